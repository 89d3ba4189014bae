// One *sweep* of a slab, which tries a swap at every operation for the price of measuring it.
//
// It goes through the operations in order of time. The lengths of the paths behind it are new, and
// those ahead are still right, as nothing there has changed. So it knows what the paths through an
// operation and the one before it on its machine would be, if the two traded places. It lets them
// if those get shorter, or by chance if they get a little longer. The next sweep goes the other
// way, as this one has left the lengths that it needs.
//
// Lengths are *soft* (soft_max). So a length falls when any nearly longest path does, where a
// makespan would not move at all. Every operation seeks slack of its own, and all of a large shop
// improves at once.
#pragma once
#include "slab.cuh"

struct alignas(32) ShopNode {
  i32 length[2], job[2], machine[2];
  i32 duration, key;

  BBBC_FN i32& time(int direction) { return length[direction]; }
};

struct Climate {
  i32 heat, softness;
  i32 longest, most_bonus;  // an operation is warmer by a 32nd of its slack, up to so much
  u32 salt;
  const u16* variates;
};

enum Swaps { NO_SWAPS, EVEN_HEAT, WITH_BONUS };

// Gives `late` its new length in direction BACK, before or after `early`, which is the last on its
// machine so far. Returns whether they traded places.
template <int BACK, Swaps SWAPS>
BBBC_HOT_FN bool visit(ShopNode* nodes, int count, int late, const Climate& climate) {
  constexpr int AHEAD = 1 - BACK;
  const i32 soft = climate.softness;
  // All is asked for before any of it is used, as a card would otherwise wait for each in turn.
  ShopNode& b = nodes[u32(late)];
  const int early = b.machine[BACK], after = b.machine[AHEAD];
  ShopNode& a = nodes[u32(early)];
  const int before = a.machine[BACK];
  const ShopNode& its_next = nodes[u32(a.job[AHEAD])];
  const i32 ready = nodes[u32(b.job[BACK])].length[BACK], early_was = a.length[BACK];
  const i32 late_tail = nodes[u32(b.job[AHEAD])].length[AHEAD],
            after_tail = nodes[u32(after)].length[AHEAD];
  const i32 early_ready = nodes[u32(a.job[BACK])].length[BACK],
            before_end = nodes[u32(before)].length[BACK];
  const i32 start = soft_max(ready, early_was, soft);
  b.length[BACK] = start + b.duration;
  // Once the sweep has reached the next operation of its job, `early` must stay where it is.
  // A core does the sums all the same, as it could not predict the branch.
  const i32 may_swap = (early - count) & (its_next.key - b.key);  // if negative
  if (SWAPS == NO_SWAPS || (!Team::solo && may_swap >= 0)) return false;

  const i32 early_tail = its_next.length[AHEAD];
  const i32 late_end = soft_max(ready, before_end, soft) + b.duration;
  const i32 early_end = soft_max(early_ready, late_end, soft) + a.duration;
  const i32 rest = soft_max(early_tail, after_tail, soft);
  const i32 now = soft_max(early_was + early_tail, start + b.length[AHEAD], soft);
  const i32 loss = soft_max(late_end + late_tail, early_end + rest, soft) - now;
  const u32 draw = draw_for(late, climate.salt);
  u32 heat = climate.heat;
  if (SWAPS == WITH_BONUS)
    heat += lesser(greater(climate.longest - now, 0) >> 1, climate.most_bonus);
  const i32 allowed = i32(heat * climate.variates[draw >> 24] >> (8 + Sweeping::FINE_BITS));
  if ((may_swap & (loss - allowed)) >= 0) return false;

  nodes[before].machine[AHEAD] = a.machine[BACK] = late;
  nodes[after].machine[BACK] = b.machine[AHEAD] = early;
  b.machine[BACK] = before, a.machine[AHEAD] = after;
  b.length[BACK] = late_end, a.length[BACK] = early_end;
  // Other slabs read these, and would tear the schedule apart if they were those of the old order.
  a.length[AHEAD] = rest + a.duration;
  b.length[AHEAD] = soft_max(late_tail, a.length[AHEAD], soft) + b.duration;
  return true;
}

// One thread goes down the keys. A team goes in *fronts*. An operation is in the next front once
// the one before it on its machine has been visited, and the one before it in its job is *settled*:
// no later visit can move it. Both end alike.
template <int BACK, Swaps SWAPS>
BBBC_FN void sweep(const Team& team, const Slab<ShopNode> slab, int machines,
                   const Climate climate) {
  constexpr int AHEAD = 1 - BACK;
  ShopNode* nodes = slab.nodes;
  const int count = slab.count;
  if constexpr (Team::solo) {
    // The nodes are nearly in order of time, but too loosely for a core to see that by itself.
    const int lead = 4 * machines;
    for (int at = count; at--;) {
      prefetch(nodes + (BACK == FUTURE ? greater(at - lead, 0) : lesser(count - at + lead, count)));
      visit<BACK, SWAPS>(nodes, count, slab.order.items[at], climate);
    }
  } else {
    i32 *awaited = slab.order.items, *front = slab.fronts, *next_front = front + machines;
    // Of three sizes one is read, one counted and one cleared, so a front needs only one barrier.
    i32 *size = slab.front_sizes, *next_size = size + 1, *old_size = size + 2;
    team.fill(size, 3, 0);
    for (int x : team.share(count)) {
      const int waits = (nodes[x].job[BACK] < count) + (nodes[x].machine[BACK] < count);
      awaited[x] = waits;
      if (!waits) front[shared_add(size, 1)] = x;
    }
    for (team.sync(); *size; team.sync()) {
      if (team.leads()) *old_size = 0;
      for (int k : team.share(*size)) {
        const int late = front[k];
        const ShopNode own = nodes[late];
        const int next = own.machine[AHEAD];
        // The next in the jobs of the operation that is passed, and of the one that is then last.
        int of_passed = nodes[own.machine[BACK]].job[AHEAD], of_last = own.job[AHEAD];
        int last_key = nodes[of_last].key;
        const int next_key = nodes[next].key, passed_key = nodes[of_passed].key;
        if (visit<BACK, SWAPS>(nodes, count, late, climate))
          exchange(of_passed, of_last), last_key = passed_key;
        // Without branches, the three updates are under way at the same time.
        const auto tell = [&](bool is_news, int x) {
          is_news &= x < count;
          return shared_add(awaited + (is_news ? x : late), -int(is_news)) == 1;
        };
        const int a = tell(true, next), b = tell(passed_key < own.key, of_passed),
                  c = tell(last_key >= next_key, of_last);
        i32* out = next_front + shared_add(next_size, a + b + c);
        if (a) out[0] = next;
        if (b) out[a] = of_passed;
        if (c) out[a + b] = of_last;
      }
      exchange(front, next_front), exchange(size, next_size), exchange(next_size, old_size);
    }
  }
}
