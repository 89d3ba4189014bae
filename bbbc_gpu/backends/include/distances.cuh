// Euclidean distances between members, from the features that a problem's `embed` gives.
#pragma once
#include "memory.cuh"

struct DistancesArgs {
  const i32* left;
  i64 lefts;
  const i32* right;
  i64 rights;
  i64* squared;  // lefts x rights, zero on entry
};

constexpr int TILE_ROWS = 16, TILE_COLUMNS = 64, FEATURES_PER_TASK = 8192;

struct DistanceTile {
  static constexpr int PITCH = TILE_COLUMNS + 1;  // odd, against bank conflicts
  i32* features;                                  // of the left rows, and then of the right ones
  i64* totals;                                    // by pair

  template <class Problem>
  BBBC_FN DistanceTile(const Problem&, const DistancesArgs&, Arena& arena)
      : features(arena.take<i32>(2 * TILE_ROWS * PITCH)),
        totals(arena.take<i64>(TILE_ROWS * TILE_ROWS)) {}
};

// A task is 16 x 16 pairs over a stretch of features. The team stages 64 features of the 32 rows
// at a time, so each is read from global memory once; a thread then owns whole pairs.
template <class Problem>
BBBC_FN void distances(const Team& team, const Problem& problem, const DistancesArgs& args,
                       i64 task) {
  constexpr int PITCH = DistanceTile::PITCH;
  const i64 across = (args.rights + TILE_ROWS - 1) / TILE_ROWS;
  const i64 down = (args.lefts + TILE_ROWS - 1) / TILE_ROWS;
  const i64 left0 = task / across % down * TILE_ROWS, right0 = task % across * TILE_ROWS;
  const int lefts = int(lesser<i64>(TILE_ROWS, args.lefts - left0));
  const int rights = int(lesser<i64>(TILE_ROWS, args.rights - right0));
  const i64 first = task / (across * down) * FEATURES_PER_TASK;
  const i64 stop = lesser(first + FEATURES_PER_TASK, problem.width);

  Arena arena = team.scratch;
  const DistanceTile memory(problem, args, arena);
  i32* tile = memory.features;
  i64* totals = memory.totals;
  team.fill<i64>(totals, lefts * rights, 0);
  for (i64 at = first; at < stop; at += TILE_COLUMNS) {
    const int columns = int(lesser<i64>(TILE_COLUMNS, stop - at));
    for (int cell : team.share((lefts + rights) * TILE_COLUMNS)) {
      const int row = cell / TILE_COLUMNS, column = cell % TILE_COLUMNS;
      const i32* from = row < lefts ? args.left + (left0 + row) * problem.width
                                    : args.right + (right0 + row - lefts) * problem.width;
      tile[row * PITCH + column] = column < columns ? from[at + column] : 0;
    }
    team.sync();
    for (int pair : team.share(lefts * rights)) {
      const i32 *a = tile + pair / rights * PITCH, *b = tile + (lefts + pair % rights) * PITCH;
      i64 total = 0;
      for (int k = 0; k < TILE_COLUMNS; ++k) total += Problem::squared_gap(a[k], b[k]);
      totals[pair] += total;
    }
    team.sync();
  }
  for (int pair : team.share(lefts * rights)) {
    const i64 cell = (left0 + pair / rights) * args.rights + right0 + pair % rights;
    global_add(args.squared + cell, totals[pair]);
  }
}

struct DistanceSumsArgs {
  const i64* squared;
  i64 rights;
  i64* sums;
};

BBBC_FN i64 integer_root(i64 square) {
#if BBBC_BLOCKS
  i64 root = i64(sqrt(double(square)));
#else
  i64 root = i64(__builtin_sqrt(double(square)));
#endif
  root -= root * root > square;
  return root + ((root + 1) * (root + 1) <= square);
}

// A task is a row of the matrix. Whole-number roots add up the same in any order.
template <class Problem>
BBBC_FN void distance_sums(const Team& team, const Problem&, const DistanceSumsArgs& args,
                           i64 row) {
  i64 sum = 0;
  for (int k : team.share(int(args.rights))) {
    sum += integer_root(args.squared[row * args.rights + k]);
  }
  sum = team.sum(sum);
  if (team.leads()) args.sums[row] = sum;
}
