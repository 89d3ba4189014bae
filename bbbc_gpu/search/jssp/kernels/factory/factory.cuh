// A *factory* is a job shop with more to it: a choice of machines, releases, due dates, setups or
// breaks. An *option* is one way to do an operation: a machine, and the duration there.
//
// A member begins as a plain shop's does, with all operations in an order that keeps each job's
// own, and three weights of the rule that dispatched it. The rule's other weights follow, and then
// the option that each operation takes. Every operation starts as early as it can.
//
// Waits and precedences between jobs are operations on *fixed* machines (factory/work.py). All that
// they ask of a search is that it leaves those machines' orders as they are.
#pragma once
#include "../shop.cuh"

constexpr int RULE_WEIGHTS = 7;

struct Span {
  i64 start, end;
};

struct Factory {
  i64 width;  // 2 * operations + RULE_WEIGHTS
  i64 jobs;
  i64 machines;
  i64 free_machines;  // the fixed ones follow
  i64 options;
  const i32* job;           // by operation
  const i32* first_option;  // by operation, and the end. Its quickest option is its first
  const i64* remaining;     // by operation: the least work of the job from it on
  const i32* logarithms;    // by operation, in 256ths: of its duration, remaining work and weight
  const i32* machine;       // by option, counted from `jobs`: jobs and machines are both resources
  const i64* duration;      // by option
  const i32* family;        // by option; family 0 needs no setups
  const i32* share;         // by option, in 64ths: how likely its operation is to take it
  const i32* job_start;     // first operation of each job, and the end
  const i64* release;       // by job
  const i64* due;
  const i64* aim;     // the first due date that waits for it
  const i32* group;   // the same for jobs that are linked
  const i32* turn;    // by operation, on its fixed machine; -1 if its job's order says it all
  const i64* weight;  // by job
  const i64* grace;   // the scale on which a warm search puts its due date off
  const i32* machine_start;  // first option of each machine, were they grouped by machine
  const i32* setup_table;    // by machine: where its table begins
  const i64* setups;
  const i32* first_break;  // by machine. One that ended long ago comes before it
  const i64* breaks;       // starts and ends. A machine's last one never starts
  i64 families;            // 1: there are no setups
  i64 has_breaks;
  i64 is_sum;      // 1: the cost is the weighted tardiness, and 0: the makespan
  i64 least_cost;  // of a makespan: the release of a job without operations
  i64 most_options;
  i64 mean_duration;
  i64 mean_weight;  // in 16ths
  i64 longest_job;
  i64 price_scale;  // the parts into which an anneal divides a weight
  i64 time_shift;   // keeps weighted times within 64 bits
  i64 place_shift;  // keeps squared distances within 64 bits
  // The rest is on the sweep's scale (factory/swept.py).
  const i32* swept_duration;
  const i32* swept_setups;  // a table is twice as long, with a row for each state
  const i32* swept_terms;   // by job
  const i32* swept_grace;
  const i32* calendar;        // the breaks
  const i32* calendar_index;  // by machine and span: a first break by the clock, and by work
  i64 calendar_spans;
  i64 calendar_shift;
  i64 swept_mean;  // duration

  struct Scratch;

  BBBC_FN int operations() const { return int(width - RULE_WEIGHTS) / 2; }
  BBBC_FN int resources() const { return int(jobs + machines); }
  BBBC_FN bool is_first(int op) const { return op == job_start[job[op]]; }
  BBBC_FN bool is_last(int op) const { return op + 1 == job_start[job[op] + 1]; }
  BBBC_FN int options_of(int op) const { return first_option[op + 1] - first_option[op]; }
  BBBC_FN int machine_of(int option) const { return machine[option] - int(jobs); }
  BBBC_FN bool is_fixed(int m) const { return m >= free_machines; }
  template <class Number>
  BBBC_FN Number* choices(Number* row) const {
    return row + operations() + RULE_WEIGHTS;
  }

  // A feature under 0 is an option, and any two options are equally far apart.
  static BBBC_FN i64 squared_gap(i32 a, i32 b) {
    return a < 0 ? 4 * (a != b) : i64(a - b) * (a - b);
  }

  BBBC_FN const i64* setups_on(int m) const { return setups + setup_table[m]; }
  BBBC_FN i64 setup(int m, int before, int after) const {
    return setups_on(m)[before * int(families) + after];
  }

  BBBC_FN i32 swept_setup(int m, int before, int after) const {
    return swept_setups[2 * setup_table[m] + before * int(families) + after];
  }

  // A machine's state is the family of its last operation, or else one of these: some operation has
  // been done, and then the setup to that family. Its row holds the most that could yet be needed.
  BBBC_FN int set_up_for(int wanted) const { return int(families) + wanted; }

  // A *cursor* is one of a machine's breaks. Any will do, but one near the time is quicker.
  BBBC_FN i64 break_start(int cursor) const { return breaks[2 * cursor]; }
  BBBC_FN i64 break_end(int cursor) const { return breaks[2 * cursor + 1]; }
  BBBC_FN void seek(int& cursor, i64 time) const {
    while (break_end(cursor - 1) > time) --cursor;
    while (break_end(cursor) <= time) ++cursor;
  }

  // The first moment from `time` on that is in no break.
  BBBC_FN i64 reopening(int& cursor, i64 time) const {
    seek(cursor, time);
    return break_start(cursor) <= time ? break_end(cursor++) : time;
  }

  // When work that begins at `time` is done, given that it pauses over breaks.
  BBBC_FN i64 finish(int& cursor, i64 time, i64 work) const {
    seek(cursor, time);
    for (; work && time + work > break_start(cursor); time = break_end(cursor++)) {
      work -= greater<i64>(break_start(cursor) - time, 0);
    }
    return time + work;
  }

  // When an operation runs, on a machine that is free at `free` and then needs a setup.
  template <bool BREAKS>
  BBBC_FN Span run(int& cursor, i64 free, i64 setup_time, i64 ready, i64 length) const {
    i64 start = greater(free + setup_time, ready);
    if (!BREAKS || (break_end(cursor - 1) <= free && start + length < break_start(cursor))) {
      return {start, start + length};
    }
    start = reopening(cursor, greater(finish(cursor, free, setup_time), ready));
    return {start, finish(cursor, start, length)};
  }

  BBBC_FN i64 cost_of(int j, i64 end) const { return weight[j] * greater<i64>(end - due[j], 0); }

  // The plain shop that is left once the options are chosen, as far as lists of it go.
  BBBC_FN Shop plain(const i32* chosen_machines = nullptr, const i32* starts = nullptr) const {
    Shop shop{};
    shop.width = operations() + WEIGHTS, shop.jobs = jobs, shop.machines = machines;
    shop.free_machines = free_machines;
    shop.job = job, shop.machine = chosen_machines, shop.machine_start = starts;
    return shop;
  }
};

// Where each job and machine stands, part of the way through a list.
struct Clocks {
  i64* free_at;          // by resource
  i32 *family, *cursor;  // by machine

  BBBC_FN Clocks(const Factory& factory, Arena& arena)
      : free_at(arena.take<i64>(factory.resources())),
        family(arena.take<i32>(factory.machines)),
        cursor(arena.take<i32>(factory.machines)) {}

  BBBC_FN void reset(const Team& team, const Factory& factory) const {
    team.sync();
    for (int m : team.share(int(factory.machines))) {
      free_at[factory.jobs + m] = 0, family[m] = 0, cursor[m] = factory.first_break[m];
    }
    team.copy(free_at, factory.release, factory.jobs);
  }

  BBBC_FN i64 setup_for(const Factory& factory, int option) const {
    const int m = factory.machine_of(option);
    return factory.setup(m, family[m], factory.family[option]);
  }

  // Runs an operation as soon as its job and its machine allow.
  BBBC_FN Span occupy(const Factory& factory, int job, int option) const {
    const int m = factory.machine_of(option);
    i64& free = free_at[factory.jobs + m];
    const Span span = factory.run<true>(cursor[m], free, setup_for(factory, option), free_at[job],
                                        factory.duration[option]);
    free = free_at[job] = span.end;
    family[m] = factory.family[option];
    return span;
  }
};

struct Factory::Scratch : Shop::Scratch {
  // The operations of one family that wait at a machine.
  struct Batch {
    i32 family, shares;
    i64 charge;
  };

  Clocks state;
  i32* chosen;             // by operation: its machine
  i32* starts;             // by machine, were the operations grouped by those
  Keyed *queues, *events;  // from here on they are the dispatcher's
  i32* queue_lengths;      // by machine, in shares
  Batch* batches;          // of the machine that is choosing
  i32* batch_of;           // by family: 1 + its place among those, or 0

  BBBC_FN Scratch(const Factory& factory, Arena& arena)
      : Shop::Scratch(factory.plain(), arena),
        state(factory, arena),
        chosen(arena.take<i32>(factory.operations())),
        starts(arena.take<i32>(factory.machines + 1)),
        queues(arena.take<Keyed>(factory.options)),
        events(arena.take<Keyed>(factory.resources())),
        queue_lengths(arena.take<i32>(factory.machines)),
        batches(arena.take<Batch>(factory.families)),
        batch_of(arena.take<i32>(factory.families)) {}
};
