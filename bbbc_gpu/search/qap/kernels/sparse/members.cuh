// What the method's operators need of a sparse QAP: constructing, scoring, moving and recombining
// members. Threads share the facilities, unless it says otherwise.
#pragma once
#include "../zones.cuh"
#include "heat.cuh"
#include "spaces.cuh"

struct SparseQap::Scratch {
  i32 *marks = nullptr, *order = nullptr, *vacant = nullptr, *cursors = nullptr;
  i64* savings = nullptr;

  Scratch() = default;
  BBBC_FN Scratch(const SparseQap& qap, Arena& arena)
      : marks(arena.take<i32>(qap.locations)),
        order(arena.take<i32>(qap.movables)),
        vacant(arena.take<i32>(qap.movables)),
        cursors(arena.take<i32>(qap.zones)),
        savings(arena.take<i64>(qap.locations)) {}
};

BBBC_FN Score score(const Team& team, const SparseQap& qap, const i32* p,
                    const SparseQap::Scratch&) {
  i64 cost = 0;
  for (int i : team.share(int(qap.locations))) {
    if (qap.has_placing) cost += qap.placing(i, p[i]);
    for (int edge = qap.first[i]; edge < qap.first[i + 1] && qap.other[edge] < i; ++edge) {
      cost += edge_cost(qap, edge, p[i], p[qap.other[edge]]);
    }
  }
  return {team.sum(cost), 0};
}

// Delta evaluation: O(degree) for each facility that moved.
BBBC_FN Score rescore(const Team& team, const SparseQap& qap, const i32* old, Score before,
                      const i32* p, const SparseQap::Scratch&) {
  i64 change = 0;
  for (int i : team.share(int(qap.locations))) {
    if (old[i] == p[i]) continue;
    if (qap.has_placing) change += qap.placing(i, p[i]) - qap.placing(i, old[i]);
    for (int edge = qap.first[i]; edge < qap.first[i + 1]; ++edge) {
      const int j = qap.other[edge];
      if (j < i && old[j] != p[j]) continue;  // counted at j
      change += edge_cost(qap, edge, p[i], p[j]) - edge_cost(qap, edge, old[i], old[j]);
    }
  }
  return {before.cost + team.sum(change), 0};
}

BBBC_FN void move(const Team& team, const SparseQap& qap, Draw draw, const i32* p, i32* out,
                  const SparseQap::Scratch& scratch) {
  team.copy(out, p, qap.width);
  if (qap.movables < 2) return;
  const auto movable = [&](int k) { return qap.movable[k]; };
  move_facilities(team, qap, draw, int(qap.movables), movable, p, out, scratch.marks);
}

BBBC_FN void embed(const Team& team, const SparseQap& qap, const i32* p, i32* features,
                   const SparseQap::Scratch&) {
  for (int i : team.share(int(qap.width))) features[i] = i < qap.locations ? p[i] : 0;
  team.sync();
}

// Lists the movable facilities breadth first from a random one, and those without edges last.
BBBC_FN void list_breadth_first(const SparseQap& qap, int root, i32* listed, i32* order) {
  const int movables = int(qap.movables);
  int count = 0;
  const auto list = [&](int i) {
    if (!listed[i] && qap.pinned[i] < 0) listed[i] = 1, order[count++] = i;
  };
  for (int k = 0, next = 0; k < movables; ++k) {
    const int seed = qap.movable[(root + k) % movables];
    if (qap.degree(seed)) list(seed);
    for (; next < count; ++next) {
      const int i = order[next];
      for (int edge = qap.first[i]; edge < qap.first[i + 1]; ++edge) list(qap.other[edge]);
    }
  }
  for (int k = 0; k < movables; ++k) list(qap.movable[k]);
}

// Nearest neighbour along the tour of the locations: each facility takes the first, second or
// third that is still free in its home zone. The paper's rule takes the facilities as they are
// numbered, and ours breadth first. One thread does it.
BBBC_FN void construct(const Team& team, const SparseQap& qap, const ConstructArgs& args,
                       i64 number, i32* p, const SparseQap::Scratch& scratch) {
  const int movables = int(qap.movables);
  const Random random = Random{u64(args.key)}.branch(number);
  i32 *listed = scratch.marks, *order = scratch.order, *vacant = scratch.vacant;
  const i32* home = qap.home + number % qap.homes * qap.locations;
  team.fill(listed, qap.locations, 0);
  team.copy(p, qap.pinned, qap.locations);
  team.copy(order, qap.movable, movables);
  team.copy(vacant, qap.by_zone, movables);
  team.copy(scratch.cursors, qap.zone_first, qap.zones);
  team.alone([&] {
    if (!args.paper) list_breadth_first(qap, random.below(-1, movables), listed, order);
    for (int k = 0; k < movables; ++k) {
      const int zone = qap.has_zones ? home[order[k]] : 0, at = scratch.cursors[zone]++;
      for (int skip = lesser(random.below(k, 3), qap.zone_first[zone + 1] - at - 1); skip; --skip) {
        exchange(vacant[at + skip], vacant[at + skip - 1]);
      }
      p[order[k]] = vacant[at];
    }
    return p[qap.locations] = i32(qap.first_heat);
  });
}

using RecombineArgs = ShakeArgs;

// A child keeps the places on which its two parents agree. The rest fall into cycles of facilities
// that trade places between the parents, and each cycle goes as in the parent where its edges cost
// less. The child's heat is the first parent's, changed at random by up to `strength` quarters of
// a doubling.
BBBC_FN void recombine(const Team& team, const SparseQap& qap, const RecombineArgs& args,
                       i64 task) {
  const int n = int(qap.locations);
  const ShakeOrder order = args.order(task);
  const i32 *parent = args.elites + order.parent * qap.width,
            *guide = args.elites + order.guide * qap.width;
  i32* p = args.rows + task * qap.width;
  const auto scratch = workspace(team, qap);
  i32* holder = scratch.marks;
  i64* saving = scratch.savings;  // of a facility's edges, in the guide
  for (int i : team.share(n)) {
    holder[parent[i]] = i;
    p[i] = -1;
    saving[i] = cost_at(qap, parent, i) - cost_at(qap, guide, i);
    if (qap.has_placing) saving[i] += 2 * (qap.placing(i, parent[i]) - qap.placing(i, guide[i]));
  }
  team.alone([&] {
    for (int i = 0; i < n; ++i) {
      if (p[i] >= 0) continue;
      i64 total = saving[i] / 2;
      int length = 1;
      for (int j = holder[guide[i]]; j != i; j = holder[guide[j]]) total += saving[j] / 2, ++length;
      // A cycle through most facilities is the guide itself, which has children of its own.
      const i32* source = total > 0 && length <= n / 2 ? guide : parent;
      for (int j = i; p[j] < 0; j = holder[guide[j]]) p[j] = source[j];
    }
    const int most = int(lesser<i64>(order.strength, 64)) * DOUBLING / 4;
    const int change = Random{u64(args.key)}.below(task, 2 * most + 1) - most;
    return p[n] = lesser(greater(parent[n] + change, int(qap.coldest)), HOTTEST);
  });
}
