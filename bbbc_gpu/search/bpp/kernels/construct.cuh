// First-fit decreasing, one bin at a time, with best-2-fit: where a bin's last item would leave a
// gap, two smaller ones take its place if they fill more. O(n log n), and serial by nature.
#pragma once
#include "bins.cuh"

constexpr int PAIR_PROBES = 16;  // sizes tried for the smaller of the two

struct Unpacked {
  const Bins bins;
  i32* skip;  // leads from a packed item towards the next unpacked one

  BBBC_FN int from(int item) const {
    while (skip[item] != item) item = skip[item] = skip[skip[item]];
    return item;
  }

  // The largest unpacked item that fits, other than `except`; `width` if there is none.
  BBBC_FN int fitting(i64 room, int except = -1) const {
    int low = 0;
    for (int high = int(bins.width); low < high;) {
      const int middle = (low + high) / 2;
      if (bins.size[middle] <= room) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    const int item = from(low);
    return item == except ? from(item + 1) : item;
  }

  // The smaller item of the best pair that fills more of the room than `to_beat`; or -1.
  BBBC_FN int best_pair(i64 room, i64 to_beat) const {
    int best = -1, small = fitting(room / 2);
    for (int probe = 0; probe < PAIR_PROBES && small < bins.width && to_beat < room; ++probe) {
      const int large = fitting(room - bins.size[small], small);
      if (large < bins.width && bins.size[small] + bins.size[large] > to_beat) {
        to_beat = bins.size[small] + bins.size[large];
        best = small;
      }
      small = fitting(bins.size[small] - 1);
    }
    return best;
  }
};

// Member 0 is the pure rule. In the others, a bin's second item is now and then a smaller one.
BBBC_FN void construct(const Team& team, const Bins& bins, const ConstructArgs& args, i64 number,
                       i32* bin_of, const Bins::Scratch& scratch) {
  const int n = int(bins.width);
  const Random random = Random{u64(args.key)}.branch(number);
  const Unpacked unpacked{bins, scratch.numbers};
  for (int item : team.share(n + 1)) unpacked.skip[item] = item;
  team.alone([&] {
    int bin = 0;
    for (; unpacked.from(0) < n; ++bin) {
      i64 room = bins.capacity;
      const auto pack = [&](int item) {
        bin_of[item] = bin;
        unpacked.skip[item] = item + 1;
        room -= bins.size[item];
      };
      pack(unpacked.from(0));
      if (number && random.below(2 * bin, 4) == 0) {
        const int item = unpacked.fitting(room - (room >> 1) / 8 * random.below(2 * bin + 1, 9));
        if (item < n) pack(item);
      }
      for (int item; (item = unpacked.fitting(room)) < n;) {
        const bool last = unpacked.fitting(room - bins.size[item], item) == n;
        const int small = last ? unpacked.best_pair(room, bins.size[item]) : -1;
        pack(small < 0 ? item : small);
      }
    }
    return bin;
  });
}
