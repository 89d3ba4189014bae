// One round of *pacing*, which settles where jobs wait, so that machines are evenly loaded.
//
// An operation's *lag* is how long its job has waited before it. Operations may overlap on a
// machine, but each spreads a *pressure* over the cells of time around it. A round takes out one
// job after another, and puts it back where the pressure on its operations and the cost of its
// waits add up to the least. That is a shortest path through its *stints*, runs of operations
// that share a lag. So one step moves a whole job, where a sweep would need thousands of swaps.
//
// Waits near the job's mean cost least, as a real schedule needs a little slack everywhere. A
// wait of any length has a fixed price, so a job can also stand aside, or start late.
#pragma once
#include "memory.cuh"
#include "random.cuh"

// A mean duration has Pacer::UNITS.
struct Pacing {
  i64 jobs;
  const i32* job_start;
  const i32* machine;  // by operation; -1 if it keeps none busy
  const i64* duration;
  const i64* release;  // by job
  const i64* slack;    // the sum of its waits, with the one after its end
};

struct RoundArgs {
  i64* lags;
  i32* pressures;  // by machine and cell; zeros at first
  i64* work;       // of the round, in nanoseconds of a core
  i64 cells;       // of a machine, with Pacer::RANGE more on each side
  i64 cell;        // its length
  i64 strain;      // what a mean operation pays on a fully loaded machine, in 16ths of Pacer::PRICE
  i64 reach;       // cells by which a lag may change
  i64 most_operations;  // of a job
  i64 most_lag;         // in cells
  i64 key;
};

struct Pacer {
  static constexpr int UNITS = 1024;
  static constexpr int PRICE = 4096;       // of a wait that is one standard deviation off the mean
  static constexpr int JUMP = 16 * PRICE;  // the most that any wait costs
  static constexpr int RANGE = 32;         // of an operation's pressure, in cells on each side
  static constexpr int PIECE = 4;          // cells; a longer operation presses at several points
  static constexpr int NEAR = 2;           // cells around the mean, in which a wait is a usual one
  static constexpr int SHIFT = 4;          // stints by which a long wait can move in a round
  static constexpr int STINT_WAIT = 640;   // the mean between two stints, in 256ths of a cell
  static constexpr int LONGEST_STINT = 16;
  static constexpr u32 MOST_LOAD = 1 << 13, MOST_WEIGHT = 1 << 12;  // keep costs within 32 bits
  static constexpr i32 MOST_COST = 1 << 29;
  static constexpr int POINT_WORK = 12, STINT_WORK = 60;

  // It presses at equally spaced points. The origin and the spacing are in 256ths of a cell.
  struct Operation {
    i64 origin;  // with no lag
    i32 points, spacing, lag;
    u32 weight;  // of the pressure at a point
    u32* pressures;

    BBBC_FN u32* at(int point) const { return pressures + ((origin + i64(point) * spacing) >> 8); }
  };
  // It has `count` possible lags from `low` on, each with the least cost of the job up to there.
  struct Stint {
    i32 first_op, low, count;
    i32* costs;
  };

  const Pacing& shop;
  const RoundArgs& args;
  i32* profile;
  Operation* ops;  // these three and the rest are of one job
  Stint* stints;
  i32* costs;
  int count = 0, stint_count = 0, most_lag = 0;
  int least_usual = 0, most_usual = 0;  // waits
  i64 mean_wait = 0, stiffness = 0;     // the first is in 256ths of a cell
  i64 work = 0;

  BBBC_FN Pacer(const Pacing& shop, const RoundArgs& args, Arena& arena)
      : shop(shop),
        args(args),
        profile(arena.take<i32>(2 * RANGE)),
        ops(arena.take<Operation>(args.most_operations)),
        stints(arena.take<Stint>(args.most_operations + 1)),
        costs(arena.take<i32>(2 * SHIFT * args.most_lag +
                              args.most_operations * (1 + lesser(2 * args.reach, args.most_lag)))) {
  }

  BBBC_FN void run() {
    // It falls by a factor of e in six cells, and a full load makes a pressure of about 2^20.
    for (int k = 0, height = 349 << 8; k <= RANGE; ++k, height = height * 217 >> 8)
      profile[RANGE - k] = profile[(RANGE + k) % (2 * RANGE)] = (height >> 8) - 1;
    for (int job = 0; job < shop.jobs; ++job) take_up(job), press(1);
    for (int job = 0; job < shop.jobs; ++job) {
      take_up(job), press(-1);
      cut_into_stints(Random{u64(args.key)}.branch(job));
      for (int k = 0; k < stint_count; ++k) arrive_at(k), pay_for(k);
      trace_back(args.lags + shop.job_start[job]), press(1);
    }
    *args.work = work;
  }

 private:
  BBBC_FN void take_up(int job) {
    const int first = shop.job_start[job];
    const i64 cell = args.cell;
    count = shop.job_start[job + 1] - first, most_lag = int(shop.slack[job] / cell);
    i64 start = shop.release[job];
    for (int op = first; op < first + count; start += shop.duration[op++]) {
      const i64 length = 256 * shop.duration[op] / cell;
      const i64 points = greater<i64>((length + 128 * PIECE) / (256 * PIECE), 1);
      const i64 spacing = length / points, machine = shop.machine[op];
      ops[op - first] = {
          256 * start / cell + spacing / 2 + 128,
          machine < 0 ? 0 : int(points),
          int(spacing),
          int(lesser<i64>((args.lags[op] + cell / 2) / cell, most_lag)),
          u32(lesser<i64>(spacing * cell * args.strain / (256 * UNITS), MOST_WEIGHT)),
          reinterpret_cast<u32*>(args.pressures) + greater<i64>(machine, 0) * args.cells + RANGE};
    }
  }

  BBBC_FN void press(int sign) {
    const i32* __restrict heights = profile;
    for (int k = 0; k < count; ++k) {
      const Operation op = ops[k];
      for (int point = 0; point < op.points; ++point) {
        u32* __restrict around = op.at(point) + op.lag - RANGE;
        for (int c = 0; c < 2 * RANGE; ++c) around[c] += u32(sign * op.spacing * heights[c]);
      }
      work += POINT_WORK * (1 + op.points);
    }
  }

  BBBC_FN void cut_into_stints(Random random) {
    const i64 wait = 256LL * most_lag / (count + 1);
    const int length =
        int(lesser<i64>(greater<i64>((STINT_WAIT + wait / 2) / (wait + 1), 1), LONGEST_STINT));
    stint_count = 0;
    for (int k = -random.below(0, length); k < count; k += length)
      stints[stint_count++].first_op = greater(k, 0);
    stints[stint_count].first_op = count;

    const auto lag_of = [&](int k) {
      return k < 0 ? 0 : k < stint_count ? ops[stints[k].first_op].lag : most_lag;
    };
    i32* next = costs;
    for (int k = 0; k < stint_count; next += stints[k++].count) {
      Stint& stint = stints[k];
      stint.low = greater(lag_of(k - SHIFT) - int(args.reach), 0), stint.costs = next;
      stint.count = lesser(lag_of(k + SHIFT) + int(args.reach), most_lag) + 1 - stint.low;
    }

    // The variance is that of waits which are shared out at random, and a tenth of a cell more.
    mean_wait = 256LL * most_lag * length / (count + 1);
    const i64 variance = (mean_wait >> 4) * ((mean_wait >> 4) + 16) + 26;  // in 256ths
    stiffness = (i64(PRICE) << 24) / variance;
    least_usual = greater(int(mean_wait >> 8) - NEAR, 1);
    most_usual = int(mean_wait >> 8) + 1 + NEAR;
  }

  // Not to wait at all is usual too.
  BBBC_FN int next_usual(int wait) const { return greater(wait + 1, least_usual); }

  BBBC_FN i32 price(int wait) const {
    if (wait > most_usual || (wait && wait < least_usual)) return JUMP;
    const i64 excess = (256LL * wait - mean_wait) / 16;
    return i32(lesser<i64>(excess * excess * stiffness >> 24, JUMP));
  }

  BBBC_FN void arrive_at(int number) const {
    const Stint own = stints[number];
    i32* __restrict cost = own.costs;
    if (!number) {
      for (int s = 0; s < own.count; ++s) cost[s] = price(s);
      return;
    }
    const Stint before = stints[number - 1];
    const i32* __restrict from = before.costs;
    const int shift = own.low - before.low, shared = before.count - shift;
    i32 least = MOST_COST;
    for (int s = 0; s < shift; ++s) least = lesser(least, from[s]);
    for (int s = 0; s < shared; ++s) cost[s] = (least = lesser(least, from[shift + s])) + JUMP;
    for (int s = shared; s < own.count; ++s) cost[s] = least + JUMP;
    for (int wait = 0; wait <= most_usual; wait = next_usual(wait)) {
      const i32 paid = price(wait);
      for (int s = greater(wait - shift, 0), stop = lesser(own.count, shared + wait); s < stop; ++s)
        cost[s] = lesser(cost[s], from[s + shift - wait] + paid);
    }
  }

  BBBC_FN void pay_for(int number) {
    const Stint own = stints[number];
    i32* __restrict cost = own.costs;
    for (int k = own.first_op; k < stints[number + 1].first_op; ++k) {
      const Operation op = ops[k];
      for (int point = 0; point < op.points; ++point) {
        const u32* __restrict pressure = op.at(point) + own.low;
        for (int s = 0; s < own.count; ++s) {
          const u32 load = lesser(pressure[s] >> 12, +MOST_LOAD);  // in 256ths
          cost[s] = lesser(cost[s] + i32(load * op.weight), +MOST_COST);
        }
      }
      work += i64(op.points) * own.count / 4;
    }
    i32 least = MAX_I32;
    for (int s = 0; s < own.count; ++s) least = lesser(least, cost[s]);
    for (int s = 0; s < own.count; ++s) cost[s] -= least;
    work += STINT_WORK + 2 * own.count;
  }

  BBBC_FN void trace_back(i64* lags) const {
    for (int number = stint_count, lag = most_lag; number--;) {
      const Stint own = stints[number];
      lag = own.low + best_before(own, lag - own.low);
      for (int k = own.first_op; k < stints[number + 1].first_op; ++k)
        lags[k] = (ops[k].lag = lag) * args.cell;
    }
  }

  // Both lags count from the stint's lowest.
  BBBC_FN int best_before(const Stint& own, int next) const {
    const int stop = lesser(own.count, next + 1);
    i32 least = MAX_I32;
    for (int s = 0; s < stop; ++s) least = lesser(least, own.costs[s]);
    i32 total = least + JUMP + 1;
    int chosen = -1;
    for (int wait = 0; wait <= lesser(most_usual, next); wait = next_usual(wait)) {
      if (next - wait >= stop) continue;
      if (const i32 cost = own.costs[next - wait] + price(wait); cost < total)
        total = cost, chosen = next - wait;
    }
    if (chosen >= 0) return chosen;
    for (chosen = stop - 1; own.costs[chosen] != least;) --chosen;
    return chosen;
  }
};

BBBC_FN void pace(const Team& team, const Pacing& shop, const RoundArgs& args, i64) {
  Arena arena = team.scratch;
  Pacer(shop, args, arena).run();
}
