// Sorts by keys that are spread about evenly, in linear time. Ties go by item, so the result does
// not depend on the order in which a team's threads happen to deal the items out.
#pragma once
#include "scan.cuh"

struct BucketSort {
  static constexpr int FEW = 40;  // items in a bucket that a plain insertion sort copes with

  i32* items;
  i32* ends;  // by bucket

  BBBC_FN BucketSort(int count, Arena& arena)
      : items(arena.take<i32>(count, ENDS_PIECE)),
        ends(arena.take<i32>(2 * count + 2, ENDS_PIECE)) {}

  // Sorts the items from 0 to `count` by key_of(item), which is from 0 to `most`.
  template <class Key>
  BBBC_FN void operator()(const Team& team, int count, i32 most, Key key_of) const {
    const int shift = 32 - leading_zeros(u32(most / (2 * count)) * 2 + 1) - 1;
    const int buckets = (most >> shift) + 1;
    i32 *sorted = items, *next = ends;
    team.fill(next, buckets + 1, 0);
    int crowd = 0;
    for (int item : team.share(count)) {
      crowd = greater(crowd, shared_add(next + 1 + (key_of(item) >> shift), 1));
    }
    crowd = -team.least(-crowd);
    running_sums(team, next, buckets);
    for (int item : team.share(count)) sorted[shared_add(next + (key_of(item) >> shift), 1)] = item;
    team.sync();
    if (Team::solo && !shift) return;

    // Insertion finishes the buckets, after Shell's method where one is crowded.
    const auto rank_of = [&](int item) { return i64(shift ? key_of(item) : 0) << 32 | item; };
    const auto finish = [&](int begin, int stop) {
      for (int gap = crowd / 3; gap > FEW / 3; gap /= 3) insert(begin, stop, gap | 1, rank_of);
      insert(begin, stop, 1, rank_of);
    };
    if constexpr (Team::solo) return finish(0, count);
    for (int bucket : team.share(buckets)) finish(bucket ? next[bucket - 1] : 0, next[bucket]);
    team.sync();
  }

 private:
  template <class Rank>
  BBBC_FN void insert(int begin, int stop, int gap, Rank rank_of) const {
    i32* sorted = items;
    for (int k = begin + gap; k < stop; ++k) {
      const i64 rank = rank_of(sorted[k]);
      int hole = k;
      for (; hole - gap >= begin && rank_of(sorted[hole - gap]) > rank; hole -= gap) {
        sorted[hole] = sorted[hole - gap];
      }
      if (hole != k) sorted[hole] = i32(rank & MAX_I32);
    }
  }
};
