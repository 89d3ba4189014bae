// Runs a kernel's blocks one after another, and a block's threads as fibers, both in shuffled
// order.
#include <algorithm>
#include <cstdio>
#include <cstring>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#include "cuda_shim.h"
#include "fiber.h"
#include "races.h"

#if defined(ADDRESS_CHECKS)
#include <sanitizer/asan_interface.h>
#define POISON __asan_poison_memory_region
#define UNPOISON __asan_unpoison_memory_region
#else
#define POISON(address, bytes) ((void)0)
#define UNPOISON(address, bytes) ((void)0)
#endif

constexpr size_t MOST_THREADS = 512, WARP = 32, STACK_BYTES = 1 << 17, SHARED_BYTES = 256 << 10;
Dim threadIdx, blockIdx, blockDim, gridDim;
alignas(64) char shared_memory[SHARED_BYTES];

namespace {

enum class Waits { NO, WARP, BLOCK, DONE };
struct Thread {
  Fiber fiber;
  Waits waits;
  int line;
  size_t path;
  long long given, taken;
  unsigned gathers;
};

alignas(64) char stacks[MOST_THREADS][STACK_BYTES];
Thread threads[MOST_THREADS];
Fiber scheduler;
Races races;
uint32_t phase = 0;
size_t shared_bytes;
std::string failure;
void (*call_kernel)(void**);
void** arguments;
// One block runs all tasks of rounds.cuh, though on a card any block might. Its scratch is its own.
struct Task {
  long long round = -1, number = -1;
  const char *scratch = nullptr, *end = nullptr;
} task;

// A hash of the return addresses above a frame. All barriers are on the same line of team.cuh, so
// it takes their callers to tell them apart.
size_t call_path([[maybe_unused]] void* frame) {
  size_t path = 0;
#if defined(CALL_PATHS)
  const void* top = stacks[threadIdx.x] + STACK_BYTES;
  for (void** at = static_cast<void**>(frame); at >= frame && at < top;) {
    path = path * 1000003 + size_t(at[1]);
    frame = at + 1;
    at = static_cast<void**>(at[0]);
  }
#endif
  return path;
}

void wait_for(Waits what) {
  Thread& self = threads[threadIdx.x];
  self.waits = what;
  self.fiber.switch_to(scheduler);
}

void thread_main() {
  call_kernel(arguments);
  wait_for(Waits::DONE);
}

bool all_wait(Waits what, size_t first, size_t count) {
  return std::all_of(threads + first, threads + first + count, [&](const Thread& thread) {
    return thread.waits == what && thread.line == threads[first].line &&
           thread.path == threads[first].path;
  });
}

bool release_warps() {
  bool any = false;
  for (size_t first = 0; first < blockDim.x; first += WARP) {
    if (!all_wait(Waits::WARP, first, WARP)) continue;
    for (size_t t = first; t < first + WARP; ++t) {
      threads[t].taken = threads[t ^ threads[t].line].given;
      threads[t].waits = Waits::NO;
    }
    any = true;
  }
  return any;
}

bool release_block() {
  if (!all_wait(Waits::BLOCK, 0, blockDim.x)) return false;
  const bool vote = std::any_of(threads, threads + blockDim.x, [](auto& t) { return t.given; });
  for (size_t t = 0; t < blockDim.x; ++t) threads[t].taken = vote, threads[t].waits = Waits::NO;
  ++phase;
  return true;
}

void run_block(std::minstd_rand& random) {
  ++phase, task = {};
  UNPOISON(shared_memory, SHARED_BYTES);
  std::generate_n(shared_memory, shared_bytes, std::ref(random));
  POISON(shared_memory + shared_bytes, SHARED_BYTES - shared_bytes);
  std::vector<unsigned> order(blockDim.x);
  std::iota(order.begin(), order.end(), 0);
  for (unsigned t : order) {
    // The staggering keeps the stacks from sharing the same few cache sets.
    threads[t] = {{}, Waits::NO, 0, 0, 0, 0, 0};
    threads[t].fiber.start(stacks[t], STACK_BYTES - t * 192, thread_main);
  }
  for (bool reshuffle = true; failure.empty();) {
    if (reshuffle) std::shuffle(order.begin(), order.end(), random);
    for (unsigned t : order) {
      threadIdx.x = t;
      if (threads[t].waits == Waits::NO && failure.empty()) scheduler.switch_to(threads[t].fiber);
    }
    reshuffle = !release_warps();
    if (!failure.empty() || !reshuffle || release_block()) continue;
    if (std::all_of(threads, threads + blockDim.x, [](auto& t) { return t.waits == Waits::DONE; }))
      return;
    failure = "the threads of a block diverged at a barrier or a shuffle";
  }
}

void access(const void* pointer, size_t bytes, Races::Kind kind) {
#if defined(RACE_CHECKS)
  const char* at = static_cast<const char*>(pointer);
  if (at >= stacks[0] && at < stacks[0] + sizeof stacks) return;
  const bool shared = at >= shared_memory && at < shared_memory + SHARED_BYTES;
  const bool is_the_blocks = task.number < 0 || (at >= task.scratch && at < task.end);
  const int block = int(is_the_blocks ? blockIdx.x : gridDim.x + task.number);
  const Races::Actor actor{block, int(threadIdx.x), phase};
  if (races.conflicts(uintptr_t(at), bytes, kind, actor, shared)) {
    emulator_fail(shared ? "a race in shared memory" : "a race in global memory");
  }
#endif
}

}  // namespace

void emulator_fail(const char* message) {
  failure = message;
  wait_for(Waits::DONE);
}

void emulator_begin_task(long long round, long long number, const char* scratch, const char* end) {
  if (task.round >= 0 && round != task.round) races.begin_launch(++phase);
  task = {round, number, scratch, end};
}

int emulator_barrier(int vote, int line) {
  Thread& self = threads[threadIdx.x];
  self.given = vote, self.line = line, self.path = call_path(__builtin_frame_address(0));
  wait_for(Waits::BLOCK);
  return int(self.taken);
}

long long __shfl_xor_sync(unsigned, long long value, int lanes) {
  Thread& self = threads[threadIdx.x];
  self.given = value, self.line = lanes, self.path = call_path(__builtin_frame_address(0));
  wait_for(Waits::WARP);
  return self.taken;
}

void emulator_gather(unsigned long long value, unsigned long long* of_lanes) {
  // A lane may be one call ahead of the others, so calls take turns with two places.
  static unsigned long long offers[2][MOST_THREADS];
  unsigned long long* offered = offers[threads[threadIdx.x].gathers++ % 2];
  offered[threadIdx.x] = value;
  __shfl_xor_sync(~0u, 0, 0);
  std::copy_n(offered + threadIdx.x / WARP * WARP, WARP, of_lanes);
}

template <class T, class Update>
static T atomically(T* cell, Update update) {
  access(cell, sizeof(T), Races::ATOMIC);
  const T old = *cell;
  *cell = update(old);
  return old;
}
int atomicAdd(int* cell, int amount) {
  return atomically(cell, [=](int old) { return old + amount; });
}
unsigned atomicAdd(unsigned* cell, unsigned amount) {
  return atomically(cell, [=](unsigned old) { return old + amount; });
}
unsigned long long atomicAdd(unsigned long long* cell, unsigned long long amount) {
  return atomically(cell, [=](unsigned long long old) { return old + amount; });
}
int atomicMin(int* cell, int value) {
  return atomically(cell, [=](int old) { return std::min(old, value); });
}
long long atomicMin(long long* cell, long long value) {
  return atomically(cell, [=](long long old) { return std::min(old, value); });
}

// Returns what went wrong, or an empty string.
extern "C" __global__ const char* emulator_launch(void (*kernel)(void**), void** values,
                                                  unsigned blocks, unsigned block_threads,
                                                  unsigned shared, unsigned seed) {
  call_kernel = kernel, arguments = values, shared_bytes = shared;
  gridDim.x = blocks, blockDim.x = block_threads;
  failure.clear();
  races.begin_launch(++phase);
  std::minstd_rand random(seed);
  std::vector<unsigned> order(blocks);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), random);
  for (unsigned block : order) blockIdx.x = block, run_block(random);
  return failure.c_str();
}

#if defined(RACE_CHECKS)
#define HOOKS(bytes)                                                              \
  void __tsan_read##bytes(void* at) { access(at, bytes, Races::READ); }           \
  void __tsan_write##bytes(void* at) { access(at, bytes, Races::WRITE); }         \
  void __tsan_unaligned_read##bytes(void* at) { access(at, bytes, Races::READ); } \
  void __tsan_unaligned_write##bytes(void* at) { access(at, bytes, Races::WRITE); }

extern "C" {
HOOKS(1) HOOKS(2) HOOKS(4) HOOKS(8) HOOKS(16) void __tsan_read_range(void* at, size_t bytes) {
  access(at, bytes, Races::READ);
}
void __tsan_write_range(void* at, size_t bytes) { access(at, bytes, Races::WRITE); }
void __tsan_init() {}
void __tsan_func_entry(void*) {}
void __tsan_func_exit() {}
}
#endif
