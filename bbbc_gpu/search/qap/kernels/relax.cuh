// The steps of the relaxed QAP, in which each facility has a share of every location;
// relaxed/relaxation.py runs them. All teams work on the one matrix of shares. Matrices are square,
// with a side that is a multiple of 16, and only their first `free` rows and columns can change.
#pragma once
#include "lanes.cuh"
#include "memory.cuh"

struct Relaxed {
  i64 side;
  i64 free;
};

constexpr int PANEL = 16;  // columns
constexpr int BLOCK_ROWS = 4, BAND_BLOCKS = 8, TASK_PANELS = 4;
constexpr int SHARE_BITS = 15, LARGEST_HALF = (1 << 15) - 1;

struct PackArgs {
  const i32* source;
  i64 shift;  // bits to drop
  i32* panels;
};

// Transposes a matrix into the form that `multiply` reads: panels of 16 columns, in which a word
// holds 16 bits of each of two rows. A task is a panel, and threads share its words.
BBBC_FN void pack(const Team& team, const Relaxed& relaxed, const PackArgs& args, i64 panel) {
  const int pairs = int(relaxed.side / 2), shift = int(args.shift), half = 1 << shift >> 1;
  const auto narrowed = [&](i32 value) {
    return u32(lesser(greater((value + half) >> shift, -LARGEST_HALF), LARGEST_HALF));
  };
  i32* words = args.panels + panel * pairs * PANEL;
  for (int word : team.share(pairs * PANEL)) {
    const i32* pair =
        args.source + (panel * PANEL + word % PANEL) * relaxed.side + word / PANEL * 2;
    words[word] = i32((narrowed(pair[0]) & 0xffff) | narrowed(pair[1]) << 16);
  }
}

// The left matrix comes in blocks of 4 rows and 2 columns.
struct MultiplyArgs {
  const i32* first;    // by row of blocks, where it begins
  const i32* pair;     // by block that is not all zeros: its pair of columns
  const i32* weights;  // and a word for each of its rows
  const i32* panels;   // the right matrix
  i64 adds;            // 1: add to the product that is there
  i32* product;
};

struct alignas(16) Weights {
  u32 of_row[BLOCK_ROWS];
};

// A task is 32 rows by 4 panels of a matrix product, and tasks in a row share their panels, which
// stay in cache. A thread takes a vector of a row of blocks, or on a CPU a whole panel of it.
BBBC_FN void multiply(const Team& team, const Relaxed& relaxed, const MultiplyArgs& args,
                      i64 task) {
  using L = Lanes<i32>;
  constexpr int VECTORS = Team::solo ? PANEL / L::count : 1, SHARERS = PANEL / L::count / VECTORS;
  const int panels = int(relaxed.side / PANEL);
  const int bands = int((relaxed.side / BLOCK_ROWS + BAND_BLOCKS - 1) / BAND_BLOCKS);
  for (int cell : team.share(TASK_PANELS * BAND_BLOCKS * SHARERS)) {
    const int lane = cell % SHARERS * L::count;
    const i64 row = task % bands * BAND_BLOCKS + cell / SHARERS % BAND_BLOCKS;
    const i64 panel = task / bands * TASK_PANELS + cell / SHARERS / BAND_BLOCKS;
    if (panel >= panels || row * BLOCK_ROWS >= relaxed.side) continue;
    const u32* words = reinterpret_cast<const u32*>(args.panels) + panel * relaxed.side / 2 * PANEL;
    L::Vector sums[BLOCK_ROWS][VECTORS] = {};
    // A GPU's thread asks for several blocks before it uses one, and so waits for memory less.
    constexpr int AT_ONCE = Team::solo ? 1 : 4;
    const Offset stop = args.first[row + 1];
    for (Offset block = args.first[row]; block < stop; block += AT_ONCE) {
      Offset pairs[AT_ONCE];
      Weights weights[AT_ONCE];
      L::Vector rights[AT_ONCE][VECTORS];
      for (int k = 0; k < AT_ONCE; ++k) {
        const Offset at = k ? lesser(block + k, stop - 1) : block;
        pairs[k] = args.pair[at], weights[k] = reinterpret_cast<const Weights*>(args.weights)[at];
      }
      for (int k = 0; k < AT_ONCE; ++k) {
        for (int v = 0; v < VECTORS; ++v) {
          rights[k][v] = L::load(words + pairs[k] * PANEL + lane + v * L::count);
        }
      }
      for (int k = 0; k < AT_ONCE; ++k) {
        if (k && block + k >= stop) break;
        for (int v = 0; v < VECTORS; ++v) {
          for (int r = 0; r < BLOCK_ROWS; ++r) {
            L::add_dot_halves(sums[r][v], rights[k][v], weights[k].of_row[r]);
          }
        }
      }
    }
    for (int r = 0; r < BLOCK_ROWS; ++r) {
      u32* out = reinterpret_cast<u32*>(args.product) + (row * BLOCK_ROWS + r) * relaxed.side +
                 panel * PANEL + lane;
      for (int v = 0; v < VECTORS; ++v, out += L::count) {
        L::store(out, args.adds ? L::load(out) + sums[r][v] : sums[r][v]);
      }
    }
  }
}

// In the next two a task is every n-th row, whose columns its threads share. It keeps its own
// totals of the columns, which the host adds up.

struct SurveyArgs {
  const i32* gains;
  const i32* row_means;
  const i32* column_means;
  i64 stride;
  i64* row_sums;
  i32* row_peaks;
  i64* column_sums;
  i32* column_peaks;
};

// The sums and the largest entries of the rows and columns, once the means are taken off.
BBBC_FN void survey(const Team& team, const Relaxed& relaxed, const SurveyArgs& args, i64 task) {
  const int free = int(relaxed.free);
  i64* __restrict__ sums = args.column_sums + task * free;
  i32* __restrict__ peaks = args.column_peaks + task * free;
  for (int b : team.share(free)) sums[b] = 0, peaks[b] = 0;
  for (i64 i = task; i < free; i += args.stride) {
    const i32 *gains = args.gains + i * relaxed.side, *column_means = args.column_means;
    const i32 mean = args.row_means[i];
    i64 sum = 0;
    i32 peak = 0;
    for (int b : team.share(free)) {
      const i32 gain = gains[b] - mean - column_means[b];
      sum += gain, sums[b] += gain;
      peak = greater(peak, gain), peaks[b] = greater(peaks[b], gain);
    }
    sum = team.sum(sum), peak = i32(team.max(peak));
    if (team.leads()) args.row_sums[i] = sum, args.row_peaks[i] = peak;
  }
}

struct BalanceArgs {
  i32* gains;  // the first pass turns them into merits, in 256ths of a doubling of the share
  const i32* row_means;
  const i32* column_means;
  const i32* row_scales;     // with 16 bits after the point
  const i32* column_scales;  // with 20, and under 1
  i64 first_pass;
  const i32* prices;  // by column, taken off the merits
  i64 step;           // how far the shares move towards the new ones, in 256ths
  i64 stride;
  i32* shares;
  i64* column_sums;
  i32* favourites;  // by row: the column of most merit
};

struct BalanceScratch {
  i32* weights;  // of one row

  BBBC_FN BalanceScratch(const Relaxed& relaxed, const BalanceArgs&, Arena& arena)
      : weights(arena.take<i32>(relaxed.free)) {}
};

// One round of Sinkhorn's balancing: new shares that grow exponentially with the merit and add up
// to 1 in each row, and their sums by column, from which the host sets the next prices.
BBBC_FN void balance(const Team& team, const Relaxed& relaxed, const BalanceArgs& args, i64 task) {
  constexpr int FINE_BITS = 22;
  const int free = int(relaxed.free), step = int(args.step);
  Arena arena = team.scratch;
  i32* __restrict__ weights = BalanceScratch(relaxed, args, arena).weights;
  i64* __restrict__ sums = args.column_sums + task * free;
  const i32 *prices = args.prices, *column_means = args.column_means;
  const i32* column_scales = args.column_scales;
  for (int b : team.share(free)) sums[b] = 0;
  for (i64 i = task; i < free; i += args.stride) {
    i32* __restrict__ merits = args.gains + i * relaxed.side;
    i32* __restrict__ shares = args.shares + i * relaxed.side;
    const i32 mean = args.row_means[i], scale = args.row_scales[i];
    const i32 floor = -i32(lesser<i64>((i64(1) << 46) / greater(scale, 1), MAX_I32));
    for (int b : team.share(args.first_pass ? free : 0)) {
      const i32 by_row = i32(i64(greater(merits[b] - mean - column_means[b], floor)) * scale >> 16);
      merits[b] = i32(i64(by_row) * column_scales[b] >> 20);
    }
    i32 top = -MAX_I32, favourite = MAX_I32;
    for (int b : team.share(free)) top = greater(top, merits[b] - prices[b]);
    top = i32(team.max(top));
    i64 total = 0;
    for (int b : team.share(free)) {
      // 2^(-behind / 256), linear between the powers of two.
      const i32 behind = lesser(top - (merits[b] - prices[b]), 256 * 30);
      weights[b] = ((512 - (behind & 255)) << (FINE_BITS - 9)) >> (behind >> 8);
      total += weights[b];
    }
    for (int b : team.share(step ? free : 0)) {
      favourite = lesser(favourite, merits[b] - prices[b] == top ? b : MAX_I32);
    }
    const u32 inverse = u32((i64(1) << (FINE_BITS + 30)) / team.sum(total));
    for (int b : team.share(free)) {
      weights[b] = i32(u64(u32(weights[b])) * inverse >> 30);
      sums[b] += weights[b];
    }
    for (int b : team.share(step ? free : 0)) {
      const i32 blend = (256 - step) * shares[b] + (step * weights[b] >> (FINE_BITS - SHARE_BITS));
      shares[b] = (blend + 128) >> 8;
    }
    favourite = i32(team.best({favourite, 0}).value);
    if (team.leads() && step) args.favourites[i] = favourite;
  }
}
