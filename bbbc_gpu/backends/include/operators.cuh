// The method's operators, for any problem. A member is a row of `width` 32-bit numbers, and a
// problem supplies these functions, each of which ends with the team in step:
//
//   construct(team, problem, args, number, row, arena)   a new member
//   score(team, problem, row, arena)                     its cost and tie-break
//   move(team, problem, random, row, out, arena)         a neighbour from one of N1 to N5
//   embed(team, problem, row, features, arena)           `width` features for distances
//
// It may also overload `rescore`, to find a neighbour's score from its parent's.
#pragma once
#include "distances.cuh"
#include "launch.cuh"
#include "random.cuh"

struct Score {
  i64 cost, tie;

  BBBC_FN bool operator<(const Score& other) const {
    return cost < other.cost || (cost == other.cost && tie < other.tie);
  }
  static BBBC_FN Score load(const i64* scores, i64 at) {
    return {scores[2 * at], scores[2 * at + 1]};
  }
  BBBC_FN void store(const Team& team, i64* scores, i64 at) const {
    if (team.leads()) scores[2 * at] = cost, scores[2 * at + 1] = tie;
  }
};

template <class Problem>
BBBC_FN Score rescore(const Team& team, const Problem& problem, const i32*, Score, const i32* row,
                      Arena arena) {
  return score(team, problem, row, arena);
}

struct ConstructArgs {
  i32* rows;
  i64 key;
  i64 first_number;   // of the first row, among all that this bang constructs
  i64 paper;          // 1: the paper's rule
  const i32* centre;  // the best member so far; not read for number 0
};

template <class Problem>
BBBC_FN void construct_members(const Team& team, const Problem& problem, const ConstructArgs& args,
                               i64 task) {
  i32* row = args.rows + task * problem.width;
  construct(team, problem, args, args.first_number + task, row, team.scratch);
}

struct EvaluateArgs {
  const i32* rows;
  i64* scores;
};

template <class Problem>
BBBC_FN void evaluate(const Team& team, const Problem& problem, const EvaluateArgs& args,
                      i64 member) {
  const i32* row = args.rows + member * problem.width;
  score(team, problem, row, team.scratch).store(team, args.scores, member);
}

struct EmbedArgs {
  const i32* rows;
  i32* features;
};

template <class Problem>
BBBC_FN void embed_members(const Team& team, const Problem& problem, const EmbedArgs& args,
                           i64 member) {
  const i64 offset = member * problem.width;
  embed(team, problem, args.rows + offset, args.features + offset, team.scratch);
}

struct CopyRowsArgs {
  const i32* source;
  i32* target;
  const i64* pairs;  // source row, target row
};

template <class Problem>
BBBC_FN void copy_rows(const Team& team, const Problem& problem, const CopyRowsArgs& args,
                       i64 task) {
  team.copy(args.target + args.pairs[2 * task + 1] * problem.width,
            args.source + args.pairs[2 * task] * problem.width, problem.width);
}

struct ShakeArgs {
  const i32* elites;
  const i64* orders;  // for each task: parent, guide, strength
  i32* rows;
  i64 key;
};

// A copy of the parent after `strength` random moves.
template <class Problem>
BBBC_FN void shake(const Team& team, const Problem& problem, const ShakeArgs& args, i64 task) {
  Arena arena = team.scratch;
  i32* trial = arena.take<i32>(problem.width);
  i32* row = args.rows + task * problem.width;
  const Random random = Random{u64(args.key)}.branch(task);
  team.copy(row, args.elites + args.orders[3 * task] * problem.width, problem.width);
  for (i64 done = 0; done < args.orders[3 * task + 2]; ++done) {
    move(team, problem, random.branch(done), row, trial, arena);
    team.copy(row, trial, problem.width);
  }
}

struct NeighboursArgs {
  const i32* rows;
  const i64* scores;
  i64 count;  // for each member
  i64 key;
  i64* neighbour_scores;
};

// A task is one neighbour. Only its score is kept: `adopt` draws the winner again.
template <class Problem>
BBBC_FN void neighbours(const Team& team, const Problem& problem, const NeighboursArgs& args,
                        i64 task) {
  Arena arena = team.scratch;
  i32* trial = arena.take<i32>(problem.width);
  const i64 member = task / args.count;
  const i32* row = args.rows + member * problem.width;
  move(team, problem, Random{u64(args.key)}.branch(task), row, trial, arena);
  rescore(team, problem, row, Score::load(args.scores, member), trial, arena)
      .store(team, args.neighbour_scores, task);
}

struct AdoptArgs {
  const i32* rows;
  const i64* neighbour_scores;
  i64 count;
  i64 key;
  i64 greedy;  // 1: a member stays when all its neighbours are worse
  i32* new_rows;
  i64* scores;  // in: the members'; out: their successors'
};

template <class Problem>
BBBC_FN void adopt(const Team& team, const Problem& problem, const AdoptArgs& args, i64 member) {
  const Score own = Score::load(args.scores, member);
  const i64* offered = args.neighbour_scores + 2 * member * args.count;
  Pick cheapest, winner;
  for (int k : team.share(int(args.count))) cheapest.offer(offered[2 * k], k);
  const i64 cost = team.best(cheapest).value;
  for (int k : team.share(int(args.count))) {
    if (offered[2 * k] == cost) winner.offer(offered[2 * k + 1], k);
  }
  winner = team.best(winner);

  const i32* row = args.rows + member * problem.width;
  i32* out = args.new_rows + member * problem.width;
  const Score best{cost, winner.value};
  if (args.greedy && own < best) return team.copy(out, row, problem.width);
  const Random random = Random{u64(args.key)}.branch(member * args.count + winner.index);
  move(team, problem, random, row, out, team.scratch);
  best.store(team, args.scores, member);
}

struct DescendArgs {
  i32* row;
  i64* progress;  // cost, tie-break, tries made, tries since the last gain
  i64 patience;
  i64 until;  // tries, after which the launch ends
  i64 key;
};

// Simple descent on one member: each try is a random neighbour, kept if it is better.
template <class Problem>
BBBC_FN void descend(const Team& team, const Problem& problem, const DescendArgs& args, i64) {
  Arena arena = team.scratch;
  i32* trial = arena.take<i32>(problem.width);
  Score current = Score::load(args.progress, 0);
  i64 tries = args.progress[2], idle = args.progress[3];
  for (; idle < args.patience && tries < args.until; ++tries) {
    move(team, problem, Random{u64(args.key)}.branch(tries), args.row, trial, arena);
    const Score found = rescore(team, problem, args.row, current, trial, arena);
    ++idle;
    if (found < current) {
      team.copy(args.row, trial, problem.width);
      current = found;
      idle = 0;
    }
  }
  team.sync();
  current.store(team, args.progress, 0);
  if (team.leads()) args.progress[2] = tries, args.progress[3] = idle;
}

#define BBBC_OPERATORS(Problem)                      \
  BBBC_KERNEL(Problem, Construct, construct_members) \
  BBBC_KERNEL(Problem, Evaluate, evaluate)           \
  BBBC_KERNEL(Problem, Embed, embed_members)         \
  BBBC_KERNEL(Problem, CopyRows, copy_rows)          \
  BBBC_KERNEL(Problem, Shake, shake)                 \
  BBBC_KERNEL(Problem, Neighbours, neighbours)       \
  BBBC_KERNEL(Problem, Adopt, adopt)                 \
  BBBC_KERNEL(Problem, Descend, descend)             \
  BBBC_KERNEL(Problem, Distances, distances)         \
  BBBC_KERNEL(Problem, DistanceSums, distance_sums)
