// How a member's list is cut into parts that teams search at the same time.
#pragma once
#include "search.cuh"

// The place in the list at which a part begins. Operations next to a cut can hardly move, so each
// search shifts the cuts at random. They all shift alike, which changes the size of only the first
// and last part: by up to a half, or by a sixteenth where those are the only two.
BBBC_FN int part_begins(const SearchJob& job, int part, int operations) {
  const int even = int(i64(part) * operations / job.parts);
  const int play = operations / job.parts / (job.parts > 2 ? 2 : 16);
  if (part == 0 || part == job.parts) return even;
  return even - play + job.member_random.below(1, 2 * play + 1);
}

BBBC_FN int largest_part(const SearchJob& job, int operations) {
  return int(lesser<i64>(operations, i64(operations) / job.parts * 3 / 2 + 3));
}

// The work at which a window closes. It gets an even share of what is left for it and for those
// that follow, each of which begins half a window further on.
BBBC_FN i64 window_ends(const SearchJob& job, i64 work, int operations_after, int capacity) {
  const int windows = 1 + (2 * operations_after + capacity - 1) / capacity;
  return work + (job.budget - work) / windows;
}
