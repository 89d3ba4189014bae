// Making new members: from nothing, and from two elites.
#pragma once
#include "qap.cuh"
#include "sort.cuh"

// Nearest neighbour: each facility takes the closest, second or third closest free location to
// its predecessor's, in its home zone. Threads share the scan of a row of distances.
template <class Value>
BBBC_FN void construct(const Team& team, const Qap<Value>& qap, const ConstructArgs& args,
                       i64 number, i32* p, const QapScratch<Value>& scratch) {
  const int n = int(qap.width);
  const Random random = Random{u64(args.key)}.branch(number);
  i32* taken = scratch.by_location;
  team.fill(taken, n, 0);
  const i32* home = qap.home + number % qap.homes * n;
  const i32* ends = qap.zone_first + home[0];
  int location = qap.by_zone[ends[0] + random.below(0, ends[1] - ends[0])];
  for (int i = 0;; ++i) {
    if (team.leads()) p[i] = location, taken[location] = 1;
    team.sync();
    if (i + 1 == n) return;
    const Value* distance = qap.distances(0, location);
    Pick chosen{-MAX_I64, 0};
    for (int skips = random.below(i + 1, 3); skips >= 0; --skips) {
      Pick next;
      for (int k : team.share(n)) {
        const bool is_open = !taken[k] && (!qap.has_zones || qap.zone[k] == home[i + 1]);
        if (is_open && chosen < Pick{distance[k], k}) next.offer(distance[k], k);
      }
      next = team.best(next);
      if (next.found()) chosen = next;
    }
    location = int(chosen.index);
  }
}

using RecombineArgs = ShakeArgs;

// Keeps the parent's places for the facilities most like a random one, takes the guide's for the
// others where they are free, deals out the rest, and then makes `strength` random swaps. It keeps
// all of the parent where the mixture would break a zone, and tries a swap again that would.
template <class Value>
BBBC_FN void recombine(const Team& team, const Qap<Value>& qap, const RecombineArgs& args,
                       i64 task) {
  const int n = int(qap.width);
  const ShakeOrder order = args.order(task);
  const i32 *parent = args.elites + order.parent * n, *guide = args.elites + order.guide * n;
  i32* p = args.rows + task * n;
  const Random random = Random{u64(args.key)}.branch(task);
  const auto scratch = workspace(team, qap);
  Keyed *entries = scratch.entries, *spare = scratch.spare;
  i32* holder = scratch.by_location;

  // Either matrix may be the one that has a geometry, so both are used, by turns.
  const int pivot = random.below(0, n), first = random.below(1, n);
  const bool by_location = random.below(2, 2);
  for (int k : team.share(n)) {
    const int i = (first + k) % n;
    entries[k] = {by_location ? qap.distances(0, parent[pivot])[parent[i]] : qap.flows(0, pivot)[i],
                  i};
  }
  const Keyed* sorted = stable_sort(team, entries, spare, n);
  team.fill(holder, n, -1);
  for (int k : team.share(n / 2)) {
    const int i = sorted[k].item;
    p[i] = parent[i];
    holder[p[i]] = i;
  }
  team.sync();
  // A facility whose guide place is held follows the chain of holders to a free place.
  for (int k : team.share(n / 2, n)) {
    const int i = sorted[k].item;
    int location = guide[i];
    while (holder[location] >= 0) location = guide[holder[location]];
    p[i] = location;
  }
  if (qap.has_zones) {
    team.sync();
    bool breaks = false;
    for (int i : team.share(n)) breaks |= !qap.allows(i, p[i]);
    if (team.any(breaks)) team.copy(p, parent, n);
  }
  team.alone([&] {
    constexpr int MOST_TRIES = 64;
    for (i64 k = 0, made = 0; made < order.strength && k < MOST_TRIES * order.strength; ++k) {
      const int i = random.below(3 + 2 * k, n), j = random.below(4 + 2 * k, n);
      if (qap.allows(i, p[j]) && qap.allows(j, p[i])) exchange(p[i], p[j]), ++made;
    }
    return 0;
  });
}
