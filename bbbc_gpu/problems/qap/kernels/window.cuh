#pragma once
#include "swap_table.cuh"

// A few facilities as a QAP of their own, in which the flows to all others are a linear term.
// Location k of it is where its facility k stood. Its linear term may wrap; only differences count.
template <class Value>
struct Window {
  using L = Lanes<Value>;
  using Word = typename L::Word;

  const Qap<Value> whole;
  const int size, pitch;
  Value *flow, *distance, *linear;
  i32 *flow_pairs, *facility_class, *location_class;
  Word* lengths;  // by facility outside: its distance from each of 16 of the locations

  BBBC_FN Window(const Qap<Value>& whole, int size, Arena& arena)
      : whole(whole),
        size(size),
        pitch((size + STRIP - 1) & -STRIP),
        flow(arena.take<Value>(whole.terms * size * pitch)),
        distance(arena.take<Value>(whole.terms * size * pitch)),
        linear(arena.take<Value>(size * pitch)),
        flow_pairs(arena.take<i32>(whole.terms * (size + 1) / 2 * pitch)),
        facility_class(arena.take<i32>(size)),
        location_class(arena.take<i32>(size)),
        lengths(arena.take<Word>(whole.width * STRIP)) {}

  BBBC_FN Qap<Value> instance() const {
    return {size,         pitch,     whole.terms,    flow,           distance,
            linear,       pitch,     facility_class, location_class, whole.alike_locations,
            whole.narrow, flow_pairs};
  }

  BBBC_FN void copy_matrices(const Team& team, const i32* chosen, const i32* p) const {
    for (int k : team.share(size)) {
      facility_class[k] = whole.facility_class[chosen[k]];
      location_class[k] = whole.location_class[p[chosen[k]]];
    }
    for (int cell : team.share(size * pitch)) {
      const int i = cell / pitch, j = cell % pitch;
      linear[cell] = j < size ? whole.placing(chosen[i])[p[chosen[j]]] : 0;
      for (int term = 0; term < whole.terms; ++term) {
        const int at = term * size * pitch + cell;
        flow[at] = j < size ? whole.flows(term, chosen[i])[chosen[j]] : 0;
        distance[at] = j < size ? whole.distances(term, p[chosen[i]])[p[chosen[j]]] : 0;
      }
    }
    team.sync();
    const int pairs = (size + 1) / 2;
    for (int cell : team.share(whole.narrow ? int(whole.terms) * pairs * pitch : 0)) {
      const int term = cell / pitch / pairs, i = cell / pitch % pairs * 2;
      const Value* even = flow + (term * size + i) * pitch + cell % pitch;
      flow_pairs[cell] = i32((u32(even[0]) & 0xffff) | (i + 1 < size ? u32(even[pitch]) << 16 : 0));
    }
  }

  // Adds the outside flows to 16 columns of the linear term: a small matrix product, in which 16
  // threads, or one thread's vectors, take the columns for four facilities at once.
  BBBC_FN void add_outside(const Team& team, const i32* chosen, const i32* p, int strip) const {
    const int n = int(whole.width), lanes = Team::solo ? L::count : STRIP;
    for (int term = 0; term < whole.terms; ++term) {
      for (int lane = 0; lane < STRIP; ++lane) {
        const Value* from = whole.distances(term, p[chosen[lesser(strip + lane, size - 1)]]);
        for (int k : team.share(n)) lengths[k * opaque(STRIP) + lane] = Word(from[p[k]]);
      }
      team.sync();
      for (int cell : team.share(size * STRIP))
        lengths[chosen[cell / STRIP] * STRIP + cell % STRIP] = 0;
      team.sync();
      for (int i = team.rank / STRIP * 4; i < size; i += greater(team.size / STRIP, 1) * 4) {
        for (int lane = team.rank % STRIP; lane < STRIP; lane += lanes) {
          const Value* flows[4];
          typename L::Vector sums[4] = {};
          for (int r = 0; r < 4; ++r) flows[r] = whole.flows(term, chosen[lesser(i + r, size - 1)]);
          for (int k = 0; k < n; ++k) {
            const auto length = L::load(lengths + k * STRIP + lane);
            for (int r = 0; r < 4; ++r) sums[r] += Word(flows[r][k]) * length;
          }
          for (int r = 0; r < 4; ++r) {
            Word* cells = reinterpret_cast<Word*>(linear) + (i + r) * pitch + strip + lane;
            if (i + r < size) L::store(cells, L::load(cells) + sums[r]);
          }
        }
      }
      team.sync();
    }
  }
};
