// Three ways to a new list from old ones: a move, sorting by start, and recombining two parents.
// Each gives every operation a key that never falls along its job, and sorts the list stably by
// those, so the result is always feasible. A task is one list, and its threads share the sort.
#pragma once
#include "crew.cuh"
#include "sequence.cuh"
#include "shop.cuh"

BBBC_FN void write_sorted(const Team& team, Keyed* entries, int count, i32* out,
                          const Shop::Scratch& scratch) {
  const Keyed* sorted = stable_sort(team, entries, scratch.spare, count);
  for (int k : team.share(count)) out[k] = sorted[k].item;
  team.sync();
}

// How many consecutive operations of a machine a move may stir. Most long moves would close a
// cycle, so each failure narrows it, down to three operations at the seventh try.
BBBC_FN int reach_of(int length, int failures) {
  const int doublings = 32 - leading_zeros(length);
  return lesser(greater(length >> lesser(failures * doublings / 6, 30), 3), length);
}

// Lists the places of each machine's operations, machine by machine.
BBBC_FN void list_places(const Team& team, const Shop& shop, const i32* list,
                         const Shop::Scratch& scratch) {
  i32 *next = scratch.counts, *places = scratch.places;
  for (int m : team.share(int(shop.machines))) next[shop.jobs + m] = shop.machine_start[m];
  scratch.walk.clear(team, shop);
  scratch.walk(team, shop, list, 0, shop.operations(), 1,
               [&](int place, int, int, int machine) { places[next[machine]++] = place; });
}

// For keys from -1 to under `levels`, which a lone thread sorts by counting.
BBBC_FN void write_by_level(const Team& team, Keyed* entries, int count, int levels, i32* out,
                            const Shop::Scratch& scratch) {
  if constexpr (!Team::solo) return write_sorted(team, entries, count, out, scratch);
  i32* starts = reinterpret_cast<i32*>(scratch.spare);
  team.fill(starts, levels + 2, 0);
  for (int k = 0; k < count; ++k) ++starts[entries[k].key + 2];
  for (int level = 0; level <= levels; ++level) starts[level + 1] += starts[level];
  for (int k = 0; k < count; ++k) out[starts[entries[k].key + 1]++] = entries[k].item;
}

// One of N1 to N5 on the machine of a random operation; a copy if that would close a cycle.
//
// The other machines keep their orders, but the list must be sorted anew to stay feasible. So an
// operation's key is the latest new turn on the chosen machine among those that it depends on.
// If a job reaches that machine with a key that is not before its own turn there, that is a cycle.
BBBC_FN void move(const Team& team, const Shop& shop, Draw draw, const i32* list, i32* out,
                  const Shop::Scratch& scratch) {
  if (!draw.is_retry) team.copy(out, list, shop.width), list_places(team, shop, list, scratch);
  const int chosen = shop.machine[draw.random.below(5, shop.operations())];
  const int length =
      shop.machine_start[chosen - shop.jobs + 1] - shop.machine_start[chosen - shop.jobs];
  if (length < 2 || chosen - shop.jobs >= shop.free_machines) return;
  Keyed* entries = scratch.entries;
  const i32* places = scratch.places + shop.machine_start[chosen - shop.jobs];

  const int reach = reach_of(length, draw.failures);
  const int begin = draw.random.below(6, length - reach + 1);
  const SequenceMove drawn(draw.neighbourhood, draw.random, reach);
  int first = MAX_I32, last = -1;
  for (int turn : team.share(length)) {
    const int source = u32(turn - begin) < u32(reach) ? begin + drawn.source(turn - begin) : turn;
    const int place = places[source];
    entries[place].key = turn;
    if (source != turn) first = lesser(first, place), last = greater(last, place);
  }
  first = int(-team.max(-first));
  const int count = int(team.max(last)) - first + 1;
  if (count <= 0) return;

  i64* levels = scratch.clocks;
  team.fill<i64>(levels, shop.resources(), -1);
  bool cycle = false;
  scratch.walk.clear(team, shop);
  const auto visit = [&](int place, int op, int job, int machine) {
    const i64 level =
        machine == chosen ? entries[place].key : greater(levels[job], levels[machine]);
    cycle |= machine == chosen && levels[job] >= level;
    levels[job] = levels[machine] = level;
    entries[place] = {level, op};
  };
  constexpr int AT_ONCE = Team::solo ? 128 : MAX_I32 / 2;  // a lone thread stops soon after a cycle
  for (int done = 0; done < count && !(Team::solo && cycle); done += AT_ONCE)
    scratch.walk(team, shop, list, first + done, lesser(count - done, +AT_ONCE), 1, visit);
  if (!team.any(cycle)) write_by_level(team, entries + first, count, length, out + first, scratch);
}

BBBC_FN void key_by_start(const Team& team, const Shop& shop, const i32* list,
                          const Shop::Scratch& scratch) {
  for_each_start(team, shop, list, scratch,
                 [&](int place, int op, i64 start) { scratch.entries[place] = {start, op}; });
}

// The list in order of start, so that a stretch of it is a window of time.
BBBC_FN void prepare(const Team& team, const Shop& shop, const PrepareArgs& args, i64 member) {
  const auto scratch = workspace(team, shop);
  const i64 offset = member * shop.width;
  key_by_start(team, shop, args.rows + offset, scratch);
  write_sorted(team, scratch.entries, shop.operations(), args.prepared + offset, scratch);
}

// One team finds the starts, as too few operations can be timed at once to be worth a round.
BBBC_FN void crew_prepare(const Team& team, const Shop& shop, const CrewPrepareArgs& args, i64) {
  prepare_by_sorting(
      team, shop, args, shop.operations(), [&](const Crew& crew, const Shop::Scratch& scratch) {
        if (!crew.place)
          key_by_start(team, shop, args.own.rows + crew.member * shop.width, scratch);
      });
}

using RecombineArgs = ShakeArgs;

// How one job's times in two members are mixed, in 256ths.
struct Blend {
  i64 way, shift;

  BBBC_FN Blend(Random random, int job, i64 reach)
      : way(random.below(2 * job, 257)), shift(reach * random.below(2 * job + 1, 256)) {}
  BBBC_FN i64 of(i64 in_parent, i64 in_guide) const {
    return (256 - way) * in_parent + way * in_guide + shift;
  }
};

// Each job goes some way from its times in the parent towards those in the guide, and is then
// shifted at random by up to `strength` mean durations.
BBBC_FN void recombine(const Team& team, const Shop& shop, const RecombineArgs& args, i64 task) {
  const ShakeOrder order = args.order(task);
  const i32 *parent = args.elites + order.parent * shop.width,
            *guide = args.elites + order.guide * shop.width;
  i32* out = args.rows + task * shop.width;
  const Random random = Random{u64(args.key)}.branch(task);
  const auto scratch = workspace(team, shop);
  Keyed* entries = scratch.entries;
  i64* targets = scratch.times;
  for_each_start(team, shop, guide, scratch, [&](int, int op, i64 start) { targets[op] = start; });
  const i64 reach = order.strength * (shop.mean_duration >> shop.time_shift);
  for_each_start(team, shop, parent, scratch, [&](int place, int op, i64 start) {
    const Blend blend(random, shop.job[op], reach);
    entries[place] = {blend.of(start >> shop.time_shift, targets[op] >> shop.time_shift), op};
  });
  team.copy(out + shop.operations(), parent + shop.operations(), WEIGHTS);
  write_sorted(team, entries, shop.operations(), out, scratch);
}
