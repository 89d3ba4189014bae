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

using AnnealArgs = SearchArgs;

template <class Value>
struct Anneal {
  static constexpr int HALVINGS = 6;  // of the rate of acceptance, over the budget

  struct Progress : SearchProgress {
    i64 cost, kept_cost;      // as this part sees them
    i64 opened_at, leave_at;  // the work at which the window did, and will
    i64 heat, proposals;      // the temperature in 256ths; proposals since it last rose
    int stage, r, s;
  } progress;

  const SearchJob job;
  const Qap<Value> qap;
  const int n, own, size, strips;
  const Window<Value> window;
  const SwapTable<Value> table;
  i32 *p, *kept, *facilities, *chosen, *places;
  Keyed* entries;

  BBBC_FN Anneal(const Qap<Value>& qap, const SearchJob& job, Arena& arena)
      : job(job),
        qap(qap),
        n(int(qap.width)),
        own((n - job.part + job.parts - 1) / job.parts),
        size(greater(lesser(job.window ? job.window : n, n / job.parts), 1)),
        strips((size + STRIP - 1) / STRIP),
        window(qap, size, arena),
        table(window.instance(), arena),
        p(arena.take<i32>(n)),
        kept(arena.take<i32>(n)),
        facilities(arena.take<i32>(own)),
        chosen(arena.take<i32>(size)),
        places(arena.take<i32>(size)),
        entries(arena.take<Keyed>(2 * own)) {}

  BBBC_FN void start(const Team& team) {
    // Each run of `parts` facilities is dealt out from a random start; a short last run from 0.
    for (int k : team.share(own)) {
      const int turn = k < n / job.parts ? job.member_random.below(k, job.parts) : 0;
      facilities[k] = k * job.parts + (job.part + turn) % job.parts;
    }
    team.copy(p, job.row, n);
    team.copy(kept, job.row, n);
    progress.cost = progress.kept_cost = job.cost;
    progress.exhausted = size < 2;
  }

  // The stages of a window: its linear term strip by strip, its table row by row, and the walk.
  BBBC_FN void step(const Team& team) {
    const int stage = progress.stage;
    if (stage == 0) choose_window(team);
    if (stage < strips) {
      window.add_outside(team, chosen, p, STRIP * stage);
      progress.work += qap.terms * n * (size * i64(sizeof(Value)) / 3 + 60 + lesser(n / 50, 150));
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

  // The facilities nearest to a random one, by either matrix, or just any.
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
    progress.work += 100 * own + 8 * size * size;
    progress.r = 1, progress.s = 0;
  }

  // Threads try the rest of a row of swaps at once, and the first that passes is made.
  BBBC_FN void propose(const Team& team) {
    const int r = progress.r;
    const i64 draws = progress.evaluations - progress.s, heat = progress.heat;
    Pick first;
    for (int s : team.share(progress.s, r)) {
      const Value change = Value(table.cell(r, s));
      if (change > heat >> 4 || change == table.NEVER) continue;
      if (change <= (heat >> 8) * job.random.exponential(draws + s) >> 8) {
        first = {s, change};
        break;
      }
    }
    first = team.best(first);
    const int stop = first.found() ? int(first.value) + 1 : r, tried = stop - progress.s;
    progress.evaluations += tried;
    progress.work += 3 * tried + 50;
    steer(tried, first.found() && first.index != 0);
    if (first.found()) {
      table.swap(team, r, stop - 1);
      table.update(team);
      team.sync();
      progress.cost += first.index;
      progress.work += table.work_of_swap();
    }
    progress.s = stop < r ? stop : 0;
    if (stop == r) progress.r = r + 1 < size ? r + 1 : 1;
  }

  BBBC_FN void steer(int tried, bool accepted) {
    const i64 age =
        lesser<i64>(progress.work / (job.budget / (256 * HALVINGS) + 1), 256 * HALVINGS);
    const i64 rarity = (i64(job.rarity) << age / 256) * (256 + age % 256) / 256;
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
