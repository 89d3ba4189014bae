// Tabu search on a job shop's member. It shortens the makespan by reordering operations on their
// machines, as blocks.cuh tells.
//
// A large shop is searched one *window* after another. A window is a stretch of the member's list,
// which is sorted by start time. All before and after it stays as it is, so the cost of a move
// depends on the window and not on the shop. A small shop is a single window.
//
// A task is one part of one member's list, and hand_over.cuh keeps the parts from undoing each
// other. The team's threads share the moves of an iteration, and the updating of the times.
#pragma once
#include "blocks.cuh"
#include "hand_over.cuh"
#include "parts.cuh"

struct TabuArgs {
  SearchArgs search;
  i64 window;  // operations; 0: all
  i64 tenure;  // scales the iterations for which a move may not be undone
  i64 stall;   // iterations without gain that end a window
};

template <class Numbers>
struct Tabu {
  using Time = typename Numbers::Time;
  using Index = typename Numbers::Index;
  using Blocks = BlockSearch<Numbers>;
  using Node = typename Blocks::Node;
  static constexpr int LONGEST_TENURE = 1 << 14;  // the times of bars are kept in 16 bits
  // Nanoseconds of a core, fitted to runs on Taillard's and generated shops.
  static constexpr int ITERATION_WORK = 300, ANCHOR_WORK = 4, PATH_STEP_WORK = 25;
  static constexpr int ESTIMATE_WORK = 50, LENGTH_WORK = 5;
  static constexpr int OPENING_WORK = 80;  // for each operation of a window
  // A *tail* is how long the schedule goes on after some point.
  struct Tails {
    i64 job, machine;
  };

  struct Progress : SearchProgress {
    int first, count, anchors;  // of the window; count is 0 between windows
    int entered;                // the end of the windows so far
    int iteration, last_gain;
    HandOver::Progress handing;
    i64 work_limit;  // at which the window closes. `kept_cost` is the least makespan seen in it
  } progress;

  const Shop shop;
  const SearchJob job;
  const int first, stop, capacity, tenure, stall;
  const Blocks blocks;
  const ListWalk walk;
  const HandOver hand_over;
  i64* free_at;     // by resource: the end of its last operation before the window
  i64* tail_after;  // by resource: how long the schedule goes on from it after the window
  i32* anchor_of;   // by resource
  Tails* tails;     // by place in the part: those of its job and machine after that operation
  i32* operations;  // by node
  Index* best_order;
  i32* list;  // the part as it is so far, by place in the member
  i32* anchors_made;

  BBBC_FN Tabu(const Shop& shop, const SearchJob& job, const TabuArgs& args, Arena& arena)
      : shop(shop),
        job(job),
        first(part_begins(job, job.part, shop.operations())),
        stop(part_begins(job, job.part + 1, shop.operations())),
        capacity(capacity_for(shop, args.window)),
        tenure(int(lesser<i64>(args.tenure, LONGEST_TENURE))),
        stall(int(args.stall)),
        blocks(capacity, anchors_for(shop, capacity), shortest_bar() + tenure, arena),
        walk(shop, arena),
        hand_over(shop, arena),
        free_at(hand_over.free_at),
        tail_after(hand_over.tail_after),
        anchor_of(arena.take<i32>(shop.resources())),
        tails(arena.take<Tails>(largest_part(job, shop.operations()))),
        operations(arena.take<i32>(capacity)),
        best_order(arena.take<Index>(capacity)),
        list(arena.take<i32>(largest_part(job, shop.operations())) - first),
        anchors_made(arena.take<i32>(1)) {}

  static BBBC_FN int capacity_for(const Shop& shop, i64 window) {
    return int(window ? lesser<i64>(window, shop.operations()) : shop.operations());
  }
  static BBBC_FN int anchors_for(const Shop& shop, i64 capacity) {
    return int(lesser(capacity, shop.jobs) + lesser(capacity, shop.machines));
  }
  BBBC_FN int shortest_bar() const { return 2 + tenure / 3; }

  BBBC_FN void start(const Team& team) {
    progress.first = progress.entered = first;
    progress.exhausted = first == stop;
    team.copy(list + first, job.prepared + first, stop - first);
    team.fill(anchor_of, shop.resources(), -1);
    walk.clear(team, shop);
  }

  // Before the first window: the times at the part's two cuts, and then the tails within it.
  BBBC_FN void find_tails(const Team& team) {
    progress.work += hand_over.advance(team, shop, walk, job, first, stop, progress.handing);
    if (progress.handing.leg < HandOver::DONE) return;
    walk(team, shop, job.prepared, stop - 1, stop - first, -1, [&](int at, int op, int j, int m) {
      tails[at - first] = {tail_after[j], tail_after[m]};
      occupy(tail_after, j, m, shop.duration[op]);
    });
  }

  BBBC_FN void step(const Team& team) {
    if (progress.handing.leg < HandOver::DONE) return find_tails(team);
    if (!progress.count) open_window(team);
    const int count = progress.count, now = ++progress.iteration;
    const Random random = job.random.branch(progress.work);
    const Pick end = blocks.latest(team, count, progress.anchors, random);
    if (-end.value < progress.kept_cost) {
      progress.kept_cost = -end.value;
      progress.last_gain = now;
      team.copy(best_order, blocks.graph.order, count);
      if (count == shop.operations()) progress.best_cost = progress.kept_cost;
    }
    const int steps =
        int(team.alone([&] { return blocks.trace(int(end.index & MAX_I32), count, random); }));
    int estimates = 0;
    const Pick pick = blocks.choose(team, steps, count, now, progress.kept_cost, random, estimates);
    estimates = team.count(estimates);
    progress.evaluations += estimates;
    progress.work += ITERATION_WORK + ANCHOR_WORK * progress.anchors + PATH_STEP_WORK * steps +
                     ESTIMATE_WORK * estimates;

    const bool stalled = now - progress.last_gain > stall;
    if (!pick.found() || stalled || progress.work >= progress.work_limit || now == MAX_I32 / 2) {
      return close_window(team);
    }
    const int until = now + shortest_bar() + random.below(-2, tenure);
    progress.work +=
        LENGTH_WORK * blocks.make(team, blocks.move_at(int(pick.index & MAX_I32)), count, until);
  }

  BBBC_FN void publish(const Team& team) const {
    keep_best_order(team);
    team.copy(job.out + first, list + first, stop - first);
  }

  BBBC_FN void keep_best_order(const Team& team) const {
    for (int k : team.share(progress.count)) list[progress.first + k] = operations[best_order[k]];
    team.sync();
  }

  // Makes the graph of the next window, and gives it an even share of the work that is left.
  BBBC_FN void open_window(const Team& team) {
    const int at = progress.first, left = stop - at, count = lesser(left, capacity);
    walk(team, shop, job.prepared, progress.entered, at + count - progress.entered, 1,
         [&](int place, int, int j, int m) {
           tail_after[j] = tails[place - first].job;
           tail_after[m] = tails[place - first].machine;
         });
    team.copy(operations, list + at, count);
    team.fill<u16>(blocks.barred_until, blocks.arc_mask + 1, 0);
    progress.anchors = link(team, count);
    blocks.graph.measure(team, 0, count - 1, count);

    progress.work += OPENING_WORK * count;
    progress.work_limit = window_ends(job, progress.work, left - count, capacity);
    progress.count = count;
    progress.entered = at + count;
    progress.iteration = 0;
    progress.kept_cost = MAX_I64;
  }

  // Builds the graph, and returns the number of anchors. Nothing depends on how they are numbered.
  BBBC_FN int link(const Team& team, int count) const {
    const Graph<Numbers>& graph = blocks.graph;
    team.fill(anchors_made, 1, 0);
    const auto append = [&](int node, int resource, Index Node::* ring) {
      i32& anchor = anchor_of[resource];
      if (anchor < 0) {
        anchor = count + shared_add(anchors_made, 1);
        graph.past[anchor] = {-1, -1, Time(free_at[resource])};
        graph.future[anchor] = {-1, -1, Time(tail_after[resource])};
        graph.past[anchor].*ring = Index(anchor);
        graph.place[anchor] = 0;
      }
      const int last = graph.past[node].*ring = graph.past[anchor].*ring;
      graph.future[node].*ring = Index(anchor);
      graph.future[last].*ring = graph.past[anchor].*ring = Index(node);
    };
    walk(team, shop, operations, 0, count, 1, [&](int node, int op, int j, int m) {
      graph.past[node] = graph.future[node] = {0, 0, 0};
      graph.duration[node] = Time(shop.duration[op]);
      graph.order[node] = graph.place[node] = Index(node);
      append(node, j, &Node::job);
      append(node, m, &Node::machine);
    });
    walk(team, shop, operations, 0, count, 1,
         [&](int, int, int j, int m) { anchor_of[j] = anchor_of[m] = -1; });
    return *anchors_made;
  }

  // Keeps the window's best order, and fixes its first half. The next window begins after that.
  BBBC_FN void close_window(const Team& team) {
    keep_best_order(team);
    const int half = (progress.count + 1) / 2;
    const int done = progress.first == first ? 1 + job.random.below(-1, half) : half;
    progress.exhausted = progress.entered == stop;
    walk(team, shop, list, progress.first, done, 1,
         [&](int, int op, int j, int m) { occupy(free_at, j, m, shop.duration[op]); });
    progress.first += done;
    progress.count = 0;
  }
};

BBBC_FN bool has_narrow_numbers(const Shop& shop, const TabuArgs& args) {
  const int capacity = Tabu<NarrowNumbers>::capacity_for(shop, args.window);
  return shop.narrow && capacity + Tabu<NarrowNumbers>::anchors_for(shop, capacity) < 1 << 15;
}

struct TabuState {
  BBBC_FN TabuState(const Shop& shop, const TabuArgs& args, Arena& arena) {
    if (has_narrow_numbers(shop, args)) {
      SearchState<Tabu<NarrowNumbers>>(shop, args, arena);
    } else {
      SearchState<Tabu<WideNumbers>>(shop, args, arena);
    }
  }
};

BBBC_FN void tabu(const Team& team, const Shop& shop, const TabuArgs& args, i64 task) {
  if (has_narrow_numbers(shop, args)) {
    run_search<Tabu<NarrowNumbers>>(team, shop, args, task);
  } else {
    run_search<Tabu<WideNumbers>>(team, shop, args, task);
  }
}
