// A slab of a plain shop, as sweep.cuh wants it.
#pragma once
#include "soft_swaps.cuh"
#include "sweep.cuh"

struct SweepArgs {
  SearchArgs search;
  i64 members;
  const i64* parents;
  i64 warmth;
  i64 cooling;
  i64 leeway;  // the most that slack adds to an operation's heat, as a multiple of it
};
using SweepScratchArgs = SweepArgs;
template <>
constexpr int most_threads<SweepArgs> = MOST_IN_A_WIDE_TEAM;

struct ShopSlab : Slab<ShopNode> {
  using Problem = Shop;
  using Args = SweepArgs;
  struct alignas(16) Operation {
    i32 length[2], place, duration;
  };
  struct Border {
    i32 length[2];
  };
  using Member = SweptMember<Operation, Border>;

  static constexpr int PASS_WORK = 36, BLIND_SWEEPS = 1;
  static constexpr int FINEST = 4096, STEPS_A_MEAN = 64;  // units, and keys, in a mean duration
  i32 longest = 0;                                        // of the paths that leave by a machine

  using Slab::Slab;

  // With few machines the keys are too far apart for a bucket each, and sorting takes longer.
  static BBBC_FN int visit_work(const Shop& shop, const Args&) {
    return shop.machines < 48 ? 50 : 28;
  }
  static BBBC_FN int passes_a_slab(const Shop&, const Args&) { return 200; }
  static BBBC_FN int units(const Shop& shop) {
    return lesser(LONGEST / shop.operations(), int(FINEST));
  }

  static BBBC_FN void begin(const Team& team, const Shop& shop, const Args&, const i32* row,
                            const Member& to, int first, int stop) {
    i64 total = 0;
    for (int job : team.share(int(shop.jobs))) total += shop.remaining[shop.job_start[job]];
    total = team.sum(total);
    const int shift = total >> 34 ? 32 - leading_zeros(u32(total >> 34)) : 0;
    const i64 whole = i64(units(shop)) * shop.operations(), of = (total >> shift) + 1;
    for (int place : team.share(first, stop)) {
      const int op = to.list[place] = row[place];
      const i32 duration = i32(((shop.duration[op] >> shift) * whole + of / 2) / of);
      to.operations[op] = {{0, 0}, place, greater(duration, 1 << step_bits(shop))};
    }
  }

  BBBC_FN void load(const Team& team, const Shop& shop, const Args& args, const Member& from,
                    int piece, int pieces) {
    link(team, shop, from, piece, pieces, [&](int x, int op, int soon) {
      prefetch(shop.machine + soon);
      const Operation own = from.operations[op];
      nodes[x].length[PAST] = own.length[PAST], nodes[x].length[FUTURE] = own.length[FUTURE];
      nodes[x].duration = own.duration;
      return shop.machine[op] - int(shop.jobs);
    });
    for (int m : team.share(int(shop.machines))) {
      if (nodes[count + m].machine[PAST] == count + m) continue;
      const auto take = [&](int direction, int from_piece) {
        const Border border = from.nearest(shop.machines, from_piece, m, direction);
        nodes[count + m].length[direction] = lesser(border.length[direction], LONGEST);
      };
      take(PAST, piece - 1), take(FUTURE, piece + pieces);
    }
    team.sync();
    if (args.leeway) measure(team, int(shop.machines), PAST);
  }

  BBBC_FN void sweep(const Team& team, const Shop& shop, const Args& args, const Member&,
                     const Sweeping& now) {
    const int machines = int(shop.machines);
    const Climate climate{now.heat,
                          now.softness,
                          longest,
                          now.heat * int(args.leeway),
                          u32(now.random.bits(now.number)),
                          now.variates};
    const Swaps swaps = !now.has_lengths ? NO_SWAPS : args.leeway ? WITH_BONUS : EVEN_HEAT;
    now.back() == PAST ? sweep_as<PAST>(team, machines, swaps, climate)
                       : sweep_as<FUTURE>(team, machines, swaps, climate);
    if (args.leeway) measure(team, machines, now.back());
    set_keys(team, machines, now.back(), step_bits(shop), Team::solo || now.is_last);
  }

  BBBC_FN void store(const Team& team, const Shop& shop, const Member& from, const Member& to,
                     int piece, int pieces) const {
    const auto keep = [&](const ShopNode& node, int op, int place) {
      to.operations[op] = {{node.length[PAST], node.length[FUTURE]}, place, node.duration};
      return shop.machine[op] - int(shop.jobs);
    };
    unlink(team, shop, from, to, piece, pieces, keep,
           [](Border& border, const ShopNode& node, int direction) {
             border.length[direction] = node.length[direction];
           });
  }

  static BBBC_FN void publish(const Shop&, const Member& member, int place, i32* row) {
    row[place] = member.list[place];
  }

 private:
  static BBBC_FN int step_bits(const Shop& shop) {
    return 31 - leading_zeros(units(shop) / STEPS_A_MEAN | 1);
  }

  // The lengths in that direction must be right.
  BBBC_FN void measure(const Team& team, int machines, int direction) {
    i32 found = 0;
    for (int anchor : team.share(count, count + machines)) {
      const ShopNode& last = nodes[nodes[anchor].machine[direction]];
      found = greater(found, last.length[direction] + nodes[anchor].length[1 - direction]);
    }
    longest = -team.least(-found);
  }

  template <int BACK>
  BBBC_FN void sweep_as(const Team& team, int machines, Swaps swaps, const Climate& climate) const {
    if (swaps == NO_SWAPS) return ::sweep<BACK, NO_SWAPS>(team, *this, machines, climate);
    if (swaps == EVEN_HEAT) return ::sweep<BACK, EVEN_HEAT>(team, *this, machines, climate);
    ::sweep<BACK, WITH_BONUS>(team, *this, machines, climate);
  }
};
