"""The usual tools for matching or placing a graph. Each runs once, for as long as it takes."""

import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import csgraph, linalg

import bbbc_gpu as bbbc
from bbbc_gpu.arrays import Array
from bbbc_gpu.problems.qap.locations import Lattice, Tree
from bbbc_gpu.problems.qap.matrix import as_sparse

SCOTCH = shutil.which("scotch_gmap")


def _adjacency(problem: bbbc.QAP) -> Any:
    flows = as_sparse(problem.flows)
    return sparse.csr_array((flows.values, (flows.rows, flows.columns)), flows.shape)


def faq(problem: bbbc.QAP) -> bbbc.Assignment:
    options = {"maximize": problem.maximize, "rng": np.random.default_rng(1)}
    found = optimize.quadratic_assignment(problem.a * 1.0, problem.b * 1.0, options=options)
    return bbbc.Assignment(found.col_ind.tolist())


def spectral(problem: bbbc.QAP) -> bbbc.Assignment:
    """Sorts by the Fiedler vector. On a grid that gives the rows, which a later vector sorts."""
    laplacian = csgraph.laplacian(_adjacency(problem).astype(float)).tocsc()
    start = np.random.default_rng(1).random(problem.shape[0])
    values, vectors = linalg.eigsh(laplacian, 6, sigma=-1e-6, v0=start)
    _, fiedler, *later = vectors[:, values.argsort()].T
    places, p = problem.distances, fiedler.argsort().argsort()
    orders = [p]
    if isinstance(places, Lattice) and len(places.sizes) == 2:
        orders = [np.lexsort([vector, p // places.sizes[1]]).argsort() for vector in later]
    return min((bbbc.Assignment(order.tolist()) for order in orders), key=problem.cost)


def scotch(problem: bbbc.QAP) -> bbbc.Assignment:
    """Its static mapping, with no imbalance allowed. All edges weigh the same."""
    assert SCOTCH is not None
    graph, places = _adjacency(problem), problem.distances
    assert isinstance(places, Lattice | Tree)
    lists = np.split(graph.indices, graph.indptr[1:-1])
    lines = [f"0\n{len(lists)} {graph.nnz}\n0 000"]
    lines += [" ".join(map(str, [len(others), *others])) for others in lists]
    with tempfile.TemporaryDirectory() as folder:
        source, target, mapping = (Path(folder, name) for name in ("a.grf", "a.tgt", "a.map"))
        source.write_text("\n".join(lines) + "\n")
        target.write_text(_scotch_target(places) + "\n")
        subprocess.run([SCOTCH, "-b0", "-Cd", source, target, mapping], check=True)
        nodes, locations = np.loadtxt(mapping, np.int64, skiprows=1).T
    return bbbc.Assignment(_one_each(locations[nodes.argsort()], places).tolist())


def _scotch_target(places: Lattice | Tree) -> str:
    if isinstance(places, Lattice):
        return "mesh2D {1} {0}".format(*(1, *places.sizes)[-2:])
    # Scotch lists the levels from the top, each with what it adds to a distance.
    steps = np.diff(places.lengths, prepend=0)
    levels = [f"{size} {step}" for size, step in zip(places.sizes, steps, strict=True)]
    return f"tleaf {len(levels)} {' '.join(reversed(levels))}"


def _one_each(p: Array, places: bbbc.Locations) -> Array:
    """Where Scotch doubles a location up, the second node gets the nearest vacant one."""
    vacant = np.setdiff1d(np.arange(len(places)), p)
    for node in np.delete(np.arange(len(p)), np.unique(p, return_index=True)[1]):
        nearest = places.between(p[node], vacant).argmin()
        p[node], vacant = vacant[nearest], np.delete(vacant, nearest)
    return p
