// One *sweep* of a slab, which tries a swap at every operation for the price of measuring it.
//
// It goes through the operations in order of time. The lengths of the paths behind it are new, and
// those ahead are still right, as nothing there has changed. So it knows what the paths through an
// operation and the one before it on its machine would be, if the two traded places. It lets them
// if those get shorter, or by chance if they get a little longer. The next sweep goes the other
// way, as this one has left the lengths that it needs.
//
// Lengths are *soft*: where two paths of about the same length meet, the result is a little more
// than either. So a length falls when any nearly longest path does, where a makespan would not
// move at all. Every operation seeks slack of its own, and all of a large shop improves at once.
#pragma once
#include "slab.cuh"

BBBC_FN i32 soft_max(i32 a, i32 b, i32 softness) {
  return greater(greater(a, b), i32((u32(a) + u32(b)) >> 1) + softness);
}

struct Climate {
  static constexpr int FINE_BITS = 4;  // of a heat, below the unit of a length

  i32 heat, softness;
  i32 longest, most_bonus;  // an operation is warmer by a 32nd of its slack, up to so much
  u32 salt;
  const u16* variates;  // 256 equally likely values of an exponential one, whose mean is 256
};

enum Swaps { NO_SWAPS, EVEN_HEAT, WITH_BONUS };

// Gives `late` its new length in direction BACK, before or after `early`, which is the last on its
// machine so far. Returns whether they traded places.
template <int BACK, Swaps SWAPS>
BBBC_HOT_FN bool visit(Slab::Node* nodes, int count, int late, const Climate& climate) {
  constexpr int AHEAD = 1 - BACK;
  const i32 soft = climate.softness;
  Slab::Node& b = nodes[u32(late)];
  const int early = b.machine[BACK];
  Slab::Node& a = nodes[u32(early)];
  const i32 ready = nodes[u32(b.job[BACK])].length[BACK], early_was = a.length[BACK];
  const i32 start = soft_max(ready, early_was, soft);
  b.length[BACK] = start + b.duration;
  // Once the sweep has reached the next operation of its job, `early` must stay where it is.
  // A core does the sums all the same, as it could not predict the branch.
  const Slab::Node& its_next = nodes[u32(a.job[AHEAD])];
  const i32 may_swap = (early - count) & (its_next.key - b.key);  // if negative
  if (SWAPS == NO_SWAPS || (!Team::solo && may_swap >= 0)) return false;

  const int before = a.machine[BACK], after = b.machine[AHEAD];
  const i32 early_tail = its_next.length[AHEAD], late_tail = nodes[u32(b.job[AHEAD])].length[AHEAD];
  const i32 late_end = soft_max(ready, nodes[u32(before)].length[BACK], soft) + b.duration;
  const i32 early_end = soft_max(nodes[u32(a.job[BACK])].length[BACK], late_end, soft) + a.duration;
  const i32 rest = soft_max(early_tail, nodes[u32(after)].length[AHEAD], soft);
  const i32 now = soft_max(early_was + early_tail, start + b.length[AHEAD], soft);
  const i32 loss = soft_max(late_end + late_tail, early_end + rest, soft) - now;
  u32 draw = u32(late) * 0x9e3779b1u + climate.salt, heat = climate.heat;
  draw = (draw ^ draw >> 15) * 0x85ebca6bu;
  if (SWAPS == WITH_BONUS)
    heat += lesser(greater(climate.longest - now, 0) >> 1, climate.most_bonus);
  const i32 allowed = i32(heat * climate.variates[draw >> 24] >> (8 + Climate::FINE_BITS));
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

// One thread goes down the keys. In a team each machine has a thread, which goes on whenever the
// job's last operation is *settled*: no later visit can move it. Both end alike.
template <int BACK, Swaps SWAPS>
BBBC_FN void sweep(const Team& team, const Slab slab, int machines, const Climate climate) {
  Slab::Node* nodes = slab.nodes;
  const int count = slab.count;
  if constexpr (Team::solo) {
    // The nodes are nearly in order of time, but too loosely for a core to see that by itself.
    const int lead = 4 * machines;
    for (int at = count; at--;) {
      prefetch(nodes + (BACK == FUTURE ? greater(at - lead, 0) : lesser(count - at + lead, count)));
      visit<BACK, SWAPS>(nodes, count, slab.order.items[at], climate);
    }
  } else {
    i32* is_settled = slab.order.items;
    for (int m : team.share(machines)) slab.fronts[m] = nodes[count + m].machine[1 - BACK];
    team.fill(is_settled, count, 0);
    for (bool has_more = true; has_more; has_more = team.any(has_more)) {
      for (int m : team.share(machines)) {
        const int late = slab.fronts[m], awaited = nodes[late].job[BACK];
        if (late < count && (awaited >= count || is_settled[awaited])) slab.fronts[m] = ~late;
      }
      team.sync();
      has_more = false;
      for (int m : team.share(machines)) {
        if (slab.fronts[m] < 0) {
          int last = ~slab.fronts[m], passed = nodes[last].machine[BACK];
          const int next = slab.fronts[m] = nodes[last].machine[1 - BACK];
          if (visit<BACK, SWAPS>(nodes, count, last, climate)) exchange(last, passed);
          if (passed < count) is_settled[passed] = true;
          is_settled[last] = nodes[nodes[last].job[1 - BACK]].key >= nodes[next].key;
        }
        has_more |= slab.fronts[m] < count;
      }
    }
  }
}
