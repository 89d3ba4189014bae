// Lists the items bin by bin, with the bins in random order, so that a stretch is a random part.
#pragma once
#include "bins.cuh"

BBBC_FN void key_by_bin(Share items, const Bins& bins, const PrepareArgs& args, i64 member,
                        Keyed* entries) {
  const i32* bin_of = args.rows + member * bins.width;
  const Random random = Random{u64(args.key)}.branch(member);
  for (int item : items) entries[item] = {random.rank(bin_of[item]) << 32 | bin_of[item], item};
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
