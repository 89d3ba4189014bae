// Runs a local search in slices: short launches, each of which goes on where the last one ended.
// Where a slice ends has no bearing on the path taken.
//
// A search keeps its arrays in a stretch of state memory, and its scalars in `Search::Progress`, of
// which each thread holds an equal copy. Its arguments are a `SearchArgs` and then its own
// settings. It provides:
//
//   Search(problem, job, args, arena)   lays out its arrays
//   start(team)                         on the first slice
//   step(team)                          does a little, and adds to `progress.work`
//   publish(team)                       writes its best to its own places of `job.out`
//
// A search takes its busiest arrays from the arena first, as only the first may fit shared memory.
// It takes as much as the largest part needs.
//
// A member may be cut into parts, and a part may be attempted several times over with different
// random numbers. A task is one attempt, and only a part's winner publishes.
//
// Work is counted, not timed, in units of roughly a nanosecond on one CPU core.
#pragma once
#include "memory.cuh"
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
  i64* reports;     // a SearchReport for each task
  i64 parts;
  i64 attempts;
  const i64* winners;  // by part of each member
  i64 goal;            // a cost at which to stop
  i64 budget;          // work for each task
  i64 resume;          // 0 on the first slice
  i64 until;           // work at which this slice ends
  i64 key;
};

struct SearchReport {
  i64 finished;
  i64 work;
  i64 work_before_step;
  i64 evaluations;
  i64 best_cost;
  i64 kept_cost;
  i64 bound;
};

// What one task is to do.
struct SearchJob {
  i64 member;
  int part, parts, attempt;
  const i32 *row, *prepared;
  i32* out;
  i64 cost, budget;
  Random random;         // the task's own
  Random member_random;  // common to the parts of a member

  // The arguments have no arrays while their memory is only being counted.
  BBBC_FN SearchJob(const SearchArgs& args, i64 width, i64 task, bool has_arrays = true) {
    member = task / args.attempts / args.parts;
    part = int(task / args.attempts % args.parts);
    parts = int(args.parts);
    attempt = int(task % args.attempts);
    row = args.rows + member * width;
    prepared = args.prepared + member * width;
    out = args.new_rows + member * width;
    cost = has_arrays ? args.costs[member] : 0;
    budget = args.budget;
    const Random of_member = Random{u64(args.key)}.branch(member);
    random = of_member.branch(part + attempt * args.parts);
    member_random = of_member.branch(-1);
  }
};

struct SearchProgress {
  i64 work, work_before_step, evaluations;
  i64 best_cost;  // of the whole member; MAX_I64 where a part cannot know it
  i64 kept_cost;  // of what it would publish, as this part sees it
  i64 bound;      // on this part's share of any member's cost, where the search has proved one
  bool exhausted;
};

constexpr int PROGRESS_BYTES = 256;

template <class Search>
BBBC_FN typename Search::Progress* take_progress(Arena& arena) {
  static_assert(sizeof(typename Search::Progress) <= PROGRESS_BYTES, "progress must fit");
  return reinterpret_cast<typename Search::Progress*>(arena.take<char>(PROGRESS_BYTES, ENDS_PIECE));
}

// The state memory of one task, for BBBC_MEMORY.
template <class Search>
struct SearchState {
  template <class Problem, class Args>
  BBBC_FN SearchState(const Problem& problem, const Args& args, Arena& arena) {
    take_progress<Search>(arena);
    Search(problem, SearchJob(args.search, problem.width, 0, false), args, arena);
  }
};

template <class Search, class Problem, class Args>
BBBC_FN void run_search(const Team& team, const Problem& problem, const Args& own_args, i64 task) {
  const SearchArgs& args = own_args.search;
  const SearchJob job(args, problem.width, task);

  // The arrays that are in shared memory are copied there for the slice, and back after it.
  char* stored = reinterpret_cast<char*>(args.states) + task * args.state_bytes;
  Arena arena = team.scratch;
  arena.next = stored, arena.end = stored + args.state_bytes;
  auto* saved = take_progress<Search>(arena);
  Search search(problem, job, own_args, arena);
  i64 *in_store = reinterpret_cast<i64*>(stored),
      *on_chip = reinterpret_cast<i64*>(team.scratch.next_on_chip);
  const int staged_words = int(arena.next_on_chip - team.scratch.next_on_chip) / 8;
  if (args.resume) team.copy(on_chip, in_store, staged_words);

  auto& progress = search.progress;
  if (args.resume) {
    progress = *saved;
  } else {
    progress = {};
    progress.best_cost = args.parts == 1 ? job.cost : MAX_I64;
    progress.kept_cost = job.cost;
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
  if (job.attempt == args.winners[task / args.attempts]) search.publish(team);
  if (team.leads()) {
    *saved = progress;
    SearchReport& report = reinterpret_cast<SearchReport*>(args.reports)[task];
    report.finished = finished();
    report.work = progress.work;
    report.work_before_step = progress.work_before_step;
    report.evaluations = progress.evaluations;
    report.best_cost = progress.best_cost;
    report.kept_cost = progress.kept_cost;
    report.bound = progress.bound;
  }
  team.sync();
  team.copy(in_store, on_chip, staged_words);
}
