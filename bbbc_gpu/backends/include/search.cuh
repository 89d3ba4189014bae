// Runs a local search in slices. A search keeps its arrays in a stretch of state memory and its
// scalars in `Search::Progress`, of which each thread holds an equal copy. Where a slice ends has
// no bearing on the path taken. A search provides:
//
//   Search(problem, job, arena)   lays out its arrays
//   start(team)                   on the first slice
//   step(team)                    does a little, and adds to `progress.work`
//   publish(team)                 writes its best to its own places of `job.out`
//
// Work is counted, not timed, in units of roughly a nanosecond on one CPU core.
#pragma once
#include "launch.cuh"
#include "random.cuh"

// For a kernel that lists a member's elements in the order in which a search is to take them.
struct PrepareArgs {
  const i32* rows;
  i32* prepared;
  i64 key;
};

struct SearchArgs {
  const i32* rows;
  const i32* prepared;  // what the problem's Prepare kernel made of the rows, if it has one
  const i64* costs;
  i32* new_rows;  // copies of the rows on entry
  i64* states;
  i64 state_bytes;  // for each task
  i64* reports;     // by task: finished, best cost, work before the last step, evaluations, bound
  i64 parts;        // tasks for each member
  i64 window;
  i64 tenure;
  i64 stall;
  i64 rarity;
  i64 goal;
  i64 budget;  // work for each task
  i64 resume;  // 0 on the first slice
  i64 until;   // work at which this slice ends
  i64 key;
};

struct SearchJob {
  const i32 *row, *prepared;
  i32* out;
  i64 cost, budget;
  int part, parts, window, tenure, stall, rarity;
  Random random;         // the task's own
  Random member_random;  // common to the parts of a member
};

struct SearchProgress {
  i64 work, work_before_step, evaluations;
  i64 best_cost;  // of the whole member; MAX_I64 where a part cannot know it
  i64 bound;      // on the cost of any member, where the search has proved one
  bool exhausted;
};

constexpr int PROGRESS_BYTES = 256;

template <class Search, class Problem>
BBBC_FN void run_search(const Team& team, const Problem& problem, const SearchArgs& args,
                        i64 task) {
  const i64 member = task / args.parts, offset = member * problem.width;
  const Random member_random = Random{u64(args.key)}.branch(member);
  const int part = int(task % args.parts);
  const SearchJob job{args.rows + offset,
                      args.prepared + offset,
                      args.new_rows + offset,
                      args.costs[member],
                      args.budget,
                      part,
                      int(args.parts),
                      int(args.window),
                      int(args.tenure),
                      int(args.stall),
                      int(args.rarity),
                      member_random.branch(part),
                      member_random.branch(-1)};

  // The whole state works from shared memory where it fits.
  const i64 words = args.state_bytes / 8;
  i64* stored = args.states + task * words;
  i64* state = team.on_chip ? reinterpret_cast<i64*>(team.scratch.next) : stored;
  if (team.on_chip && args.resume) team.copy(state, stored, words);

  Arena arena{reinterpret_cast<char*>(state), reinterpret_cast<char*>(state + words)};
  static_assert(sizeof(typename Search::Progress) <= PROGRESS_BYTES, "progress must fit");
  auto* saved = reinterpret_cast<typename Search::Progress*>(arena.take<char>(PROGRESS_BYTES));
  Search search(problem, job, arena);
  auto& progress = search.progress;
  if (args.resume) {
    progress = *saved;
  } else {
    progress = {};
    progress.best_cost = args.parts == 1 ? job.cost : MAX_I64;
    progress.bound = -MAX_I64;
    search.start(team);
  }

  const auto finished = [&] {
    return progress.exhausted || progress.work >= args.budget || progress.best_cost <= args.goal;
  };
  while (!finished() && progress.work < args.until) {
    progress.work_before_step = progress.work;
    search.step(team);
  }
  team.sync();
  search.publish(team);
  if (team.leads()) {
    *saved = progress;
    i64* report = args.reports + 5 * task;
    report[0] = finished();
    report[1] = progress.best_cost;
    report[2] = progress.work_before_step;
    report[3] = progress.evaluations;
    report[4] = progress.bound;
  }
  team.sync();
  if (team.on_chip) team.copy(stored, state, words);
}
