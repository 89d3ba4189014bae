// How a sparse QAP's member is cut into parts. The *tour* lists all locations so that near ones
// come together. A part has a stretch of the tour, and the facilities that stand there. It moves
// only those, and sees all others where they were, so the parts' results always join.
#pragma once
#include "heat.cuh"
#include "members.cuh"
#include "scan.cuh"

// A task is a member. It lists the facility at each place of the tour.
BBBC_FN void list_occupants(const Team& team, const SparseQap& qap, const PrepareArgs& args,
                            i64 member) {
  const i32* p = args.rows + member * qap.width;
  for (int k : team.share(int(qap.movables))) {
    args.prepared[member * qap.width + qap.slot[p[qap.movable[k]]]] = qap.movable[k];
  }
}

// The cuts between the parts move with each search, so that no two neighbours stay apart for good.
struct Stretch {
  static constexpr int FEW_PARTS = 4;
  int begin, size;

  BBBC_FN explicit Stretch(const SparseQap& qap) : begin(0), size(int(qap.movables)) {}
  BBBC_FN Stretch(const SparseQap& qap, const SearchJob& job) {
    // Of few parts, each cut shifts a little on its own, so that all stay about equally large. Of
    // many, all cuts shift alike by up to half a part, which changes only the first and last size.
    const bool many = job.parts > FEW_PARTS;
    const int play = int(qap.movables / job.parts / (many ? 1 : 4));
    const auto cut = [&](int part) {
      const int even = int(qap.movables * part / job.parts);
      return part % job.parts ? even + job.member_random.below(many ? 0 : part, play + 1) - play / 2
                              : even;
    };
    begin = cut(job.part);
    size = cut(job.part + 1) - begin;
  }
  static BBBC_FN i64 most(const SparseQap& qap, i64 parts) {
    return parts == 1
               ? qap.movables
               : lesser(qap.movables, qap.movables / parts * (parts > FEW_PARTS ? 6 : 5) / 4 + 3);
  }
  // A location's place in the stretch, or -1.
  BBBC_FN int place_of(const SparseQap& qap, int location) const {
    const int place = qap.slot[location] - begin;
    return place >= 0 && place < size ? place : -1;
  }
};

// A copy of the stretch's own graph. Node k is the facility that stood at place k at the start, so
// nodes that are close in space are close in memory, however the user numbered them. An edge that
// leaves the stretch ends at a node of its own, which never moves.
struct Patch {
  Stretch stretch;
  const i32* facility;  // by node
  i32 *first, *other;   // as in SparseQap, but of nodes
  i64 *out, *back;
  i32 *code, *kept_code;  // by node: where it is, and where it was at the lowest cost so far
  i32* node_at;           // by place

  // The most nodes and edges are those of any part of this many.
  BBBC_FN Patch(const SparseQap& qap, const SearchJob& job, Arena& arena) : stretch(qap, job) {
    const i64 nodes = Stretch::most(qap, job.parts), edges = qap.most_edges[nodes];
    const bool has_outside = job.parts > 1 || qap.movables < qap.locations;
    facility = job.prepared + stretch.begin;
    first = arena.take<i32>(nodes + 1);
    other = arena.take<i32>(edges);
    out = arena.take<i64>(edges);
    back = arena.take<i64>(qap.terms == 2 ? edges : 0);
    code = arena.take<i32>(nodes + (has_outside ? edges : 0));
    kept_code = arena.take<i32>(nodes);
    node_at = arena.take<i32>(nodes);
  }

  BBBC_FN void copy_graph(const Team& team, const SparseQap& qap, const i32* p) const {
    const int size = stretch.size;
    for (int k : team.share(size + 1)) first[k] = k ? qap.degree(facility[k - 1]) : 0;
    running_sums(team, first, size + 1);
    for (int k : team.share(size)) {
      node_at[k] = k;
      kept_code[k] = code[k] = qap.code[p[facility[k]]];
      for (int e = first[k], edge = qap.first[facility[k]]; e < first[k + 1]; ++e, ++edge) {
        const int location = p[qap.other[edge]], place = stretch.place_of(qap, location);
        other[e] = place < 0 ? size + e : place;
        if (place < 0) code[size + e] = qap.code[location];
        out[e] = qap.out[edge];
        if (qap.terms == 2) back[e] = qap.back[edge];
      }
    }
    team.sync();
  }

  BBBC_FN void write_kept(const Team& team, const SparseQap& qap, i32* p) const {
    const bool in_fields = !qap.is_shared && (qap.metric == LATTICE || qap.metric == TREE);
    for (int k : team.share(stretch.size)) {
      p[facility[k]] = in_fields ? location_of_fields(qap, kept_code[k]) : kept_code[k];
    }
  }
};

struct AnnealProgress : SearchProgress {
  i64 cost;     // as this part sees it
  i64 draws;    // proposals or visits so far
  i64 keep_at;  // the work before which no better solution is copied
};

// Whether the present solution is to be copied as the best. A copy costs as much as many moves,
// so it is made only now and then, and at the end.
BBBC_FN bool is_worth_keeping(AnnealProgress& progress, const SearchJob& job, int size) {
  constexpr int WORK_BETWEEN_COPIES = 30;  // for each number copied
  const bool due = progress.work >= lesser(progress.keep_at, job.budget);
  if (!due || progress.cost >= progress.kept_cost) return false;
  progress.keep_at = progress.work + i64(size) * WORK_BETWEEN_COPIES;
  progress.kept_cost = progress.cost;
  if (job.parts == 1) progress.best_cost = progress.cost;
  return true;
}

BBBC_FN void keep_if_worth_it(const Team& team, const SparseQap& qap, const SearchJob& job,
                              const Patch& patch, AnnealProgress& progress) {
  if (!is_worth_keeping(progress, job, patch.stretch.size)) return;
  team.copy(patch.kept_code, patch.code, patch.stretch.size);
  [[maybe_unused]] const auto true_cost = [&] {
    patch.write_kept(team, qap, job.out);
    team.sync();
    return score(team, qap, job.out, {}).cost;
  };
  BBBC_ASSERT(job.parts > 1 || progress.cost == true_cost());
}
