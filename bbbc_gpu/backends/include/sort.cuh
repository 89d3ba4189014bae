// A stable merge sort by a whole team.
#pragma once
#include "team.cuh"

struct Keyed {
  i64 key;
  i32 item;
};

// How many of the first `outputs` merged entries come from the left run.
BBBC_FN int merge_split(const Keyed* left, int lefts, const Keyed* right, int rights, int outputs) {
  int low = greater(0, outputs - rights), high = lesser(outputs, lefts);
  while (low < high) {
    const int middle = (low + high) / 2;
    if (left[middle].key <= right[outputs - middle - 1].key) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

// Each of `size` threads writes one stretch of the output, so long runs keep all of them busy.
BBBC_FN void merge_runs(int rank, int size, const Keyed* from, Keyed* to, int count, int run) {
  const int stretch = (count + size - 1) / size, stop = lesser(count, (rank + 1) * stretch);
  for (int at = rank * stretch; at < stop;) {
    const int base = at & ~(2 * run - 1);
    const int lefts = lesser(run, count - base), rights = lesser(run, count - base - lefts);
    const Keyed *left = from + base, *right = left + lefts;
    int i = merge_split(left, lefts, right, rights, at - base), j = at - base - i;
    for (const int end = lesser(stop, base + lefts + rights); at < end; ++at) {
      const bool from_left = j == rights || (i < lefts && left[i].key <= right[j].key);
      to[at] = from_left ? left[i++] : right[j++];
    }
  }
}

// Returns whichever of the two buffers holds the result.
BBBC_FN Keyed* stable_sort(const Team& team, Keyed* entries, Keyed* spare, int count) {
  team.sync();
  for (int run = 1; run < count; run *= 2) {
    merge_runs(team.rank, team.size, entries, spare, count, run);
    exchange(entries, spare);
    team.sync();
  }
  return entries;
}
