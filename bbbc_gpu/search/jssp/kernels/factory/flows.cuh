// The critical paths of a factory, for a cost that is a sum over its jobs.
//
// Each job has one critical path, and together they make a tree. The *flow* through an arc is what
// a unit of delay there costs: the sum of the weights of the late jobs whose paths go through it.
// A team works out the flows of as many operations at once as it has threads, as ../graph.cuh does.
#pragma once
#include "network.cuh"

// What it costs that a job ends at some time. A machine's has no weight.
struct Exit {
  i64 due, weight;

  BBBC_FN i64 rise(i64 from, i64 to) const {
    return weight * (greater(to, due) - greater(from, due));
  }
  BBBC_FN i64 slope_at(i64 time) const { return weight * (time > due); }
};

// Into a node, from the one before it in its job and on its machine.
struct Flow {
  i64 by_job, by_machine;
};

// An anchor's `future.length` is when its job or machine is done.
template <class Numbers>
struct Flows {
  using Index = typename Numbers::Index;
  Exit* exits;     // by anchor
  Flow* flows;     // by node
  Index* movable;  // the operations that a change could bring forward

  BBBC_FN Flows(int operations, int anchors, Arena& arena)
      : exits(arena.take<Exit>(anchors)),
        flows(arena.take<Flow>(operations + anchors)),
        movable(arena.take<Index>(operations, ENDS_PIECE)) {}

  static BBBC_FN bool waits_for_machine(const Graph<Numbers>& graph, int node) {
    const auto behind = graph.past[node];
    return graph.past[behind.machine].length + behind.setup() >= graph.past[behind.job].length;
  }

  // Returns how many operations are movable.
  BBBC_FN int find(const Team& team, const Network<Numbers>& network, int count,
                   int anchors) const {
    const Graph<Numbers> graph = network.graph;
    for (int k : team.share(anchors)) {
      const i64 slope = exits[k].slope_at(graph.future[count + k].length);
      flows[count + k] = k < network.factory.machines ? Flow{0, slope} : Flow{slope, 0};
    }
    team.fill(flows, Team::solo ? 0 : count, Flow{});  // a team reads them before they are right
    int found = 0;
    for (int done = 0; done < count; done += team.size) {
      const bool exists = done + team.rank < count;
      const int node = graph.order[exists ? count - 1 - done - team.rank : 0];
      const auto ahead = graph.future[node];
      const bool queued = waits_for_machine(graph, node);
      i64 flow = -1;
      do {
        const i64 onward = exists ? flows[ahead.job].by_job + flows[ahead.machine].by_machine : -1;
        if (!Team::solo && !team.any(onward != flow)) break;
        flow = onward;
        if (exists) flows[node] = {flow & (i64(queued) - 1), flow & -i64(queued)};
        team.sync();
      } while (!Team::solo);
      const bool is_free = network.factory.free_machines == network.factory.machines ||
                           !network.factory.is_fixed(network.machine_of(node));
      const bool is_movable = exists & ((is_free & queued & (graph.past[node].machine < count)) |
                                        (network.factory.most_options > 1 &&
                                         network.factory.options_of(network.operations[node]) > 1));
      const Turn turn = team.turn(is_movable);
      if (Team::solo || is_movable) movable[found + turn.before] = Index(node);
      found += turn.total;
    }
    team.sync();
    return found;
  }
};
