// Tabu search on a member, one window of time after another, so that the cost of a move depends on
// the window and not on the shop. A small shop is a single window.
//
// The list may also be cut into parts, one a team. At a cut, each job and machine is handed over at
// a fixed time that the present schedule keeps. So the parts cannot undo each other, and what they
// gain adds up.
#pragma once
#include "blocks.cuh"
#include "search.cuh"

using TabuArgs = SearchArgs;

template <class Time>
struct Tabu {
  using Blocks = BlockSearch<Time>;
  using Node = typename Blocks::Node;
  struct Tails {
    i64 job, machine;
  };

  struct Progress : SearchProgress {
    int first, count, anchors;  // of the window; count is 0 between windows
    int entered;                // the end of the windows so far
    int iteration, last_gain;
    i64 record, work_limit;  // of the window
  } progress;

  const Shop shop;
  const SearchJob job;
  const int first, stop, capacity;
  const Blocks blocks;
  const ListWalk walk;
  i64* free_at;     // by resource: the end of its last operation before the window
  i64* tail_after;  // by resource: how long the schedule goes on from it after the window
  i32* anchor_of;   // by resource
  Tails* tails;     // by place in the part: `tail_after` once that operation is in a window
  i32* operations;  // by node
  i32* best_order;
  i32* anchors_made;

  BBBC_FN Tabu(const Shop& shop, const SearchJob& job, Arena& arena)
      : shop(shop),
        job(job),
        first(cut(job.part)),
        stop(cut(job.part + 1)),
        capacity(job.window ? lesser(job.window, shop.operations()) : shop.operations()),
        blocks(capacity,
               int(lesser<i64>(capacity, shop.jobs) + lesser<i64>(capacity, shop.machines)), arena),
        walk(shop, arena),
        free_at(arena.take<i64>(shop.resources())),
        tail_after(arena.take<i64>(shop.resources())),
        anchor_of(arena.take<i32>(shop.resources())),
        tails(arena.take<Tails>(stop - first)),
        operations(arena.take<i32>(capacity)),
        best_order(arena.take<i32>(capacity)),
        anchors_made(arena.take<i32>(1)) {}

  // Cuts wander from step to step, so that no place is always next to one.
  BBBC_FN int cut(int part) const {
    const int even = int(i64(part) * shop.operations() / job.parts);
    const int play = shop.operations() / job.parts / 16;
    if (part == 0 || part == job.parts) return even;
    return even - play + job.member_random.below(part, 2 * play + 1);
  }

  BBBC_FN void start(const Team& team) {
    progress.first = progress.entered = first;
    progress.exhausted = first == stop;
    team.copy(job.out + first, job.prepared + first, stop - first);
    team.fill(anchor_of, shop.resources(), -1);
    walk.clear(team, shop);
    hand_over_times(team);
    walk(team, shop, job.prepared, stop - 1, stop - first, -1, [&](int at, int op, int j, int m) {
      tails[at - first] = {tail_after[j], tail_after[m]};
      occupy(tail_after, j, m, shop.duration[op]);
    });
  }

  // A resource changes hands when it is free, but not before the operation at the cut starts.
  BBBC_FN void hand_over_times(const Team& team) const {
    i64* clocks = tail_after;
    const auto advance = [&](int from, int to) {
      walk(team, shop, job.prepared, from, to - from, 1,
           [&](int, int op, int j, int m) { occupy(clocks, j, m, shop.duration[op]); });
      const int next = job.prepared[lesser(to, shop.operations() - 1)];
      const i64 time = greater(clocks[shop.job[next]], clocks[shop.machine[next]]);
      team.sync();
      return time;
    };
    team.fill<i64>(clocks, shop.resources(), 0);
    const i64 opens = advance(0, first);
    for (int r : team.share(shop.resources())) free_at[r] = greater(clocks[r], opens);
    if (stop == shop.operations()) return team.fill<i64>(tail_after, shop.resources(), 0);
    const i64 closes = advance(first, stop);
    for (int r : team.share(shop.resources()))
      tail_after[r] = job.cost - greater(clocks[r], closes);
  }

  BBBC_FN void step(const Team& team) {
    if (!progress.count) open_window(team);
    const int count = progress.count, now = ++progress.iteration;
    const Random random = job.random.branch(progress.work);
    const Pick end = blocks.latest(team, count, progress.anchors, random);
    if (-end.value < progress.record) {
      progress.record = -end.value;
      progress.last_gain = now;
      team.copy(best_order, blocks.graph.order, count);
      if (count == shop.operations()) progress.best_cost = progress.record;
    }
    const int steps =
        int(team.alone([&] { return blocks.trace(int(end.index & MAX_I32), count, random); }));
    i64 estimates = 0;
    const Pick pick = blocks.choose(team, steps, count, now, progress.record, random, estimates);
    estimates = team.sum(estimates);
    progress.evaluations += estimates;
    progress.work += 4 * progress.anchors + 25 * steps + 50 * estimates + 300;

    const bool stalled = now - progress.last_gain > job.stall;
    if (!pick.found() || stalled || progress.work >= progress.work_limit || now == MAX_I32 / 2) {
      return close_window(team);
    }
    const int until = now + 2 + job.tenure / 3 + random.below(-2, job.tenure);
    progress.work += 5 * blocks.make(team, blocks.move_at(int(pick.index & MAX_I32)), count, until);
  }

  BBBC_FN void publish(const Team& team) const {
    for (int k : team.share(progress.count))
      job.out[progress.first + k] = operations[best_order[k]];
    team.sync();
  }

  BBBC_FN void open_window(const Team& team) {
    const int at = progress.first, left = stop - at, count = lesser(left, capacity);
    walk(team, shop, job.prepared, progress.entered, at + count - progress.entered, 1,
         [&](int place, int, int j, int m) {
           tail_after[j] = tails[place - first].job;
           tail_after[m] = tails[place - first].machine;
         });
    team.copy(operations, job.out + at, count);
    team.fill(blocks.barred_until, blocks.arc_mask + 1, 0);
    progress.anchors = link(team, count);
    blocks.graph.measure(team, PAST, 0, count);
    blocks.graph.measure(team, FUTURE, count - 1, count);

    const int windows = 1 + (2 * (left - count) + capacity - 1) / capacity;
    progress.work += 80 * count;
    progress.work_limit = progress.work + (job.budget - progress.work) / windows;
    progress.count = count;
    progress.entered = at + count;
    progress.iteration = 0;
    progress.record = MAX_I64;
  }

  // Builds the graph, and returns the number of anchors. Nothing depends on how they are numbered.
  BBBC_FN int link(const Team& team, int count) const {
    const Graph<Time>& graph = blocks.graph;
    team.fill(anchors_made, 1, 0);
    const auto append = [&](int node, int resource, i32 Node::* ring) {
      i32& anchor = anchor_of[resource];
      if (anchor < 0) {
        anchor = count + shared_add(anchors_made, 1);
        graph.past[anchor] = {-1, -1, 0, Time(free_at[resource])};
        graph.future[anchor] = {-1, -1, 0, Time(tail_after[resource])};
        graph.past[anchor].*ring = anchor;
        graph.place[anchor] = 0;
      }
      const int last = graph.past[node].*ring = graph.past[anchor].*ring;
      graph.future[node].*ring = anchor;
      graph.future[last].*ring = graph.past[anchor].*ring = node;
    };
    walk(team, shop, operations, 0, count, 1, [&](int node, int op, int j, int m) {
      graph.past[node] = graph.future[node] = {0, 0, Time(shop.duration[op]), 0};
      graph.order[node] = graph.place[node] = node;
      append(node, j, &Node::job);
      append(node, m, &Node::machine);
    });
    walk(team, shop, operations, 0, count, 1,
         [&](int, int, int j, int m) { anchor_of[j] = anchor_of[m] = -1; });
    return *anchors_made;
  }

  // The next window overlaps this one by about half.
  BBBC_FN void close_window(const Team& team) {
    publish(team);
    const int half = (progress.count + 1) / 2;
    const int done = progress.first == first ? 1 + job.random.below(-1, half) : half;
    progress.exhausted = progress.entered == stop;
    walk(team, shop, job.out, progress.first, done, 1,
         [&](int, int op, int j, int m) { occupy(free_at, j, m, shop.duration[op]); });
    progress.first += done;
    progress.count = 0;
  }
};

BBBC_FN void tabu(const Team& team, const Shop& shop, const TabuArgs& args, i64 task) {
  if (shop.narrow) {
    run_search<Tabu<i32>>(team, shop, args, task);
  } else {
    run_search<Tabu<i64>>(team, shop, args, task);
  }
}
