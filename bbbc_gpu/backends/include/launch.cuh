// Entry points. BBBC_KERNEL(Problem, Operation, function) exports Problem_Operation, which calls
// function(team, problem, args, task) for each task, with args of type OperationArgs.
//
// backends/signatures.py reads the structs from this source, and the launch wrapper checks every
// call against them. So their data fields come first, one a line, and are pointers or i64.
#pragma once
#include "team.cuh"

// Of a kernel's blocks. One that waits for memory, and needs few registers, may have more.
template <class Args>
constexpr int most_threads = MOST_THREADS;

struct Launch {
  i64 first_task;
  i64 stop_task;
  i64 scratch_bytes;  // for each team
  i64* scratch;
  i64 pieces_on_chip;
  i64 chip_begin;  // their place in shared memory
  i64 chip_end;
  i64 at_once;  // tasks that a core takes, so that cores seldom wait for each other's cache lines
};

#if BBBC_BLOCKS

extern __shared__ __align__(16) char shared_memory[];

// The search of a plan is compiled apart, *fitted* to the number of its pieces that are on chip.
#if defined(BBBC_FITTED)
#define BBBC_PIECES(launch) BBBC_FITTED_PIECES
#define BBBC_IS_WANTED(name) same_text(name, BBBC_FITTED)
constexpr bool same_text(const char* a, const char* b) {
  return *a == *b && (!*a || same_text(a + 1, b + 1));
}
#elif defined(BBBC_WANTED)
// A run compiles only the kernels whose names begin with one of these, each of which ends in a
// slash.
#define BBBC_PIECES(launch) int(launch.pieces_on_chip)
#define BBBC_IS_WANTED(name) begins_with_any(name, BBBC_WANTED)
constexpr bool begins_with_any(const char* name, const char* list) {
  for (const char* at = name; *list; ++list) {
    if (*list == '/' && at) return true;
    at = *list == '/' ? name : at && *at == *list ? at + 1 : nullptr;
  }
  return false;
}
#else
#define BBBC_PIECES(launch) int(launch.pieces_on_chip)
#define BBBC_IS_WANTED(name) true
#endif

// Blocks stride over the tasks, so the scratch grows with the grid and not with the population.
template <class Body>
BBBC_FN void run_tasks(const Launch& launch, Body body) {
  char* scratch = reinterpret_cast<char*>(launch.scratch) + blockIdx.x * launch.scratch_bytes;
  const Team team{{int(threadIdx.x), int(blockDim.x), reinterpret_cast<Pick*>(shared_memory)},
                  {scratch, scratch + launch.scratch_bytes, BBBC_PIECES(launch),
                   shared_memory + launch.chip_begin, shared_memory + launch.chip_end}};
  for (i64 task = launch.first_task + blockIdx.x; task < launch.stop_task; task += gridDim.x) {
    body(team, task);
    team.sync();
  }
}

#define BBBC_KERNEL(Problem, Operation, ...)                                             \
  extern "C" __global__ void __launch_bounds__(most_threads<Operation##Args>, 1)         \
      Problem##_##Operation(const Launch launch, const Problem problem,                  \
                            const Operation##Args args) {                                \
    if constexpr (BBBC_IS_WANTED(#Problem "_" #Operation))                               \
      run_tasks(launch, [&](const Team& team, i64 task) __attribute__((always_inline)) { \
        __VA_ARGS__(team, problem, args, task);                                          \
      });                                                                                \
  }

#define BBBC_HOST_KERNEL(...)

#else

// Each calling thread takes tasks off a common counter until none is left.
template <class Body>
BBBC_FN void run_tasks(const Launch& launch, i64* taken, i64 thread, Body body) {
  char* scratch = reinterpret_cast<char*>(launch.scratch) + thread * launch.scratch_bytes;
  const Team team{{}, {scratch, scratch + launch.scratch_bytes}};
  for (;;) {
    i64 task = launch.first_task + __atomic_fetch_add(taken, launch.at_once, __ATOMIC_RELAXED);
    if (task >= launch.stop_task) return;
    for (const i64 stop = lesser(task + launch.at_once, launch.stop_task); task < stop; ++task)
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
