// One iteration of tabu search on a window's graph.
//
// Only a change on a longest, or *critical*, path can shorten the makespan. Such a path falls into
// *blocks*, which are runs of operations on one machine. The moves are those known as N7: an
// operation goes to either end of its block, or an end goes inside. Each is judged by an estimate
// from the path lengths around it, and the best is made. Undoing it is then barred for a while.
//
// One thread traces the path, and all share the moves.
#pragma once
#include "graph.cuh"

template <class Numbers>
struct BlockSearch {
  using Time = typename Numbers::Time;
  using Index = typename Numbers::Index;
  using Node = typename Graph<Numbers>::Node;
  struct Step {
    Index op;
    Index block_late;   // the ends of its block, as places on the path
    Index block_early;  // only set at the block's late end
  };
  struct Move {
    int direction, op, target;
  };
  static constexpr i64 BARRED = i64(1) << 62;  // added to a barred move's value

  const Graph<Numbers> graph;
  const int arc_mask, longest_bar;
  Step* path;         // from its end back to its start
  u16* barred_until;  // by a hash of two operations: the iteration, modulo 2^16, from which
  // the first may come before the second again

  static BBBC_FN int arc_slots(int operations) { return 16 << (31 - leading_zeros(operations)); }

  BBBC_FN BlockSearch(int operations, int anchors, int longest_bar, Arena& arena)
      : graph(operations, anchors, arena),
        arc_mask(arc_slots(operations) - 1),
        longest_bar(longest_bar),
        path(arena.take<Step>(operations, ENDS_PIECE)),
        barred_until(arena.take<u16>(arc_mask + 1, ENDS_PIECE)) {}

  BBBC_FN u16& arc(int direction, int from, int to) const {
    if (direction == PAST) exchange(from, to);
    return barred_until[(u32(from) * 0x9e3779b1u >> 8 ^ u32(to)) & arc_mask];
  }

  // Finds the makespan, which is minus the pick's value. The low half of its index is the last
  // operation of a critical path, drawn at random where there are several.
  BBBC_FN Pick latest(const Team& team, int count, int anchors, Random random) const {
    Pick pick;
    for (int anchor : team.share(count, count + anchors)) {
      const int op = greater(graph.past[anchor].job, graph.past[anchor].machine);
      const i64 end = i64(graph.past[op].length) + graph.future[anchor].length;
      if (-end <= pick.value) pick.offer(-end, random.rank(op) << 32 | op);
    }
    return team.best(pick);
  }

  // Serial. Follows a critical path back from its last operation, and returns its steps.
  BBBC_FN int trace(int op, int count, Random random) const {
    const Node* past = graph.past;
    u64 coins = random.bits(-1);  // they break ties
    Node node = past[op];
    int steps = 0;
    for (int late = 0; op < count; coins = coins >> 1 | coins << 63) {
      const Node by_job = past[node.job], by_machine = past[node.machine];
      path[steps].op = Index(op), path[steps].block_late = Index(late);
      path[late].block_early = Index(steps++);
      const bool in_block = by_machine.length + node.setup() + Time(coins & 1) > by_job.length;
      op = in_block ? node.machine : node.job;
      node = in_block ? by_machine : by_job;
      late = in_block ? late : steps;
    }
    return steps;
  }

  // Each step of the path has four moves. One that changes nothing, or is the same as another,
  // has -1 as its operation.
  BBBC_FN Move move_at(int index) const {
    const int at = index / 4;
    const int late = path[at].block_late, early = path[late].block_early, kind = index % 4;
    const int direction = kind % 2 ? PAST : FUTURE;
    // Kinds 0 and 1 take the step's operation to an end, and kinds 2 and 3 an end to it.
    const int from = kind < 2 ? at : kind == 2 ? early : late;
    const int to = kind >= 2 ? at : kind == 0 ? late : early;
    const bool is_new = kind == 0   ? at > late
                        : kind == 1 ? at < early && (at > late || at + 1 < early)
                                    : late < at && at < early && magnitude(to - from) > 1;
    return {direction, is_new ? path[from].op : -1, path[to].op};
  }

  BBBC_FN bool bars(Move move, int op, int now) const {
    return u16(arc(move.direction, op, move.op) - now - 1) < longest_bar;
  }

  // The longest path through the operations that a move reorders, if the lengths around them stay.
  // A lone thread gives up once that is past `limit`, and looks the bars up later for the few moves
  // that matter. A team's threads wait for the slowest anyway, so they set `barred` on the way.
  BBBC_FN Time estimate(Move move, i64 limit, int now, bool& barred) const {
    const Node *ahead = graph.towards(move.direction), *behind = graph.towards(1 - move.direction);
    Node passed = ahead[move.op];
    const Node moved = passed, moved_behind = behind[move.op];
    Time clock = behind[moved_behind.machine].length, longest = 0;
    for (int op = move.op; op != move.target;) {
      op = passed.machine;
      passed = ahead[op];
      const int before = behind[op].job;
      const Time duration = graph.duration[op];
      const Time ready = behind[before].length, rest = ahead[passed.job].length;
      if (!Team::solo) barred |= bars(move, op, now);
      clock = greater(clock, ready) + duration;
      longest = greater(longest, clock + rest);
      if (Team::solo && longest > limit) return longest;
    }
    clock = greater(clock, behind[moved_behind.job].length) + graph.duration[move.op];
    return greater(longest, clock + greater(ahead[moved.job].length, ahead[passed.machine].length));
  }

  BBBC_FN bool is_barred(Move move, int now) const {
    const Node* ahead = graph.towards(move.direction);
    for (int op = move.op; op != move.target;) {
      op = ahead[op].machine;
      if (bars(move, op, now)) return true;
    }
    return false;
  }

  // The best move that is not barred or sets a record; failing that, a random one. The low half of
  // the index is for `move_at`. Adds this thread's estimates to `estimates`.
  BBBC_FN Pick choose(const Team& team, int steps, int count, int now, i64 record, Random random,
                      int& estimates) const {
    Pick pick;
    const auto consider = [&](int index) __attribute__((always_inline)) {
      const Move move = move_at(index);
      if (move.op < 0 || !graph.can_pass(move.direction, move.op, move.target, count)) return;
      ++estimates;
      bool barred = false;
      i64 value = estimate(move, pick.value, now, barred);
      if (value > pick.value) return;
      if (value >= record && (Team::solo ? is_barred(move, now) : barred)) value = BARRED;
      pick.offer(value, random.rank(index) << 32 | index);
    };
    if constexpr (Team::solo) {
      for (int at = 0; at < steps; ++at) {
        if (path[at].block_late == at && path[at].block_early == at) continue;
        consider(4 * at), consider(4 * at + 1), consider(4 * at + 2), consider(4 * at + 3);
      }
    } else {
      for (int index : team.share(4 * steps)) consider(index);
    }
    return team.best(pick);
  }

  // Makes the move and bars the way back. Returns how many lengths were recomputed.
  BBBC_FN int make(const Team& team, Move move, int count, int until) const {
    const int from = graph.place[move.op], to = graph.place[move.target];
    if (team.leads()) {
      const Node* ahead = graph.towards(move.direction);
      for (int op = move.op; op != move.target;) {
        op = ahead[op].machine;
        arc(move.direction, move.op, op) = u16(until);
      }
      graph.relink(move.direction, move.op, move.target);
    }
    team.sync();
    graph.mend_order(team, move.direction, from, to);
    const int low = lesser(from, to), high = greater(from, to);
    graph.measure(team, low, high, count);
    return count + high - low;
  }
};
