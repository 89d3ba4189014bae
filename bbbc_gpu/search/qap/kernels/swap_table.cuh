// A table of what every swap of two facilities would add to the cost.
//
// Working one cell out takes O(n), but keeping all up to date takes only O(n^2) a swap. After r and
// s trade places, the cell of any other two changes by the product of a difference of flows and a
// difference of distances. The cells of r and s themselves also need one matrix-vector product.
//
// The table is a triangle cut into strips of 16 columns: the strip at column c holds rows c to
// n - 1, one after another. A CPU takes a row of a strip as vectors. On a GPU, a few threads take
// a vector of it each, so a warp reads consecutive cells.
#pragma once
#include "lanes.cuh"
#include "qap.cuh"

constexpr int STRIP = 16;

template <class Value>
struct SwapTable {
  using L = Lanes<Value>;
  using Word = typename L::Word;
  using Vector = typename L::Vector;
  // Added to cells that are no move: padding, and swaps of two that are alike, whose change is 0.
  static constexpr Value NEVER = Value(~Word(0) >> 1);

  Qap<Value> qap;
  const int n, pitch, terms;
  i32* p;
  Word* flows;    // by term and facility: r's flow to it, less s's
  Word* lengths;  // by term and facility: its distance from r's new location, less that from s's
  Word* paired;   // the lengths in pairs of 16 bits
  Word* pull;     // by facility: the product of the flows and the lengths
  Word* addend;
  Word* cells;

  BBBC_FN SwapTable(const Qap<Value>& instance, Arena& arena)
      : SwapTable(int(instance.width), int(instance.terms), arena) {
    qap = instance;
  }

  // For an instance that is to come after the table in the arena, and is set later.
  BBBC_FN SwapTable(int size, int terms, Arena& arena)
      : n(size), pitch((size + STRIP - 1) & -STRIP), terms(terms) {
    p = arena.take<i32>(n);
    flows = arena.take<Word>(2 * pitch);
    lengths = arena.take<Word>(2 * pitch);
    paired = arena.take<Word>(pitch);
    pull = arena.take<Word>(pitch);
    addend = arena.take<Word>(pitch, ENDS_PIECE);
    cells = arena.take<Word>(strip_start(pitch), ENDS_PIECE);
  }

  BBBC_FN int strip_start(int column) const { return (column >> 1) * (2 * n + STRIP - column); }
  BBBC_FN Word& cell(int i, int j) const {  // i >= j
    const int column = j & -STRIP;
    return cells[strip_start(column) + (i - column) * STRIP + j - column];
  }

  // Nanoseconds of a core, fitted to runs on QAPLIB. A product goes through so many bytes in one.
  static constexpr int NARROW_BYTES = 32, WIDE_BYTES = 20, ROW_WORK = 6, SWAP_WORK = 700;
  BBBC_FN i64 work_of_product() const {
    const i64 bytes = i64(terms) * n * pitch * sizeof(Word);
    return bytes / (qap.narrow ? NARROW_BYTES : WIDE_BYTES) + ROW_WORK * n;
  }
  BBBC_FN i64 work_of_swap() const { return 2 * work_of_product() + SWAP_WORK; }

  BBBC_FN void start(const Team& team, const i32* row) const {
    team.copy(p, row, n);
    team.fill<Word>(flows, 2 * pitch, 0);
    team.fill<Word>(lengths, 2 * pitch, 0);
    team.fill<Word>(addend, pitch, 0);
    team.fill<Word>(cells, strip_start(pitch), 0);
  }

  // Adds facility i's half of each of its swaps. The table is ready when all have had their turn.
  BBBC_FN void fill(const Team& team, int i) const {
    for (int term = 0; term < terms; ++term) {
      const Value* distance = qap.distances(term, p[i]);
      for (int k : team.share(n)) lengths[term * pitch + k] = Word(distance[p[k]]);
    }
    multiply(team);
    for (int k : team.share(n)) {
      addend[k] = pull[k] - pull[i] + Word(qap.placing(k)[p[i]]) - Word(qap.placing(i)[p[i]]);
      if (k < i) addend[k] += pair_term(i, k) + (qap.alike(p, i, k) ? NEVER : 0);
    }
    add_to_swaps_of(team, i);
    for (int lane : team.share(i % STRIP, STRIP)) (&cell(i, i))[lane - i % STRIP] = NEVER;
    team.sync();
  }

  // Swaps r > s, and leaves the outer products to `update`.
  BBBC_FN void swap(const Team& team, int r, int s) const {
    const int from = p[r], to = p[s], size = n, stride = pitch;
    const Word change = cell(r, s);
    const i32* place = p;
    for (int term = 0; term < terms; ++term) {
      const Value *flow_r = qap.flows(term, r), *flow_s = qap.flows(term, s);
      const Value *length_to = qap.distances(term, to), *length_from = qap.distances(term, from);
      Word *flow = flows + term * stride, *length = lengths + term * stride;
      for (int k : team.share(stride)) flow[k] = Word(flow_r[k] - flow_s[k]);
      if constexpr (Team::solo) {
        Word* by_location = pull;  // free until `multiply`
        for (int k = 0; k < stride; ++k) by_location[k] = Word(length_to[k] - length_from[k]);
        BBBC_UNROLL
        for (int k = 0; k < size; ++k) length[k] = by_location[place[k]];
      } else {
        for (int k : team.share(size))
          length[k] = Word(length_to[place[k]] - length_from[place[k]]);
      }
    }
    multiply(team);
    if (qap.linear_pitch) {
      for (int k : team.share(size))
        pull[k] += Word(qap.placing(k)[to]) - Word(qap.placing(k)[from]);
      team.sync();
    }
    if constexpr (Team::solo) {
      relocate(team, r, from, to, 1);
      relocate(team, s, to, from, Word(0) - 1);
    } else {
      for (int k : team.share(size)) {
        if (k == r || k == s) continue;
        const Word of_r = shift(r, k) + likeness(r, k, from, to);
        const Word of_s = likeness(s, k, to, from) - shift(s, k);
        cell(greater(r, k), lesser(r, k)) += of_r;
        cell(greater(s, k), lesser(s, k)) += of_s;
      }
    }
    if (team.leads()) {
      p[r] = to, p[s] = from;
      for (int base = 0; base < terms * stride; base += stride) {
        exchange(lengths[base + r], lengths[base + s]);
      }
      cell(r, s) = pending(r, s) - change;
    }
    team.sync();
  }

  // So that `update` changes nothing.
  BBBC_FN void forget_last_swap(const Team& team) const { team.fill<Word>(flows, 2 * pitch, 0); }

  // What `update` is about to take from a cell.
  BBBC_FN Word pending(int i, int j) const {
    Word product = 0;
    for (int base = 0; base < terms * pitch; base += pitch) {
      product += (flows[base + i] - flows[base + j]) * (lengths[base + i] - lengths[base + j]);
    }
    return product;
  }

  // Applies the last swap's outer products.
  BBBC_FN void update(const Team& team) const {
    for (int term = 0; term < terms; ++term) {
      for (int strip = 0; strip < n; strip += STRIP) update_strip(team, strip, term);
    }
    team.sync();
  }

  // The same, but it returns the least cell among this thread's own, and does not wait for others.
  BBBC_FN Pick update_and_look(const Team& team) const {
    Value least = NEVER;
    int its_strip = 0;
    for (int strip = 0; strip < n; strip += STRIP) {
      if (terms == 2) update_strip(team, strip, 1);
      const Value found = update_strip(team, strip, 0);
      if (found < least) least = found, its_strip = strip;
    }
    if (least == NEVER) return {};
    // Looking for the cell afterwards keeps the pass free of branches.
    const int lane = first_lane(team);
    for (int i = its_strip + team.rank / SHARERS;; i += row_stride(team)) {
      const Word* row = &cells[strip_start(its_strip) + (i - its_strip) * STRIP + lane];
      u32 hits = 0;
      for (int v = 0; v < VECTORS; ++v) {
        hits |= L::below(L::load(row + v * L::count), least + 1) << (v * L::count);
      }
      if (hits) return {least, index_of(i, its_strip + lane + trailing_zeros(hits))};
    }
  }

  // Indices rise in the order of the cells, so ties fall the same way for any team and any lanes.
  BBBC_FN i64 index_of(int i, int j) const { return i64(j / STRIP) << 32 | i * STRIP | j % STRIP; }
  static BBBC_FN int row_of(i64 index) { return int(index & MAX_I32) / STRIP; }
  static BBBC_FN int column_of(i64 index) { return int(index >> 32) * STRIP + int(index % STRIP); }

 private:
  static constexpr int VECTORS = Team::solo ? STRIP / L::count : 1;  // a thread's, in a row
  static constexpr int SHARERS = STRIP / L::count / VECTORS;         // threads in a row
  static BBBC_FN int row_stride(const Team& team) { return u32(team.size) / SHARERS; }
  static BBBC_FN int first_lane(const Team& team) { return u32(team.rank) % SHARERS * L::count; }

  BBBC_FN Value update_strip(const Team& team, int strip, int term) const {
    const Word *flow = flows + term * pitch, *length = lengths + term * pitch;
    const int column = strip + first_lane(team), stride = row_stride(team), size = n;
    Vector column_flow[VECTORS], column_length[VECTORS], least[VECTORS];
    for (int v = 0; v < VECTORS; ++v) {
      column_flow[v] = L::load(flow + column + v * L::count);
      column_length[v] = L::load(length + column + v * L::count);
      least[v] = Vector{} + Word(NEVER);
    }
    Offset i = strip + u32(team.rank) / SHARERS;
    Word* row = cells + strip_start(strip) + (i - strip) * STRIP + column - strip;
    const auto update_rows = [&](Offset stop, bool on_diagonal) __attribute__((always_inline)) {
      BBBC_UNROLL
      for (; i < stop; i += stride, row += stride * STRIP) {
        const Word row_flow = flow[i], row_length = length[i];
        for (int v = 0; v < VECTORS; ++v) {
          Vector product = (column_flow[v] - row_flow) * (column_length[v] - row_length);
          if (on_diagonal) product &= L::first(int(i) - column - v * L::count);
          const Vector updated = L::load(row + v * L::count) - product;
          L::store(row + v * L::count, updated);
          least[v] = L::min(least[v], updated);
        }
      }
    };
    update_rows(lesser(size, strip + STRIP), true);
    update_rows(size, false);
    for (int v = 1; v < VECTORS; ++v) least[0] = L::min(least[0], least[v]);
    return L::least(least[0]);
  }

  // What a swap of i and k changes in the cost between the two, which `pull` leaves out.
  BBBC_FN Word pair_term(int i, int k) const {
    if (terms == 1) return 2 * Word(qap.flows(0, i)[k]) * lengths[k];
    return Word(qap.flows(0, i)[k] + qap.flows(1, i)[k]) * (lengths[k] + lengths[pitch + k]);
  }

  // What the last swap adds to the cell of i, which was in it, and k.
  BBBC_FN Word shift(int i, int k) const { return pull[k] - pull[i] + pair_term(i, k); }

  // Marks or clears that cell as no move, where i comes to a location like k's, or leaves one.
  BBBC_FN Word likeness(int i, int k, int from, int to) const {
    if (!qap.alike_locations || qap.facility_class[k] == qap.facility_class[i]) return 0;
    const i32* location = qap.location_class;
    return NEVER * Word((location[p[k]] == location[to]) - (location[p[k]] == location[from]));
  }

  // Adds both to all of i's cells, in vectors.
  BBBC_FN void relocate(const Team& team, int i, int from, int to, Word sign) const {
    const Word own = pull[i];
    const int size = n, stride = pitch;
    Word* out = addend;
    if (terms == 1) {
      const Word* flow = reinterpret_cast<const Word*>(qap.flows(0, i));
      for (int v : team.share(stride / L::count)) {
        const int k = v * L::count;
        L::store(out + k,
                 sign * (L::load(pull + k) - own + 2 * L::load(flow + k) * L::load(lengths + k)));
      }
    } else {
      for (int k : team.share(size)) out[k] = sign * shift(i, k);
    }
    if (qap.alike_locations) {
      for (int k : team.share(size)) out[k] += likeness(i, k, from, to);
    }
    add_to_swaps_of(team, i);
  }

  BBBC_FN void add_to_swaps_of(const Team& team, int i) const {
    team.sync();
    const Word* in = addend;
    const int size = n;
    for (int v : team.share((i + L::count - 1) / L::count)) {
      const int k = v * L::count;
      L::store(&cell(i, k),
               L::load(&cell(i, k)) + (L::load(in + k) & L::first(lesser(i - k, STRIP))));
    }
    Word* column = &cell(i, i);
    const Offset step = opaque(STRIP);
    BBBC_UNROLL
    for (int k = i + 1 + team.rank; k < size; k += team.size) column[(k - i) * step] += in[k];
    team.sync();
  }

  // pull = flow * lengths.
  BBBC_FN void multiply(const Team& team) const {
    if constexpr (!Team::solo) return multiply_together(team);
    if constexpr (Team::solo && sizeof(Word) == 4) {
      if (qap.narrow) {
        const int pairs = terms * pitch / 2;
        const Word* in = lengths;
        Word* out = paired;
        for (int k = 0; k < pairs; ++k) out[k] = (in[2 * k] & 0xffff) | in[2 * k + 1] << 16;
        return combine_rows(reinterpret_cast<const Word*>(qap.flow_pairs), paired, (n + 1) / 2,
                            pitch / 2,
                            [](Vector row, Word weight) { return L::dot_halves(row, weight); });
      }
    }
    combine_rows(reinterpret_cast<const Word*>(qap.flow), lengths, n, pitch,
                 [](Vector row, Word weight) { return row * weight; });
  }

  // Up to a warp of threads takes the columns, and such groups take turns at four rows. A thread
  // asks for all four before it uses one, so it waits for memory once.
  BBBC_FN void multiply_together(const Team& team) const {
    team.fill<Word>(pull, pitch, 0);
    const int bits = lesser(32 - leading_zeros(pitch / L::count - 1), 5);
    const int first_row = (team.rank >> bits) * 4, row_step = (team.size >> bits) * 4;
    for (int k = (team.rank & ((1 << bits) - 1)) * L::count; k < pitch; k += L::count << bits) {
      Vector sum = {};
      for (int term = 0; term < terms; ++term) {
        // The other term is the transpose, whose rows are this term's columns.
        const Word* column = reinterpret_cast<const Word*>(qap.flows(terms - 1 - term, 0)) + k;
        const Word* weights = lengths + term * pitch;
        for (int j = first_row; j < n; j += row_step) {
          Vector rows[4];
          alignas(16) Word factors[4];  // those past the last row are 0
          for (int r = 0; r < 4; r += L::count) L::store(factors + r, L::load(weights + j + r));
          for (int r = 0; r < 4; ++r) rows[r] = L::load(column + lesser(j + r, n - 1) * pitch);
          for (int r = 0; r < 4; ++r) sum += rows[r] * factors[r];
        }
      }
      L::add_to(pull + k, sum);
    }
    team.sync();
  }

  // Several sums at once keep a CPU's multiplier busy, and read each weight once.
  template <class Times>
  BBBC_FN void combine_rows(const Word* matrix, const Word* weights, int rows, int weights_per_term,
                            Times times) const {
    const int vectors = pitch / L::count;
    int v = 0;
    for (; v + 4 <= vectors; v += 4)
      combine_columns<4>(v, matrix, weights, rows, weights_per_term, times);
    if (v + 3 == vectors) combine_columns<3>(v, matrix, weights, rows, weights_per_term, times);
    if (v + 2 == vectors) combine_columns<2>(v, matrix, weights, rows, weights_per_term, times);
    if (v + 1 == vectors) combine_columns<1>(v, matrix, weights, rows, weights_per_term, times);
  }

  template <int VECTORS, class Times>
  BBBC_FN void combine_columns(int first, const Word* matrix, const Word* weights, int rows,
                               int weights_per_term, Times times) const {
    Vector sums[VECTORS] = {};
    for (int term = 0; term < terms; ++term) {
      // The other term is the transpose, whose rows are this term's columns.
      const Word* row = matrix + i64(terms - 1 - term) * rows * pitch + first * L::count;
      BBBC_UNROLL
      for (int j = 0; j < rows; ++j, row += pitch) {
        const Word weight = weights[term * weights_per_term + j];
        for (int v = 0; v < VECTORS; ++v) sums[v] += times(L::load(row + v * L::count), weight);
      }
    }
    for (int v = 0; v < VECTORS; ++v) L::store(pull + (first + v) * L::count, sums[v]);
  }
};
