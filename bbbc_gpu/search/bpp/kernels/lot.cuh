// A *lot* is what one dive cuts anew: all the bins of a material, or a *window* of a few. Its items
// are gathered into kinds, which are sizes with a demand, and it has the bars that the other bins
// leave. Threads share the loads, and one of them does the rest.
#pragma once
#include "bins.cuh"

// What one bar is cut into. Where there is a choice of bars, each has a row with its limit, and is
// the last of the entries.
struct Pattern {
  static constexpr int MOST_ENTRIES = 31, NO_BAR = -1;
  struct Entry {
    i32 row, count;
  };
  i32 length;  // of its entries
  i32 bar;
  Entry entries[MOST_ENTRIES];

  BBBC_FN void add(int row, int count) { entries[length++] = {row, count}; }
};

struct Lot {
  // The relaxation pays no more for a bar, as a forfeit's price would drown all others.
  static constexpr double DEAREST = 1000;
  static constexpr int IDLE_BARS = 8;  // that a window gets, on the mean, of those that no bin uses

  struct Supply {
    i64 length, price;
    double cost;  // its price, in units of `Shape::unit`
    i32 row;      // of its limit, or -1
  };
  struct Shape {
    i32 kinds, rows, bars, items;  // the kinds are the first rows, and the limits follow
    i32 uncut;                     // of the items, those that no committed pattern has
    i32 first_bin;
    i64 longest, step;
    i64 price, others_price;  // of its bins as they are, and of the material's other ones
    double unit;              // what the longest length costs at the marginal rate
  };

  const Bins bins;
  const int most_rows;
  Shape& shape;
  i64* size;    // by kind, falling
  i32* demand;  // by row
  i32 *kind_start, *next_item;
  Supply* bars;                              // the best value first
  i32 *needs, *own_needs, *left, *returned;  // by row of the stock
  i64* loads;                                // by bin; the lot's are 0
  i32* items;

  BBBC_FN Lot(const Bins& bins, int most_rows, Arena& arena)
      : bins(bins),
        most_rows(most_rows),
        shape(*arena.take<Shape>(1)),
        size(arena.take<i64>(most_rows)),
        demand(arena.take<i32>(most_rows)),
        kind_start(arena.take<i32>(most_rows)),
        next_item(arena.take<i32>(most_rows)),
        bars(arena.take<Supply>(bins.bars)),
        needs(arena.take<i32>(bins.bars)),
        own_needs(arena.take<i32>(bins.bars)),
        left(arena.take<i32>(bins.bars)),
        returned(arena.take<i32>(bins.bars)),
        loads(arena.take<i64>(bins.width)),
        items(arena.take<i32>(bins.width)) {}

  // A window has about so many items, and 0 takes the whole material. A kind takes in all sizes
  // that are less than `spread` under its own. Returns whether the lot's rows fit. Its prices are
  // set either way.
  BBBC_FN bool take(const Team& team, const Material& material, const i32* bin_of, int window,
                    i64 spread, Random random) const {
    team.sync();
    team.fill<i64>(loads + material.first, material.stop - material.first, 0);
    for (int item : team.share(int(material.first), int(material.stop)))
      shared_add(loads + bin_of[item], bins.size[item]);
    return team.alone([&] {
      choose_bins(material, window, random);
      share_stock(material);
      return list_kinds(material, bin_of, spread) && list_bars(material, window, random.branch(-1));
    });
  }

  BBBC_FN int times_possible(const Pattern& pattern) const {
    int times = pattern.length ? MAX_I32 : 0;
    for (int k = 0; k < pattern.length; ++k) {
      times = lesser(times, demand[pattern.entries[k].row] / pattern.entries[k].count);
    }
    return times;
  }

  BBBC_FN bool has(const Supply& bar) const { return bar.row < 0 || demand[bar.row]; }

  BBBC_FN i64 length_left() const {
    i64 total = 0;
    for (int kind = 0; kind < shape.kinds; ++kind) total += demand[kind] * size[kind];
    return total;
  }

  // A bound on the price of items that are worth `all`, where a bar holds at most worth_of(bar).
  // Worth is paid for at the highest rate, up to `rate`, at which no plentiful bar is a
  // bargain, and what the others would save is taken off. This is Farley's bound, with limits.
  template <class Worth>
  BBBC_FN i64 bound(i64 all, double rate, Worth worth_of) const {
    constexpr double SLACK = 1e-12;  // far more than the floats can lose
    for (int b = 0; b < shape.bars; ++b) {
      if (is_plentiful(bars[b]))
        rate = lesser(rate, double(bars[b].price) / double(greater<i64>(worth_of(bars[b]), 1)));
    }
    double price = rate * double(all) * (1 - SLACK);
    for (int b = 0; b < shape.bars; ++b) {
      if (is_plentiful(bars[b])) continue;
      const double saved = rate * double(worth_of(bars[b])) * (1 + SLACK) - double(bars[b].price);
      price -= greater(saved, 0.0) * (bars[b].row < 0 ? shape.uncut : demand[bars[b].row]);
    }
    const double steps = lesser(greater(price, 0.0), 0x1p61) / double(shape.step);
    return (i64(steps) + (double(i64(steps)) < steps)) * shape.step;
  }

  // Serial, as are all that follow. Gives the lot's items to bins of these patterns.
  template <class Cuts>
  BBBC_FN void write(const Cuts* cuts, int count, i32* bin_of) const {
    for (int kind = 0; kind < shape.kinds; ++kind) next_item[kind] = kind_start[kind];
    int bin = shape.first_bin;
    for (int at = 0; at < count; ++at) {
      const Pattern& pattern = cuts[at].pattern;
      for (int time = 0; time < cuts[at].times; ++time, ++bin) {
        while (loads[bin]) ++bin;
        for (int k = 0; k < pattern.length && pattern.entries[k].row < shape.kinds; ++k) {
          const Pattern::Entry entry = pattern.entries[k];
          for (int copy = 0; copy < entry.count; ++copy)
            bin_of[items[next_item[entry.row]++]] = bin;
        }
      }
    }
  }

 private:
  BBBC_FN bool is_plentiful(const Supply& bar) const {
    return bar.price && (bar.row < 0 || demand[bar.row] >= shape.uncut);
  }

  // Of the best value that costs anything.
  BBBC_FN double best_rate(const Material& material) const {
    for (i64 place = material.first_bar; place < material.stop_bar; ++place) {
      const Bar& bar = bins.bar(bins.bar(place).by_value);
      if (bar.price) return double(bar.price) / double(bar.length);
    }
    return 1;
  }

  // Of the last priced bar that the lot would need, were it cut without waste at the best value.
  BBBC_FN double marginal_rate(const Material& material) const {
    double rate = 0, uncovered = double(length_left());
    for (i64 place = material.first_bar; place < material.stop_bar && (uncovered > 0 || rate == 0);
         ++place) {
      const i64 row = bins.bar(place).by_value;
      rate = double(bins.bar(row).price) / double(bins.bar(row).length);
      uncovered -= double(left[row]) * double(bins.bar(row).length);
    }
    return rate > 0 ? rate : 1;
  }

  // Half of a window's bins are drawn at random. The others are each the most wasteful of several.
  BBBC_FN void choose_bins(const Material& material, int window, Random random) const {
    for (i64 row = material.first_bar; row < material.stop_bar; ++row)
      needs[row] = own_needs[row] = 0;
    i32* used = items;
    int count = 0;
    for (int bin = int(material.first); bin < material.stop; ++bin) {
      if (loads[bin]) used[count++] = bin, ++needs[bins.shortest_bar(material, loads[bin])];
    }
    const double rate = best_rate(material);
    const auto waste = [&](int bin) {
      const Bar& bar = bins.bar(bins.shortest_bar(material, loads[bin]));
      return greater(double(bar.price), rate * double(bar.length)) - rate * double(loads[bin]);
    };
    const i64 wanted = window ? 2 + i64(window) * count / (material.stop - material.first) : count;
    for (int taken = 0; taken < wanted && count; ++taken) {
      const Random own = random.branch(taken);
      const int doublings = window && taken % 2 ? own.below(-1, 33 - leading_zeros(u32(count))) : 0;
      int chosen = own.below(0, count);
      for (int draw = 1; draw < lesser(1 << doublings, 1024); ++draw) {
        const int other = own.below(draw, count);
        if (waste(used[other]) > waste(used[chosen])) chosen = other;
      }
      ++own_needs[bins.shortest_bar(material, loads[used[chosen]])];
      loads[used[chosen]] = 0, used[chosen] = used[--count];
    }
  }

  // Of bins that need the same length, the lot's are those with the dearest bars.
  BBBC_FN void share_stock(const Material& material) const {
    for (i64 row = material.first_bar; row < material.stop_bar; ++row) {
      left[row] = int(bins.bar(row).count), returned[row] = 0;
    }
    shape.price = 0;
    const i64 all = bins.price_of(material, needs, [&](int row, int shortest, int taken) {
      const int own = lesser(greater(own_needs[shortest] - needs[shortest], 0), taken);
      left[row] -= taken - own, returned[row] += own, shape.price += own * bins.bar(row).price;
    });
    shape.others_price = all - shape.price;
    shape.first_bin = int(material.first), shape.step = material.step;
    shape.longest = bins.bar(material.stop_bar - 1).length;
  }

  BBBC_FN bool list_kinds(const Material& material, const i32* bin_of, i64 spread) const {
    int kinds = 0, count = 0;
    for (int item = int(material.first); item < material.stop; ++item) {
      if (loads[bin_of[item]]) continue;
      if (!kinds || bins.size[item] <= size[kinds - 1] - spread) {
        if (kinds == most_rows) return false;
        size[kinds] = bins.size[item], kind_start[kinds] = count, demand[kinds++] = 0;
      }
      items[count++] = item, ++demand[kinds - 1];
    }
    shape.rows = shape.kinds = kinds, shape.uncut = shape.items = count;
    return true;
  }

  BBBC_FN bool list_bars(const Material& material, int window, Random random) const {
    const auto is_idle = [&](i64 row) {
      return left[row] && left[row] < shape.items && !returned[row];
    };
    int idle = 0;
    for (i64 row = material.first_bar; row < material.stop_bar; ++row) idle += is_idle(row);
    shape.bars = 0;
    shape.unit = marginal_rate(material) * double(shape.longest);
    for (i64 place = material.first_bar; place < material.stop_bar; ++place) {
      const i64 row = bins.bar(place).by_value;
      const Bar& bar = bins.bar(row);
      if (!left[row] || bar.length < size[shape.kinds - 1]) continue;
      if (window && is_idle(row) && random.below(row, idle) >= IDLE_BARS) continue;
      const bool is_limited = material.stop_bar - material.first_bar > 1;
      if (is_limited && shape.rows == most_rows) return false;
      if (is_limited) demand[shape.rows++] = lesser(left[row], shape.items);
      const double cost = lesser(double(bar.price) / shape.unit, double(DEAREST));
      bars[shape.bars++] = {bar.length, bar.price, cost, is_limited ? shape.rows - 1 : -1};
    }
    return true;
  }
};
