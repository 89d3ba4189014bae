// Dispatching that looks ahead, for long jobs on machines that have little time to spare.
//
// A *forecast* lets every job run on as if it never waited for another, and so finds the idle time
// that no later choice can avoid. With a makespan to meet, the search goes depth first through the
// non-delay schedules, and takes back a choice whose forecast misses it. Without one, it makes the
// choice with the best forecast, which may be to hold a machine for a job that is about to come.
//
// It is serial, and each launch goes on where the last one ended.
#pragma once
#include "memory.cuh"
#include "shop.cuh"

struct LookAheadArgs {
  i64* state;    // zeros at first
  i32* list;     // the operations that have been dispatched
  i64* report;   // the work so far, and how many those are; -1 once it has given up
  i64 makespan;  // -1: any
  i64 reach;     // of a forecast, in mean durations
  i64 until;     // work
};

struct LookAhead {
  // Where machines stand idle for more than one part in this many, a sweep does better.
  static constexpr int PARTS_TO_AN_IDLE_ONE = 8;
  static constexpr int SEEN_BITS = 20;
  static constexpr int JOB_WORK = 2, SUPPLY_WORK = 16;  // nanoseconds of a core

  struct Job {
    i64 ready;
    i32 op, machine;  // its next; the machine is -1 after the last
    i64 end;          // in the last forecast
  };
  struct Machine {
    i64 free, load;  // the work that it has left
    i64 idle;        // so far
    i32 supplies;    // the first of its list, which is in the order of time
  };
  struct Step {
    i64 ready, free;  // before it
    bool has_rivals;
  };
  // Work that could reach a machine soon.
  struct Supply {
    i64 earliest, duration;
    i32 next;
  };
  struct Forecast {
    i64 makespan = 0;
    i64 idle = 0;  // of a mean machine, where what is further off counts for less
    i64 loss = 0;  // that of all machines, and the time by which jobs outlast a mean one
  };

  const Shop& shop;
  const LookAheadArgs& args;
  Job* jobs;
  Machine* machines;
  Step* steps;
  Supply* supplies;
  i32* choices;
  u64* seen;
  i64 work = 0;
  int listed = 0;

  BBBC_FN LookAhead(const Shop& shop, const LookAheadArgs& args, Arena& arena)
      : shop(shop),
        args(args),
        jobs(arena.take<Job>(shop.jobs)),
        machines(arena.take<Machine>(shop.machines)),
        steps(arena.take<Step>(shop.operations())),
        supplies(arena.take<Supply>(shop.operations())),
        choices(arena.take<i32>(shop.jobs)),
        seen(arena.take<u64>(1 << SEEN_BITS)) {}

  BBBC_FN void run() {
    work = args.report[0], listed = int(args.report[1]);
    if (!work) begin();
    while (work < args.until && u32(listed) < u32(shop.operations())) {
      if (args.makespan < 0) {
        make_best_choice();
      } else {
        for (int tried = -1; listed >= 0 && !try_after(tried);) tried = back_to_a_rival();
      }
    }
    args.report[0] = work, args.report[1] = listed;
  }

 private:
  BBBC_FN int machine_of(int op) const { return shop.machine[op] - int(shop.jobs); }
  BBBC_FN void stand_at(int job, int op, i64 ready) const {
    jobs[job] = {ready, op, op < shop.job_start[job + 1] ? machine_of(op) : -1, 0};
  }

  BBBC_FN void begin() const {
    for (int job = 0; job < shop.jobs; ++job) stand_at(job, shop.job_start[job], 0);
    for (int op = 0; op < shop.operations(); ++op)
      machines[machine_of(op)].load += shop.duration[op];
  }

  // The time and the machine.
  BBBC_FN Pick next_start() {
    Pick first;
    for (int job = 0; job < shop.jobs; ++job) {
      const Job& own = jobs[job];
      if (own.machine >= 0)
        first.offer(greater(own.ready, machines[own.machine].free), own.machine);
    }
    work += JOB_WORK * shop.jobs + 1;
    return first;
  }

  // Of the operations that could take that start, those with the most work after them come first.
  // The one after `tried`, and how many more there are.
  BBBC_FN int turn_after(int tried, Pick start, int& rivals) const {
    const Pick last = tried < 0 ? Pick{-MAX_I64, 0} : Pick{-shop.remaining[tried], tried};
    Pick next;
    rivals = -1;
    for (int job = 0; job < shop.jobs; ++job) {
      const Job& own = jobs[job];
      if (own.machine != start.index || own.ready > start.value) continue;
      const Pick turn{-shop.remaining[own.op], own.op};
      if (last < turn) next = lesser(next, turn), ++rivals;
    }
    return int(next.index);
  }

  BBBC_FN void dispatch(int op, i64 now, bool has_rivals = false) {
    Machine& machine = machines[machine_of(op)];
    steps[listed] = {jobs[shop.job[op]].ready, machine.free, has_rivals};
    args.list[listed++] = op;
    machine.idle += now - machine.free;
    machine.free = now + shop.duration[op], machine.load -= shop.duration[op];
    stand_at(shop.job[op], op + 1, machine.free);
  }

  BBBC_FN int take_back() {
    const int op = args.list[--listed];
    Machine& machine = machines[machine_of(op)];
    machine.idle -= machine.free - shop.duration[op] - steps[listed].free;
    machine.free = steps[listed].free, machine.load += shop.duration[op];
    stand_at(shop.job[op], op, steps[listed].ready);
    return op;
  }

  // False at a dead end. An operation that fails is left in the list, to be taken back.
  BBBC_FN bool try_after(int tried) {
    const Pick start = next_start();
    int rivals;
    const int op = turn_after(tried, start, rivals);
    const i64 now = start.value, least = greater(machines[start.index].load, shop.remaining[op]);
    dispatch(op, now, rivals > 0);
    if (now + least > args.makespan) return false;
    return (tried < 0 && !rivals) || (is_new(now) && forecast(now).makespan <= args.makespan);
  }

  BBBC_FN int back_to_a_rival() {
    while (listed) {
      const int op = take_back();
      if (steps[listed].has_rivals) return op;
    }
    return listed = -1;
  }

  // A point that has been reached in another way is not searched twice.
  BBBC_FN bool is_new(i64 now) const {
    u64 mark = 0;
    const auto note = [&](u64 value) {
      mark = (mark ^ mark >> 29) * 0x9e3779b97f4a7c15ULL + value;
    };
    for (int job = 0; job < shop.jobs; ++job)
      note(jobs[job].op), note(greater(jobs[job].ready, now));
    for (int m = 0; m < shop.machines; ++m) note(greater(machines[m].free, now));
    note(0);
    u64& slot = seen[mark >> (64 - SEEN_BITS)];
    if (slot == mark) return false;
    slot = mark;
    return true;
  }

  BBBC_FN void make_best_choice() {
    const Pick start = next_start();
    const i64 now = start.value;
    const int count = list_choices(start), before = listed;
    if (count == 1) return dispatch(choices[0], now);
    Forecast best{0, 0, MAX_I64};
    int chosen = 0;
    for (int k = 0; k < count; ++k) {
      dispatch_up_to(choices[k]);
      if (const Forecast own = forecast(now); own.loss < best.loss) best = own, chosen = k;
      while (listed > before) take_back();
    }
    dispatch_up_to(choices[chosen]);
    if (best.idle > shop.mean_duration + now / PARTS_TO_AN_IDLE_ONE) listed = -1;
  }

  // The operations that could be on the machine of that start by then, or soon after.
  BBBC_FN int list_choices(Pick start) {
    const i64 latest = start.value + shop.mean_duration;
    int count = 0;
    for (int job = 0; job < shop.jobs; ++job) {
      i64 time = jobs[job].ready;
      for (int op = jobs[job].op; op < shop.job_start[job + 1]; time += shop.duration[op++]) {
        if ((time = greater(time, machines[machine_of(op)].free)) > latest) break;
        if (machine_of(op) != start.index) continue;
        choices[count++] = op;
        break;
      }
    }
    work += 2 * JOB_WORK * shop.jobs;
    return count;
  }

  BBBC_FN void dispatch_up_to(int last) {
    const Job& job = jobs[shop.job[last]];
    while (job.op <= last) dispatch(job.op, greater(job.ready, machines[job.machine].free));
  }

  BBBC_FN void list_supplies(i64 now, i64 horizon) {
    int count = 0;
    for (int m = 0; m < shop.machines; ++m) machines[m].supplies = -1;
    for (int job = 0; job < shop.jobs; ++job) {
      i64 time = greater(jobs[job].ready, now);
      int op = jobs[job].op;
      for (; op < shop.job_start[job + 1]; time += shop.duration[op++]) {
        Machine& machine = machines[machine_of(op)];
        time = greater(time, machine.free);
        if (time >= horizon) break;
        i32* link = &machine.supplies;
        for (; *link >= 0 && supplies[*link].earliest < time; ++work) link = &supplies[*link].next;
        supplies[count] = {time, shop.duration[op], *link};
        *link = count++;
      }
      jobs[job].end = time + (op < shop.job_start[job + 1] ? shop.remaining[op] : 0);
    }
    work += SUPPLY_WORK * (count + shop.jobs);
  }

  BBBC_FN Forecast forecast(i64 now) {
    const i64 span = args.reach * shop.mean_duration + 1, horizon = now + span;
    list_supplies(now, horizon);
    Forecast found;
    i64 ends = 0;
    const i64 shift = shop.time_shift;
    for (int m = 0; m < shop.machines; ++m) {
      const Machine& machine = machines[m];
      i64 time = machine.load ? greater(machine.free, now) : machine.free;
      i64 left = machine.load, idle = time - machine.free;
      const auto wait_until = [&](i64 then) {
        if (then <= time) return;
        const i64 weight = (2 * horizon - time - then) / (span / 128 + 1);  // in 256ths
        idle += ((then - time) >> shift) * weight >> 8 << shift, time = then;
      };
      for (int at = machine.supplies; at >= 0; at = supplies[at].next) {
        wait_until(supplies[at].earliest);
        time += supplies[at].duration, left -= supplies[at].duration;
      }
      if (left) wait_until(horizon);
      found.makespan = greater(found.makespan, time + left);
      found.loss += (machine.idle + idle) >> shift;
      ends += (machine.free + machine.load + idle) >> shift;
    }
    found.idle = found.loss / shop.machines << shift;
    for (int job = 0; job < shop.jobs; ++job) {
      found.makespan = greater(found.makespan, jobs[job].end);
      found.loss += greater<i64>((jobs[job].end >> shift) - ends / shop.machines, 0);
    }
    return found;
  }
};

BBBC_FN void look_ahead(const Team&, const Shop& shop, const LookAheadArgs& args, i64) {
  Arena arena{reinterpret_cast<char*>(args.state), reinterpret_cast<char*>(MAX_I64)};
  LookAhead(shop, args, arena).run();
}
