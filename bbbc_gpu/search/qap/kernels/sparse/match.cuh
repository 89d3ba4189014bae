// Simulated annealing for a matching. A team visits one facility after another (matching.cuh).
#pragma once
#include "matching.cuh"

struct MatchArgs {
  SearchArgs search;
};

struct Match {
  static constexpr int TURN_WORK = 2;  // of a facility, even one without edges

  using Progress = AnnealProgress;
  Progress progress;
  const SparseQap& qap;
  const SearchJob job;
  const Stretch stretch;
  Tallies tallies;
  const Matching matching;
  i32* kept;

  BBBC_FN Match(const SparseQap& qap, const SearchJob& job, const MatchArgs&, Arena& arena)
      : qap(qap),
        job(job),
        stretch(qap, job),
        tallies(qap, arena),
        matching{qap, arena.take<i32>(qap.locations), arena.take<i32>(qap.locations),
                 arena.take<i64>(qap.locations)},
        kept(arena.take<i32>(qap.locations)) {
    tallies.take_lists(qap, arena);
  }

  BBBC_FN void start(const Team& team) {
    for (int i : team.share(int(qap.locations))) {
      kept[i] = matching.p[i] = job.row[i];
      matching.take_in(job.row, i);
    }
    tallies.start(team, qap);
    progress.cost = job.cost;
    progress.exhausted = stretch.size < 2;
  }

  BBBC_FN void step(const Team& team) {
    const i64 number = progress.draws++;
    const int i = job.prepared[stretch.begin + number % stretch.size];
    progress.work += TURN_WORK;
    if (qap.degree(i) || qap.has_placing) visit(team, i, job.random.branch(number));
    if (!is_worth_keeping(progress, job, int(qap.locations))) return;
    team.copy(kept, matching.p, qap.locations);
    BBBC_ASSERT(progress.cost == score(team, qap, matching.p, {}).cost);
  }

  BBBC_FN void publish(const Team& team) const {
    for (int k : team.share(stretch.size)) {
      const int i = job.prepared[stretch.begin + k];
      job.out[i] = kept[i];
    }
  }

  BBBC_FN void visit(const Team& team, int i, Random random) {
    const Heat heat(job.row[qap.locations], qap.coldest, progress.work, job.budget);
    const int a = matching.p[i];
    const Matching::Choice choice = matching.choice(team, tallies, stretch, i, heat, random);
    progress.evaluations += choice.judged, progress.work += choice.work;
    if (choice.location == a) return;
    const int j = matching.occupant[choice.location];
    progress.cost += matching.swap<false>(team, i, j);
    progress.work += Matching::LIST_WORK * (qap.degree(i) + qap.degree(j));
  }
};
