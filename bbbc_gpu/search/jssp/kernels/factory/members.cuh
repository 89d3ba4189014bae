// The method's operators on a factory's member. Once its options are chosen it is a plain shop's
// member, so the walks, moves and features of that serve here too. A task is one member.
#pragma once
#include "../reorder.cuh"
#include "factory.cuh"
#include "scan.cuh"

BBBC_FN Shop as_chosen(const Team& team, const Factory& factory, const i32* row,
                       const Factory::Scratch& scratch) {
  team.sync();
  for (int op : team.share(factory.operations())) {
    scratch.chosen[op] = factory.machine[factory.choices(row)[op]];
  }
  const Shop shop = factory.plain(scratch.chosen, scratch.starts);
  scratch.walk.clear(team, shop);
  return shop;
}

// Calls timed(place, operation, span) for each operation of a member.
template <class Timed>
BBBC_FN void for_each_span(const Team& team, const Factory& factory, const i32* row,
                           const Factory::Scratch& scratch, Timed timed) {
  const Shop shop = as_chosen(team, factory, row, scratch);
  scratch.state.reset(team, factory);
  scratch.walk(team, shop, row, 0, factory.operations(), 1, [&](int place, int op, int job, int) {
    timed(place, op, scratch.state.occupy(factory, job, factory.choices(row)[op]));
  });
}

// Of two schedules of one cost, the one with less work in it has more room to improve.
BBBC_FN Score score(const Team& team, const Factory& factory, const i32* row,
                    const Factory::Scratch& scratch) {
  i64 latest = factory.least_cost, sum = 0, work = 0;
  for_each_span(team, factory, row, scratch,
                [&](int, int op, Span) { work += factory.duration[factory.choices(row)[op]]; });
  for (int job : team.share(int(factory.jobs))) {
    const i64 end = scratch.state.free_at[job];
    latest = greater(latest, end), sum += factory.cost_of(job, end);
  }
  const i64 cost = factory.is_sum ? team.sum(sum) : team.max(latest);
  return {cost, team.sum(work)};
}

BBBC_FN void timetable(const Team& team, const Factory& factory, const TimetableArgs& args, i64) {
  for_each_span(team, factory, args.row, workspace(team, factory),
                [&](int, int op, Span span) { args.starts[op] = span.start; });
}

BBBC_FN void embed(const Team& team, const Factory& factory, const i32* row, i32* features,
                   const Factory::Scratch& scratch) {
  const int count = factory.operations();
  for (int op : team.share(count)) factory.choices(features)[op] = -1 - factory.choices(row)[op];
  team.fill(features + count, RULE_WEIGHTS, 0);
  for_each_turn(team, as_chosen(team, factory, row, scratch), row, scratch,
                [&](int, int op, int turn) { features[op] = turn >> factory.place_shift; });
}

// Half the moves give an operation another option, where it has one. The rest are a plain shop's.
BBBC_FN void move(const Team& team, const Factory& factory, Draw draw, const i32* row, i32* out,
                  const Factory::Scratch& scratch) {
  team.copy(out, row, factory.width);
  const int op = draw.random.below(7, factory.operations()), options = factory.options_of(op);
  if (options > 1 && draw.random.below(8, 2)) {
    const int first = factory.first_option[op], now = factory.choices(row)[op] - first;
    if (team.leads()) {
      factory.choices(out)[op] = first + (now + 1 + draw.random.below(9, options - 1)) % options;
    }
    return team.sync();
  }
  team.fill(scratch.starts, factory.machines + 1, 0);
  for (int other : team.share(factory.operations())) {
    shared_add(scratch.starts + 1 + factory.machine_of(factory.choices(row)[other]), 1);
  }
  running_sums(team, scratch.starts, int(factory.machines) + 1);
  move(team, as_chosen(team, factory, row, scratch), draw, row, out, scratch);
}

// As in a plain shop, each job goes some way from its times in the parent towards those in the
// guide. The further it goes, the more of its operations take the guide's options. Linked jobs go
// alike, which keeps their order.
BBBC_FN void recombine(const Team& team, const Factory& factory, const RecombineArgs& args,
                       i64 task) {
  const ShakeOrder order = args.order(task);
  const i32* parent = args.elites + order.parent * factory.width;
  const i32* guide = args.elites + order.guide * factory.width;
  i32* out = args.rows + task * factory.width;
  const Random random = Random{u64(args.key)}.branch(task);
  const auto scratch = workspace(team, factory);
  const int count = factory.operations(), shift = int(factory.time_shift);
  for_each_span(team, factory, guide, scratch,
                [&](int, int op, Span span) { scratch.times[op] = span.start >> shift; });
  const i64 reach = order.strength * (factory.mean_duration >> shift);
  for_each_span(team, factory, parent, scratch, [&](int place, int op, Span span) {
    const Blend blend(random, factory.group[factory.job[op]], reach);
    scratch.entries[place] = {blend.of(span.start >> shift, scratch.times[op]), op};
    factory.choices(out)[op] =
        factory.choices(random.below(-1 - op, 256) < blend.way ? guide : parent)[op];
  });
  team.copy(out + count, parent + count, RULE_WEIGHTS);
  write_sorted(team, scratch.entries, count, out, scratch);
}
