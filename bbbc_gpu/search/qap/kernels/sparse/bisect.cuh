// Cuts sets of facilities in two, with as little flow across as it can; sparse/starts/bisection.py
// cuts a graph into a tree's groups that way. It merges nodes along heavy edges until few are left,
// cuts that small graph, and improves the cut at each finer level.
//
// A task is one attempt at one set. One thread of its team does all the work.
#pragma once
#include "halves.cuh"
#include "instance.cuh"
#include "random.cuh"
#include "team.cuh"

// A stretch of the order.
struct BisectSet {
  i64 begin, first_half, size;
};

struct BisectArgs {
  const i32* order;     // facilities, set by set
  const i32* position;  // by facility, its place in the order
  const i64* sets;      // a BisectSet for each
  i64 attempts;
  i64 facilities;
  i64 weight_shift;  // bits to drop, so that no weight has more than 16
  i64 most_nodes;    // of a set
  i64 most_edges;
  i64 key;
  i32* sides;  // by attempt and place in the order
  i64* cuts;   // by task
};

struct Bisection {
  static constexpr int COARSEST = 24, MOST_LEVELS = 32, FIRST_CUTS = 4;
  static constexpr int LEVEL_COPIES = 5;  // room for all levels, in sizes of the set's own graph

  Random random{};
  const Halves halves;
  WeightedGraph* levels;
  i32 *mate, *spare;
  Arena room;

  BBBC_FN Bisection(const SparseQap&, const BisectArgs& args, Arena& arena)
      : halves(int(args.most_nodes), arena),
        levels(arena.take<WeightedGraph>(MOST_LEVELS)),
        mate(arena.take<i32>(args.most_nodes)),
        spare(arena.take<i32>(args.most_nodes)) {
    const i64 bytes = LEVEL_COPIES * bytes_of(args.most_nodes, args.most_edges);
    room.next = arena.take<char>(bytes);
    room.end = room.next + bytes;
  }

  // The most that `new_graph` takes, with the padding of its arrays.
  static BBBC_FN i64 bytes_of(i64 nodes, i64 edges) { return 12 * (nodes + edges) + 6 * 64; }

  BBBC_FN WeightedGraph new_graph(int nodes, int edges) {
    WeightedGraph graph{nodes,
                        1,
                        room.take<i32>(nodes + 1),
                        room.take<i32>(edges),
                        room.take<i64>(edges),
                        room.take<i32>(nodes),
                        room.take<i32>(nodes)};
    graph.first[0] = 0;
    return graph;
  }

  // The set's own graph. Edges that would rather be cut are left out.
  BBBC_FN void extract(const SparseQap& qap, const BisectArgs& args, int begin, int size) {
    int edges = 0;
    for (int node = 0; node < size; ++node) edges += qap.degree(args.order[begin + node]);
    const WeightedGraph graph = levels[0] = new_graph(size, edges);
    for (int node = 0, e = 0; node < size; ++node) {
      const int i = args.order[begin + node];
      for (int edge = qap.first[i]; edge < qap.first[i + 1]; ++edge) {
        const int end = args.position[qap.other[edge]] - begin;
        if (end < 0 || end >= size || qap.out[edge] <= 0) continue;
        graph.other[e] = end;
        graph.weight[e++] = greater<i64>(qap.out[edge] >> args.weight_shift, 1);
      }
      graph.first[node + 1] = e, graph.volume[node] = 1;
    }
  }

  // In random order, each node takes the free neighbour with the heaviest edge for its volume.
  // Returns the number of pairs and lone nodes.
  BBBC_FN int pair_up(const WeightedGraph& graph, int most_volume, Random draws) const {
    constexpr int SHUFFLED_TOGETHER = 4096;  // more would only miss the cache
    for (int node = 0; node < graph.nodes; ++node) {
      const int k = node - draws.below(node, node % SHUFFLED_TOGETHER + 1);
      spare[node] = k == node ? node : spare[k];
      spare[k] = node, mate[node] = -1;
    }
    int count = 0;
    for (int k = 0; k < graph.nodes; ++k) {
      const int node = spare[k];
      if (mate[node] >= 0) continue;
      int best = node;
      i64 best_weight = 0, best_volume = 1;
      for (int e = graph.first[node]; e < graph.first[node + 1]; ++e) {
        const int next = graph.other[e], volume = graph.volume[next];
        if (mate[next] >= 0 || volume + graph.volume[node] > most_volume) continue;
        const i64 weight = lesser<i64>(graph.weight[e], MAX_I32);
        if (weight * best_volume > best_weight * volume) {
          best = next, best_weight = weight, best_volume = volume;
        }
      }
      mate[node] = best, mate[best] = node, ++count;
    }
    return count;
  }

  BBBC_FN WeightedGraph merged(const WeightedGraph& fine, int nodes) {
    WeightedGraph coarse = new_graph(nodes, fine.first[fine.nodes]);
    i32* last_edge = spare;  // by coarse node, the latest edge that ends there
    for (int node = 0, count = 0; node < fine.nodes; ++node) {
      if (node > mate[node]) continue;
      last_edge[count] = -1;
      fine.parent[node] = fine.parent[mate[node]] = count++;
    }
    for (int node = 0, count = 0; node < fine.nodes; ++node) {
      if (node > mate[node]) continue;
      const int parent = fine.parent[node], begin = count;
      int volume = 0;
      for (int child = node; child >= 0; child = child == mate[node] ? -1 : mate[node]) {
        volume += fine.volume[child];
        for (int e = fine.first[child]; e < fine.first[child + 1]; ++e) {
          const int end = fine.parent[fine.other[e]];
          if (end == parent) continue;
          if (last_edge[end] < begin) {
            coarse.other[count] = end, coarse.weight[count] = 0;
            last_edge[end] = count++;
          }
          coarse.weight[last_edge[end]] += fine.weight[e];
        }
      }
      coarse.first[parent + 1] = count, coarse.volume[parent] = volume;
      coarse.largest_volume = greater(coarse.largest_volume, volume);
    }
    return coarse;
  }

  // Returns the coarsest level.
  BBBC_FN int coarsen() {
    int level = 0;
    for (; level + 1 < MOST_LEVELS && levels[level].nodes > COARSEST; ++level) {
      const WeightedGraph fine = levels[level];
      const int nodes = pair_up(fine, 3 * levels[0].nodes / COARSEST, random.branch(level));
      const bool fits = bytes_of(nodes, fine.first[fine.nodes]) <= room.end - room.next;
      if (!fits || nodes > fine.nodes - fine.nodes / 16 - 1) break;
      levels[level + 1] = merged(fine, nodes);
    }
    return level;
  }

  // Returns the weight of the cut, and leaves the nodes' sides in `spare`.
  BBBC_FN i64 cut(int wanted) {
    const int coarsest = coarsen();
    i32* side = halves.side;
    Halves::Standing best{MAX_I64, MAX_I64};
    // The coarsest graph is cut several times, by growing one half from a random node.
    for (int turn = 0; turn < FIRST_CUTS + coarsest; ++turn) {
      const bool grows = turn < FIRST_CUTS;
      const WeightedGraph graph = levels[grows ? coarsest : coarsest + FIRST_CUTS - 1 - turn];
      for (int node = 0; node < graph.nodes; ++node)
        side[node] = grows ? 1 : spare[graph.parent[node]];
      const auto found = halves.refine(graph, wanted, random.below(-1 - turn, graph.nodes));
      if (grows && !(found < best)) continue;
      best = found;
      for (int node = 0; node < graph.nodes; ++node) spare[node] = side[node];
    }
    return best.cut;
  }
};

BBBC_FN void bisect(const Team& team, const SparseQap& qap, const BisectArgs& args, i64 task) {
  if (!team.leads()) return;
  const BisectSet set = reinterpret_cast<const BisectSet*>(args.sets)[task / args.attempts];
  const int begin = int(set.begin), size = int(set.size);
  Arena arena = team.scratch;
  Bisection bisection(qap, args, arena);
  bisection.random = Random{u64(args.key)}.branch(task);
  bisection.extract(qap, args, begin, size);
  args.cuts[task] = bisection.cut(int(set.first_half));
  i32* sides = args.sides + task % args.attempts * args.facilities + begin;
  for (int node = 0; node < size; ++node) sides[node] = bisection.spare[node];
}
