// Tabu search on a dense QAP. Each iteration makes the best swap of two facilities, even if it
// loses, and bars that pair for a while, so that the search does not fall straight back.
//
// A task is one member. Its threads share one pass over the table of swap_table.cuh, which both
// brings it up to date and finds the next swap, in O(n^2).
#pragma once
#include "search.cuh"
#include "swap_table.cuh"

struct TabuArgs {
  SearchArgs search;
  i64 tenure;  // the most iterations for which a swap stays barred
  i64 stall;   // iterations without gain that end the search
};

template <class Value>
struct Tabu {
  using Table = SwapTable<Value>;
  using Word = typename Table::Word;

  // A recent swap, which may not be made again before its time, unless that sets a record.
  struct Barred {
    int r, s, until;
    Word change;
  };

  struct Progress : SearchProgress {
    i64 cost;
    int filled, iteration, last_gain;
  } progress;

  const SearchJob job;
  const int n, tenure, stall;
  i32* best;
  Barred* barred;  // a ring of the last `tenure` swaps
  const Table table;

  BBBC_FN Tabu(const Qap<Value>& qap, const SearchJob& job, const TabuArgs& args, Arena& arena)
      : job(job),
        n(int(qap.width)),
        tenure(int(args.tenure)),
        stall(int(args.stall)),
        best(arena.take<i32>(n)),
        barred(arena.take<Barred>(tenure)),
        table(qap, arena) {}

  BBBC_FN void start(const Team& team) {
    progress.cost = job.cost;
    table.start(team, job.row);
    team.copy(best, job.row, n);
    team.fill(barred, tenure, Barred{});
  }

  BBBC_FN void step(const Team& team) {
    if (progress.filled < n) {
      table.fill(team, progress.filled++);
      progress.work += table.work_of_product();
      return;
    }
    const Pick pick = choose(team);
    progress.evaluations += i64(n) * (n - 1) / 2;
    progress.work += table.work_of_swap();
    ++progress.iteration;
    if (pick.found() && pick.value < table.qap.breach) {
      swap(team, Table::row_of(pick.index), Table::column_of(pick.index), pick.value);
    } else {
      table.forget_last_swap(team);  // every move is barred, so an iteration just goes by
    }
    progress.exhausted = progress.iteration - progress.last_gain > stall;
  }

  BBBC_FN void publish(const Team& team) const { team.copy(job.out, best, n); }

  // Barred cells are lifted out of the table for the pass, which then needs no test for them.
  BBBC_FN Pick choose(const Team& team) const {
    const int now = progress.iteration;
    const i64 record = progress.best_cost - progress.cost;
    for (int k : team.share(tenure)) {
      Barred& entry = barred[k];
      if (entry.until <= now) continue;
      Word& cell = table.cell(entry.r, entry.s);
      const Word pending = table.pending(entry.r, entry.s);
      entry.change = cell - pending;
      if (Value(entry.change) >= record) cell = Word(Table::NEVER) + pending;
    }
    team.sync();
    const Pick pick = team.best(table.update_and_look(team));
    for (int k : team.share(tenure)) {
      Barred& entry = barred[k];
      if (entry.until <= now) continue;
      table.cell(entry.r, entry.s) = entry.change;
      if (table.index_of(entry.r, entry.s) == pick.index) entry.until = 0;  // it enters anew
    }
    team.sync();
    return pick;
  }

  BBBC_FN void swap(const Team& team, int r, int s, i64 change) {
    const i32* p = table.p;
    const int now = progress.iteration;
    if (team.leads()) barred[now % tenure] = {r, s, now + 1 + job.random.below(now, tenure), 0};
    table.swap(team, r, s);
    progress.cost += change;
    BBBC_ASSERT(progress.cost == score(team, table.qap, p, {}).cost);
    if (progress.cost < progress.best_cost) {
      progress.best_cost = progress.cost;
      progress.last_gain = now;
      team.copy(best, p, n);
    }
  }
};
