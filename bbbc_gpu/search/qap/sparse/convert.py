"""Brings a user's QAP into whole numbers and the sparse form, in which it is always minimised."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ....arrays import Array
from ....errors import InputError
from ....problems.numbers import decimal_places
from ....problems.qap.locations import Lattice, Locations, Paths, Points, Tree
from ....problems.qap.matrix import MOST_ENTRIES, SparseMatrix, as_sparse, ranges
from ....problems.qap.problem import QAP, values_of
from ....problems.qap.whole import as_whole, magnitude, total_magnitude
from ..sites import Sites
from .edges import Edges
from .instance import Instance
from .path_space import PathSpace
from .recognition import recognised
from .spaces import POINT_BITS, Metric, SharedSpace, Space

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


def convert(problem: QAP, form: SparseForm, sites: Sites) -> Converted:
    flows, distances = problem.flows, problem.distances
    placing, fixed = None if problem.placing is None else _listed(problem.placing), sites.fixed
    if form.turned:
        assert not isinstance(distances, Locations)
        flows, distances, fixed = distances, flows, fixed[:, ::-1]
        placing = None if placing is None else placing.transposed()
    flows = as_sparse(flows)
    if isinstance(distances, Paths) and distances.is_tabled:
        distances = distances.toarray()
    elif not isinstance(distances, Locations):
        distances = as_sparse(distances) if form.matching else _as_array(distances)

    a, b = flows.values, values_of(distances)
    linear = None if placing is None else placing.values
    if problem.maximize:
        a, linear = -a, None if linear is None else -linear
    point_scale, point_slip = Fraction(1), 0.0
    if isinstance(distances, Points | Paths):
        point_scale, point_slip = (
            _point_scale(distances) if isinstance(distances, Points) else _path_scale(distances)
        )
        if b.dtype.kind == "f":
            a, b = (
                a.astype(np.float64),
                np.array([max(2 * 2**POINT_BITS, int(b[0] * float(point_scale)))]),
            )
            linear = None if linear is None else linear * float(point_scale)
    ceiling = total_magnitude(a) * magnitude(b) + len(flows) * magnitude(linear)
    whole = as_whole(
        a, b, linear, len(flows), ceiling, isinstance(distances, Lattice | Points | Paths)
    )

    if placing is not None and whole.linear is not None:
        placing = replace(placing, values=whole.linear)
    flows = replace(flows, values=whole.a.astype(np.int64, copy=False))
    lengths = whole.b.astype(np.int64, copy=False)
    if isinstance(distances, np.ndarray) and (found := recognised(lengths)):
        distances, factor = found
        flows, lengths = replace(flows, values=flows.values * factor), distances.values
    scaled = _scaled(distances, lengths, point_scale)
    instance = _instance(flows, _shared(scaled, sites) if sites.are_shared else scaled)
    rounding = whole.rounding / point_scale + Fraction(point_slip * total_magnitude(a))
    if zones := sites.zones_of_locations(problem.zones):  # the spare facilities may go anywhere
        zones = replace(zones, group=np.pad(zones.group, (0, problem.room - len(flows))))
    instance = replace(instance, placing=placing, fixed=fixed, zones=zones)
    if sites.are_shared:
        instance = replace(instance, sites=sites)
    return Converted(instance, whole.unit / point_scale, rounding)


def _listed(linear: Array | SparseMatrix) -> SparseMatrix:
    """A nearly full one lists its zeros too, since an entry of a full row needs no search."""
    if isinstance(linear, SparseMatrix) or 2 * np.count_nonzero(linear) <= linear.size:
        return as_sparse(linear)
    rows, columns = np.indices(linear.shape, np.int32).reshape(2, -1)
    values = linear.astype(np.float64 if linear.dtype.kind == "f" else np.int64, copy=False)
    return SparseMatrix((len(linear), linear.shape[1]), rows, columns, values.ravel())


def _point_scale(points: Points) -> tuple[Fraction, float]:
    """What makes the coordinates whole, and how far a distance may then be off."""
    longest, axes = points.values[0], points.coordinates.shape[1]
    places = decimal_places(points.coordinates, most=6) if points.is_manhattan else None
    if places is not None and (
        points.values.dtype.kind != "f" or longest * 10**places < 2**POINT_BITS
    ):
        return Fraction(10**places), 0
    scale = Fraction(2) ** min(POINT_BITS - math.frexp(longest)[1], 300)
    # Rounding moves each coordinate by half a unit, and the root is rounded down.
    return scale, (axes if points.is_manhattan else math.sqrt(axes) + 1) / scale


def _path_scale(paths: Paths) -> tuple[Fraction, float]:
    """The same for the lengths to the gates. Two of them make a distance."""
    links = paths.links
    if paths.values.dtype.kind != "f" or (links.is_exact and links.longest < 2**POINT_BITS):
        return links.scale, 0
    scale = links.scale / 2 ** max(links.longest.bit_length() - POINT_BITS, 0)
    return scale, 2 / scale


def _shared(distances: Space | SparseMatrix, sites: Sites) -> Space | SparseMatrix:
    """Between the locations, from those between the sites."""
    count, capacity = len(sites.of_location), sites.capacity
    if isinstance(distances, SparseMatrix):
        widths = capacity[distances.columns]
        sizes = capacity[distances.rows] * widths
        if sizes.sum() > MOST_ENTRIES:
            raise InputError(f"the capacities make over {MOST_ENTRIES:,} linked pairs of places")
        link = np.arange(len(sizes)).repeat(sizes)
        here, there = np.divmod(ranges(0 * sizes, sizes), widths[link])
        here, there = (
            sites.first[distances.rows[link]] + here,
            sites.first[distances.columns[link]] + there,
        )
        return SparseMatrix.of_entries((count, count), here, there, distances.values[link])
    if isinstance(tree := distances.shape, Tree) and (capacity == capacity[0]).all():
        deeper = Tree((int(capacity[0]), *tree.sizes), np.append(0, tree.lengths))
        return Space(Metric.TREE, count, deeper)
    return SharedSpace(Metric.SHARED, count, between_sites=distances, sites=sites)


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
        case Paths():
            gates, dropped = (
                distances.gates,
                int(distances.links.scale / point_scale).bit_length() - 1,
            )
            gates = replace(gates, lengths=gates.lengths >> dropped) if dropped else gates
            return PathSpace(Metric.GATES, count, gates=gates, ways=distances.links.matrix)
        case Points():
            shifted = distances.coordinates
            shifted = shifted - shifted.min(axis=0) if count else shifted
            whole = np.rint(shifted * float(point_scale)).astype(np.int64)
            return Space(
                Metric.STREETS if distances.is_manhattan else Metric.POINTS, count, lengths=whole
            )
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
    elif (table := distances.table) is not None:
        symmetric, link_loop = (
            np.array_equal(table, table.T),
            distances.between(*[np.arange(count)] * 2),
        )
        folds = flows.is_symmetric and not symmetric
        space = distances.with_table(table + table.T) if folds else distances
    else:
        symmetric, space, link_loop = (
            distances.of_sites.is_symmetric,
            distances,
            np.zeros(1, np.int64),
        )
        folds = False
    loop = _diagonal(flows, count)
    return Instance(
        edges.both_ways() if symmetric else edges,
        len(flows),
        space,
        terms=1 if symmetric or folds else 2,
        loops=(loop, link_loop) if loop.any() and link_loop.any() else None,
    )


def _diagonal(matrix: SparseMatrix, count: int) -> Array:
    diagonal, loops = np.zeros(count, np.int64), matrix.rows == matrix.columns
    diagonal[matrix.rows[loops]] = matrix.values[loops]
    return diagonal
