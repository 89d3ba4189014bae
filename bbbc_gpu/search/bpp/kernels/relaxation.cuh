// The linear relaxation of Gilmore and Gomory: cover a lot's demand with patterns at the least
// price, fractions allowed. Revised simplex, with columns from a store that knapsack.cuh refills.
// Threads share the rows and the store. A limit on a bar is met exactly too, by a free pattern that
// leaves one such bar uncut.
//
// The simplex needs a feasible basis to start from, and again after each change of demand. It gets
// one from *stand-ins*: columns that are no real pattern, and cost a little more than the room that
// their items take. That surcharge grows until real patterns have replaced them all. In a large
// lot's first relaxation they may also come back. That *boxes* the dual prices, which otherwise
// swing so far that most patterns waste too much.
//
// The dive is the one place where kernels use floats. They only add, multiply and divide doubles,
// in a fixed order and unfused, which gives the same bits everywhere. They also only ever propose:
// a pattern's fit and its worth are worked out in whole numbers.
#pragma once
#include "knapsack.cuh"

struct Relaxation {
  static constexpr int LEAST_STORED = 1024, PIVOTS_BEFORE_RESET = 50000;
  static constexpr double TINY = 1e-9, FIRST_SURCHARGE = 0.01, FIRST_BOXED_SURCHARGE = 0.001;
  // As shares of the gain that the last knapsack found: under which the store is refilled, and
  // over which a stand-in comes back.
  static constexpr double REFILL_SHARE = 0.25, BOX_SHARE = 0.1;
  static constexpr int FEWEST_BOXED = 100;  // rows
  // Nanoseconds of a core, fitted to runs on Hard28. One goes through two cells of the inverse; the
  // others are for a stored pattern and for a row.
  static constexpr int CELLS_A_UNIT = 2, STORED_WORK = 16;
  static constexpr int PIVOT_ROW_WORK = 30, RESTART_ROW_WORK = 50;

  struct Counters {
    int stored, next_slot, pivots, pivots_since_reset;
    double surcharge, last_gain;
    bool is_boxed;
    i64 bound;  // on the price of the present demand
  };

  const Lot lot;
  Pattern *basis, *store;  // a stand-in has no entries
  double* inverse;         // column by column
  double *amount, *cost, *dual, *direction, *pivot_row;
  double* bulk;  // of a column, which its surcharge goes by
  const Knapsack knapsack;

  BBBC_FN Relaxation(const Lot& lot, Arena& arena)
      : lot(lot),
        basis(arena.take<Pattern>(lot.most_rows)),
        store(arena.take<Pattern>(slots(lot.most_rows))),
        inverse(arena.take<double>(i64(lot.most_rows) * lot.most_rows)),
        amount(arena.take<double>(lot.most_rows)),
        cost(arena.take<double>(lot.most_rows)),
        dual(arena.take<double>(lot.most_rows)),
        direction(arena.take<double>(lot.most_rows)),
        pivot_row(arena.take<double>(lot.most_rows)),
        bulk(arena.take<double>(lot.most_rows)),
        knapsack(lot, arena) {}

  BBBC_FN int work_of_restart() const {
    return lot.shape.rows * (lot.shape.rows + RESTART_ROW_WORK);
  }

  // For a new lot. The patterns of the uncut bars stay in the store's first slots.
  BBBC_FN void clear(const Team& team, Counters& counters) const {
    const int kinds = lot.shape.kinds, limits = lot.shape.rows - kinds;
    for (int k : team.share(limits)) leave_uncut(store[k], kinds + k);
    counters = {};
    counters.stored = counters.next_slot = limits;
  }

  // Takes up the present demand. A column becomes a stand-in if it exceeds that, or if it has to be
  // turned round to keep its amount positive. A slight random excess of demand prevents cycling.
  BBBC_FN void restart(const Team& team, Counters& counters, Random random) const {
    const int rows = lot.shape.rows;
    counters.is_boxed = !counters.pivots_since_reset && rows >= FEWEST_BOXED;
    if (!counters.pivots_since_reset || counters.pivots_since_reset > PIVOTS_BEFORE_RESET) {
      counters.pivots_since_reset = 1;
      team.fill(inverse, i64(rows) * rows, 0.0);
      for (int row : team.share(rows)) {
        inverse[i64(row) * rows + row] = 1;
        if (row < lot.shape.kinds) {
          stand_in(row, row);
        } else {
          leave_uncut(basis[row], row), cost[row] = 0, bulk[row] = 1;
        }
      }
    }
    for (int row : team.share(rows)) amount[row] = 0;
    team.sync();
    for (int column = 0; column < rows; ++column) {
      if (!lot.demand[column]) continue;
      const double wanted = lot.demand[column] + 1e-11 * (1000 + random.below(column, 1000));
      for (int row : team.share(rows)) amount[row] += wanted * inverse[i64(column) * rows + row];
    }
    for (int row : team.share(rows)) {
      if (!lot.times_possible(basis[row])) basis[row].length = 0;
      if (amount[row] > -1e-6) continue;
      amount[row] = -amount[row], cost[row] = -cost[row], basis[row].length = 0;
      for (int column = 0; column < rows; ++column) inverse[i64(column) * rows + row] *= -1;
    }
    counters.pivots = 0,
    counters.surcharge = counters.is_boxed ? FIRST_BOXED_SURCHARGE : FIRST_SURCHARGE;
    price(team, counters);
    counters.bound = team.alone([&] {
      return lot.bound(lot.length_left(), lot.shape.unit / double(lot.shape.longest),
                       [](const Lot::Supply& bar) { return bar.length; });
    });
  }

  // One pivot; false once the relaxation is solved. Adds what it did to `work`.
  BBBC_FN bool improve(const Team& team, Counters& counters, i64& work) const {
    const int rows = lot.shape.rows;
    ++counters.pivots_since_reset;
    if (++counters.pivots > 200 * rows) return false;
    if (counters.is_boxed && box(team, counters, work)) return true;
    Pick best = best_stored(team, counters, work);
    if (-best.value * 0x1p-40 < greater(10 * TINY, counters.last_gain * REFILL_SHARE)) {
      refill(team, counters, work);
      best = best_stored(team, counters, work);
      counters.last_gain = -best.value * 0x1p-40;
      if (counters.last_gain < 10 * TINY) return raise_surcharge(team, counters);
    }
    const Pattern& pattern = store[best.index];
    const int out = pivot(team, pattern.entries, pattern.length, gain(pattern), work);
    if (out >= 0 && team.leads()) {
      basis[out] = pattern, cost[out] = cost_of(pattern), bulk[out] = greater(cost[out], 1.0);
    }
    team.sync();
    return out >= 0;
  }

 private:
  static BBBC_FN int slots(int rows) { return greater(3 * rows, int(LEAST_STORED)); }

  static BBBC_FN void leave_uncut(Pattern& pattern, int limit) {
    pattern.length = 0, pattern.bar = Pattern::NO_BAR;
    pattern.add(limit, 1);
  }

  BBBC_FN void stand_in(int row, int kind) const {
    basis[row].length = 0;
    bulk[row] = cost[row] = double(lot.size[kind]) / double(lot.shape.longest);
  }

  // Brings back the stand-in whose kind is most overpriced, if there is one.
  BBBC_FN bool box(const Team& team, const Counters& counters, i64& work) const {
    const double rate = (1 + counters.surcharge) / double(lot.shape.longest);
    const auto excess = [&](i64 kind) { return dual[kind] - rate * double(lot.size[kind]); };
    Pick best;
    for (int kind : team.share(lot.shape.kinds))
      best.offer(-ordered(greater(excess(kind), 0.0)), kind);
    const Pattern::Entry entry{int(team.best(best).index), 1};
    if (excess(entry.row) < greater(100 * TINY, counters.last_gain * BOX_SHARE)) return false;
    const int out = pivot(team, &entry, 1, excess(entry.row), work);
    if (out >= 0 && team.leads()) stand_in(out, entry.row);
    team.sync();
    return out >= 0;
  }

  BBBC_FN Pick best_stored(const Team& team, const Counters& counters, i64& work) const {
    Pick best{0, 0};
    for (int k : team.share(counters.stored))
      best.offer(-i64(greater(gain(store[k]), 0.0) * 0x1p40), k);
    work += STORED_WORK * counters.stored;
    return team.best(best);
  }

  // New patterns take the places of the oldest.
  BBBC_FN void refill(const Team& team, Counters& counters, i64& work) const {
    counters.bound = greater(counters.bound, knapsack.solve(team, dual, work));
    const int first = lot.shape.rows - lot.shape.kinds, stop = slots(lot.shape.rows);
    const int added = int(team.alone([&] {
      int count = 0;
      for (int k = 0; k < knapsack.summary.pieces; ++k) {
        const Pattern& pattern = knapsack.found[k];
        if (!pattern.length || gain(pattern) < 10 * TINY) continue;
        store[first + (counters.next_slot - first + count++) % (stop - first)] = pattern;
      }
      return count;
    }));
    counters.stored = lesser(counters.stored + added, stop);
    counters.next_slot = first + (counters.next_slot - first + added) % (stop - first);
  }

  BBBC_FN void price(const Team& team, const Counters& counters) const {
    const int rows = lot.shape.rows;
    double* charged = direction;
    for (int row : team.share(rows)) {
      charged[row] = cost[row] + (basis[row].length ? 0 : bulk[row] * counters.surcharge);
    }
    team.sync();
    for (int column : team.share(rows)) {
      double sum = 0;
      for (int row = 0; row < rows; ++row) sum += charged[row] * inverse[i64(column) * rows + row];
      dual[column] = sum;
    }
    team.sync();
  }

  BBBC_FN bool raise_surcharge(const Team& team, Counters& counters) const {
    bool in_use = false;
    for (int row : team.share(lot.shape.rows)) in_use |= !basis[row].length && amount[row] > 1e-5;
    if (!team.any(in_use) || counters.surcharge > 1e5) return false;
    counters.surcharge *= counters.is_boxed ? 1.5 : 4;  // a box only helps while it is narrow
    price(team, counters);
    return true;
  }

  BBBC_FN double cost_of(const Pattern& pattern) const {
    return pattern.bar == Pattern::NO_BAR ? 0 : lot.bars[pattern.bar].cost;
  }

  // What a pattern is worth beyond the bar that it takes; negative if it exceeds the demand.
  BBBC_FN double gain(const Pattern& pattern) const {
    double worth = -cost_of(pattern);
    for (int k = 0; k < pattern.length; ++k) {
      const Pattern::Entry entry = pattern.entries[k];
      if (entry.count > lot.demand[entry.row]) return -1;
      worth += entry.count * dual[entry.row];
    }
    return lesser(worth, 1e6);
  }

  // Takes a column of this gain into the inverse. Returns the row that it gets, or -1.
  BBBC_FN int pivot(const Team& team, const Pattern::Entry* entries, int length, double worth,
                    i64& work) const {
    const int rows = lot.shape.rows;
    for (int row : team.share(rows)) direction[row] = 0;
    for (int k = 0; k < length; ++k) {
      const double count = entries[k].count, *column = inverse + i64(entries[k].row) * rows;
      for (int row : team.share(rows)) direction[row] += count * column[row];
    }
    Pick leaving;
    for (int row : team.share(rows)) {
      if (direction[row] > 100 * TINY)
        leaving.offer(ordered(greater(amount[row], 0.0) / direction[row]), row);
    }
    leaving = team.best(leaving);
    if (!leaving.found()) return -1;
    const int out = int(leaving.index);
    const double lead = direction[out], step = greater(amount[out], 0.0) / lead;
    team.sync();
    for (int k : team.share(rows)) {
      const double share = inverse[i64(k) * rows + out] / lead;
      pivot_row[k] = share > -1e-13 && share < 1e-13 ? 0 : share;
      dual[k] -= worth * pivot_row[k];
      amount[k] = k == out ? step : amount[k] - step * direction[k];
    }
    team.sync();
    if (team.leads()) direction[out] = lead - 1;
    team.sync();
    for (int column = 0; column < rows; ++column) {
      const double share = pivot_row[column], *__restrict__ from = direction;
      double* __restrict__ cells = inverse + i64(column) * rows;
      work += PIVOT_ROW_WORK;
      if (share == 0) continue;
      work += rows / CELLS_A_UNIT;
      for (int row : team.share(rows)) cells[row] -= share * from[row];
    }
    return out;
  }

  // The bits of a double that is not negative rise as it does.
  static BBBC_FN i64 ordered(double value) {
#if defined(__CUDACC__)
    return __double_as_longlong(value);
#else
    return __builtin_bit_cast(i64, value);
#endif
  }
};
