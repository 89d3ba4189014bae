// Lanes<T> is a SIMD vector on a CPU, and on a GPU the 16 bytes that a thread loads at once. Table
// arithmetic is unsigned, so it may wrap on the way: only final values have to fit the signed type.
#pragma once
#include "team.cuh"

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
#if BBBC_BLOCKS
using Offset = i32;  // the integer that is cheapest as an index
BBBC_FN Offset opaque(Offset value) { return value; }
#else
using Offset = i64;
BBBC_FN Offset opaque(Offset value) {
  asm("" : "+r"(value));
  return value;
}
#endif

#if BBBC_BLOCKS

template <class Signed>
struct Lanes {
  using Word = typename Unsigned<Signed>::type;
  static constexpr int count = 16 / sizeof(Word);

  struct alignas(16) Vector {
    Word lane[count];

    BBBC_FN Vector(Word all = 0) {
      for (Word& word : lane) word = all;
    }
    template <class Operation>
    BBBC_FN Vector with(Vector other, Operation operation) const {
      for (int k = 0; k < count; ++k) other.lane[k] = operation(lane[k], other.lane[k]);
      return other;
    }
#define BBBC_LANEWISE(sign)                                    \
  friend BBBC_FN Vector operator sign(Vector a, Vector b) {    \
    return a.with(b, [](Word x, Word y) { return x sign y; }); \
  }                                                            \
  BBBC_FN void operator sign## = (Vector other) { *this = *this sign other; }
    BBBC_LANEWISE(+) BBBC_LANEWISE(-) BBBC_LANEWISE(*) BBBC_LANEWISE(&)
  };

  static BBBC_FN Vector load(const Word* from) { return *reinterpret_cast<const Vector*>(from); }
  static BBBC_FN void store(Word* to, Vector value) { *reinterpret_cast<Vector*>(to) = value; }
  static BBBC_FN void add_to(Word* to, Vector value) {
    for (int k = 0; k < count; ++k) shared_add(to + k, value.lane[k]);
  }
  static BBBC_FN Vector first(int lanes) {
    Vector mask;
    for (int k = 0; k < count; ++k) mask.lane[k] = k < lanes ? ~Word(0) : 0;
    return mask;
  }
  static BBBC_FN u32 below(Vector value, Signed limit) {
    u32 bits = 0;
    for (int k = 0; k < count; ++k) bits |= u32(Signed(value.lane[k]) < limit) << k;
    return bits;
  }
  static BBBC_FN Vector min(Vector a, Vector b) {
    return a.with(b, [](Word x, Word y) { return Word(lesser(Signed(x), Signed(y))); });
  }
  static BBBC_FN Signed least(Vector value) {
    Signed found = Signed(value.lane[0]);
    for (int k = 1; k < count; ++k) found = lesser(found, Signed(value.lane[k]));
    return found;
  }
  static BBBC_FN void add_dot_halves(Vector& sums, Vector a, Word b) {
    sums = sums.with(a, [b](Word sum, Word x) {
      return multiply_add(i32(x) >> 16, i32(b) >> 16, multiply_add(i16(x), i16(b), sum));
    });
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
  // Atomic among the threads of a team.
  static void add_to(Word* to, Vector value) { store(to, load(to) + value); }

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

  static void add_dot_halves(Vector& sums, Vector a, Word b) { sums += dot_halves(a, b); }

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
