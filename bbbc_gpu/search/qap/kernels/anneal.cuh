// Simulated annealing on swaps, one window of facilities after another, so that the cost of a swap
// depends on the window and not on the instance. The temperature has no scale of its own: it is
// steered so that one proposal in `rarity` is accepted at first, and ever fewer from then on.
//
// A member may be cut into parts, one a team, each of which moves only its own facilities and sees
// the others where they were. So one member spreads over many blocks, and the results always join.
#pragma once
#include "search.cuh"
#include "sort.cuh"
#include "window.cuh"

struct AnnealArgs {
  SearchArgs search;
  i64 window;  // facilities; 0: all
  i64 rarity;  // proposals for each that is accepted at first
};

template <class Value>
struct Anneal {
  using Table = SwapTable<Value>;
  using L = Lanes<Value>;
  static constexpr int HALVINGS = 6;        // of the rate of acceptance, over the budget
  static constexpr int BATCH_RARITIES = 8;  // swaps that a batch of proposals is expected to pass
  // Nanoseconds of a core, fitted to runs on Taillard's `e` and generated instances.
  static constexpr int PROPOSAL_WORK = 4, BATCH_WORK = 50;
  static constexpr int SORTING_WORK = 100, COPYING_WORK = 8;  // for a facility, and for a pair
  // For a facility outside the window. Gathering its distances misses the cache more as n grows.
  static constexpr int GATHER_WORK = 60, MOST_MISS_WORK = 150, FACILITIES_A_MISS = 50;
  static constexpr int FLOW_BYTES = 3;  // that a nanosecond multiplies into a strip

  struct Progress : SearchProgress {
    i64 cost;                 // as this part sees it
    i64 opened_at, leave_at;  // the work at which the window did, and will
    i64 heat, proposals;      // the temperature in 256ths; proposals since it last rose
    i64 draws;
    int stage, cell;
  } progress;

  const SearchJob job;
  const Qap<Value> qap;
  const int n, own, size, strips, first_rarity;
  const i64 work_an_age;  // an age is a 256th of a halving
  int share_of_swaps;     // among the table's cells, in 65536ths
  i32 *chosen, *places;
  Table table;
  const Window<Value> window;
  i32 *p, *kept, *facilities;
  Keyed* entries;

  BBBC_FN Anneal(const Qap<Value>& qap, const SearchJob& job, const AnnealArgs& args, Arena& arena)
      : job(job),
        qap(qap),
        n(int(qap.width)),
        own((n - job.part + job.parts - 1) / job.parts),
        size(greater(lesser(args.window ? int(args.window) : n, n / job.parts), 1)),
        strips((size + STRIP - 1) / STRIP),
        first_rarity(int(args.rarity)),
        work_an_age(job.budget / (256 * HALVINGS) + 1),
        chosen(arena.take<i32>(size)),
        places(arena.take<i32>(size)),
        table(size, int(qap.terms), arena),
        window(qap, size, arena),
        p(arena.take<i32>(n)),
        kept(arena.take<i32>(n)),
        facilities(arena.take<i32>(own)),
        entries(arena.take<Keyed>(2 * own)) {
    table.qap = window.instance();
    share_of_swaps = int((i64(size) * (size - 1) << 15) / table.strip_start(table.pitch));
  }

  BBBC_FN void start(const Team& team) {
    // The parts take one each from every run of `parts` facilities. Who gets which is drawn alike
    // in all of them. A short last run is dealt out in order.
    for (int k : team.share(own)) {
      const int turn = k < n / job.parts ? job.member_random.below(k, job.parts) : 0;
      facilities[k] = k * job.parts + (job.part + turn) % job.parts;
    }
    team.copy(p, job.row, n);
    team.copy(kept, job.row, n);
    progress.cost = job.cost;
    progress.exhausted = size < 2;
  }

  // A window is opened in stages, so that no step is long: its linear term strip by strip, and then
  // its table row by row. The anneal on it lasts half as long again as all that took.
  BBBC_FN void step(const Team& team) {
    const int stage = progress.stage;
    if (stage == 0) choose_window(team);
    if (stage < strips) {
      window.add_outside(team, chosen, p, STRIP * stage);
      progress.work += work_of_strip();
    } else if (stage < strips + size) {
      table.fill(team, stage - strips);
      progress.work += table.work_of_product();
      progress.leave_at = progress.work + (progress.work - progress.opened_at) * 3 / 2;
    } else {
      propose(team);
      if (progress.work >= lesser(progress.leave_at, job.budget)) close_window(team);
      return;
    }
    ++progress.stage;
  }

  BBBC_FN void publish(const Team& team) const {
    for (int k : team.share(own)) job.out[facilities[k]] = kept[facilities[k]];
  }

  BBBC_FN i64 work_of_strip() const {
    const int misses = lesser(n / FACILITIES_A_MISS, int(MOST_MISS_WORK));
    return qap.terms * n * (size * i64(sizeof(Value)) / FLOW_BYTES + GATHER_WORK + misses);
  }

  // Picks the facilities that are nearest to a random one by flow, or by distance, or just any.
  BBBC_FN void choose_window(const Team& team) {
    const Random random = job.random.branch(-1 - progress.work);
    const int pivot = facilities[random.below(-1, own)], way = random.below(-2, 3);
    for (int k : team.share(own)) {
      const int i = facilities[k];
      const i64 gap = way == 0   ? 0
                      : way == 1 ? qap.flows(0, pivot)[i]
                                 : qap.distances(0, p[pivot])[p[i]];
      entries[k] = {
          greater(lesser(gap, MAX_I64 >> 17), -MAX_I64 >> 17) * 65536 + random.below(k, 65536), i};
    }
    const Keyed* sorted = stable_sort(team, entries, entries + own, own);
    for (int k : team.share(size)) chosen[k] = sorted[k].item, places[k] = k;
    team.sync();
    window.copy_matrices(team, chosen, p);
    table.start(team, places);
    progress.opened_at = progress.work;
    progress.work += SORTING_WORK * own + COPYING_WORK * size * size;
    progress.cell = 0;
  }

  // Tries a batch of the table's cells in turn at one temperature, and makes the first swap that
  // passes. A batch is long enough for a few to pass, so a team seldom has to confer in vain.
  BBBC_FN void propose(const Team& team) {
    const int cells = table.strip_start(table.pitch), begin = progress.cell;
    const i64 rarity = present_rarity();
    const int end = int(lesser<i64>(begin + BATCH_RARITIES * rarity + STRIP, cells));
    const int passed = first_to_pass(team, begin, end), stop = lesser(passed + 1, end);
    // Some cells are padding, and not proposals.
    const auto swaps_before = [&](int cell) { return i64(cell) * share_of_swaps >> 16; };
    const int tried = int(swaps_before(stop) - swaps_before(begin));
    const Value change = passed < end ? Value(table.cells[passed]) : 0;
    progress.draws += stop - begin;
    progress.cell = stop < cells ? stop : 0;
    progress.evaluations += tried;
    progress.work += PROPOSAL_WORK * tried + BATCH_WORK;
    steer(rarity, tried, change != 0);
    if (passed >= end) return;

    int strip = 0;
    while (table.strip_start(strip + STRIP) <= passed) strip += STRIP;
    const int within = passed - table.strip_start(strip);
    table.swap(team, strip + within / STRIP, strip + within % STRIP);
    table.update(team);
    progress.cost += change;
    progress.work += table.work_of_swap();
  }

  // The first of these cells whose change is within its random allowance, or else `end`.
  BBBC_FN int first_to_pass(const Team& team, int begin, int end) const {
    const i64 heat = progress.heat, draws = progress.draws - begin;
    const Value hopeless =
        Value(lesser<i64>(heat >> 4, lesser<i64>(qap.breach, Table::NEVER) - 1) + 1);
    for (int base = begin & -L::count; base < end; base += team.size * L::count) {
      const int mine = base + team.rank * L::count;
      int first = end;
      for (u32 hopeful = mine < end ? L::below(L::load(table.cells + mine), hopeless) : 0; hopeful;
           hopeful &= hopeful - 1) {
        const int cell = mine + trailing_zeros(hopeful);
        const i64 allowance = (heat >> 8) * job.random.exponential(draws + cell) >> 8;
        if (cell < begin || Value(table.cells[cell]) > allowance) continue;
        first = lesser(cell, end);
        break;
      }
      if (team.any(first < end)) return team.least(first);
    }
    return end;
  }

  // Proposals for each one that should be accepted by now. It doubles HALVINGS times, evenly.
  BBBC_FN i64 present_rarity() const {
    const i64 age = lesser<i64>(progress.work / work_an_age, 256 * HALVINGS);
    return (i64(first_rarity) << age / 256) * (256 + age % 256) / 256;
  }

  // The heat rises by a 256th for each `rarity` proposals, and falls as much for each accepted one.
  // So it settles where one in `rarity` is accepted.
  BBBC_FN void steer(i64 rarity, int tried, bool accepted) {
    for (progress.proposals += tried; progress.proposals >= rarity; progress.proposals -= rarity) {
      progress.heat = lesser(progress.heat + progress.heat / 256 + 1, i64(1) << 57);
    }
    if (accepted) progress.heat -= progress.heat / 257;
  }

  BBBC_FN void close_window(const Team& team) {
    for (int k : team.share(size)) places[k] = p[chosen[table.p[k]]];
    team.sync();
    for (int k : team.share(size)) p[chosen[k]] = places[k];
    team.sync();
    BBBC_ASSERT(progress.cost == score(team, qap, p, {}).cost);
    progress.stage = 0;
    if (progress.cost >= progress.kept_cost) return;
    team.copy(kept, p, n);
    progress.kept_cost = progress.cost;
    if (job.parts == 1) progress.best_cost = progress.cost;
  }
};
