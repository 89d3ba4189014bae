// The matrix products of the relaxed QAP (relax.cuh): 8-bit numbers on the left, 16-bit ones on the
// right. Every sum is exact, so a core's vectors and a card's tensor cores give the same bits.
#pragma once
#include "lanes.cuh"
#include "relax.cuh"
#include "tensor.cuh"

constexpr int PANEL = 16;  // columns
constexpr int BLOCK_ROWS = 4, TILE = 128;
constexpr int LARGEST_HALF = (1 << 15) - 1;

struct PackArgs {
  const i32* source;
  i32* panels;
};

// Transposes a matrix into the form that `multiply` reads: panels of 16 columns, in which a word
// holds 16 bits of each of two rows. A task is a panel, and threads share its words.
BBBC_FN void pack(const Team& team, const Relaxed& relaxed, const PackArgs& args, i64 panel) {
  const int pairs = int(relaxed.side / 2);
  const auto narrowed = [](i32 value) {
    return u32(lesser(greater(value, -LARGEST_HALF), LARGEST_HALF));
  };
  i32* words = args.panels + panel * pairs * PANEL;
  for (int word : team.share(pairs * PANEL)) {
    const i32* pair =
        args.source + (panel * PANEL + word % PANEL) * relaxed.side + word / PANEL * 2;
    words[word] = i32((narrowed(pair[0]) & 0xffff) | narrowed(pair[1]) << 16);
  }
}

// The left matrix comes in blocks of 4 rows and 2 columns. A core may be spared those that are all
// zeros. A card needs every one, as its tensor cores are faster than any skipping.
struct MultiplyArgs {
  const i32* first;    // by row of blocks, where it begins
  const i32* pair;     // by block: its pair of columns
  const i32* weights;  // and a word for each of its rows
  const i32* panels;   // the right matrix
  i64 drop;            // bits of the product
  i64 adds;            // 1: add the next matrix
  const i32* addend;
  i32* product;
};

BBBC_FN void put_product(const MultiplyArgs& args, Offset at, Lanes<i32>::Vector sums) {
  if (args.adds) sums += Lanes<i32>::load(reinterpret_cast<const u32*>(args.addend) + at);
  Lanes<i32>::store(reinterpret_cast<u32*>(args.product) + at, sums);
}

#if BBBC_BLOCKS

// A warp takes 64 rows by 32 columns, and multiplies the right matrix's high and low bytes apart.
// The order of the rows and columns among its lanes is free, and is the one in which they load.
struct WarpProduct {
  static constexpr int ROWS = 64, COLUMNS = 32, DEPTH = 32;
  using L = Lanes<i32>;

  // By the half of the depth; the half of the rows; and the pair of columns.
  struct Slice {
    L::Vector left[2][2][2], right[2][2];
  };

  const u32 *blocks[2], *words;
  i32 high[BLOCK_ROWS][4][4] = {}, low[BLOCK_ROWS][4][4] = {};

  BBBC_FN void load(Slice& slice, int pair, int deep) const {
    for (int k = 0; k < 2; ++k) {
      const int at = pair + deep * DEPTH / 4 + k;
      slice.right[deep][k] = L::load(words + at * PANEL);
      for (int h = 0; h < 2; ++h) slice.left[deep][h][k] = L::load(blocks[h] + at * BLOCK_ROWS);
    }
  }

  BBBC_FN void run(const Relaxed& relaxed, const MultiplyArgs& args, int top, int first, int lane) {
    const int side = int(relaxed.side), pairs = side / 2, group = lane / 4, quad = lane % 4;
    const int column = first + 4 * group;
    words = reinterpret_cast<const u32*>(args.panels) +
            (column / PANEL * pairs + 2 * quad) * PANEL + column % PANEL;
    for (int h = 0; h < 2; ++h) {
      const int row = lesser(top + h * ROWS / 2, side - ROWS / 2) / BLOCK_ROWS + group;
      BBBC_ASSERT(args.first[row + 1] == (row + 1) * pairs);
      blocks[h] =
          reinterpret_cast<const u32*>(args.weights) + (row * pairs + 2 * quad) * BLOCK_ROWS;
    }
    Slice slice;
    load(slice, 0, 0);
    BBBC_ROLLED
    for (int pair = 0; pair < pairs; pair += DEPTH / 2) {
      load(slice, pair, 1);
      u32 left[BLOCK_ROWS][2][2], highs[4][2], lows[4][2];
      for (int k = 0; k < 4; ++k) {
        for (int deep = 0; deep < 2; ++deep) {
          const auto& [rows, right] = slice;
          highs[k][deep] = high_bytes(right[deep][0].lane[k], right[deep][1].lane[k]);
          lows[k][deep] = low_bytes(right[deep][0].lane[k], right[deep][1].lane[k]);
          for (int h = 0; h < 2; ++h)
            left[k][deep][h] = low_bytes(rows[deep][h][0].lane[k], rows[deep][h][1].lane[k]);
        }
      }
      // This arrives while the tensor cores work. The registers would not hold the other half too.
      load(slice, lesser(pair + DEPTH / 2, pairs - DEPTH / 2), 0);
      BBBC_UNROLL_ALL
      for (int k = 0; k < 4 * BLOCK_ROWS; ++k) {
        add_product<SIGNED_BYTES>(high[k / 4][k % 4], left[k / 4], highs[k % 4]);
        add_product<UNSIGNED_BYTES>(low[k / 4][k % 4], left[k / 4], lows[k % 4]);
      }
    }
    BBBC_UNROLL_ALL
    for (int k = 0; k < 4 * BLOCK_ROWS; ++k) {
      const int r = k / 4, sum = k % 4, row = top + sum / 2 * ROWS / 2 + group * BLOCK_ROWS + r;
      if (row >= side) continue;
      L::Vector found;  // (256 high + low) >> drop; in 64 bits, that would spill registers
      for (int v = 0; v < 4; ++v) {
        const i32 upper = high[r][v][sum] + (low[r][v][sum] >> 8), drop = int(args.drop);
        found.lane[v] = (u32(upper >> greater(drop - 8, 0)) << greater(8 - drop, 0)) +
                        ((low[r][v][sum] & 255) >> drop);
      }
      put_product(args, row * side + first + 8 * quad + sum % 2 * 4, found);
    }
  }
};

BBBC_FN void multiply_tile(const Team& team, const Relaxed& relaxed, const MultiplyArgs& args,
                           int top, int first) {
  constexpr int ROWS = WarpProduct::ROWS, COLUMNS = WarpProduct::COLUMNS, ACROSS = TILE / COLUMNS;
  BBBC_ROLLED
  for (int warp = team.rank / WARP; warp < TILE / ROWS * ACROSS; warp += team.size / WARP) {
    const int row = top + warp / ACROSS * ROWS, column = first + warp % ACROSS * COLUMNS;
    if (greater(row, column) < relaxed.side)
      WarpProduct().run(relaxed, args, row, column, team.rank % WARP);
  }
}

#else

// A row of blocks by a panel. A sum of so many blocks fits 32 bits, and is then split at the drop.
inline void multiply_rows(const Relaxed& relaxed, const MultiplyArgs& args, i64 row, i64 panel) {
  using L = Lanes<i32>;
  constexpr int VECTORS = PANEL / L::count, SAFE_BLOCKS = 256;
  const u32* words = reinterpret_cast<const u32*>(args.panels) + panel * relaxed.side / 2 * PANEL;
  const int drop = int(args.drop);
  L::Vector kept[BLOCK_ROWS][VECTORS] = {}, dropped[BLOCK_ROWS][VECTORS] = {};
  for (Offset block = args.first[row], end = args.first[row + 1]; block < end;) {
    L::Vector sums[BLOCK_ROWS][VECTORS] = {};
    for (const Offset stop = lesser(block + SAFE_BLOCKS, end); block < stop; ++block) {
      for (int v = 0; v < VECTORS; ++v) {
        const L::Vector right = L::load(words + Offset(args.pair[block]) * PANEL + v * L::count);
        for (int r = 0; r < BLOCK_ROWS; ++r)
          L::add_dot_halves(sums[r][v], right, args.weights[block * BLOCK_ROWS + r]);
      }
    }
    for (int r = 0; r < BLOCK_ROWS; ++r) {
      for (int v = 0; v < VECTORS; ++v) {
        kept[r][v] += L::Vector(L::SignedVector(sums[r][v]) >> drop);
        dropped[r][v] += sums[r][v] & ((1u << drop) - 1);
      }
    }
  }
  for (int r = 0; r < BLOCK_ROWS; ++r) {
    const Offset at = (row * BLOCK_ROWS + r) * relaxed.side + panel * PANEL;
    for (int v = 0; v < VECTORS; ++v)
      put_product(args, at + v * L::count, kept[r][v] + (dropped[r][v] >> drop));
  }
}

inline void multiply_tile(const Team&, const Relaxed& relaxed, const MultiplyArgs& args, int top,
                          int first) {
  const int side = int(relaxed.side);
  for (int column = first; column < lesser(first + TILE, side); column += PANEL) {
    for (int row = top; row < lesser(top + TILE, side); row += BLOCK_ROWS)
      multiply_rows(relaxed, args, row / BLOCK_ROWS, column / PANEL);
  }
}

#endif

// A task is a tile of the product. They go through bands of tiles, a column at a time, so that
// those which run together share their rows and columns in the cache.
BBBC_FN void multiply(const Team& team, const Relaxed& relaxed, const MultiplyArgs& args,
                      i64 task) {
  constexpr int BAND = 8;
  const int tiles = int(relaxed.side + TILE - 1) / TILE, top = int(task) / (BAND * tiles) * BAND;
  const int height = lesser(BAND, tiles - top), within = int(task) - top * tiles;
  multiply_tile(team, relaxed, args, (top + within % height) * TILE, within / height * TILE);
}
