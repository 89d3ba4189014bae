// One iteration of tabu search on a window's graph. The moves are those of N7: within a block of a
// critical path, an operation goes to either end, or an end goes inside. Threads share the moves.
#pragma once
#include "graph.cuh"

template <class Time>
struct BlockSearch {
  using Node = typename Graph<Time>::Node;
  struct Step {
    i32 op;
    i32 block_late, block_early;  // the ends of its block, as places on the path
  };
  struct Move {
    int direction, op, target;
  };
  static constexpr i64 BARRED = i64(1) << 62;  // added to a barred move's value

  const Graph<Time> graph;
  const int arc_mask;
  Step* path;         // from its end back to its start
  i32* barred_until;  // by a hash of (earlier, later): when that order may come back

  static BBBC_FN int arc_slots(int operations) { return 16 << (31 - leading_zeros(operations)); }

  BBBC_FN BlockSearch(int operations, int anchors, Arena& arena)
      : graph(operations, anchors, arena),
        arc_mask(arc_slots(operations) - 1),
        path(arena.take<Step>(operations)),
        barred_until(arena.take<i32>(arc_mask + 1)) {}

  BBBC_FN i32& arc(int direction, int from, int to) const {
    if (direction == PAST) exchange(from, to);
    return barred_until[(u32(from) * 0x9e3779b1u >> 8 ^ u32(to)) & arc_mask];
  }

  // Minus the window's makespan, and in the low half of the index, the end of a critical path.
  BBBC_FN Pick latest(const Team& team, int count, int anchors, Random random) const {
    Pick pick;
    for (int anchor : team.share(count, count + anchors)) {
      const int op = greater(graph.past[anchor].job, graph.past[anchor].machine);
      const i64 end = i64(graph.past[op].length) + graph.future[anchor].length;
      if (-end <= pick.value) pick.offer(-end, random.rank(op) << 32 | op);
    }
    return team.best(pick);
  }

  // Serial. Returns the number of steps.
  BBBC_FN int trace(int op, int count, Random random) const {
    const Node* past = graph.past;
    const u64 coins = random.bits(-1);
    int steps = 0;
    for (int late = 0; op < count;) {
      const Time by_job = past[past[op].job].length, by_machine = past[past[op].machine].length;
      const bool in_block =
          by_machine > by_job || (by_machine == by_job && (coins >> steps % 64 & 1));
      path[steps++] = {op, late, 0};
      op = in_block ? past[op].machine : past[op].job;
      if (in_block && op < count) continue;
      for (; late < steps; ++late) path[late].block_early = steps - 1;
    }
    return steps;
  }

  // Four moves a step, of which those that repeat another have no operation.
  BBBC_FN Move move_at(int index) const {
    const int at = index / 4;
    const Step step = path[at];
    const bool inside = step.block_late < at && at < step.block_early;
    switch (index % 4) {
      case 0:
        return {FUTURE, at > step.block_late ? step.op : -1, path[step.block_late].op};
      case 1:
        return {PAST, inside || at + 1 < step.block_early ? step.op : -1,
                path[step.block_early].op};
      case 2:
        return {FUTURE, inside && at + 1 < step.block_early ? path[step.block_early].op : -1,
                step.op};
      default:
        return {PAST, inside && at - 1 > step.block_late ? path[step.block_late].op : -1, step.op};
    }
  }

  // The longest path through the moved run, from the lengths around it; gives up past `limit`.
  BBBC_FN i64 estimate(Move move, i64 limit) const {
    const Node *ahead = graph.towards(move.direction), *behind = graph.towards(1 - move.direction);
    i64 clock = behind[behind[move.op].machine].length, longest = 0;
    for (int op = move.op; op != move.target;) {
      op = ahead[op].machine;
      clock = greater<i64>(clock, behind[behind[op].job].length) + behind[op].duration;
      longest = greater(longest, clock + ahead[ahead[op].job].length);
      if (longest > limit) return longest;
    }
    clock = greater<i64>(clock, behind[behind[move.op].job].length) + behind[move.op].duration;
    const Time after =
        greater(ahead[ahead[move.op].job].length, ahead[ahead[move.target].machine].length);
    return greater(longest, clock + after);
  }

  BBBC_FN bool is_barred(Move move, int now) const {
    const Node* ahead = graph.towards(move.direction);
    for (int op = move.op; op != move.target;) {
      op = ahead[op].machine;
      if (arc(move.direction, op, move.op) > now) return true;
    }
    return false;
  }

  // The best move that is not barred or sets a record; failing that, a random one. The low half of
  // the index is for `move_at`. Adds this thread's estimates to `estimates`.
  BBBC_FN Pick choose(const Team& team, int steps, int count, int now, i64 record, Random random,
                      i64& estimates) const {
    Pick pick;
    const auto consider = [&](int index) __attribute__((always_inline)) {
      const Move move = move_at(index);
      if (move.op < 0 || !graph.can_pass(move.direction, move.op, move.target, count)) return;
      ++estimates;
      i64 value = estimate(move, pick.value);
      if (value > pick.value) return;
      if (value >= record && is_barred(move, now)) value = BARRED;
      pick.offer(value, random.rank(index) << 32 | index);
    };
    for (int at : team.share(steps)) {
      if (path[at].block_late == path[at].block_early) continue;
      consider(4 * at), consider(4 * at + 1), consider(4 * at + 2), consider(4 * at + 3);
    }
    return team.best(pick);
  }

  // Makes the move and bars the way back. Returns how many lengths were recomputed.
  BBBC_FN int make(const Team& team, Move move, int count, int until) const {
    const int from = graph.place[move.op], to = graph.place[move.target];
    team.alone([&] {
      const Node* ahead = graph.towards(move.direction);
      for (int op = move.op; op != move.target;) {
        op = ahead[op].machine;
        arc(move.direction, move.op, op) = until;
      }
      graph.pass(move.direction, move.op, move.target);
      return 0;
    });
    const int low = lesser(from, to), high = greater(from, to);
    graph.measure(team, PAST, low, count - low);
    graph.measure(team, FUTURE, high, high + 1);
    return count + high - low;
  }
};
