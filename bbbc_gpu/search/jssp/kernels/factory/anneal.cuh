// Simulated annealing on a factory's member, for any objective and all of its features.
//
// As in ../tabu.cuh, a large member is searched one window of its list after another, and a task is
// one part of the list. A window's cost is that of its exits, as exits.cuh tells.
//
// In a step the team's threads each try one change, and the first that passes is made.
#pragma once
#include "../parts.cuh"
#include "exits.cuh"
#include "proposals.cuh"
#include "variants.cuh"

struct AnnealArgs {
  SearchArgs search;
  i64 window;   // operations; 0: all
  i64 warmth;   // the first temperature, in thousandths of a typical operation's cost
  i64 lenient;  // 1: a window may delay what follows it
};

BBBC_FN int window_capacity(const Factory& factory, i64 window) {
  return int(window ? lesser<i64>(window, factory.operations()) : factory.operations());
}

template <class Numbers>
struct FactoryAnneal {
  using Time = typename Numbers::Time;
  using Try = Trial<Numbers>;
  static constexpr int MOST_TRIALS = 1 << 27;  // of a window; a mark has 32 bits
  static constexpr int COLDEST = 80,
                       FROZEN = 32;  // in 1024ths: of the first temperature, and of the work
  static constexpr int FLOW_PAUSE =
      8;  // flows are left stale for so many times the work of finding them
  static constexpr int KEEPING_PAUSE = 50;
  static constexpr int FIRM_WINDOWS = 3;  // before a cut, as the next part makes up for no delay
  // Nanoseconds of a core, fitted to runs on Lawrence's shops with due dates and generated
  // factories.
  static constexpr int DRAW_WORK = Numbers::breaks ? 140 : 80, TRIAL_WORK = 200,
                       ARC_WORK = Numbers::breaks ? 12 : 7, VISIT_WORK = Numbers::breaks ? 40 : 20;
  static constexpr int CHANGE_WORK = 200, OPENING_WORK = 150, KEEPING_WORK = 2, FLOW_WORK = 8;

  struct Progress : SearchProgress {
    int first, count, anchors;  // of the window; count is 0 between windows
    int trials, movable;
    i64 flows_due;  // the work at which the flows are found anew; MAX_I64 while they hold
    i64 work_begun, work_limit;  // when the window opened, and when it closes
    i64 work_kept, work_found;   // when it was last kept, and when its flows were last found
    i64 rise, kept_rise;         // of the cost, since the part was begun
    i64 hottest;
  } progress;

  const Factory& factory;
  const SearchJob job;
  const int first, stop, capacity, warmth;
  const bool is_lenient;
  const FactoryWindow<Numbers> window;
  const Graph<Numbers> graph;  // a reference would put the whole search on the stack
  const Flows<Numbers> critical;
  i32* cursors;
  Change* made;
  const typename Try::Memory memory;
  const Clocks clocks;       // before the window
  i32 *list, *kept_options;  // the part as it is so far, by place in the member
  Keyed *ends, *spare;

  BBBC_FN FactoryAnneal(const Factory& factory, const SearchJob& job, const AnnealArgs& args,
                        Arena& arena)
      : factory(factory),
        job(job),
        first(part_begins(job, job.part, factory.operations())),
        stop(part_begins(job, job.part + 1, factory.operations())),
        capacity(
            lesser(window_capacity(factory, args.window), largest_part(job, factory.operations()))),
        warmth(int(args.warmth)),
        is_lenient(args.lenient),
        window(factory, Graph<Numbers>(capacity, most_anchors(), arena), capacity, arena),
        graph(window.graph),
        critical(capacity, most_anchors(), arena),
        cursors(arena.take<i32>(Numbers::breaks * (capacity + most_anchors()))),
        made(arena.take<Change>(1)),
        memory(capacity + most_anchors(), arena),
        clocks(factory, arena),
        list(arena.take<i32>(largest_part(job, factory.operations())) - first),
        kept_options(arena.take<i32>(largest_part(job, factory.operations())) - first),
        ends(arena.take<Keyed>(capacity)),
        spare(arena.take<Keyed>(capacity)) {}

  BBBC_FN int most_anchors() const {
    return FactoryWindow<Numbers>::anchors_for(factory, capacity);
  }
  BBBC_FN Outlook outlook() const {
    return Outlook::of(factory, job.prepared - job.member * factory.width, job.member);
  }
  BBBC_FN const i32* old_choices() const { return factory.choices(job.row); }
  BBBC_FN int family_of(int op) const { return op < 0 ? 0 : factory.family[old_choices()[op]]; }
  BBBC_FN bool is_whole() const { return progress.count == factory.operations(); }

  BBBC_FN void start(const Team& team) {
    const Outlook ahead = outlook();
    progress.first = first;
    progress.exhausted = first == stop;
    team.fill(window.anchor_of, factory.jobs, -1);
    clocks.reset(team, factory);
    for (int m : team.share(0 < first && first < stop ? int(factory.machines) : 0)) {
      const Outlook::Handed handed = ahead.machine_at(factory, m, first);
      clocks.free_at[factory.jobs + m] = handed.time,
                                    clocks.family[m] = factory.set_up_for(family_of(handed.op));
    }
    for (int place : team.share(first, stop)) {
      const int op = list[place] = ahead.list[place];
      kept_options[place] = old_choices()[op];
      if (!factory.is_first(op) && ahead.entries[op - 1].place < first) {
        clocks.free_at[factory.job[op]] = ahead.handed_over(op - 1, first);
      }
    }
    team.sync();
  }

  BBBC_FN void step(const Team& team) {
    if (!progress.count) open_window(team);
    if (progress.work >= progress.flows_due) {
      progress.movable = critical.find(team, window, progress.count, progress.anchors);
      progress.work_found = progress.work += FLOW_WORK * progress.count;
      progress.flows_due = MAX_I64;
    }
    if (!progress.movable) return close_window(team);
    const int lane = lesser(int(team.rank), Try::LANES - 1);
    Try trial(window, critical, cursors, progress.count, memory, lane);
    const i64 temperature = this->temperature();
    const Random random = job.random.branch(progress.first);
    Change change{};
    Pick passed;  // the value is the change's turn, and the index its rise in cost
    int work = 0, turn = team.rank;
    for (; turn < Try::LANES && !passed.found(); turn += team.size) {
      const Random own = random.branch(progress.trials + turn);
      const int luck = own.exponential(0);
      const i64 limit = (temperature >> 8) * luck + ((temperature & 255) * luck >> 8);
      Proposals<Numbers> proposals{window,         graph,     critical, cursors,
                                   progress.count, {own.key}, limit};
      const bool is_drawn = proposals.draw(progress.movable, change);
      work += DRAW_WORK + ARC_WORK * proposals.steps;
      if (!is_drawn) continue;
      const i64 rise = trial.judge(change, progress.trials + turn + 1, limit);
      work += TRIAL_WORK + VISIT_WORK * trial.visits;
      if (rise <= limit) passed = {turn, rise};
    }
    passed = team.best(passed);
    // The threads after the winner count for nothing, as a lone thread would not have got there.
    const int tried = passed.found() ? int(passed.value) + 1 : Try::LANES;
    progress.work += team.count(team.rank < tried ? work : 0);
    progress.trials += tried, progress.evaluations += tried;
    if (passed.found()) {
      if (passed.index > 0 && is_worth_keeping()) keep(team);
      const bool has_won = Team::solo || team.rank == passed.value;
      if (has_won) *made = change;
      make(team, Team::solo ? 0 : int(passed.value), team.count(has_won ? trial.mark_count : 0));
      progress.rise += passed.index;
      progress.flows_due = progress.work_found + FLOW_PAUSE * FLOW_WORK * progress.count;
      if (is_whole()) note_cost(team);
    }
    if (progress.work >= progress.work_limit || progress.trials >= MOST_TRIALS) close_window(team);
  }

  // The options go by operation, and each operation is in one part only.
  BBBC_FN void publish(const Team& team) const {
    for (int place : team.share(first, stop)) {
      job.out[place] = list[place], factory.choices(job.out)[list[place]] = kept_options[place];
    }
    team.sync();
  }

  // It falls evenly over the window's work, and is 0 for the last of that.
  BBBC_FN i64 temperature() const {
    const i64 whole = greater<i64>(progress.work_limit - progress.work_begun, 1) / 1024 + 1;
    const i64 left = greater<i64>(progress.work_limit - progress.work, 0) / whole;
    const i64 share = left < FROZEN ? 0 : COLDEST + (1024 - COLDEST) * left / 1024;
    return (progress.hottest >> 10) * share + ((progress.hottest & 1023) * share >> 10);
  }

  // Keeping takes as long as many trials in a large window, so there it must have been a while.
  BBBC_FN bool is_worth_keeping() const {
    return !is_whole() && progress.rise < progress.kept_rise &&
           progress.work - progress.work_kept > KEEPING_PAUSE * KEEPING_WORK * progress.count;
  }

  BBBC_FN void keep(const Team& team) {
    for (int k : team.share(progress.count)) {
      const int node = graph.order[k];
      ends[k] = {graph.past[node].length, k};
      list[progress.first + k] = window.operations[node];
      kept_options[progress.first + k] = window.option[node];
    }
    team.sync();
    progress.work += KEEPING_WORK * progress.count;
    progress.kept_rise = progress.rise, progress.work_kept = progress.work;
    progress.kept_cost = job.cost * factory.price_scale + progress.rise;
  }

  // A window that is the whole member knows its true cost.
  BBBC_FN void note_cost(const Team& team) {
    i64 latest = factory.least_cost, sum = 0;
    for (int k : team.share(int(factory.machines), progress.anchors)) {
      const int anchor = progress.count + k;
      latest = greater<i64>(latest, graph.future[anchor].length);
      sum += factory.cost_of(factory.job[window.operations[anchor]], graph.future[anchor].length);
    }
    const i64 cost = factory.is_sum ? team.sum(sum) : team.max(latest);
    progress.work += KEEPING_WORK * factory.jobs;
    if (cost < progress.best_cost ||
        (cost == progress.best_cost && progress.rise < progress.kept_rise)) {
      if (!factory.is_sum && cost < progress.best_cost) move_deadlines(team, cost);
      keep(team);
      progress.best_cost = cost;
    }
  }

  // The date against which a makespan counts stays just ahead of the best.
  BBBC_FN void move_deadlines(const Team& team, i64 makespan) {
    for (int k : team.share(int(factory.machines), progress.anchors)) {
      critical.exits[k].due = Deadlines{factory, makespan}.due(0);
    }
    progress.flows_due = progress.work_found = 0;
  }

  // Makes the change that a lane has tried, and takes that lane's times over.
  BBBC_FN void make(const Team& team, int lane, int marked) {
    const Change& change = *made;
    const int count = progress.count;
    if (team.leads()) {
      for (int k = 0; k < change.count; ++k) window.lift(change.placings[k].node, count);
    }
    for (int k = 0; k < change.count; ++k) {
      const Change::Placing placing = change.placings[k];
      if (team.leads()) {
        window.drop(placing.node, placing.option, placing.before);
        if constexpr (Numbers::breaks) cursors[placing.node] = cursors[placing.before];
      }
      team.sync();
      window.mend_order(team, placing.node, count);
    }
    const Try trial(window, critical, cursors, count, memory, lane);
    for (int k : team.share(marked)) {
      const int node = trial.marked[k];
      if (node < count) set_end(node, graph.past[node].length + trial.marks[node].delay);
    }
    team.sync();
    for (int k : team.share(marked)) {
      if (trial.marked[k] >= count) set_leaving(trial.marked[k]);
    }
    team.sync();
    progress.work += CHANGE_WORK + 2 * KEEPING_WORK * marked;
  }

  BBBC_FN void set_end(int node, i64 end) const {
    graph.past[node].length = Time(end);
    if constexpr (Numbers::breaks) factory.seek(cursors[node], end);
  }

  BBBC_FN void set_leaving(int anchor) const {
    const auto behind = graph.past[anchor];
    const int last = greater(behind.job, behind.machine);
    graph.future[anchor].length = Try::leaving(factory, Numbers::breaks ? cursors[last] : 0,
                                               graph.past[last].length, behind.setup());
  }

  // Makes the graph of the next window, and gives it an even share of the work that is left.
  BBBC_FN void open_window(const Team& team) {
    const int at = progress.first, left = stop - at, count = lesser(left, capacity);
    const Outlook ahead = outlook();
    const bool is_near_cut = stop < factory.operations() && left - count < FIRM_WINDOWS * capacity;
    const Exits exits{factory, ahead, job.cost, at + count, stop, !is_lenient || is_near_cut};
    const int anchors = int(team.alone([&] {
      const int made_anchors = window.link(list + at, kept_options + at, count, clocks,
                                           [&](int m) { return family_of(exits.handed(m).op); });
      time_window(count);
      return made_anchors;
    }));
    progress.count = count, progress.anchors = anchors, progress.trials = 0, progress.flows_due = 0;
    for (int k : team.share(anchors)) set_leaving(count + k);
    const i64 usual =
        exits.set(team, critical.exits, anchors, window.operations + count, graph.future + count);
    // A makespan's few late jobs spread their weight thin, so a job's own weight is no measure.
    const i64 price =
        usual / 2 + (factory.is_sum || is_whole()) * factory.mean_weight * factory.price_scale / 16;
    progress.hottest = price * factory.mean_duration / 1000 * warmth +
                       price * factory.mean_duration % 1000 * warmth / 1000;
    memory.clear(team);

    progress.work_begun = progress.work += OPENING_WORK * (count + anchors);
    progress.work_limit = window_ends(job, progress.work, left - count, capacity);
    keep(team);
  }

  // Serial. The nodes of a window that has just been linked are in their order.
  BBBC_FN void time_window(int count) const {
    if constexpr (Numbers::breaks) {
      for (int m = 0; m < factory.machines; ++m) {
        cursors[count + m] = clocks.cursor[m];
        factory.seek(cursors[count + m], graph.past[count + m].length);
      }
    }
    for (int node = 0; node < count; ++node) {
      const auto behind = graph.past[node];
      int cursor = Numbers::breaks ? cursors[behind.machine] : 0;
      const Span span =
          factory.run<Numbers::breaks>(cursor, graph.past[behind.machine].length, behind.setup(),
                                       graph.past[behind.job].length, graph.duration[node]);
      if constexpr (Numbers::breaks) cursors[node] = cursor;
      set_end(node, span.end);
    }
  }

  // Takes the window's best in the order of its ends, and fixes the first half of that.
  BBBC_FN void close_window(const Team& team) {
    const int at = progress.first, count = progress.count, half = (count + 1) / 2;
    if (!is_whole() && progress.rise < progress.kept_rise) keep(team);
    progress.rise = progress.kept_rise;
    progress.exhausted = at + count == stop;
    if (progress.exhausted) return;
    team.copy(window.operations, list + at, count);
    team.copy(window.option, kept_options + at, count);
    const Keyed* sorted = stable_sort(team, ends, spare, count);
    for (int k : team.share(count)) {
      list[at + k] = window.operations[sorted[k].item],
                kept_options[at + k] = window.option[sorted[k].item];
    }
    const int done = at == first ? 1 + job.random.below(-1, half) : half;
    team.alone([&] {
      for (int k = at; k < at + done; ++k)
        clocks.occupy(factory, factory.job[list[k]], kept_options[k]);
      return 0;
    });
    progress.first += done;
    progress.count = 0;
  }
};

// Takes the leanest variant that serves the factory.
template <class Use>
BBBC_FN void with_anneal(const Factory& factory, const AnnealArgs& args, Use use) {
  if (!FactoryWindow<NarrowNumbers>::fits_narrow(factory, window_capacity(factory, args.window))) {
    use.template with<FactoryAnneal<With<WideNumbers, true, true>>>(factory);
  } else if (factory.has_breaks || factory.families > 1) {
    use.template with<FactoryAnneal<With<NarrowNumbers, true, true>>>(factory);
  } else {
    use.template with<FactoryAnneal<NarrowNumbers>>(factory);
  }
}

struct AnnealState {
  BBBC_FN AnnealState(const Factory& factory, const AnnealArgs& args, Arena& arena) {
    with_anneal(factory, args, LayOut<AnnealArgs>{args, arena});
  }
};

BBBC_FN void anneal(const Team& team, const Factory& factory, const AnnealArgs& args, i64 task) {
  with_anneal(factory, args, Run<AnnealArgs>{args, team, task});
}
