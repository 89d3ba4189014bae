// Improves a cut of a graph in two, after Fiduccia and Mattheyses: move the best node across, even
// at a loss, go on for a while, and return to the best cut that was seen. One thread runs it.
#pragma once
#include "arena.cuh"

struct WeightedGraph {
  int nodes, largest_volume;
  i32 *first, *other;
  i64* weight;
  i32* volume;
  i32* parent;  // by node, what it becomes in the next coarser graph
};

// The nodes of one side that could cross, the one that gains most on top.
struct GainHeap {
  static constexpr int ABSENT = -1, LOCKED = -2;
  i32* nodes;
  i32* where;  // by node: its place in its heap, or one of the above
  const i64* gain;
  int size;

  BBBC_FN void put(int place, int node) const { nodes[place] = node, where[node] = place; }

  // Enters a node, or finds its new place after its gain changed.
  BBBC_FN void update(int node) {
    int place = where[node] == ABSENT ? size++ : where[node];
    for (; place && gain[nodes[(place - 1) / 2]] <= gain[node]; place = (place - 1) / 2) {
      put(place, nodes[(place - 1) / 2]);
    }
    for (int child; (child = 2 * place + 1) < size; place = child) {
      child += child + 1 < size && gain[nodes[child + 1]] > gain[nodes[child]];
      if (gain[nodes[child]] <= gain[node]) break;
      put(place, nodes[child]);
    }
    put(place, node);
  }

  BBBC_FN int take() {
    const int top = nodes[0], last = nodes[--size];
    where[last] = 0;
    if (size) update(last);
    where[top] = LOCKED;
    return top;
  }
};

struct Halves {
  static constexpr int MOST_PASSES = 8;

  // Sides of the right volumes come first, and then a light cut.
  struct Standing {
    i64 excess, cut;
    BBBC_FN bool operator<(const Standing& other) const {
      return excess < other.excess || (excess == other.excess && cut < other.cut);
    }
  };

  i32 *side, *where, *moved, *heaps;
  i64* gain;
  int capacity;

  BBBC_FN Halves(int most_nodes, Arena& arena)
      : side(arena.take<i32>(most_nodes)),
        where(arena.take<i32>(most_nodes)),
        moved(arena.take<i32>(most_nodes)),
        heaps(arena.take<i32>(2 * i64(most_nodes))),
        gain(arena.take<i64>(most_nodes)),
        capacity(most_nodes) {}

  // `wanted` is the volume of side 0, which is met to within less than the largest node. A side
  // that is too small grows from its border, or else from the node `seed`.
  BBBC_FN Standing refine(const WeightedGraph& graph, int wanted, int seed) const {
    Standing best{MAX_I64, MAX_I64};
    for (int done = 0; done < MOST_PASSES && pass(graph, wanted, seed, best);) ++done;
    return best;
  }

  // Returns whether it gained.
  BBBC_FN bool pass(const WeightedGraph& graph, int wanted, int seed, Standing& best) const {
    GainHeap left{heaps, where, gain, 0}, right{heaps + capacity, where, gain, 0};
    const auto enter = [&](int node) { side[node] ? right.update(node) : left.update(node); };
    i64 cut = 0;
    int surplus = -wanted;
    for (int node = 0; node < graph.nodes; ++node) {
      i64 across = 0, within = 0;
      for (int e = graph.first[node]; e < graph.first[node + 1]; ++e) {
        across += side[graph.other[e]] != side[node] ? graph.weight[e] : 0;
        within += side[graph.other[e]] == side[node] ? graph.weight[e] : 0;
      }
      gain[node] = across - within, where[node] = GainHeap::ABSENT;
      if (across || !within) enter(node);
      if (!side[node]) cut += across, surplus += graph.volume[node];
    }
    const int tolerance = graph.largest_volume - 1;
    // On the way the sides may differ by the leeway. A longer border earns more moves without gain.
    const int leeway = 3 * graph.largest_volume + wanted / 100;
    const int patience = lesser(20 + left.size + right.size, 1000);
    best = {greater(magnitude(surplus) - tolerance, 0), cut};

    int moves = 0, best_moves = 0;
    while (moves - best_moves < patience) {
      bool from_right = surplus < 0;
      if (magnitude(surplus) < leeway && !best.excess && left.size && right.size) {
        const i64 lead = gain[right.nodes[0]] - gain[left.nodes[0]];
        from_right = lead ? lead > 0 : from_right;
      }
      for (int k = 0; best.excess && !(from_right ? right : left).size && k < graph.nodes; ++k) {
        seed = (seed + 1) % graph.nodes;
        if (side[seed] == from_right && where[seed] == GainHeap::ABSENT) enter(seed);
      }
      if (!(from_right ? right.size : left.size)) break;
      const int node = moved[moves++] = from_right ? right.take() : left.take();
      side[node] ^= 1;
      cut -= gain[node];
      surplus += from_right ? graph.volume[node] : -graph.volume[node];
      for (int e = graph.first[node]; e < graph.first[node + 1]; ++e) {
        const int next = graph.other[e];
        if (where[next] == GainHeap::LOCKED) continue;
        gain[next] += side[next] == side[node] ? -2 * graph.weight[e] : 2 * graph.weight[e];
        enter(next);
      }
      const Standing now{greater(magnitude(surplus) - tolerance, 0), cut};
      if (now < best) best = now, best_moves = moves;
    }
    while (moves > best_moves) side[moved[--moves]] ^= 1;
    return best_moves > 0;
  }
};
