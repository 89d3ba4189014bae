// The paper's five moves on a packing. Threads share every scan of the items or the bins.
#pragma once
#include "bins.cuh"
#include "sort.cuh"

constexpr int MOST_SHIFTED = 32;  // by one N1, as each item costs a scan of the bins

struct Packing {
  const Team& team;
  const Bins& bins;
  const int n, extent;  // the items, and the bins up to the last that is in use
  const Random random;
  i32* bin_of;
  i64* loads;
  Keyed *entries, *spare;
  i32* found;

  BBBC_FN Packing(const Team& team, const Bins& bins, Random random, i32* bin_of,
                  const Bins::Scratch& scratch, int extent)
      : team(team),
        bins(bins),
        n(int(bins.width)),
        extent(extent),
        random(random),
        bin_of(bin_of),
        loads(scratch.loads),
        entries(scratch.entries),
        spare(scratch.spare),
        found(scratch.numbers) {}

  BBBC_FN i64 room(int bin) const { return loads[bin] ? bins.capacity - loads[bin] : 0; }

  // The first of so many that has it, or -1. A lone thread looks at a stretch at once, which
  // vectorises.
  template <class Has>
  BBBC_FN int first_with(int count, Has has) const {
    int first = MAX_I32;
    for_each_with(count, has, [&](int k) { return first = k, false; });
    first = team.least(first);
    return first == MAX_I32 ? -1 : first;
  }

  // For as long as the visit says yes.
  template <class Has, class Visit>
  BBBC_FN void for_each_with(int count, Has has, Visit visit) const {
    constexpr int STRETCH = Team::solo ? 64 : 1;
    for (int base = team.rank; base < count; base += team.size * STRETCH) {
      int any = base + STRETCH > count;
      if (!any) {
        for (int k = 0; k < STRETCH; ++k) any |= has(base + k);
      }
      for (int k = base; any && k < lesser(base + STRETCH, count); ++k) {
        if (has(k) && !visit(k)) return;
      }
    }
  }

  // The bin with the least value, among those whose value is not MAX_I64; or -1.
  template <class Value>
  BBBC_FN int least(Value value_of) const {
    i64 value = MAX_I64;
    for (int bin : team.share(extent)) value = lesser(value, value_of(bin));
    value = team.best({value, 0}).value;
    return value == MAX_I64 ? -1
                            : first_with(extent, [&](int bin) { return value_of(bin) == value; });
  }

  // A bin drawn in proportion to its weight, by halving the range; or -1.
  template <class Weight>
  BBBC_FN int draw(int number, Weight weight_of) const {
    const auto total = [&](int first, int stop) {
      i64 sum = 0;
      for (int bin : team.share(first, stop)) sum += weight_of(bin);
      return team.sum(sum);
    };
    const i64 all = total(0, extent);
    if (!all) return -1;
    i64 ticket = i64(random.bits(number) % u64(all));
    int low = 0;
    for (int high = extent; high - low > 1;) {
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
    return first_with(n, [&](int item) { return bin_of[item] == bin; });
  }

  // The items of a bin, largest first or shuffled.
  BBBC_FN const Keyed* contents(int bin, bool shuffled, int& count) const {
    team.fill(found, 1, 0);
    const auto is_in = [&](int item) { return bin_of[item] == bin; };
    for_each_with(n, is_in, [&](int item) {
      entries[shared_add(found, 1)] = {(shuffled ? random.rank(8 + item) << 32 : 0) | item, item};
      return true;
    });
    team.sync();
    count = *found;
    return stable_sort(team, entries, spare, count);
  }

  BBBC_FN void shift(int item, int bin) const {
    loads[bin_of[item]] -= bins.size[item], loads[bin_of[item] = bin] += bins.size[item];
  }

  BBBC_FN void repack_best(int item) const {
    const i64 size = bins.size[item];
    const int own = bin_of[item];
    const int bin = least([&](int b) { return b != own && room(b) >= size ? room(b) : MAX_I64; });
    if (bin >= 0 && team.leads()) shift(item, bin);
    team.sync();
  }

  BBBC_FN void empty_the_emptiest() const {
    int count;
    const Keyed* items = contents(emptiest(), false, count);
    for (int k = 0; k < lesser(count, MOST_SHIFTED); ++k) repack_best(items[k].item);
  }

  BBBC_FN void split_a_crowded_bin() const {
    i32* counts = found;
    team.fill(counts, extent, 0);
    i64 used = 0;
    for (int k : team.share(n)) shared_add(counts + bin_of[k], 1);
    for (int b : team.share(extent)) used += loads[b] > 0;
    used = team.sum(used);
    const int bin = draw(1, [&](int b) { return i64(counts[b] * used > n); });
    if (bin < 0) return;
    const int gap = first_with(extent, [&](int b) { return !loads[b]; });
    const int fresh = gap < 0 ? extent : gap;
    int count;
    const Keyed* items = contents(bin, true, count);
    team.alone([&] {
      for (int k = 0; k < count / 2; ++k) shift(items[k].item, fresh);
      return 0;
    });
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
      for (int k = 0; k < traded; ++k) shift(found[k], giver);
      return shift(large, taker), 0;
    });
  }
};

// The items are of one material, and their bins are numbered from 0.
BBBC_FN void move_in_place(const Team& team, const Bins& bins, Draw draw, i32* bin_of,
                           const Bins::Scratch& scratch) {
  if (!draw.is_retry) {
    int last = 0;
    for (int item : team.share(int(bins.width))) last = greater(last, bin_of[item]);
    last = -team.least(-last);
    if (team.leads()) *scratch.extent = last + 1;
    bin_loads(team, bins, bin_of, scratch.loads, lesser<i64>(last + 2, bins.width));
  }
  enum { EMPTY_EMPTIEST, SPLIT_CROWDED, TRADE_FROM_EMPTIEST, TRADE_BETWEEN_ROOMY, REPACK_LARGEST };
  const int kind = draw.neighbourhood;
  if (kind == EMPTY_EMPTIEST && draw.failures) return;  // it draws nothing, so it would fail again
  const Packing packing(team, bins, draw.random, bin_of, scratch, *scratch.extent);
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

// Each try is in the material of a random item.
BBBC_FN void move(const Team& team, const Bins& bins, Draw draw, const i32* bin_of, i32* out,
                  const Bins::Scratch& scratch) {
  if (!draw.is_retry) team.copy(out, bin_of, bins.width);
  const Material& material = bins.material_of(draw.random.below(-1, int(bins.width)));
  Bins own = bins;
  own.size += material.first, own.width = material.stop - material.first;
  own.capacity = bins.bar(material.stop_bar - 1).length;
  const auto renumber = [&](i64 by) {
    if (!by) return;
    for (int item : team.share(int(material.first), int(material.stop))) out[item] += int(by);
    team.sync();
  };
  draw.is_retry &= bins.materials == 1;
  renumber(-material.first);
  move_in_place(team, own, draw, out + material.first, scratch);
  renumber(material.first);
}

// With one material, the move has kept the loads up, and has opened one bin at the most.
BBBC_FN Score rescore(const Team& team, const Bins& bins, const i32*, Score, const i32* bin_of,
                      const Bins::Scratch& scratch) {
  if (bins.materials > 1) return score(team, bins, bin_of, scratch);
  return score_of(team, bins, scratch, team.share(lesser(*scratch.extent + 1, int(bins.width))));
}
