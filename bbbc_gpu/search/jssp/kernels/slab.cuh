// A member as the sweep keeps it, and the disjunctive graph of one *slab* of it.
//
// The member's list is in order of time, and is cut into equal *pieces*. A slab is one or two of
// them. It reads one copy of the member and writes its own stretch of the other, so all slabs are
// swept at once. Where a job or a machine leaves the slab, an *anchor* holds the length that the
// next operation outside had in the pass before. Nothing is pinned, and those lengths are stale.
// But a slab only reorders its own stretch of the list, so no cycle can arise.
#pragma once
#include "bucket_sort.cuh"
#include "graph.cuh"

// Times are rounded to a scale on which all durations add up to no more than this.
constexpr i32 LONGEST = 1 << 28;

struct SweptMember {
  static constexpr i32 ABSENT = -1;

  struct alignas(16) Operation {
    i32 length[2];  // of the paths in each direction, its own duration included
    i32 place, duration;
  };
  // Of a machine in a piece: the length into the past of its last operation, and that into the
  // future of its first.
  struct Border {
    i32 length[2];
  };

  int pieces;
  i32* list;
  Operation* operations;
  Border* borders;  // by piece and machine

  BBBC_FN SweptMember(const Shop& shop, int slabs, Arena& arena)
      : pieces(2 * slabs),
        list(arena.take<i32>(shop.operations())),
        operations(arena.take<Operation>(shop.operations())),
        borders(arena.take<Border>(pieces * shop.machines)) {}

  BBBC_FN int begin_of(const Shop& shop, int piece) const {
    return int(i64(piece) * shop.operations() / pieces);
  }

  BBBC_FN void clear_borders(const Team& team, const Shop& shop, int piece, int count) const {
    team.fill(borders + piece * shop.machines, count * shop.machines, {{ABSENT, ABSENT}});
  }

  // From this piece on, in that direction.
  BBBC_FN i32 nearest_length(const Shop& shop, int piece, int machine, int direction) const {
    for (; u32(piece) < u32(pieces); piece += 2 * direction - 1) {
      const i32 length = borders[piece * shop.machines + machine].length[direction];
      if (length != ABSENT) return length;
    }
    return 0;
  }
};

// Nodes below `count` are the operations. Then come the machines' anchors, and then the jobs'.
struct Slab {
  struct alignas(32) Node {
    i32 length[2], job[2], machine[2];  // by direction; the last two are its neighbours
    i32 duration;
    i32 key;  // falls along every arc in the way that the next sweep goes. An anchor's is 0
  };

  i32* job_anchors;           // how many there are in each direction
  i32 *fronts, *front_sizes;  // of a team's sweep
  BucketSort order;
  Node* nodes;
  int count = 0;

  BBBC_FN Slab(const Shop& shop, int slabs, Arena& arena)
      : job_anchors(arena.take<i32>(2)),
        fronts(arena.take<i32>(2 * shop.machines)),
        front_sizes(arena.take<i32>(3)),
        order(capacity(shop, slabs), arena),
        nodes(arena.take<Node>(capacity(shop, slabs) + shop.machines +
                               lesser<i64>(shop.jobs, capacity(shop, slabs)))) {}

  static BBBC_FN int capacity(const Shop& shop, int slabs) { return shop.operations() / slabs + 1; }

  // The keys are then those for a sweep into the past.
  BBBC_FN void load(const Team& team, const Shop& shop, const SweptMember& member, int piece,
                    int pieces) {
    const int first = member.begin_of(shop, piece), machines = int(shop.machines);
    const int size = count = member.begin_of(shop, piece + pieces) - first;
    for (int x : team.share(size, size + machines + int(lesser<i64>(shop.jobs, size)))) {
      nodes[x] = {{0, 0}, {x, x}, {x, x}, 0, 0};
    }
    team.fill(job_anchors, 2, 0);
    for (int x : team.share(size)) {
      const int soon = member.list[first + lesser(x + FORESIGHT, size - 1)];
      prefetch(member.operations + soon + 1), prefetch(shop.job + soon),
          prefetch(shop.machine + soon);
      const int op = member.list[first + x], job = shop.job[op];
      const auto neighbour = [&](int direction, bool exists) {
        const auto other = member.operations[exists ? op + 2 * direction - 1 : op];
        if (exists && u32(other.place - first) < u32(size)) return other.place - first;
        const int anchor = size + machines + shared_add(job_anchors + direction, 1);
        nodes[anchor].length[direction] = exists ? lesser(other.length[direction], LONGEST) : 0;
        return anchor;
      };
      const auto own = member.operations[op];
      nodes[x] = {{own.length[PAST], own.length[FUTURE]},
                  {neighbour(PAST, op > shop.job_start[job]),
                   neighbour(FUTURE, op + 1 < shop.job_start[job + 1])},
                  {},
                  own.duration,
                  shop.machine[op] - int(shop.jobs)};
    }
    link_machines(team, machines);
    for (int m : team.share(machines)) {
      if (nodes[size + m].machine[PAST] == size + m) continue;
      i32* length = nodes[size + m].length;
      length[PAST] = lesser(member.nearest_length(shop, piece - 1, m, PAST), LONGEST);
      length[FUTURE] = lesser(member.nearest_length(shop, piece + pieces, m, FUTURE), LONGEST);
    }
    for (int x : team.share(size)) nodes[x].key = 1 + x, order.items[x] = x;
    team.sync();
  }

  // Of the paths that leave by a machine, if the lengths in that direction are right.
  BBBC_FN i32 longest(const Team& team, int machines, int direction) const {
    i32 found = 0;
    for (int anchor : team.share(count, count + machines)) {
      const Node& last = nodes[nodes[anchor].machine[direction]];
      found = greater(found, last.length[direction] + nodes[anchor].length[1 - direction]);
    }
    return -team.least(-found);
  }

  // By the lengths from the operations' middles on, in steps that no duration is under.
  BBBC_FN void set_keys(const Team& team, int machines, int direction, int step_bits,
                        bool sorts) const {
    Node* graph = nodes;
    const auto middle = [=](int x) {
      return (graph[x].length[direction] - (graph[x].duration >> 1)) >> step_bits;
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

  // After a sort by the lengths into the past.
  BBBC_FN void store(const Team& team, const Shop& shop, const SweptMember& from,
                     const SweptMember& to, int piece, int pieces) const {
    const int first = to.begin_of(shop, piece), half = to.begin_of(shop, piece + 1) - first;
    for (int k : team.share(count)) nodes[order.items[k]].key = k;
    to.clear_borders(team, shop, piece, pieces);
    for (int k : team.share(count)) {
      prefetch(to.operations + from.list[first + order.items[lesser(k + FORESIGHT, count - 1)]]);
      const Node& node = nodes[order.items[k]];
      const int op = to.list[first + k] = from.list[first + order.items[k]];
      to.operations[op] = {{node.length[PAST], node.length[FUTURE]}, first + k, node.duration};
      const auto leave = [&](int direction) {
        const int next = node.machine[1 - direction];
        if (next < count && (nodes[next].key < half) == (k < half)) return;
        const i64 border = (piece + (k >= half)) * shop.machines + shop.machine[op] - shop.jobs;
        to.borders[border].length[direction] = node.length[direction];
      };
      leave(PAST), leave(FUTURE);
    }
    team.sync();
  }

 private:
  static constexpr int FORESIGHT = 16;  // places, by which a core asks for an operation's data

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
