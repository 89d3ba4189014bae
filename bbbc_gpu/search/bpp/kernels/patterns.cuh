// The linear relaxation of Gilmore and Gomory: cover the demand for each kind (size) of item with
// as few bin patterns as possible, fractions allowed. Revised simplex, with columns from a store
// of earlier patterns or else from a knapsack. Threads share the rows, the store and the capacity.
//
// The simplex needs a feasible basis to start from, and again after each change of demand. It gets
// one from *stand-ins*: columns that are no real pattern, and cost a little more than the room that
// their items take. That surcharge grows until real patterns have replaced them all.
//
// This is the one place where kernels use floats. They only add, multiply and divide doubles, in a
// fixed order and unfused, which gives the same bits everywhere. They also only ever propose:
// patterns and bounds are worked out in whole numbers.
#pragma once
#include "bins.cuh"

struct Pattern {
  static constexpr int MOST_KINDS = 31;
  struct Entry {
    i32 kind, count;
  };
  i32 kinds, unused;  // a stand-in has no kinds
  Entry entries[MOST_KINDS];
};

struct Relaxation {
  static constexpr int STORED = 1024, PIVOTS_BEFORE_RESET = 50000;
  static constexpr double TINY = 1e-9, FIRST_SURCHARGE = 0.01;
  // Nanoseconds of a core, fitted to runs on Hard28. One goes through two cells of the inverse or
  // of the knapsack's table; the others are for a stored pattern, a row, and a piece.
  static constexpr int CELLS_A_UNIT = 2, STORED_WORK = 16;
  static constexpr int PIVOT_ROW_WORK = 30, RESTART_ROW_WORK = 50, PIECE_WORK = 60;
  // A knapsack item: some copies of one kind. Counts that double reach any number up to the demand.
  struct Piece {
    i32 kind, count, size, value;
  };
  struct Counters {
    int stored, pivots, pivots_since_reset;
    double surcharge, last_gain;
    i64 bound;  // on the bins that the present demand needs
  };

  const Bins bins;
  const int kinds, span;
  i32* demand;
  Pattern *basis, *store;
  double* inverse;  // column by column
  double *amount, *cost, *dual, *direction, *pivot_row;
  Piece* pieces;
  i32* table;  // the knapsack's best value, by pieces considered and capacity

  BBBC_FN Relaxation(const Bins& bins, Arena& arena)
      : bins(bins),
        kinds(int(bins.kinds)),
        span(int(bins.capacity + 1)),
        demand(arena.take<i32>(kinds)),
        basis(arena.take<Pattern>(kinds)),
        store(arena.take<Pattern>(STORED)),
        inverse(arena.take<double>(i64(kinds) * kinds)),
        amount(arena.take<double>(kinds)),
        cost(arena.take<double>(kinds)),
        dual(arena.take<double>(kinds)),
        direction(arena.take<double>(kinds)),
        pivot_row(arena.take<double>(kinds)),
        pieces(arena.take<Piece>(bins.pieces)),
        table(arena.take<i32>((bins.pieces + 1) * span)) {}

  BBBC_FN int work_of_restart() const { return kinds * (kinds + RESTART_ROW_WORK); }
  BBBC_FN int size_of(int kind) const { return int(bins.size[bins.kind_start[kind]]); }
  BBBC_FN int most_of(int kind) const { return lesser(demand[kind], (span - 1) / size_of(kind)); }

  BBBC_FN int times_possible(const Pattern& pattern) const {
    int times = pattern.kinds ? MAX_I32 : 0;
    for (int k = 0; k < pattern.kinds; ++k) {
      times = lesser(times, demand[pattern.entries[k].kind] / pattern.entries[k].count);
    }
    return times;
  }

  // Takes up the present demand. A column becomes a stand-in if it exceeds that, or if it has to be
  // turned round to keep its amount positive. A slight random excess of demand prevents cycling.
  BBBC_FN void restart(const Team& team, Counters& counters, Random random) const {
    const int rows = kinds;
    if (!counters.pivots_since_reset || counters.pivots_since_reset > PIVOTS_BEFORE_RESET) {
      counters.pivots_since_reset = 1;
      team.fill(inverse, i64(rows) * rows, 0.0);
      for (int row : team.share(rows)) {
        basis[row].kinds = 0;
        inverse[i64(row) * rows + row] = 1;
        cost[row] = double(size_of(row)) / (span - 1);
      }
    }
    for (int row : team.share(rows)) amount[row] = 0;
    team.sync();
    for (int kind = 0; kind < rows; ++kind) {
      const double wanted =
          demand[kind] ? demand[kind] + 1e-11 * (1000 + random.below(kind, 1000)) : 0;
      for (int row : team.share(rows)) amount[row] += wanted * inverse[i64(kind) * rows + row];
    }
    for (int row : team.share(rows)) {
      if (!times_possible(basis[row])) basis[row].kinds = 0;
      if (amount[row] > -1e-6) continue;
      amount[row] = -amount[row], cost[row] = -cost[row], basis[row].kinds = 0;
      for (int kind = 0; kind < rows; ++kind) inverse[i64(kind) * rows + row] *= -1;
    }
    counters.pivots = 0, counters.bound = 0, counters.surcharge = FIRST_SURCHARGE;
    price(team, counters);
  }

  // One pivot; false once the relaxation is solved. Adds what it did to `work`.
  BBBC_FN bool improve(const Team& team, Counters& counters, i64& work) const {
    ++counters.pivots_since_reset;
    if (++counters.pivots > 200 * kinds) return false;
    const int stored = lesser(counters.stored, int(STORED));
    Pick best;
    for (int k : team.share(stored)) best.offer(-i64(greater(gain(store[k]), -1.0) * 0x1p40), k);
    best = team.best(best);
    work += STORED_WORK * stored;
    int slot = int(best.index);
    // The store serves while it is half as good as the last knapsack was.
    if (-best.value * 0x1p-40 < greater(10 * TINY, counters.last_gain / 2)) {
      slot = counters.stored % STORED;
      solve_knapsack(team, counters, store[slot], work);
      counters.last_gain = gain(store[slot]);
      if (gain(store[slot]) < 10 * TINY) return raise_surcharge(team, counters);
      ++counters.stored;
    }
    work += i64(kinds) * (kinds / CELLS_A_UNIT + PIVOT_ROW_WORK);
    return enter(team, kinds, store[slot]);
  }

 private:
  BBBC_FN void price(const Team& team, const Counters& counters) const {
    double* charged = direction;
    for (int row : team.share(kinds)) {
      charged[row] =
          cost[row] + (basis[row].kinds ? 0 : greater(cost[row], -cost[row]) * counters.surcharge);
    }
    team.sync();
    for (int kind : team.share(kinds)) {
      double sum = 0;
      for (int row = 0; row < kinds; ++row) sum += charged[row] * inverse[i64(kind) * kinds + row];
      dual[kind] = sum;
    }
    team.sync();
  }

  BBBC_FN bool raise_surcharge(const Team& team, Counters& counters) const {
    bool in_use = false;
    for (int row : team.share(kinds)) in_use |= !basis[row].kinds && amount[row] > 1e-5;
    if (!team.any(in_use) || counters.surcharge > 1e5) return false;
    counters.surcharge *= 4;
    price(team, counters);
    return true;
  }

  // What a pattern is worth beyond the bin that it takes; negative if it exceeds the demand.
  BBBC_FN double gain(const Pattern& pattern) const {
    double worth = -1;
    for (int k = 0; k < pattern.kinds; ++k) {
      const Pattern::Entry entry = pattern.entries[k];
      if (entry.count > demand[entry.kind]) return -1;
      worth += entry.count * dual[entry.kind];
    }
    return lesser(worth, 1e6);
  }

  // Whole-number values that no bin's sum can overflow. Returns the number of pieces.
  BBBC_FN int list_pieces() const {
    double densest = TINY;
    for (int kind = 0; kind < kinds; ++kind) {
      if (demand[kind]) densest = greater(densest, dual[kind] / size_of(kind));
    }
    const double scale = 2e9 / (densest * span);
    int count = 0;
    for (int kind = 0; kind < kinds; ++kind) {
      if (!demand[kind] || !(dual[kind] * scale >= 1)) continue;
      const int value = int(dual[kind] * scale);
      for (int left = most_of(kind), copies = 1; left; left -= copies, copies *= 2) {
        copies = lesser(copies, left);
        pieces[count++] = {kind, copies, copies * size_of(kind), copies * value};
      }
    }
    return count;
  }

  // No bin holds more value than the best, so all the value divided by that is a bound (Farley's).
  BBBC_FN void solve_knapsack(const Team& team, Counters& counters, Pattern& pattern,
                              i64& work) const {
    const int count = int(team.alone([&] { return list_pieces(); })), length = span;
    team.fill(table, length, 0);
    for (int k = 0; k < count; ++k) {
      const Piece piece = pieces[k];
      const i32* __restrict__ without = table + i64(k) * length;
      i32* __restrict__ with = table + i64(k + 1) * length;
      for (int c : team.share(piece.size)) with[c] = without[c];
      for (int c : team.share(piece.size, length))
        with[c] = greater(without[c], without[c - piece.size] + piece.value);
      team.sync();
    }
    work += i64(count) * (length / CELLS_A_UNIT + PIECE_WORK);
    counters.bound = greater(counters.bound, team.alone([&] {
      i64 all = 0;
      pattern.kinds = 0;
      for (int k = count - 1, room = length - 1; k >= 0; --k) {
        const Piece piece = pieces[k];
        if (!k || pieces[k - 1].kind != piece.kind) all += i64(piece.value) * demand[piece.kind];
        if (table[i64(k + 1) * length + room] == table[i64(k) * length + room]) continue;
        room -= piece.size;
        if (pattern.kinds && pattern.entries[pattern.kinds - 1].kind == piece.kind) {
          pattern.entries[pattern.kinds - 1].count += piece.count;
        } else if (pattern.kinds < Pattern::MOST_KINDS) {
          pattern.entries[pattern.kinds++] = {piece.kind, piece.count};
        }
      }
      const i64 most = greater(table[i64(count) * length + length - 1], 1);
      return (all + most - 1) / most;
    }));
  }

  BBBC_FN bool enter(const Team& team, int rows, const Pattern& pattern) const {
    Pick leaving;
    for (int row : team.share(rows)) {
      double sum = 0;
      for (int k = 0; k < pattern.kinds; ++k) {
        sum += pattern.entries[k].count * inverse[i64(pattern.entries[k].kind) * rows + row];
      }
      direction[row] = sum;
      if (sum > 100 * TINY) leaving.offer(ordered(greater(amount[row], 0.0) / sum), row);
    }
    const double worth = gain(pattern);
    leaving = team.best(leaving);
    if (!leaving.found()) return false;
    const int out = int(leaving.index);
    const double pivot = direction[out], step = greater(amount[out], 0.0) / pivot;
    team.sync();
    for (int k : team.share(rows)) {
      const double share = inverse[i64(k) * rows + out] / pivot;
      pivot_row[k] = share > -1e-13 && share < 1e-13 ? 0 : share;
      dual[k] -= worth * pivot_row[k];
      amount[k] = k == out ? step : amount[k] - step * direction[k];
    }
    team.sync();
    if (team.leads()) basis[out] = pattern, cost[out] = 1, direction[out] = pivot - 1;
    team.sync();
    for (int column = 0; column < rows; ++column) {
      const double share = pivot_row[column], *__restrict__ from = direction;
      double* __restrict__ cells = inverse + i64(column) * rows;
      if (share == 0) continue;
      for (int row : team.share(rows)) cells[row] -= share * from[row];
    }
    team.sync();
    return true;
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
