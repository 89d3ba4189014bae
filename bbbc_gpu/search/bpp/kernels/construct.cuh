// First-fit decreasing, one bin at a time, with best-2-fit: where a bin's last item would leave a
// gap, two smaller ones take its place if they fill more. O(n log n), and serial by nature.
#pragma once
#include "bins.cuh"

constexpr int PAIR_PROBES = 16;  // sizes tried for the smaller of the two

// Of one material.
struct Unpacked {
  const i64* size;
  const int first, stop;
  i32* skip;  // leads from a packed item towards the next unpacked one

  BBBC_FN int from(int item) const {
    while (skip[item] != item) item = skip[item] = skip[skip[item]];
    return item;
  }

  // The largest unpacked item that fits, other than `except`; `stop` if there is none.
  BBBC_FN int fitting(i64 room, int except = -1) const {
    const int item = from(bisect(first, stop, [&](int k) { return size[k] <= room; }));
    return item == except ? from(item + 1) : item;
  }

  // The smaller item of the best pair that fills more of the room than `to_beat`; or -1.
  BBBC_FN int best_pair(i64 room, i64 to_beat) const {
    int best = -1, small = fitting(room / 2);
    for (int probe = 0; probe < PAIR_PROBES && small < stop && to_beat < room; ++probe) {
      const int large = fitting(room - size[small], small);
      if (large < stop && size[small] + size[large] > to_beat) {
        to_beat = size[small] + size[large];
        best = small;
      }
      small = fitting(size[small] - 1);
    }
    return best;
  }
};

// Returns the length of a bar for the next bin, and counts it as used. That is a free one if it
// holds any item, and otherwise the best value that holds the largest.
BBBC_FN i64 take_bar(const Bins& bins, const Material& material, const Unpacked& unpacked,
                     i32* used) {
  const i64 largest = bins.size[unpacked.from(unpacked.first)];
  for (i64 place = material.first_bar;; ++place) {
    const i64 row = bins.bar(place).by_value;
    const Bar& bar = bins.bar(row);
    if (used[row] == bar.count) continue;
    if (bar.length >= largest || (!bar.price && unpacked.fitting(bar.length) < unpacked.stop))
      return ++used[row], bar.length;
  }
}

// Member 0 is the pure rule. In the others, a bin's second item is now and then a smaller one.
BBBC_FN void construct(const Team& team, const Bins& bins, const ConstructArgs& args, i64 number,
                       i32* bin_of, const Bins::Scratch& scratch) {
  const Random random = Random{u64(args.key)}.branch(number);
  for (int item : team.share(int(bins.width) + 1)) scratch.numbers[item] = item;
  team.fill(scratch.needs, bins.bars, 0);
  team.alone([&] {
    for (int m = 0; m < bins.materials; ++m) {
      const Material material = bins.material(m);
      const int first = int(material.first), stop = int(material.stop);
      const Unpacked unpacked{bins.size, first, stop, scratch.numbers};
      for (int bin = first; unpacked.from(first) < stop; ++bin) {
        i64 room = take_bar(bins, material, unpacked, scratch.needs);
        const auto pack = [&](int item) {
          bin_of[item] = bin;
          unpacked.skip[item] = item + 1;
          room -= bins.size[item];
        };
        const int largest = unpacked.from(first);
        pack(bins.size[largest] <= room ? largest : unpacked.fitting(room));
        if (number && random.below(2 * bin, 4) == 0) {
          const int item = unpacked.fitting(room - (room >> 1) / 8 * random.below(2 * bin + 1, 9));
          if (item < stop) pack(item);
        }
        for (int item; (item = unpacked.fitting(room)) < stop;) {
          const bool last = unpacked.fitting(room - bins.size[item], item) == stop;
          const int small = last ? unpacked.best_pair(room, bins.size[item]) : -1;
          pack(small < 0 ? item : small);
        }
      }
    }
    return 0;
  });
}
