// The kinds of locations that have a distance between every two. Each works on codes, and gives
//
//   distance(a, b)
//   location(code)
//   near(code, reach, bits)   a location close by, drawn by 32 random bits; or -1
#pragma once
#include "distances.cuh"
#include "instance.cuh"

BBBC_FN int field_of(const SparseQap& qap, int code, int axis) {
  const int shift = qap.axis_shift[axis];
  return code >> shift & ((1 << (qap.axis_shift[axis + 1] - shift)) - 1);
}

BBBC_FN int location_of_fields(const SparseQap& qap, int code) {
  int location = 0;
  for (int axis = int(qap.axes) - 1; axis >= 0; --axis) {
    location = location * qap.axis_size[axis] + field_of(qap, code, axis);
  }
  return location;
}

// A line, grid or torus. `Plane` has at most two axes, and keeps their shape in registers.
struct Lattice {
  static constexpr bool may_be_directed = false;
  const SparseQap& qap;

  BBBC_FN i64 distance(int a, int b) const {
    int sum = 0;
    for (int axis = 0; axis < qap.axes; ++axis) {
      const int gap = magnitude(field_of(qap, a, axis) - field_of(qap, b, axis));
      sum += qap.wraps ? lesser(gap, qap.axis_size[axis] - gap) : gap;
    }
    return sum;
  }
  BBBC_FN int location(int code) const { return location_of_fields(qap, code); }
  BBBC_FN int near(int code, int reach, u32 bits) const {
    int location = 0;
    for (int axis = int(qap.axes) - 1; axis >= 0; --axis) {
      const int size = qap.axis_size[axis], most = lesser(reach, size - 1);
      int at = field_of(qap, code, axis) + draw_below(bits, 2 * most + 1) - most;
      if (at < 0 || at >= size) {
        if (!qap.wraps) return -1;
        at += at < 0 ? size : -size;
      }
      location = location * size + at;
    }
    return location;
  }
};

struct Plane : Lattice {
  const int shift, mask;

  BBBC_FN explicit Plane(const SparseQap& qap)
      : Lattice{qap}, shift(qap.axis_shift[1]), mask((1 << shift) - 1) {}
  BBBC_FN i64 distance(int a, int b) const {
    return magnitude((a & mask) - (b & mask)) + magnitude((a >> shift) - (b >> shift));
  }
};

struct Tree {
  static constexpr bool may_be_directed = false;
  const SparseQap& qap;

  BBBC_FN i64 distance(int a, int b) const {
    return qap.lengths[31 - leading_zeros(u32(a ^ b) << 1 | 1)];
  }
  BBBC_FN int location(int code) const { return location_of_fields(qap, code); }
  // Any leaf of one of the groups that the location is in, short of the whole tree.
  BBBC_FN int near(int code, int, u32 bits) const {
    int span = qap.axis_size[0];
    for (int level = draw_below(bits, greater(int(qap.axes) - 1, 1)); level; --level) {
      span *= qap.axis_size[level];
    }
    return location(code) / span * span + draw_below(bits, span);
  }
};

// Points, tables and paths come with a list of near locations for each.
struct Listed {
  static constexpr bool may_be_directed = true;
  const SparseQap& qap;

  BBBC_HOT_FN i64 in_table(int a, int b) const {
    const i64 at = a * qap.sites + b;
    return qap.is_short ? qap.short_lengths[at] : qap.lengths[at];
  }
  BBBC_HOT_FN i64 distance(int a, int b) const {
    if (qap.metric == TABLE) return in_table(a, b);
    if (qap.metric != GATES) return between_points(a, b);
    return qap.is_short ? through_gates(qap.short_lengths, a, b) : through_gates(qap.lengths, a, b);
  }
  template <class Length>
  BBBC_FN i64 through_gates(const Length* lengths, int a, int b) const {
    const int level = leading_zeros(u32(qap.halves[a] ^ qap.halves[b]) << 2 | 1);
    const int width = qap.axis_shift[qap.axes - 1],
              shared = qap.axis_shift[lesser(level, int(qap.axes) - 1)];
    const Length *out = lengths + i64(a) * width,
                 *back = lengths + ((qap.ways - 1) * qap.sites + b) * width;
    Length least = Length(out[0] + back[0]);
    for (int gate = 0; gate < shared; ++gate) least = lesser(least, Length(out[gate] + back[gate]));
    return least;
  }
  BBBC_FN i64 between_points(int a, int b) const {
    i64 sum = 0;
    for (int axis = 0; axis < qap.axes; ++axis) {
      const i64 gap = qap.lengths[a * qap.axes + axis] - qap.lengths[b * qap.axes + axis];
      sum += qap.metric == STREETS ? greater(gap, -gap) : gap * gap;
    }
    return qap.metric == STREETS ? sum : integer_root(sum);
  }
  BBBC_FN int location(int code) const { return code; }
  BBBC_FN int near(int code, int, u32 bits) const {
    const int begin = qap.link_first[code], count = qap.link_first[code + 1] - begin;
    return count ? qap.link_other[begin + draw_below(bits, count)] : -1;
  }
};

template <class Work>
BBBC_FN auto with_metric(const SparseQap& qap, Work work) {
  if (qap.metric == TREE) return work(Tree{qap});
  if (qap.metric != LATTICE) return work(Listed{qap});
  if (qap.axes <= 2 && !qap.wraps) return work(Plane(qap));
  return work(Lattice{qap});
}

// Locations that are as far apart as their sites.
struct Shared {
  static constexpr bool may_be_directed = true;
  const SparseQap& qap;

  BBBC_FN int code_of_site(int location) const { return qap.site_code[qap.site[location]]; }
  BBBC_HOT_FN i64 distance(int a, int b) const {
    return qap.metric == TABLE ? Listed{qap}.in_table(qap.site[a], qap.site[b]) : worked_out(a, b);
  }
  BBBC_FN i64 worked_out(int a, int b) const {
    const int here = code_of_site(a), there = code_of_site(b);
    return with_metric(qap, [&](const auto& sites) { return sites.distance(here, there); });
  }
  BBBC_FN int location(int code) const { return code; }
  // A quarter are at the site itself.
  BBBC_FN int near(int code, int reach, u32 bits) const {
    const u32 more = bits * 0x9e3779b1u;
    if (!draw_below(bits, 4)) return qap.any_at(qap.site[code], bits);
    const int own = code_of_site(code);
    const int site =
        with_metric(qap, [&](const auto& sites) { return sites.near(own, reach, bits); });
    return site < 0 ? -1 : qap.any_at(site, more);
  }
};

// Calls work(space), so that a hot loop is compiled once for each kind.
template <class Work>
BBBC_FN auto with_space(const SparseQap& qap, Work work) {
  return qap.is_shared ? work(Shared{qap}) : with_metric(qap, work);
}

// What an edge costs between two locations, the first being that of the end that lists it.
BBBC_FN i64 edge_cost(const SparseQap& qap, int edge, int from, int to) {
  if (qap.metric == LINKS) {
    const int link = qap.find_link(from, to);
    return link < 0 ? 0 : qap.along(edge, link);
  }
  const int a = qap.code[from], b = qap.code[to];
  return with_space(qap, [&](const auto& space) {
    const i64 there = qap.out[edge] * space.distance(a, b);
    return qap.terms == 2 ? there + qap.back[edge] * space.distance(b, a) : there;
  });
}

// The cost of all edges at a facility.
BBBC_FN i64 cost_at(const SparseQap& qap, const i32* p, int i) {
  i64 cost = 0;
  for (int edge = qap.first[i]; edge < qap.first[i + 1]; ++edge) {
    cost += edge_cost(qap, edge, p[i], p[qap.other[edge]]);
  }
  return cost;
}
