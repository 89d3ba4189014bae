// One round of growing a matching out from seeds; sparse/starts/growth.py runs the rounds. Each
// facility has a few candidate locations, with shares that add up to about 1. A candidate of a
// neighbour gives its share as support to all locations next to it. The facility's new candidates
// are those with the most support, measured against the most that it, and the location, get from
// anywhere.
//
// A task is every n-th of the listed facilities, which its team takes one at a time.
#pragma once
#include "instance.cuh"
#include "random.cuh"
#include "tally.cuh"

constexpr int CANDIDATES = 8, FEATURES = 3;

struct GrowArgs {
  const i32* listed;
  i64 count;
  i64 stride;
  const i32* candidates;  // by facility; -1 where there are fewer
  const i32* shares;      // in 256ths
  const i32* features;    // by facility, and by location: the more they differ, the less merit
  const i32* link_features;
  const i32* peaks;   // by location: the most support that it had in the last round
  const i32* prices;  // by location: what is taken off the merit of one that many want
  i64 sharpness;      // the merit of the full support, in 256ths of a doubling of the share
  i64 doubt;          // how much the features count
  i64 key;
  i32* chosen;  // these three by listed facility, best first
  i32* supports;
  i32* merits;  // without the price
};

BBBC_FN int merit_of(const GrowArgs& args, int i, int location, i64 support, i64 most) {
  int unlike = 0;
  for (int k = 0; k < FEATURES; ++k) {
    unlike +=
        magnitude(args.features[i * FEATURES + k] - args.link_features[location * FEATURES + k]);
  }
  constexpr int MOST_UNLIKE = 768, NOISE = 32;
  const i64 rival = greater<i64>(args.peaks[location], support);
  return int(2 * args.sharpness * support / (most + rival + 64) -
             args.doubt * lesser(unlike, MOST_UNLIKE) / 256) +
         Random{u64(args.key)}.below(i64(i) << 31 | location, NOISE);
}

struct GrowScratch {
  Tally tally;  // of the support for each location
  Pick* offers;

  BBBC_FN GrowScratch(const SparseQap& qap, const GrowArgs&, Arena& arena)
      : tally(qap.locations, false, arena) {
    tally.take_list(qap.locations, arena);
    offers = arena.take<Pick>(qap.locations + 1);
  }
};

BBBC_FN void grow(const Team& team, const SparseQap& qap, const GrowArgs& args, i64 task) {
  Arena arena = team.scratch;
  const GrowScratch scratch(qap, args, arena);
  const Tally tally = scratch.tally;
  Pick* offers = scratch.offers;
  tally.start(team, qap.locations, false);
  for (i64 at = task; at < args.count; at += args.stride) {
    const int i = args.listed[at];
    const TwoSteps walk{team, u32(Random{u64(args.key)}.bits(-1 - i))};
    int count = 0;
    for (int edge : walk.first(qap.first[i], qap.first[i + 1])) {
      const int own = qap.other[edge] * CANDIDATES;
      for (int k = own; k < own + CANDIDATES && args.shares[k]; ++k) {
        const int there = args.candidates[k], share = args.shares[k];
        for (int link : walk.second(qap.link_first[there], qap.link_first[there + 1])) {
          if (qap.allows(i, qap.link_other[link])) tally.hit(qap.link_other[link], share, count);
        }
      }
    }
    count = tally.finish(team, count);
    int most = 0;
    for (int k : team.share(count)) most = greater(most, tally.hits[tally.touched[k]]);
    most = int(team.max(most));

    // Each thread lists those of its locations that stand a chance, in cells of its own.
    int stop = team.rank;
    for (int k : team.share(count)) {
      const int location = tally.touched[k], support = tally.hits[location];
      if (support < most / 3 || qap.slot[location] < 0) continue;
      offers[stop] = {args.prices[location] - merit_of(args, i, location, support, most), location};
      stop += team.size;
    }
    Pick last{-MAX_I64, 0};
    for (i64 cell = at * CANDIDATES; cell < (at + 1) * CANDIDATES; ++cell) {
      Pick next;
      for (int k : team.share(stop)) next = last < offers[k] ? lesser(next, offers[k]) : next;
      last = team.best(next);
      if (!team.leads()) continue;
      args.chosen[cell] = last.found() ? int(last.index) : -1;
      args.supports[cell] = last.found() ? tally.hits[last.index] : 0;
      args.merits[cell] = last.found() ? int(args.prices[last.index] - last.value) : 0;
    }
    team.sync();
    tally.clear(team, count, false);
  }
}
