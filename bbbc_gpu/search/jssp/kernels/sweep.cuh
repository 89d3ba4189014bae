// An anneal of a job shop's member that tries a swap at every operation, for the price of one move
// of the tabu search.
//
// A *sweep* goes through the operations in order of time. The lengths of the paths behind it are
// new, and those ahead are still right, as nothing there has changed. So it knows exactly what the
// paths through an operation and the one before it on its machine would be, if the two traded
// places. It lets them if those get shorter, or by chance if they get a little longer. The next
// sweep goes the other way, as this one has left the lengths that it needs.
//
// No swap is judged by the makespan: every operation seeks slack of its own, in the soft lengths of
// soft_graph.cuh. So all of a large shop improves at once. The softness and the chance both fall
// as the budget is spent.
//
// A task is one part of one member's list. A team takes as many operations as it has threads, and
// those go ahead that need not wait for an earlier one. The result is that of one thread.
#pragma once
#include "bucket_sort.cuh"
#include "hand_over.cuh"
#include "parts.cuh"
#include "soft_graph.cuh"

struct SweepArgs {
  SearchArgs search;
  i64 warmth;   // at first: the mean loss that passes, in thousandths of a mean duration
  i64 cooling;  // of that over all stages, in hundredths of a halving
  i64 leeway;   // the most that slack adds to an operation's warmth, as a multiple of it
  i64 stage;
  i64 stages;
};

struct Sweep {
  using Side = SoftGraph::Side;
  // Nanoseconds of a core, fitted to runs on Demirkol's and generated shops.
  static constexpr int SWEEP_WORK = 300, OPERATION_WORK = 50, LINKING_WORK = 60;
  static constexpr int SLACK_SHIFT = 5;  // an operation is warmer by a 32nd of its slack
  static constexpr int REMEMBERED = 64;  // sweeps, over which `kept_cost` averages the longest path

  struct Progress : SearchProgress {
    HandOver::Progress handing;
    i64 sweeps;
    i32 longest;  // of the soft paths, after the last sweep
    bool is_linked;
  } progress;

  const Shop shop;
  const SearchJob job;
  const int first, count, leeway;
  const i64 warmth, cooling, stage, stages;
  u16* exponentials;  // 256 equally likely values of such a variate, whose mean is 256
  const ListWalk walk;
  const SoftGraph graph;
  const BucketSort order;  // for the next sweep, which takes it from its end
  const HandOver hand_over;
  i32* operations;  // by node

  BBBC_FN Sweep(const Shop& shop, const SearchJob& job, const SweepArgs& args, Arena& arena)
      : shop(shop),
        job(job),
        first(part_begins(job, job.part, shop.operations(), true)),
        count(part_begins(job, job.part + 1, shop.operations(), true) - first),
        leeway(int(args.leeway)),
        warmth(args.warmth),
        cooling(args.cooling),
        stage(args.stage),
        stages(args.stages),
        exponentials(arena.take<u16>(256)),
        walk(shop, arena),
        graph(shop, largest_part(job, shop.operations()), arena),
        order(largest_part(job, shop.operations()), arena),
        hand_over(shop, arena),
        operations(arena.take<i32>(largest_part(job, shop.operations()))) {}

  BBBC_FN void start(const Team& team) {
    progress.exhausted = count < 2;
    for (int k : team.share(256)) exponentials[k] = u16(minus_log2((2 * k + 1u) << 23) * 2 / 3);
    team.copy(operations, job.prepared + first, count);
    walk.clear(team, shop);
  }

  BBBC_FN void step(const Team& team) {
    if (progress.handing.leg < HandOver::DONE) {
      progress.work +=
          hand_over.advance(team, shop, walk, job, first, first + count, progress.handing);
      return;
    }
    const i32 heat = present_heat();
    if (!progress.is_linked) {
      graph.link(team, shop, walk, operations, count, hand_over.free_at, hand_over.tail_after,
                 softness(heat));
      progress.work += LINKING_WORK * count;
      progress.is_linked = true;
    } else {
      progress.sweeps++ % 2 ? sweep<FUTURE>(team, heat) : sweep<PAST>(team, heat);
      progress.work += SWEEP_WORK + i64(OPERATION_WORK) * count;
      progress.evaluations += count;
    }
    const int measured = progress.sweeps % 2 ? PAST : FUTURE;
    const i32 longest = progress.longest = graph.longest(team, shop, count, measured);
    const i64 remembered = lesser<i64>(progress.sweeps + 1, REMEMBERED);
    progress.kept_cost += ((i64(longest) << 8) - progress.kept_cost) / remembered;
    order(team, count, longest, [&](int node) { return graph.from_middle(node, measured); });
  }

  BBBC_FN void publish(const Team& team) const {
    const bool is_rising = progress.sweeps % 2;
    for (int k : team.share(count)) {
      const int node = progress.is_linked ? order.item(is_rising ? k : count - 1 - k) : k;
      job.out[first + k] = operations[node];
    }
  }

 private:
  struct Climate {
    i32 heat, softness, longest, most_bonus;
  };

  BBBC_FN i32 present_heat() const {
    const i64 spent = lesser<i64>(progress.work / (job.budget / 256 + 1), 256);
    const i64 age = (256 * stage + spent) * cooling / (100 * stages);  // in 256ths of a halving
    const i64 at_first = warmth * SoftGraph::units_of_mean(count) / 1000;
    return i32(at_first * (512 - age % 256) >> lesser<i64>(9 + age / 256, 62));
  }

  static BBBC_FN i32 softness(i32 heat) { return heat * 5 / 4; }

  // BACK is the direction of the lengths that it renews.
  template <int BACK>
  BBBC_FN void sweep(const Team& team, i32 heat) const {
    const u64 salt = job.random.bits(progress.sweeps) | 1;
    const SoftGraph local = graph;
    const BucketSort sorted = order;
    const u16* variates = exponentials;
    const int size = count;
    const Climate climate{heat, softness(heat), progress.longest, heat * leeway};
    for (int base = 0; base < size; base += team.size) {
      const int turn = base + team.rank,
                at = size - 1 - (Team::solo ? turn : lesser(turn, size - 1));
      const int node = sorted.item(at);
      const int variate = variates[sorted.entries[at] * salt >> 56];
      if constexpr (Team::solo) {
        visit<BACK>(local, size, node, sorted.key(at), climate, variate);
      } else {
        // A swap on the machine of its job's last operation may still delay that one.
        const int before = local.nodes[node].sides[BACK].job;
        i32 *own = walk.claims + local.nodes[node].resource,
            *awaited = walk.claims + local.nodes[before].resource;
        for (bool waiting = turn < size; team.any(waiting);) {
          if (waiting) shared_min(own, turn);
          team.sync();
          const bool goes = waiting && *own == turn && *awaited >= turn;
          team.sync();
          if (!goes) continue;
          visit<BACK>(local, size, node, sorted.key(at), climate, variate);
          *own = MAX_I32, waiting = false;
        }
      }
    }
  }

  // Gives `late` its new length, before or after `early`, which is the last on its machine so far.
  template <int BACK>
  static BBBC_HOT_FN void visit(const SoftGraph& graph, int count, int late, i32 middle,
                                Climate climate, int variate) {
    const i32 soft = climate.softness;
    const auto back = [&](int node) -> Side& { return graph.nodes[node].sides[BACK]; };
    const auto ahead = [&](int node) -> Side& { return graph.nodes[node].sides[1 - BACK]; };
    const int early = back(late).machine, its_next = ahead(early).job;
    const i32 ready = back(back(late).job).length, duration = graph.nodes[late].duration;
    const i32 start = soft_max(ready, back(early).length, soft);
    back(late).length = start + duration;
    // Once the sweep has passed the next operation of its job, `early` must stay where it is.
    if (early >= count || graph.from_middle(its_next, 1 - BACK) >= middle) return;

    const int before = back(early).machine, after = ahead(late).machine;
    const i32 late_end = soft_max(ready, back(before).length, soft) + duration;
    const i32 early_end =
        soft_max(back(back(early).job).length, late_end, soft) + graph.nodes[early].duration;
    const i32 job_tail = ahead(its_next).length;
    const i32 now = soft_max(back(early).length + job_tail, start + ahead(late).length, soft);
    const i32 swapped = soft_max(late_end + ahead(ahead(late).job).length,
                                 early_end + soft_max(job_tail, ahead(after).length, soft), soft);
    const i32 bonus = lesser(greater(climate.longest - now, 0) >> SLACK_SHIFT, climate.most_bonus);
    if (swapped - now >= (climate.heat + bonus) * variate >> 8) return;
    ahead(before).machine = back(early).machine = late;
    ahead(late).machine = back(after).machine = early;
    back(late).machine = before, ahead(early).machine = after;
    back(late).length = late_end, back(early).length = early_end;
  }
};
