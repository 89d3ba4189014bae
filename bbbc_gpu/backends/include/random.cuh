// Counter-based random numbers (SplitMix64): a draw depends on its key and its number alone.
// backends/random.py gives the same numbers.
#pragma once
#include "platform.cuh"

// Of a share of 2^32 that is not 0. It counts in 256ths, and is linear between powers of two.
BBBC_FN int minus_log2(u32 share) {
  const int zeros = leading_zeros(share);
  return 256 * zeros + 256 - int((share << zeros) >> 23 & 255);
}

struct Random {
  u64 key;

  BBBC_FN u64 bits(i64 draw) const {
    u64 x = key + (u64(draw) + 1) * 0x9e3779b97f4a7c15ULL;
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ULL;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebULL;
    return x ^ (x >> 31);
  }
  BBBC_FN Random branch(i64 number) const { return {bits(number)}; }
  BBBC_FN int below(i64 draw, int limit) const { return int((bits(draw) >> 32) * limit >> 32); }
  // Non-negative, for breaking ties at random.
  BBBC_FN i64 rank(i64 draw) const { return i64(bits(draw) >> 33); }

  // An exponential variate, in 256ths.
  BBBC_FN int exponential(i64 draw) const { return minus_log2(u32(bits(draw) >> 32) | 1); }
};
