// An anneal of a shop by sweeps, in which all teams can work on one member.
//
// In each *pass* the member is cut into slabs (slab.cuh), and each is swept back and forth by a
// team. The cuts shift by half a slab from pass to pass, which carries lengths and operations
// across them. A pass is one round of rounds.cuh, and a member has one state and one report.
//
// The first round copies the row, with no lengths. The next ones make no moves, until the lengths
// have crossed the whole list and have sorted it by time. So nothing is done by one team alone.
//
// `Own` is a plain shop's slab or a factory's. Its arguments begin with these:
//
//   members
//   parents   by member: another only in a launch that does nothing but copy it
//   warmth    at first: the mean loss that passes, in thousandths of a mean duration
//   cooling   of that over the budget, in hundredths of a halving
//
// It has so many `units` in a mean duration. It counts nanoseconds of a core for an operation in a
// sweep and in a pass, and says how many passes a slab its stale borders need. Even in one slab,
// its first BLIND_SWEEPS cannot judge a move.
#pragma once
#include "rounds.cuh"
#include "search.cuh"
#include "slab.cuh"

template <class Own>
struct Sweep {
  using Problem = typename Own::Problem;
  using Args = typename Own::Args;
  using Member = typename Own::Member;

  static constexpr int SWEEP_WORK = 200;
  static constexpr int MOST_SWEEPS = 10, MOST_IN_ONE_SLAB = 32;  // of a pass
  static constexpr int QUENCH = 30, QUENCH_AGE = 600;  // 1024ths of the work; 256ths of a halving

  // Of one member. It starts as zeros.
  struct State {
    struct Counters {
      i64 drawn, sweeps_a_pass;  // the first member's serve all
      alignas(64) i64 ended;
    }* counters;
    Member even, odd;  // what those rounds write

    BBBC_FN State(const Problem& shop, const Args& args, Arena& arena)
        : counters(arena.take<Counters>(1)),
          even(shop, slabs_of(shop, args), arena),
          odd(shop, slabs_of(shop, args), arena) {}
  };

  struct Scratch {
    u16* variates;
    Own slab;

    BBBC_FN Scratch(const Problem& shop, const Args& args, Arena& arena)
        : variates(arena.take<u16>(256)), slab(shop, slabs_of(shop, args), arena) {}
  };

  // The tasks mostly just bring teams to the rounds.
  static BBBC_FN void run(const Team& team, const Problem& shop, const Args& args, i64 task) {
    Sweep sweep(team, shop, args, team.scratch);
    if (team.leads() && task < args.members) sweep.report(task);
    if (task < args.members * sweep.slabs)
      sweep.copy_parent(task / sweep.slabs, int(task % sweep.slabs));
    sweep.make_passes();
  }

 private:
  const Team& team;
  const Problem& shop;
  const Args& args;
  const int slabs;
  Scratch scratch;
  int sweeps;

  BBBC_FN Sweep(const Team& team, const Problem& shop, const Args& args, Arena arena)
      : team(team),
        shop(shop),
        args(args),
        slabs(slabs_of(shop, args)),
        scratch(shop, args, arena) {
    // The work that the passes leave goes into longer ones.
    const i64 wanted = args.search.budget / sweep_work() / (Own::passes_a_slab(shop, args) * slabs);
    sweeps =
        int(lesser<i64>(greater<i64>(wanted, 2), slabs > 1 ? +MOST_SWEEPS : +MOST_IN_ONE_SLAB)) &
        ~1;
    if (args.search.resume) sweeps = int(state_of(0).counters->sweeps_a_pass);
    for (int k : team.share(256)) scratch.variates[k] = u16(minus_log2((2 * k + 1u) << 23) * 2 / 3);
  }

  // With more slabs than operations on a machine, the borders would outgrow the member.
  static BBBC_FN int slabs_of(const Problem& shop, const Args& args) {
    return int(
        lesser<i64>(args.search.parts, greater<i64>(shop.operations() / shop.machines / 2, 1)));
  }

  BBBC_FN void make_passes() {
    const i64 passes = passes_by_the_end();
    const auto ended = [&](i64 member) { return &state_of(member).counters->ended; };
    in_rounds(team, 1 + passes, args.members, slabs, &state_of(0).counters->drawn, ended,
              [&](i64 round, i64 member, int slab) {
                if (!round) return begin(member, slab);
                // With shifted cuts, the first task has the piece at each end of the list.
                const bool is_shifted = slabs > 1 && round % 2 == 0, has_ends = is_shifted && !slab;
                for (int piece = has_ends ? 0 : 2 * slab - is_shifted;; piece = 2 * slabs - 1) {
                  pass(round, int(member), piece, has_ends ? 1 : 2, round == passes);
                  if (!has_ends || piece) break;
                }
              });
  }

  BBBC_FN void copy_parent(i64 member, int slab) const {
    if (args.parents[member] == member) return;
    const i64 words = args.search.state_bytes / 8, skipped = sizeof(typename State::Counters) / 8;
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

  BBBC_FN i64 sweep_work() const {
    return SWEEP_WORK + i64(Own::visit_work(shop, args)) * shop.operations() / slabs;
  }
  BBBC_FN i64 pass_work() const {
    return sweeps * sweep_work() + i64(Own::PASS_WORK) * shop.operations() / slabs;
  }
  BBBC_FN i64 passes_by_the_end() const {
    return (lesser(args.search.until, args.search.budget) + pass_work() - 1) / pass_work();
  }

  BBBC_FN State state_of(i64 member) const {
    char* memory = reinterpret_cast<char*>(args.search.states) + member * args.search.state_bytes;
    Arena arena{memory, memory + args.search.state_bytes};
    return {shop, args, arena};
  }

  BBBC_FN void begin(i64 member, int slab) const {
    const State state = state_of(member);
    if (team.leads() && !slab) state.counters->sweeps_a_pass = sweeps;
    const Member& to = state.even;
    Own::begin(team, shop, args, args.search.rows + member * shop.width, to,
               to.begin_of(shop.operations(), 2 * slab),
               to.begin_of(shop.operations(), 2 * slab + 2));
    to.clear_borders(team, shop.machines, 2 * slab, 2);
  }

  // It falls evenly, and at the very end steeply.
  BBBC_FN i32 heat_at(i64 work) const {
    const i64 spent = lesser<i64>(work / (args.search.budget / 1024 + 1), 1024);
    const i64 quenched = greater<i64>(spent - 1024 + QUENCH, 0) * QUENCH_AGE / QUENCH;
    const i64 age = spent * args.cooling / 400 + quenched;  // in 256ths of a halving
    const i64 at_first = (args.warmth * Own::units(shop) << Sweeping::FINE_BITS) / 1000;
    return i32(at_first * (512 - age % 256) >> (9 + age / 256));
  }

  BBBC_FN void pass(i64 round, int member, int piece, int pieces, bool publishes) {
    // Laid out anew, since a choice between the two would hide from a card which memory they are
    // in.
    const auto written_in = [&](i64 some_round) {
      const State state = state_of(member);
      const i64 bytes = (state.odd.list - state.even.list) * i64(sizeof(i32));
      char* memory = reinterpret_cast<char*>(state.even.list) + (some_round & 1) * bytes;
      Arena arena{memory, memory + bytes};
      return Member(shop, slabs, arena);
    };
    const Random random = Random{u64(args.search.key)}.branch(member).branch(round).branch(piece);
    Own& slab = scratch.slab;
    slab.load(team, shop, args, written_in(round - 1), piece, pieces);
    for (int done = 0; done < sweeps; ++done) {
      const i32 heat = heat_at((round - 1) * pass_work() + done * sweep_work());
      const i32 softness = lesser(heat * 5 >> (2 + Sweeping::FINE_BITS), Own::units(shop));
      const bool has_lengths =
          (round - 1) * sweeps + done >= 2 * (slabs - 1) * sweeps + Own::BLIND_SWEEPS;
      slab.sweep(team, shop, args, written_in(round - 1),
                 {done, done + 1 == sweeps, has_lengths, heat, softness, random, scratch.variates});
    }
    const Member to = written_in(round);
    slab.store(team, shop, written_in(round - 1), to, piece, pieces);
    const int first = to.begin_of(shop.operations(), piece);
    for (int place : team.share(first, first + publishes * slab.size())) {
      Own::publish(shop, to, place, args.search.new_rows + member * shop.width);
    }
  }
};
