// Products of small matrices of bytes, by a whole warp. From sm_75 on, the tensor cores do them.
//
// The lane 4 g + q holds four bytes, from place 4 q on, of the left matrix's row g and of the right
// one's column g. It gets the sums of row g with the columns 2 q and 2 q + 1.
#pragma once
#include "team.cuh"

#if BBBC_BLOCKS

enum RightBytes { SIGNED_BYTES, UNSIGNED_BYTES };  // the left ones are always signed

// 8 rows by 8 columns, 16 deep.
template <RightBytes right_bytes>
BBBC_FN void add_small_product(i32& even, i32& odd, u32 left, u32 right) {
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ >= 750
#define BBBC_MMA(type)                                                                           \
  asm volatile("mma.sync.aligned.m8n8k16.row.col.s32.s8." type ".s32 {%0,%1},{%2},{%3},{%0,%1};" \
               : "+r"(even), "+r"(odd)                                                           \
               : "r"(left), "r"(right))
  if constexpr (right_bytes == SIGNED_BYTES) BBBC_MMA("s8");
  if constexpr (right_bytes == UNSIGNED_BYTES) BBBC_MMA("u8");
#undef BBBC_MMA
#else
  const u64 both = u64(left) << 32 | right;
#if defined(BBBC_EMULATED)
  u64 all[WARP];
  emulator_gather(both, all);
  const auto of_lane = [&](int lane) { return all[lane]; };
#else
  const auto of_lane = [&](int lane) { return __shfl_sync(~0u, both, lane); };
#endif
  const auto dot = [](u32 a, u32 b) {
    i32 sum = 0;
    for (int low = 0; low < 32; low += 8) {
      const i32 other = right_bytes == SIGNED_BYTES ? i32(b << low) >> 24 : i32(b << low >> 24);
      sum += (i32(a << low) >> 24) * other;
    }
    return sum;
  };
  const int lane = threadIdx.x % WARP;
  for (int q = 0; q < 4; ++q) {
    const u32 row = u32(of_lane(lane / 4 * 4 + q) >> 32);
    even += dot(row, u32(of_lane(lane % 4 * 8 + q)));
    odd += dot(row, u32(of_lane(lane % 4 * 8 + 4 + q)));
  }
#endif
}

// 16 rows by 8 columns, 32 deep. `left` is by the half of the depth, and then of the rows.
template <RightBytes right_bytes>
BBBC_FN void add_product(i32 (&sums)[4], const u32 (&left)[2][2], const u32 (&right)[2]) {
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ >= 800
#define BBBC_MMA(type)                                                               \
  asm volatile("mma.sync.aligned.m16n8k32.row.col.s32.s8." type                      \
               ".s32 {%0,%1,%2,%3},{%4,%5,%6,%7},{%8,%9},{%0,%1,%2,%3};"             \
               : "+r"(sums[0]), "+r"(sums[1]), "+r"(sums[2]), "+r"(sums[3])          \
               : "r"(left[0][0]), "r"(left[0][1]), "r"(left[1][0]), "r"(left[1][1]), \
                 "r"(right[0]), "r"(right[1]))
  if constexpr (right_bytes == SIGNED_BYTES) BBBC_MMA("s8");
  if constexpr (right_bytes == UNSIGNED_BYTES) BBBC_MMA("u8");
#undef BBBC_MMA
#else
  for (int half = 0; half < 2; ++half) {
    add_small_product<right_bytes>(sums[0], sums[1], left[half][0], right[half]);
    add_small_product<right_bytes>(sums[2], sums[3], left[half][1], right[half]);
  }
#endif
}

// Of the four 16-bit numbers in two words.
BBBC_FN u32 low_bytes(u32 first, u32 second) { return __byte_perm(first, second, 0x6420); }
BBBC_FN u32 high_bytes(u32 first, u32 second) { return __byte_perm(first, second, 0x7531); }

#endif
