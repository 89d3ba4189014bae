// Entry points. BBBC_KERNEL(Problem, Operation, function) exports Problem_Operation, which calls
// function(team, problem, args, task) for each task, with args of type OperationArgs.
//
// backends/signatures.py reads the structs from this source, and the launch wrapper checks every
// call against them. So their data fields come first, one a line, and are pointers or i64.
#pragma once
#include "team.cuh"

struct Launch {
  i64 first_task;
  i64 stop_task;
  i64 scratch_bytes;  // for each team
  i64 on_chip;        // where in shared memory the scratch begins; 0: it is in `slabs`
  i64* slabs;         // one for each team
};

#if BBBC_BLOCKS

extern __shared__ __align__(16) char shared_memory[];

// Blocks stride over the tasks, so the scratch grows with the grid and not with the population.
template <class Body>
BBBC_FN void run_tasks(const Launch& launch, Body body) {
  char* scratch = launch.on_chip
                      ? shared_memory + launch.on_chip
                      : reinterpret_cast<char*>(launch.slabs) + blockIdx.x * launch.scratch_bytes;
  const Team team{{int(threadIdx.x), int(blockDim.x), reinterpret_cast<Pick*>(shared_memory)},
                  {scratch, scratch + launch.scratch_bytes},
                  launch.on_chip != 0};
  for (i64 task = launch.first_task + blockIdx.x; task < launch.stop_task; task += gridDim.x) {
    body(team, task);
    team.sync();
  }
}

#define BBBC_KERNEL(Problem, Operation, ...)                                           \
  extern "C" __global__ void __launch_bounds__(MOST_THREADS, 1) Problem##_##Operation( \
      const Launch launch, const Problem problem, const Operation##Args args) {        \
    run_tasks(launch, [&](const Team& team, i64 task) __attribute__((always_inline)) { \
      __VA_ARGS__(team, problem, args, task);                                          \
    });                                                                                \
  }

#define BBBC_HOST_KERNEL(...)

#else

// Each calling thread takes tasks off a common counter until none is left.
template <class Body>
BBBC_FN void run_tasks(const Launch& launch, i64* taken, i64 thread, Body body) {
  char* scratch = reinterpret_cast<char*>(launch.slabs) + thread * launch.scratch_bytes;
  const Team team{{}, {scratch, scratch + launch.scratch_bytes}, false};
  for (;;) {
    const i64 task = launch.first_task + __atomic_fetch_add(taken, 1, __ATOMIC_RELAXED);
    if (task >= launch.stop_task) return;
    body(team, task);
  }
}

#define BBBC_KERNEL(Problem, Operation, ...)                                                    \
  BBBC_EXPORT void Problem##_##Operation(const Launch* launch, const Problem* problem,          \
                                         const Operation##Args* args, i64* taken, i64 thread) { \
    run_tasks(*launch, taken, thread,                                                           \
              [&](const Team& team, i64 task) { __VA_ARGS__(team, *problem, *args, task); });   \
  }

// For serial work on a row that is on the host already. A card does not compile these.
#define BBBC_HOST_KERNEL BBBC_KERNEL

#endif
