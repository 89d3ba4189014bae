// What CUDA gives a kernel, for a compiler that is not CUDA's. runtime.cpp implements it.
#pragma once

#define BBBC_EMULATED 1
#define __device__
#define __forceinline__ inline
#define __global__ __attribute__((visibility("default")))
#define __launch_bounds__(...)
#define __shared__
#define __align__(bytes) __attribute__((aligned(bytes)))

struct Dim {
  unsigned x;
};
extern Dim threadIdx, blockIdx, blockDim, gridDim;

void emulator_fail(const char* message);
#define BBBC_ASSERT(condition) ((condition) ? (void)0 : emulator_fail("assertion: " #condition))

// A barrier knows its line and its callers, so that threads waiting at different ones are caught.
int emulator_barrier(int vote, int line);
#define __syncthreads() ((void)emulator_barrier(0, __LINE__))
#define __syncthreads_or(vote) emulator_barrier(vote, __LINE__)

// The race check takes each task of a round for a block of its own, and each round for a launch.
void emulator_begin_task(long long round, long long task, const char* scratch, const char* end);
inline void __threadfence() {}

long long __shfl_xor_sync(unsigned mask, long long value, int lanes);
inline unsigned __ballot_sync(unsigned mask, bool vote) {
  long long votes = (long long)vote << threadIdx.x % 32;
  for (int lanes = 16; lanes; lanes /= 2) votes |= __shfl_xor_sync(mask, votes, lanes);
  return unsigned(votes);
}
void emulator_gather(unsigned long long value, unsigned long long* of_lanes);
int atomicAdd(int* cell, int amount);
unsigned atomicAdd(unsigned* cell, unsigned amount);
unsigned long long atomicAdd(unsigned long long* cell, unsigned long long amount);
int atomicMin(int* cell, int value);
long long atomicMin(long long* cell, long long value);

inline int __clz(unsigned bits) { return bits ? __builtin_clz(bits) : 32; }
inline int __popc(unsigned bits) { return __builtin_popcount(bits); }
inline int __ffs(unsigned bits) { return __builtin_ffs(bits); }
inline unsigned __byte_perm(unsigned low, unsigned high, unsigned choices) {
  unsigned chosen = 0;
  for (int k = 0; k < 4; ++k) {
    const unsigned byte = choices >> 4 * k & 7;
    chosen |= ((byte < 4 ? low : high) >> byte % 4 * 8 & 255) << 8 * k;
  }
  return chosen;
}
extern "C" double sqrt(double) noexcept;
