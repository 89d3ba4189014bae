"""Brings a user's QAP into whole numbers and the sparse form, in which it is always minimised."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ....arrays import Array
from ....problems.qap.locations import Lattice, Locations, Points, Tree
from ....problems.qap.matrix import SparseMatrix, as_sparse
from ....problems.qap.problem import QAP, values_of
from ....problems.qap.whole import as_whole, magnitude, total_magnitude
from .edges import Edges
from .instance import Instance
from .recognition import recognised
from .spaces import POINT_BITS, Metric, Space

DENSEST = 1 / 12  # the share of entries up to which a matrix counts as sparse

Distances = Array | SparseMatrix | Locations


@dataclass(frozen=True)
class SparseForm:
    matching: bool
    """Whether the distances are a second graph."""
    turned: bool = False
    """Whether the locations play the facilities' part, since theirs is the sparse matrix."""

    @property
    def name(self) -> str:
        return "matching" if self.matching else "turned" if self.turned else "placing"

    @classmethod
    def named(cls, name: str) -> "SparseForm | None":
        form = cls(name == "matching", name == "turned")
        return form if form.name == name else None


@dataclass(frozen=True)
class Converted:
    instance: Instance
    unit: Fraction
    rounding: Fraction


def is_sparse(matrix: Array | SparseMatrix, side: int) -> bool:
    return bool(np.count_nonzero(values_of(matrix)) <= DENSEST * side * side)


def convert(problem: QAP, form: SparseForm) -> Converted:
    flows, distances = problem.flows, problem.distances
    placing = None if problem.placing is None else as_sparse(problem.placing)
    fixed = np.array(list(problem.fixed.items()), np.int64).reshape(-1, 2)
    if form.turned:
        assert not isinstance(distances, Locations)
        flows, distances, fixed = distances, flows, fixed[:, ::-1]
        placing = None if placing is None else placing.transposed()
    flows = as_sparse(flows)
    if not isinstance(distances, Locations):
        distances = as_sparse(distances) if form.matching else _as_array(distances)

    a, b = flows.values, values_of(distances)
    linear = None if placing is None else placing.values
    if problem.maximize:
        a, linear = -a, None if linear is None else -linear
    point_scale, point_slip = Fraction(1), 0.0
    if isinstance(distances, Points):
        point_scale = Fraction(2) ** min(POINT_BITS - math.frexp(b[0])[1], 300)
        # Rounding moves each coordinate by half a unit, and the root is rounded down.
        point_slip = (math.sqrt(distances.coordinates.shape[1]) + 1) / point_scale
        a, b = a.astype(np.float64), np.array([2 * 2**POINT_BITS])
        linear = None if linear is None else linear * float(point_scale)
    ceiling = total_magnitude(a) * magnitude(b) + len(flows) * magnitude(linear)
    ceiling = max(ceiling, magnitude(a), magnitude(b))
    whole = as_whole(a, b, linear, len(flows), ceiling, isinstance(distances, Lattice | Points))

    if placing is not None and whole.linear is not None:
        placing = replace(placing, values=whole.linear)
    flows = replace(flows, values=whole.a.astype(np.int64, copy=False))
    lengths = whole.b.astype(np.int64, copy=False)
    if isinstance(distances, np.ndarray) and (found := recognised(lengths)):
        distances, factor = found
        flows, lengths = replace(flows, values=flows.values * factor), distances.values
    instance = _instance(flows, _scaled(distances, lengths, point_scale))
    rounding = whole.rounding / point_scale + Fraction(point_slip * total_magnitude(a))
    instance = replace(instance, placing=placing, fixed=fixed)
    return Converted(instance, whole.unit / point_scale, rounding)


def _as_array(matrix: Array | SparseMatrix) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def _scaled(distances: Distances, values: Array, point_scale: Fraction) -> Space | SparseMatrix:
    count = len(distances)
    match distances:
        case SparseMatrix():
            return replace(distances, values=values)
        case Lattice():
            return Space(Metric.LATTICE, count, distances)
        case Tree():
            return Space(Metric.TREE, count, Tree(distances.sizes, values))
        case Points():
            shifted = distances.coordinates - distances.coordinates.min(axis=0, initial=np.inf)
            whole = np.rint(shifted * float(point_scale)).astype(np.int64)
            return Space(Metric.POINTS, count, lengths=whole)
    return Space(Metric.TABLE, count, lengths=np.ascontiguousarray(values, np.int64))


def _instance(flows: SparseMatrix, distances: Space | SparseMatrix) -> Instance:
    """Where either side is symmetric, the other's two directions add up to one term."""
    count = len(distances) if isinstance(distances, SparseMatrix) else distances.count
    edges = Edges.of(flows, count)
    if isinstance(distances, SparseMatrix):
        symmetric, links = distances.is_symmetric, Edges.of(distances, count)
        folds = flows.is_symmetric and not symmetric
        space = Space(Metric.LINKS, count, graph=links.both_ways() if folds else links)
        link_loop = _diagonal(distances, count)
    elif distances.metric == Metric.TABLE:
        table = distances.lengths
        symmetric, link_loop = np.array_equal(table, table.T), table.diagonal().copy()
        folds = flows.is_symmetric and not symmetric
        space = replace(distances, lengths=table + table.T) if folds else distances
    else:
        symmetric, space, link_loop = True, distances, np.zeros(1, np.int64)
    loop = _diagonal(flows, count)
    return Instance(
        edges.both_ways() if symmetric else edges,
        len(flows),
        space,
        terms=1 if symmetric or flows.is_symmetric else 2,
        loops=(loop, link_loop) if loop.any() and link_loop.any() else None,
    )


def _diagonal(matrix: SparseMatrix, count: int) -> Array:
    diagonal, loops = np.zeros(count, np.int64), matrix.rows == matrix.columns
    diagonal[matrix.rows[loops]] = matrix.values[loops]
    return diagonal
