// Simulated annealing for a graph on a line. A move lifts out a run of facilities, often a single
// one, perhaps turns it round, and puts it down further along; those in between close the gap.
// Whole branches move that way, which swaps could only do one facility at a time.
//
// Those in between all shift by the run's length, so what that costs follows from the flow that
// crosses the two ends of their stretch. A move is thus judged from the run's own edges alone.
// Threads judge one proposal each, and together make the first that passes.
#pragma once
#include "patch.cuh"

using SlideArgs = SearchArgs;

struct Slide {
  static constexpr int PROPOSALS = 256;                       // in a step
  static constexpr int WINDOW = 4096, PROPOSALS_A_PLACE = 4;  // as in Swap
  static constexpr int LONGEST_SCALE = 10;                    // runs of up to twice 2 to this power
  // Nanoseconds, fitted to runs on meshes and trees.
  static constexpr int PROPOSAL_WORK = 110, EDGE_WORK = 8, SHIFT_WORK = 5;

  // The run [begin, begin + length) goes to `target`. Places count from the stretch's beginning.
  struct Move {
    int begin, length, target;
    bool turned;

    BBBC_FN int low() const { return lesser(begin, target); }
    BBBC_FN int high() const { return greater(begin, target) + length; }
    BBBC_FN bool carries(int place) const { return u32(place - begin) < u32(length); }
    BBBC_FN int shift() const { return target > begin ? -length : length; }
    BBBC_FN int after(int place) const {
      if (carries(place))
        return turned ? target + length - 1 - (place - begin) : target + place - begin;
      return place >= low() && place < high() ? place + shift() : place;
    }
  };

  using Progress = AnnealProgress;
  Progress progress;
  const SparseQap& qap;
  const SearchJob job;
  const Patch patch;
  const int size, origin;
  i64* pull;      // by node: its flows to the right, less those to the left
  i64* crossing;  // by gap: the flow across it, less that across the first. Gap k is before place k
  i64* partial;
  i32* lifted;

  BBBC_FN Slide(const SparseQap& qap, const SearchJob& job, Arena& arena)
      : qap(qap),
        job(job),
        patch(qap, job, arena),
        size(patch.stretch.size),
        origin(patch.stretch.begin),
        pull(arena.take<i64>(Stretch::most(qap, job.parts))),
        crossing(arena.take<i64>(Stretch::most(qap, job.parts) + 1)),
        partial(arena.take<i64>(MOST_THREADS)),
        lifted(arena.take<i32>(Stretch::most(qap, job.parts))) {}

  BBBC_FN void start(const Team& team) {
    patch.copy_graph(team, qap, job.row);
    for (int node : team.share(size)) crossing[node + 1] = pull[node] = pull_of(node);
    if (team.leads()) crossing[0] = 0;
    running_sums(team, crossing, size + 1, partial);
    progress.cost = progress.kept_cost = job.cost;
    progress.exhausted = size < 2;
  }

  BBBC_FN void step(const Team& team) {
    const Heat heat(job.row[qap.locations], qap.coldest, progress.work, job.budget);
    const int window_start = int(progress.draws / PROPOSALS_A_PLACE % size);
    i64 edges = 0;
    for (int done = 0; done < PROPOSALS;) {
      const int number = done + team.rank;
      Move move = propose(window_start, progress.draws + number);
      i64 read = 0;
      const i64 change = change_of(move, read);
      const int variate = job.random.exponential(3 * (progress.draws + number) + 2);
      const bool moves = number < PROPOSALS && (move.turned || move.target != move.begin);
      const Pick first =
          team.best(moves && change <= heat.allowance(variate) ? Pick{number, change} : Pick{});
      done = first.found() ? int(first.value) + 1 : lesser(done + team.size, PROPOSALS);
      if (number < done) edges += read;
      if (!first.found()) continue;
      if constexpr (!Team::solo) move = propose(window_start, progress.draws + first.value);
      make(team, move);
      progress.cost += first.index;
      progress.work += SHIFT_WORK * (move.high() - move.low()) + PROPOSAL_WORK;
    }
    progress.draws += PROPOSALS;
    progress.evaluations += PROPOSALS;
    progress.work += PROPOSAL_WORK * PROPOSALS + EDGE_WORK * team.sum(edges);
    keep_if_worth_it(team, qap, job, patch, progress);
  }

  BBBC_FN void publish(const Team& team) const { patch.write_kept(team, qap, job.out); }

  BBBC_FN int place(int node) const { return patch.code[node] - origin; }

  BBBC_FN i64 pull_of(int node) const {
    i64 sum = 0;
    for (int e = patch.first[node]; e < patch.first[node + 1]; ++e) {
      sum += patch.code[patch.other[e]] > patch.code[node] ? patch.out[e] : -patch.out[e];
    }
    return sum;
  }

  // The gap that least flow crosses, within some way of this one. Runs are best cut there.
  BBBC_FN int thinnest(int gap, int play) const {
    const int stop = lesser(gap + play, size);
    int best = greater(gap - play, 0);
    for (int k = best + 1; k <= stop; ++k) best = crossing[k] < crossing[best] ? k : best;
    return best;
  }

  BBBC_FN Move propose(int window_start, i64 number) const {
    const u64 drawn = job.random.bits(3 * number);
    u32 choices = u32(drawn >> 32), whereabouts = u32(drawn);
    int begin = window_start + draw_below(choices, lesser(size, WINDOW));
    begin -= begin < size ? 0 : size;
    const int node = patch.node_at[begin], degree = patch.first[node + 1] - patch.first[node];
    int span = size;
    if (degree) {
      span = place(patch.other[patch.first[node] + draw_below(choices, degree)]) - begin;
    }
    int length = 1, play = 0;
    bool turned = false;
    // One run in eight has several nodes. Twice as long a run is then half as likely, so all
    // lengths get the same share of the work.
    const u64 more = job.random.bits(3 * number + 1);
    const int scale = lesser(leading_zeros(u32(more >> 32) | 1) - 2, LONGEST_SCALE);
    if (scale > 0) {
      u32 shape = u32(more);
      length = (1 << scale) + draw_below(shape, 1 << scale);
      turned = draw_below(shape, 2);
      play = length / 3;
      const int end = thinnest(lesser(begin + length, size), play);
      begin = thinnest(begin, play);
      length = end - begin;
      if (length < 1) return {0, 0, 0, false};
      if (turned && draw_below(shape, 2)) return {begin, length, begin, turned};
    }
    const int reach = (magnitude(span) >> draw_below(whereabouts, 4)) + 2 * length;
    const int way = 1 + draw_below(whereabouts, reach);
    if (draw_below(whereabouts, 2)) {
      const int end = thinnest(lesser(begin + length + way, size), play);
      return {begin, length, greater(end - length, begin), turned};
    }
    return {begin, length, lesser(thinnest(greater(begin - way, 0), play), begin), turned};
  }

  BBBC_FN i64 change_of(const Move& move, i64& edges) const {
    const bool rightwards = move.target > move.begin;
    const int low = rightwards ? move.begin + move.length : move.target;
    const int high = rightwards ? move.high() : move.begin;
    // The pull on those in between, from which their edges to the run are then taken out.
    i64 passed_pull = crossing[high] - crossing[low], change = 0;
    for (int from = move.begin; from < move.begin + move.length; ++from) {
      const int node = patch.node_at[from], to = move.after(from);
      edges += patch.first[node + 1] - patch.first[node] + 1;
      for (int e = patch.first[node]; e < patch.first[node + 1]; ++e) {
        const int end = place(patch.other[e]);
        const bool passed = u32(end - low) < u32(high - low);
        const int longer =
            magnitude(to - end - (passed ? move.shift() : 0)) - magnitude(from - end);
        change += patch.out[e] * (move.carries(end) ? 0 : longer);
        passed_pull += patch.out[e] * (passed * (rightwards ? 1 : -1));
      }
    }
    return change - move.shift() * passed_pull;
  }

  BBBC_FN void make(const Team& team, const Move& move) const {
    const int low = move.low(), high = move.high();
    team.sync();
    for (int from : team.share(low, high)) {
      const int node = patch.node_at[from], to = move.after(from);
      lifted[to] = node;
      patch.code[node] = origin + to;
    }
    team.sync();
    for (int to : team.share(move.target, move.target + move.length)) {
      const int node = lifted[to];
      pull[node] = pull_of(node);
      for (int e = patch.first[node]; e < patch.first[node + 1]; ++e) {
        const int end = place(patch.other[e]);
        if (end < low || end >= high || u32(end - move.target) < u32(move.length)) continue;
        shared_add(pull + patch.other[e], end < to ? 2 * patch.out[e] : -2 * patch.out[e]);
      }
    }
    team.sync();
    for (int to : team.share(low, high)) {
      patch.node_at[to] = lifted[to];
      crossing[to + 1] = pull[lifted[to]];
    }
    running_sums(team, crossing + low, high - low + 1, partial);
  }
};
