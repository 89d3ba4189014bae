// A *purchase* says how many of each priced bar a lot may use. The relaxation buys fractions of the
// best bargains, but the cheapest plan often needs another mix, which no dive would come upon. So
// dives take turns with the purchases that beat the member and hold enough worth, at the dual
// prices of the lot's first relaxation. The cheapest of those that remain is also a bound.
//
// One thread does all of this.
#pragma once
#include "relaxation.cuh"

struct Purchases {
  static constexpr int MOST_LINES = 12, MOST_TRIED = 4000, MOST_REFUTED = 256;
  static constexpr int TRY_WORK = 60;  // nanoseconds of a core

  struct Line {
    i64 price, worth, available;
    double excess;  // of the price over the worth; a bargain's is negative
    double wanted;  // by the relaxation
    i32 row;
    i32 away;  // from all that are available, for a bargain, and otherwise from none

    BBBC_FN i64 count() const { return excess < 0 ? available - away : away; }
  };
  struct Ledger {
    i32 lines;  // the last one's count follows from those of the others
    i32 refuted, tried;
    u64 chosen;    // by its hash; 0 while the dives are free to buy
    i64 worth;     // that the priced bars must hold
    double least;  // the price at which no line is away from its best
  };

  const Lot lot;
  Ledger& ledger;
  Line* lines;
  u64* refuted;

  BBBC_FN Purchases(const Lot& lot, Arena& arena)
      : lot(lot),
        ledger(*arena.take<Ledger>(1)),
        lines(arena.take<Line>(MOST_LINES)),
        refuted(arena.take<u64>(MOST_REFUTED)) {}

  // Returns whether there is a choice of bars, and a small enough one.
  BBBC_FN bool open(const Relaxation& relaxation) const {
    const Knapsack& knapsack = relaxation.knapsack;
    const double rate = lot.shape.unit / knapsack.summary.scale;
    Ledger own{0, 0, 0, 0, knapsack.summary.all, rate * double(knapsack.summary.all)};
    for (int b = 0; b < lot.shape.bars; ++b) {
      const Lot::Supply& bar = lot.bars[b];
      if (bar.row < 0 || (bar.price && own.lines == MOST_LINES)) return false;
      const i64 worth = knapsack.most_in(bar.length), available = lot.demand[bar.row];
      const double excess = double(bar.price) - rate * double(worth);
      own.least += lesser(excess, 0.0) * double(available);
      if (!bar.price) {
        own.worth -= worth * available;
        continue;
      }
      double wanted = 0;
      for (int row = 0; row < lot.shape.rows; ++row) {
        const Pattern& pattern = relaxation.basis[row];
        wanted += pattern.length && pattern.bar == b ? relaxation.amount[row] : 0;
      }
      lines[own.lines++] = {bar.price, worth, available, excess, wanted, bar.row, 0};
      if (own.lines > 1 && unfairness(lines[own.lines - 2]) < unfairness(lines[own.lines - 1]))
        exchange(lines[own.lines - 2], lines[own.lines - 1]);
    }
    ledger = own;
    return own.lines > 1 && lines[own.lines - 1].worth;
  }

  // The present one cannot beat the member, even with fractions.
  BBBC_FN void refute() const {
    if (ledger.refuted < MOST_REFUTED) refuted[ledger.refuted++] = ledger.chosen;
  }

  // Limits the lot's bars to a purchase under `to_beat`, if one is wanted and found. Those near the
  // relaxation's are the likeliest. Returns a bound on the lot's price.
  BBBC_FN i64 choose(i64 to_beat, bool is_wanted, Random random) const {
    const int others = ledger.lines - 1;
    const double allowed = double(to_beat) * (1 + 1e-9) - ledger.least;
    for (int k = 0; k <= others; ++k)
      lines[k].away = 0, lot.demand[lines[k].row] = int(lines[k].available);
    ledger.chosen = 0;
    i64 least = to_beat;
    double spent = 0, nearest = is_wanted ? 1e300 : -1;
    for (ledger.tried = 1; ledger.tried < MOST_TRIED; ++ledger.tried) {
      least = lesser(least, consider(to_beat, random.below(ledger.tried, 1024), nearest));
      int k = 0;
      for (; k < others && !may_go_further(lines[k], allowed - spent, to_beat); ++k) {
        spent -= lines[k].away * magnitude(lines[k].excess), lines[k].away = 0;
      }
      if (k == others) return least;
      spent += magnitude(lines[k].excess), ++lines[k].away;
    }
    return 0;
  }

 private:
  static BBBC_FN double magnitude(double value) { return greater(value, -value); }
  static BBBC_FN double unfairness(const Line& line) {
    return magnitude(line.excess) / double(line.price);
  }

  static BBBC_FN bool may_go_further(const Line& line, double allowed, i64 to_beat) {
    return line.away < line.available && magnitude(line.excess) <= allowed &&
           (line.excess < 0 || (line.away + 1) * line.price < to_beat);
  }

  // Returns the least price of the purchase at which the lines stand, or MAX_I64 if it will not do.
  BBBC_FN i64 consider(i64 to_beat, int luck, double& nearest) const {
    const Line& last = lines[ledger.lines - 1];
    i64 price = 0, worth = ledger.worth;
    u64 hash = 0;
    double distance = 1;
    for (int k = 0; k < ledger.lines - 1; ++k) {
      const i64 count = lines[k].count();
      price += count * lines[k].price, worth -= count * lines[k].worth;
      hash = Random{hash}.bits(count), distance += magnitude(double(count) - lines[k].wanted);
    }
    const i64 fewest = (greater<i64>(worth, 0) + last.worth - 1) / last.worth;
    if (fewest > last.available || price + fewest * last.price >= to_beat) return MAX_I64;
    const u64 mark = hash | 1;
    for (int k = 0; k < ledger.refuted; ++k) {
      if (refuted[k] == mark) return MAX_I64;
    }
    if (distance * (1 + luck) < nearest) {
      nearest = distance * (1 + luck), ledger.chosen = mark;
      for (int k = 0; k < ledger.lines - 1; ++k) lot.demand[lines[k].row] = int(lines[k].count());
      lot.demand[last.row] = int(lesser(last.available, (to_beat - 1 - price) / last.price));
    }
    return price + fewest * last.price;
  }
};
