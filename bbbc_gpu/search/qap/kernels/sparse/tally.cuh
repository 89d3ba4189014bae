// Sums by index, for walks that reach few of many indices: reading and clearing them costs as much
// as the walk did. The order of `touched` differs between teams, so nothing may depend on it.
#pragma once
#include "team.cuh"

struct Tally {
  // Of a longer list, a walk takes only so many entries from a random start. Otherwise each
  // neighbour of a hub would cost as much as the hub.
  static constexpr int LONGEST_LIST = 1024;

  i32* counter;
  i32* hits;
  i64* sums;  // only kept up where the amounts differ
  i32* touched = nullptr;

  // These are added to atomically, and so have the first claim to shared memory.
  BBBC_FN Tally(i64 size, bool weighted, Arena& arena)
      : counter(arena.take<i32>(1)),
        hits(arena.take<i32>(size)),
        sums(arena.take<i64>(weighted ? size : 0, ENDS_PIECE)) {}

  BBBC_FN void take_list(i64 size, Arena& arena, PieceEnd piece = WITHIN_PIECE) {
    touched = arena.take<i32>(size + 1, piece);
  }

  BBBC_FN void start(const Team& team, i64 size, bool weighted) const {
    team.fill(hits, size, 0);
    team.fill<i64>(sums, weighted ? size : 0, 0);
    team.fill(counter, 1, 0);
  }

  // Adds positive hits at an index. `count` is a lone thread's count of the indices touched.
  BBBC_FN void hit(int index, int amount, int& count) const {
    const bool is_new = shared_add(hits + index, amount) == 0;
    if constexpr (Team::solo) {
      touched[count] = index;  // written either way, which spares a branch
      count += is_new;
    } else if (is_new) {
      touched[shared_add(counter, 1)] = index;
    }
  }

  // Ends a walk, and gives all threads the number of indices touched.
  BBBC_FN int finish(const Team& team, int count) const {
    if constexpr (Team::solo) return count;
    return int(team.alone([&] { return shared_add(counter, -*counter); }));
  }

  BBBC_FN void clear(const Team& team, int count, bool weighted) const {
    for (int k : team.share(count)) {
      hits[touched[k]] = 0;
      if (weighted) sums[touched[k]] = 0;
    }
    team.sync();
  }
};

// A walk two steps out from a node. Groups of 16 threads share the first step's entries, and the
// threads of a group those of the second.
struct TwoSteps {
  static constexpr int GROUP = Team::solo ? 1 : 16;
  const Team& team;
  u32 bits;  // random; they say where a long list is entered

  BBBC_FN Share first(int begin, int stop) const {
    return {begin + team.rank / GROUP, stop, team.size / GROUP};
  }
  BBBC_FN Share second(int begin, int stop) const {
    if (stop - begin > Tally::LONGEST_LIST) {
      begin += int(u64(bits) * u32(stop - begin - Tally::LONGEST_LIST + 1) >> 32);
      stop = begin + Tally::LONGEST_LIST;
    }
    return {begin + team.rank % GROUP, stop, GROUP};
  }
};
