// The graph of a window of a factory's member, as ../graph.cuh tells, in which operations can also
// change machines. Every machine has an anchor, and those come before the jobs' anchors.
//
// The functions that take no team are serial.
#pragma once
#include "../graph.cuh"
#include "factory.cuh"

template <class Numbers>
struct FactoryWindow {
  using Time = typename Numbers::Time;
  using Index = typename Numbers::Index;
  using Node = typename Graph<Numbers>::Node;

  const Factory& factory;
  const Graph<Numbers> graph;
  i32* option;      // by node
  i32* operations;  // by node; a job's anchor has its last operation in the window
  i32* anchor_of;   // by job; -1 between windows

  static BBBC_FN int anchors_for(const Factory& factory, int capacity) {
    return int(factory.machines + lesser<i64>(capacity, factory.jobs));
  }
  static BBBC_FN bool fits_narrow(const Factory& factory, int capacity) {
    return factory.narrow && capacity + anchors_for(factory, capacity) < 1 << 15;
  }

  BBBC_FN FactoryWindow(const Factory& factory, const Graph<Numbers>& graph, int capacity,
                        Arena& arena)
      : factory(factory),
        graph(graph),
        option(arena.take<i32>(capacity)),
        operations(arena.take<i32>(capacity + anchors_for(factory, capacity), ENDS_PIECE)),
        anchor_of(arena.take<i32>(factory.jobs)) {}

  BBBC_FN int machine_of(int node) const { return factory.machine_of(option[node]); }

  // The setup between two nodes on a machine.
  BBBC_FN Time setup(int m, int before, int after) const {
    if constexpr (Numbers::setups) {
      return Time(factory.setup(m, graph.past[before].family, graph.future[after].family));
    } else {
      return 0;
    }
  }

  BBBC_FN void set_family(int direction, int node, [[maybe_unused]] int family) const {
    if constexpr (Numbers::setups) graph.towards(direction)[node].family = family;
  }

  // Builds the graph of `count` operations, which begin where the clocks stand, and returns the
  // number of anchors. family_after(m) is that of a machine's first operation after the window.
  template <class FamilyAfter>
  BBBC_FN int link(const i32* list, const i32* options, int count, const Clocks& clocks,
                   FamilyAfter family_after) const {
    int next = count;
    const auto new_anchor = [&](i64 free_at) {
      graph.past[next] = graph.future[next] = Node{};
      graph.past[next].length = Time(free_at);
      graph.place[next] = Index(next);
      return next++;
    };
    for (int m = 0; m < factory.machines; ++m) {
      const int anchor = new_anchor(clocks.free_at[factory.jobs + m]);
      graph.past[anchor].job = -1;
      set_family(PAST, anchor, clocks.family[m]), set_family(FUTURE, anchor, family_after(m));
      join(m, anchor, anchor);
    }
    for (int node = 0; node < count; ++node) {
      const int op = operations[node] = list[node], job = factory.job[op];
      if (anchor_of[job] < 0) {
        const int anchor = anchor_of[job] = new_anchor(clocks.free_at[job]);
        graph.past[anchor].job = Index(anchor), graph.past[anchor].machine = -1;
      }
      const int anchor = anchor_of[job], last = graph.past[anchor].job;
      graph.past[node] = graph.future[node] = Node{};
      graph.past[node].job = Index(last), graph.future[node].job = Index(anchor);
      graph.future[last].job = graph.past[anchor].job = Index(node);
      graph.order[node] = graph.place[node] = Index(node);
      operations[anchor] = op;
      drop(node, options[node], graph.past[count + factory.machine_of(options[node])].machine);
    }
    for (int node = 0; node < count; ++node) anchor_of[factory.job[list[node]]] = -1;
    return next - count;
  }

  // Takes an operation off its machine. Until it is dropped, it depends on its job alone.
  BBBC_FN void lift(int node, int count) const {
    join(machine_of(node), graph.past[node].machine, graph.future[node].machine);
    graph.past[node].machine = graph.future[node].machine = Index(count);
  }

  // Puts a lifted operation on the machine of an option, just after a node.
  BBBC_FN void drop(int node, int new_option, int before) const {
    const int after = graph.future[before].machine;
    option[node] = new_option;
    graph.duration[node] = Time(factory.duration[new_option]);
    set_family(PAST, node, factory.family[new_option]);
    set_family(FUTURE, node, factory.family[new_option]);
    join(machine_of(node), before, node), join(machine_of(node), node, after);
  }

  // Makes the order topological again after a drop, which can have turned one arc against it.
  BBBC_FN void mend_order(const Team& team, int node, int count) const {
    const int before = graph.past[node].machine, after = graph.future[node].machine;
    const int from = graph.place[node];
    const bool goes_later = before < count && graph.place[before] > from;
    const int to = graph.place[goes_later ? before : after];
    team.sync();
    if (goes_later || (after < count && to < from)) {
      graph.mend_order(team, goes_later ? FUTURE : PAST, from, to);
    }
  }

  // False if the order or the times rule out a path from one node to another.
  BBBC_FN bool may_reach(int from, int to, int count) const {
    if (from >= count || to >= count) return false;
    return from == to || (graph.place[from] < graph.place[to] &&
                          graph.past[from].length <= graph.past[to].length - graph.duration[to]);
  }

  // Whether an operation can go between two neighbours on a machine without closing a cycle.
  BBBC_FN bool fits_between(int node, int before, int after, int count) const {
    return !may_reach(graph.future[node].job, before, count) &&
           !may_reach(after, graph.past[node].job, count);
  }

 private:
  BBBC_FN void join([[maybe_unused]] int m, int before, int after) const {
    graph.future[before].machine = Index(after), graph.past[after].machine = Index(before);
    if constexpr (Numbers::setups) {
      graph.future[before].setup_time = graph.past[after].setup_time = setup(m, before, after);
    }
  }
};
