// Simulated annealing for matching a graph to a second graph. It visits one facility after another,
// and judges at once every swap that would put it next to where one of its neighbours sits.
//
// A walk from the facility, over its neighbours' locations and their links, adds up what it would
// cost at each location. A second walk, from its location, adds up what each other facility would
// cost there. After those a swap is judged in O(1). Each gets a random allowance for the heat, and
// the one that does best with it is made. The team shares the walks and then the swaps.
#pragma once
#include "patch.cuh"
#include "tally.cuh"

struct MatchArgs {
  SearchArgs search;
};

struct Match {
  static constexpr int WILD_SWAPS = 4;              // in a visit, with any location at all
  static constexpr int HIGHEST_VARIATE = 12 * 256;  // so a swap that needs more needs no draw
  // Nanoseconds, fitted to runs on protein and co-author networks.
  static constexpr int VISIT_WORK = 350, LIST_WORK = 55, ENTRY_WORK = 3, SWAP_WORK = 5;
  static constexpr int TURN_WORK = 2;  // of a facility, even one without edges

  using Progress = AnnealProgress;
  Progress progress;
  const SparseQap& qap;
  const SearchJob job;
  const Stretch stretch;
  Tally by_location, by_facility;
  i32 *p, *kept, *occupant;
  i64* cost_here;  // by facility: that of its edges

  BBBC_FN Match(const SparseQap& qap, const SearchJob& job, const MatchArgs&, Arena& arena)
      : qap(qap),
        job(job),
        stretch(qap, job),
        by_location(qap.locations, !qap.uniform, arena),
        by_facility(qap.locations, !qap.uniform, arena),
        p(arena.take<i32>(qap.locations)),
        kept(arena.take<i32>(qap.locations)),
        occupant(arena.take<i32>(qap.locations)),
        cost_here(arena.take<i64>(qap.locations)) {
    by_location.take_list(qap.locations, arena);
    by_facility.take_list(qap.locations, arena, ENDS_PIECE);
  }

  BBBC_FN void start(const Team& team) {
    for (int i : team.share(int(qap.locations))) {
      kept[i] = p[i] = job.row[i];
      occupant[job.row[i]] = i;
      cost_here[i] = cost_at(qap, job.row, i);
    }
    by_location.start(team, qap.locations, !qap.uniform);
    by_facility.start(team, qap.locations, !qap.uniform);
    progress.cost = job.cost;
    progress.exhausted = stretch.size < 2;
  }

  BBBC_FN void step(const Team& team) {
    const i64 number = progress.draws++;
    const int i = job.prepared[stretch.begin + number % stretch.size];
    progress.work += TURN_WORK;
    if (qap.degree(i) || qap.has_placing) {
      const Random random = job.random.branch(number);
      qap.uniform ? visit<false>(team, i, random) : visit<true>(team, i, random);
    }
    if (!is_worth_keeping(progress, job, int(qap.locations))) return;
    team.copy(kept, p, qap.locations);
    BBBC_ASSERT(progress.cost == score(team, qap, p, {}).cost);
  }

  BBBC_FN void publish(const Team& team) const {
    for (int k : team.share(stretch.size)) {
      const int i = job.prepared[stretch.begin + k];
      job.out[i] = kept[i];
    }
  }

  template <bool WEIGHTED>
  BBBC_FN void visit(const Team& team, int i, Random random) {
    const int a = p[i];
    const TwoSteps walk{team, u32(random.bits(-1))};
    i64 entries = 0;
    const int locations = tally_locations<WEIGHTED>(walk, i, entries);
    const int facilities = tally_facilities<WEIGHTED>(walk, a, entries);

    const Heat heat(job.row[qap.locations], qap.coldest, progress.work, job.budget);
    const i64 unit = WEIGHTED ? 0 : qap.along(0, 0), own = cost_here[i];
    const i64 most_allowed = heat.allowance(HIGHEST_VARIATE);
    const bool whole = job.parts == 1 && qap.movables == qap.locations;
    Pick best;
    // Ties go by a random rank, which the index carries above the location.
    const auto offer = [&](int b, i64 change) {
      const i64 rank = i64(u32(random.bits(b)) >> 1);
      const int variate = lesser(random.exponential(b), int(HIGHEST_VARIATE));
      best.offer(change - heat.allowance(variate), rank << 31 | b);
    };
    const auto judge = [&](int b) {
      const int j = occupant[b];
      i64 change = WEIGHTED ? by_location.sums[b] + by_facility.sums[j]
                            : unit * (by_location.hits[b] + by_facility.hits[j]);
      change -= own + cost_here[j];
      if (qap.has_placing) change += qap.placing_change(i, a, j, b);
      if (change - most_allowed > best.value || b == a || !qap.allows_swap(i, a, j, b)) return;
      if (whole || stretch.place_of(qap, b) >= 0) offer(b, change);
    };
    offer(a, 0);
    for (int k : team.share(locations)) judge(by_location.touched[k]);
    for (int k : team.share(WILD_SWAPS)) judge(wild_location(i, random, k));
    const int b = int(team.best(best).index & MAX_I32);

    by_location.clear(team, locations, WEIGHTED);
    by_facility.clear(team, facilities, WEIGHTED);
    progress.evaluations += locations + WILD_SWAPS;
    progress.work += VISIT_WORK + ENTRY_WORK * team.sum(entries) + SWAP_WORK * locations +
                     LIST_WORK * (qap.degree(i) + qap.link_first[a + 1] - qap.link_first[a]);
    if (b != a) swap(team, i, occupant[b]);
  }

  // Any location that it may take, or one at which it is cheap.
  BBBC_FN int wild_location(int i, Random random, int k) const {
    const u32 bits = u32(random.bits(-2 - k));
    int location = qap.has_placing && k % 2 ? qap.any_cheap(i, bits) : -1;
    if (location < 0 && qap.has_zones) location = qap.any_allowed(i, bits);
    return location < 0 ? qap.tour[stretch.begin + random.below(-2 - k, stretch.size)] : location;
  }

  // What facility i's edges would cost at each location.
  template <bool WEIGHTED>
  BBBC_FN int tally_locations(const TwoSteps& walk, int i, i64& entries) const {
    const Tally tally = by_location;
    int count = 0;
    for (int edge : walk.first(qap.first[i], qap.first[i + 1])) {
      const int there = p[qap.other[edge]];
      for (int link : walk.second(qap.link_first[there], qap.link_first[there + 1])) {
        tally.hit(qap.link_other[link], 1, count);
        if (WEIGHTED) shared_add(tally.sums + qap.link_other[link], qap.against(edge, link));
        ++entries;
      }
    }
    // A swap with a neighbour turns their edge round. Neither walk sees its new cost, and both
    // facilities give up its old one.
    for (int edge : walk.team.share(qap.first[i], qap.first[i + 1])) {
      const int there = p[qap.other[edge]], link = qap.find_link(p[i], there);
      if (link < 0) continue;
      tally.hit(there, 2, count);
      if (WEIGHTED) shared_add(tally.sums + there, qap.along(edge, link) + qap.against(edge, link));
    }
    return tally.finish(walk.team, count);
  }

  // What each facility's edges would cost at location a.
  template <bool WEIGHTED>
  BBBC_FN int tally_facilities(const TwoSteps& walk, int a, i64& entries) const {
    const Tally tally = by_facility;
    int count = 0;
    for (int link : walk.first(qap.link_first[a], qap.link_first[a + 1])) {
      const int j = occupant[qap.link_other[link]];
      for (int edge : walk.second(qap.first[j], qap.first[j + 1])) {
        tally.hit(qap.other[edge], 1, count);
        if (WEIGHTED) shared_add(tally.sums + qap.other[edge], qap.against(edge, link));
        ++entries;
      }
    }
    return tally.finish(walk.team, count);
  }

  // Works the change out anew, since the walks may have left out part of a long list.
  BBBC_FN void swap(const Team& team, int i, int j) {
    const int a = p[i], b = p[j];
    const i64 at_i = move_edges(team, i, j, a, b), at_j = move_edges(team, j, i, b, a);
    const int edge = find_in(qap.other, qap.first[i], qap.first[i + 1], j);
    const int link = edge < 0 ? -1 : qap.find_link(a, b);
    const i64 turned = link < 0 ? 0 : qap.against(edge, link) - qap.along(edge, link);
    if (team.leads()) {
      cost_here[i] += at_i + turned, cost_here[j] += at_j + turned;
      p[i] = b, p[j] = a, occupant[a] = j, occupant[b] = i;
    }
    team.sync();
    progress.cost += at_i + at_j + turned + (qap.has_placing ? qap.placing_change(i, a, j, b) : 0);
    progress.work += LIST_WORK * (qap.degree(i) + qap.degree(j));
  }

  // Tells the neighbours of a facility that moves, but for its partner, and gives the change.
  BBBC_FN i64 move_edges(const Team& team, int i, int partner, int from, int to) const {
    i64 total = 0;
    for (int edge : team.share(qap.first[i], qap.first[i + 1])) {
      const int j = qap.other[edge];
      if (j == partner) continue;
      const int was = qap.find_link(from, p[j]), is = qap.find_link(to, p[j]);
      const i64 change = (is < 0 ? 0 : qap.along(edge, is)) - (was < 0 ? 0 : qap.along(edge, was));
      cost_here[j] += change;
      total += change;
    }
    return team.sum(total);
  }
};
