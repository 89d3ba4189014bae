// The paper's five moves on a sequence, which QAP and JSSP share. A move is a map from each new
// place to the old one, so every thread can work out its own places.
#pragma once
#include "random.cuh"
#include "team.cuh"

struct SequenceMove {
  enum Kind { SWAP_TWO, MOVE_ONE, SWAP_THREE, MOVE_TWO, REVERSE_RUN };
  int kind, a, b, c, d;  // a != b; c differs from both where the length allows; d != c

  // Uses draws 1 to 4. The length is at least 2.
  BBBC_FN SequenceMove(int neighbourhood, Random random, int length) : kind(neighbourhood) {
    a = random.below(1, length);
    b = (a + 1 + random.below(2, length - 1)) % length;
    c = random.below(3, greater(length - 2, 1));
    if (length > 2) {
      c += c >= lesser(a, b);
      c += c >= greater(a, b);
    } else if (kind == SWAP_THREE) {
      kind = SWAP_TWO;
    }
    d = (c + 1 + random.below(4, length - 1)) % length;
  }

  static BBBC_FN int before_moving(int place, int from, int to) {
    if (place == to) return from;
    return place + (from <= place && place < to) - (to < place && place <= from);
  }

  BBBC_FN int source(int place) const {
    switch (kind) {
      case SWAP_TWO:
        return place == a ? b : place == b ? a : place;
      case MOVE_ONE:
        return before_moving(place, a, b);
      case SWAP_THREE:
        return place == a ? b : place == b ? c : place == c ? a : place;
      case MOVE_TWO:
        return before_moving(before_moving(place, c, d), a, b);
      default:
        return lesser(a, b) <= place && place <= greater(a, b) ? a + b - place : place;
    }
  }

  // Into another array. A lone thread copies whole runs, which vectorises.
  BBBC_FN void apply(const Team& team, const i32* __restrict__ from, i32* __restrict__ to,
                     int length) const {
    if constexpr (!Team::solo) {
      for (int k : team.share(length)) to[k] = from[source(k)];
      return team.sync();
    }
    const auto move_one = [&](int old_place, int place) {
      const i32 moved = to[old_place];
      for (int k = old_place; k < place; ++k) to[k] = to[k + 1];
      for (int k = old_place; k > place; --k) to[k] = to[k - 1];
      to[place] = moved;
    };
    team.copy(to, from, length);
    if (kind == SWAP_TWO) to[a] = from[b], to[b] = from[a];
    if (kind == SWAP_THREE) to[a] = from[b], to[b] = from[c], to[c] = from[a];
    if (kind == MOVE_ONE || kind == MOVE_TWO) move_one(a, b);
    if (kind == MOVE_TWO) move_one(c, d);
    if (kind != REVERSE_RUN) return;
    for (int k = lesser(a, b), last = greater(a, b), sum = a + b; k <= last; ++k)
      to[k] = from[sum - k];
  }
};
