// What the CPU libraries export besides the kernels.
#include "platform.cuh"

#if defined(__x86_64__)
#include <cpuid.h>

// __builtin_cpu_supports needs a run-time library that not every compiler links.
static bool has_all(u32 bits, u32 wanted) { return (bits & wanted) == wanted; }

// 0: baseline, 1: AVX2, 2: AVX-512. Asked of the baseline library, which runs anywhere.
BBBC_EXPORT int bbbc_simd_level() {
  constexpr u32 YMM_SAVED = 0x06, ZMM_SAVED = 0xe6;  // by the system, when it switches threads
  u32 a, b, c, d, saved;
  if (!__get_cpuid(1, &a, &b, &c, &d) || !has_all(c, bit_OSXSAVE | bit_AVX)) return 0;
  asm volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  if (!has_all(saved, YMM_SAVED) || !__get_cpuid_count(7, 0, &a, &b, &c, &d)) return 0;
  if (!has_all(b, bit_AVX2 | bit_BMI2)) return 0;
  const u32 wide = bit_AVX512F | bit_AVX512DQ | bit_AVX512BW | bit_AVX512VL;
  return has_all(saved, ZMM_SAVED) && has_all(b, wide) ? 2 : 1;
}
#else
BBBC_EXPORT int bbbc_simd_level() { return 0; }
#endif
