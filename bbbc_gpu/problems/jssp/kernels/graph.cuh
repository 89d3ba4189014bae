// The disjunctive graph of a window: a stretch of a member's list, between fixed times.
//
// Nodes below `count` are its operations. Each job and each machine in the window is a ring
// through one more node, an anchor, which holds when the resource is free before the window and
// how long the schedule goes on after it. Time is symmetric, so all is kept for both directions.
#pragma once
#include "shop.cuh"

constexpr int PAST = 0, FUTURE = 1;

template <class Time>
struct Graph {
  struct Node {
    i32 job, machine;  // the neighbours in one direction; an anchor has one, and -1
    Time duration;
    Time length;  // of the longest path in that direction, the node included
  };

  Node *past, *future;
  i32* order;  // topological
  i32* place;  // in `order`
  i32* held;

  BBBC_FN Graph(int operations, int anchors, Arena& arena)
      : past(arena.take<Node>(operations + anchors)),
        future(arena.take<Node>(operations + anchors)),
        order(arena.take<i32>(operations)),
        place(arena.take<i32>(operations + anchors)),
        held(arena.take<i32>(operations)) {}

  BBBC_FN Node* towards(int direction) const { return direction == PAST ? past : future; }

  // Recomputes `count` nodes from a place in the order on. A team takes as many as it has threads
  // and relaxes them until none changes.
  BBBC_FN void measure(const Team& team, int direction, int first, int count) const {
    Node* nodes = towards(direction);
    const i32* list = order + first;
    const int step = direction == PAST ? 1 : -1;
    const auto longest = [nodes](const Node& node) {
      return node.duration + greater(nodes[node.job].length, nodes[node.machine].length);
    };
    if constexpr (Team::solo) {
      BBBC_UNROLL
      for (int k = 0; k < count; ++k) nodes[list[k * step]].length = longest(nodes[list[k * step]]);
    } else {
      for (int base = 0; base < count; base += team.size) {
        Node* node = base + team.rank < count ? nodes + list[(base + team.rank) * step] : nullptr;
        for (;;) {
          const Time length = node ? longest(*node) : 0;
          if (!team.any(node && length != node->length)) break;
          if (node) node->length = length;
          team.sync();
        }
      }
    }
  }

  // Whether `op` can go just beyond `target` on their machine. A cycle needs a path from its job
  // neighbour to the target, and the lengths rule that out.
  BBBC_FN bool can_pass(int direction, int op, int target, int count) const {
    const Node *ahead = towards(direction), *behind = towards(1 - direction);
    const int next = ahead[op].job;
    if (next >= count) return true;
    return next != target &&
           (ahead[next].length - ahead[next].duration < ahead[target].length ||
            behind[next].length > behind[target].length - behind[target].duration);
  }

  // Serial. Relinks, then mends the order: between the two, what depends on `op` moves with it.
  BBBC_FN void pass(int direction, int op, int target) const {
    Node *ahead = towards(direction), *behind = towards(1 - direction);
    ahead[behind[op].machine].machine = ahead[op].machine;
    behind[ahead[op].machine].machine = behind[op].machine;
    ahead[op].machine = ahead[target].machine;
    behind[op].machine = target;
    behind[ahead[target].machine].machine = op;
    ahead[target].machine = op;

    const int step = direction == FUTURE ? 1 : -1, stop = place[target] + step;
    int free = place[op], moving = 0;
    for (int at = free; at != stop; at += step) {
      const int node = order[at];
      if (node == op || (place[behind[node].job] | place[behind[node].machine]) < 0) {
        held[moving++] = node;
        place[node] = -1;
      } else {
        order[place[node] = free] = node;
        free += step;
      }
    }
    for (int k = 0; k < moving; ++k, free += step) order[place[held[k]] = free] = held[k];
  }
};
