// Runs a local search in slices. A search keeps its arrays in a stretch of state memory and its
// scalars in `Search::Progress`, of which each thread holds an equal copy. Where a slice ends has
// no bearing on the path taken. A search provides:
//
//   Search(problem, job, arena)   lays out its arrays
//   start(team)                   on the first slice
//   step(team)                    does a little, and adds to `progress.work`
//   publish(team)                 writes its best to its own places of `job.out`
//
// A search takes its busiest arrays from the arena first, as only the first may fit shared memory.
//
// A member may be cut into parts, and a part may be attempted several times over with different
// random numbers. A task is one attempt, and only a part's winner publishes.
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
  i64* reports;     // a SearchReport for each task
  i64 parts;
  i64 attempts;
  const i64* winners;  // by part of each member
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

struct SearchReport {
  i64 finished;
  i64 work;
  i64 work_before_step;
  i64 evaluations;
  i64 best_cost;
  i64 kept_cost;
  i64 bound;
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
  i64 kept_cost;  // of what it would publish, as this part sees it
  i64 bound;      // on the cost of any member, where the search has proved one
  bool exhausted;
};

constexpr int PROGRESS_BYTES = 256;

template <class Search, class Problem>
BBBC_FN void run_search(const Team& team, const Problem& problem, const SearchArgs& args,
                        i64 task) {
  const i64 member = task / args.attempts / args.parts, offset = member * problem.width;
  const Random member_random = Random{u64(args.key)}.branch(member);
  const int part = int(task / args.attempts % args.parts), attempt = int(task % args.attempts);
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
                      member_random.branch(part + attempt * args.parts),
                      member_random.branch(-1)};

  char* stored = reinterpret_cast<char*>(args.states) + task * args.state_bytes;
  Arena arena{stored, stored + args.state_bytes};
  if (team.on_chip) arena.next_on_chip = team.scratch.next, arena.end_on_chip = team.scratch.end;
  static_assert(sizeof(typename Search::Progress) <= PROGRESS_BYTES, "progress must fit");
  auto* saved = reinterpret_cast<typename Search::Progress*>(arena.take<char>(PROGRESS_BYTES));
  Search search(problem, job, arena);
  i64 *in_store = reinterpret_cast<i64*>(stored),
      *on_chip = reinterpret_cast<i64*>(team.scratch.next);
  const int staged_words = team.on_chip ? int(arena.next_on_chip - team.scratch.next) / 8 : 0;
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
  if (attempt == args.winners[task / args.attempts]) search.publish(team);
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
