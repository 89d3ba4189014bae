// Draws a change to a factory. An operation goes earlier or later on its machine, goes to another
// machine, or trades places with another operation. Most are drawn from the critical paths. The
// others can gain nothing at once, but without them no job would win back the slack that it gave
// up.
//
// Most draws are plainly too dear, and are dropped here: the operations that a change reorders are
// timed anew, and their delays are weighed by the flows that leave them.
#pragma once
#include "trial.cuh"

// Many small numbers from one draw, by a linear congruential generator.
struct Dice {
  u64 bits;

  BBBC_FN int below(int limit) {
    bits = bits * 6364136223846793005ULL + 1442695040888963407ULL;
    return int((bits >> 32) * limit >> 32);
  }
  BBBC_FN bool chance(int sixteenths) { return below(16) < sixteenths; }
};

template <class Numbers>
struct Proposals {
  using Time = typename Numbers::Time;
  static constexpr int FARTHEST = 12;      // places that an operation goes along its machine
  static constexpr int FAMILY_PROBES = 3;  // places that it looks ahead on another for its family
  static constexpr int REACH = 2;  // mean durations, around its start, for its time on another
  // Chances in 16ths, fitted on generated factories and on Lawrence's shops with due dates.
  static constexpr int TRANSFERS = 6, TRADES_ACROSS = 10, JOINS_FAMILY = 8;
  static constexpr int GOES_FURTHER = 7, TRADES_ALONG = 4, SEEKS_FAMILY = 6;
  static constexpr int TAKES_BATCH = 8, TAKES_NEIGHBOUR = 1;

  const Network<Numbers>& network;
  const Graph<Numbers>& graph;
  const Flows<Numbers>& critical;
  const i32* cursors;
  const int count;
  Dice dice;
  const i64 limit;  // on the rise in cost
  int steps = 0;    // along arcs, as a measure of its work

  // False where the draw led to nothing.
  BBBC_HOT_FN bool draw(int movable, Change& change) {
    const int node = by_flow(movable);
    const int op = network.operations[node];
    const int options = network.factory.most_options > 1 ? network.factory.options_of(op) : 1;
    const int before = graph.past[node].machine;
    const bool is_queued = critical.waits_for_machine(graph, node) & (before < count);
    if (options > 1 && (!is_queued || dice.chance(TRANSFERS))) {
      const int first = network.factory.first_option[op];
      const int other = first + dice.below(options - 1);
      return transfer(node, other + (other >= network.option[node]), change);
    }
    const int direction = dice.below(2);
    return is_queued && slide(direction == PAST ? node : before, direction, change);
  }

 private:
  // A machine's operations from some point on, in a new order.
  struct Sequence {
    int machine, family, cursor;
    Time end;
    i64 rise;
  };

  BBBC_HOT_FN Sequence after(int before, int machine) const {
    Sequence sequence{machine, 0, Numbers::breaks ? cursors[before] : 0, graph.past[before].length,
                      0};
    if constexpr (Numbers::setups) sequence.family = graph.past[before].family;
    return sequence;
  }

  BBBC_HOT_FN Time setup_to([[maybe_unused]] Sequence& sequence,
                            [[maybe_unused]] int family) const {
    if constexpr (!Numbers::setups) return 0;
    exchange(sequence.family, family);
    return Time(network.factory.setup(sequence.machine, family, sequence.family));
  }

  BBBC_HOT_FN int family_of([[maybe_unused]] int node) const {
    if constexpr (Numbers::setups) return graph.future[node].family;
    return 0;
  }

  // Returns the operation's delay.
  BBBC_HOT_FN Time append(Sequence& sequence, int node, int family, Time duration) {
    ++steps;
    const auto behind = graph.past[node];
    const Time setup = setup_to(sequence, family), ready = graph.past[behind.job].length;
    sequence.end = Time(
        network.factory
            .template run<Numbers::breaks>(sequence.cursor, sequence.end, setup, ready, duration)
            .end);
    sequence.rise += critical.flows[graph.future[node].job].by_job * (sequence.end - behind.length);
    return sequence.end - behind.length;
  }
  BBBC_HOT_FN Time append(Sequence& sequence, int node) {
    return append(sequence, node, family_of(node), graph.duration[node]);
  }
  BBBC_HOT_FN void append_as(Sequence& sequence, int node, int option) {
    append(sequence, node, Numbers::setups ? network.factory.family[option] : 0,
           Time(network.factory.duration[option]));
  }

  // From one node up to another, which is left out.
  BBBC_HOT_FN void append_all(Sequence& sequence, int node, int stop) {
    for (; node != stop; node = graph.future[node].machine) append(sequence, node);
  }

  // The rise in cost, where the machine goes on as before from a node.
  BBBC_HOT_FN i64 closed(Sequence& sequence, int node) {
    if (node >= count) return sequence.rise;
    const Time delay = append(sequence, node);
    return sequence.rise + critical.flows[graph.future[node].machine].by_machine * delay;
  }

  // Of two, the one with more flow is the likelier.
  BBBC_HOT_FN int by_flow(int movable) {
    int found = 0;
    i64 total = 0;
    for (int k = 0; k < 2; ++k) {
      const int node = critical.movable[dice.below(movable)];
      const i64 flow = critical.flows[node].by_job + critical.flows[node].by_machine;
      total += flow;
      if (!k || flow > (total >> 8) * dice.below(256)) found = node;
    }
    return found;
  }

  BBBC_HOT_FN bool is_alike(int one, int other) const {
    return Numbers::setups && other < count && family_of(one) == family_of(other);
  }

  // An operation, at times with its neighbours behind it, passes a few others on its machine.
  BBBC_HOT_FN bool slide(int node, int direction, Change& change) {
    const auto *ahead = graph.towards(direction), *behind = graph.towards(1 - direction);
    const bool has_families = Numbers::setups && network.factory.families > 1;
    const bool whole_batch = has_families && dice.chance(TAKES_BATCH);
    int length = 1, tail = node;
    for (; length < Change::LONGEST && behind[tail].machine < count; ++length) {
      const int next = behind[tail].machine;
      if (!(whole_batch && is_alike(node, next)) && !dice.chance(TAKES_NEIGHBOUR)) break;
      tail = next;
    }
    const bool seeks_alike = has_families && dice.chance(SEEKS_FAMILY);
    int target = ahead[node].machine, passed = 1;
    for (; passed < FARTHEST && (seeks_alike || dice.chance(GOES_FURTHER)); ++passed) {
      const int next = ahead[target].machine;
      if (next >= count || (seeks_alike && is_alike(node, next))) break;
      target = next;
    }

    // In the order of time, two runs of operations stand side by side, and now trade places.
    const bool goes_back = direction == PAST;
    const int early = goes_back ? target : tail, late = goes_back ? node : ahead[node].machine;
    const int last = goes_back ? tail : target;
    const int before = graph.past[early].machine, beyond = graph.future[last].machine;
    const bool only_ends = length == 1 && passed > 1 && dice.chance(TRADES_ALONG);
    Sequence sequence = after(before, Numbers::setups ? network.machine_of(node) : 0);
    if (only_ends) {
      append(sequence, last), append_all(sequence, graph.future[early].machine, last),
          append(sequence, early);
    } else {
      append_all(sequence, late, beyond), append_all(sequence, early, late);
    }
    if (closed(sequence, beyond) > limit) return false;

    change.stretches[0] = {before, length + passed + 1}, change.stretches[1] = {};
    if (only_ends) return trade(early, network.option[early], last, network.option[last], change);
    int previous = goes_back ? before : last, next = goes_back ? late : early;
    for (change.count = 0; change.count < length; next = graph.future[next].machine) {
      if (!is_safe(next, goes_back ? before : last, goes_back ? early : beyond, length))
        return false;
      change.placings[change.count++] = {next, network.option[next], previous};
      previous = next;
    }
    return true;
  }

  // To another machine, at about the time at which it runs now.
  BBBC_HOT_FN bool transfer(int node, int option, Change& change) {
    const Factory& factory = network.factory;
    const int from = network.machine_of(node), to = factory.machine_of(option);
    const i64 ready = graph.past[graph.past[node].job].length;
    const i64 start = graph.past[node].length - graph.duration[node];
    const i64 reach = REACH * factory.mean_duration;
    const i64 earliest = greater(ready - reach / 4, start - 2 * reach);
    const i64 time = earliest + (start + reach - earliest) * dice.below(256) / 256;
    int before = count + to, next = graph.future[before].machine;
    for (; next < count && graph.past[next].length <= time; ++steps) {
      before = next, next = graph.future[next].machine;
    }
    if (Numbers::setups && factory.families > 1 && dice.chance(JOINS_FAMILY)) {
      const auto is_like = [&](int other) { return family_of(other) == factory.family[option]; };
      for (int k = 0, probe = next; k < FAMILY_PROBES && probe < count && !is_like(before);
           ++k, probe = graph.future[probe].machine) {
        if (is_like(probe)) {
          before = probe, next = graph.future[probe].machine;
          break;
        }
      }
    }
    int back = -1;  // the option with which the next operation there takes this one's place
    if (next < count && dice.chance(TRADES_ACROSS)) {
      const int op = network.operations[next];
      for (int own = factory.first_option[op]; own < factory.first_option[op + 1]; ++own) {
        back = factory.machine_of(own) == from ? own : back;
      }
    }

    const int left = graph.past[node].machine;
    Sequence here = after(left, from), there = after(before, to);
    if (back >= 0) append_as(here, next, back);
    append_as(there, node, option);
    const i64 rise = closed(here, graph.future[node].machine) +
                     closed(there, back >= 0 ? graph.future[next].machine : next);
    if (rise > limit) return false;

    change.stretches[0] = {left, 1 + (back >= 0)}, change.stretches[1] = {before, 2};
    if (back >= 0) return trade(node, option, next, back, change);
    change.count = 1, change.placings[0] = {node, option, before};
    return network.fits_between(node, before, next, count);
  }

  // Two operations that are no neighbours each take the other's place.
  BBBC_FN bool trade(int node, int option, int other, int other_option, Change& change) const {
    const int before = graph.past[node].machine, other_before = graph.past[other].machine;
    change.count = 2;
    change.placings[0] = {node, option, other_before},
    change.placings[1] = {other, other_option, before};
    return is_safe(node, other_before, graph.future[other].machine, 2) &&
           is_safe(other, before, graph.future[node].machine, 2) &&
           network.factory.duration[option] && network.factory.duration[other_option];
  }

  // Several operations can close a cycle together. A trial finds that, if they all take time.
  BBBC_FN bool is_safe(int node, int before, int next, int moving) const {
    return (moving == 1 || graph.duration[node]) && network.fits_between(node, before, next, count);
  }
};
