// The few things that differ between compilers. NVRTC has no standard headers, so none are used.
#pragma once

#if defined(__CUDACC__) || defined(BBBC_EMULATED)
#define BBBC_BLOCKS 1
#define BBBC_FN __device__ __forceinline__
#else
#define BBBC_BLOCKS 0
#define BBBC_FN inline
#endif

// For hot loops. Left alone, GCC does not unroll them, and nvcc does until registers spill.
#if defined(__CUDACC__)
#define BBBC_UNROLL _Pragma("unroll 2")
#define BBBC_UNROLL_ALL _Pragma("unroll")  // or an array that the loop indexes leaves the registers
#define BBBC_ROLLED _Pragma("unroll 1")  // for a long body, whose copies would use up the registers
#else
#define BBBC_UNROLL _Pragma("GCC unroll 4")
#define BBBC_UNROLL_ALL
#define BBBC_ROLLED
#endif

// For a hot function with several callers, which GCC would then leave out of line.
#if BBBC_BLOCKS
#define BBBC_HOT_FN BBBC_FN
#else
#define BBBC_HOT_FN __attribute__((always_inline)) inline
#endif

#if defined(_WIN32)
#define BBBC_EXPORT extern "C" __declspec(dllexport)
#else
#define BBBC_EXPORT extern "C" __attribute__((visibility("default")))
#endif

// The emulator defines this, so that tests check each predicted cost against the real one.
#ifndef BBBC_ASSERT
#define BBBC_ASSERT(condition) ((void)0)
#endif

using i16 = short;
using u16 = unsigned short;
using i32 = int;
using u32 = unsigned int;
using i64 = long long;
using u64 = unsigned long long;

[[maybe_unused]] constexpr i32 MAX_I32 = 0x7fffffff;
constexpr i64 MAX_I64 = 0x7fffffffffffffffLL;

template <class T>
BBBC_FN T lesser(T a, T b) {
  return b < a ? b : a;
}

template <class T>
BBBC_FN T greater(T a, T b) {
  return a < b ? b : a;
}

BBBC_FN int magnitude(int value) { return value < 0 ? -value : value; }

template <class T>
BBBC_FN void exchange(T& a, T& b) {
  const T held = a;
  a = b;
  b = held;
}

// Asks a CPU for a value that is needed soon. A card hides the wait behind its other threads.
BBBC_FN void prefetch([[maybe_unused]] const void* address) {
#if !BBBC_BLOCKS
  __builtin_prefetch(address);
#endif
}

BBBC_FN int leading_zeros(u32 bits) {
#if BBBC_BLOCKS
  return __clz(bits);
#else
  return __builtin_clz(bits);
#endif
}

BBBC_FN int trailing_zeros(u32 bits) {
#if BBBC_BLOCKS
  return __ffs(bits) - 1;
#else
  return __builtin_ctz(bits);
#endif
}

// One instruction on a GPU. Written out, a chain of these is regrouped into half as many again.
BBBC_FN u32 multiply_add(i32 a, i32 b, u32 sum) {
#if defined(__CUDACC__)
  asm("mad.lo.s32 %0, %1, %2, %0;" : "+r"(sum) : "r"(a), "r"(b));
  return sum;
#else
  return sum + u32(a * b);
#endif
}
