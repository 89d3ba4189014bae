// The order in which a factory's slab is visited. One thread goes down the keys, which are all
// different. A team ends alike, but goes in *fronts*, as in ../soft_swaps.cuh.
//
// A visit *uses* the operation's machine and its spare one. It is in the next front once the
// visits before it that use either are done, and the operation before it in its job is *settled*:
// no later visit can move that.
#pragma once
#include "moves.cuh"

struct Turns {
  i32* lasts;
  BucketSort uses;  // twice the turn, and 1 more for the spare machine

  BBBC_FN Turns(int machines, int capacity, Arena& arena)
      : lasts(arena.take<i32>(machines)), uses(2 * capacity, arena) {}

  template <bool SETUPS, bool BREAKS, int BACK>
  BBBC_FN void sweep(const Team& team, const Factory& factory, const Slab<FactoryNode<BREAKS>> slab,
                     const Manner manner) const {
    const int count = slab.count, machines = int(factory.machines);
    const Visit<SETUPS, BREAKS, BACK> visit{factory, slab.nodes, lasts, count, manner};
    for (int m : team.share(machines)) lasts[m] = count + m;
    if constexpr (Team::solo) {
      // The nodes are nearly in order of time, but too loosely for a core to see that by itself.
      for (int at = count; at--;) {
        prefetch(slab.nodes + slab.order.items[greater(at - 12, 0)]);
        const auto& soon = slab.nodes[slab.order.items[greater(at - 6, 0)]];
        prefetch(slab.nodes + soon.job[1 - BACK]), prefetch(slab.nodes + soon.machine[1 - BACK]);
        visit(slab.order.items[at]);
      }
    } else {
      in_fronts<BACK>(team, slab, machines, manner.reach, visit);
    }
  }

 private:
  template <int BACK, class Node, class Call>
  BBBC_FN void in_fronts(const Team& team, const Slab<Node>& slab, int machines, int reach,
                         const Call& visit) const {
    const int count = slab.count;
    const Node* nodes = slab.nodes;
    const auto user = [&](int use) { return slab.order.items[count - 1 - use / 2]; };
    const auto used = [&](int use) {
      const int machine = use % 2 ? nodes[user(use)].spare : nodes[user(use)].host;
      return machine < 0 ? machines + use / 2 : machine;
    };
    uses(team, 2 * count, machines + count, used);

    // By node. An anchor stands for no next user, as its key is under all others.
    i32 *awaited = slab.order.ends, *next_users = uses.ends, *is_settled = next_users + 2 * count;
    i32 *front = slab.fronts, *next_front = front + machines;
    i32 *size = slab.front_sizes, *next_size = size + 1, *old_size = size + 2;
    for (int x : team.share(count)) awaited[x] = nodes[x].job[BACK] < count, is_settled[x] = 0;
    team.fill(size, 3, 0);
    for (int k : team.share(2 * count)) {
      const int use = uses.items[k], next = uses.items[lesser(k + 1, 2 * count - 1)];
      const bool is_followed = next != use && used(next) == used(use);
      next_users[2 * user(use) + use % 2] = is_followed ? user(next) : count;
      if (is_followed) shared_add(awaited + user(next), 1);
    }
    team.sync();
    for (int x : team.share(count)) {
      if (!awaited[x]) front[shared_add(size, 1)] = x;
    }

    for (team.sync(); *size; team.sync()) {
      if (team.leads()) *old_size = 0;
      const auto tell = [&](int x) {
        if (x < count && shared_add(awaited + x, -1) == 1) next_front[shared_add(next_size, 1)] = x;
      };
      BBBC_ROLLED
      for (int k : team.share(*size)) {
        const int x = front[k], host = nodes[x].host, spare = nodes[x].spare;
        visit(x);
        BBBC_ROLLED
        for (int side = 0; side < 1 + (spare >= 0); ++side) {
          const int next = next_users[2 * x + side], next_key = nodes[next].key;
          tell(next);
          int last = lasts[side ? spare : host];
          BBBC_ROLLED
          for (int depth = 0; depth <= reach && last < count; ++depth) {
            const int follower = nodes[last].job[1 - BACK];
            if (!is_settled[last] && (depth == reach || nodes[follower].key >= next_key)) {
              is_settled[last] = 1, tell(follower);
            }
            last = nodes[last].machine[BACK];
          }
        }
      }
      exchange(front, next_front), exchange(size, next_size), exchange(next_size, old_size);
    }
  }
};
