// The paper's moves, for both forms of a QAP. Each location lies in a *zone*, and no member ever
// has a facility in one that it may not take. Besides `allows(facility, location)`, a form has
//
//   zone         by location
//   home         so many `homes` ways to fit all in, each with a zone for each facility
//   by_zone      the locations that are not taken by fixed facilities, zone by zone
//   zone_first   in that
#pragma once
#include "operators.cuh"
#include "sequence.cuh"

// It rearranges the locations of one zone, whose facilities may all trade places.
template <class Problem>
BBBC_FN void move_in_a_zone(const Team& team, const Problem& qap, Draw draw, int zone,
                            const i32* occupant, i32* out) {
  const int count = qap.zone_first[zone + 1] - qap.zone_first[zone];
  if (count < 2) return;
  const i32* own = qap.by_zone + qap.zone_first[zone];
  const SequenceMove drawn(draw.neighbourhood, draw.random, count);
  for (int k : team.share(count)) out[occupant[own[k]]] = own[drawn.source(k)];
  team.sync();
}

// Of the facilities movable(0) to movable(count - 1); `out` holds the others already. A move that
// breaks a zone is refused. As most would, every second try keeps to one zone.
template <class Problem, class Movable>
BBBC_FN void move_facilities(const Team& team, const Problem& qap, Draw draw, int count,
                             Movable movable, const i32* p, i32* out, i32* occupant) {
  if (qap.has_zones && draw.failures % 2) {
    for (int k : team.share(count)) occupant[out[movable(k)] = p[movable(k)]] = movable(k);
    team.sync();
    const int zone = qap.zone[p[movable(draw.random.below(5, count))]];
    return move_in_a_zone(team, qap, draw, zone, occupant, out);
  }
  const SequenceMove drawn(draw.neighbourhood, draw.random, count);
  for (int k : team.share(count)) out[movable(k)] = p[movable(drawn.source(k))];
  team.sync();
  if (!qap.has_zones) return;
  bool breaks = false;
  for (int k : team.share(count)) breaks |= !qap.allows(movable(k), out[movable(k)]);
  if (team.any(breaks)) team.copy(out, p, qap.width);
}
