// A job shop. Operations are numbered job by job. A member lists all operations in an order that
// keeps each job's own, and each starts as early as those before it allow, so every member is
// feasible. Three more numbers follow the list: the weights of the rule that dispatched it.
#pragma once
#include "operators.cuh"
#include "sort.cuh"

constexpr int WEIGHTS = 3;

struct Shop {
  i64 width;  // operations + WEIGHTS
  i64 jobs;
  i64 machines;
  i64 free_machines;   // those whose order may change; a factory's fixed ones follow
  const i32* job;      // by operation
  const i32* machine;  // by operation, counted from `jobs`: jobs and machines are both resources
  const i64* duration;
  const i64* remaining;      // work of the job from this operation on
  const i32* job_start;      // first operation of each job, and the end
  const i32* machine_start;  // likewise, were the operations grouped by machine
  i64 mean_duration;
  i64 longest_job;
  i64 time_shift;   // keeps weighted times within 64 bits
  i64 place_shift;  // keeps squared distances within 64 bits
  i64 narrow;       // whether all times fit 32 bits

  struct Scratch;

  BBBC_FN int operations() const { return int(width - WEIGHTS); }
  BBBC_FN int resources() const { return int(jobs + machines); }
  static BBBC_FN i64 squared_gap(i32 a, i32 b) { return i64(a - b) * (a - b); }
};

// Visits operations as if one after another. A team takes as many as it has threads, and in each
// round those go ahead that are the first waiting for both their job and their machine. In a wide
// shop few collide, so the threads share the work of one schedule.
struct ListWalk {
  i32* claims;

  BBBC_FN ListWalk(const Shop& shop, Arena& arena) : claims(arena.take<i32>(shop.resources())) {}
  BBBC_FN void clear(const Team& team, const Shop& shop) const {
    if (!Team::solo) team.fill(claims, shop.resources(), MAX_I32);
  }

  // Calls visit(place, operation, job, machine) from place `first` on, in steps of 1 or -1.
  template <class Visit>
  BBBC_FN void operator()(const Team& team, const Shop& shop, const i32* list, int first, int count,
                          int step, Visit visit) const {
    team.sync();
    for (int base = 0; base < count; base += team.size) {
      const int turn = base + team.rank, place = first + turn * step;
      bool waiting = turn < count;
      const int op = waiting ? list[place] : 0, job = shop.job[op], machine = shop.machine[op];
      if constexpr (Team::solo) {
        visit(place, op, job, machine);
      } else {
        do {
          if (waiting) shared_min(claims + job, turn), shared_min(claims + machine, turn);
          team.sync();
          const bool goes = waiting && claims[job] == turn && claims[machine] == turn;
          team.sync();
          if (goes) {
            visit(place, op, job, machine);
            claims[job] = claims[machine] = MAX_I32;
            waiting = false;
          }
        } while (team.any(waiting));
      }
    }
  }
};

struct Shop::Scratch {
  ListWalk walk;
  i64* clocks;             // by resource
  i32* counts;             // by resource
  Keyed *entries, *spare;  // for sorting the operations
  i64* times;              // by operation
  i32* places;             // of the operations, by machine
  Keyed* running;          // these three are the dispatcher's
  i32 *busy, *touched;

  BBBC_FN Scratch(const Shop& shop, Arena& arena)
      : walk(shop, arena),
        clocks(arena.take<i64>(shop.resources())),
        counts(arena.take<i32>(shop.resources())),
        entries(arena.take<Keyed>(shop.operations())),
        spare(arena.take<Keyed>(shop.operations())),
        times(arena.take<i64>(shop.operations())),
        places(arena.take<i32>(shop.operations())),
        running(arena.take<Keyed>(shop.machines)),
        busy(arena.take<i32>(shop.machines)),
        touched(arena.take<i32>(shop.jobs + 2 * shop.machines)) {}
};

// Runs an operation as soon as its job and its machine are free, and returns when that is.
BBBC_FN i64 occupy(i64* clocks, int job, int machine, i64 duration) {
  const i64 start = greater(clocks[job], clocks[machine]);
  clocks[job] = clocks[machine] = start + duration;
  return start;
}

// Calls timed(place, operation, start) for each operation of a member.
template <class Timed>
BBBC_FN void for_each_start(const Team& team, const Shop& shop, const i32* list,
                            const Shop::Scratch& scratch, Timed timed) {
  constexpr int FORESIGHT = 24, MOST_IN_CACHE = 50'000;  // operations
  const int foreseen = Team::solo && shop.width > MOST_IN_CACHE ? shop.operations() - FORESIGHT : 0;
  i64* clocks = scratch.clocks;
  team.fill<i64>(clocks, shop.resources(), 0);
  scratch.walk.clear(team, shop);
  scratch.walk(team, shop, list, 0, shop.operations(), 1,
               [&](int place, int op, int job, int machine) {
                 if (place < foreseen) {
                   const int later = list[place + FORESIGHT];
                   prefetch(shop.job + later), prefetch(shop.machine + later);
                   prefetch(shop.duration + later);
                 }
                 timed(place, op, occupy(clocks, job, machine, shop.duration[op]));
               });
}

// Calls placed(place, operation, its place on its machine) for each operation of a member.
template <class Placed>
BBBC_FN void for_each_turn(const Team& team, const Shop& shop, const i32* list,
                           const Shop::Scratch& scratch, Placed placed) {
  i32* served = scratch.counts;
  team.fill(served, shop.resources(), 0);
  scratch.walk.clear(team, shop);
  scratch.walk(team, shop, list, 0, shop.operations(), 1,
               [&](int place, int op, int, int machine) { placed(place, op, served[machine]++); });
}

BBBC_FN Score score(const Team& team, const Shop& shop, const i32* list,
                    const Shop::Scratch& scratch) {
  for_each_start(team, shop, list, scratch, [](int, int, i64) {});
  i64 makespan = 0;
  for (int job : team.share(int(shop.jobs))) makespan = greater(makespan, scratch.clocks[job]);
  return {team.max(makespan), 0};
}

struct TimetableArgs {
  const i32* row;
  i64* starts;  // by operation
};

BBBC_FN void timetable(const Team& team, const Shop& shop, const TimetableArgs& args, i64) {
  for_each_start(team, shop, args.row, workspace(team, shop),
                 [&](int, int op, i64 start) { args.starts[op] = start; });
}

BBBC_FN void embed(const Team& team, const Shop& shop, const i32* list, i32* features,
                   const Shop::Scratch& scratch) {
  team.fill(features + shop.operations(), WEIGHTS, 0);
  for_each_turn(team, shop, list, scratch,
                [&](int, int op, int turn) { features[op] = turn >> shop.place_shift; });
}
