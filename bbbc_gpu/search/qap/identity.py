"""The numbers that tell one QAP from another. Checkpoints hash them, so they must not change."""

import numpy as np

from ...arrays import Array
from ...problems.qap.locations import Lattice, Locations, Paths, Points, Tree
from ...problems.qap.matrix import SparseMatrix
from ...problems.qap.problem import QAP

Part = Array | SparseMatrix | Locations | None


def identity(problem: QAP, a: Part, b: Part, linear: Part) -> list[Array]:
    """Of the problem, with its matrices held in these ways."""
    fixed = np.array(sorted(problem.fixed.items()), np.int64)
    sense = [np.array([-1])] if problem.maximize else []
    return [*_numbers(a), *_numbers(b), fixed, *_numbers(linear), *sense, *_room(problem)]


def _room(problem: QAP) -> list[Array]:
    found = [] if problem.capacity is None else [np.array([-2]), problem.capacity]
    if (zones := problem.zones) is not None:
        found += [np.array([-3]), zones.of_location, zones.group, *_numbers(zones.allowed)]
    return found


def _numbers(part: Part) -> list[Array]:
    match part:
        case SparseMatrix():
            return [np.array([0, *part.shape]), part.rows, part.columns, part.values]
        case Lattice():
            return [np.array([1, part.wraps, *part.sizes])]
        case Tree():
            return [np.array([2, *part.sizes]), part.lengths]
        case Points():
            return [np.array([3 + part.is_manhattan]), part.coordinates]
        case Paths():
            return [np.array([5]), *_numbers(part.graph)]
        case np.ndarray():
            return [part]
    return []
