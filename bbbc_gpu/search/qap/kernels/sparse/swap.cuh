// Simulated annealing on swaps, for a graph on a line, grid, tree, points or table of distances.
// A proposal takes a facility, one of its neighbours, and a location close to either, and costs
// O(degree) to judge.
//
// A task is one part of a member (see patch.cuh). Its threads judge one proposal each at the same
// time. The team then makes all that pass, up to the first whose verdict rests on a node that an
// earlier one moves, and goes on from that one. So the result is what one thread would reach by
// taking the proposals in turn.
#pragma once
#include "patch.cuh"

struct SwapArgs {
  SearchArgs search;
};

struct Swap {
  static constexpr int PROPOSALS = 256;  // in a step
  // Proposals come from a window of nodes that fits a cache, and which creeps along the patch.
  static constexpr int WINDOW = 4096, PROPOSALS_A_NODE = 4;
  // Of 32 proposals, 1 goes anywhere, 7 to a neighbour's neighbour, 16 near a neighbour, and 8
  // near where the node is.
  static constexpr int TWO_STEPS = 1, NEAR_NEIGHBOUR = 8, NEAR_ITSELF = 24, WAYS = 32;
  static constexpr int CHEAP_WAYS = 2;  // that go instead to where the linear term is least
  // Nanoseconds, fitted to runs on meshes and power-law graphs.
  static constexpr int PROPOSAL_WORK = 90, EDGE_WORK = 4;

  struct Proposal {
    int node, partner;  // no partner: -1
    int place;          // the partner's
    i64 change;
    bool passes;
  };

  using Progress = AnnealProgress;
  Progress progress;
  const SparseQap& qap;
  const SearchJob job;
  const Patch patch;
  i32* moved_by;  // by node: the first proposal of those in hand that moves it

  BBBC_FN Swap(const SparseQap& qap, const SearchJob& job, const SwapArgs&, Arena& arena)
      : qap(qap),
        job(job),
        patch(qap, job, arena),
        moved_by(arena.take<i32>(Stretch::most(qap, job.parts), ENDS_PIECE)) {}

  BBBC_FN void start(const Team& team) {
    patch.copy_graph(team, qap, job.row);
    team.fill(moved_by, patch.stretch.size, MAX_I32);
    progress.cost = job.cost;
    progress.exhausted = patch.stretch.size < 2;
  }

  BBBC_FN void step(const Team& team) {
    with_space(qap, [&](const auto& space) { propose_all(team, space); });
    progress.draws += PROPOSALS;
    keep_if_worth_it(team, qap, job, patch, progress);
  }

  BBBC_FN void publish(const Team& team) const { patch.write_kept(team, qap, job.out); }

  template <class Space>
  BBBC_FN void propose_all(const Team& team, const Space& space) {
    const Heat heat(job.row[qap.locations], qap.coldest, progress.work, job.budget);
    const int size = patch.stretch.size;
    const int window_start = int(progress.draws / PROPOSALS_A_NODE % size);
    i64 change = 0, edges = 0;
    int judged = 0;
    for (int done = 0; done < PROPOSALS;) {
      const int number = done + team.rank;
      const Proposal mine = propose(space, heat, window_start, progress.draws + number);
      const bool passes = number < PROPOSALS && mine.passes;
      done = lesser(done + team.size, PROPOSALS);
      if constexpr (!Team::solo) done = lesser(done, first_outdated(team, mine, passes, number));
      if (number < done && mine.partner >= 0) {
        edges += degree(mine.node) + degree(mine.partner);
        ++judged;
        if (passes) change += mine.change, make(space, mine);
      }
      team.sync();
    }
    progress.cost += team.sum(change);
    judged = team.count(judged);
    progress.evaluations += judged, progress.work += qap.placing_work * judged;
    progress.work += PROPOSAL_WORK * PROPOSALS + EDGE_WORK * qap.distance_work * team.sum(edges);
  }

  BBBC_FN int degree(int node) const { return patch.first[node + 1] - patch.first[node]; }

  template <class Space>
  BBBC_FN Proposal propose(const Space& space, Heat heat, int window_start, i64 number) const {
    const int size = patch.stretch.size;
    const u64 drawn = job.random.bits(2 * number);
    u32 choices = u32(drawn >> 32), whereabouts = u32(drawn);
    int node = window_start + draw_below(choices, lesser(size, WINDOW));
    node -= node < size ? 0 : size;
    const int from = patch.code[node], way = draw_below(choices, WAYS);

    const bool seeks_cheap = qap.has_placing && draw_below(choices, WAYS) < CHEAP_WAYS;
    const int cheap = seeks_cheap ? qap.any_cheap(patch.facility[node], whereabouts) : -1;

    int place;
    if (cheap >= 0) {
      place = patch.stretch.place_of(qap, cheap);
    } else if (way >= TWO_STEPS && degree(node)) {
      const int edge = patch.first[node] + draw_below(choices, degree(node));
      const int neighbour = patch.other[edge], beside = patch.code[neighbour];
      int reach = 1;
      if (qap.axes == 1 && qap.metric == LATTICE) {
        reach += magnitude(beside - from) >> draw_below(choices, 4);
      }
      int location;
      if (way < NEAR_NEIGHBOUR && neighbour < size) {
        const int onward = patch.first[neighbour] + draw_below(whereabouts, degree(neighbour));
        location = space.location(patch.code[patch.other[onward]]);
      } else {
        location = space.near(way >= NEAR_ITSELF ? from : beside, reach, whereabouts);
      }
      place = location < 0 ? -1 : patch.stretch.place_of(qap, location);
    } else {
      place = degree(node) || qap.has_placing ? draw_below(whereabouts, size) : -1;
    }
    if (qap.has_zones && place >= 0) place = within_zones(patch.facility[node], place, whereabouts);
    const int partner = place < 0 ? -1 : patch.node_at[place];
    if (partner < 0 || partner == node) return {node, -1, 0, 0, false};
    // The partner is named all the same, as the verdict changes if it moves.
    if (qap.has_zones && !qap.allows(patch.facility[partner], space.location(from))) {
      return {node, partner, place, 0, false};
    }

    const int to = patch.code[partner];
    i64 change =
        change_at(space, node, from, to, partner) + change_at(space, partner, to, from, node);
    if (qap.terms == 2) change += change_between(space, node, partner);
    if (qap.has_placing) {
      change += qap.placing_change(patch.facility[node], space.location(from),
                                   patch.facility[partner], space.location(to));
    }
    return {node, partner, place, change,
            change <= heat.allowance(job.random.exponential(2 * number + 1))};
  }

  // The place, if the facility may take it, and else one that it may.
  BBBC_FN int within_zones(int facility, int place, u32 bits) const {
    if (qap.allows(facility, qap.tour[patch.stretch.begin + place])) return place;
    const int location = qap.any_allowed(facility, bits * 0x9e3779b1u);
    return location < 0 ? -1 : patch.stretch.place_of(qap, location);
  }

  // What moving a node adds to its edges, but for the one to the node that it trades places with.
  template <class Space>
  BBBC_FN i64 change_at(const Space& space, int node, int from, int to, int partner) const {
    i64 change = 0;
    for (int e = patch.first[node]; e < patch.first[node + 1]; ++e) {
      const int end = patch.code[patch.other[e]];
      i64 added = patch.out[e] * (space.distance(to, end) - space.distance(from, end));
      if (Space::may_be_directed && qap.terms == 2) {
        added += patch.back[e] * (space.distance(end, to) - space.distance(end, from));
      }
      change += patch.other[e] == partner ? 0 : added;
    }
    return change;
  }

  // That edge only turns round.
  template <class Space>
  BBBC_FN i64 change_between(const Space& space, int node, int partner) const {
    const int a = patch.code[node], b = patch.code[partner];
    for (int e = patch.first[node]; e < patch.first[node + 1]; ++e) {
      if (patch.other[e] != partner) continue;
      return (patch.out[e] - patch.back[e]) * (space.distance(b, a) - space.distance(a, b));
    }
    return 0;
  }

  template <class Space>
  BBBC_FN void make(const Space& space, const Proposal& swap) const {
    const int vacated = patch.stretch.place_of(qap, space.location(patch.code[swap.node]));
    patch.node_at[vacated] = swap.partner;
    patch.node_at[swap.place] = swap.node;
    exchange(patch.code[swap.node], patch.code[swap.partner]);
  }

  // The first of the team's proposals whose verdict an earlier one may have changed.
  BBBC_FN int first_outdated(const Team& team, const Proposal& mine, bool passes,
                             int number) const {
    if (passes)
      shared_min(moved_by + mine.node, number), shared_min(moved_by + mine.partner, number);
    team.sync();
    const auto is_disturbed = [&](int node) {
      bool disturbed = moved_by[node] < number;
      for (int e = patch.first[node]; e < patch.first[node + 1]; ++e) {
        disturbed |= patch.other[e] < patch.stretch.size && moved_by[patch.other[e]] < number;
      }
      return disturbed;
    };
    const bool outdated =
        is_disturbed(mine.node) || (mine.partner >= 0 && is_disturbed(mine.partner));
    // Several proposals may have marked a node, and the one whose mark stayed clears it.
    const bool clears_node = passes && moved_by[mine.node] == number;
    const bool clears_partner = passes && moved_by[mine.partner] == number;
    const int first = team.least(outdated ? number : MAX_I32);
    if (clears_node) moved_by[mine.node] = MAX_I32;
    if (clears_partner) moved_by[mine.partner] = MAX_I32;
    return first;
  }
};
