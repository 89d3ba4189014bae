// The times at which a part of a member's list takes each job and machine over from the part
// before it, and hands it on to the next. Parts that keep to these times cannot undo each other.
//
// At a cut, a resource may change hands at any time between its last operation's earliest end and
// its next one's latest start. Later cuts lie further towards the latest. That shares the slack out
// among the parts, and leaves few paths critical that are not so in the whole schedule.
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
  BBBC_FN void settle(const Team& team, const Shop& shop, const SearchJob& job, int leg,
                      int cut) const {
    const int next = job.prepared[lesser(cut, shop.operations() - 1)];
    // An idle resource moves on with the time, or what the parts gain would not add up.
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
