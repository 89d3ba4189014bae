// Diving: solve the relaxation, commit the bins that it uses most, and repeat on what is left.
// When the rest provably cannot beat the member, go back some levels and choose anew. This finds
// the near-perfect packings that exchanges miss, and its first relaxation is a strong lower bound.
//
// A task is one member, whose cost is only the mark to beat. Threads share the relaxation
// (patterns.cuh), and one of them commits and takes back the bins.
#pragma once
#include "patterns.cuh"
#include "search.cuh"

struct DiveArgs {
  SearchArgs search;
};

struct Dive {
  struct Commitment {
    Pattern pattern;
    i32 times, level;
  };
  struct Stack {
    i32 height, bins, items;
  };

  struct Progress : SearchProgress {
    Relaxation::Counters counters;
    int level, failures, nodes;
  } progress;

  const Bins bins;
  const SearchJob job;
  const Relaxation relaxation;
  const int most_commitments;
  Stack& stack;
  Commitment* committed;
  i32* next_item;  // by kind

  BBBC_FN Dive(const Bins& bins, const SearchJob& job, const DiveArgs&, Arena& arena)
      : bins(bins),
        job(job),
        relaxation(bins, arena),
        most_commitments(4 * int(bins.kinds) + 16),
        stack(*arena.take<Stack>(1)),
        committed(arena.take<Commitment>(most_commitments)),
        next_item(arena.take<i32>(bins.kinds)) {}

  BBBC_FN void start(const Team& team) {
    for (int kind : team.share(relaxation.kinds)) {
      relaxation.demand[kind] = bins.kind_start[kind + 1] - bins.kind_start[kind];
    }
    if (team.leads()) stack = {0, 0, 0};
    relaxation.restart(team, progress.counters, job.random.branch(0));
  }

  BBBC_FN void step(const Team& team) {
    Relaxation::Counters& counters = progress.counters;
    const bool complete = stack.items == bins.width;
    const bool unsolved = !complete && relaxation.improve(team, counters, progress.work);
    ++progress.evaluations;
    if (!progress.level) progress.bound = greater(progress.bound, counters.bound);
    progress.exhausted = progress.bound >= progress.best_cost;
    const bool hopeless = stack.bins + counters.bound >= progress.best_cost;
    if (progress.exhausted || (unsolved && !hopeless)) return;

    const Random random = job.random.branch(++progress.nodes);
    if (complete && !hopeless) {
      progress.best_cost = team.alone([&] { return write_packing(); });
      retreat(team, progress.level);
    } else if (hopeless || !team.alone([&] { return commit(random); })) {
      // One level mostly; the longest retreats come ever more rarely, as in Luby's sequence.
      const int rarity = trailing_zeros(++progress.failures);
      retreat(team, 1 + rarity * rarity / 2 + rarity);
    } else {
      ++progress.level;
    }
    progress.work += relaxation.work_of_restart();
    relaxation.restart(team, counters, random);
  }

  BBBC_FN void publish(const Team&) const {}

  BBBC_FN void apply(const Pattern& pattern, int times) const {
    for (int k = 0; k < pattern.kinds; ++k) {
      relaxation.demand[pattern.entries[k].kind] -= times * pattern.entries[k].count;
      stack.items += times * pattern.entries[k].count;
    }
    stack.bins += times;
  }

  BBBC_FN bool push(const Pattern& pattern, int times) const {
    times = lesser(times, relaxation.times_possible(pattern));
    if (times < 1 || stack.height == most_commitments) return false;
    Commitment& top = committed[stack.height++];
    top.pattern = pattern, top.times = times, top.level = progress.level;
    apply(pattern, times);
    return true;
  }

  // Serial. The whole bins of the relaxation if it has any; otherwise one of the largest fractions.
  BBBC_FN bool commit(Random random) const {
    bool any = false;
    Pick favourite;
    for (int row = 0; row < relaxation.kinds; ++row) {
      if (!relaxation.times_possible(relaxation.basis[row])) continue;
      const double amount = lesser(greater(relaxation.amount[row], 0.0), 1e9);
      any |= push(relaxation.basis[row], int(amount + 1e-4));
      favourite.offer(-i64(amount * 1000 * (256 + random.below(-1 - row, 256))), row);
    }
    return any || (favourite.found() && push(relaxation.basis[favourite.index], 1));
  }

  BBBC_FN void retreat(const Team& team, int levels) {
    progress.level = greater(progress.level - levels, 0);
    team.alone([&] {
      for (; stack.height && committed[stack.height - 1].level >= progress.level; --stack.height) {
        apply(committed[stack.height - 1].pattern, -committed[stack.height - 1].times);
      }
      return 0;
    });
  }

  // Serial. Returns the number of bins.
  BBBC_FN int write_packing() const {
    for (int kind = 0; kind < relaxation.kinds; ++kind) next_item[kind] = bins.kind_start[kind];
    int bin = 0;
    for (int at = 0; at < stack.height; ++at) {
      const Pattern& pattern = committed[at].pattern;
      for (int time = 0; time < committed[at].times; ++time, ++bin) {
        for (int k = 0; k < pattern.kinds; ++k) {
          const Pattern::Entry entry = pattern.entries[k];
          for (int copy = 0; copy < entry.count; ++copy) job.out[next_item[entry.kind]++] = bin;
        }
      }
    }
    return bin;
  }
};
