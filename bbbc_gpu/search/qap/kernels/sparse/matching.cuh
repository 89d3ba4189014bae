// The move of an anneal that matches a graph to a second graph. A *visit* of a facility judges at
// once every swap that would put it next to where one of its neighbours sits.
//
// A walk from the facility, over its neighbours' locations and their links, adds up what it would
// cost at each location. A second walk, from its location, adds up what each other facility would
// cost there. After those a swap is judged in O(1). Each gets a random allowance for the heat, and
// the one that does best with it is chosen. The team shares the walks and then the swaps.
#pragma once
#include "patch.cuh"
#include "tally.cuh"

struct Tallies {
  Tally by_location, by_facility;

  BBBC_FN Tallies(const SparseQap& qap, Arena& arena)
      : by_location(qap.locations, !qap.uniform, arena),
        by_facility(qap.locations, !qap.uniform, arena) {}

  BBBC_FN void take_lists(const SparseQap& qap, Arena& arena) {
    by_location.take_list(qap.locations, arena);
    by_facility.take_list(qap.locations, arena, ENDS_PIECE);
  }

  BBBC_FN void start(const Team& team, const SparseQap& qap) const {
    by_location.start(team, qap.locations, !qap.uniform);
    by_facility.start(team, qap.locations, !qap.uniform);
  }
};

struct Matching {
  static constexpr int WILD_SWAPS = 4;              // in a visit, with any location at all
  static constexpr int HIGHEST_VARIATE = 12 * 256;  // so a swap that needs more needs no draw
  // Nanoseconds, fitted to runs on protein and co-author networks.
  static constexpr int VISIT_WORK = 350, LIST_WORK = 55, ENTRY_WORK = 3, SWAP_WORK = 5;

  const SparseQap& qap;
  i32 *p, *occupant;
  i64* cost_here;  // by facility: that of its edges

  struct Choice {
    int location, judged;
    i64 work;
  };

  BBBC_FN void take_in(const i32* row, int i) const {
    occupant[row[i]] = i;
    cost_here[i] = cost_at(qap, row, i);
  }

  // Among the locations of the stretch. It may be the facility's own.
  BBBC_FN Choice choice(const Team& team, const Tallies& tallies, Stretch stretch, int i,
                        const Heat& heat, Random random) const {
    return qap.uniform ? choose<false>(team, tallies, stretch, i, heat, random)
                       : choose<true>(team, tallies, stretch, i, heat, random);
  }

  template <bool WEIGHTED>
  BBBC_FN Choice choose(const Team& team, const Tallies& tallies, Stretch stretch, int i,
                        const Heat& heat, Random random) const {
    const Tally by_location = tallies.by_location, by_facility = tallies.by_facility;
    const int a = p[i];
    const TwoSteps walk{team, u32(random.bits(-1))};
    i64 entries = 0;
    const int locations = tally_locations<WEIGHTED>(by_location, walk, i, entries);
    const int facilities = tally_facilities<WEIGHTED>(by_facility, walk, a, entries);

    const i64 unit = WEIGHTED ? 0 : qap.along(0, 0), own = cost_here[i];
    const i64 most_allowed = heat.allowance(HIGHEST_VARIATE);
    const bool whole = stretch.size == qap.locations;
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
    for (int k : team.share(WILD_SWAPS)) judge(wild_location(stretch, i, random, k));
    const int b = int(team.best(best).index & MAX_I32);

    by_location.clear(team, locations, WEIGHTED);
    by_facility.clear(team, facilities, WEIGHTED);
    const i64 work = VISIT_WORK + ENTRY_WORK * team.sum(entries) + SWAP_WORK * locations +
                     LIST_WORK * (qap.degree(i) + qap.link_first[a + 1] - qap.link_first[a]);
    return {b, locations + WILD_SWAPS, work};
  }

  // Any location that it may take, or one at which it is cheap.
  BBBC_FN int wild_location(Stretch stretch, int i, Random random, int k) const {
    const u32 bits = u32(random.bits(-2 - k));
    int location = qap.has_placing && k % 2 ? qap.any_cheap(i, bits) : -1;
    if (location < 0 && qap.has_zones) location = qap.any_allowed(i, bits);
    return location < 0 ? qap.tour[stretch.begin + random.below(-2 - k, stretch.size)] : location;
  }

  // What facility i's edges would cost at each location.
  template <bool WEIGHTED>
  BBBC_FN int tally_locations(Tally tally, const TwoSteps& walk, int i, i64& entries) const {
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
  BBBC_FN int tally_facilities(Tally tally, const TwoSteps& walk, int a, i64& entries) const {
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

  // Gives the change in cost. It works that out anew, since the walks may have left out part of a
  // long list. JOINT: other teams may be moving other neighbours of these two's neighbours.
  template <bool JOINT>
  BBBC_FN i64 swap(const Team& team, int i, int j) const {
    const int a = p[i], b = p[j];
    const i64 at_i = move_edges<JOINT>(team, i, j, a, b),
              at_j = move_edges<JOINT>(team, j, i, b, a);
    const int edge = find_in(qap.other, qap.first[i], qap.first[i + 1], j);
    const int link = edge < 0 ? -1 : qap.find_link(a, b);
    const i64 turned = link < 0 ? 0 : qap.against(edge, link) - qap.along(edge, link);
    if (team.leads()) {
      cost_here[i] += at_i + turned, cost_here[j] += at_j + turned;
      p[i] = b, p[j] = a, occupant[a] = j, occupant[b] = i;
    }
    team.sync();
    return at_i + at_j + turned + (qap.has_placing ? qap.placing_change(i, a, j, b) : 0);
  }

  // Tells the neighbours of a facility that moves, but for its partner, and gives the change.
  template <bool JOINT>
  BBBC_FN i64 move_edges(const Team& team, int i, int partner, int from, int to) const {
    i64 total = 0;
    for (int edge : team.share(qap.first[i], qap.first[i + 1])) {
      const int j = qap.other[edge];
      if (j == partner) continue;
      const int was = qap.find_link(from, p[j]), is = qap.find_link(to, p[j]);
      const i64 change = (is < 0 ? 0 : qap.along(edge, is)) - (was < 0 ? 0 : qap.along(edge, was));
      if (!JOINT) cost_here[j] += change;
      if (JOINT && change) global_add(cost_here + j, change);
      total += change;
    }
    return team.sum(total);
  }
};
