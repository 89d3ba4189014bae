// Sorts by keys that are spread about evenly, in linear time. No two entries are equal, so the
// result does not depend on the order in which a team's threads happen to deal them out.
#pragma once
#include "scan.cuh"

struct BucketSort {
  static constexpr int FEW = 40;  // entries in a bucket that a plain insertion sort copes with

  u64* entries;  // a key in the high half, and its item in the low one
  i32* ends;     // by bucket

  BBBC_FN BucketSort(int count, Arena& arena)
      : entries(arena.take<u64>(count, ENDS_PIECE)),
        ends(arena.take<i32>(2 * count + 1, ENDS_PIECE)) {}

  BBBC_FN int item(int at) const { return int(u32(entries[at])); }
  BBBC_FN i32 key(int at) const { return i32(entries[at] >> 32); }

  // Sorts the items from 0 to `count` by key_of(item), which is from 0 to `most`.
  template <class Key>
  BBBC_FN void operator()(const Team& team, int count, i32 most, Key key_of) const {
    const int shift = 32 - leading_zeros(u32(most / (2 * count)) * 2 + 1) - 1;
    const int buckets = (most >> shift) + 1;
    u64* sorted = entries;
    i32* next = ends;
    team.fill(next, buckets + 1, 0);
    int crowd = 0;
    for (int item : team.share(count)) {
      crowd = greater(crowd, shared_add(next + 1 + (key_of(item) >> shift), 1));
    }
    crowd = -team.least(-crowd);
    running_sums(team, next, buckets);
    for (int item : team.share(count)) {
      const i32 key = key_of(item);
      sorted[shared_add(next + (key >> shift), 1)] = u64(key) << 32 | u32(item);
    }
    team.sync();

    // Each thread finishes a stretch of the buckets, by Shell's method where one is crowded.
    const auto begin_of = [&](int rank) {
      const int bucket = int(i64(buckets) * rank / team.size);
      return bucket ? next[bucket - 1] : 0;
    };
    const int begin = begin_of(team.rank), stop = begin_of(team.rank + 1);
    for (int gap = crowd / 3; gap > FEW / 3; gap /= 3) insert(begin, stop, gap | 1);
    insert(begin, stop, 1);
    team.sync();
  }

 private:
  BBBC_FN void insert(int begin, int stop, int gap) const {
    u64* sorted = entries;
    for (int k = begin + gap; k < stop; ++k) {
      const u64 entry = sorted[k];
      if (sorted[k - gap] < entry) continue;
      int hole = k;
      for (; hole - gap >= begin && sorted[hole - gap] > entry; hole -= gap) {
        sorted[hole] = sorted[hole - gap];
      }
      sorted[hole] = entry;
    }
  }
};
