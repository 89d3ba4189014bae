"""QAPs with zones, capacities, paths and streets, and their costs by brute force."""

import itertools
from collections import Counter
from dataclasses import dataclass

import networkx as nx
import numpy as np
from hypothesis import strategies as st
from scipy import sparse

import bbbc_gpu as bbbc
from bbbc_gpu.problems.qap.locations import Paths

from .graphs import L, entries, lattice_table, tree_table
from .support import qap_cost

KINDS = ("line", "grid", "torus", "tree", "graph", "table", "paths", "streets")
LABELS = st.sampled_from("xyz")


@dataclass
class Zoned:
    a: object
    b: object
    table: np.ndarray
    linear: object
    capacity: object
    zones: object
    fixed: dict
    maximize: bool
    search: str

    def problem(self):
        names = "linear", "capacity", "zones", "fixed", "maximize"
        return bbbc.QAP(self.a, self.b, **{name: getattr(self, name) for name in names})

    def holds(self, p):
        room = np.broadcast_to(1 if self.capacity is None else self.capacity, len(self.table))
        wanted, labels = self.zones or ([None] * len(p), None)
        return (
            all(count <= room[k] for k, count in Counter(p).items())
            and all(own is None or labels[k] in set(own) for own, k in zip(wanted, p, strict=True))
            and all(p[i] == k for i, k in self.fixed.items())
        )

    def cost(self, p):
        linear = None if self.linear is None else sparse.coo_array(self.linear).toarray()
        return qap_cost(sparse.coo_array(self.a).toarray(), self.table, p, linear)

    def costs(self):
        every = itertools.product(range(len(self.table)), repeat=self.a.shape[0])
        return [self.cost(p) for p in every if self.holds(p)]


@st.composite
def places(draw, most):
    kind, count = draw(st.sampled_from(KINDS)), draw(st.integers(1, most))
    sizes = [draw(st.integers(1, 2)), max(count // 2, 1)]
    if kind == "line":
        return kind, L.line(count), lattice_table([count])
    if kind in ("grid", "torus"):
        return kind, getattr(L, kind)(*sizes), lattice_table(sizes, kind == "torus")
    if kind == "tree":
        return kind, L.tree(sizes, [2, 7]), tree_table(sizes, [2, 7])
    if kind == "streets":
        points = draw(
            st.lists(st.tuples(*[st.integers(-9, 9)] * 2), min_size=count, max_size=count)
        )
        table = [[abs(x - u) + abs(y - v) for u, v in points] for x, y in points]
        return kind, L.points(points, metric="manhattan"), np.array(table)
    if kind == "paths":
        graph = nx.cycle_graph(count, draw(st.sampled_from([nx.Graph, nx.DiGraph])))
        nx.set_edge_attributes(graph, {e: draw(st.integers(1, 9)) for e in graph.edges}, "weight")
        paths = Paths(L.paths(graph).graph, most_tabled=draw(st.sampled_from([0, count])))
        return kind, paths, nx.floyd_warshall_numpy(graph).astype(int)
    b = draw(entries((count, count), draw(st.sampled_from([0, -1])), draw(st.booleans())))
    return kind, b if kind == "graph" else b.toarray(), b.toarray()


@st.composite
def zoned_qaps(draw, locations=5, facilities=5, is_feasible=True):
    """Any mix of the features. A feasible one is built round a solution."""
    kind, b, table = draw(places(locations))
    count, each = len(table), {"min_size": len(table), "max_size": len(table)}
    capacity = draw(st.none() | st.integers(2, 3) | st.lists(st.integers(0, 3), **each).filter(any))
    room = np.broadcast_to(1 if capacity is None else capacity, count)
    known = draw(st.permutations(np.arange(count).repeat(room).tolist()))
    known = known[: draw(st.sampled_from([facilities, facilities, 3]))]
    n, labels = len(known), draw(st.lists(LABELS | st.none(), **each))

    def wanted(location):
        own = labels[location] if is_feasible else draw(LABELS)
        if own is None:
            return None
        return draw(st.sampled_from([own, own, None]) | LABELS.map(lambda other: {own, other}))

    a = draw(entries((n, n), draw(st.sampled_from([0, 0, -1])), draw(st.booleans())))
    linear = draw(st.none() | entries((n, count), -1))
    if linear is not None and draw(st.booleans()):
        linear = linear.toarray() + np.arange(count)
    return Zoned(
        a.toarray() if draw(st.booleans()) else a,
        b,
        table,
        linear,
        capacity,
        ([wanted(k) for k in known], labels) if draw(st.integers(0, 3)) else None,
        dict(enumerate(known[: draw(st.sampled_from([0, 0, 1, 2])) * is_feasible])),
        draw(st.booleans()),
        draw(st.sampled_from(["match", "jointmatch"])) if kind == "graph" else "swap",
    )
