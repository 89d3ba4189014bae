// Construction of a factory's member by dispatching. An operation waits at all the machines that
// can do it, and a free machine starts the one with the least weighted sum of
//
//   log(duration), log(remaining work) and -log(weight), each times the mean duration
//   slack: the time to its due date, less a multiple of its remaining work
//   setup: how long it would keep the machine from working, and less the more of its family wait
//   excess: how much longer it takes here than on its quickest machine
//
// That is the logarithm of the rule known as apparent tardiness cost with setups, with two more
// terms. A machine also leaves an operation to its quickest one, where waiting for that costs less.
// For a makespan, a job has the more slack the less work it has left.
//
// A task is one member, and one of its threads simulates the factory.
#pragma once
#include "../dispatch.cuh"
#include "members.cuh"

struct FactoryRule {
  enum Weight { DURATION, REMAINING, SLACK, LEAD, SETUP, EXCESS, PATIENCE };
  static constexpr int FIRST_RULES = 5;
  i32 weights[RULE_WEIGHTS];  // in 16ths

  // The first few span the useful range. Later ones lie around the best so far, ever closer.
  static BBBC_FN FactoryRule numbered(const Factory& factory, i64 number, Random random,
                                      const i32* best) {
    const int sum = int(factory.is_sum);
    if (number == 0) return {{0, 2 * sum, 4, 40, 96, 20, 2}};
    if (number == 1) return {{2 * sum, 4 * sum, 2, 32, 104, 112, 36}};  // for a crowded factory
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

struct FactoryDispatcher {
  static constexpr int CANDIDATES = 31;  // the top of a queue, among which a machine chooses
  static constexpr int SORTINGS = 4;     // of a long queue, in the time that it takes to go through
  static constexpr int WHOLE = 12;       // an operation in a batch
  const Factory& factory;
  const Factory::Scratch& scratch;
  const FactoryRule rule;
  const Random random;
  const i64 noise;
  const bool paper;
  i32 *row, *choices;
  i64* backlog;  // by machine: the waiting work for which it is the quickest
  i32 *queued, *served, *busy, *touched;  // by machine; `served` counts since its queue was sorted
  i32 coming = 0, touches = 0, listed = 0;
  i64 now = 0;

  BBBC_FN FactoryDispatcher(const Factory& factory, const Factory::Scratch& scratch,
                            FactoryRule rule, Random random, i64 noise, bool paper, i32* row)
      : factory(factory),
        scratch(scratch),
        rule(rule),
        random(random),
        noise(noise),
        paper(paper),
        row(row),
        choices(factory.choices(row)),
        backlog(scratch.clocks),
        queued(scratch.counts),
        served(scratch.starts),
        busy(scratch.busy),
        touched(scratch.touched) {}

  BBBC_FN void clear(const Team& team) const {
    scratch.state.reset(team, factory);
    for (int m : team.share(int(factory.machines)))
      backlog[m] = queued[m] = served[m] = busy[m] = 0;
    team.fill(scratch.batches, factory.families, 0);
    team.fill(choices, factory.operations(), -1);
  }

  // An event is an operation that arrives, or -1 - m for a machine that comes free.
  BBBC_FN int simulate() {
    for (int job = 0; job < factory.jobs; ++job) {
      events().push({factory.release[job], factory.job_start[job]});
    }
    while (coming) {
      for (now = scratch.events[0].key; coming && scratch.events[0].key == now;) {
        const int event = events().remove(0).item;
        if (event >= 0) {
          arrive(event);
        } else {
          busy[-1 - event] = 0, touch(-1 - event);
        }
      }
      for (int k = 0; k < touches; ++k) serve(touched[k]);
      touches = 0;
    }
    return listed;
  }

 private:
  BBBC_FN Heap events() { return {scratch.events, coming}; }
  BBBC_FN Heap queue(int m) const { return {scratch.queues + factory.machine_start[m], queued[m]}; }
  BBBC_FN i64 weighed(int weight, i64 time) const {
    return rule.weights[weight] * (time >> factory.time_shift);
  }
  BBBC_FN int option_on(int op, int m) const {
    int option = factory.first_option[op];
    while (factory.machine_of(option) != m) ++option;
    return option;
  }
  BBBC_FN i64 excess(int op, int option) const {
    return factory.duration[option] - factory.duration[factory.first_option[op]];
  }
  BBBC_FN i32& batch_of(int op) const {
    return scratch.batches[factory.family[factory.first_option[op]]];
  }
  BBBC_FN void touch(int m) {
    if (!busy[m]) busy[touched[touches++] = m] = 1;
  }

  // All but the setup, which changes with every operation that the machine takes.
  BBBC_FN i64 priority(int op, int option) const {
    const i64 remaining = factory.remaining[op], jitter = noise * random.below(op, 64);
    if (paper) return 16 * (remaining >> factory.time_shift) + jitter;
    const i32* logarithm = factory.logarithms + 3 * op;
    const i64 logs = rule.weights[FactoryRule::DURATION] * logarithm[0] +
                     rule.weights[FactoryRule::REMAINING] * logarithm[1] - 16 * logarithm[2];
    const i64 to_due = (factory.due[factory.job[op]] - now) >> factory.time_shift;
    const i64 slack = factory.is_sum ? to_due - weighed(FactoryRule::LEAD, remaining) / 16
                                     : (factory.longest_job - remaining) >> factory.time_shift;
    return (logs * ((factory.mean_duration >> factory.time_shift) + 1) >> 8) +
           rule.weights[FactoryRule::SLACK] * greater<i64>(slack, 0) / 2 +
           weighed(FactoryRule::EXCESS, excess(op, option)) + jitter;
  }

  BBBC_FN void arrive(int op) {
    const int first = factory.first_option[op];
    backlog[factory.machine_of(first)] += factory.duration[first];
    for (int option = first; option < factory.first_option[op + 1]; ++option) {
      queue(factory.machine_of(option)).push({priority(op, option), op});
      touch(factory.machine_of(option));
    }
  }

  BBBC_FN bool is_left_to_quickest(int op, int option) const {
    const int first = factory.first_option[op], quickest = factory.machine_of(first);
    if (option == first) return false;
    const i64 wait = greater<i64>(scratch.state.free_at[factory.jobs + quickest] - now, 0) +
                     backlog[quickest] - factory.duration[first];
    return weighed(FactoryRule::PATIENCE, excess(op, option)) > 16 * (wait >> factory.time_shift);
  }

  // Priorities change with time, so a long queue is sorted anew now and then.
  BBBC_FN void sort_anew(int m) const {
    const Heap waiting = queue(m);
    const int count = waiting.size;
    waiting.size = served[m] = 0;
    for (int at = 0; at < count; ++at) {
      const int op = waiting.entries[at].item;
      if (choices[op] < 0) waiting.push({priority(op, option_on(op, m)), op});
    }
  }

  // The place in the queue of the operation to start, after those that other machines took are out.
  BBBC_FN Pick choose(int m) const {
    const Heap waiting = queue(m);
    const i64 idle = now - scratch.state.free_at[factory.jobs + m];
    for (int at = 0; at < lesser(waiting.size, int(CANDIDATES));) {
      if (choices[waiting.entries[at].item] < 0) {
        ++at;
      } else {
        waiting.remove(at), at = 0;
      }
    }
    const int seen = lesser(waiting.size, int(CANDIDATES));
    // An operation that other machines could take adds only its share to a batch.
    const auto count_batches = [&](int sign) {
      for (int at = 0; factory.families > 1 && at < seen; ++at) {
        const int op = waiting.entries[at].item;
        batch_of(op) += sign * (WHOLE / factory.options_of(op));
      }
    };
    count_batches(1);
    Pick pick;
    for (int at = 0; at < seen; ++at) {
      const int op = waiting.entries[at].item, option = option_on(op, m);
      // A machine that leaves all it sees would never see what it alone can do.
      if (waiting.size <= CANDIDATES && is_left_to_quickest(op, option)) continue;
      const i64 setup = greater<i64>(scratch.state.setup_for(factory, option) - idle / 2, 0);
      pick.offer(priority(op, option) + weighed(FactoryRule::SETUP, setup) *
                                            (batch_of(op) + 4 * WHOLE) /
                                            (2 * (batch_of(op) + WHOLE)),
                 at);
    }
    count_batches(-1);
    return pick;
  }

  BBBC_FN void serve(int m) {
    const i64 reopens = factory.reopening(scratch.state.cursor[m], now);
    if (reopens > now) return events().push({reopens, -1 - m});
    if (queued[m] > CANDIDATES && SORTINGS * ++served[m] > queued[m]) sort_anew(m);
    const Pick pick = choose(m);
    if (!pick.found()) {
      busy[m] = 0;
      return;
    }
    const int op = row[listed++] = queue(m).remove(int(pick.index)).item;
    const int first = factory.first_option[op];
    backlog[factory.machine_of(first)] -= factory.duration[first];
    choices[op] = option_on(op, m);
    const i64 end = greater(now, scratch.state.occupy(factory, factory.job[op], choices[op]).end);
    events().push({end, -1 - m});
    if (!factory.is_last(op)) events().push({end, op + 1});
  }
};

// The paper's rule is the shortest remaining processing time. All but the first members add noise.
BBBC_FN void construct(const Team& team, const Factory& factory, const ConstructArgs& args,
                       i64 number, i32* row, const Factory::Scratch& scratch) {
  const Random random = Random{u64(args.key)}.branch(number);
  const int count = factory.operations();
  const FactoryRule rule =
      args.paper ? FactoryRule{}
                 : FactoryRule::numbered(factory, number, random, args.centre + count);
  const bool is_noisy = number >= (args.paper ? 1 : int(FactoryRule::FIRST_RULES));
  const i64 noise =
      is_noisy * ((factory.mean_duration >> factory.time_shift >> (args.paper ? 0 : 4)) + 1);
  FactoryDispatcher dispatcher(factory, scratch, rule, random, noise, args.paper, row);
  dispatcher.clear(team);
  team.alone([&] {
    for (int k = 0; k < RULE_WEIGHTS; ++k) row[count + k] = rule.weights[k];
    return dispatcher.simulate();
  });
}
