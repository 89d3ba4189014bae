// The paper's five moves on a packing. Threads share every scan of the items or the bins.
#pragma once
#include "bins.cuh"
#include "sort.cuh"

constexpr int MOST_SHIFTED = 32;  // by one N1, as each item costs a scan of the bins

struct Packing {
  const Team& team;
  const Bins& bins;
  const int n;
  const Random random;
  i32* bin_of;
  i64* loads;
  Keyed *entries, *spare;
  i32* found;

  BBBC_FN Packing(const Team& team, const Bins& bins, Random random, i32* bin_of,
                  const Bins::Scratch& scratch)
      : team(team),
        bins(bins),
        n(int(bins.width)),
        random(random),
        bin_of(bin_of),
        loads(bin_loads(team, bins, bin_of, scratch.loads)),
        entries(scratch.entries),
        spare(scratch.spare),
        found(scratch.numbers) {}

  BBBC_FN i64 room(int bin) const { return loads[bin] ? bins.capacity - loads[bin] : 0; }

  // The bin with the least value, among those whose value is not MAX_I64; or -1.
  template <class Value>
  BBBC_FN int least(Value value_of) const {
    Pick pick;
    for (int bin : team.share(n)) {
      const i64 value = value_of(bin);
      if (value != MAX_I64) pick.offer(value, bin);
    }
    pick = team.best(pick);
    return pick.found() ? int(pick.index) : -1;
  }

  // A bin drawn in proportion to its weight, by halving the range; or -1.
  template <class Weight>
  BBBC_FN int draw(int number, Weight weight_of) const {
    const auto total = [&](int first, int stop) {
      i64 sum = 0;
      for (int bin : team.share(first, stop)) sum += weight_of(bin);
      return team.sum(sum);
    };
    const i64 all = total(0, n);
    if (!all) return -1;
    i64 ticket = i64(random.bits(number) % u64(all));
    int low = 0;
    for (int high = n; high - low > 1;) {
      const int middle = (low + high) / 2;
      const i64 left = total(low, middle);
      if (ticket < left) {
        high = middle;
      } else {
        ticket -= left, low = middle;
      }
    }
    return low;
  }

  BBBC_FN int emptiest() const {
    return least([&](int bin) { return loads[bin] ? loads[bin] : MAX_I64; });
  }
  BBBC_FN int roomy(int number, int except) const {
    return draw(number, [&](int bin) { return bin == except ? 0 : room(bin); });
  }
  BBBC_FN int largest_in(int bin) const {
    return least([&](int item) { return bin_of[item] == bin ? 0 : MAX_I64; });
  }

  // The items of a bin, largest first or shuffled.
  BBBC_FN const Keyed* contents(int bin, bool shuffled, int& count) const {
    team.fill(found, 1, 0);
    for (int item : team.share(n)) {
      if (bin_of[item] != bin) continue;
      entries[shared_add(found, 1)] = {(shuffled ? random.rank(8 + item) << 32 : 0) | item, item};
    }
    team.sync();
    count = *found;
    return stable_sort(team, entries, spare, count);
  }

  BBBC_FN void repack_best(int item) const {
    const i64 size = bins.size[item];
    const int own = bin_of[item];
    const int bin = least([&](int b) { return b != own && room(b) >= size ? room(b) : MAX_I64; });
    if (bin >= 0 && team.leads()) bin_of[item] = bin, loads[bin] += size, loads[own] -= size;
    team.sync();
  }

  BBBC_FN void empty_the_emptiest() const {
    int count;
    const Keyed* items = contents(emptiest(), false, count);
    for (int k = 0; k < lesser(count, MOST_SHIFTED); ++k) repack_best(items[k].item);
  }

  BBBC_FN void split_a_crowded_bin() const {
    i32* counts = found;
    team.fill(counts, n, 0);
    i64 used = 0;
    for (int k : team.share(n)) shared_add(counts + bin_of[k], 1), used += loads[k] > 0;
    used = team.sum(used);
    const int bin = draw(1, [&](int b) { return i64(counts[b] * used > n); });
    if (bin < 0) return;
    const int fresh = least([&](int b) { return loads[b] ? MAX_I64 : 0; });
    int count;
    const Keyed* items = contents(bin, true, count);
    for (int k : team.share(count / 2)) bin_of[items[k].item] = fresh;
  }

  // Trades the giver's largest item for some of the taker's that are smaller, also in sum.
  BBBC_FN void trade_largest(int giver, int taker) const {
    if (giver < 0 || taker < 0) return;
    const int large = largest_in(giver);
    int count;
    const Keyed* items = contents(taker, true, count);
    team.alone([&] {
      const i64 size = bins.size[large], needed = greater<i64>(size - room(taker), 1);
      i64 sum = 0;
      int traded = 0;
      for (int k = 0; k < count && sum < needed; ++k) {
        const int item = items[k].item;
        if (sum + bins.size[item] < size) sum += bins.size[item], found[traded++] = item;
      }
      // Two bins that trade all they hold have only traded their numbers.
      if (sum < needed || (size == loads[giver] && sum == loads[taker])) return 0;
      for (int k = 0; k < traded; ++k) bin_of[found[k]] = giver;
      return bin_of[large] = taker;
    });
  }
};

BBBC_FN void move(const Team& team, const Bins& bins, Draw draw, const i32* bin_of, i32* out,
                  const Bins::Scratch& scratch) {
  team.copy(out, bin_of, bins.width);
  enum { EMPTY_EMPTIEST, SPLIT_CROWDED, TRADE_FROM_EMPTIEST, TRADE_BETWEEN_ROOMY, REPACK_LARGEST };
  const int kind = draw.neighbourhood;
  if (kind == EMPTY_EMPTIEST && draw.failures) return;  // it draws nothing, so it would fail again
  const Packing packing(team, bins, draw.random, out, scratch);
  if (kind == EMPTY_EMPTIEST) {
    packing.empty_the_emptiest();
  } else if (kind == SPLIT_CROWDED) {
    packing.split_a_crowded_bin();
  } else if (kind == TRADE_FROM_EMPTIEST) {
    const int giver = packing.emptiest();
    packing.trade_largest(giver, packing.draw(1, [&](int bin) {
      return i64(bin != giver && packing.room(bin) > 0);
    }));
  } else if (const int bin = packing.roomy(1, -1); kind == TRADE_BETWEEN_ROOMY) {
    packing.trade_largest(bin, packing.roomy(2, bin));
  } else if (bin >= 0) {
    packing.repack_best(packing.largest_in(bin));
  }
  team.sync();
}
