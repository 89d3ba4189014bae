// The weights of a factory's dispatching rule, which dispatch.cuh explains.
#pragma once
#include "factory.cuh"

struct FactoryRule {
  enum Weight { DURATION, REMAINING, SLACK, LEAD, SETUP, EXCESS, PATIENCE };
  static constexpr int FIRST_RULES = 5;
  i32 weights[RULE_WEIGHTS];  // in 16ths

  // The first few span the useful range. Later ones lie around the best so far, ever closer.
  static BBBC_FN FactoryRule numbered(const Factory& factory, i64 number, Random random,
                                      const i32* best) {
    const int sum = int(factory.is_sum);
    if (number == 0) return {{4 * sum, 3 * sum, 6, 48, 96, 64, 8}};
    if (number == 1) return {{2 * sum, 3 * sum, 2, 72, 112, 140, 24}};  // for a crowded factory
    if (number == 2) return {{16 * sum, 0, 8, 16, 32, 16, 16}};
    if (number == 3) return {{0, 4 * sum, 16, 16, 16, 64, 1024}};
    if (number == 4) return {{8 * sum, 8 * sum, 2, 24, 64, 32, 0}};
    FactoryRule rule;
    for (int k = 0; k < RULE_WEIGHTS; ++k) {
      const int factor = 256 + random.below(-1 - k, int(4096 / number) + 64), centre = best[k] + 2;
      const int way = random.below(-11 - k, 4);
      const int weight = way > 1 ? centre
                         : way   ? (centre * factor + 128) / 256
                                 : (centre * 256 + 128) / factor;
      rule.weights[k] = lesser(greater(weight - 2, 0), 4096);
    }
    return rule;
  }
};
