// Diving: solve the relaxation, commit the patterns that it uses most, and repeat on what is left.
// When the rest provably cannot beat the member, go back some levels and choose anew. This finds
// the near-perfect packings that exchanges miss, and its first relaxation is a strong lower bound.
//
// A task is some of a member's materials, which share its work by their numbers of kinds. Each is
// dived into as a whole, with near sizes rounded up to one if they are too many, and then in
// windows (lot.cuh). Where bars have prices, dives take turns with purchases (purchases.cuh).
// Threads share the relaxation, and one of them commits and takes back the patterns.
#pragma once
#include "purchases.cuh"
#include "search.cuh"

struct DiveArgs {
  SearchArgs search;
  i64 dive_rows;    // the most in the relaxation of a whole material
  i64 dive_window;  // the most items in a window; with 0 there are none
};

struct Dive {
  static constexpr int FEWEST_ROUNDED_KINDS = 20, MOST_ROUNDED_KINDS = 600,
                       ITEMS_A_ROUNDED_KIND = 80;
  static constexpr int MOST_WINDOW_FAILURES = 16;
  static constexpr int FAILURES_A_PURCHASE = 4;
  static constexpr int FREE_ONE_IN = 4;  // of those turns, which is bound to no purchase
  // Nanoseconds of a core for an item of the material, when a lot is taken and when it is written.
  static constexpr int TAKING_WORK = 10, WRITING_WORK = 3, LOT_WORK = 2000;
  static constexpr int ROUNDINGS_APART = 200;  // the work between two, for each pair of rows

  struct Cuts {
    Pattern pattern;
    i32 times, level;
  };
  struct Stack {
    i32 height;
    i64 price;
  };

  struct Progress : SearchProgress {
    Relaxation::Counters counters;
    int first_material, material, stop_material, lots;
    int level, failures, nodes;
    bool has_lot, is_whole;
    bool is_exact;                        // whole, and with no size rounded
    bool is_opened;                       // its first relaxation is solved
    bool has_purchases, is_limited;       // and whether it is bound to one now
    i64 price, least;                     // of the material
    i64 to_beat;                          // by the lot
    i64 turn_ends, lot_ends, rounds_off;  // in work
  } progress;

  const Bins bins;
  const SearchJob job;
  const int whole_rows, window;
  const Lot lot;
  const Relaxation relaxation;
  const Purchases purchases;
  const int most_cuts;
  Stack& stack;
  Cuts* committed;
  i32* best;

  BBBC_FN Dive(const Bins& problem, const SearchJob& job, const DiveArgs& args, Arena& arena)
      : bins(problem),
        job(job),
        whole_rows(int(args.dive_rows)),
        window(int(args.dive_window)),
        lot(bins, int(lesser(bins.rows, greater(args.dive_rows, 4 * args.dive_window))), arena),
        relaxation(lot, arena),
        purchases(lot, arena),
        most_cuts(6 * lot.most_rows + 16),
        stack(*arena.take<Stack>(1)),
        committed(arena.take<Cuts>(most_cuts + 1)),
        best(arena.take<i32>(bins.width)) {}

  BBBC_FN void start(const Team& team) {
    const int count = int(bins.materials);
    const auto first_of = [&](int part) {
      return bisect(0, count, [&](int m) {
        const i64 middle = bins.material(m).first_kind + bins.material(m).stop_kind;
        return middle * job.parts >= 2 * part * bins.material(count - 1).stop_kind;
      });
    };
    progress.first_material = first_of(job.part), progress.stop_material = first_of(job.part + 1);
    progress.bound = 0;
    for (int m = progress.first_material; m < progress.stop_material; ++m)
      progress.bound += bins.material(m).least;
    team.copy(best, job.row, bins.width);
    begin_material(progress.first_material);
  }

  BBBC_FN void step(const Team& team) {
    if (!progress.has_lot) return take_lot(team);
    Relaxation::Counters& counters = progress.counters;
    const bool complete = !lot.shape.uncut;
    const bool unsolved = !complete && relaxation.improve(team, counters, progress.work);
    ++progress.evaluations;
    if (complete) keep_if_better(team);
    if (!progress.level && !progress.is_limited) prove(counters.bound);
    const bool is_over = progress.work >= progress.turn_ends;
    if (!complete && (is_over || progress.work >= progress.rounds_off)) round_off(team);
    const bool hopeless = stack.price + counters.bound >= progress.to_beat;
    const bool is_refuted = hopeless && !progress.level;
    progress.has_lot = !is_over && !has_had_enough() && progress.price > progress.least &&
                       (!is_refuted || progress.is_limited);
    if (!progress.has_lot || (unsolved && !hopeless)) return;

    const Random random = job.random.branch(++progress.nodes);
    if (!progress.is_opened && bins.is_priced) {
      progress.has_purchases = team.alone([&] { return purchases.open(relaxation); });
    }
    progress.is_opened = true;
    if (hopeless || !team.alone([&] { return commit(random); })) {
      retreat(team, is_refuted, random);
    } else {
      ++progress.level;
    }
    progress.work += relaxation.work_of_restart();
    relaxation.restart(team, counters, random);
  }

  BBBC_FN void publish(const Team& team) const {
    if (progress.first_material == progress.stop_material) return;
    const i64 first = bins.material(progress.first_material).first;
    team.copy(job.out + first, best + first,
              bins.material(progress.stop_material - 1).stop - first);
  }

 private:
  BBBC_FN void begin_material(int number) {
    progress.exhausted = number == progress.stop_material;
    if (progress.exhausted) return;
    const Material& material = bins.material(number);
    const i64 kinds_left =
        bins.material(progress.stop_material - 1).stop_kind - material.first_kind;
    const i64 turn =
        (job.budget - progress.work) / kinds_left * (material.stop_kind - material.first_kind);
    progress.material = number, progress.lots = 0;
    progress.price = MAX_I64, progress.least = material.least;
    progress.turn_ends = progress.work + turn;
    progress.lot_ends = progress.work + (window ? turn / 2 : turn);
  }

  BBBC_FN void take_lot(const Team& team) {
    const Material& material = bins.material(progress.material);
    const i64 kinds = material.stop_kind - material.first_kind;
    const i64 room_for_kinds = whole_rows - (material.rows - kinds);
    progress.is_whole =
        !progress.lots && room_for_kinds >= lesser<i64>(kinds, FEWEST_ROUNDED_KINDS);
    progress.is_exact = progress.is_whole && kinds <= room_for_kinds;
    const bool is_late = progress.lots && progress.work >= progress.turn_ends;
    if (progress.price <= progress.least || is_late || !(progress.is_whole || window))
      return begin_material(progress.material + 1);

    const Random random = job.random.branch(++progress.nodes);
    const int items = progress.is_whole ? 0 : 1 + random.below(-1, window);
    const i64 ample =
        FEWEST_ROUNDED_KINDS + (material.stop - material.first) / ITEMS_A_ROUNDED_KIND;
    const i64 rounded_kinds = lesser(lesser<i64>(room_for_kinds, MOST_ROUNDED_KINDS), ample);
    const i64 range = bins.size[material.first] - bins.size[material.stop - 1];
    const i64 spread = progress.is_whole && !progress.is_exact ? range / rounded_kinds + 1 : 1;
    const bool fits = lot.take(team, material, best, items, spread, random.branch(-2));
    progress.work += LOT_WORK + TAKING_WORK * (material.stop - material.first);
    // Bars may now be shared out better than the last lot had them.
    const i64 price = lot.shape.price + lot.shape.others_price;
    if (progress.lots++) gain(progress.price - price);
    progress.price = price;
    progress.has_lot = fits && price > progress.least;
    if (!progress.has_lot) return;

    // A window may also change at the same price, which opens new ways for the next.
    progress.to_beat = lot.shape.price + !progress.is_whole;
    progress.level = progress.failures = 0;
    progress.is_opened = progress.has_purchases = progress.is_limited = false;
    progress.rounds_off = progress.work + work_between_roundings();
    if (team.leads()) stack = {0, 0};
    relaxation.clear(team, progress.counters);
    relaxation.restart(team, progress.counters, random);
  }

  // Windows get more dives as they come to cover the material again and again.
  BBBC_FN bool has_had_enough() const {
    if (progress.is_exact) return progress.is_opened && progress.work >= progress.lot_ends;
    if (progress.is_whole || !progress.failures) return progress.failures;
    const Material& material = bins.material(progress.material);
    const i64 coverings = i64(progress.lots) * window / (material.stop - material.first);
    return progress.failures >= lesser<i64>(coverings, MOST_WINDOW_FAILURES);
  }

  // One level mostly; the longest retreats come ever more rarely, as in Luby's sequence.
  BBBC_FN void retreat(const Team& team, bool is_refuted, Random random) {
    const int rarity = trailing_zeros(++progress.failures);
    const bool buys_anew =
        progress.has_purchases && (is_refuted || progress.failures % FAILURES_A_PURCHASE == 1);
    progress.level =
        buys_anew ? 0 : greater(progress.level - (1 + rarity * rarity / 2 + rarity), 0);
    take_back(team);
    if (!buys_anew) return;
    const i64 least = team.alone([&] {
      if (is_refuted) purchases.refute();
      return purchases.choose(progress.to_beat, random.below(-1, FREE_ONE_IN), random.branch(-3));
    });
    prove(least);
    progress.has_lot = least < progress.to_beat;
    progress.is_limited = purchases.ledger.chosen;
    progress.work += Purchases::TRY_WORK * purchases.ledger.tried;
  }

  BBBC_FN void prove(i64 least_of_lot) {
    if (!progress.is_exact || least_of_lot <= progress.least) return;
    progress.bound += least_of_lot - progress.least, progress.least = least_of_lot;
  }

  BBBC_FN void gain(i64 saved) {
    progress.price -= saved, progress.kept_cost -= saved;
    if (job.parts == 1) progress.best_cost = progress.kept_cost;
  }

  BBBC_FN void keep_if_better(const Team& team) {
    if (lot.shape.uncut || stack.price >= progress.to_beat) return;
    gain(progress.price - lot.shape.others_price - stack.price);
    progress.to_beat = stack.price;
    progress.work += WRITING_WORK * lot.shape.items;
    team.alone([&] { return lot.write(committed, stack.height, best), 0; });
  }

  BBBC_FN i64 work_between_roundings() const {
    const i64 rows = lot.shape.rows;
    return ROUNDINGS_APART * rows * rows + 20 * WRITING_WORK * i64(lot.shape.items);
  }

  // A long relaxation gives packings while it is being solved: its whole bars, and first fit.
  BBBC_FN void round_off(const Team& team) {
    team.alone([&] { return commit_whole_bars(), commit_first_fit(), 0; });
    keep_if_better(team);
    take_back(team);
    progress.work += relaxation.work_of_restart();
    progress.rounds_off = progress.work + work_between_roundings();
  }

  // What was committed at the present level or a deeper one.
  BBBC_FN void take_back(const Team& team) const {
    team.alone([&] {
      for (; stack.height && committed[stack.height - 1].level >= progress.level; --stack.height) {
        apply(committed[stack.height - 1].pattern, -committed[stack.height - 1].times);
      }
      return 0;
    });
  }

  // Serial, as are all that follow.
  BBBC_FN void apply(const Pattern& pattern, int times) const {
    for (int k = 0; k < pattern.length; ++k) {
      const Pattern::Entry entry = pattern.entries[k];
      lot.demand[entry.row] -= times * entry.count;
      if (entry.row < lot.shape.kinds) lot.shape.uncut -= times * entry.count;
    }
    stack.price += times * lot.bars[pattern.bar].price;
  }

  BBBC_FN bool push(const Pattern& pattern, int times) const {
    times = lesser(times, lot.times_possible(pattern));
    if (times < 1 || stack.height == most_cuts) return false;
    Cuts& top = committed[stack.height++];
    top.pattern = pattern, top.times = times, top.level = progress.level;
    apply(pattern, times);
    return true;
  }

  // How often the relaxation cuts the pattern of this row, if it can be cut.
  BBBC_FN double amount(int row) const {
    const Pattern& pattern = relaxation.basis[row];
    if (!lot.times_possible(pattern) || pattern.bar == Pattern::NO_BAR) return -1;
    return lesser(greater(relaxation.amount[row], 0.0), 1e9);
  }

  BBBC_FN bool commit_whole_bars() const {
    bool any = false;
    for (int row = 0; row < lot.shape.rows; ++row) {
      if (const double times = amount(row); times > 0)
        any |= push(relaxation.basis[row], int(times + 1e-4));
    }
    return any;
  }

  // The whole bars of the relaxation if it has any; otherwise one of the largest fractions.
  BBBC_FN bool commit(Random random) const {
    if (commit_whole_bars()) return true;
    Pick favourite;
    for (int row = 0; row < lot.shape.rows; ++row) {
      if (const double times = amount(row); times >= 0)
        favourite.offer(-i64(times * 1000 * (256 + random.below(-1 - row, 256))), row);
    }
    return favourite.found() && push(relaxation.basis[favourite.index], 1);
  }

  BBBC_FN void commit_first_fit() const {
    Pattern& pattern = committed[most_cuts].pattern;
    const int kinds = lot.shape.kinds;
    for (int largest = 0; largest < kinds; ++largest) {
      while (lot.demand[largest]) {
        int bar = 0;
        while (!lot.has(lot.bars[bar]) || lot.bars[bar].length < lot.size[largest]) {
          if (++bar == lot.shape.bars) return;
        }
        pattern.length = 0, pattern.bar = bar;
        i64 room = lot.bars[bar].length;
        for (int kind = largest; kind < kinds && pattern.length < Pattern::MOST_ENTRIES - 1;
             ++kind) {
          if (!lot.demand[kind] || lot.size[kind] > room) continue;
          const int copies = int(lesser<i64>(lot.demand[kind], room / lot.size[kind]));
          pattern.add(kind, copies), room -= copies * lot.size[kind];
        }
        if (lot.bars[bar].row >= 0) pattern.add(lot.bars[bar].row, 1);
        if (!push(pattern, MAX_I32)) return;
      }
    }
  }
};
