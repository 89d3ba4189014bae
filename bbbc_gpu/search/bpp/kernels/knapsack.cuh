// Finds the relaxation's new patterns: for each kind, the one of most gain that has it as its
// largest. A table holds the most that the smaller kinds are worth in any room, and so serves bars
// of every length. Threads share its cells, and then the kinds.
//
// Where the lengths are too fine for a table, it has them rounded down, and so only bounds the
// worth. A search in the true lengths then follows it. With an exact table, that never turns back.
#pragma once
#include "lot.cuh"

struct Knapsack {
  static constexpr int MOST_EXACT_CELLS = 16384, MOST_ROUNDED_CELLS = 8192;  // of a table's row
  static constexpr int MOST_WORTH = 1000000000;                              // of a bar
  static constexpr int MOST_NODES = 1000;                                    // for a kind
  // Nanoseconds of a core, fitted to runs on Hard28 and on long cut lists.
  static constexpr int CELLS_A_UNIT = 4, PASS_WORK = 60, NODE_WORK = 30;

  // A kind that is in demand, and of some worth.
  struct Piece {
    i64 size;
    i32 kind, most, worth;
  };
  struct Summary {
    i32 pieces, first_small;  // only those of up to half the longest bar have a row in the table
    i32 shift, span;
    i64 all;       // the worth of the demand
    double scale;  // the worth of a dual price of 1
  };

  const Lot lot;
  Summary& summary;
  Piece* pieces;
  Pattern *found, *trails;  // by piece
  i32 *spare, *table;

  BBBC_FN Knapsack(const Lot& lot, Arena& arena)
      : lot(lot),
        summary(*arena.take<Summary>(1)),
        pieces(arena.take<Piece>(lot.most_rows)),
        found(arena.take<Pattern>(lot.most_rows)),
        trails(arena.take<Pattern>(lot.most_rows)) {
    const i64 span = lesser<i64>(lot.bins.capacity + 1, MOST_EXACT_CELLS);
    spare = arena.take<i32>(span);
    table = arena.take<i32>((lot.most_rows + 1) * span);
  }

  // Fills `found`, where a pattern without entries is none. Returns a bound on the demand's price.
  BBBC_FN i64 solve(const Team& team, const double* dual, i64& work) const {
    const int count = int(team.alone([&] { return list_pieces(dual); }));
    work += fill_table(team);
    i64 most_gain = 0, nodes = 0;
    for (int top : team.share(count)) most_gain = greater(most_gain, find(top, dual, nodes));
    work += NODE_WORK * team.sum(nodes);
    most_gain = team.max(most_gain);
    return team.alone([&] {
      return lot.bound(summary.all, lot.shape.unit / summary.scale,
                       [&](const Lot::Supply& bar) { return charge(bar, dual) + most_gain; });
    });
  }

  // What a bar can be worth, at the last prices.
  BBBC_FN i64 most_in(i64 length) const {
    i64 most = 0;
    for (int top = 0; top < summary.pieces; ++top) most = greater(most, most_with(top, length));
    return most;
  }

 private:
  // The worth at which a pattern pays for its bar.
  BBBC_FN i64 charge(const Lot::Supply& bar, const double* dual) const {
    const double cost = bar.cost - (bar.row < 0 ? 0 : dual[bar.row]);
    return i64(lesser(greater(cost, 0.0) * summary.scale, double(MOST_WORTH)));
  }

  // Worths are whole numbers, so scaled that no bar can hold more than MOST_WORTH.
  BBBC_FN int list_pieces(const double* dual) const {
    const int kinds = lot.shape.kinds;
    const i64 longest = lot.shape.longest;
    double densest = 1e-3 / double(longest);
    for (int kind = 0; kind < kinds; ++kind) {
      if (lot.demand[kind]) densest = greater(densest, dual[kind] / double(lot.size[kind]));
    }
    Summary own{0, 0, 0, 0, 0, (MOST_WORTH - 1) / (densest * double(longest))};
    for (int kind = 0; kind < kinds; ++kind) {
      if (!lot.demand[kind] || !(dual[kind] * own.scale >= 1)) continue;
      const i64 size = lot.size[kind];
      const int worth = int(dual[kind] * own.scale);
      pieces[own.pieces++] = {size, kind, int(lesser<i64>(lot.demand[kind], longest / size)),
                              worth};
      own.first_small += 2 * size > longest;
      own.all += i64(worth) * lot.demand[kind];
    }
    while (longest >= MOST_EXACT_CELLS && longest >> own.shift >= MOST_ROUNDED_CELLS) ++own.shift;
    own.span = int(longest >> own.shift) + 1;
    return (summary = own).pieces;
  }

  // A piece's row takes it in lots of 1, 2, 4 and so on, which reach every count. It ends at the
  // room that a larger piece leaves. Returns the work.
  BBBC_FN i64 fill_table(const Team& team) const {
    const Summary own = summary;
    team.fill(row(own.pieces), own.span, 0);
    i64 work = 0;
    for (int k = own.pieces - 1; k >= own.first_small; --k) {
      const Piece piece = pieces[k];
      const int cells = int((lot.shape.longest - piece.size) >> own.shift) + 1;
      const i32* from = row(k + 1);
      int passes = 32 - leading_zeros(u32(piece.most));
      work += passes * (cells / CELLS_A_UNIT + PASS_WORK);
      for (int left = piece.most, copies = 1; left; left -= copies, copies *= 2) {
        copies = lesser(copies, left);
        const int size = lesser(int(copies * piece.size >> own.shift), cells);
        const int worth = copies * piece.worth;
        const i32* __restrict__ without = from;
        i32* __restrict__ with = passes-- % 2 ? row(k) : spare;
        for (int c : team.share(size)) with[c] = without[c];
        for (int c : team.share(size, cells))
          with[c] = greater(without[c], lesser(without[c - size] + worth, int(MOST_WORTH)));
        team.sync();
        from = with;
      }
    }
    return work;
  }

  BBBC_FN i32* row(int piece) const {
    return table + i64(piece - summary.first_small) * summary.span;
  }

  BBBC_FN int fitting(int piece, i64 room) const {
    const i64 size = pieces[piece].size;
    return pieces[piece].most * size <= room ? pieces[piece].most : int(room / size);
  }

  // What this piece and the smaller ones are worth in the room, at the most.
  BBBC_FN int most_within(int piece, i64 room) const {
    return row(greater(piece, summary.first_small))[room >> summary.shift];
  }

  // The same for a bar with this largest piece.
  BBBC_FN i64 most_with(int top, i64 length) const {
    i64 most = 0;
    for (int copies = fitting(top, length); copies; --copies) {
      const int rest = most_within(top + 1, length - copies * pieces[top].size);
      most = greater(most, i64(copies) * pieces[top].worth + rest);
    }
    return most;
  }

  // Returns a bound on the gain of any pattern with this largest piece.
  BBBC_FN i64 find(int top, const double* dual, i64& all_nodes) const {
    Pattern& best = found[top];
    best.length = 0;
    i64 gain = 0, unproven_gain = 0;
    int nodes = 0;
    for (int b = 0; b < lot.shape.bars; ++b) {
      const Lot::Supply& bar = lot.bars[b];
      if (!lot.has(bar)) continue;
      i64 most = most_with(top, bar.length);
      all_nodes += fitting(top, bar.length);
      // A high aim prunes most, so it is lowered in steps.
      const i64 cost = charge(bar, dual), enough = cost + gain;
      for (int attempt = 0; attempt < 3 && most > enough; ++attempt) {
        const i64 aim =
            most - (attempt ? greater<i64>((most - enough) >> (2 - attempt) * 2, 1) : 1);
        bool is_proven = true;
        const i64 worth = search(top, bar.length, aim, most, nodes, is_proven);
        if (is_proven) most = worth;
        if (worth == aim) continue;
        gain = worth - cost, best.bar = b;
        if (bar.row >= 0) best.add(bar.row, 1);
        break;
      }
      unproven_gain = greater(unproven_gain, most - cost);
    }
    all_nodes += nodes;
    return greater(gain, unproven_gain);
  }

  // Depth first, for the most worth over `to_beat`, which it returns if there is none.
  BBBC_FN i64 search(int top, i64 room, i64 to_beat, i64 most, int& nodes, bool& is_proven) const {
    Pattern::Entry* trail = trails[top].entries;
    const int last_node = nodes + MOST_NODES;
    i64 worth = 0;
    for (int depth = 0, piece = top, copies = fitting(top, room); to_beat < most;) {
      if (++nodes > last_node) return is_proven = false, to_beat;
      if (!copies) {
        if (!depth) break;
        if (--piece > trail[depth - 1].row && pieces[piece].size <= room) {
          copies = fitting(piece, room);
        } else {
          piece = trail[--depth].row, copies = trail[depth].count;
          room += copies * pieces[piece].size, worth -= i64(copies--) * pieces[piece].worth;
          continue;
        }
      }
      const i64 rest = room - copies * pieces[piece].size;
      const i64 with = worth + i64(copies) * pieces[piece].worth;
      if (with + most_within(piece + 1, rest) <= to_beat) {
        --copies;
        continue;
      }
      trail[depth++] = {piece, copies};
      room = rest, worth = with;
      if (worth > to_beat) {
        to_beat = worth, found[top].length = 0;
        for (int k = 0; k < depth; ++k) found[top].add(pieces[trail[k].row].kind, trail[k].count);
      }
      // The next piece is at least as large as the last from which enough is to be had.
      const auto falls_short = [&](int k) { return worth + most_within(k, room) <= to_beat; };
      const bool is_full = depth == Pattern::MOST_ENTRIES - 1;
      is_proven &= !is_full;
      piece = is_full ? piece : bisect(piece + 1, summary.pieces, falls_short);
      copies = 0, nodes += 4;
    }
    return to_beat;
  }
};
