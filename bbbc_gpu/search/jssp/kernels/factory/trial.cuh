// Works out exactly what a change to a factory would cost, and leaves the graph as it is.
//
// The few nodes whose neighbours change get a *patch*, and those that are timed anew get a *mark*.
// From the patched nodes the change spreads along the arcs, in the graph's order, for as far as it
// moves any operation.
//
// Nearly all changes cost too much, and a trial finds that out early. It keeps what the change
// would cost if the critical paths ahead stayed as they are, by the flows of flows.cuh. Other paths
// can only add to that, so it gives up once that is over its limit.
//
// Each thread has a trial of its own, so a team tries many changes at once.
#pragma once
#include "flows.cuh"

// A few operations leave their places, and then each goes just after a node.
struct Change {
  static constexpr int LONGEST = 4;
  struct Placing {
    int node, option, before;
  };
  // The nodes whose neighbours change lie in so many after this one, in their new order.
  struct Stretch {
    int before, length;
  };
  int count;
  Placing placings[LONGEST];
  Stretch stretches[2];
};

template <class Numbers>
struct Trial {
  using Time = typename Numbers::Time;
  using Index = typename Numbers::Index;
  static constexpr int LANES = 32;  // threads that try changes
  static constexpr int MOST_PATCHES = Change::LONGEST + 4, PATCH_BITS = 4;
  static constexpr i64 TOO_DEAR = MAX_I64;
  struct Patch {
    Index node, before, after;
    bool is_moved;
    i32 machine, family, cursor;
    Time setup, duration;
    i64 from_before,
        to_after;  // the flows on its machine's old arcs: one if kept, the other if cut
  };
  struct Mark {
    u32 stamp;   // the trial for which it holds, and then the number of the node's patch from 1
    Time delay;  // of its end
    i64 share;   // of the least rise
  };

  const Network<Numbers> network;
  const Graph<Numbers> graph;
  const Exit* exits;   // by anchor
  const Flow* flows;   // by node
  const i32* cursors;  // by node
  const int count;
  Patch* patches;
  u32* waiting;  // a bit for each place of the order, and then for each anchor
  Mark* marks;   // by node
  Index* marked;
  u32 stamp = 0;
  i64 least_rise = 0;
  int patch_count = 0, mark_count = 0, visits = 0, first_word = 0, last_word = 0;

  struct Memory {
    const int nodes, words;
    Patch* patches;
    u32* waiting;
    Mark* marks;
    Index* marked;

    BBBC_FN Memory(int nodes, Arena& arena)
        : nodes(nodes),
          words((nodes / 32 + 1) | 1),  // an odd number spreads the lanes over a card's banks
          patches(arena.take<Patch>(LANES * MOST_PATCHES)),
          waiting(arena.take<u32>(LANES * words, ENDS_PIECE)),
          marks(arena.take<Mark>(i64(LANES) * nodes)),
          marked(arena.take<Index>(i64(LANES) * (nodes + 1))) {}

    BBBC_FN void clear(const Team& team) const {
      const int lanes = lesser(int(team.size), int(LANES));
      team.fill(marks, i64(lanes) * nodes, Mark{});
      team.fill<u32>(waiting, lanes * words, 0);
    }
  };

  BBBC_FN Trial(const Network<Numbers>& network, const Flows<Numbers>& critical, const i32* cursors,
                int count, const Memory& memory, int lane)
      : network(network),
        graph(network.graph),
        exits(critical.exits),
        flows(critical.flows),
        cursors(cursors),
        count(count),
        patches(memory.patches + lane * MOST_PATCHES),
        waiting(memory.waiting + lane * memory.words),
        marks(memory.marks + i64(lane) * memory.nodes),
        marked(memory.marked + i64(lane) * (memory.nodes + 1)) {}

  // The rise in cost, if that may be within the limit. `number` is from 1, and higher than any
  // before it since the memory was cleared.
  BBBC_HOT_FN i64 judge(const Change& change, int number, i64 limit) {
    stamp = u32(number) << PATCH_BITS;
    patch_count = mark_count = visits = 0, least_rise = 0;
    first_word = MAX_I32, last_word = -1;
    patch(change);
    // The stretches go first, as the order does not yet hold for them.
    for (const Change::Stretch stretch : change.stretches) {
      int node = stretch.length ? patch_of(stretch.before)->after : 0;
      for (int k = 0; k < stretch.length; ++k) {
        if (node >= count) {
          leave(node), wake(node);
          break;
        }
        node = visit(node, k + 1 < stretch.length).after;
      }
    }
    i64 rise = 0;
    for (int returns = 0; first_word <= last_word;) {
      // A cycle would bring a moved operation up again and again.
      if (least_rise > limit || returns > 2 * change.count + 2) {
        while (first_word <= last_word) waiting[first_word++] = 0;
        return TOO_DEAR;
      }
      const u32 bits = waiting[first_word];
      if (!bits) {
        ++first_word;
        continue;
      }
      waiting[first_word] = bits & (bits - 1);
      const int at = 32 * first_word + trailing_zeros(bits);
      if (at >= count) {
        rise += leave(at);
      } else {
        returns += visit(graph.order[at], false).is_moved;
      }
    }
    return rise;
  }

 private:
  struct Visited {
    int after;
    bool is_moved;
  };

  BBBC_HOT_FN Patch* patch_of(int node) const {
    return marks[node].stamp > stamp ? patches + (marks[node].stamp - stamp - 1) : nullptr;
  }
  BBBC_HOT_FN Time delay_of(int node) const {
    return marks[node].delay & -Time(marks[node].stamp >= stamp);
  }
  BBBC_HOT_FN void wake(int node) {
    const int at = graph.place[node];
    waiting[at >> 5] |= 1u << (at & 31);
    first_word = lesser(first_word, at >> 5), last_word = greater(last_word, at >> 5);
  }

  BBBC_HOT_FN void mark(int node, Time delay, i64 share) {
    const Mark old = marks[node];
    const bool is_marked = old.stamp >= stamp;
    marked[mark_count] = Index(node);
    mark_count += !is_marked;
    least_rise += share - (old.share & -i64(is_marked));
    marks[node] = {greater(old.stamp, stamp), delay, share};
  }

  BBBC_HOT_FN Patch& edited(int node, int machine) {
    if (Patch* own = patch_of(node)) return *own;
    marks[node] = {stamp + ++patch_count, 0, 0};
    marked[mark_count++] = Index(node);
    Patch& own = patches[patch_count - 1];
    own.node = Index(node), own.is_moved = false, own.machine = machine;
    own.before = graph.past[node].machine, own.after = graph.future[node].machine;
    own.duration = node < count ? graph.duration[node] : 0;
    if constexpr (Numbers::setups) own.family = graph.past[node].family;
    if constexpr (Numbers::breaks) own.cursor = cursors[node];
    return own;
  }

  BBBC_HOT_FN void patch(const Change& change) {
    const Factory& factory = network.factory;
    for (int k = 0; k < change.count; ++k) {
      const int m = network.machine_of(change.placings[k].node);
      const Patch& own = edited(change.placings[k].node, m);
      edited(own.before, m).after = own.after, edited(own.after, m).before = own.before;
    }
    for (int k = 0; k < change.count; ++k) {
      const Change::Placing placing = change.placings[k];
      const int m = factory.machine_of(placing.option);
      Patch &own = *patch_of(placing.node), &before = edited(placing.before, m);
      own.before = before.node, own.after = before.after;
      before.after = edited(own.after, m).before = own.node;
      own.is_moved = true, own.machine = m, own.duration = Time(factory.duration[placing.option]);
      if constexpr (Numbers::setups) own.family = factory.family[placing.option];
      if constexpr (Numbers::breaks) own.cursor = before.cursor;
    }
    for (int k = 0; k < patch_count; ++k) {
      Patch& own = patches[k];
      const int old_after = graph.future[own.node].machine;
      own.from_before = flows[own.node].by_machine * (own.before == graph.past[own.node].machine);
      own.to_after = flows[old_after].by_machine * (own.after != old_after);
      own.setup = 0;
      if constexpr (Numbers::setups) {
        const int family = own.node < count ? own.family : graph.future[own.node].family;
        const Patch* before = patch_of(own.before);
        own.setup = before ? Time(factory.setup(own.machine, before->family, family))
                           : graph.past[own.node].setup();
      }
    }
  }

  // Times an operation anew, and wakes those after it if it moves.
  BBBC_HOT_FN Visited visit(int node, bool is_followed) {
    ++visits;
    const auto behind = graph.past[node];
    const Flow flow = flows[node];
    int before = behind.machine, after = graph.future[node].machine;
    int cursor = Numbers::breaks ? cursors[node] : 0;
    Time setup = behind.setup(), duration = graph.duration[node];
    i64 from_before = flow.by_machine, onward = flow.by_job + flow.by_machine;
    const Patch* own = patch_of(node);
    if (own) {
      before = own->before, after = own->after, setup = own->setup, duration = own->duration;
      from_before = own->from_before, onward -= own->to_after;
      if constexpr (Numbers::breaks) cursor = own->cursor;
    }
    const Time by_job = delay_of(behind.job), by_machine = delay_of(before);
    const Span span = network.factory.template run<Numbers::breaks>(
        cursor, graph.past[before].length + by_machine, setup,
        graph.past[behind.job].length + by_job, duration);
    const Time delay = Time(span.end) - behind.length;
    if (delay != delay_of(node)) {
      wake(graph.future[node].job);
      if (!is_followed) wake(after);
    }
    mark(node, delay, onward * delay - flow.by_job * by_job - from_before * by_machine);
    return {after, own && own->is_moved};
  }

  // The rise at an exit. Anchors come after all operations, when the times have settled.
  BBBC_HOT_FN i64 leave(int anchor) {
    ++visits;
    const Patch* own = patch_of(anchor);
    const auto behind = graph.past[anchor];
    const int last = own ? own->before : greater(behind.job, behind.machine);
    const Time time = graph.past[last].length + delay_of(last);
    const i64 rise = exits[anchor - count].rise(graph.future[anchor].length, time);
    const i64 from_last = own ? own->from_before : flows[anchor].by_job + flows[anchor].by_machine;
    mark(anchor, 0, rise - from_last * delay_of(last));
    return rise;
  }
};
