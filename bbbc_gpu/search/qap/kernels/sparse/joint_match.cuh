// The anneal of match.cuh, with all teams at work on one member.
//
// A *step* visits every TURNS-th facility, in two rounds of rounds.cuh. In the first, each team
// chooses swaps for its share of them, and claims their facilities. In the second, a swap is made
// unless one of its facilities, or of their neighbours, has an earlier claim. So no swap changes
// what another costs, and the path does not depend on which team does what.
#pragma once
#include "matching.cuh"
#include "rounds.cuh"

struct JointMatchArgs {
  SearchArgs search;
  i64 members;
  const i64* parents;  // it has one stage, so each is its own
};
using JointMatchScratchArgs = JointMatchArgs;

struct JointMatch {
  static constexpr int TURNS = 16;
  static constexpr int STEP_WORK = 2000;  // of waiting for the others twice

  // Of one member, whose locations are in its new row. It starts as zeros.
  struct State {
    struct Counters {
      i64 drawn;  // the first member's serves all
      alignas(64) i64 ended;
    }* counters;
    i32 *occupant, *partners;  // the second by visit of the step; -1: it stays
    i64 *cost_here, *claims;

    BBBC_FN State(const SparseQap& qap, const JointMatchArgs&, Arena& arena)
        : counters(arena.take<Counters>(1)),
          occupant(arena.take<i32>(qap.locations)),
          partners(arena.take<i32>(qap.movables / TURNS + 1)),
          cost_here(arena.take<i64>(qap.locations)),
          claims(arena.take<i64>(qap.locations)) {}
  };

  struct Scratch : Tallies {
    BBBC_FN Scratch(const SparseQap& qap, const JointMatchArgs&, Arena& arena)
        : Tallies(qap, arena) {
      take_lists(qap, arena);
    }
  };

  static BBBC_FN void run(const Team& team, const SparseQap& qap, const JointMatchArgs& args,
                          i64 task) {
    Arena arena = team.scratch;
    const JointMatch search{team, qap, args, {qap, args, arena}};
    const SearchArgs& own = args.search;
    const i64 steps = (lesser(own.until, own.budget) + search.step_work() - 1) / search.step_work();
    if (team.leads() && task < args.members) {
      const i64 work = steps * search.step_work(), visits = steps * qap.movables / TURNS;
      reinterpret_cast<SearchReport*>(own.reports)[task] = {
          own.until >= own.budget, work, work, visits, MAX_I64, 0, -MAX_I64};
    }
    search.tallies.start(team, qap);
    const auto ended = [&](i64 member) { return &search.state_of(member).counters->ended; };
    in_rounds(team, 1 + 2 * steps, args.members, int(own.parts),
              &search.state_of(0).counters->drawn, ended,
              [&](i64 round, i64 member, int part) { search.take_part(round, member, part); });
  }

  const Team& team;
  const SparseQap& qap;
  const JointMatchArgs& args;
  const Scratch tallies;

  BBBC_FN i64 step_work() const { return qap.sweep_work / TURNS / args.search.parts + STEP_WORK; }

  BBBC_FN State state_of(i64 member) const {
    char* memory = reinterpret_cast<char*>(args.search.states) + member * args.search.state_bytes;
    Arena arena{memory, memory + args.search.state_bytes};
    return {qap, args, arena};
  }

  BBBC_FN void take_part(i64 round, i64 member, int part) const {
    const State state = state_of(member);
    i32* p = args.search.new_rows + member * qap.width;
    const Matching matching{qap, p, state.occupant, state.cost_here};
    const int parts = int(args.search.parts);
    if (!round) {
      for (int i :
           team.share(int(qap.locations * part / parts), int(qap.locations * (part + 1) / parts)))
        matching.take_in(p, i);
      return;
    }
    const i64 step = (round - 1) / 2;
    const Heat heat(p[qap.locations], qap.coldest, step * step_work(), args.search.budget);
    const Random random = Random{u64(args.search.key)}.branch(member).branch(step);
    // Earlier steps' claims are larger, and so do not count. The order of the visits' claims turns.
    const u32 turned = u32(random.bits(-1));
    for (int k = part; k * TURNS + step % TURNS < qap.movables; k += parts) {
      const int i = qap.movable[k * TURNS + step % TURNS];
      const i64 claim = -((step + 1) << 32) + (k + turned) * 0x9e3779b1u;
      if (round % 2) {
        choose(matching, state, k, i, claim, heat, random.branch(k));
      } else if (const int j = state.partners[k]; j >= 0 && holds(state, i, j, claim)) {
        matching.swap<true>(team, i, j);
      }
    }
  }

  BBBC_FN void choose(const Matching& matching, const State& state, int k, int i, i64 claim,
                      const Heat& heat, Random random) const {
    const int a = matching.p[i];
    const bool may_gain = qap.degree(i) || qap.has_placing;
    const int b =
        may_gain ? matching.choice(team, tallies, Stretch(qap), i, heat, random).location : a;
    if (!team.leads()) return;
    state.partners[k] = b == a ? -1 : state.occupant[b];
    if (b != a)
      global_min(state.claims + i, claim), global_min(state.claims + state.occupant[b], claim);
  }

  BBBC_FN bool holds(const State& state, int i, int j, i64 claim) const {
    bool yields = lesser(state.claims[i], state.claims[j]) < claim;
    for (int end = 0; end < 2; ++end) {
      const i32* first = qap.first + (end ? j : i);
      for (int edge : team.share(first[0], first[1]))
        yields |= state.claims[qap.other[edge]] < claim;
    }
    return !team.any(yields);
  }
};
