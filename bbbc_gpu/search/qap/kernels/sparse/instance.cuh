// A QAP whose flows are a sparse graph. A member holds each facility's location, and after them
// one more number: the heat from which it is to be annealed (see heat.cuh). Facilities without
// flows stand on the spare locations, so there are as many of the one as of the other.
//
//   cost = sum over edges {i, j} of out * distance(p[i], p[j]) + back * distance(p[j], p[i])
//        + sum over i of placing(i, p[i])
//
// Both ends list an edge. With one term all is symmetric, and `back` is not read.
//
// Several locations may share a *site* (../../sites.py). A facility's *group* says which zones it
// may take (../zones.cuh).
#pragma once
#include "platform.cuh"

// How the distance between two locations is found.
enum Metric { LINKS, LATTICE, TREE, POINTS, TABLE, STREETS, GATES };

// Where `wanted` is in a rising stretch of a list, or -1.
BBBC_FN int find_in(const i32* list, int first, int stop, int wanted) {
  if (first == stop) return -1;
  for (int length = stop - first; length > 1;) {
    const int half = length / 2;
    first += list[first + half] <= wanted ? half : 0;
    length -= half;
  }
  return list[first] == wanted ? first : -1;
}

// Takes a number under `limit` off some random bits.
BBBC_FN int draw_below(u32& bits, int limit) {
  const u64 scaled = u64(bits) * u32(limit);
  bits = u32(scaled);
  return int(scaled >> 32);
}

struct SparseQap {
  i64 width;
  i64 locations;
  i64 terms;
  const i32* first;  // by facility, where its edges begin
  const i32* other;  // by edge, rising for each facility
  const i64* out;
  const i64* back;

  i64 metric;
  const i32* link_first;  // LINKS: the second graph. Points and tables: lists of near locations
  const i32* link_other;
  const i64* link_out;
  const i64* link_back;
  i64 uniform;  // LINKS: whether every edge costs the same on every link
  i64 axes;     // LATTICE, points: dimensions. TREE, GATES: levels
  const i32* axis_size;
  const i32* axis_shift;  // of the axis's bits in a code; one more entry ends the last
  i64 wraps;              // whether a lattice is a torus
  const i32* code;        // by location: its coordinates as bit fields, or else its own number
  const i64* lengths;  // TREE: by the highest bit in which two codes differ. Points: coordinates.
                       // TABLE: the distances
                       // GATES: those to and from the gates (problems/qap/gates.py)
  i64 ways;            // GATES: how many tables that is; `axis_shift` has the levels' ends
  const i32* halves;   // and by location, its half at each level
  i64 is_short;        // TABLE, GATES: whether the distances are in `short_lengths` instead
  const i16* short_lengths;
  i64 distance_work;  // what a distance takes, where one in a plane takes 1

  i64 has_sites;
  i64 sites;
  const i32* site;        // by location
  const i32* site_first;  // by site, its first location
  i64 is_shared;          // 1: the metric is between the sites, and a location's code is its number
  const i32* site_code;

  i64 has_zones;
  i64 zones;
  const i32* zone;
  i64 homes;
  const i32* home;
  const i32* by_zone;  // in the tour's order
  const i32* zone_first;
  const i32* group;          // by facility
  const i32* allowed_first;  // by group
  const i32* allowed_zone;

  i64 has_placing;
  const i32* placing_first;  // the linear term, by facility. It lists sites
  const i32* placing_location;
  const i64* placing_cost;
  const i32* cheap_first;  // by facility, the few sites where that is least
  const i32* cheap_site;
  i64 placing_work;  // nanoseconds, for a swap
  const i64* loop;   // a facility's flow to itself, and a location's distance from itself
  const i64* link_loop;

  i64 movables;
  const i32* movable;     // the facilities that are not fixed
  const i32* tour;        // the locations that are not taken, with near ones together
  const i32* slot;        // by location, its place in the tour, or -1
  const i32* pinned;      // by facility, its fixed location, or -1
  const i32* most_edges;  // by a number of facilities, the most edges that so many have
  i64 sweep_work;         // of offering each facility one move
  i64 coldest;            // the heat at which an anneal ends
  i64 first_heat;         // that of a newly constructed member

  struct Scratch;  // in members.cuh

  BBBC_FN int degree(int i) const { return first[i + 1] - first[i]; }
  BBBC_FN int find_link(int from, int to) const {
    return find_in(link_other, link_first[from], link_first[from + 1], to);
  }
  BBBC_FN bool allows(int i, int location) const {
    if (!has_zones) return true;
    const i32* own = allowed_first + group[i];
    return find_in(allowed_zone, own[0], own[1], zone[location]) >= 0;
  }
  // For facility i at location a, and j at b.
  BBBC_FN bool allows_swap(int i, int a, int j, int b) const {
    return !has_zones || zone[a] == zone[b] || (allows(i, b) && allows(j, a));
  }
  // These three draw a location by some random bits, or give -1.
  BBBC_FN int any_at(int some_site, u32 bits) const {
    if (!has_sites) return some_site;
    const int begin = site_first[some_site], count = site_first[some_site + 1] - begin;
    return count ? begin + draw_below(bits, count) : -1;
  }
  BBBC_FN int any_cheap(int i, u32 bits) const {
    const int begin = cheap_first[i], count = cheap_first[i + 1] - begin;
    const int at = begin + draw_below(bits, count);
    return count ? any_at(cheap_site[at], bits) : -1;
  }
  BBBC_FN int any_allowed(int i, u32 bits) const {
    const i32* own = allowed_first + group[i];
    const i32* ends = zone_first + allowed_zone[own[0] + draw_below(bits, own[1] - own[0])];
    return ends[0] < ends[1] ? by_zone[ends[0] + draw_below(bits, ends[1] - ends[0])] : -1;
  }
  // What an edge costs when it lies along a link, both seen from the same end.
  BBBC_FN i64 along(int edge, int link) const {
    return out[edge] * link_out[link] + (terms == 2 ? back[edge] * link_back[link] : 0);
  }
  BBBC_FN i64 against(int edge, int link) const {
    return terms == 2 ? out[edge] * link_back[link] + back[edge] * link_out[link]
                      : out[edge] * link_out[link];
  }
  BBBC_FN i64 placing(int i, int location) const {
    const int begin = placing_first[i], stop = placing_first[i + 1];
    const int own = has_sites ? site[location] : location;
    const int at =
        stop - begin == sites ? begin + own : find_in(placing_location, begin, stop, own);
    return loop[i] * link_loop[location] + (at < 0 ? 0 : placing_cost[at]);
  }
  // What swapping facility i at location a with j at b adds to the linear term.
  BBBC_FN i64 placing_change(int i, int a, int j, int b) const {
    return placing(i, b) + placing(j, a) - placing(i, a) - placing(j, b);
  }
  static BBBC_FN i64 squared_gap(i32 a, i32 b) { return a != b ? 2 : 0; }
};
