// The disjunctive graph of a window, which is a stretch of a member's list between fixed times.
// An arc leads from each operation to the next of its job, and to the next on its machine. The
// longest path up to an operation is its earliest end, and the longest path of all is the makespan.
//
// Nodes below `count` are the operations. Each job and each machine in the window has one more
// node, its *anchor*, which stands before its first operation and after its last. An anchor holds
// when that job or machine is free before the window, and how long the schedule goes on after it.
//
// A schedule read backwards is a schedule too. So the arcs and the lengths of the paths are kept
// for both directions, and one piece of code moves an operation either way.
#pragma once
#include "shop.cuh"

constexpr int PAST = 0, FUTURE = 1;

// Most windows fit the narrow numbers, of which twice as many fit shared memory.
struct NarrowNumbers {
  using Time = i32;
  using Index = i16;
  static constexpr bool setups = false, breaks = false;
};
struct WideNumbers {
  using Time = i64;
  using Index = i32;
  static constexpr bool setups = false, breaks = false;
};

// A variant of a search. Code for what a shop does not have is left out when it is compiled.
template <class Numbers, bool SETUPS, bool BREAKS>
struct With : Numbers {
  static constexpr bool setups = SETUPS, breaks = BREAKS;
};

template <class Time, class Index, bool SETUPS>
struct alignas(2 * sizeof(Time)) GraphNode {
  Index job, machine;  // the neighbours in one direction; an anchor has one, and -1
  Time length;         // of the longest path in that direction, the node included

  BBBC_FN Time setup() const { return 0; }
};

template <class Time, class Index>
struct alignas(2 * sizeof(Time)) GraphNode<Time, Index, true> {
  Index job, machine;
  Time length;
  Time setup_time;  // on the arc to its neighbour on the machine
  i32 family;       // an anchor has that of the operation beyond the window

  BBBC_FN Time setup() const { return setup_time; }
};

template <class Numbers>
struct Graph {
  using Time = typename Numbers::Time;
  using Index = typename Numbers::Index;
  using Node = GraphNode<Time, Index, Numbers::setups>;

  Index* order;  // topological
  Index* place;  // in `order`
  Node *past, *future;
  Time* duration;
  Index* held;  // for `mend_order`

  BBBC_FN Graph(int operations, int anchors, Arena& arena)
      : order(arena.take<Index>(operations)),
        place(arena.take<Index>(operations + anchors, ENDS_PIECE)),
        past(arena.take<Node>(operations + anchors)),
        future(arena.take<Node>(operations + anchors)),
        duration(arena.take<Time>(operations, ENDS_PIECE)),
        held(arena.take<Index>(operations)) {}

  BBBC_FN Node* towards(int direction) const { return direction == PAST ? past : future; }

  // Recomputes the longest paths that a change between two places of the order can alter: those
  // to the nodes from `low` on, and those from the nodes up to `high`.
  BBBC_FN void measure(const Team& team, int low, int high, int count) const {
    if constexpr (Team::solo) {
      BBBC_UNROLL
      for (i64 at = low; at < count; ++at) settle(past, order[at]);
      BBBC_UNROLL
      for (i64 at = high; at >= 0; --at) settle(future, order[at]);
    } else {
      // Each thread takes one node in each direction. All recompute their lengths from their
      // neighbours' at once, again and again, until none changes.
      for (int done = 0; low + done < count || done <= high; done += team.size) {
        const int turn = done + team.rank;
        Relaxing forth(*this, past, low + turn, count), back(*this, future, high - turn, count);
        for (;;) {
          const Time ahead = forth.longest(), behind = back.longest();
          if (!team.any((ahead != forth.length) | (behind != back.length))) break;
          forth.set(ahead), back.set(behind);
          team.sync();
        }
      }
    }
  }

  // Whether `op` can go just beyond `target` on their machine. A cycle needs a path from its job
  // neighbour to the target, and the lengths rule that out.
  BBBC_FN bool can_pass(int direction, int op, int target, int count) const {
    const Node *ahead = towards(direction), *behind = towards(1 - direction);
    const int next = ahead[op].job;
    if (next >= count) return true;
    return next != target && (ahead[next].length - duration[next] < ahead[target].length ||
                              behind[next].length > behind[target].length - duration[target]);
  }

  // Serial. Moves `op` just beyond `target` on their machine.
  BBBC_FN void relink(int direction, int op, int target) const {
    Node *ahead = towards(direction), *behind = towards(1 - direction);
    const Index before = behind[op].machine, after = ahead[op].machine;
    const Index beyond = ahead[target].machine;
    ahead[before].machine = after, behind[after].machine = before;
    ahead[target].machine = behind[beyond].machine = Index(op);
    ahead[op].machine = beyond, behind[op].machine = Index(target);
  }

  // Makes `order` topological again, after the operation at place `from` has passed that at `to`.
  // Between the two, all nodes that depend on the moved one must move with it. So those are taken
  // out and held, the others close up, and the held ones are put back after them.
  BBBC_FN void mend_order(const Team& team, int direction, int from, int to) const {
    const Node* behind = towards(1 - direction);
    const int step = direction == FUTURE ? 1 : -1, span = (to - from) * step + 1;
    int stayed = 0, moving = 0;
    for (int done = 0; done < span; done += team.size) {
      const int turn = done + team.rank, node = order[from + lesser(turn, span - 1) * step];
      const Index *by_job = place + behind[node].job, *by_machine = place + behind[node].machine;
      bool moves = false;
      do {
        const bool joins = !moves && turn < span && (turn == 0 || (*by_job | *by_machine) < 0);
        if (!team.any(joins)) break;
        if (joins) place[node] = -1, moves = true;
        team.sync();
      } while (!Team::solo);
      const Turn movers = team.turn(moves);
      if (moves) {
        held[moving + movers.before] = Index(node);
      } else if (turn < span) {
        put(node, from + (stayed + team.rank - movers.before) * step);
      }
      moving += movers.total, stayed += lesser(int(team.size), span - done) - movers.total;
      team.sync();
    }
    for (int k : team.share(moving)) put(held[k], from + (stayed + k) * step);
    team.sync();
  }

 private:
  BBBC_FN void put(int node, int at) const { order[at] = Index(node), place[node] = Index(at); }

  BBBC_FN void settle(Node* nodes, i64 node) const {
    const Time by_job = nodes[nodes[node].job].length;
    const Time by_machine = nodes[nodes[node].machine].length + nodes[node].setup();
    nodes[node].length = duration[node] + greater(by_job, by_machine);
  }

  // The node at a place, with all but its neighbours' lengths in registers. Off the order's ends
  // it stands for the first anchor, whose length never changes.
  struct Relaxing {
    Time *own, duration, setup, length;
    const Time *by_job, *by_machine;

    BBBC_FN Relaxing(const Graph& graph, Node* nodes, int at, int count) {
      const bool exists = u32(at) < u32(count);
      const int number = graph.order[exists ? at : 0];
      const Node node = nodes[number];
      own = exists ? &nodes[number].length : nullptr;
      duration = exists ? graph.duration[number] : 0;
      setup = exists ? node.setup() : 0;
      length = exists ? node.length : nodes[count].length;
      by_job = &nodes[exists ? node.job : count].length;
      by_machine = &nodes[exists ? node.machine : count].length;
    }
    BBBC_FN Time longest() const { return duration + greater(*by_job, *by_machine + setup); }
    BBBC_FN void set(Time found) {
      length = found;
      if (own) *own = found;
    }
  };
};
