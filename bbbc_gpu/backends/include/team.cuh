// A team is the set of threads that works on one task: a block on a GPU, one thread on a CPU.
// Every thread of a team must reach each sync and each reduction. A reduction is also a sync.
#pragma once
#include "arena.cuh"

constexpr int MOST_THREADS = 256, MOST_IN_A_WIDE_TEAM = 512;

// A candidate in a reduction. Ties go to the lower index, so no result depends on the team's size.
struct Pick {
  i64 value = MAX_I64;
  i64 index = MAX_I64;

  BBBC_FN bool found() const { return index != MAX_I64; }
  BBBC_FN bool operator<(const Pick& other) const {
    return value < other.value || (value == other.value && index < other.index);
  }
  BBBC_FN void offer(i64 new_value, i64 new_index) {
    if (Pick{new_value, new_index} < *this) *this = {new_value, new_index};
  }
};

// One thread's share of a range. Neighbouring threads get neighbouring indices, which coalesces.
struct Share {
  int at, stop, stride;

  BBBC_FN Share begin() const { return *this; }
  BBBC_FN Share end() const { return *this; }
  BBBC_FN bool operator!=(const Share&) const { return at < stop; }
  BBBC_FN void operator++() { at += stride; }
  BBBC_FN int operator*() const { return at; }
};

// Of the threads that say yes: how many come before this one, and how many there are.
struct Turn {
  int before, total;
};

#if BBBC_BLOCKS

constexpr int WARP = 32;
constexpr int REDUCTION_BYTES = 512;  // one Pick a warp, at the start of shared memory
static_assert(sizeof(Pick) * MOST_IN_A_WIDE_TEAM / WARP <= REDUCTION_BYTES, "the picks must fit");

struct Threads {
  static constexpr bool solo = false;
  int rank, size;
  Pick* warp_results;

  BBBC_FN void sync() const { __syncthreads(); }
  BBBC_FN bool any(bool mine) const { return __syncthreads_or(mine); }

  BBBC_FN i64 sum(i64 mine) const {
    return reduce(mine, [](i64 a, i64 b) { return a + b; });
  }
  BBBC_FN int count(int mine) const {
    return reduce(mine, [](int a, int b) { return a + b; });
  }
  BBBC_FN int least(int mine) const {
    return reduce(mine, [](int a, int b) { return lesser(a, b); });
  }
  BBBC_FN Pick best(Pick mine) const {
    return reduce(mine, [](Pick a, Pick b) { return lesser(a, b); });
  }

  BBBC_FN Turn turn(bool yes) const {
    const u32 lanes = __ballot_sync(~0u, yes);
    int* counts = reinterpret_cast<int*>(warp_results);
    if (rank % WARP == 0) counts[rank / WARP] = __popc(lanes);
    sync();
    Turn found{__popc(lanes & ((1u << rank % WARP) - 1)), 0};
    for (int warp = 0; warp < size / WARP; ++warp) {
      found.before += warp < rank / WARP ? counts[warp] : 0;
      found.total += counts[warp];
    }
    sync();
    return found;
  }

  // The sum of the values of the threads of lower rank.
  template <class T>
  BBBC_FN T sum_before(T mine) const {
    T before = 0, *totals = reinterpret_cast<T*>(warp_results);
    for (int gap = 1; gap < WARP; gap *= 2) {
      const T other = across(mine, gap);
      before += rank & gap ? other : 0;
      mine += other;
    }
    if (rank % WARP == 0) totals[rank / WARP] = mine;
    sync();
    for (int warp = 0; warp < rank / WARP; ++warp) before += totals[warp];
    sync();
    return before;
  }

  // The value of the thread that has rank 0.
  BBBC_FN i64 from_leader(i64 mine) const {
    if (rank == 0) warp_results->value = mine;
    sync();
    mine = warp_results->value;
    sync();
    return mine;
  }

 private:
  template <class T>
  static BBBC_FN T across(T mine, int gap) {
    return __shfl_xor_sync(~0u, mine, gap);
  }
  static BBBC_FN Pick across(Pick mine, int gap) {
    return {across(mine.value, gap), across(mine.index, gap)};
  }

  // Shuffles combine a warp's values, and shared memory those of the warps.
  template <class T, class Combine>
  BBBC_FN T reduce(T mine, Combine combine) const {
    for (int gap = WARP / 2; gap; gap /= 2) mine = combine(mine, across(mine, gap));
    if (size > WARP) {
      T* results = reinterpret_cast<T*>(warp_results);
      if (rank % WARP == 0) results[rank / WARP] = mine;
      sync();
      mine = combine(results[0], results[1]);
      BBBC_UNROLL
      for (int warp = 2; warp < size / WARP; ++warp) mine = combine(mine, results[warp]);
    }
    sync();
    return mine;
  }
};

// Atomic among the threads of a team. The signed adds return the old value.
BBBC_FN i32 shared_add(i32* cell, i32 amount) { return atomicAdd(cell, amount); }
BBBC_FN i64 shared_add(i64* cell, i64 amount) {
  return i64(atomicAdd(reinterpret_cast<u64*>(cell), u64(amount)));
}
BBBC_FN void shared_add(u32* cell, u32 amount) { atomicAdd(cell, amount); }
BBBC_FN void shared_add(u64* cell, u64 amount) { atomicAdd(cell, amount); }
BBBC_FN void shared_min(i32* cell, i32 value) { atomicMin(cell, value); }
// Atomic among all teams.
BBBC_FN void global_add(i64* cell, i64 amount) { shared_add(cell, amount); }
BBBC_FN void global_min(i64* cell, i64 value) { atomicMin(cell, value); }

#else

struct Threads {
  static constexpr bool solo = true;
  static constexpr int rank = 0, size = 1;

  void sync() const {}
  bool any(bool mine) const { return mine; }
  i64 sum(i64 mine) const { return mine; }
  int count(int mine) const { return mine; }
  int least(int mine) const { return mine; }
  Pick best(Pick mine) const { return mine; }
  Turn turn(bool yes) const { return {0, yes}; }
  template <class T>
  T sum_before(T) const {
    return 0;
  }
  i64 from_leader(i64 mine) const { return mine; }
};

template <class T>
BBBC_FN T shared_add(T* cell, T amount) {
  return (*cell += amount) - amount;
}
BBBC_FN void shared_min(i32* cell, i32 value) { *cell = lesser(*cell, value); }
BBBC_FN void global_add(i64* cell, i64 amount) {
  __atomic_fetch_add(cell, amount, __ATOMIC_RELAXED);
}
BBBC_FN void global_min(i64* cell, i64 value) {
  for (i64 old = __atomic_load_n(cell, __ATOMIC_RELAXED); value < old;) {
    if (__atomic_compare_exchange_n(cell, &old, value, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED))
      return;
  }
}

#endif

// Stands in for a team where each of its threads has a task of its own.
struct OneThread {
  BBBC_FN Share share(int first, int stop) const { return {first, stop, 1}; }
  BBBC_FN i64 sum(i64 mine) const { return mine; }
  BBBC_FN Pick best(Pick mine) const { return mine; }
};

struct Team : Threads {
  Arena scratch;  // the task's own, with undefined content

  BBBC_FN bool leads() const { return rank == 0; }
  BBBC_FN Share share(int first, int stop) const { return {first + rank, stop, size}; }
  BBBC_FN Share share(int count) const { return share(0, count); }
  BBBC_FN i64 max(i64 mine) const { return -best({-mine, 0}).value; }

  template <class T>
  BBBC_FN void copy(T* to, const T* from, i64 count) const {
    for (i64 i = rank; i < count; i += size) to[i] = from[i];
    sync();
  }

  template <class T>
  BBBC_FN void fill(T* to, i64 count, T value) const {
    for (i64 i = rank; i < count; i += size) to[i] = value;
    sync();
  }

  // Runs a serial piece on one thread, fenced on both sides, and gives all threads its result.
  template <class Work>
  BBBC_FN i64 alone(Work work) const {
    sync();
    return from_leader(leads() ? i64(work()) : 0);
  }
};
