// Lists the items bin by bin, with a material's bins in random order, so that a stretch is a random
// part. The list begins with a random material, so that stretches do not always end in the same.
#pragma once
#include "bins.cuh"

BBBC_FN void key_by_bin(Share items, const Bins& bins, const PrepareArgs& args, i64 member,
                        Keyed* entries) {
  const i32* bin_of = args.rows + member * bins.width;
  const Random random = Random{u64(args.key)}.branch(member);
  const i64 origin = bins.material(random.below(-1, int(bins.materials))).first;
  for (int item : items) {
    i64 rank = random.rank(bin_of[item]);
    if (bins.materials > 1) {
      const Material& own = bins.material_of(item);
      const i64 before = own.first - origin + (own.first < origin ? bins.width : 0);
      rank = ((before << 31) + rank * (own.stop - own.first)) / bins.width;
    }
    entries[item] = {rank << 32 | bin_of[item], item};
  }
}

BBBC_FN void prepare(const Team& team, const Bins& bins, const PrepareArgs& args, i64 member) {
  const int n = int(bins.width);
  const auto scratch = workspace(team, bins);
  key_by_bin(team.share(n), bins, args, member, scratch.entries);
  const Keyed* sorted = stable_sort(team, scratch.entries, scratch.spare, n);
  for (int k : team.share(n)) args.prepared[member * n + k] = sorted[k].item;
}

BBBC_FN void crew_prepare(const Team& team, const Bins& bins, const CrewPrepareArgs& args, i64) {
  prepare_by_sorting(
      team, bins, args, int(bins.width), [&](const Crew& crew, const Bins::Scratch& scratch) {
        key_by_bin(crew.share(bins.width), bins, args.own, crew.member, scratch.entries);
      });
}
