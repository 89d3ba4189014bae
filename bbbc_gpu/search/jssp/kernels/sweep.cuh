// An anneal of a job shop by sweeps (soft_swaps.cuh), in which all teams can work on one member.
//
// In each *pass* the member is cut into slabs (slab.cuh), and each is swept back and forth by a
// team. The cuts shift by half a slab from pass to pass, which carries lengths and operations
// across them. A pass is one round of rounds.cuh, and a member has one state and one report.
//
// The first round copies the row, with no lengths. The next ones make no swaps, until the lengths
// have crossed the whole list and have sorted it by time. So nothing is done by one team alone.
#pragma once
#include "rounds.cuh"
#include "search.cuh"
#include "soft_swaps.cuh"

struct SweepArgs {
  SearchArgs search;
  i64 members;
  const i64* parents;  // by member: another only in a launch that does nothing but copy it
  i64 warmth;          // at first: the mean loss that passes, in thousandths of a mean duration
  i64 cooling;         // of that over the budget, in hundredths of a halving
  i64 leeway;          // the most that slack adds to an operation's heat, as a multiple of it
};
using SweepScratchArgs = SweepArgs;

// With more slabs than operations on a machine, the borders would outgrow the member.
BBBC_FN int slabs_of(const Shop& shop, const SweepArgs& args) {
  return int(
      lesser<i64>(args.search.parts, greater<i64>(shop.operations() / shop.machines / 2, 1)));
}

// Of one member. It starts as zeros.
struct SweepState {
  struct Counters {
    i64 drawn, sweeps_a_pass;  // the first member's serve all
    alignas(64) i64 ended;
  }* counters;
  SweptMember even, odd;  // what those rounds write

  BBBC_FN SweepState(const Shop& shop, const SweepArgs& args, Arena& arena)
      : counters(arena.take<Counters>(1)),
        even(shop, slabs_of(shop, args), arena),
        odd(shop, slabs_of(shop, args), arena) {}
};

struct SweepScratch {
  u16* variates;
  Slab slab;

  BBBC_FN SweepScratch(const Shop& shop, const SweepArgs& args, Arena& arena)
      : variates(arena.take<u16>(256)), slab(shop, slabs_of(shop, args), arena) {}
};

struct Sweep {
  // Nanoseconds of a core: of a sweep, of an operation in it, and of an operation in a pass.
  static constexpr int SWEEP_WORK = 200, VISIT_WORK = 28, PASS_WORK = 36;
  // With few machines the keys are too far apart for a bucket each, and sorting takes longer.
  static constexpr int FEW_MACHINES = 48, SORTING_WORK = 22;
  static constexpr int FINEST = 4096, STEPS_A_MEAN = 64;  // units, and keys, in a mean duration
  static constexpr int PASSES_A_SLAB = 200;
  static constexpr int MOST_SWEEPS = 10, MOST_IN_ONE_SLAB = 32;  // of a pass
  static constexpr int QUENCH = 30, QUENCH_AGE = 600;  // 1024ths of the work; 256ths of a halving

  const Team& team;
  const Shop& shop;
  const SweepArgs& args;
  const int slabs, units, step_bits;
  SweepScratch scratch;
  int sweeps;

  BBBC_FN Sweep(const Team& team, const Shop& shop, const SweepArgs& args, Arena arena)
      : team(team),
        shop(shop),
        args(args),
        slabs(slabs_of(shop, args)),
        units(lesser(LONGEST / shop.operations(), int(FINEST))),
        step_bits(31 - leading_zeros(units / STEPS_A_MEAN | 1)),
        scratch(shop, args, arena) {
    // Stale borders need many passes, and the rest of the work goes into longer ones.
    const i64 wanted = args.search.budget / sweep_work() / (PASSES_A_SLAB * slabs);
    sweeps =
        int(lesser<i64>(greater<i64>(wanted, 2), slabs > 1 ? +MOST_SWEEPS : +MOST_IN_ONE_SLAB)) &
        ~1;
    if (args.search.resume) sweeps = int(state_of(0).counters->sweeps_a_pass);
    for (int k : team.share(256)) scratch.variates[k] = u16(minus_log2((2 * k + 1u) << 23) * 2 / 3);
  }

  BBBC_FN void run() {
    const i64 passes = passes_by_the_end();
    const auto ended = [&](i64 member) { return &state_of(member).counters->ended; };
    in_rounds(team, 1 + passes, args.members, slabs, &state_of(0).counters->drawn, ended,
              [&](i64 round, i64 member, int slab) {
                if (!round) return begin(member, slab);
                // With shifted cuts, the first task has the piece at each end of the list.
                const bool is_shifted = slabs > 1 && round % 2 == 0, has_ends = is_shifted && !slab;
                for (int piece = has_ends ? 0 : 2 * slab - is_shifted;; piece = 2 * slabs - 1) {
                  pass(round, member, piece, has_ends ? 1 : 2, round == passes);
                  if (!has_ends || piece) break;
                }
              });
  }

  BBBC_FN void copy_parent(i64 member, int slab) const {
    if (args.parents[member] == member) return;
    const i64 words = args.search.state_bytes / 8, skipped = sizeof(SweepState::Counters) / 8;
    const i64 first = skipped + (words - skipped) * slab / slabs;
    team.copy(args.search.states + member * words + first,
              args.search.states + args.parents[member] * words + first,
              skipped + (words - skipped) * (slab + 1) / slabs - first);
  }

  BBBC_FN void report(i64 member) const {
    const i64 work = passes_by_the_end() * pass_work();
    const i64 visits = passes_by_the_end() * sweeps * shop.operations();
    reinterpret_cast<SearchReport*>(args.search.reports)[member] = {
        args.search.until >= args.search.budget, work, work, visits, MAX_I64, 0, -MAX_I64};
  }

 private:
  BBBC_FN i64 sweep_work() const {
    const i64 visit = VISIT_WORK + (shop.machines < FEW_MACHINES ? SORTING_WORK : 0);
    return SWEEP_WORK + visit * shop.operations() / slabs;
  }
  BBBC_FN i64 pass_work() const {
    return sweeps * sweep_work() + i64(PASS_WORK) * shop.operations() / slabs;
  }
  BBBC_FN i64 passes_by_the_end() const {
    return (lesser(args.search.until, args.search.budget) + pass_work() - 1) / pass_work();
  }

  BBBC_FN SweepState state_of(i64 member) const {
    char* memory = reinterpret_cast<char*>(args.search.states) + member * args.search.state_bytes;
    Arena arena{memory, memory + args.search.state_bytes};
    return {shop, args, arena};
  }

  BBBC_FN void begin(i64 member, int slab) const {
    const SweepState state = state_of(member);
    if (team.leads() && !slab) state.counters->sweeps_a_pass = sweeps;
    i64 total = 0;
    for (int job : team.share(int(shop.jobs))) total += shop.remaining[shop.job_start[job]];
    total = team.sum(total);
    const int shift = total >> 34 ? 32 - leading_zeros(u32(total >> 34)) : 0;
    const i64 whole = i64(units) * shop.operations(), of = (total >> shift) + 1;
    const SweptMember& to = state.even;
    for (int place : team.share(to.begin_of(shop, 2 * slab), to.begin_of(shop, 2 * slab + 2))) {
      const int op = to.list[place] = args.search.rows[member * shop.width + place];
      const i32 duration = i32(((shop.duration[op] >> shift) * whole + of / 2) / of);
      to.operations[op] = {{0, 0}, place, greater(duration, 1 << step_bits)};
    }
    to.clear_borders(team, shop, 2 * slab, 2);
  }

  // It falls evenly, and at the very end steeply.
  BBBC_FN i32 heat_at(i64 work) const {
    const i64 spent = lesser<i64>(work / (args.search.budget / 1024 + 1), 1024);
    const i64 quenched = greater<i64>(spent - 1024 + QUENCH, 0) * QUENCH_AGE / QUENCH;
    const i64 age = spent * args.cooling / 400 + quenched;  // in 256ths of a halving
    const i64 at_first = (args.warmth * units << Climate::FINE_BITS) / 1000;
    return i32(at_first * (512 - age % 256) >> (9 + age / 256));
  }

  BBBC_FN void pass(i64 round, i64 member, int piece, int pieces, bool publishes) {
    const SweepState state = state_of(member);
    const SweptMember from = round % 2 ? state.even : state.odd;
    const SweptMember to = round % 2 ? state.odd : state.even;
    const Random random = Random{u64(args.search.key)}.branch(member).branch(round).branch(piece);
    const int machines = int(shop.machines);
    Slab& slab = scratch.slab;
    slab.load(team, shop, from, piece, pieces);
    i32 longest = args.leeway ? slab.longest(team, machines, PAST) : 0;
    for (int done = 0; done < sweeps; ++done) {
      const i32 heat = heat_at((round - 1) * pass_work() + done * sweep_work());
      const i32 softness = lesser(heat * 5 >> (2 + Climate::FINE_BITS), units);
      const Climate climate{heat,
                            softness,
                            longest,
                            heat * int(args.leeway),
                            u32(random.bits(done)),
                            scratch.variates};
      const bool is_measured = (round - 1) * sweeps + done > 2 * (slabs - 1) * sweeps;
      const int back = done % 2 ? PAST : FUTURE;
      back == PAST ? sweep_as<PAST>(is_measured, climate) : sweep_as<FUTURE>(is_measured, climate);
      if (args.leeway) longest = slab.longest(team, machines, back);
      slab.set_keys(team, machines, back, step_bits, Team::solo || done + 1 == sweeps);
    }
    slab.store(team, shop, from, to, piece, pieces);
    const int first = to.begin_of(shop, piece);
    i32* row = args.search.new_rows + member * shop.width;
    if (publishes) team.copy(row + first, to.list + first, slab.count);
  }

  template <int BACK>
  BBBC_FN void sweep_as(bool makes_swaps, const Climate& climate) const {
    const int machines = int(shop.machines);
    if (!makes_swaps) return sweep<BACK, NO_SWAPS>(team, scratch.slab, machines, climate);
    if (!args.leeway) return sweep<BACK, EVEN_HEAT>(team, scratch.slab, machines, climate);
    sweep<BACK, WITH_BONUS>(team, scratch.slab, machines, climate);
  }
};

// The tasks mostly just bring teams to the rounds.
BBBC_FN void sweep_members(const Team& team, const Shop& shop, const SweepArgs& args, i64 task) {
  Sweep sweep(team, shop, args, team.scratch);
  if (team.leads() && task < args.members) sweep.report(task);
  if (task < args.members * sweep.slabs)
    sweep.copy_parent(task / sweep.slabs, int(task % sweep.slabs));
  sweep.run();
}
