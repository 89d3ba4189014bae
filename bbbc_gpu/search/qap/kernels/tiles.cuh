// A dense QAP's quadratic cost on a core with AVX2, with no gathers.
//
// The rows of the distances are taken in the order of the facilities, and the columns of the flows
// in that of the locations, which both costs nothing. One is then the other's transpose, place by
// place, and is turned in registers, 16 by 8.
#pragma once
#include "lanes.cuh"

#if !BBBC_BLOCKS && defined(__AVX2__)
#define BBBC_HAS_TILES 1

// Over all ordered pairs. `column_at` has, by location, where the column of its facility's flows
// begins. The cost of two facilities must fit 32 bits.
inline i64 cost_in_tiles(const i16* columns, const i16* distances, int n, i64 pitch, const i32* p,
                         const i32* column_at) {
  i64 total = 0;
  // Rows past the end meet the padding of the others, which is zeros.
  for (int i = 0; i < n; i += 16) {
    const i16* rows[16];
    for (int k = 0; k < 16; ++k) rows[k] = distances + p[lesser(i + k, n - 1)] * pitch;
    __m256i sums = _mm256_setzero_si256();
    for (int at = 0; at < n; at += 8) {
      const auto row = [&](int k) {
        return _mm_loadu_si128(reinterpret_cast<const __m128i*>(rows[k] + at));
      };
      __m256i tile[8], mixed[8];
      for (int k = 0; k < 8; ++k)
        tile[k] = _mm256_inserti128_si256(_mm256_castsi128_si256(row(k)), row(k + 8), 1);
      // Three perfect shuffles transpose eight rows.
      for (int times = 0; times < 3; ++times) {
        for (int k = 0; k < 4; ++k) {
          mixed[2 * k] = _mm256_unpacklo_epi16(tile[k], tile[k + 4]);
          mixed[2 * k + 1] = _mm256_unpackhi_epi16(tile[k], tile[k + 4]);
        }
        for (int k = 0; k < 8; ++k) tile[k] = mixed[k];
      }
      for (int k = 0; k < 8; ++k) {
        const auto* flows = reinterpret_cast<const __m256i*>(columns + i + column_at[at + k]);
        sums = _mm256_add_epi32(sums, _mm256_madd_epi16(tile[k], _mm256_loadu_si256(flows)));
      }
    }
    i32 lanes[8];
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(lanes), sums);
    for (i32 lane : lanes) total += lane;
  }
  return total;
}

#else
#define BBBC_HAS_TILES 0
#endif
