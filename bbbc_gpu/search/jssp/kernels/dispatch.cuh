// Construction by non-delay dispatching: a free machine starts the waiting operation with the least
//
//   k * duration - remaining work + w * (its wait at the job's next machine, up to a mean duration)
//
// A third weight bends the remaining work towards its square root. Differences in it then count
// little while the jobs are long, when short operations keep the machines fed, and much near the
// end, when all jobs should finish together.
//
// A task is one member. Its threads share the priorities, and one of them simulates the shop.
#pragma once
#include "reorder.cuh"

struct Heap {
  Keyed* entries;
  i32& size;

  static BBBC_FN bool before(const Keyed& a, const Keyed& b) {
    return a.key < b.key || (a.key == b.key && a.item < b.item);
  }
  BBBC_FN void push(Keyed entry) const { rise(size++, entry); }
  BBBC_FN Keyed remove(int at) const {
    const Keyed top = entries[at];
    for (; at; at = (at - 1) / 2) entries[at] = entries[(at - 1) / 2];
    const int count = --size;
    int hole = 0;
    for (int child = 1; child < count; hole = child, child = 2 * child + 1) {
      child += child + 1 < count && before(entries[child + 1], entries[child]);
      entries[hole] = entries[child];
    }
    rise(hole, entries[count]);
    return top;
  }
  BBBC_FN void rise(int hole, Keyed entry) const {
    for (; hole && before(entry, entries[(hole - 1) / 2]); hole = (hole - 1) / 2) {
      entries[hole] = entries[(hole - 1) / 2];
    }
    entries[hole] = entry;
  }
};

struct Rule {
  i32 duration, wait, bend;  // the weights, in 16ths

  // The first few span the useful range. Later ones lie around the best so far, ever closer, which
  // is equation 4 on a continuous space.
  static BBBC_FN Rule numbered(i64 number, Random random, const i32* best) {
    switch (number) {
      case 0:
        return {1280, 640, 16};
      case 1:
        return {16, 0, 0};
      case 2:
        return {0, 0, 0};
      case 3:
        return {320, 160, 16};
      case 4:
        return {80, 40, 8};
      case 5:
        return {640, 0, 0};
      case 6:
        return {2560, 2560, 16};
    }
    const auto near = [&](int k, int most) {
      const int factor = 256 + random.below(-1 - k, int(4096 / number) + 32), centre = best[k] + 4;
      const int weight = random.below(-4 - k, 2) ? centre * factor / 256 : centre * 256 / factor;
      return lesser(greater(weight - 4, 0), most);
    };
    return {near(0, 8192), near(1, 8192), near(2, 16)};
  }
};

// The queues hold jobs. What a choice needs of each job's current operation is kept by job, as a
// large shop's arrays by operation are far from the processor.
struct Dispatcher {
  static constexpr int CANDIDATES = 7;  // the top of a queue, for which the next wait is looked up
  Keyed *running, *waiting;
  i64* clear_at;  // when a machine would be through with all that has reached it
  i32 *queued, *busy, *touched;
  i32* current;  // by job: its operation
  Keyed* ahead;  // by job: that one's duration, and the machine after it or -1

  BBBC_FN Dispatcher(const Team& team, const Shop& shop, const Shop::Scratch& scratch)
      : running(scratch.running),
        waiting(scratch.entries),
        clear_at(scratch.clocks),
        queued(scratch.counts),
        busy(scratch.busy),
        touched(scratch.touched),
        current(scratch.places),
        ahead(scratch.spare) {
    team.fill<i64>(clear_at, shop.machines, 0);
    team.fill(queued, shop.machines, 0);
    team.fill(busy, shop.machines, 0);
  }

  static BBBC_FN int machine_of(const Shop& shop, int op) {
    return shop.machine[op] - int(shop.jobs);
  }

  BBBC_FN int choose(const Shop& shop, const Heap& queue, i64 now, int wait_weight) const {
    Pick pick;
    for (int at = 0; at < lesser(queue.size, int(CANDIDATES)); ++at) {
      const Keyed next = ahead[queue.entries[at].item];
      const i64 wait = next.item >= 0 ? clear_at[next.item] - now - next.key : 0;
      const i64 counted = lesser(greater<i64>(wait, 0), shop.mean_duration) >> shop.time_shift;
      pick.offer(queue.entries[at].key + wait_weight * counted, at);
    }
    return queue.remove(int(pick.index)).item;
  }

  BBBC_FN int run(const Shop& shop, const i64* priority, int wait_weight, i32* list) const {
    i32 under_way = 0, touches = 0, listed = 0;
    i64 now = 0;
    const Heap ends{running, under_way};
    const auto queue = [&](int m) { return Heap{waiting + shop.machine_start[m], queued[m]}; };
    const auto arrive = [&](int job, int op) {
      const int m = touched[touches++] = machine_of(shop, op);
      const bool goes_on = op + 1 < shop.job_start[job + 1];
      current[job] = op, ahead[job] = {shop.duration[op], goes_on ? machine_of(shop, op + 1) : -1};
      clear_at[m] = greater(clear_at[m], now) + shop.duration[op];
      queue(m).push({priority[op], job});
    };
    for (int job = 0; job < shop.jobs; ++job) arrive(job, shop.job_start[job]);
    for (;;) {
      for (int k = 0; k < touches; ++k) {
        const int m = touched[k];
        if (busy[m] || !queued[m]) continue;
        const int job = choose(shop, queue(m), now, wait_weight),
                  op = list[listed++] = current[job];
        ends.push({now + ahead[job].key, job});
        busy[m] = 1;
        prefetch(priority + op + 1), prefetch(shop.duration + op + 1);
        prefetch(shop.machine + op + 1);
      }
      if (!under_way) return listed;
      touches = 0;
      for (now = running[0].key; under_way && running[0].key == now;) {
        const int job = ends.remove(0).item;
        busy[touched[touches++] = machine_of(shop, current[job])] = 0;
        if (ahead[job].item >= 0) arrive(job, current[job] + 1);
      }
    }
  }
};

// The paper's rule is the shortest remaining processing time. All but the first members add noise.
BBBC_FN void construct(const Team& team, const Shop& shop, const ConstructArgs& args, i64 number,
                       i32* list, const Shop::Scratch& scratch) {
  const Random random = Random{u64(args.key)}.branch(number);
  const Rule rule =
      args.paper ? Rule{} : Rule::numbered(number, random, args.centre + shop.operations());
  const i64 noise = number < (args.paper ? 1 : 7) ? 0 : (shop.mean_duration >> shop.time_shift) + 1;
  const i64 longest_root = integer_root(shop.longest_job >> shop.time_shift << 20);
  i64* priority = scratch.times;
  for (int op : team.share(shop.operations())) {
    const i64 remaining = shop.remaining[op] >> shop.time_shift;
    const i64 bent = integer_root(remaining << 20) * longest_root >> 19;
    const i64 weighed = rule.duration * (shop.duration[op] >> shop.time_shift) -
                        (16 - rule.bend) * remaining - rule.bend * bent;
    priority[op] = (args.paper ? 16 * remaining : weighed) + noise * random.below(op, 64);
  }
  const Dispatcher dispatcher(team, shop, scratch);
  team.alone([&] {
    i32* weights = list + shop.operations();
    weights[0] = rule.duration, weights[1] = rule.wait, weights[2] = rule.bend;
    return dispatcher.run(shop, priority, rule.wait, list);
  });
}
