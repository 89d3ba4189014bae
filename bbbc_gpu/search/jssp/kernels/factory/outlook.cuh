// What a window of a factory's member must know of the schedule around it: each operation's times,
// and the *price* of keeping it waiting for its job or for its machine.
//
// A late job's weight flows back along the arcs that hold it up, and the flow through an arc is
// what a unit of delay there costs. On the critical paths alone that would be exact, but only for
// the smallest delay. So an operation that waits about as long for its job as for its machine
// passes the flow on to both, and a job that is nearly late sends some of its weight too.
//
// A task is one member. Its threads share the two walks and the sort.
#pragma once
#include "members.cuh"

// The searches take a makespan for a sum too: that of the jobs' lateness against an early date.
struct Deadlines {
  static constexpr int MARGIN = 1;  // mean durations
  const Factory& factory;
  i64 makespan;

  BBBC_FN i64 due(int job) const {
    return factory.is_sum ? factory.due[job] : makespan - MARGIN * factory.mean_duration;
  }
  BBBC_FN i64 weight(int job) const { return factory.weight[job] * factory.price_scale; }
};

struct Outlook {
  struct Entry {
    Span span;
    i64 set_up;  // when its machine was ready for it
    i64 job_price, machine_price;
    i64 place;  // in the list
  };
  i32* list;       // the operations in order of start
  i32* places;     // in that list, machine by machine, from each one's `machine_start`
  i32* served;     // by machine: how many those are
  Entry* entries;  // by operation

  BBBC_FN Outlook(const Factory& factory, OperatorsArgs, Arena& arena)
      : list(arena.take<i32>(factory.operations())),
        places(arena.take<i32>(factory.options)),
        served(arena.take<i32>(factory.machines)),
        entries(arena.take<Entry>(factory.operations())) {}

  // They lie one after another, in what the engine takes for prepared rows.
  static BBBC_FN Outlook of(const Factory& factory, const i32* prepared, i64 member) {
    char* begin = reinterpret_cast<char*>(const_cast<i32*>(prepared));
    Arena arena{begin, reinterpret_cast<char*>(MAX_I64)};
    Outlook(factory, {}, arena);
    arena.next = begin + member * (arena.next - begin);
    return {factory, {}, arena};
  }

  // How many operations a machine has before a place of the list.
  BBBC_FN int turns_before(const Factory& factory, int m, int place) const {
    int low = 0;
    for (int high = served[m]; low < high;) {
      const int middle = (low + high) / 2;
      if (places[factory.machine_start[m] + middle] < place) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  // A job that waits across a cut in the list is the earlier part's up to the time of the cut.
  BBBC_FN i64 handed_over(int op, int cut) const {
    return greater(entries[op].span.end, entries[list[cut]].span.start);
  }

  // So is a machine. It is handed over set up for its next operation.
  struct Handed {
    i64 time;
    int op;  // -1 if it has none
  };
  BBBC_FN Handed machine_at(const Factory& factory, int m, int cut) const {
    const int turn = turns_before(factory, m, cut);
    const int op = at_turn(factory, m, turn), last = at_turn(factory, m, turn - 1);
    const i64 ready = op >= 0 ? entries[op].set_up : last >= 0 ? entries[last].span.end : 0;
    return {greater(ready, entries[list[cut]].span.start), op};
  }

  // The operation that has that turn on a machine; -1 if there is none.
  BBBC_FN int at_turn(const Factory& factory, int m, int turn) const {
    return u32(turn) < u32(served[m]) ? list[places[factory.machine_start[m] + turn]] : -1;
  }
};

using OutlookArgs = OperatorsArgs;

constexpr int WAIT_BLUR = 6, DUE_BLUR = 3;  // mean durations

// The part of an amount that a lead has earned: a half with none, and all from `blur` on.
BBBC_FN i64 earned(i64 amount, i64 lead, i64 blur) {
  const i64 share = (lesser(greater(lead, -blur), blur) + blur) * 128 / blur;
  return (amount >> 8) * share + (((amount & 255) * share + 128) >> 8);
}

BBBC_FN void prepare(const Team& team, const Factory& factory, const PrepareArgs& args,
                     i64 member) {
  const auto scratch = workspace(team, factory);
  const Outlook outlook = Outlook::of(factory, args.prepared, member);
  const i32* row = args.rows + member * factory.width;
  const int count = factory.operations();
  const Shop shop = as_chosen(team, factory, row, scratch);
  const Clocks& clocks = scratch.state;
  i64 *leads = scratch.times, latest = 0;  // how much later its job was ready than its machine
  clocks.reset(team, factory);
  scratch.walk(team, shop, row, 0, count, 1, [&](int place, int op, int job, int machine) {
    const int option = factory.choices(row)[op];
    const int m = factory.machine_of(option);
    const i64 set_up = factory.finish(clocks.cursor[m], clocks.free_at[machine],
                                      clocks.setup_for(factory, option));
    outlook.entries[op].set_up = set_up, leads[op] = clocks.free_at[job] - set_up;
    const Span span = outlook.entries[op].span = clocks.occupy(factory, job, option);
    scratch.entries[place] = {span.start, op};
    latest = greater(latest, span.end);
  });
  const Deadlines deadlines{factory, team.max(latest)};
  write_sorted(team, scratch.entries, count, outlook.list, scratch);

  team.fill(outlook.served, factory.machines, 0);
  scratch.walk(team, shop, outlook.list, 0, count, 1, [&](int place, int op, int, int machine) {
    const int m = machine - int(factory.jobs);
    outlook.entries[op].place = place;
    outlook.places[factory.machine_start[m] + outlook.served[m]++] = place;
  });

  i64* flows = scratch.clocks;
  const i64 blur = WAIT_BLUR * factory.mean_duration + 1;
  team.fill<i64>(flows, factory.resources(), 0);
  scratch.walk(team, shop, outlook.list, count - 1, count, -1,
               [&](int, int op, int job, int machine) {
                 Outlook::Entry& entry = outlook.entries[op];
                 if (factory.is_last(op)) {
                   flows[job] = earned(deadlines.weight(job), entry.span.end - deadlines.due(job),
                                       DUE_BLUR * factory.mean_duration + 1);
                 }
                 const i64 flow = flows[job] + flows[machine];
                 entry.job_price = flows[job] = earned(flow, leads[op], blur);
                 entry.machine_price = flows[machine] = flow - flows[job];
               });
}
