// What the CPU libraries export besides the kernels.
#include "platform.cuh"

// 0: baseline, 1: AVX2, 2: AVX-512. Asked of the baseline library, which runs anywhere.
BBBC_EXPORT int bbbc_simd_level() {
#if defined(__x86_64__)
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2")) return 0;
  const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                    __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
  return wide ? 2 : 1;
#else
  return 0;
#endif
}
