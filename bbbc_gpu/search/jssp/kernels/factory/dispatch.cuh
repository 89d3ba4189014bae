// Construction of a factory's member by dispatching. An operation waits at all the machines that
// can do it, and a free machine starts the one with the least weighted sum of
//
//   log(duration), log(remaining work) and -log(weight), each times the mean duration
//   slack: the time to its due date, less a multiple of its remaining work; little if under 0
//   excess: how much longer it takes here than on its quickest machine
//   setup: how long it would keep the machine from working, and less the more of its family wait
//   crowding: the logarithms of the queue that it joins next, and of this queue over its shortest
//
// That is the logarithm of the rule known as apparent tardiness cost with setups, with further
// terms. In a queue or a batch, an operation counts by its *share*, as another machine may take it.
// A machine also leaves an operation to its quickest one, where waiting for that costs less.
// For a makespan, a job has the more slack the less work it has left.
//
// A task is one member, and one of its threads simulates the factory.
#pragma once
#include "../dispatch.cuh"
#include "members.cuh"
#include "rule.cuh"

struct FactoryDispatcher {
  static constexpr int CANDIDATES = 31;  // the top of a queue, among which a machine chooses
  static constexpr int SORTINGS = 4;     // of a long queue, in the time that it takes to go through
  static constexpr int WHOLE = 64;       // an operation's shares
  static constexpr int BY_SHARE = 28, BY_CROWDING = 5;  // weights that no rule varies, in 16ths
  static constexpr int CLOSE_CALL = 16;  // 16ths of a mean duration, within which crowding decides
  static constexpr int LATEST = 80;      // mean durations, past which lateness adds nothing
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
      backlog[m] = queued[m] = served[m] = busy[m] = scratch.queue_lengths[m] = 0;
    team.fill(scratch.batch_of, factory.families, 0);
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
  BBBC_FN i64 mean_duration() const { return (factory.mean_duration >> factory.time_shift) + 1; }
  BBBC_FN i32& queue_length(int option) const {
    return scratch.queue_lengths[factory.machine_of(option)];
  }
  BBBC_FN void touch(int m) {
    if (!busy[m]) busy[touched[touches++] = m] = 1;
  }

  // All but the setup and the crowding, which change with every operation that is started.
  BBBC_FN i64 priority(int op, int option) const {
    const i64 remaining = factory.remaining[op], jitter = noise * random.below(op, 64);
    if (paper) return 16 * (remaining >> factory.time_shift) + jitter;
    const i32* logarithm = factory.logarithms + 3 * op;
    const i64 logs = rule.weights[FactoryRule::DURATION] * logarithm[0] +
                     rule.weights[FactoryRule::REMAINING] * logarithm[1] - 16 * logarithm[2] -
                     BY_SHARE * factory.share[option];
    const i64 to_due = (factory.aim[factory.job[op]] - now) >> factory.time_shift;
    const i64 slack = factory.is_sum ? to_due - weighed(FactoryRule::LEAD, remaining) / 16
                                     : (factory.longest_job - remaining) >> factory.time_shift;
    return (logs * mean_duration() >> 8) -
           (lesser(greater<i64>(-slack, 0), LATEST * mean_duration()) >> 3) +
           rule.weights[FactoryRule::SLACK] * greater<i64>(slack, 0) / 2 +
           weighed(FactoryRule::EXCESS, excess(op, option)) + jitter;
  }

  BBBC_FN void arrive(int op) {
    const int first = factory.first_option[op];
    backlog[factory.machine_of(first)] += factory.duration[first];
    for (int option = first; option < factory.first_option[op + 1]; ++option) {
      queue(factory.machine_of(option)).push({priority(op, option), op});
      queue_length(option) += factory.share[option];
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

  // Of the families among the first few in the queue. Returns how many those are.
  BBBC_FN int gather_batches(int m, int seen) const {
    int count = 0;
    for (int at = 0; at < seen; ++at) {
      const int option = option_on(queue(m).entries[at].item, m), family = factory.family[option];
      i32& number = scratch.batch_of[family];
      if (!number) scratch.batches[count] = {family, 0, 0}, number = ++count;
      scratch.batches[number - 1].shares += factory.share[option];
    }
    return count;
  }

  // A change of family is also charged a quarter of the quickest way on to a further batch. In a
  // sum, a setup counts for more early on, when more jobs are yet to be held up by it.
  BBBC_FN void charge_batches(int m, int count) const {
    const i64 idle = now - scratch.state.free_at[factory.jobs + m];
    const int stress = factory.is_sum ? 23 - int(14LL * listed / factory.operations()) : 16;
    for (int k = 0; k < count; ++k) {
      auto& batch = scratch.batches[k];
      const i64 setup = factory.setup(m, scratch.state.family[m], batch.family) - idle / 2;
      if (setup <= 0) continue;
      i64 onward = MAX_I64;
      for (int h = 0; h < count; ++h) {
        const auto& other = scratch.batches[h];
        const bool counts = (h != k) & (other.shares > WHOLE / 3);
        onward = lesser(onward, counts ? factory.setup(m, batch.family, other.family) : MAX_I64);
      }
      const i64 whole = weighed(FactoryRule::SETUP, setup + (onward < MAX_I64 ? onward / 4 : 0));
      batch.charge = whole * (batch.shares + 4 * WHOLE) / (batch.shares + WHOLE) * stress / 32;
    }
  }

  BBBC_FN i64 crowding(int op, int option) const {
    const auto logarithm = [](i64 length) {
      return -minus_log2(u32(lesser<i64>(WHOLE + length, MAX_I32)));
    };
    const i64 here = queue_length(option);
    i64 shortest = factory.options_of(op) > 1 ? MAX_I64 : here, next = here * WHOLE;
    for (int other = factory.first_option[op]; other < factory.first_option[op + 1]; ++other) {
      if (other != option) shortest = lesser<i64>(shortest, queue_length(other));
    }
    if (!factory.is_last(op)) {
      next = 0;
      for (int then = factory.first_option[op + 1]; then < factory.first_option[op + 2]; ++then) {
        next += i64(queue_length(then)) * factory.share[then];
      }
    }
    const int logs = logarithm(next / WHOLE) + logarithm(here) - logarithm(shortest);
    return BY_CROWDING * logs * mean_duration() >> 8;
  }

  // The place in the queue of the operation to start, after those that other machines took are out.
  BBBC_FN Pick choose(int m) const {
    const Heap waiting = queue(m);
    for (int at = 0; at < lesser(waiting.size, int(CANDIDATES));) {
      if (choices[waiting.entries[at].item] < 0) {
        ++at;
      } else {
        waiting.remove(at), at = 0;
      }
    }
    const int seen = lesser(waiting.size, int(CANDIDATES));
    const int batches = gather_batches(m, seen);
    charge_batches(m, batches);
    i64 *values = scratch.times, least = MAX_I64;
    for (int at = 0; at < seen; ++at) {
      const int op = waiting.entries[at].item, option = option_on(op, m);
      const i64 charge = scratch.batches[scratch.batch_of[factory.family[option]] - 1].charge;
      // A machine that leaves all it sees would never see what it alone can do.
      const bool is_left = waiting.size <= CANDIDATES && is_left_to_quickest(op, option);
      least = lesser(least, values[at] = is_left ? MAX_I64 : priority(op, option) + charge);
    }
    for (int k = 0; k < batches; ++k) scratch.batch_of[scratch.batches[k].family] = 0;
    Pick pick;
    for (int at = 0; at < seen && least < MAX_I64; ++at) {
      if (values[at] > least + CLOSE_CALL * mean_duration()) continue;
      const int op = waiting.entries[at].item;
      pick.offer(values[at] + (paper ? 0 : crowding(op, option_on(op, m))), at);
    }
    return pick;
  }

  BBBC_FN Pick next_in_turn(int m) const {
    Pick pick;
    for (int at = 0; at < queued[m]; ++at) {
      const int turn = factory.turn[queue(m).entries[at].item];
      if (turn < 0 || turn == served[m]) pick.offer(0, at);
    }
    served[m] += pick.found();
    return pick;
  }

  BBBC_FN void serve(int m) {
    const i64 reopens = factory.reopening(scratch.state.cursor[m], now);
    if (reopens > now) return events().push({reopens, -1 - m});
    if (queued[m] > CANDIDATES && SORTINGS * ++served[m] > queued[m]) sort_anew(m);
    const Pick pick = factory.is_fixed(m) ? next_in_turn(m) : choose(m);
    if (!pick.found()) {
      busy[m] = 0;
      return;
    }
    const int op = row[listed++] = queue(m).remove(int(pick.index)).item;
    const int first = factory.first_option[op];
    backlog[factory.machine_of(first)] -= factory.duration[first];
    for (int option = first; option < factory.first_option[op + 1]; ++option) {
      queue_length(option) -= factory.share[option];
    }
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
