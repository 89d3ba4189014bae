// Simulated annealing on a small factory, for any objective and all of its features. It times every
// change exactly. A makespan is taken for a sum too: that of the jobs' lateness against a date just
// before the best makespan.
//
// In a warm schedule all jobs are late, and which ones to keep on time would be decided too late.
// So each due date is put off by a random share of the job's grace, which runs out in stages.
//
// A task is one member. In a step its threads each try one change, and the first that passes is
// made.
#pragma once
#include "proposals.cuh"
#include "search.cuh"

struct AnnealArgs {
  SearchArgs search;
  i64 warmth;  // the first temperature, in thousandths of a typical operation's cost
};

template <class Numbers>
struct FactoryAnneal {
  using Time = typename Numbers::Time;
  using Try = Trial<Numbers>;
  static constexpr int MOST_TRIALS = 1 << 27;  // a mark has 32 bits
  static constexpr int COLDEST = 80,
                       FROZEN = 32;  // 1024ths of the first temperature, and of the work
  static constexpr int FLOW_PAUSE =
      8;  // flows stay stale for so many times the work of finding them
  static constexpr int STAGES = 64, GRACEFUL_STAGES = 50;
  static constexpr int WHOLE_GRACE = 1400;  // the warmth that gives up to all of it
  // Nanoseconds of a core, fitted to runs on Lawrence's shops with due dates and generated
  // factories.
  static constexpr int DRAW_WORK = Numbers::breaks ? 140 : 80, TRIAL_WORK = 200,
                       ARC_WORK = Numbers::breaks ? 12 : 7, VISIT_WORK = Numbers::breaks ? 40 : 20;
  static constexpr int CHANGE_WORK = 200, OPENING_WORK = 150, KEEPING_WORK = 2, FLOW_WORK = 8;

  struct Progress : SearchProgress {
    int trials, movable, stage;
    i64 flows_due;        // the work at which the flows are found anew; MAX_I64 while they hold
    i64 work_found;       // when they were last found
    i64 rise, kept_rise;  // of the sum, since the start
  } progress;

  const Factory& factory;
  const SearchJob job;
  const int count, warmth;
  const Network<Numbers> network;
  const Graph<Numbers> graph;  // a reference would put the whole search on the stack
  const Flows<Numbers> critical;
  i32* cursors;
  Change* made;
  const typename Try::Memory memory;
  i32* kept;  // the best row

  BBBC_FN FactoryAnneal(const Factory& factory, const SearchJob& job, const AnnealArgs& args,
                        Arena& arena)
      : factory(factory),
        job(job),
        count(factory.operations()),
        warmth(int(args.warmth)),
        network(factory, Graph<Numbers>(count, factory.resources(), arena), arena),
        graph(network.graph),
        critical(count, factory.resources(), arena),
        cursors(arena.take<i32>(Numbers::breaks * (count + factory.resources()))),
        made(arena.take<Change>(1)),
        memory(count + factory.resources(), arena),
        kept(arena.take<i32>(factory.width)) {}

  BBBC_FN void start(const Team& team) {
    team.alone([&] { return network.link(job.row), time_all(), 0; });
    for (int k : team.share(factory.resources())) set_leaving(count + k);
    set_exits(team, job.cost);
    memory.clear(team);
    team.copy(kept, job.row, factory.width);
    progress.work += OPENING_WORK * (count + factory.resources());
  }

  BBBC_FN void step(const Team& team) {
    const int stage = int(lesser<i64>(progress.work / (job.budget / STAGES + 1), GRACEFUL_STAGES));
    if (factory.is_sum && stage > progress.stage) progress.stage = stage, set_exits(team, 0);
    if (progress.work >= progress.flows_due) {
      progress.movable = critical.find(team, network, count, factory.resources());
      progress.work_found = progress.work += FLOW_WORK * count;
      progress.flows_due = MAX_I64;
    }
    if (!progress.movable && factory.is_sum && progress.stage < GRACEFUL_STAGES) {
      return ++progress.stage, set_exits(team, 0);
    }
    progress.exhausted = !progress.movable || progress.trials >= MOST_TRIALS;
    if (progress.exhausted) return;
    const int lane = lesser(int(team.rank), Try::LANES - 1);
    Try trial(network, critical, cursors, count, memory, lane);
    const i64 temperature = this->temperature();
    Change change{};
    Pick passed;  // the value is the change's turn, and the index its rise in cost
    int work = 0;
    // A block's thread has one turn. Were that not plain, NVRTC would unroll this for many minutes.
    const int stop = Team::solo ? int(Try::LANES) : lesser(team.rank + 1, int(Try::LANES));
    for (int turn = team.rank; turn < stop && !passed.found(); ++turn) {
      const Random own = job.random.branch(progress.trials + turn);
      const int luck = own.exponential(0);
      const i64 limit = (temperature >> 8) * luck + ((temperature & 255) * luck >> 8);
      Proposals<Numbers> proposals{network, graph, critical, cursors, count, {own.key}, limit};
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
    if (!passed.found()) return;
    const bool has_won = Team::solo || team.rank == passed.value;
    if (has_won) *made = change;
    make(team, Team::solo ? 0 : int(passed.value), team.count(has_won ? trial.mark_count : 0));
    progress.rise += passed.index;
    progress.flows_due = progress.work_found + FLOW_PAUSE * FLOW_WORK * count;
    keep_if_best(team);
  }

  BBBC_FN void publish(const Team& team) const { team.copy(job.out, kept, factory.width); }

 private:
  // It falls evenly over the work, and is 0 for the last of that.
  BBBC_FN i64 temperature() const {
    const i64 price = factory.mean_weight * factory.price_scale / 16 * factory.mean_duration;
    const i64 hottest = price / 1000 * warmth + price % 1000 * warmth / 1000;
    const i64 left = greater<i64>(job.budget - progress.work, 0) / (job.budget / 1024 + 1);
    const i64 share = left < FROZEN ? 0 : COLDEST + (1024 - COLDEST) * left / 1024;
    return (hottest >> 10) * share + ((hottest & 1023) * share >> 10);
  }

  BBBC_FN i64 graceful_due(int j) const {
    const int most = lesser(warmth, +WHOLE_GRACE) * (GRACEFUL_STAGES - progress.stage);
    const int share = job.random.below(-1 - j, 256 * most / (WHOLE_GRACE * GRACEFUL_STAGES) + 1);
    const i64 grace = factory.grace[j];
    return factory.due[j] + (grace >> 8) * share + ((grace & 255) * share >> 8);
  }

  BBBC_FN void set_exits(const Team& team, i64 makespan) {
    for (int k : team.share(factory.resources())) {
      const int j = greater(k - int(factory.machines), 0);
      critical.exits[k] = {factory.is_sum ? graceful_due(j) : makespan - factory.mean_duration,
                           k < factory.machines ? 0 : factory.weight[j] * factory.price_scale};
    }
    team.sync();
    progress.flows_due = progress.work_found = 0;
  }

  BBBC_FN void keep_if_best(const Team& team) {
    const auto* ends = graph.future + count + factory.machines;
    i64 latest = factory.least_cost, sum = 0;
    for (int j : team.share(int(factory.jobs))) {
      latest = greater<i64>(latest, ends[j].length), sum += factory.cost_of(j, ends[j].length);
    }
    const i64 cost = factory.is_sum ? team.sum(sum) : team.max(latest);
    progress.work += KEEPING_WORK * factory.jobs;
    if (cost > progress.kept_cost) return;
    if (cost == progress.kept_cost && progress.rise >= progress.kept_rise) return;
    if (!factory.is_sum && cost < progress.kept_cost) set_exits(team, cost);
    network.write(team, kept);
    progress.work += KEEPING_WORK * count;
    progress.best_cost = progress.kept_cost = cost, progress.kept_rise = progress.rise;
  }

  // Makes the change that a lane has tried, and takes that lane's times over.
  BBBC_FN void make(const Team& team, int lane, int marked) {
    const Change& change = *made;
    if (team.leads()) {
      for (int k = 0; k < change.count; ++k) network.lift(change.placings[k].node, count);
    }
    for (int k = 0; k < change.count; ++k) {
      const Change::Placing placing = change.placings[k];
      if (team.leads()) {
        network.drop(placing.node, placing.option, placing.before);
        if constexpr (Numbers::breaks) cursors[placing.node] = cursors[placing.before];
      }
      team.sync();
      network.mend_order(team, placing.node, count);
    }
    const Try trial(network, critical, cursors, count, memory, lane);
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
    graph.future[anchor].length = graph.past[greater(behind.job, behind.machine)].length;
  }

  // Serial. The nodes that have just been linked are in their order.
  BBBC_FN void time_all() const {
    for (int m = 0; Numbers::breaks && m < factory.machines; ++m) {
      cursors[count + m] = factory.first_break[m];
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
};

using LeanAnneal = FactoryAnneal<NarrowNumbers>;
using RichAnneal = FactoryAnneal<With<NarrowNumbers, true, true>>;
using WideAnneal = FactoryAnneal<With<WideNumbers, true, true>>;
using LeanAnnealArgs = AnnealArgs;
using RichAnnealArgs = AnnealArgs;
using WideAnnealArgs = AnnealArgs;
