// The temperature of an anneal, in whole numbers. A heat h stands for 2^(h / 256 - 8) units of
// cost: a move that adds so much passes half the time, and one that adds twice as much a quarter.
#pragma once
#include "search.cuh"

constexpr int DOUBLING = 256, HOTTEST = 60 * DOUBLING;

struct Heat {
  int mantissa, shift;

  // Falls evenly from the member's own heat to the coldest, as the budget is spent.
  BBBC_FN Heat(i64 hottest, i64 coldest, i64 work, i64 budget) {
    constexpr i64 STAGES = 1024;
    const i64 left = greater<i64>(STAGES - work / (budget / STAGES + 1), 0);
    const int heat = int(coldest + greater<i64>(hottest - coldest, 0) * left / STAGES);
    mantissa = DOUBLING + heat % DOUBLING;
    shift = heat / DOUBLING - 24;  // the heat, the mantissa and the variate each count in 256ths
  }

  // The most that a move may add, given a draw of Random::exponential.
  BBBC_FN i64 allowance(int variate) const {
    const i64 product = i64(mantissa) * variate;
    return shift < 0 ? product >> -shift : product << shift;
  }
};
