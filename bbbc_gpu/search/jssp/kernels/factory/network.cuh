// The graph of a factory's whole member, as ../graph.cuh tells, in which operations can also change
// machines. The machines' anchors come first, and then the jobs'.
//
// The functions that take no team are serial.
#pragma once
#include "../graph.cuh"
#include "factory.cuh"

template <class Numbers>
struct Network {
  using Time = typename Numbers::Time;
  using Index = typename Numbers::Index;
  using Node = typename Graph<Numbers>::Node;

  const Factory& factory;
  const Graph<Numbers> graph;
  i32* option;      // by node
  i32* operations;  // by node

  BBBC_FN Network(const Factory& factory, const Graph<Numbers>& graph, Arena& arena)
      : factory(factory),
        graph(graph),
        option(arena.take<i32>(factory.operations())),
        operations(arena.take<i32>(factory.operations(), ENDS_PIECE)) {}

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

  // The nodes are in the order of the row's list.
  BBBC_FN void link(const i32* row) const {
    const int count = factory.operations(), machines = int(factory.machines);
    for (int k = 0; k < factory.resources(); ++k) {
      const int anchor = count + k;
      graph.past[anchor] = graph.future[anchor] = Node{};
      graph.place[anchor] = Index(anchor);
      graph.past[anchor].job = Index(k < machines ? -1 : anchor);
      graph.past[anchor].machine = -1;
      if (k < machines) join(k, anchor, anchor);
      if (k >= machines) graph.past[anchor].length = Time(factory.release[k - machines]);
    }
    for (int node = 0; node < count; ++node) {
      const int op = operations[node] = row[node], chosen = factory.choices(row)[op];
      const int anchor = count + machines + factory.job[op], last = graph.past[anchor].job;
      graph.past[node] = graph.future[node] = Node{};
      graph.past[node].job = Index(last), graph.future[node].job = Index(anchor);
      graph.future[last].job = graph.past[anchor].job = Index(node);
      graph.order[node] = graph.place[node] = Index(node);
      drop(node, chosen, graph.past[count + factory.machine_of(chosen)].machine);
    }
  }

  // Writes the member as it stands. The rule's weights stay as they are.
  BBBC_FN void write(const Team& team, i32* row) const {
    for (int k : team.share(factory.operations())) {
      const int node = graph.order[k];
      factory.choices(row)[row[k] = operations[node]] = option[node];
    }
    team.sync();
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
