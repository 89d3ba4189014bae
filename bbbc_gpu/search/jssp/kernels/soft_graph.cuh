// The disjunctive graph of a part of a member's list, with *soft* path lengths.
//
// Where two paths of about the same length meet, their soft maximum is a little more than either.
// So a soft length also tells how many paths are nearly the longest, and it falls when any of them
// gets shorter, where a makespan would not move at all.
//
// Nodes below `count` are the operations, and the others are the anchors of all jobs and machines,
// as in graph.cuh. Times are rounded to a scale of their own, on which any shop fits 32 bits.
#pragma once
#include "graph.cuh"

BBBC_FN i32 soft_max(i32 a, i32 b, i32 softness) {
  return greater(greater(a, b), i32((u32(a) + u32(b)) >> 1) + softness);
}

struct SoftGraph {
  static constexpr i32 LONGEST = 1 << 28;  // the sum of all durations, and any anchor's time
  static constexpr int FINEST = 4096;      // units in a mean duration
  static constexpr int PAST_IN_MEANS = 8;  // an anchor that is earlier still holds nothing up

  struct Side {
    i32 job, machine;  // the neighbours in one direction
    i32 length;        // of the paths in that direction, the node included
  };
  struct alignas(32) Node {
    Side sides[2];
    i32 duration;
    i32 resource;  // an operation's machine, or an anchor's own job or machine
  };

  Node* nodes;

  BBBC_FN SoftGraph(const Shop& shop, int capacity, Arena& arena)
      : nodes(arena.take<Node>(capacity + shop.resources(), ENDS_PIECE)) {}

  static BBBC_FN int units_of_mean(int count) { return lesser(LONGEST / count, int(FINEST)); }

  // The length from a node's middle on. It grows along every arc, so it gives a topological order.
  // An anchor's is negative.
  BBBC_FN i32 from_middle(int node, int direction) const {
    return nodes[node].sides[direction].length - (nodes[node].duration >> 1);
  }

  // Builds the graph of these operations, and measures the paths into the future.
  BBBC_FN void link(const Team& team, const Shop& shop, const ListWalk& walk, const i32* list,
                    int count, const i64* free_at, const i64* tail_after, i32 softness) const {
    i64 total = 0;
    for (int k : team.share(count)) total += shop.duration[list[k]] >> shop.time_shift;
    const i64 mean = (team.sum(total) << 8) / count + 1, units = units_of_mean(count);
    const auto scaled = [&](i64 time) { return (time >> shop.time_shift << 8) * units / mean; };

    const i64* times[2] = {free_at, tail_after};
    for (int direction = PAST; direction <= FUTURE; ++direction) {
      const i64* time = direction == PAST ? times[PAST] : times[FUTURE];
      i64 earliest = MAX_I64;
      for (int k : team.share(count)) {
        earliest = lesser(earliest, greater(time[shop.job[list[k]]], time[shop.machine[list[k]]]));
      }
      earliest = -team.max(-earliest);
      for (int r : team.share(shop.resources())) {
        const i64 since =
            time[r] < earliest ? -scaled(earliest - time[r]) : scaled(time[r] - earliest);
        const i64 length = lesser<i64>(greater<i64>(since + PAST_IN_MEANS * units, 0), LONGEST);
        nodes[count + r].sides[direction] = {count + r, count + r, i32(length)};
        nodes[count + r].duration = MAX_I32, nodes[count + r].resource = r;
      }
    }

    const auto append = [&](int node, int anchor, i32 Side::* ring) {
      const int last = nodes[node].sides[PAST].*ring = nodes[anchor].sides[PAST].*ring;
      nodes[node].sides[FUTURE].*ring = anchor;
      nodes[last].sides[FUTURE].*ring = nodes[anchor].sides[PAST].*ring = node;
    };
    walk(team, shop, list, 0, count, 1, [&](int node, int op, int job, int machine) {
      nodes[node].duration = i32(greater<i64>(scaled(shop.duration[op]), 2));
      nodes[node].resource = machine;
      append(node, count + job, &Side::job);
      append(node, count + machine, &Side::machine);
    });
    walk(team, shop, list, count - 1, count, -1, [&](int node, int, int, int) {
      Side& side = nodes[node].sides[FUTURE];
      side.length =
          nodes[node].duration + soft_max(nodes[side.job].sides[FUTURE].length,
                                          nodes[side.machine].sides[FUTURE].length, softness);
    });
  }

  // The longest path of all, if the lengths in that direction are right. It ends at an anchor.
  BBBC_FN i32 longest(const Team& team, const Shop& shop, int count, int direction) const {
    i32 found = 0;
    for (int anchor : team.share(count, count + shop.resources())) {
      const Side& side = nodes[anchor].sides[direction];
      const int last = lesser(side.job, side.machine);
      const i32 beyond = nodes[anchor].sides[1 - direction].length;
      if (last < count) found = greater(found, nodes[last].sides[direction].length + beyond);
    }
    return -team.least(-found);
  }
};
