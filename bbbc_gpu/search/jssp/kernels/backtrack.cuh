// Dispatching that takes its choices back, in search of a schedule that ends by a given time.
//
// It goes depth first through the non-delay schedules, and tries the job with the most work left
// first. After each choice it looks ahead: a machine must get enough work soon enough to end in
// time, even if no job waited any more. Where the machines have no time to spare, that rules out
// most wrong choices at once. A point that has been reached in another way is not searched twice.
//
// It is serial, and each launch goes on where the last one ended.
#pragma once
#include "memory.cuh"
#include "shop.cuh"

struct BacktrackArgs {
  i64* state;   // zeros at first
  i32* list;    // the operations that have been dispatched
  i64* report;  // the work so far, and how many those are; -1 once there is no way left
  i64 makespan;
  i64 until;  // work
};

struct Backtrack {
  static constexpr int HORIZON = 6;  // mean durations
  static constexpr int SEEN_BITS = 20;
  static constexpr int JOB_WORK = 2, SUPPLY_WORK = 16;  // nanoseconds of a core

  struct Job {
    i64 ready;
    i32 op, machine;  // its next; the machine is -1 after the last
  };
  struct Machine {
    i64 free, load;  // the work that it has left
    i32 supplies;    // the first of its list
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

  const Shop& shop;
  const BacktrackArgs& args;
  Job* jobs;
  Machine* machines;
  Step* steps;
  Supply* supplies;
  u64* seen;
  i64 work = 0;
  int listed = 0;

  BBBC_FN Backtrack(const Shop& shop, const BacktrackArgs& args, Arena& arena)
      : shop(shop),
        args(args),
        jobs(arena.take<Job>(shop.jobs)),
        machines(arena.take<Machine>(shop.machines)),
        steps(arena.take<Step>(shop.operations())),
        supplies(arena.take<Supply>(shop.operations())),
        seen(arena.take<u64>(1 << SEEN_BITS)) {}

  BBBC_FN void run() {
    work = args.report[0], listed = int(args.report[1]);
    if (!work) begin();
    while (work < args.until && u32(listed) < u32(shop.operations())) {
      for (int tried = -1; listed >= 0 && !dispatch(tried);) tried = take_back();
    }
    args.report[0] = work, args.report[1] = listed;
  }

 private:
  BBBC_FN int machine_of(int op) const { return shop.machine[op] - int(shop.jobs); }
  BBBC_FN void stand_at(int job, int op, i64 ready) const {
    jobs[job] = {ready, op, op < shop.job_start[job + 1] ? machine_of(op) : -1};
  }

  BBBC_FN void begin() const {
    for (int job = 0; job < shop.jobs; ++job) stand_at(job, shop.job_start[job], 0);
    for (int op = 0; op < shop.operations(); ++op)
      machines[machine_of(op)].load += shop.duration[op];
  }

  // Starts the operation whose turn comes after the one that has been tried. False at a dead end.
  // An operation that fails is left in the list, to be taken back.
  BBBC_FN bool dispatch(int tried) {
    Pick first;
    for (int job = 0; job < shop.jobs; ++job) {
      const Job own = jobs[job];
      if (own.machine >= 0)
        first.offer(greater(own.ready, machines[own.machine].free), own.machine);
    }
    const i64 now = first.value;
    const Pick last = tried < 0 ? Pick{-MAX_I64, 0} : Pick{-shop.remaining[tried], tried};
    Pick next;
    int rivals = -1;
    for (int job = 0; job < shop.jobs; ++job) {
      const Job own = jobs[job];
      if (own.machine != first.index || own.ready > now) continue;
      const Pick turn{-shop.remaining[own.op], own.op};
      if (last < turn) next = lesser(next, turn), ++rivals;
    }
    work += JOB_WORK * shop.jobs + 1;

    const int op = int(next.index), job = shop.job[op];
    Machine& machine = machines[first.index];
    const bool is_in_time = now + greater(machine.load, shop.remaining[op]) <= args.makespan;
    steps[listed] = {jobs[job].ready, machine.free, rivals > 0};
    args.list[listed++] = op;
    machine.free = now + shop.duration[op], machine.load -= shop.duration[op];
    stand_at(job, op + 1, machine.free);
    return is_in_time && ((tried < 0 && !rivals) || (is_new(now) && is_supplied(now)));
  }

  // Up to the last operation that has a rival left, which it returns.
  BBBC_FN int take_back() {
    while (--listed >= 0) {
      const int op = args.list[listed];
      Machine& machine = machines[machine_of(op)];
      machine.free = steps[listed].free, machine.load += shop.duration[op];
      stand_at(shop.job[op], op, steps[listed].ready);
      if (steps[listed].has_rivals) return op;
    }
    return -1;
  }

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

  BBBC_FN bool is_supplied(i64 now) {
    const i64 horizon = lesser(now + HORIZON * shop.mean_duration, args.makespan);
    int count = 0;
    for (int m = 0; m < shop.machines; ++m) machines[m].supplies = -1;
    for (int job = 0; job < shop.jobs; ++job) {
      i64 time = greater(jobs[job].ready, now);
      for (int op = jobs[job].op; op < shop.job_start[job + 1]; time += shop.duration[op++]) {
        Machine& machine = machines[machine_of(op)];
        time = greater(time, machine.free);
        if (time >= horizon) break;
        supplies[count] = {time, shop.duration[op], machine.supplies};
        machine.supplies = count++;
      }
    }
    work += SUPPLY_WORK * (count + shop.jobs);
    for (int m = 0; m < shop.machines; ++m) {
      // The machine starts as late as it can, and then takes whatever can be there.
      i64 time = args.makespan - machines[m].load;
      for (i32* link = &machines[m].supplies; time < horizon;) {
        if (*link < 0) return false;
        Supply& supply = supplies[*link];
        if (supply.earliest > time) {
          link = &supply.next;
        } else {
          time += supply.duration, *link = supply.next, link = &machines[m].supplies;
        }
      }
    }
    return true;
  }
};

BBBC_FN void backtrack(const Team&, const Shop& shop, const BacktrackArgs& args, i64) {
  Arena arena{reinterpret_cast<char*>(args.state), reinterpret_cast<char*>(MAX_I64)};
  Backtrack(shop, args, arena).run();
}
