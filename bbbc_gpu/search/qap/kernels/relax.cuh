// The steps of the relaxed QAP, in which each facility has a share of every location;
// relaxed/relaxation.py runs them. All teams work on the one matrix of shares. Matrices are square,
// with a side that is a multiple of 32, and only their first `free` rows and columns can change.
#pragma once
#include "distances.cuh"
#include "memory.cuh"

struct Relaxed {
  i64 side;
  i64 free;
};

constexpr int SHARE_BITS = 15, FINE_BITS = 22;
constexpr int STRETCH = 256;  // rows and columns

// In a pass over the matrix, a task is every n-th row, whose columns its threads share. It keeps
// its own totals of the columns. A small kernel then adds those up, in which a task is a stretch.
BBBC_FN Share in_stretch(const Team& team, const Relaxed& relaxed, i64 stretch) {
  return team.share(int(stretch) * STRETCH, int(lesser((stretch + 1) * STRETCH, relaxed.free)));
}

BBBC_FN i64 column_sum(const Relaxed& relaxed, const i64* sums, i64 tasks, int column) {
  i64 sum = 0;
  for (i64 task = 0; task < tasks; ++task) sum += sums[task * relaxed.free + column];
  return sum;
}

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

struct CentreArgs {
  const i64* row_sums;
  const i64* column_sums;
  i64 stride;
  i32* row_means;
  i32* column_means;
};

// The means to take off the gains. The columns' have the mean of the whole in them.
BBBC_FN void centre(const Team& team, const Relaxed& relaxed, const CentreArgs& args, i64 stretch) {
  const i64 free = relaxed.free;
  i64 total = 0;
  for (int i : team.share(int(free))) total += args.row_sums[i];
  const i64 mean = team.sum(total) / (free * free);
  for (int k : in_stretch(team, relaxed, stretch)) {
    args.row_means[k] = i32(args.row_sums[k] / free - mean);
    args.column_means[k] = i32(column_sum(relaxed, args.column_sums, args.stride, k) / free);
  }
}

struct ScaleArgs {
  const i32* row_peaks;
  const i32* column_peaks;
  i64 stride;
  i64 sharpness;  // the merit of a gain that is the best of its row and of its column
  i64 evenness;   // how far each peak counts as the mean one, in 256ths
  i32* row_scales;
  i32* column_scales;
};

// A gain is measured against the geometric mean of its row's peak and its column's.
BBBC_FN void scale(const Team& team, const Relaxed& relaxed, const ScaleArgs& args, i64 stretch) {
  i64 total = 0, highest = 0;
  for (int i : team.share(int(relaxed.free))) {
    total += args.row_peaks[i], highest = greater<i64>(highest, args.row_peaks[i]);
  }
  const i64 mean = team.sum(total) / relaxed.free;
  const auto evened = [&](i64 peak) { return peak + (args.evenness * (mean - peak) >> 8); };
  const i64 top = greater<i64>(evened(team.max(highest)), 1);
  // The root of the top over the peak, and at most 64, with 16 bits after the point.
  const auto factor = [&](i64 peak) {
    return integer_root((top << 32) / (4096 * evened(peak) + top) << 12);
  };
  for (int k : in_stretch(team, relaxed, stretch)) {
    i32 peak = 0;
    for (i64 task = 0; task < args.stride; ++task)
      peak = greater(peak, args.column_peaks[task * relaxed.free + k]);
    args.row_scales[k] = i32(lesser<i64>((factor(args.row_peaks[k]) << 20) / top, MAX_I32));
    args.column_scales[k] = i32(lesser<i64>(factor(peak) * args.sharpness >> 16, (1 << 20) - 1));
  }
}

struct BalanceArgs {
  i32* gains;  // the first pass turns them into merits, in 256ths of a doubling of the share
  const i32* row_means;
  const i32* column_means;
  const i32* row_scales;     // with 16 bits after the point
  const i32* column_scales;  // with 20, and under 1
  i64 first_pass;
  i64 echo;           // the merit that a whole earlier share takes off
  const i32* prices;  // by column, taken off the merits
  i64 step;           // how far the shares move towards the new ones, in 256ths
  i64 stride;
  const i32* shares;
  i32* other_shares;  // those of the round before; a step puts the next ones there
  i64* column_sums;
  i32* favourites;  // by row: the column of most merit
};

struct BalanceScratch {
  i32* weights;  // of one row

  BBBC_FN BalanceScratch(const Relaxed& relaxed, const BalanceArgs&, Arena& arena)
      : weights(arena.take<i32>(relaxed.free)) {}
};

// One round of Sinkhorn's balancing: new shares that grow exponentially with the merit and add up
// to 1 in each row, and their sums by column, from which the next prices follow.
BBBC_FN void balance(const Team& team, const Relaxed& relaxed, const BalanceArgs& args, i64 task) {
  const int free = int(relaxed.free), step = int(args.step), echo = int(args.echo);
  Arena arena = team.scratch;
  i32* __restrict__ weights = BalanceScratch(relaxed, args, arena).weights;
  i64* __restrict__ sums = args.column_sums + task * free;
  const i32 *prices = args.prices, *column_means = args.column_means;
  const i32* column_scales = args.column_scales;
  for (int b : team.share(free)) sums[b] = 0;
  for (i64 i = task; i < free; i += args.stride) {
    i32* __restrict__ merits = args.gains + i * relaxed.side;
    const i32* shares = args.shares + i * relaxed.side;
    i32* __restrict__ others = args.other_shares + i * relaxed.side;
    const i32 mean = args.row_means[i], scale = args.row_scales[i];
    const i32 floor = -i32(lesser<i64>((i64(1) << 46) / greater(scale, 1), MAX_I32));
    for (int b : team.share(args.first_pass ? free : 0)) {
      const i32 by_row = i32(i64(greater(merits[b] - mean - column_means[b], floor)) * scale >> 16);
      merits[b] = i32(i64(by_row) * column_scales[b] >> 20) - (echo * others[b] >> SHARE_BITS);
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
      others[b] = (blend + 128) >> 8;
    }
    favourite = i32(team.best({favourite, 0}).value);
    if (team.leads() && step) args.favourites[i] = favourite;
  }
}

struct RepriceArgs {
  const i64* column_sums;
  i64 stride;
  i32* prices;
};

// A column's price rises by the logarithm of its sum, which is linear between the powers of two.
BBBC_FN void reprice(const Team& team, const Relaxed& relaxed, const RepriceArgs& args,
                     i64 stretch) {
  for (int b : in_stretch(team, relaxed, stretch)) {
    const i64 sum = column_sum(relaxed, args.column_sums, args.stride, b) + 1;
    const int bits = sum >> 32 ? 64 - leading_zeros(u32(sum >> 32)) : 32 - leading_zeros(u32(sum));
    args.prices[b] += 256 * (bits - 2 - FINE_BITS) + i32(sum << 9 >> bits);
  }
}
