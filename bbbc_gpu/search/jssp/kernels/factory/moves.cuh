// A sweep's *visit* to an operation of a factory. As in ../soft_swaps.cuh, the lengths behind it
// are new and those ahead are still right, so a move is judged by the longest path through what it
// moves. The operation may pass the last few on its machine. It may go to its *spare* machine,
// behind the last there or past a few. Or it may trade machines with that last one.
//
// A move is also charged a share of the work that it adds, as that stands in the way of all else.
//
// Soft lengths are a little too long, and over a break a minute can become a night. So with breaks
// the lengths are exact, and the sweep is *firm*: no move may make any job miss its deadline. That
// also does best on many short jobs. On its way into the future, a firm sweep also charges a
// move for keeping a machine or a late job waiting.
#pragma once
#include "calendar.cuh"

// Its lengths are in its machine's working time.
template <bool BREAKS>
struct FactoryNode {
  i32 length[2], job[2], machine[2];
  i32 duration, key;
  i32 by_job[2];  // the lengths of its neighbours in the job, since its visit
  i32 clock[2];
  i32 pull;  // in 256ths: the share of its own delay that a move is charged
  i32 host;  // its machine; a job's anchor has 1 + the job, if that ends in the slab
  i32 spare, spare_duration;  // the machine is -1 if it has none
  u16 family[2];              // only a machine's anchor has two different ones

  BBBC_FN i32& time(int direction) { return BREAKS ? clock[direction] : length[direction]; }
  BBBC_FN i32 time(int direction) const { return BREAKS ? clock[direction] : length[direction]; }
};

struct Manner {
  i32 heat, softness;
  i32 longest_allowed;
  int thrift, haste;  // in 16ths: the shares of added work, and of a machine's delay, to charge
  int reach;          // how many operations it may pass; with 0 it makes no move
  bool renews;        // whether other slabs will read the lengths ahead
  u32 salt;
  const u16* variates;
};

template <bool SETUPS, bool BREAKS, int BACK>
struct Visit {
  using Node = FactoryNode<BREAKS>;
  static constexpr int AHEAD = 1 - BACK;

  const Factory& factory;
  Node* nodes;
  i32* lasts;  // by machine: the last that has been visited, or else its anchor
  int count;
  Manner manner;

  BBBC_HOT_FN void operator()(int x) const {
    Node& own = nodes[u32(x)];
    const int host = own.host;
    look_along_job(own);
    measure<BACK>(own);
    Move best{};
    if (manner.reach && !factory.is_fixed(host)) {
      const u32 draw = draw_for(x, manner.salt);
      const Now now = now_on(own, setups_on(host));
      try_passing(own, now, allowed(draw >> 24), best);
      if (own.spare >= 0) try_spare(own, now, draw, best);
    }
    lasts[host] = x;
    if (best.loss < 0) make(x, best);
  }

 private:
  struct Move {
    i32 loss;  // less what chance allows
    int before, passed;
    bool leaves, trades;
  };
  // An operation as it would be on some machine.
  struct Entrant {
    i32 ready, duration, tail;
    int family;
    i32 pull, taken;  // the time that it takes now, from when its job is ready
  };
  // Of a machine: the longest path through its last few, and when it is set up for the next.
  struct Front {
    i32 longest, free;
    i64 pulled;  // the charge for the delays of its late jobs, in 256ths
  };
  // The visited operation's machine with it, and without.
  struct Now {
    Front with, without;
    i32 work;  // that it adds
  };

  BBBC_HOT_FN i32 most(i32 a, i32 b) const {
    return BREAKS ? greater(a, b) : soft_max(a, b, manner.softness);
  }
  BBBC_HOT_FN i32 allowed(u32 draw) const {
    return i32(i64(manner.heat) * manner.variates[draw & 255] >> (8 + Sweeping::FINE_BITS));
  }
  BBBC_HOT_FN const i32* setups_on(int machine) const {
    return SETUPS ? factory.swept_setups + 2 * factory.setup_table[machine] : nullptr;
  }
  // Between two families, of which the first is towards that direction.
  template <int DIRECTION = BACK>
  BBBC_HOT_FN i32 setup(const i32* table, u32 first, u32 second) const {
    const u32 families = u32(factory.families);
    if constexpr (!SETUPS) return 0;
    return table[DIRECTION == PAST ? first * families + second : second * families + first];
  }
  BBBC_HOT_FN i32 setup(const i32* table, const Node& behind, const Node& ahead) const {
    return setup(table, behind.family[BACK], ahead.family[AHEAD]);
  }
  template <int DIRECTION>
  BBBC_HOT_FN i32 along_job(const Node& node, int machine) const {
    const i32 time = nodes[u32(node.job[DIRECTION])].time(DIRECTION);
    return BREAKS ? Calendar{factory, machine}.working<DIRECTION>(time) : time;
  }
  BBBC_HOT_FN void look_along_job(Node& node) const {
    node.by_job[BACK] = along_job<BACK>(node, node.host);
    node.by_job[AHEAD] = along_job<AHEAD>(node, node.host);
  }
  BBBC_HOT_FN Entrant on_spare(const Node& node) const {
    return {along_job<BACK>(node, node.spare),
            node.spare_duration,
            along_job<AHEAD>(node, node.spare),
            node.family[BACK],
            node.pull,
            node.length[BACK] - node.by_job[BACK]};
  }

  template <int DIRECTION>
  BBBC_HOT_FN void measure(Node& node) const {
    const Node& next = nodes[u32(node.machine[DIRECTION])];
    const i32 gap = setup<DIRECTION>(setups_on(node.host), next.family[DIRECTION], node.family[0]);
    const i32 length = most(node.by_job[DIRECTION], next.length[DIRECTION] + gap) + node.duration;
    node.length[DIRECTION] = length;
    if (BREAKS) node.clock[DIRECTION] = Calendar{factory, node.host}.clock<DIRECTION>(length);
  }

  // Once the sweep has reached the next operation of its job, an operation must stay where it is.
  BBBC_HOT_FN bool can_move(int x, const Node& visited) const {
    return (x < count) & (nodes[u32(nodes[u32(x)].job[AHEAD])].key < visited.key);
  }

  BBBC_HOT_FN Front between(const i32* table, const Node& last, const Node& next) const {
    const i32 free = last.length[BACK] + setup(table, last, next);
    return {free + next.length[AHEAD], free, 0};
  }
  BBBC_HOT_FN i32 added_work(const i32* table, const Node& before, int family, i32 duration,
                             const Node& after) const {
    return duration + setup(table, before.family[BACK], family) +
           setup(table, family, after.family[AHEAD]) - setup(table, before, after);
  }
  BBBC_HOT_FN Now now_on(const Node& own, const i32* table) const {
    const Node &before = nodes[u32(own.machine[BACK])], &after = nodes[u32(own.machine[AHEAD])];
    Front with = between(table, own, after);
    take_in(with, own);
    return {with, between(table, before, after),
            added_work(table, before, own.family[BACK], own.duration, after)};
  }

  // With the entrant after `before`, then so many that follow that now, and then `next`.
  BBBC_HOT_FN Front entered(const i32* table, const Node& before, const Entrant& entrant,
                            int passed, const Node& next) const {
    int family = entrant.family, x = before.machine[AHEAD];
    i32 end = before.length[BACK] + setup(table, before.family[BACK], family);
    end = most(entrant.ready, end) + entrant.duration;
    i32 longest = end + entrant.tail;
    i64 pulled = i64(entrant.pull) * (end - entrant.ready - entrant.taken);
    BBBC_ROLLED
    for (; passed--; x = nodes[u32(x)].machine[AHEAD]) {
      const Node& node = nodes[u32(x)];
      end = most(node.by_job[BACK], end + setup(table, family, node.family[BACK])) + node.duration;
      pulled += i64(node.pull) * (end - node.length[BACK]);
      longest = most(longest, end + node.by_job[AHEAD]), family = node.family[BACK];
    }
    end += setup(table, family, next.family[AHEAD]);
    return {most(longest, end + next.length[AHEAD]), end, pulled};
  }

  // Of two machines together. A move is judged by the difference that it makes to this.
  BBBC_HOT_FN Front both(const Front& one, const Front& other) const {
    return {most(one.longest, other.longest), one.free + other.free, one.pulled + other.pulled};
  }

  BBBC_HOT_FN void offer(Move& best, const Move& move, const Front& was, const Front& is,
                         i64 added) const {
    i64 charge = 16 * added * manner.thrift;
    if (BACK == PAST) charge += 16 * (i64(is.free) - was.free) * manner.haste + is.pulled;
    const i64 loss = i64(is.longest) - was.longest + (charge >> 8) + move.loss;
    if ((loss < best.loss) & (is.longest <= manner.longest_allowed)) {
      best = move, best.loss = i32(greater<i64>(loss, -MAX_I32));
    }
  }

  BBBC_HOT_FN void take_in(Front& front, const Node& passed) const {
    front.longest = most(front.longest, passed.length[BACK] + passed.by_job[AHEAD]);
  }

  // No place inside a batch of another family is worth its two setups.
  BBBC_HOT_FN bool splits_a_batch(const Node& before, const Node& after, int family) const {
    return SETUPS && before.family[BACK] == after.family[AHEAD] && after.family[AHEAD] != family;
  }

  BBBC_HOT_FN void try_passing(const Node& own, const Now& now, i32 chance, Move& best) const {
    const i32* table = setups_on(own.host);
    const Entrant entrant{own.by_job[BACK], own.duration, own.by_job[AHEAD],
                          own.family[BACK], own.pull,     own.length[BACK] - own.by_job[BACK]};
    const Node& next = nodes[u32(own.machine[AHEAD])];
    Front was = now.with;
    BBBC_ROLLED
    for (int x = own.machine[BACK], passed = 1; passed <= manner.reach && can_move(x, own);
         ++passed) {
      const Node& after = nodes[u32(x)];
      const Node& before = nodes[u32(x = after.machine[BACK])];
      take_in(was, after);
      if (passed > 1 && splits_a_batch(before, after, entrant.family)) continue;
      offer(best, {-chance, x, passed, false, false}, was,
            entered(table, before, entrant, passed, next),
            added_work(table, before, entrant.family, own.duration, after) - now.work);
    }
  }

  BBBC_HOT_FN void try_spare(const Node& own, const Now& now, u32 draw, Move& best) const {
    const i32* table = setups_on(own.spare);
    const Entrant entrant = on_spare(own);
    const int last = lasts[own.spare];
    const Node& other = nodes[u32(last)];
    const Node &next = nodes[u32(other.machine[AHEAD])], *after = &next;
    const i32 chance = allowed(draw >> 16);
    Front was = both(now.with, between(table, other, next));
    BBBC_ROLLED
    for (int x = last, passed = 0;; ++passed) {
      const Node& before = nodes[u32(x)];
      if (!passed || !splits_a_batch(before, *after, entrant.family)) {
        offer(best, {-chance, x, passed, true, false}, was,
              both(now.without, entered(table, before, entrant, passed, next)),
              added_work(table, before, entrant.family, entrant.duration, *after) - now.work);
      }
      if (passed == manner.reach || !can_move(x, own)) break;
      take_in(was, before);
      after = &before, x = before.machine[BACK];
    }

    if (other.spare != own.host || !can_move(last, own)) return;
    const i32* own_table = setups_on(own.host);
    const Entrant comes = on_spare(other);
    const Node &left = nodes[u32(own.machine[BACK])], &right = nodes[u32(own.machine[AHEAD])];
    const Node& before = nodes[u32(other.machine[BACK])];
    const i64 added = i64(added_work(own_table, left, comes.family, comes.duration, right)) +
                      added_work(table, before, entrant.family, entrant.duration, next) -
                      added_work(table, before, comes.family, other.duration, next) - now.work;
    was = both(now.with, between(table, other, next));
    take_in(was, other);
    offer(best, {-allowed(draw >> 8), other.machine[BACK], 0, true, true}, was,
          both(entered(own_table, left, comes, 0, right), entered(table, before, entrant, 0, next)),
          added);
  }

  // The operation is the last on its machine.
  BBBC_HOT_FN void lift(Node& node, bool leaves) const {
    const int before = lasts[node.host] = node.machine[BACK], after = node.machine[AHEAD];
    nodes[u32(before)].machine[AHEAD] = after, nodes[u32(after)].machine[BACK] = before;
    if (!leaves) return;
    exchange(node.host, node.spare), exchange(node.duration, node.spare_duration);
    look_along_job(node);
  }

  BBBC_HOT_FN void drop(int x, int before, int passed) const {
    Node& node = nodes[u32(x)];
    const int after = node.machine[AHEAD] = nodes[u32(before)].machine[AHEAD];
    node.machine[BACK] = before;
    nodes[u32(before)].machine[AHEAD] = nodes[u32(after)].machine[BACK] = x;
    measure<BACK>(node);
    BBBC_ROLLED
    for (int k = 0; k < passed; ++k) measure<BACK>(nodes[u32(x = nodes[u32(x)].machine[AHEAD])]);
    lasts[node.host] = x;
    BBBC_ROLLED
    for (int k = 0; manner.renews && k <= passed; ++k, x = nodes[u32(x)].machine[BACK]) {
      measure<AHEAD>(nodes[u32(x)]);
    }
  }

  BBBC_HOT_FN void make(int x, const Move& move) const {
    Node& own = nodes[u32(x)];
    lift(own, move.leaves);
    if (move.trades) {
      const int other = lasts[own.host];
      lift(nodes[u32(other)], true);
      drop(other, lasts[own.spare], 0);
    }
    drop(x, move.before, move.passed);
  }
};
