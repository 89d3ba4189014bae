// Bin packing. Items are numbered from the largest down, and none is of size zero. A member gives
// each item a bin number under `width`; the numbers in use need not be consecutive.
#pragma once
#include "crew.cuh"

struct Bins {
  i64 width;
  i64 capacity;
  const i64* size;
  i64 load_shift;         // keeps the sum of squared loads within 64 bits
  i64 price_shift;        // brings the capacity to 40 bits
  i64 kinds;              // distinct sizes
  const i32* kind_start;  // the first item of each, and the end
  i64 pieces;             // the most that a knapsack of patterns.cuh can have

  struct Scratch {
    i64* loads;              // by bin
    Keyed *entries, *spare;  // for sorting items
    i32* numbers;            // one for each item or bin, and one more
    i32* extent;             // of the bins in use, during a move

    BBBC_FN Scratch(const Bins& bins, Arena& arena)
        : loads(arena.take<i64>(bins.width)),
          entries(arena.take<Keyed>(bins.width)),
          spare(arena.take<Keyed>(bins.width)),
          numbers(arena.take<i32>(bins.width + 1)),
          extent(arena.take<i32>(1)) {}
  };

  BBBC_FN i64 smallest() const { return size[width - 1]; }
  static BBBC_FN i64 squared_gap(i32 a, i32 b) { return a != b ? 2 : 0; }
};

// Threads share the items, and add them to their bins atomically.
BBBC_FN i64* bin_loads(const Team& team, const Bins& bins, const i32* bin_of, i64* loads,
                       i64 extent) {
  team.fill<i64>(loads, extent, 0);
  for (int item : team.share(int(bins.width))) shared_add(loads + bin_of[item], bins.size[item]);
  team.sync();
  return loads;
}

// The count of bins is a plateau, so ties go to the larger sum of squared loads.
BBBC_FN Score score_of(const Team& team, const Bins& bins, const i64* loads, Share some_bins) {
  i64 used = 0, squares = 0;
  for (int bin : some_bins) {
    const i64 load = loads[bin] >> bins.load_shift;
    used += loads[bin] > 0;
    squares += load * load;
  }
  used = team.sum(used);
  return {used, -team.sum(squares)};
}

BBBC_FN Score score(const Team& team, const Bins& bins, const i32* bin_of,
                    const Bins::Scratch& scratch) {
  return score_of(team, bins, bin_loads(team, bins, bin_of, scratch.loads, bins.width),
                  team.share(int(bins.width)));
}

BBBC_FN void crew_evaluate(const Team& team, const Bins& bins, const CrewEvaluateArgs& args, i64) {
  in_crews(team, bins, args.crew, 3, [&](const Crew& crew, const Bins::Scratch& scratch) {
    const i32* bin_of = args.own.rows + crew.member * bins.width;
    i64* score = args.own.scores + 2 * crew.member;
    const Share share = crew.share(bins.width);
    if (crew.round == 0) {
      for (int bin : share) scratch.loads[bin] = 0;
      if (!crew.place && team.leads()) score[0] = score[1] = 0;
    } else if (crew.round == 1) {
      for (int item : share) global_add(scratch.loads + bin_of[item], bins.size[item]);
    } else {
      const Score part = score_of(team, bins, scratch.loads, share);
      if (team.leads()) global_add(score, part.cost), global_add(score + 1, part.tie);
    }
  });
}

// An item's feature is the first item of its bin, which no renumbering of the bins changes.
BBBC_FN void embed(const Team& team, const Bins& bins, const i32* bin_of, i32* features,
                   const Bins::Scratch& scratch) {
  i32* first = scratch.numbers;
  team.fill(first, bins.width, MAX_I32);
  for (int item : team.share(int(bins.width))) shared_min(first + bin_of[item], item);
  team.sync();
  for (int item : team.share(int(bins.width))) features[item] = first[bin_of[item]];
  team.sync();
}
