// What it costs that each job and machine leaves a window at some time.
//
// A job that ends in the window costs its tardiness. Any other job, and each machine, pays the
// price that outlook.cuh has found, and a penalty if it keeps what follows the window waiting. The
// penalty is high even where the price is not, as a delay spreads to everything after it, and a
// gain only counts where all paths share it. All shares were fitted on generated factories.
#pragma once
#include "flows.cuh"
#include "outlook.cuh"

struct Exits {
  // In 16ths: of its flow, what a job pays; and of the usual price, what goes into a machine's own.
  static constexpr int JOB_SHARE = 12, USUAL_SHARE = 6;
  // In usual prices. A makespan has nothing to set against a delay, so it allows next to none.
  static constexpr int SUM_PENALTY = 2, MAKESPAN_PENALTY = 16;
  static constexpr int LEAST_PRICES_A_WEIGHT = 128;

  const Factory& factory;
  const Outlook& outlook;
  i64 cost;  // of the member
  int stop;  // the place at which the part ends

  // next_on(m) is a machine's first operation after the window, or -1, and `lasts` has each job's
  // last one in it, by anchor. Returns the usual price, which is the machines' mean.
  template <class NextOn>
  BBBC_FN i64 set(const Team& team, Exit* exits, int anchors, NextOn next_on,
                  const i32* lasts) const {
    const int machines = int(factory.machines);
    i64 prices = 0;
    for (int m : team.share(machines)) {
      exits[m] = {};
      if (const int next = next_on(m); next >= 0) {
        const Outlook::Entry& entry = outlook.entries[next];
        exits[m] = {entry.machine_price + least_price(), entry.span.start, flow_of(entry)};
      }
      prices += exits[m].price;
    }
    const i64 usual = team.sum(prices) / machines;
    const i64 penalty = usual * (factory.is_sum ? SUM_PENALTY : MAKESPAN_PENALTY);
    for (int k : team.share(anchors)) {
      if (k >= machines) {
        exits[k] = of_job(lasts[k], penalty);
      } else if (exits[k].price) {
        exits[k].price += (usual - exits[k].price) * USUAL_SHARE / 16;
        exits[k].penalty += penalty;
      }
    }
    team.sync();
    return usual;
  }

  BBBC_FN i64 least_price() const {
    return factory.mean_weight * factory.price_scale / 16 / LEAST_PRICES_A_WEIGHT + 1;
  }
  BBBC_FN i64 flow_of(const Outlook::Entry& entry) const {
    return entry.job_price + entry.machine_price + least_price();
  }

  BBBC_FN Exit of_job(int last, i64 penalty) const {
    const Deadlines deadlines{factory, cost};
    if (factory.is_last(last))
      return {0, deadlines.due(factory.job[last]), deadlines.weight(factory.job[last])};
    const Outlook::Entry& next = outlook.entries[last + 1];
    const i64 due = next.place < stop ? next.span.start : outlook.handed_over(last, stop);
    return {next.job_price * JOB_SHARE / 16 + 1, due, flow_of(next) + penalty};
  }
};
