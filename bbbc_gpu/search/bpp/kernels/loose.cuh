// The loose items of the exchange search, which are in no bin, and the bundles of them that could
// enter one. One thread does all of this, and it is short.
#pragma once
#include "random.cuh"

// Up to three items that move together.
struct Bundle {
  i64 size, price;
  i32 count, items[3];

  BBBC_FN Bundle with(int item, i64 its_size, i64 its_price) const {
    return {size + its_size, price + its_price, count + 1, {item, items[0], items[1]}};
  }
};

// The bundles that no smaller one beats in price, in rising size and so in rising price.
struct Offers {
  static constexpr int SINGLES = 24, PAIRS = 10, TRIPLES = 8;  // loose items that each draws on
  static constexpr int MOST = SINGLES + 45 + 56;

  Bundle* bundles;
  int count;

  BBBC_FN void add(const Bundle& bundle) {
    int at = count;
    while (at && bundles[at - 1].size > bundle.size) --at;
    if (at && bundles[at - 1].price >= bundle.price) return;
    at -= at && bundles[at - 1].size == bundle.size;
    int kept = at;
    while (kept < count && bundles[kept].price <= bundle.price) ++kept;
    if (kept == at) {
      for (int k = count; k > at; --k) bundles[k] = bundles[k - 1];
    } else {
      for (int k = kept; k < count; ++k) bundles[at + 1 + k - kept] = bundles[k];
    }
    count += 1 - (kept - at);
    bundles[at] = bundle;
  }

  // The dearest that fits, given that the first does.
  BBBC_FN int best_within(i64 room) const {
    int at = 0;
    for (int length = count; length > 1; length -= length / 2) {
      at += bundles[at + length / 2].size <= room ? length / 2 : 0;
    }
    return at;
  }
};

// A set of items, as bits, such that it and the rest each fit a bin; 0 if none is found.
template <class Size>
BBBC_FN u32 split_in_two(int count, Size size_of, i64 total, i64 capacity) {
  constexpr int MOST_TRIED = 10;  // further items all stay with the rest
  u32 chosen = 0;
  i64 sum = 0;
  for (u32 gray = 1; gray < 1u << lesser(count - 1, MOST_TRIED); ++gray) {
    const int bit = trailing_zeros(gray);
    chosen ^= 1u << bit;
    sum += chosen >> bit & 1 ? size_of(bit) : -size_of(bit);
    if (sum <= capacity && total - sum <= capacity) return chosen;
  }
  return 0;
}
