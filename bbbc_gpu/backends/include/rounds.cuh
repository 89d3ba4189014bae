// Work that goes in *rounds* within one launch. The tasks of a group's round run at the same time,
// and each sees all that the group's earlier rounds wrote.
//
// Teams draw the tasks in order, and wait for the round before theirs. So a task only ever waits
// for teams that are already running, and a launch may have any number of them, even one.
#pragma once
#include "team.cuh"

#if defined(BBBC_EMULATED)
BBBC_FN void let_others_run() { emulator_fail("a round waits for a task that nobody has"); }
#elif BBBC_BLOCKS
BBBC_FN void let_others_run() {}
#elif defined(_WIN32)
extern "C" __declspec(dllimport) int SwitchToThread();
BBBC_FN void let_others_run() { SwitchToThread(); }
#else
extern "C" int sched_yield();
BBBC_FN void let_others_run() { sched_yield(); }
#endif

// Adds to a counter of all teams and returns its old value. It orders this team's memory too.
BBBC_FN i64 count_on(i64* counter, i64 amount) {
#if BBBC_BLOCKS
  __threadfence();
  const i64 old = shared_add(counter, amount);
  __threadfence();
  return old;
#else
  return __atomic_fetch_add(counter, amount, __ATOMIC_ACQ_REL);
#endif
}

// Calls run(round, group, task) until so many rounds are done. The counters start at 0 and are kept
// from launch to launch: `drawn` for all groups, and ended(group) for each.
template <class Ended, class Run>
BBBC_FN void in_rounds(const Team& team, i64 rounds, i64 groups, int tasks, i64* drawn, Ended ended,
                       Run run) {
  for (;;) {
    const i64 ticket = team.alone([&]() -> i64 {
      const i64 mine = count_on(drawn, 1), round = mine / tasks / groups;
      if (round >= rounds) return count_on(drawn, -1), -1;
      while (count_on(ended(mine / tasks % groups), 0) < round * tasks) let_others_run();
#if defined(BBBC_EMULATED)
      emulator_begin_task(round, mine % (groups * tasks), team.scratch.next, team.scratch.end);
#endif
      return mine;
    });
    if (ticket < 0) return;
    const i64 group = ticket / tasks % groups;
    run(ticket / tasks / groups, group, int(ticket % tasks));
    team.sync();
    if (team.leads()) count_on(ended(group), 1);
  }
}
