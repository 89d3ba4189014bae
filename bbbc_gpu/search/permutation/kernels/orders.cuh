// A member is an order of the numbers from 0. Threads share its places.
#pragma once
#include "operators.cuh"
#include "sequence.cuh"
#include "sort.cuh"

struct Orders {
  i64 width;

  struct Scratch {
    Keyed *entries, *spare;

    BBBC_FN Scratch(const Orders& orders, Arena& arena)
        : entries(arena.take<Keyed>(orders.width)), spare(arena.take<Keyed>(orders.width)) {}
  };

  static BBBC_FN i64 squared_gap(i32 a, i32 b) { return a != b ? 2 : 0; }
};

BBBC_FN void construct(const Team& team, const Orders& orders, const ConstructArgs& args,
                       i64 number, i32* row, const Orders::Scratch& scratch) {
  const Random random = Random{u64(args.key)}.branch(number);
  const int n = int(orders.width);
  for (int k : team.share(n)) scratch.entries[k] = {i64(random.bits(k) >> 1), k};
  team.sync();
  const Keyed* sorted = stable_sort(team, scratch.entries, scratch.spare, n);
  for (int k : team.share(n)) row[k] = sorted[k].item;
  team.sync();
}

BBBC_FN void move(const Team& team, const Orders& orders, Draw draw, const i32* row, i32* out,
                  const Orders::Scratch&) {
  const int n = int(orders.width);
  if (n < 2) return team.copy(out, row, n);
  SequenceMove(draw.neighbourhood, draw.random, n).apply(team, row, out, n);
}

BBBC_FN void embed(const Team& team, const Orders& orders, const i32* row, i32* features,
                   const Orders::Scratch&) {
  team.copy(features, row, orders.width);
}

struct VaryArgs {
  const i32* rows;
  i64 count;         // neighbours of each
  const i32* kinds;  // the neighbourhood of each of those
  i64 key;
  const i64* chosen;  // by row, one of its neighbours, or -1 for itself
  i64 is_choosing;    // 0: a task is each neighbour; 1: a task is a row, and makes the chosen one
  i32* new_rows;
};

// The chosen are made again, as the user's function may have changed the batch that it was given.
BBBC_FN void vary(const Team& team, const Orders& orders, const VaryArgs& args, i64 task) {
  const i64 member = args.is_choosing ? task : task / args.count;
  const i64 number = args.is_choosing ? args.chosen[task] : task % args.count;
  const i32* row = args.rows + member * orders.width;
  i32* out = args.new_rows + task * orders.width;
  if (number < 0 || orders.width < 2) return team.copy(out, row, orders.width);
  const Random random = Random{u64(args.key)}.branch(member * args.count + number);
  SequenceMove(args.kinds[number], random, int(orders.width))
      .apply(team, row, out, int(orders.width));
}
