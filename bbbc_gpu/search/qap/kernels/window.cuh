// A window of the anneal: a few facilities, and the locations that they stand on, as a small QAP of
// their own. Their flows to all other facilities, which stay where they are, become its linear
// term. Location k of it is where its facility k stood.
//
// The linear term may overflow, as only differences between its entries are used. The team shares
// the copying of the two matrices, and the matrix product that gives the linear term.
#pragma once
#include "swap_table.cuh"

template <class Value>
struct Window {
  using L = Lanes<Value>;
  using Word = typename L::Word;

  const Qap<Value> whole;
  const int size, pitch;
  i32 *facility_class, *location_class;
  Value *flow, *distance, *linear;
  i32* flow_pairs;
  Word* lengths;  // by facility outside: its distance from each of 16 of the locations

  BBBC_FN Window(const Qap<Value>& whole, int size, Arena& arena)
      : whole(whole),
        size(size),
        pitch((size + STRIP - 1) & -STRIP),
        facility_class(arena.take<i32>(size)),
        location_class(arena.take<i32>(size)),
        flow(arena.take<Value>(whole.terms * size * pitch, ENDS_PIECE)),
        distance(arena.take<Value>(whole.terms * size * pitch)),
        linear(arena.take<Value>(size * pitch)),
        flow_pairs(arena.take<i32>(whole.terms * (size + 1) / 2 * pitch)),
        lengths(arena.take<Word>(whole.pitch * STRIP)) {}

  BBBC_FN Qap<Value> instance() const {
    Qap<Value> own = whole;
    own.width = size, own.pitch = own.linear_pitch = pitch;
    own.flow = flow, own.distance = distance, own.linear = linear, own.flow_pairs = flow_pairs;
    own.facility_class = facility_class, own.location_class = location_class;
    return own;
  }

  BBBC_FN void copy_matrices(const Team& team, const i32* chosen, const i32* p) const {
    for (int k : team.share(size)) {
      facility_class[k] = whole.facility_class[chosen[k]];
      location_class[k] = whole.location_class[p[chosen[k]]];
    }
    const int group = Team::solo ? 1 : STRIP;  // threads that share a row
    for (int j = team.rank % group; j < pitch; j += group) {
      const int facility = chosen[lesser(j, size - 1)], location = p[facility];
      for (int i = team.rank / group; i < size; i += team.size / group) {
        const int cell = i * pitch + j, own = chosen[i];
        linear[cell] = j < size ? whole.placing(own)[location] : 0;
        for (int term = 0; term < whole.terms; ++term) {
          const Value its_flow = whole.flows(term, own)[facility];
          const Value its_distance = whole.distances(term, p[own])[location];
          flow[term * size * pitch + cell] = j < size ? its_flow : 0;
          distance[term * size * pitch + cell] = j < size ? its_distance : 0;
        }
      }
    }
    team.sync();
    if (Team::solo && whole.narrow) pair_flows();
  }

  // Only a CPU multiplies pairs of 16 bits at once.
  BBBC_FN void pair_flows() const {
    const int pairs = (size + 1) / 2;
    for (int row = 0; row < whole.terms * pairs; ++row) {
      const int i = row % pairs * 2;
      const Value* even = flow + (row / pairs * size + i) * pitch;
      for (int j = 0; j < pitch; ++j) {
        const u32 odd = i + 1 < size ? u32(even[pitch + j]) << 16 : 0;
        flow_pairs[row * pitch + j] = i32((u32(even[j]) & 0xffff) | odd);
      }
    }
  }

  // Adds the outside flows to 16 columns of the linear term, which is a small matrix product.
  BBBC_FN void add_outside(const Team& team, const i32* chosen, const i32* p, int strip) const {
    for (int term = 0; term < whole.terms; ++term) {
      gather_lengths(team, term, chosen, p, strip);
      // A tile is a vector of columns for four facilities. Spare threads split the sums up.
      constexpr int ACROSS = STRIP / L::count;
      const int tiles = (size + 3) / 4 * ACROSS, splits = greater(team.size / tiles, 1);
      for (int task : team.share(tiles * splits)) {
        const int tile = task % tiles, i = tile / ACROSS * 4, lane = tile % ACROSS * L::count;
        add_tile(term, chosen, i, strip, lane, task / tiles, splits);
      }
      team.sync();
    }
  }

 private:
  BBBC_FN void gather_lengths(const Team& team, int term, const i32* chosen, const i32* p,
                              int strip) const {
    const int n = int(whole.width);
    constexpr int AT_ONCE = Team::solo ? 1 : L::count;
    for (int lane = 0; lane < STRIP; lane += AT_ONCE) {
      const Value* from[AT_ONCE];
      for (int v = 0; v < AT_ONCE; ++v) {
        from[v] = whole.distances(term, p[chosen[lesser(strip + lane + v, size - 1)]]);
      }
      for (int k : team.share(n)) {
        alignas(16) Word found[AT_ONCE];
        for (int v = 0; v < AT_ONCE; ++v) found[v] = Word(from[v][p[k]]);
        if constexpr (Team::solo) {
          lengths[k * opaque(STRIP) + lane] = *found;
        } else {
          L::store(lengths + k * STRIP + lane, L::load(found));
        }
      }
    }
    for (int cell : team.share(n * STRIP, (n + 3) / 4 * 4 * STRIP)) lengths[cell] = 0;
    team.sync();
    for (int cell : team.share(size * STRIP))
      lengths[chosen[cell / STRIP] * STRIP + cell % STRIP] = 0;
    team.sync();
  }

  // A GPU's thread asks for a vector of each facility's flows at once, and waits for memory once.
  BBBC_FN void add_tile(int term, const i32* chosen, int i, int strip, int lane, int split,
                        int splits) const {
    constexpr int AT_ONCE = Team::solo ? 1 : L::count;
    const Word* flows[4];
    for (int r = 0; r < 4; ++r) {
      flows[r] = reinterpret_cast<const Word*>(whole.flows(term, chosen[lesser(i + r, size - 1)]));
    }
    typename L::Vector sums[4] = {};
    for (int k = split * AT_ONCE, n = int(whole.width); k < n; k += splits * AT_ONCE) {
      alignas(16) Word weights[4][AT_ONCE];
      typename L::Vector length[AT_ONCE];
      for (int r = 0; r < 4; ++r) {
        if constexpr (Team::solo) {
          *weights[r] = flows[r][k];
        } else {
          L::store(weights[r], L::load(flows[r] + k));
        }
      }
      for (int v = 0; v < AT_ONCE; ++v) length[v] = L::load(lengths + (k + v) * STRIP + lane);
      for (int v = 0; v < AT_ONCE; ++v) {
        for (int r = 0; r < 4; ++r) sums[r] += weights[r][v] * length[v];
      }
    }
    for (int r = 0; r < 4; ++r) {
      Word* cells = reinterpret_cast<Word*>(linear) + (i + r) * pitch + strip + lane;
      if (i + r < size) L::add_to(cells, sums[r]);
    }
  }
};
