// A *crew* is several teams that do for one huge member what one team does for a small one. Where
// a team would sync, a crew begins a new round (rounds.cuh). It ends with the same bits.
#pragma once
#include "operators.cuh"
#include "rounds.cuh"
#include "search.cuh"
#include "sort.cuh"

struct CrewArgs {
  i64 members;
  i64 teams;        // of a crew
  i64* counters;    // zero on entry: one for each member, and one more
  i64* workspaces;  // of the members, with undefined content
  i64 workspace_bytes;
};

struct CrewEvaluateArgs {
  CrewArgs crew;
  EvaluateArgs own;
};

struct CrewPrepareArgs {
  CrewArgs crew;
  PrepareArgs own;
};

// As one of its teams sees it.
struct Crew {
  const Team& team;
  i64 member;
  int round, place, teams;

  BBBC_FN Share share(i64 count) const {
    return team.share(int(count * place / teams), int(count * (place + 1) / teams));
  }
};

// Calls run(crew, scratch) for each team in each round. The scratch is the whole crew's.
template <class Problem, class Run>
BBBC_FN void in_crews(const Team& team, const Problem& problem, const CrewArgs& args, int rounds,
                      Run run) {
  const auto ended = [&](i64 member) { return args.counters + 1 + member; };
  in_rounds(team, rounds, args.members, int(args.teams), args.counters, ended,
            [&](i64 round, i64 member, int place) {
              char* own = reinterpret_cast<char*>(args.workspaces) + member * args.workspace_bytes;
              Arena arena{own, own + args.workspace_bytes};
              run(Crew{team, member, int(round), place, int(args.teams)},
                  typename Problem::Scratch(problem, arena));
            });
}

// A Prepare kernel that lists so many items by the keys which enter(crew, scratch) gives them.
template <class Problem, class Enter>
BBBC_FN void prepare_by_sorting(const Team& team, const Problem& problem,
                                const CrewPrepareArgs& args, int count, Enter enter) {
  const int merges = 32 - leading_zeros(u32(count - 1) | 1);
  in_crews(team, problem, args.crew, merges + 2, [&](const Crew& crew, const auto& scratch) {
    if (!crew.round) return enter(crew, scratch);
    Keyed *from = scratch.entries, *to = scratch.spare;
    if (crew.round % 2 == 0) exchange(from, to);
    if (crew.round <= merges) {
      return merge_runs(crew.place * team.size + team.rank, crew.teams * team.size, from, to, count,
                        1 << (crew.round - 1));
    }
    i32* prepared = args.own.prepared + crew.member * problem.width;
    for (int k : crew.share(count)) prepared[k] = from[k].item;
  });
}
