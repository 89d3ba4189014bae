// Lanes<T> is one value on a GPU and one SIMD vector on a CPU. Table arithmetic is unsigned, so it
// may wrap on the way: only the final values have to fit the signed type.
#pragma once
#include "platform.cuh"

#if !BBBC_BLOCKS && defined(__SSE2__)
#include <immintrin.h>
#endif

template <class Signed>
struct Unsigned;
template <>
struct Unsigned<i32> {
  using type = u32;
};
template <>
struct Unsigned<i64> {
  using type = u64;
};

// Hides a stride from GCC, which would vectorise a strided loop into slower shuffles.
BBBC_FN i64 opaque(i64 value) {
#if !BBBC_BLOCKS
  asm("" : "+r"(value));
#endif
  return value;
}

#if BBBC_BLOCKS

template <class Signed>
struct Lanes {
  using Word = typename Unsigned<Signed>::type;
  using Vector = Word;
  static constexpr int count = 1;

  static BBBC_FN Vector load(const Word* from) { return *from; }
  static BBBC_FN void store(Word* to, Vector value) { *to = value; }
  static BBBC_FN Vector first(int lanes) { return lanes > 0 ? ~Word(0) : 0; }
  static BBBC_FN u32 below(Vector value, Signed limit) { return Signed(value) < limit; }
  static BBBC_FN Vector min(Vector a, Vector b) { return lesser(Signed(a), Signed(b)); }
  static BBBC_FN Signed least(Vector value) { return Signed(value); }
  static BBBC_FN Vector dot_halves(Vector a, Word b) {
    return Word(short(a) * short(b)) + Word(short(a >> 16) * short(b >> 16));
  }
};

#else

#if defined(__AVX512F__)
constexpr int VECTOR_BYTES = 64;
#elif defined(__AVX2__)
constexpr int VECTOR_BYTES = 32;
#else
constexpr int VECTOR_BYTES = 16;
#endif

template <class Signed>
struct Lanes {
  using Word = typename Unsigned<Signed>::type;
  typedef Word Vector __attribute__((vector_size(VECTOR_BYTES), aligned(sizeof(Word))));
  typedef Signed SignedVector __attribute__((vector_size(VECTOR_BYTES)));
  static constexpr int count = VECTOR_BYTES / sizeof(Word);

  static Vector load(const Word* from) { return *reinterpret_cast<const Vector*>(from); }
  static void store(Word* to, Vector value) { *reinterpret_cast<Vector*>(to) = value; }

  // All ones in the first `lanes` lanes, for any number from -16 to 16. A load is cheaper than
  // a comparison here, where the vector units are the bottleneck.
  static Vector first(int lanes) {
    static constexpr Word ONES = ~Word(0);
    alignas(64) static constexpr Word EDGE[48] = {ONES, ONES, ONES, ONES, ONES, ONES, ONES, ONES,
                                                  ONES, ONES, ONES, ONES, ONES, ONES, ONES, ONES};
    return load(EDGE + 16 - lanes);
  }

  static Vector min(Vector a, Vector b) {
    const SignedVector x = SignedVector(a), y = SignedVector(b);
    return Vector(y < x ? y : x);
  }

  static Signed least(Vector value) {
    Signed lanes[count], found = Signed(~Word(0) >> 1);
    store(reinterpret_cast<Word*>(lanes), value);
#pragma GCC unroll 1  // left as a loop, it becomes a tree of vector minima
    for (int lane = 0; lane < count; ++lane) found = lesser(found, lanes[lane]);
    return found;
  }

  // In each 32-bit lane: low half times low half plus high half times high half, as signed.
  static Vector dot_halves(Vector a, Word b) {
#if defined(__AVX512F__)
    return Vector(_mm512_madd_epi16(__m512i(a), _mm512_set1_epi32(b)));
#elif defined(__AVX2__)
    return Vector(_mm256_madd_epi16(__m256i(a), _mm256_set1_epi32(b)));
#elif defined(__SSE2__)
    return Vector(_mm_madd_epi16(__m128i(a), _mm_set1_epi32(b)));
#else
    const SignedVector low = SignedVector(a << 16) >> 16, high = SignedVector(a) >> 16;
    return Vector(low * Signed(short(b))) + Vector(high * Signed(short(b >> 16)));
#endif
  }

  // One bit for each lane that, read as signed, is under the limit.
  static u32 below(Vector value, Signed limit) {
#if defined(__AVX512F__)
    if constexpr (sizeof(Word) == 4) {
      return _mm512_cmplt_epi32_mask(__m512i(value), _mm512_set1_epi32(limit));
    } else {
      return _mm512_cmplt_epi64_mask(__m512i(value), _mm512_set1_epi64(limit));
    }
#else
    const SignedVector hits = SignedVector(value) < limit;
#if defined(__AVX2__)
    return sizeof(Word) == 4 ? _mm256_movemask_ps(__m256(hits)) : _mm256_movemask_pd(__m256d(hits));
#elif defined(__SSE2__)
    return sizeof(Word) == 4 ? _mm_movemask_ps(__m128(hits)) : _mm_movemask_pd(__m128d(hits));
#else
    u32 bits = 0;
    for (int lane = 0; lane < count; ++lane) bits |= u32(hits[lane] & 1) << lane;
    return bits;
#endif
#endif
  }
};

#endif
