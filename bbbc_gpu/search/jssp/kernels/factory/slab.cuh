// A slab of a factory, as ../sweep.cuh wants it.
//
// Paths end at the jobs' *deadlines*, which follow the schedule. In a firm sweep a job's deadline
// is its due date, or a random margin after its end, and the wider the lighter the job is. In a
// soft one it trails the job's end slowly, and a heavy job's is a little earlier, so that its paths
// count for more. For a makespan, all jobs have one deadline.
//
// A warm schedule is longer than it will end, but it is then that the jobs' paces are settled. So a
// soft sweep puts the due dates off, or jobs that are bound to be on time would press the others.
//
// With stale borders two slabs could spend the same slack, which a firm sweep cannot afford. So it
// stores starts in place of the lengths into the future, and *hands over* each job and machine
// midway between one slab's end and the next one's start. The slabs' schedules then fit together.
#pragma once
#include "../sweep.cuh"
#include "turns.cuh"

struct FactorySweepArgs {
  SearchArgs search;
  i64 members;
  const i64* parents;
  i64 warmth;
  i64 cooling;
  i64 margin;  // the mean, as a multiple of the heat. With 0 a sweep is soft, where it can be
  i64 thrift;
  i64 reach;
};

template <bool SETUPS, bool BREAKS>
struct FactorySlab {
  using Problem = Factory;
  using Args = FactorySweepArgs;
  using Node = FactoryNode<BREAKS>;
  struct alignas(16) Operation {
    i32 length[2], place, option;  // the lengths are by the clock
  };
  struct Border {
    i32 length[2], family[2];
  };
  struct Member : SweptMember<Operation, Border> {
    i32* deadlines;  // by job

    BBBC_FN Member(const Factory& factory, int slabs, Arena& arena)
        : SweptMember<Operation, Border>(factory, slabs, arena),
          deadlines(arena.take<i32>(factory.jobs)) {}
  };
  struct alignas(16) Terms {
    i32 release, due;
    i32 lightness, lead;  // in 256ths: the usual weight over its own, and -log2 of that
  };

  static constexpr int PASS_WORK = 80, BLIND_SWEEPS = 2;
  static constexpr int SWEEPS_A_SPARE = 4, HASTE = 5, PULL = 100, TRAILING_BITS = 5;
  // In 16ths: of a job's grace for a mean duration of heat, and of the softness for its lead.
  static constexpr int GRACE = 34, LEAD = 36;
  static constexpr int UNSWOLLEN = 18;  // a heat of a mean duration over this needs no grace

  Turns turns;
  Slab<Node> graph;
  int first = 0;
  i32 makespan = 0;  // in the pass before

  BBBC_FN FactorySlab(const Factory& factory, int slabs, Arena& arena)
      : turns(int(factory.machines), Slab<Node>::capacity(factory.operations(), slabs), arena),
        graph(factory, slabs, arena) {}

  BBBC_FN int size() const { return graph.count; }

  static BBBC_FN int visit_work(const Factory& factory, const Args& args) {
    const int alone = 34 + 8 * int(args.reach) + 12 * SETUPS + 20 * BREAKS;
    const i64 others = lesser<i64>(factory.options - factory.operations(), factory.operations());
    return int(alone + alone * others / factory.operations());
  }
  // Passes of only two sweeps leave the borders torn by moves between machines.
  static BBBC_FN int passes_a_slab(const Factory&, const Args& args) {
    return is_firm(args) ? 40 : 20;
  }
  static BBBC_FN int units(const Factory& factory) { return int(factory.swept_mean); }

  static BBBC_FN void begin(const Team& team, const Factory& factory, const Args& args,
                            const i32* row, const Member& to, int begins, int stop) {
    for (int place : team.share(begins, stop)) {
      const int op = to.list[place] = row[place];
      to.operations[op] = {{0, is_firm(args) * LONGEST}, place, factory.choices(row)[op]};
    }
  }

  BBBC_FN void load(const Team& team, const Factory& factory, const Args& args, const Member& from,
                    int piece, int pieces) {
    Node* nodes = graph.nodes;
    first = from.begin_of(factory.operations(), piece);
    int late = 0;
    graph.link(team, factory, from, piece, pieces, [&](int x, int op, int) {
      const Operation own = from.operations[op];
      const int job = factory.job[op], machine = factory.machine_of(own.option);
      Node& node = nodes[x];
      node.host = machine, node.duration = factory.swept_duration[own.option], node.spare = -1;
      node.family[PAST] = node.family[FUTURE] = u16(SETUPS ? factory.family[own.option] : 0);
      node.time(PAST) = own.length[PAST];
      if (BREAKS) node.length[PAST] = Calendar{factory, machine}.working<PAST>(own.length[PAST]);
      const Terms terms = terms_of(factory, job);
      node.pull = factory.is_sum && is_firm(args) && from.deadlines[job] > terms.due
                      ? PULL * 256 / terms.lightness
                      : 0;
      late += node.pull > 0;
      if (is_firm(args)) hand_over_job(node, own);
      if (factory.is_first(op)) nodes[node.job[PAST]].time(PAST) = terms.release;
      if (factory.is_last(op)) {
        Node& end = nodes[node.job[FUTURE]];
        end.host = 1 + job, end.job[PAST] = x, end.time(FUTURE) = LONGEST - from.deadlines[job];
      }
      return machine;
    });
    // The more jobs are late, the more a machine's time is worth beside any one job's.
    const int on_time = 256 - int(256LL * team.count(late) / graph.count);
    for (int x : team.share(graph.count)) nodes[x].pull = nodes[x].pull * on_time * on_time >> 16;
    i32 latest = 0;
    for (int m : team.share(int(factory.machines))) {
      Node& anchor = nodes[graph.count + m];
      const auto take = [&](int direction, int from_piece) {
        const Border border = from.nearest(factory.machines, from_piece, m, direction);
        anchor.length[direction] = lesser(border.length[direction], LONGEST);
        anchor.family[direction] = u16(border.family[direction]);
      };
      take(PAST, piece - 1), take(FUTURE, piece + pieces);
      if (is_firm(args)) hand_over_machine(factory, from, m, piece, pieces);
      if (factory.is_sum || !is_firm(args)) continue;
      const Border last = from.nearest(factory.machines, from.pieces - 1, m, PAST);
      const i32 end = lesser(last.length[PAST], LONGEST);
      latest = greater(latest, BREAKS ? Calendar{factory, m}.clock<PAST>(end) : end);
    }
    makespan = -team.least(-latest);
  }

  BBBC_FN void sweep(const Team& team, const Factory& factory, const Args& args, const Member& from,
                     const Sweeping& now) const {
    const bool firm = is_firm(args);
    const u32 salt = u32(now.random.bits(now.number));
    if (factory.most_options > 1 && now.number % SWEEPS_A_SPARE == 0) {
      draw_spares(team, factory, from, ~salt);
    }
    if (now.back() == FUTURE) set_deadlines(team, factory, args, now, salt + 1);
    team.sync();
    const Manner manner{
        now.heat,     firm ? 0 : now.softness,           firm ? LONGEST : MAX_I32, int(args.thrift),
        HASTE * firm, now.has_lengths * int(args.reach), now.is_last && !firm,     salt,
        now.variates};
    now.back() == PAST ? turns.sweep<SETUPS, BREAKS, PAST>(team, factory, graph, manner)
                       : turns.sweep<SETUPS, BREAKS, FUTURE>(team, factory, graph, manner);
    graph.set_keys(team, int(factory.machines), now.back(), 0, true);
    for (int k : team.share(graph.count)) {
      Node& node = graph.nodes[graph.order.items[k]];
      node.key = 1 + k;
      if (!firm || !now.is_last) continue;
      node.length[FUTURE] = greater(LONGEST - (node.length[PAST] - node.duration), 1);
      if (BREAKS)
        node.clock[FUTURE] = Calendar{factory, node.host}.clock<FUTURE>(node.length[FUTURE]);
    }
    team.sync();
  }

  BBBC_FN void store(const Team& team, const Factory& factory, const Member& from, const Member& to,
                     int piece, int pieces) const {
    const auto keep = [&](const Node& node, int op, int place) {
      int option = factory.first_option[op];
      while (factory.machine_of(option) != node.host) ++option;
      to.operations[op] = {{node.time(PAST), node.time(FUTURE)}, place, option};
      if (factory.is_last(op)) {
        to.deadlines[factory.job[op]] = LONGEST - graph.nodes[node.job[FUTURE]].time(FUTURE);
      }
      return node.host;
    };
    graph.unlink(team, factory, from, to, piece, pieces, keep,
                 [](Border& border, const Node& node, int direction) {
                   border.length[direction] = node.length[direction];
                   border.family[direction] = node.family[direction];
                 });
  }

  static BBBC_FN void publish(const Factory& factory, const Member& member, int place, i32* row) {
    const int op = row[place] = member.list[place];
    factory.choices(row)[op] = member.operations[op].option;
  }

 private:
  static BBBC_FN bool is_firm(const Args& args) { return BREAKS || args.margin; }
  static BBBC_FN Terms terms_of(const Factory& factory, int job) {
    return reinterpret_cast<const Terms*>(factory.swept_terms)[job];
  }

  // `starting` is a length into the future.
  static BBBC_FN i32 midway(i32 end, i32 starting) {
    return lesser(greater(end, (end + LONGEST - starting) / 2), LONGEST);
  }

  BBBC_FN void hand_over_job(const Node& node, const Operation& own) const {
    if (node.job[PAST] >= graph.count) {
      i32& ready = graph.nodes[node.job[PAST]].time(PAST);
      ready = midway(ready, own.length[FUTURE]);
    }
    if (node.job[FUTURE] >= graph.count) {
      i32& rest = graph.nodes[node.job[FUTURE]].time(FUTURE);
      rest = LONGEST - midway(own.length[PAST], rest);
    }
  }

  // It is handed over set up for its next operation, and is closed to the slabs in between.
  BBBC_FN void hand_over_machine(const Factory& factory, const Member& from, int m, int piece,
                                 int pieces) const {
    Node& anchor = graph.nodes[graph.count + m];
    const auto at_cut = [&](int cut) {
      const Border last = from.nearest(factory.machines, cut - 1, m, PAST);
      const Border next = from.nearest(factory.machines, cut, m, FUTURE);
      const i32 setup = factory.swept_setup(m, last.family[PAST], next.family[FUTURE]);
      const i32 time = midway(last.length[PAST] + setup, next.length[FUTURE]);
      return Border{{time, LONGEST - time}, {factory.set_up_for(next.family[FUTURE])}};
    };
    if (anchor.machine[PAST] == graph.count + m) {
      if (piece || anchor.length[FUTURE]) anchor.length[FUTURE] = LONGEST;
      return;
    }
    if (anchor.length[FUTURE]) anchor.length[FUTURE] = at_cut(piece + pieces).length[FUTURE];
    if (!anchor.length[PAST]) return;
    const Border taken = at_cut(piece);
    anchor.length[PAST] = taken.length[PAST], anchor.family[PAST] = u16(taken.family[PAST]);
  }

  BBBC_FN void draw_spares(const Team& team, const Factory& factory, const Member& from,
                           u32 salt) const {
    for (int x : team.share(graph.count)) {
      const int op = from.list[first + x], others = factory.options_of(op) - 1;
      if (!others) continue;
      Node& node = graph.nodes[x];
      int option = factory.first_option[op] + int(u64(draw_for(x, salt)) * others >> 32);
      if (factory.machine_of(option) == node.host) option = factory.first_option[op] + others;
      node.spare = factory.machine_of(option), node.spare_duration = factory.swept_duration[option];
    }
  }

  BBBC_FN void set_deadlines(const Team& team, const Factory& factory, const Args& args,
                             const Sweeping& now, u32 salt) const {
    const i64 margin = now.heat * args.margin >> Sweeping::FINE_BITS;
    const int heat = (now.heat >> Sweeping::FINE_BITS) - units(factory) / UNSWOLLEN;
    const i64 graces = greater(heat, 0) * GRACE * 256 / units(factory);  // in 4096ths
    Node* anchors = graph.nodes + graph.count + factory.machines;
    for (int k : team.share(graph.job_anchors[FUTURE])) {
      Node& anchor = anchors[k];
      if (!anchor.host) continue;
      const Terms terms = terms_of(factory, anchor.host - 1);
      const i32 end = graph.nodes[anchor.job[PAST]].time(PAST);
      i64 deadline = is_firm(args) ? makespan + margin : LONGEST;
      if (factory.is_sum && is_firm(args)) {
        const int luck = now.variates[draw_for(anchor.host, salt) >> 24];
        deadline = greater<i64>(terms.due, end + (margin * terms.lightness * luck >> 16));
      } else if (factory.is_sum) {
        const i32 was = LONGEST - anchor.time(FUTURE);
        const i64 due = terms.due + (factory.swept_grace[anchor.host - 1] * graces >> 12);
        deadline = soft_max(end, i32(lesser<i64>(due, LONGEST)), now.softness / 2);
        deadline -= i64(now.softness) * terms.lead * LEAD >> 12;
        if (now.has_lengths) deadline = was + ((deadline - was) >> TRAILING_BITS);
      }
      anchor.time(FUTURE) = i32(LONGEST - lesser<i64>(greater<i64>(deadline, 0), LONGEST));
    }
  }
};

using LeanSweep = Sweep<FactorySlab<false, false>>;
using SetupSweep = Sweep<FactorySlab<true, false>>;
using BreakSweep = Sweep<FactorySlab<true, true>>;
using LeanSweepArgs = FactorySweepArgs;
using LeanSweepScratchArgs = FactorySweepArgs;
using SetupSweepArgs = FactorySweepArgs;
using SetupSweepScratchArgs = FactorySweepArgs;
using BreakSweepArgs = FactorySweepArgs;
using BreakSweepScratchArgs = FactorySweepArgs;
