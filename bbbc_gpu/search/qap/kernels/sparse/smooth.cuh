// Smooths one axis of a multilevel start's drawing: each node moves half way to the weighted mean
// of its neighbours. A task is a stretch of the nodes, which its threads share.
#pragma once
#include "instance.cuh"
#include "team.cuh"

constexpr int DRAWING_BITS = 28, NODES_A_TASK = 2048;

struct SmoothArgs {
  i64 nodes;
  const i32* first;  // of the level's own graph, as in SparseQap
  const i32* other;
  const i16* weights;
  i64 wraps;  // 1: the axis is a circle
  const i32* old_places;
  i32* places;
};

BBBC_FN void smooth(const Team& team, const SparseQap&, const SmoothArgs& args, i64 task) {
  constexpr int SPARE_BITS = 32 - DRAWING_BITS;
  const int stop = int(lesser((task + 1) * NODES_A_TASK, args.nodes));
  for (int i : team.share(int(task) * NODES_A_TASK, stop)) {
    const i32 own = args.old_places[i];
    i64 pull = 0, total = 0;
    for (int edge = args.first[i]; edge < args.first[i + 1]; ++edge) {
      const i32 gap = args.old_places[args.other[edge]] - own;
      pull +=
          i64(args.weights[edge]) * (args.wraps ? i32(u32(gap) << SPARE_BITS) >> SPARE_BITS : gap);
      total += args.weights[edge];
    }
    args.places[i] = (own + i32(pull / greater<i64>(2 * total, 1))) & ((1 << DRAWING_BITS) - 1);
  }
}
