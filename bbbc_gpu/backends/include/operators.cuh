// The method's operators, for any problem. A member is a row of `width` 32-bit numbers, and a
// problem supplies these functions, each of which ends with the team in step:
//
//   construct(team, problem, args, number, row, scratch)   a new member
//   score(team, problem, row, scratch)                     its cost and tie-break
//   move(team, problem, draw, row, out, scratch)           the row after a move, or else a copy
//   embed(team, problem, row, features, scratch)           `width` features for distances
//
// `scratch` is a `Problem::Scratch`: the working arrays of these functions, with undefined content.
// A problem may also overload `rescore`, to find a neighbour's score from its parent's, or from
// what the move has left in the scratch.
#pragma once
#include "distances.cuh"
#include "memory.cuh"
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

struct OperatorsArgs {};

// The memory of a task, which is the same for all operators.
template <class Problem>
struct Workspace : Problem::Scratch {
  i32* trial;  // a row

  BBBC_FN Workspace(const Problem& problem, OperatorsArgs, Arena& arena)
      : Problem::Scratch(problem, arena), trial(arena.take<i32>(problem.width)) {}
};

template <class Problem>
BBBC_FN Workspace<Problem> workspace(const Team& team, const Problem& problem) {
  Arena arena = team.scratch;
  return {problem, {}, arena};
}

template <class Problem>
BBBC_FN Score rescore(const Team& team, const Problem& problem, const i32*, Score, const i32* row,
                      const typename Problem::Scratch& scratch) {
  return score(team, problem, row, scratch);
}

// One try at a random move.
struct Draw {
  int neighbourhood;  // 0 to 4, for the paper's N1 to N5
  int failures;       // of this neighbourhood, in the tries just before
  Random random;
  bool is_retry;  // then `out` is a copy of the row, and the scratch is as the last try left it
};

constexpr int NEIGHBOURHOODS = 5, TRIES_OF_ONE = 8;

// A random neighbour. Many moves are refused or change nothing, and such a one is drawn again: a
// few times from the same neighbourhood, so that the hard ones keep their share, and then from
// each of the others in turn. Only a member with next to no neighbours comes back as it was.
template <class Problem>
BBBC_FN void neighbour(const Team& team, const Problem& problem, Random random, const i32* row,
                       i32* out, const typename Problem::Scratch& scratch) {
  const int first = random.below(-1, NEIGHBOURHOODS);
  const int stride = 1 + random.below(-2, NEIGHBOURHOODS - 1);  // any reaches all five
  for (int tried = 0; tried < NEIGHBOURHOODS * TRIES_OF_ONE; ++tried) {
    const int neighbourhood = (first + tried / TRIES_OF_ONE * stride) % NEIGHBOURHOODS;
    move(team, problem, {neighbourhood, tried % TRIES_OF_ONE, random.branch(tried), tried > 0}, row,
         out, scratch);
    int changed = 0;
    for (int k : team.share(int(problem.width))) changed |= out[k] ^ row[k];
    if (team.any(changed)) return;
  }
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
  construct(team, problem, args, args.first_number + task, row, workspace(team, problem));
}

struct EvaluateArgs {
  const i32* rows;
  i64* scores;
};

template <class Problem>
BBBC_FN void evaluate(const Team& team, const Problem& problem, const EvaluateArgs& args,
                      i64 member) {
  const i32* row = args.rows + member * problem.width;
  score(team, problem, row, workspace(team, problem)).store(team, args.scores, member);
}

struct EmbedArgs {
  const i32* rows;
  i32* features;
};

template <class Problem>
BBBC_FN void embed_members(const Team& team, const Problem& problem, const EmbedArgs& args,
                           i64 member) {
  const i64 offset = member * problem.width;
  embed(team, problem, args.rows + offset, args.features + offset, workspace(team, problem));
}

struct CopyRowsArgs {
  const i32* source;
  i32* target;
  const i64* pairs;  // source row, target row
  i64 stretches;     // of a row, which are a task each
};

template <class Problem>
BBBC_FN void copy_rows(const Team& team, const Problem& problem, const CopyRowsArgs& args,
                       i64 task) {
  const i64 *pair = args.pairs + task / args.stretches * 2, stretch = task % args.stretches;
  const i64 first = problem.width * stretch / args.stretches;
  team.copy(args.target + pair[1] * problem.width + first,
            args.source + pair[0] * problem.width + first,
            problem.width * (stretch + 1) / args.stretches - first);
}

struct ShakeOrder {
  i64 parent, guide;  // among the elites; only a recombination looks at the guide
  i64 strength;
};

struct ShakeArgs {
  const i32* elites;
  const i64* orders;  // a ShakeOrder for each task
  i32* rows;
  i64 key;

  BBBC_FN ShakeOrder order(i64 task) const {
    return reinterpret_cast<const ShakeOrder*>(orders)[task];
  }
};

// A copy of the parent after `strength` random moves.
template <class Problem>
BBBC_FN void shake(const Team& team, const Problem& problem, const ShakeArgs& args, i64 task) {
  const auto scratch = workspace(team, problem);
  i32* trial = scratch.trial;
  i32* row = args.rows + task * problem.width;
  const Random random = Random{u64(args.key)}.branch(task);
  team.copy(row, args.elites + args.order(task).parent * problem.width, problem.width);
  for (i64 done = 0; done < args.order(task).strength; ++done) {
    neighbour(team, problem, random.branch(done), row, trial, scratch);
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
  const auto scratch = workspace(team, problem);
  i32* trial = scratch.trial;
  const i64 member = task / args.count;
  const i32* row = args.rows + member * problem.width;
  neighbour(team, problem, Random{u64(args.key)}.branch(task), row, trial, scratch);
  rescore(team, problem, row, Score::load(args.scores, member), trial, scratch)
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
  neighbour(team, problem, random, row, out, workspace(team, problem));
  best.store(team, args.scores, member);
}

struct Descent {
  i64 cost;
  i64 tie;
  i64 tries;
  i64 idle;  // tries since the last gain
};

struct DescendArgs {
  i32* row;
  i64* progress;  // a Descent
  i64 patience;
  i64 until;  // tries, after which the launch ends
  i64 key;
};

// Simple descent on one member: each try is a random neighbour, kept if it is better.
template <class Problem>
BBBC_FN void descend(const Team& team, const Problem& problem, const DescendArgs& args, i64) {
  const auto scratch = workspace(team, problem);
  i32* trial = scratch.trial;
  Descent& progress = *reinterpret_cast<Descent*>(args.progress);
  Score current{progress.cost, progress.tie};
  i64 tries = progress.tries, idle = progress.idle;
  for (; idle < args.patience && tries < args.until; ++tries) {
    neighbour(team, problem, Random{u64(args.key)}.branch(tries), args.row, trial, scratch);
    const Score found = rescore(team, problem, args.row, current, trial, scratch);
    ++idle;
    if (found < current) {
      team.copy(args.row, trial, problem.width);
      current = found;
      idle = 0;
    }
  }
  team.sync();
  if (team.leads()) progress = {current.cost, current.tie, tries, idle};
}

#define BBBC_OPERATORS(Problem)                       \
  BBBC_KERNEL(Problem, Construct, construct_members)  \
  BBBC_KERNEL(Problem, Evaluate, evaluate)            \
  BBBC_KERNEL(Problem, Embed, embed_members)          \
  BBBC_KERNEL(Problem, CopyRows, copy_rows)           \
  BBBC_KERNEL(Problem, Shake, shake)                  \
  BBBC_KERNEL(Problem, Neighbours, neighbours)        \
  BBBC_KERNEL(Problem, Adopt, adopt)                  \
  BBBC_KERNEL(Problem, Descend, descend)              \
  BBBC_KERNEL(Problem, Distances, distances)          \
  BBBC_KERNEL(Problem, DistanceSums, distance_sums)   \
  BBBC_MEMORY(Problem, Operators, Workspace<Problem>) \
  BBBC_MEMORY(Problem, Distances, DistanceTile)
