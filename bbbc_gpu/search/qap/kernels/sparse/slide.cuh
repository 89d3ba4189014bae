// Simulated annealing for a graph on a line. A move lifts out a run of facilities, often a single
// one, perhaps turns it round, and puts it down further along; those in between close the gap.
// Whole branches move that way, which swaps could only do one facility at a time.
//
// Those in between all shift by the run's length, so what that costs follows from the flow that
// crosses the two ends of their stretch. A move is thus judged from the run's own edges alone.
//
// A task is one part of a member (see patch.cuh). Each thread judges one proposal that moves a
// single facility. A longer run would keep the others waiting, so all threads judge it together.
// They make the first proposal that passes, and go on from the next. So the result is what one
// thread would reach by taking the proposals in turn.
#pragma once
#include "patch.cuh"

struct SlideArgs {
  SearchArgs search;
};

struct Slide {
  static constexpr int PROPOSALS = 256;                       // in a step
  static constexpr int WINDOW = 4096, PROPOSALS_A_PLACE = 4;  // as in Swap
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

  struct Verdict {
    Move move;
    i64 change;
    bool passes;
  };

  // The threads that make one move.
  struct Crew {
    int rank, size;

    BBBC_FN Share share(int first, int stop) const { return {first + rank, stop, size}; }
  };

  using Progress = AnnealProgress;
  Progress progress;
  const SparseQap& qap;
  const SearchJob job;
  const Patch patch;
  const int size, origin;
  int longest_scale = 10;  // runs are up to twice 2 to this power long
  i64* pull;               // by node: its flows to the right, less those to the left
  i64* crossing;  // by gap: the flow across it, less that across the first. Gap k is before place k
  i32* lifted;
  Verdict* passed;  // from the thread that judged it, for the others

  BBBC_FN Slide(const SparseQap& qap, const SearchJob& job, const SlideArgs&, Arena& arena)
      : qap(qap),
        job(job),
        patch(qap, job, arena),
        size(patch.stretch.size),
        origin(patch.stretch.begin),
        pull(arena.take<i64>(Stretch::most(qap, job.parts))),
        crossing(arena.take<i64>(Stretch::most(qap, job.parts) + 1)),
        lifted(arena.take<i32>(Stretch::most(qap, job.parts))),
        passed(arena.take<Verdict>(1, ENDS_PIECE)) {}

  BBBC_FN void start(const Team& team) {
    patch.copy_graph(team, qap, job.row);
    for (int node : team.share(size)) {
      crossing[node + 1] = pull[node] = pull_of(node);
      lifted[node] = node;
    }
    if (team.leads()) crossing[0] = 0;
    running_sums(team, crossing, size + 1);
    progress.cost = job.cost;
    progress.exhausted = size < 2;
  }

  BBBC_FN void step(const Team& team) {
    const Heat heat(job.row[qap.locations], qap.coldest, progress.work, job.budget);
    const int window_start = int(progress.draws / PROPOSALS_A_PLACE % size);
    i64 edges = 0;
    for (int done = 0; done < PROPOSALS;) {
      const int number = done + team.rank, end = lesser(done + team.size, PROPOSALS);
      const bool is_long = !Team::solo && number < end && scale_of(progress.draws + number) > 0;
      i64 read = 0;
      Verdict verdict{};
      if (number < end && !is_long) verdict = judge(OneThread{}, heat, window_start, number, read);
      int first = team.least(verdict.passes ? number : end);
      for (int run = done - 1; !Team::solo;) {
        run = team.least(is_long && number > run ? number : end);
        if (run >= first) break;
        const Verdict joint = judge(team, heat, window_start, run, edges);
        if (!joint.passes) continue;
        verdict = joint, first = run;
        break;
      }
      if (number <= first) edges += read;
      done = lesser(first + 1, end);
      if (first == end) continue;
      if constexpr (!Team::solo) {
        if (number == first) *passed = verdict;
        team.sync();
        verdict = *passed;
      }
      make(team, verdict.move);
      progress.cost += verdict.change;
      progress.work += SHIFT_WORK * (verdict.move.high() - verdict.move.low()) + PROPOSAL_WORK;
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

  // The judges are a team or one thread. Each adds the edges that it has read to `edges`.
  template <class Judges>
  BBBC_HOT_FN Verdict judge(const Judges& judges, Heat heat, int window_start, int number,
                            i64& edges) const {
    const i64 draw = progress.draws + number;
    const Move move = propose(judges, window_start, draw);
    const i64 change = change_of(judges, move, edges);
    const bool moves = move.turned || move.target != move.begin;
    return {move, change, moves && change <= heat.allowance(job.random.exponential(3 * draw + 2))};
  }

  // The gap that least flow crosses, within some way of this one. Runs are best cut there.
  template <class Judges>
  BBBC_FN int thinnest(const Judges& judges, int gap, int play) const {
    if (!play) return gap;
    Pick best;
    for (int k : judges.share(greater(gap - play, 0), lesser(gap + play, size) + 1)) {
      best = crossing[k] < best.value ? Pick{crossing[k], k} : best;
    }
    return int(judges.best(best).index);
  }

  // One run in eight has several nodes: about 2 to this power. Twice as long a run is then half as
  // likely, so all lengths get the same share of the work.
  BBBC_FN int scale_of(i64 number) const {
    const u32 bits = u32(job.random.bits(3 * number + 1) >> 32);
    return lesser(leading_zeros(bits | 1) - 2, longest_scale);
  }

  template <class Judges>
  BBBC_HOT_FN Move propose(const Judges& judges, int window_start, i64 number) const {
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
    if (const int scale = scale_of(number); scale > 0) {
      u32 shape = u32(job.random.bits(3 * number + 1));
      length = (1 << scale) + draw_below(shape, 1 << scale);
      turned = draw_below(shape, 2);
      play = length / 3;
      const int end = thinnest(judges, lesser(begin + length, size), play);
      begin = thinnest(judges, begin, play);
      length = end - begin;
      if (length < 1) return {0, 0, 0, false};
      if (turned && draw_below(shape, 2)) return {begin, length, begin, turned};
    }
    const int reach = (magnitude(span) >> draw_below(whereabouts, 4)) + 2 * length;
    const int way = 1 + draw_below(whereabouts, reach);
    if (draw_below(whereabouts, 2)) {
      const int end = thinnest(judges, lesser(begin + length + way, size), play);
      return {begin, length, greater(end - length, begin), turned};
    }
    return {begin, length, lesser(thinnest(judges, greater(begin - way, 0), play), begin), turned};
  }

  template <class Judges>
  BBBC_HOT_FN i64 change_of(const Judges& judges, const Move& move, i64& edges) const {
    const bool rightwards = move.target > move.begin;
    const int low = rightwards ? move.begin + move.length : move.target;
    const int high = rightwards ? move.high() : move.begin;
    // The pull on those in between is that across their two ends, less their edges to the run.
    i64 passed_pull = 0, change = 0;
    for (int from : judges.share(move.begin, move.begin + move.length)) {
      const int node = patch.node_at[from], to = move.after(from);
      edges += patch.first[node + 1] - patch.first[node] + 1;
      for (int e = patch.first[node]; e < patch.first[node + 1]; ++e) {
        const int end = place(patch.other[e]);
        const bool is_passed = u32(end - low) < u32(high - low);
        const int longer =
            magnitude(to - end - (is_passed ? move.shift() : 0)) - magnitude(from - end);
        change += patch.out[e] * (move.carries(end) ? 0 : longer);
        passed_pull += patch.out[e] * (is_passed * (rightwards ? 1 : -1));
      }
    }
    return judges.sum(change - move.shift() * passed_pull) -
           move.shift() * (crossing[high] - crossing[low]);
  }

  BBBC_FN void make(const Team& team, const Move& move) const {
    const Crew crew{team.rank, team.size};
    team.sync();
    lift(crew, move);
    team.sync();
    mend_pulls(crew, move);
    team.sync();
    put_down(team, move.low(), move.high());
  }

  // The stages of making a move.

  // Gives each node between the move's ends its new place.
  BBBC_HOT_FN void lift(Crew crew, const Move& move) const {
    for (int from : crew.share(move.low(), move.high())) {
      const int node = patch.node_at[from], to = move.after(from);
      lifted[to] = node;
      patch.code[node] = origin + to;
    }
  }

  // An edge between the run and a node that it passed now pulls the other way.
  BBBC_HOT_FN void mend_pulls(Crew crew, const Move& move) const {
    const int low = move.low(), high = move.high();
    for (int to : crew.share(move.target, move.target + move.length)) {
      const int node = lifted[to];
      pull[node] = pull_of(node);
      for (int e = patch.first[node]; e < patch.first[node + 1]; ++e) {
        const int end = place(patch.other[e]);
        if (end < low || end >= high || u32(end - move.target) < u32(move.length)) continue;
        shared_add(pull + patch.other[e], end < to ? 2 * patch.out[e] : -2 * patch.out[e]);
      }
    }
  }

  // Writes the new order, and adds the pulls up into the flows across the gaps. Places that no
  // move stirred may be among these, as `lifted` still holds their nodes.
  BBBC_HOT_FN void put_down(const Team& team, int low, int high) const {
    for (int to : team.share(low, high)) {
      patch.node_at[to] = lifted[to];
      crossing[to + 1] = pull[lifted[to]];
    }
    running_sums(team, crossing + low, high - low + 1);
  }
};
