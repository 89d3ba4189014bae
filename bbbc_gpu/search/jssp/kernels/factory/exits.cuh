// What it costs that each job and machine leaves a window at some time.
//
// A job that ends in the window costs its tardiness. Any other job, and each machine, pays the
// price that outlook.cuh has found, and a penalty if it keeps what follows the window waiting.
//
// Such a delay spreads to everything after it, and over a break a minute can become a night. The
// next windows can make up for it, given enough work. Where they cannot, a window is *firm*: no
// change may add to a delay at all, so the gains of all windows and parts add up.
#pragma once
#include "flows.cuh"
#include "outlook.cuh"

struct Exits {
  // In 16ths, as fitted on generated factories: the share of its flow that a job pays, and how far
  // a machine's price is drawn towards the usual one.
  static constexpr int JOB_SHARE = 14, USUAL_SHARE = 3;
  static constexpr int PENALTY = 2, FIRM_PENALTY = 16;  // in usual prices
  static constexpr int LEAST_PRICES_A_WEIGHT = 128;

  const Factory& factory;
  const Outlook& outlook;
  i64 cost;       // of the member
  int end, stop;  // the places at which the window and its part end
  bool is_firm;

  BBBC_FN int next_on(int m) const {
    return outlook.at_turn(factory, m, outlook.turns_before(factory, m, end));
  }

  // When a machine is wanted after the window, and for what.
  BBBC_FN Outlook::Handed handed(int m) const {
    const int next = next_on(m);
    if (next >= 0 && outlook.entries[next].place < stop)
      return {outlook.entries[next].span.start, next};
    return stop < factory.operations() ? outlook.machine_at(factory, m, stop)
                                       : Outlook::Handed{MAX_I64, -1};
  }

  // By anchor, `lasts` has each job's last operation in the window, and `nodes` the time at which
  // each leaves now. Returns the usual price, which is the machines' mean.
  template <class Node>
  BBBC_FN i64 set(const Team& team, Exit* exits, int anchors, const i32* lasts,
                  const Node* nodes) const {
    const int machines = int(factory.machines);
    i64 prices = 0;
    for (int m : team.share(machines)) prices += price_of(m);
    const i64 usual = team.sum(prices) / machines;
    for (int k : team.share(anchors)) {
      if (k >= machines && factory.is_last(lasts[k])) {
        exits[k] = of_finished(factory.job[lasts[k]]);
        continue;
      }
      Exit exit = k < machines ? of_machine(k, usual) : of_job(lasts[k]);
      exit.penalty += usual * (is_firm ? FIRM_PENALTY : PENALTY);
      exit.latest = is_firm ? greater<i64>(exit.due, nodes[k].length) : MAX_I64;
      exits[k] = exit;
    }
    team.sync();
    return usual;
  }

  BBBC_FN i64 price_of(int m) const {
    const i64 least = factory.mean_weight * factory.price_scale / 16 / LEAST_PRICES_A_WEIGHT + 1;
    return next_on(m) < 0 ? 0 : outlook.entries[next_on(m)].machine_price + least;
  }

  BBBC_FN i64 flow_into(int op) const {
    return op < 0 ? 0 : outlook.entries[op].job_price + outlook.entries[op].machine_price;
  }

  BBBC_FN Exit of_finished(int job) const {
    const Deadlines deadlines{factory, cost};
    return {0, deadlines.due(job), deadlines.weight(job), MAX_I64};
  }

  BBBC_FN Exit of_machine(int m, i64 usual) const {
    const i64 price = price_of(m);
    return {price ? price + (usual - price) * USUAL_SHARE / 16 : 0, handed(m).time,
            flow_into(next_on(m)), 0};
  }

  BBBC_FN Exit of_job(int last) const {
    const Outlook::Entry& next = outlook.entries[last + 1];
    const i64 due = next.place < stop ? next.span.start : outlook.handed_over(last, stop);
    return {next.job_price * JOB_SHARE / 16 + 1, due, flow_into(last + 1), 0};
  }
};
