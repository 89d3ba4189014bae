// QAP in the form the kernels search. A member holds each facility's location, and
//
//   cost = sum over i < j and terms t of flow[t][i][j] * distance[t][p[i]][p[j]]
//        + sum over i of linear[i][p[i]]
//
// With one term both matrices are symmetric. With two, the second is the first transposed.
// Diagonals are zero, and rows are padded with zeros to `pitch`, a multiple of 16.
//
// Where a facility may not be, the linear term is so large that a swap which puts it there adds
// `breach` or more. No other swap does.
#pragma once
#include "sort.cuh"
#include "tiles.cuh"
#include "zones.cuh"

template <class Value>
struct Qap {
  i64 width;
  i64 pitch;
  i64 terms;
  const Value* flow;
  const Value* distance;
  const Value* linear;
  i64 linear_pitch;           // 0 where there is no linear term: one row of zeros serves all
  const i32* facility_class;  // swapping two of one class changes nothing
  const i32* location_class;
  i64 alike_locations;    // whether any two locations share a class
  i64 narrow;             // whether flows and differences of distances fit 16 bits
  const i32* flow_pairs;  // if so, rows 2k and 2k + 1 of each term in one row
  i64 has_shorts;         // whether the next has what tiles.cuh needs
  const i16* shorts;      // the columns of the flows, and then the distances
  i64 breach;
  i64 has_zones;
  const i32* zone;
  i64 homes;
  const i32* home;
  const i32* by_zone;
  const i32* zone_first;

  struct Scratch {
    Keyed *entries = nullptr, *spare = nullptr;  // for sorting the facilities
    i32* by_location = nullptr;

    Scratch() = default;
    BBBC_FN Scratch(const Qap& qap, Arena& arena)
        : entries(arena.take<Keyed>(qap.width)),
          spare(arena.take<Keyed>(qap.width)),
          by_location(arena.take<i32>(qap.pitch)) {}
  };

  BBBC_FN const Value* flows(int term, int i) const { return flow + (term * width + i) * pitch; }
  BBBC_FN const Value* distances(int term, int location) const {
    return distance + (term * width + location) * pitch;
  }
  BBBC_FN const Value* placing(int i) const { return linear + i * linear_pitch; }
  BBBC_FN bool has_tiles() const { return BBBC_HAS_TILES && has_shorts; }
  BBBC_FN bool allows(int i, int location) const {
    return !has_zones || placing(i)[location] < breach;
  }
  BBBC_FN bool alike(const i32* p, int i, int j) const {
    return facility_class[i] == facility_class[j] || location_class[p[i]] == location_class[p[j]];
  }
  // Two assignment matrices differ in two entries for each facility that is placed differently.
  static BBBC_FN i64 squared_gap(i32 a, i32 b) { return a != b ? 2 : 0; }
};

template <class Value>
using QapScratch = typename Qap<Value>::Scratch;

// Threads share the columns of each row, so the flows are read coalesced.
template <class Value>
BBBC_FN Score score(const Team& team, const Qap<Value>& qap, const i32* p,
                    [[maybe_unused]] const QapScratch<Value>& scratch) {
  const int n = int(qap.width);
  i64 cost = 0;
  for (int i : team.share(qap.linear_pitch ? n : 0)) cost += qap.placing(i)[p[i]];
#if BBBC_HAS_TILES
  if (qap.has_tiles()) {
    i32* column_at = scratch.by_location;
    for (int i = 0; i < qap.pitch; ++i)
      column_at[i < n ? p[i] : i] = i < n ? i * i32(qap.pitch) : 0;
    const i64 pairs =
        cost_in_tiles(qap.shorts, qap.shorts + n * qap.pitch, n, qap.pitch, p, column_at);
    return {cost + (qap.terms == 2 ? pairs : pairs / 2), 0};
  }
#endif
  for (int term = 0; term < qap.terms; ++term) {
    for (int i = 0; i < n; ++i) {
      const Value *flow = qap.flows(term, i), *distance = qap.distances(term, p[i]);
      for (int j : team.share(i + 1, n)) cost += i64(flow[j]) * distance[p[j]];
    }
  }
  return {team.sum(cost), 0};
}

// Delta evaluation: O(n) for each facility that moved. If many did, a whole one is cheaper.
template <class Value>
BBBC_FN Score rescore(const Team& team, const Qap<Value>& qap, const i32* old, Score before,
                      const i32* p, const QapScratch<Value>& scratch) {
  const int n = int(qap.width);
  int moved = 0;
  for (int i : team.share(n)) moved += old[i] != p[i];
  if (team.count(moved) * (qap.has_tiles() ? 24 : 4) > n) return score(team, qap, p, scratch);
  i64 change = 0;
  for (int i = 0; i < n; ++i) {
    if (old[i] == p[i]) continue;
    if (team.leads()) change += i64(qap.placing(i)[p[i]]) - qap.placing(i)[old[i]];
    for (int term = 0; term < qap.terms; ++term) {
      const Value* flow = qap.flows(term, i);
      const Value *was = qap.distances(term, old[i]), *is = qap.distances(term, p[i]);
      for (int j : team.share(n)) {
        const bool counted_at_j = j < i && old[j] != p[j];
        change += counted_at_j ? 0 : flow[j] * (i64(is[p[j]]) - was[old[j]]);
      }
    }
  }
  return {before.cost + team.sum(change), 0};
}

template <class Value>
BBBC_FN void move(const Team& team, const Qap<Value>& qap, Draw draw, const i32* p, i32* out,
                  const QapScratch<Value>& scratch) {
  if (qap.width < 2) return team.copy(out, p, qap.width);
  if (!qap.has_zones) {
    return SequenceMove(draw.neighbourhood, draw.random, int(qap.width))
        .apply(team, p, out, int(qap.width));
  }
  const auto movable = [](int k) { return k; };
  move_facilities(team, qap, draw, int(qap.width), movable, p, out, scratch.by_location);
}

template <class Value>
BBBC_FN void embed(const Team& team, const Qap<Value>& qap, const i32* p, i32* features,
                   const QapScratch<Value>&) {
  team.copy(features, p, qap.width);
}
