// The anneal of slide.cuh in a form for a card: many moves are made at once.
//
// What a move costs depends on the order within the stretch that it stirs, and of all other nodes
// only on which side they are. So moves whose stretches do not overlap add up exactly. In a step,
// a batch of proposals is judged on one arrangement, a thread each. Those that pass are made,
// unless they overlap an earlier one that passed. Long runs would keep the other threads waiting,
// and are left to the slide and to the coarser levels.
#pragma once
#include "slide.cuh"

struct ShiftArgs {
  SearchArgs search;
};

struct Shift : Slide {
  static constexpr int MOST_MOVES = 64;             // that pass in a step; any more are dropped
  static constexpr int GROUP = Team::solo ? 1 : 8;  // threads that make one move
  static constexpr int STEP_WORK = 2;               // for each place that a step may stir

  Verdict* moves;

  BBBC_FN Shift(const SparseQap& qap, const SearchJob& job, const ShiftArgs&, Arena& arena)
      : Slide(qap, job, {}, arena), moves(arena.take<Verdict>(MOST_MOVES, ENDS_PIECE)) {
    longest_scale = 1;
  }

  BBBC_FN void step(const Team& team) {
    i64 edges = 0;
    const int count = list_passing(team, edges);
    i64 change = 0;
    int low = size, high = 0;
    for (int k : team.share(count)) {
      const Move move = moves[k].move;
      bool is_clear = true;
      for (int earlier = 0; earlier < k; ++earlier) {
        const Move other = moves[earlier].move;
        is_clear &= other.high() <= move.low() || move.high() <= other.low();
      }
      moves[k].passes = is_clear;
      if (!is_clear) continue;
      change += moves[k].change;
      low = lesser(low, move.low()), high = greater(high, move.high());
    }
    low = team.least(low), high = -team.least(-high);
    if (low < high) make_all(team, count, low, high);
    progress.cost += team.sum(change);
    progress.draws += PROPOSALS;
    progress.evaluations += PROPOSALS;
    progress.work += PROPOSAL_WORK * PROPOSALS + EDGE_WORK * team.sum(edges) +
                     STEP_WORK * greater(high - low, 0);
    keep_if_worth_it(team, qap, job, patch, progress);
  }

 private:
  // Puts them into `moves` in the order of the proposals, and returns their number.
  BBBC_FN int list_passing(const Team& team, i64& edges) const {
    const Heat heat(job.row[qap.locations], qap.coldest, progress.work, job.budget);
    const int window_start = int(progress.draws / PROPOSALS_A_PLACE % size);
    int count = 0;
    for (int done = 0; done < PROPOSALS; done += team.size) {
      Verdict verdict{};
      if (done + team.rank < PROPOSALS) {
        verdict = judge(OneThread{}, heat, window_start, done + team.rank, edges);
      }
      const Turn turn = team.turn(verdict.passes);
      if (verdict.passes && count + turn.before < MOST_MOVES) moves[count + turn.before] = verdict;
      count += turn.total;
    }
    team.sync();
    return lesser(count, int(MOST_MOVES));
  }

  // All moves lie between the places `low` and `high`.
  BBBC_FN void make_all(const Team& team, int count, int low, int high) const {
    const Crew crew{team.rank % GROUP, GROUP};
    const auto for_each_move = [&](auto stage) {
      for (int k = team.rank / GROUP; k < count; k += team.size / GROUP) {
        if (moves[k].passes) stage(moves[k].move);
      }
      team.sync();
    };
    for_each_move([&](Move move) { lift(crew, move); });
    for_each_move([&](Move move) { mend_pulls(crew, move); });
    put_down(team, low, high);
  }
};
