// Bin packing. Items are numbered material by material, from the largest down, and none is of size
// zero. A member gives each item a bin, which has a number in the range of its material's items.
// The numbers in use need not be consecutive. Which bar a bin is cut from follows from the loads.
#pragma once
#include "crew.cuh"

// A row of the stock. A material's rows rise in length, and the last never runs out.
struct Bar {
  i64 length;
  i64 price;
  i64 count;     // at most that of the material's items
  i64 by_price;  // the row that has this place when the material's are sorted by price
  i64 by_value;  // and by price for their length
};

struct Material {
  i64 first;  // of its items
  i64 stop;
  i64 first_bar;
  i64 stop_bar;
  i64 first_kind;  // of its distinct sizes
  i64 stop_kind;
  i64 rows;   // of its relaxation
  i64 least;  // a bound on its price
  i64 step;   // what every price of its bars is a multiple of
};

// The first of the range for which it holds, or the end. It holds for all after that one too.
template <class Holds>
BBBC_FN int bisect(int low, int high, Holds holds) {
  while (low < high) {
    const int middle = (low + high) / 2;
    if (holds(middle)) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return low;
}

struct Bins {
  i64 width;
  i64 capacity;  // of the longest bar
  const i64* size;
  i64 load_shift;   // keeps the sum of squared loads within 64 bits
  i64 price_shift;  // brings the capacity to 40 bits
  i64 is_priced;    // 0 where the cost is the number of bins
  i64 materials;
  const i64* material_table;
  i64 bars;
  const i64* bar_table;
  i64 rows;  // of the largest relaxation

  struct Scratch {
    i64* loads;              // by bin
    Keyed *entries, *spare;  // for sorting items
    i32* numbers;            // one for each item or bin, and one more
    i32* extent;             // of the bins in use, during a move
    i32* needs;              // by bar

    BBBC_FN Scratch(const Bins& bins, Arena& arena)
        : loads(arena.take<i64>(bins.width)),
          entries(arena.take<Keyed>(bins.width)),
          spare(arena.take<Keyed>(bins.width)),
          numbers(arena.take<i32>(bins.width + 1)),
          extent(arena.take<i32>(1)),
          needs(arena.take<i32>(bins.bars)) {}
  };

  BBBC_FN const Bar& bar(i64 row) const { return reinterpret_cast<const Bar*>(bar_table)[row]; }
  BBBC_FN const Material& material(i64 number) const {
    return reinterpret_cast<const Material*>(material_table)[number];
  }
  // Of an item or a bin.
  BBBC_FN const Material& material_of(int number) const {
    return material(
        bisect(0, int(materials) - 1, [&](int m) { return material(m).stop > number; }));
  }
  BBBC_FN int shortest_bar(const Material& own, i64 load) const {
    return bisect(int(own.first_bar), int(own.stop_bar) - 1,
                  [&](int row) { return bar(row).length >= load; });
  }

  // `needs` counts bins by their shortest bar. The cheapest bars go first, each to the fullest bin
  // that it holds, which gives the least price. Calls give(bar, shortest bar, how many).
  template <class Give>
  BBBC_FN i64 price_of(const Material& own, i32* needs, Give give) const {
    i64 price = 0;
    for (i64 place = own.first_bar; place < own.stop_bar; ++place) {
      const int row = int(bar(place).by_price);
      for (int shortest = row, left = int(bar(row).count); left && shortest >= own.first_bar;
           --shortest) {
        const int taken = lesser(left, needs[shortest]);
        if (!taken) continue;
        left -= taken, needs[shortest] -= taken, price += taken * bar(row).price;
        give(row, shortest, taken);
      }
    }
    return price;
  }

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

// Threads share the bins, and then the materials.
BBBC_FN i64 price_of(const Team& team, const Bins& bins, const Bins::Scratch& scratch,
                     Share all_bins) {
  team.fill(scratch.needs, bins.bars, 0);
  for (int bin : all_bins) {
    const i64 load = scratch.loads[bin];
    if (load) shared_add(scratch.needs + bins.shortest_bar(bins.material_of(bin), load), 1);
  }
  team.sync();
  i64 price = 0;
  for (int m : team.share(int(bins.materials))) {
    price += bins.price_of(bins.material(m), scratch.needs, [](int, int, int) {});
  }
  return team.sum(price);
}

// The cost is a plateau, so ties go to the larger sum of squared loads.
BBBC_FN Score score_of(const Team& team, const Bins& bins, const Bins::Scratch& scratch,
                       Share some_bins) {
  const i64* loads = scratch.loads;
  i64 used = 0, squares = 0;
  for (int bin : some_bins) {
    const i64 load = loads[bin] >> bins.load_shift;
    used += loads[bin] > 0;
    squares += load * load;
  }
  const i64 cost = bins.is_priced ? price_of(team, bins, scratch, some_bins) : team.sum(used);
  return {cost, -team.sum(squares)};
}

BBBC_FN Score score(const Team& team, const Bins& bins, const i32* bin_of,
                    const Bins::Scratch& scratch) {
  bin_loads(team, bins, bin_of, scratch.loads, bins.width);
  return score_of(team, bins, scratch, team.share(int(bins.width)));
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
    } else if (!bins.is_priced || !crew.place) {  // a price is no sum over the bins
      const Score part =
          score_of(team, bins, scratch, bins.is_priced ? team.share(int(bins.width)) : share);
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
