// A member as the sweep keeps it, and the disjunctive graph of one *slab* of it.
//
// The member's list is in order of time, and is cut into equal *pieces*. A slab is one or two of
// them. It reads one copy of the member and writes its own stretch of the other, so all slabs are
// swept at once. Where a job or a machine leaves the slab, an *anchor* holds the length that the
// next operation outside had in the pass before. Nothing is pinned, and those lengths are stale.
// But a slab only reorders its own stretch of the list, so no cycle can arise.
//
// A plain shop and a factory each add what their moves need. A `shop` here is either.
#pragma once
#include "bucket_sort.cuh"
#include "graph.cuh"

// Times are put on a scale on which all durations add up to no more than this.
constexpr i32 LONGEST = 1 << 28;

// An Operation has its `place`, and the `length` of the paths in each direction with its own
// duration. A Border is of a machine in a piece. It has the length into the past of its last
// operation there, and that into the future of its first.
template <class Operation, class Border>
struct SweptMember {
  static constexpr i32 ABSENT = -1;

  int pieces;
  i32* list;
  Operation* operations;
  Border* borders;  // by piece and machine

  template <class Problem>
  BBBC_FN SweptMember(const Problem& shop, int slabs, Arena& arena)
      : pieces(2 * slabs),
        list(arena.take<i32>(shop.operations())),
        operations(arena.take<Operation>(shop.operations())),
        borders(arena.take<Border>(pieces * shop.machines)) {}

  BBBC_FN int begin_of(int count, int piece) const { return int(i64(piece) * count / pieces); }

  BBBC_FN void clear_borders(const Team& team, i64 machines, int piece, int count) const {
    Border none{};
    none.length[PAST] = none.length[FUTURE] = ABSENT;
    team.fill(borders + piece * machines, count * machines, none);
  }

  // From this piece on, in that direction. It is all zeros where there is none.
  BBBC_FN Border nearest(i64 machines, int piece, int machine, int direction) const {
    for (; u32(piece) < u32(pieces); piece += 2 * direction - 1) {
      const Border& border = borders[piece * machines + machine];
      if (border.length[direction] != ABSENT) return border;
    }
    return {};
  }
};

// What one sweep of a pass is told.
struct Sweeping {
  static constexpr int FINE_BITS = 4;  // of a heat, below the unit of a length

  int number;  // in its pass. The even ones go from the future into the past
  bool is_last;
  bool has_lengths;  // whether they have crossed the whole list, so that moves can be judged
  i32 heat, softness;
  Random random;        // the pass's
  const u16* variates;  // 256 equally likely values of an exponential one, whose mean is 256

  BBBC_FN int back() const { return number % 2 ? PAST : FUTURE; }
};

// Where two paths of about the same length meet, the result is a little more than either.
BBBC_FN i32 soft_max(i32 a, i32 b, i32 softness) {
  return greater(greater(a, b), i32((u32(a) + u32(b)) >> 1) + softness);
}

BBBC_FN u32 draw_for(int node, u32 salt) {
  const u32 draw = u32(node) * 0x9e3779b1u + salt;
  return (draw ^ draw >> 15) * 0x85ebca6bu;
}

// Nodes below `count` are the operations. Then come the machines' anchors, and then the jobs'.
// A Node has by direction its `length`, its `time` and its neighbours `job` and `machine`. Its
// `key` falls along every arc in the way that the next sweep goes, and an anchor's is 0.
template <class Node>
struct Slab {
  static constexpr int FORESIGHT = 16;  // places, by which a core asks for an operation's data

  i32* job_anchors;           // how many there are in each direction
  i32 *fronts, *front_sizes;  // of a team's sweep
  BucketSort order;
  Node* nodes;
  int count = 0;

  template <class Problem>
  BBBC_FN Slab(const Problem& shop, int slabs, Arena& arena)
      : job_anchors(arena.take<i32>(2)),
        fronts(arena.take<i32>(2 * shop.machines)),
        front_sizes(arena.take<i32>(3)),
        order(capacity(shop.operations(), slabs), arena),
        nodes(arena.take<Node>(capacity(shop.operations(), slabs) + shop.machines +
                               lesser<i64>(shop.jobs, capacity(shop.operations(), slabs)))) {}

  BBBC_FN int size() const { return count; }
  static BBBC_FN int capacity(int operations, int slabs) { return operations / slabs + 1; }

  // Builds the graph, with keys for a sweep into the past. fill(x, op, soon) is called when a node
  // has its neighbours in the job, gives it the rest, and returns its machine. Its turn for the
  // operation `soon` is near.
  template <class Problem, class Member, class Fill>
  BBBC_FN void link(const Team& team, const Problem& shop, const Member& member, int piece,
                    int pieces, Fill fill) {
    const int first = member.begin_of(shop.operations(), piece), machines = int(shop.machines);
    const int size = count = member.begin_of(shop.operations(), piece + pieces) - first;
    for (int x : team.share(size, size + machines + int(lesser<i64>(shop.jobs, size)))) {
      Node anchor{};
      anchor.job[PAST] = anchor.job[FUTURE] = anchor.machine[PAST] = anchor.machine[FUTURE] = x;
      nodes[x] = anchor;
    }
    team.fill(job_anchors, 2, 0);
    for (int x : team.share(size)) {
      const int soon = member.list[first + lesser(x + FORESIGHT, size - 1)];
      prefetch(member.operations + soon + 1), prefetch(shop.job + soon);
      const int op = member.list[first + x], job = shop.job[op];
      const auto neighbour = [&](int direction, bool exists) {
        const auto other = member.operations[exists ? op + 2 * direction - 1 : op];
        if (exists && u32(other.place - first) < u32(size)) return other.place - first;
        const int anchor = size + machines + shared_add(job_anchors + direction, 1);
        nodes[anchor].time(direction) = exists ? lesser(other.length[direction], LONGEST) : 0;
        return anchor;
      };
      nodes[x].job[PAST] = neighbour(PAST, op > shop.job_start[job]);
      nodes[x].job[FUTURE] = neighbour(FUTURE, op + 1 < shop.job_start[job + 1]);
      nodes[x].key = fill(x, op, soon);
    }
    link_machines(team, machines);
    for (int x : team.share(size)) nodes[x].key = 1 + x, order.items[x] = x;
    team.sync();
  }

  // By the times from the operations' middles on, in steps that no duration is under.
  BBBC_FN void set_keys(const Team& team, int machines, int direction, int step_bits,
                        bool sorts) const {
    Node* graph = nodes;
    const auto middle = [=](int x) {
      return (graph[x].time(direction) - (graph[x].duration >> 1)) >> step_bits;
    };
    i32 low = sorts ? MAX_I32 : 0, high = 0;
    if (sorts) {
      for (int anchor : team.share(count, count + machines)) {
        if (graph[anchor].machine[direction] == anchor) continue;
        low = lesser(low, middle(graph[anchor].machine[1 - direction]));
        high = greater(high, middle(graph[anchor].machine[direction]));
      }
      low = team.least(low), high = -team.least(-high);
    }
    for (int x : team.share(count)) graph[x].key = 1 + middle(x) - low;
    team.sync();
    if (sorts) order(team, count, 1 + high - low, [=](int x) { return graph[x].key; });
  }

  // After a sort by the times into the past. keep(node, op, place) writes the operation and returns
  // its machine, and leave(border, node, direction) writes one direction of a border.
  template <class Problem, class Member, class Keep, class Leave>
  BBBC_FN void unlink(const Team& team, const Problem& shop, const Member& from, const Member& to,
                      int piece, int pieces, Keep keep, Leave leave) const {
    const int first = to.begin_of(shop.operations(), piece);
    const int half = to.begin_of(shop.operations(), piece + 1) - first;
    for (int k : team.share(count)) nodes[order.items[k]].key = k;
    to.clear_borders(team, shop.machines, piece, pieces);
    for (int k : team.share(count)) {
      prefetch(to.operations + from.list[first + order.items[lesser(k + FORESIGHT, count - 1)]]);
      const Node& node = nodes[order.items[k]];
      const int op = to.list[first + k] = from.list[first + order.items[k]];
      const int machine = keep(node, op, first + k);
      const auto at_border = [&](int direction) {
        const int next = node.machine[1 - direction];
        if (next < count && (nodes[next].key < half) == (k < half)) return;
        leave(to.borders[(piece + (k >= half)) * shop.machines + machine], node, direction);
      };
      at_border(PAST), at_border(FUTURE);
    }
    team.sync();
  }

 private:
  // The keys hold the machines.
  BBBC_FN void link_machines(const Team& team, int machines) const {
    const auto join = [&](int earlier, int later) {
      nodes[earlier].machine[FUTURE] = later, nodes[later].machine[PAST] = earlier;
    };
    if constexpr (Team::solo) {
      for (int x = 0; x < count; ++x) {
        const int anchor = count + nodes[x].key;
        join(nodes[anchor].machine[PAST], x), join(x, anchor);
      }
    } else {
      order(team, count, machines - 1, [&](int x) { return nodes[x].key; });
      for (int k : team.share(count)) {
        const int x = order.items[k], machine = nodes[x].key;
        const bool is_first = !k || nodes[order.items[k - 1]].key != machine;
        join(is_first ? count + machine : order.items[k - 1], x);
        if (k + 1 == count || nodes[order.items[k + 1]].key != machine) join(x, count + machine);
      }
      team.sync();
    }
  }
};
