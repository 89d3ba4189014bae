// Tabu search on the makespan of a factory without breaks: the search of ../blocks.cuh, with setups
// as lengths on the machines' arcs, and with one more move. An operation of the critical path may
// go to its best place on another machine, which is estimated from the path lengths around that
// place.
//
// Setups can make any order within a block matter, so an operation's slide along its machine is
// judged at every place on the way. A move that adds work is charged a share of it, as that work
// stands in the way of later moves.
//
// A task is one whole member. The team's threads share the moves, and the updating of the times.
#pragma once
#include "../blocks.cuh"
#include "search.cuh"
#include "network.cuh"

struct FlexArgs {
  SearchArgs search;
  i64 tenure;  // scales the iterations for which a move may not be undone
  i64 thrift;  // the share of added work that a move is charged, in 16ths
};

template <class Numbers>
struct FactoryTabu {
  using Time = typename Numbers::Time;
  using Index = typename Numbers::Index;
  using Blocks = BlockSearch<Numbers>;
  static constexpr int LONGEST_TENURE = 1 << 13;  // the times of bars are kept in 16 bits
  static constexpr int MOST_TRANSFERS = 400;      // that are judged in an iteration, on the mean
  static constexpr int HOPELESS =
      2;  // mean durations past the makespan; no such transfer is judged
  // Nanoseconds of a core, fitted to runs on Brandimarte's, Hurink's and generated shops.
  static constexpr int ITERATION_WORK = 400, ANCHOR_WORK = 4, PATH_STEP_WORK = 40;
  static constexpr int SLIDE_WORK = Numbers::setups ? 22 : 12,
                       TRANSFER_WORK = Numbers::setups ? 65 : 45, LENGTH_WORK = 5,
                       OPENING_WORK = 80;

  // The best that an operation can do in one direction or on one machine.
  struct Offer {
    i64 value = MAX_I64;
    int target = -1;  // the node that it passes last, or follows on the other machine
  };

  struct Progress : SearchProgress {
    int iteration;
    i64 load, kept_load;  // all the work
  } progress;

  const Factory& factory;
  const SearchJob job;
  const int count, tenure, thrift;
  const Blocks blocks;
  const Graph<Numbers> graph;  // a reference would put the whole search on the stack
  Index* queues;               // each machine's operations in turn, from its `machine_start`
  i32* lengths;                // by machine
  i64* loads;
  const Network<Numbers> network;
  i32* kept;  // the best row

  BBBC_FN FactoryTabu(const Factory& factory, const SearchJob& job, const FlexArgs& args,
                      Arena& arena)
      : factory(factory),
        job(job),
        count(factory.operations()),
        tenure(int(lesser<i64>(args.tenure, LONGEST_TENURE))),
        thrift(int(args.thrift)),
        blocks(count, factory.resources(), 2 * LONGEST_TENURE, arena),
        graph(blocks.graph),
        queues(arena.take<Index>(factory.options)),
        lengths(arena.take<i32>(factory.machines)),
        loads(arena.take<i64>(factory.machines)),
        network(factory, graph, arena),
        kept(arena.take<i32>(factory.width)) {}

  BBBC_FN void start(const Team& team) {
    team.copy(kept, job.row, factory.width);
    team.fill<u16>(blocks.barred_until, blocks.arc_mask + 1, 0);
    team.alone([&] { return network.link(job.row), 0; });
    i64 load = 0;
    for (int m : team.share(int(factory.machines))) list_machine(m), load += loads[m];
    progress.load = progress.kept_load = team.sum(load);
    graph.measure(team, 0, count - 1, count);
    progress.work += OPENING_WORK * count;
  }

  BBBC_FN void step(const Team& team) {
    const int now = ++progress.iteration;
    if (now % LONGEST_TENURE == 0) forget(team, now);
    const Random random = job.random.branch(now);
    const Pick end = blocks.latest(team, count, factory.resources(), random);
    const i64 makespan = greater(-end.value, factory.least_cost);
    if (makespan < progress.kept_cost ||
        (makespan == progress.kept_cost && progress.load < progress.kept_load))
      keep(team, makespan);
    const int steps =
        int(team.alone([&] { return blocks.trace(int(end.index & MAX_I32), count, random); }));

    // Each step of the path has a slide in each direction, and then one transfer for each option.
    const int kinds = 2 + int(factory.most_options);
    // On a long path with many options, only some steps offer transfers; the chance is in 256ths.
    const int chance = int(
        lesser<i64>(256, 256LL * MOST_TRANSFERS * count / factory.options / greater(steps, 1) + 1));
    Pick pick;
    int work = 0;
    const auto consider = [&](int at, int kind) {
      const i64 value = offer(at, kind, makespan, work).value;
      if (value <= pick.value && value < MAX_I64)
        pick.offer(value, random.rank(at * kinds + kind) << 32 | (at * kinds + kind));
    };
    const auto kinds_at = [&](int at) {
      const bool transfers = chance == 256 || random.below(-3 - at, 256) < chance;
      return 2 + transfers * factory.options_of(network.operations[blocks.path[at].op]);
    };
    if constexpr (Team::solo) {
      for (int at = 0; at < steps; ++at) {
        for (int kind = 0, stop = kinds_at(at); kind < stop; ++kind) consider(at, kind);
      }
    } else {
      for (int index : team.share(steps * kinds)) {  // a warp's threads then do the same kind
        if (index / steps < kinds_at(index % steps)) consider(index % steps, index / steps);
      }
    }
    pick = team.best(pick);
    work = team.count(work);
    progress.evaluations += work / TRANSFER_WORK;
    progress.work +=
        ITERATION_WORK + ANCHOR_WORK * factory.resources() + PATH_STEP_WORK * steps + work;
    progress.exhausted = now == MAX_I32 / 2;
    if (!pick.found()) return;  // another critical path may yet have a move
    const int at = int(pick.index & MAX_I32) / kinds, kind = int(pick.index & MAX_I32) % kinds;
    const int until = now + 2 + tenure / 3 + random.below(-2, tenure);
    make(team, blocks.path[at].op, kind, offer(at, kind, makespan, work).target, until);
  }

  BBBC_FN void publish(const Team& team) const { team.copy(job.out, kept, factory.width); }

 private:
  // Bars that have run out would come round again in 16 bits.
  BBBC_FN void forget(const Team& team, int now) const {
    team.fill(blocks.barred_until, blocks.arc_mask + 1, u16(now));
  }

  BBBC_FN void keep(const Team& team, i64 makespan) {
    progress.best_cost = progress.kept_cost = makespan, progress.kept_load = progress.load;
    network.write(team, kept);
  }

  BBBC_FN void list_machine(int m) const {
    Index* queue = queues + factory.machine_start[m];
    int length = 0;
    i64 load = 0;
    for (int node = graph.future[count + m].machine; node < count;
         node = graph.future[node].machine) {
      queue[length++] = Index(node), load += graph.duration[node];
    }
    lengths[m] = length, loads[m] = load;
  }

  BBBC_FN int option_of(int node, int kind) const {
    return factory.first_option[network.operations[node]] + kind - 2;
  }

  BBBC_HOT_FN Offer offer(int at, int kind, i64 makespan, int& work) const {
    return kind < 2
               ? slide(at, kind, work)
               : transfer(blocks.path[at].op, option_of(blocks.path[at].op, kind), makespan, work);
  }

  // A barred move counts only if it sets a record, or as the last resort.
  BBBC_FN i64 valued(i64 estimate, i64 added_work, bool barred) const {
    return barred && estimate >= progress.kept_cost ? Blocks::BARRED
                                                    : 16 * estimate + thrift * added_work;
  }

  BBBC_FN Time setup_towards(int direction, int m, int from, int to) const {
    return direction == FUTURE ? network.setup(m, from, to) : network.setup(m, to, from);
  }

  BBBC_FN Offer slide(int at, int direction, int& work) const {
    const int late = blocks.path[at].block_late, early = blocks.path[late].block_early;
    const int room = direction == FUTURE ? at - late : early - at, op = blocks.path[at].op;
    if (room && factory.is_fixed(network.machine_of(op))) return {};
    // Without setups, a path gets no shorter unless the block gets another first or last operation.
    const bool leads = room == early - late, is_inner = !Numbers::setups && !leads;
    const auto *ahead = graph.towards(direction), *behind = graph.towards(1 - direction);
    const int m = Numbers::setups ? network.machine_of(op) : 0;
    const Time ready = behind[behind[op].job].length, rest = ahead[ahead[op].job].length;
    int last = behind[op].machine;
    Time clock = behind[last].length, longest = 0;
    const Time closed = setup_towards(direction, m, last, ahead[op].machine) - behind[op].setup() -
                        ahead[op].setup();
    bool barred = false;
    Offer best;
    for (int passed = 1, next = ahead[op].machine; passed <= room; ++passed) {
      if (!graph.can_pass(direction, op, next, count)) break;
      work += SLIDE_WORK;
      const auto node = ahead[next];
      const Time gap = passed == 1 ? setup_towards(direction, m, last, next) : behind[next].setup();
      clock = greater(clock + gap, behind[behind[next].job].length) + graph.duration[next];
      longest = greater(longest, clock + ahead[node.job].length);
      barred |= blocks.bars({direction, op, next}, next, progress.iteration);
      if (!is_inner || passed >= room) {
        const Time into = setup_towards(direction, m, next, op),
                   out = setup_towards(direction, m, op, node.machine);
        const Time end = greater(clock + into, ready) + graph.duration[op];
        const Time estimate =
            greater(longest, end + greater(rest, out + ahead[node.machine].length));
        const i64 value = valued(estimate, closed + into + out - node.setup(), barred);
        if (value < best.value) best = {value, next};
      }
      next = node.machine;
    }
    return best;
  }

  // The places that can be best begin after the last operation that ends before this one is ready,
  // and end before the first that has less to follow it than this one has.
  BBBC_FN Offer transfer(int op, int option, i64 makespan, int& work) const {
    const int m = factory.machine_of(option);
    const Time ready = graph.past[graph.past[op].job].length,
               rest = graph.future[graph.future[op].job].length;
    const Time duration = Time(factory.duration[option]);
    const i64 least = greater<i64>(ready + rest, loads[m]) + duration;
    if (option == network.option[op] || least > makespan + HOPELESS * factory.mean_duration)
      return {};
    work += TRANSFER_WORK;
    const Index* queue = queues + factory.machine_start[m];
    int turn = 0;
    for (int span = lengths[m]; span; span /= 2) {
      const bool is_over = graph.past[queue[turn + span / 2]].length <= ready;
      turn += is_over * (span / 2 + 1), span -= is_over;
    }
    const bool barred = blocks.bars({FUTURE, op, 0}, count + m, progress.iteration);
    const int from = network.machine_of(op), earlier = graph.past[op].machine,
              later = graph.future[op].machine;
    const Time closed = network.setup(from, earlier, later);
    const i64 added =
        duration - graph.duration[op] + closed - graph.past[op].setup() - graph.future[op].setup();
    Offer best;
    for (int before = turn ? queue[turn - 1] : count + m;; work += SLIDE_WORK) {
      const int after = graph.future[before].machine;
      Time into = 0, out = 0;
      if constexpr (Numbers::setups) {
        into = Time(factory.setup(m, graph.past[before].family, factory.family[option]));
        out = Time(factory.setup(m, factory.family[option], graph.future[after].family));
      }
      const Time estimate = greater(ready, graph.past[before].length + into) + duration +
                            greater(rest, out + graph.future[after].length);
      const i64 value = valued(estimate, added + into + out - graph.future[before].setup(), barred);
      if (value < best.value && network.fits_between(op, before, after, count))
        best = {value, before};
      if (after >= count || graph.future[after].length <= rest) return best;
      before = after;
    }
  }

  // Makes the move, and bars the way back.
  BBBC_FN void make(const Team& team, int op, int kind, int target, int until) {
    const int from = graph.place[op], old_machine = network.machine_of(op);
    const int option = kind < 2 ? network.option[op] : option_of(op, kind);
    const int earlier = graph.past[op].machine, later = graph.future[op].machine;
    progress.load += factory.duration[option] - graph.duration[op];
    team.sync();
    if (team.leads()) {
      for (int passed = op; kind < 2 && passed != target;) {
        passed = graph.towards(kind)[passed].machine;
        blocks.arc(kind, op, passed) = u16(until);
      }
      if (kind >= 2) blocks.arc(FUTURE, count + old_machine, op) = u16(until);
      network.lift(op, count);
      network.drop(op, option, kind == PAST ? graph.past[target].machine : target);
      list_machine(old_machine);
      if (kind >= 2) list_machine(factory.machine_of(option));
    }
    team.sync();
    network.mend_order(team, op, count);
    const auto place = [&](int node) { return int(graph.place[node < count ? node : op]); };
    const int low = lesser(lesser(from, place(op)), place(later)),
              high = greater(greater(from, place(op)), place(earlier));
    graph.measure(team, low, high, count);
    progress.work += LENGTH_WORK * (count + high - low);
  }
};

using LeanFlex = FactoryTabu<NarrowNumbers>;
using RichFlex = FactoryTabu<With<NarrowNumbers, true, false>>;
using WideFlex = FactoryTabu<With<WideNumbers, true, false>>;
using LeanFlexArgs = FlexArgs;
using RichFlexArgs = FlexArgs;
using WideFlexArgs = FlexArgs;
