"""Graphs for the tests, and distances that are worked out without the package."""

import itertools
import math

import numpy as np
from hypothesis import strategies as st
from scipy import sparse

import bbbc_gpu as bbbc

L = bbbc.Locations


def mesh(rows, columns, seed=1):
    """A grid graph with its nodes shuffled."""
    cells = np.random.default_rng(seed).permutation(rows * columns).reshape(rows, columns)
    ends = np.append(cells[:, :-1], cells[:-1])
    others = np.append(cells[:, 1:], cells[1:])
    return undirected(rows * columns, ends, others)


def undirected(nodes, ends, others):
    half = sparse.coo_array((np.ones(len(ends), int), (ends, others)), (nodes, nodes))
    return ((half + half.T) > 0).astype(int).tocsr()


def network(nodes, edges_a_node=3, seed=1):
    """Each new node links to the ends of random edges, so that hubs arise."""
    random, ends, others = np.random.default_rng(seed), [1], [0]
    for node in range(2, nodes):
        for k in random.integers(len(ends), size=edges_a_node):
            others.append((ends, others)[random.integers(2)][k])
            ends.append(node)
    return undirected(nodes, ends, others)


def shuffled(graph, seed=2):
    """A copy with its nodes renumbered, and each node's new number."""
    number = np.random.default_rng(seed).permutation(graph.shape[0])
    order = number.argsort()
    return graph[order][:, order], number


def thinned(graph, share, seed=3):
    upper = sparse.triu(graph).tocoo()
    kept = np.random.default_rng(seed).random(upper.nnz) >= share
    return undirected(graph.shape[0], upper.row[kept], upper.col[kept])


def lattice_table(sizes, wraps=False):
    def gap(x, y, size):
        return min(abs(x - y), size - abs(x - y)) if wraps else abs(x - y)

    cells = list(itertools.product(*map(range, sizes)))
    return np.array([[sum(map(gap, one, other, sizes)) for other in cells] for one in cells])


def tree_table(sizes, lengths):
    def distance(one, other):
        differing = [k for k in range(len(sizes)) if one[-1 - k] != other[-1 - k]]
        return lengths[max(differing)] if differing else 0

    leaves = list(itertools.product(*map(range, sizes[::-1])))
    return np.array([[distance(one, other) for other in leaves] for one in leaves])


@st.composite
def entries(draw, shape, lowest, symmetric=False):
    """A sparse matrix with loops, repeated entries and empty rows, or with none at all."""
    top = draw(st.sampled_from([1, 9, 10**6]))
    entry = st.tuples(*(st.integers(0, n - 1) for n in shape), st.integers(lowest * top, top))
    listed = draw(st.lists(entry, max_size=3 * shape[0]))
    if symmetric:
        listed += [(j, i, value) for i, j, value in listed]
    rows, columns, values = np.array(listed, int).reshape(-1, 3).T
    return sparse.coo_array((values, (rows, columns)), shape)


@st.composite
def sparse_qaps(draw, largest=6, kinds=("line", "grid", "torus", "tree", "graph", "table")):
    """The arguments of a QAP, the same with dense matrices, and a search that suits it."""
    kind, lowest = draw(st.sampled_from(kinds)), draw(st.sampled_from([0, 0, -1]))
    sizes = draw(
        st.lists(st.integers(1, 4), min_size=1, max_size=3).filter(
            lambda s: math.prod(s) <= largest
        )
    )
    count = draw(st.integers(1, largest))
    if kind == "line":
        b, table = L.line(count), lattice_table([count])
    elif kind in ("grid", "torus"):
        b, table = getattr(L, kind)(*sizes), lattice_table(sizes, kind == "torus")
    elif kind == "tree":
        lengths = [draw(st.integers(0, 20)) for _ in sizes]
        b, table = L.tree(sizes, lengths), tree_table(sizes, lengths)
    else:
        b = draw(entries((count, count), lowest, draw(st.booleans())))
        table = b.toarray()
    count = len(table)
    n = draw(st.sampled_from([count, count, max(1, count - 2)]))
    a = draw(entries((n, n), lowest, draw(st.booleans())))
    is_plain = draw(st.booleans())
    linear = None if is_plain else draw(st.none() | entries((n, count), -1))
    pairs = list(enumerate(draw(st.permutations(range(count)))))
    fixed = [] if is_plain else pairs[: draw(st.integers(0, n))]
    common = {"fixed": fixed, "maximize": draw(st.booleans())}
    dense = {"a": a.toarray(), "b": table, "linear": None if linear is None else linear.toarray()}
    search = "match" if kind == "graph" else "slide" if kind == "line" and is_plain else "swap"
    return {"a": a, "b": b, "linear": linear} | common, dense | common, search
