// Works out when a part of a member's list takes each job and machine over from the part before
// it, and when it must hand each on to the next. Parts that keep to these times can be searched at
// once, and their results always join.
//
// At a cut, a job or machine may change hands at any time between the earliest end of its last
// operation before the cut and the latest start of its first one after it. The gap between the two
// is its slack. The k-th of n cuts is put k/n of the way through that, so each part gets a share.
// With all slack on one side, the other would see many paths as critical that are not.
#pragma once
#include "search.cuh"
#include "shop.cuh"

struct HandOver {
  static constexpr int AT_ONCE = 16384, OPERATION_WORK = 6;
  // The list is walked back from its end to each cut in turn, and then forth from its beginning.
  enum Leg { BACK_TO_STOP, BACK_TO_FIRST, FORTH_TO_FIRST, FORTH_TO_STOP, DONE };
  struct Progress {
    int leg, walked;
  };

  i64* clocks;
  i64* free_at;     // by resource: when the part may have it
  i64* tail_after;  // by resource: how long the schedule goes on from it after the part

  BBBC_FN HandOver(const Shop& shop, Arena& arena)
      : clocks(arena.take<i64>(shop.resources())),
        free_at(arena.take<i64>(shop.resources())),
        tail_after(arena.take<i64>(shop.resources())) {}

  // Walks a stretch further, so that no launch is long on a huge shop, and returns its work.
  BBBC_FN i64 advance(const Team& team, const Shop& shop, const ListWalk& walk,
                      const SearchJob& job, int first, int stop, Progress& progress) const {
    const int leg = progress.leg, last = shop.operations() - 1;
    const bool back = leg < FORTH_TO_FIRST;
    const int cut = leg == BACK_TO_STOP || leg == FORTH_TO_STOP ? stop : first;
    // The list's own ends need no walk: nothing is before the one, or after the other.
    const int length = cut == 0 || cut > last ? 0 : back ? last + 1 - cut : cut;
    const int count = greater(lesser(length - progress.walked, int(AT_ONCE)), 0);
    if (!progress.walked) team.fill<i64>(clocks, shop.resources(), 0);
    walk(team, shop, job.prepared, back ? last - progress.walked : progress.walked, count,
         back ? -1 : 1,
         [&](int, int op, int j, int m) { occupy(clocks, j, m, shop.duration[op]); });
    progress.walked += count;
    if (progress.walked >= length) {
      settle(team, shop, job, leg, cut);
      progress = {leg + 1, leg == BACK_TO_FIRST ? 0 : progress.walked};
    }
    return OPERATION_WORK * count;
  }

 private:
  // Takes the times from the clocks at the end of a leg: the latest on the way back, and on the
  // way forth the chosen ones.
  BBBC_FN void settle(const Team& team, const Shop& shop, const SearchJob& job, int leg,
                      int cut) const {
    const int next = job.prepared[lesser(cut, shop.operations() - 1)];
    // When the first operation after the cut starts. A job or machine that has long been idle is
    // not handed over before that, or a part would count on idle time that the last one may use up.
    const i64 now = greater(clocks[shop.job[next]], clocks[shop.machine[next]]);
    const auto between = [&](int r, i64 latest, int part) {
      const i64 slack = latest - greater(clocks[r], now);
      return latest - slack + slack / job.parts * part + slack % job.parts * part / job.parts;
    };
    for (int r : team.share(shop.resources())) {
      if (leg == BACK_TO_STOP) tail_after[r] = clocks[r];
      if (leg == BACK_TO_FIRST) free_at[r] = job.cost - clocks[r];
      if (leg == FORTH_TO_FIRST) free_at[r] = cut ? between(r, free_at[r], job.part) : 0;
      if (leg == FORTH_TO_STOP && cut < shop.operations()) {
        tail_after[r] = job.cost - between(r, job.cost - tail_after[r], job.part + 1);
      }
    }
    team.sync();
  }
};
