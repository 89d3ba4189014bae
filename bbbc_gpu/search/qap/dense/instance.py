"""A dense QAP in whole numbers, and its struct in kernels/qap.cuh."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ....arrays import Array
from ....backends.base import aligned_empty
from ....engine.searchable import Searchable
from ....problems.qap.whole import WholeQap, is_symmetric, magnitude, row_totals
from ....problems.qap.zones import Zones
from ..sparse.starts.lattices import lattice_rows
from ..zoning import zone_fields
from .coarse import Coarse
from .geometry import Geometry

MOST_POOLED = 160  # facilities; beyond, a tabu iteration buys less than annealing does
MOST_TILED = 2048  # facilities; beyond, the flows' columns are no longer in a cache
CONSTRUCTION_WORK = 4  # for an entry of the distances; an evaluation takes 1/2


class DenseInstance(Searchable):
    """Fixed facilities become a linear term, and spare locations get facilities without flows."""

    def __init__(
        self, whole: WholeQap, fixed: Mapping[int, int], maximized: bool, zones: Zones | None = None
    ) -> None:
        self._fixed, self.maximized = fixed, maximized
        self.free = np.setdiff1d(np.arange(len(whole.a)), list(fixed))
        """The facilities that are not fixed."""
        self.places = np.setdiff1d(np.arange(len(whole.b)), list(fixed.values()))
        """The locations that are left for them."""
        self.locations = len(whole.b)
        self.width = n = len(self.places)
        self.offset = 0
        """The cost among the fixed facilities."""
        self._reduce(whole.a, whole.b, whole.linear)

        self._b_symmetric = is_symmetric(self.b)
        self._a_symmetric = is_symmetric(self.a)
        self.terms = 1 if self._a_symmetric or self._b_symmetric else 2
        self.zones: Zones | None = None
        self._breach = 2**63 - 1
        if zones is not None and n:
            self._bar_zones(zones)
        self.pitch = -(-n // 16) * 16
        self.value = np.dtype(np.int32 if self._largest_change() < 2**31 - 1 else np.int64)

        matrices = 3 * self.terms + (self.linear is not None)
        self.instance_bytes = matrices * n * self.pitch * self.value.itemsize
        self.evaluation_work = self.terms * n * n // 2 + 50
        self.construction_work = CONSTRUCTION_WORK * n * n + 50

    def _reduce(self, a: Array, b: Array, linear: Array | None) -> None:
        """Set the square matrices of the free facilities, with the diagonals in the linear term."""
        free, places, n = self.free, self.places, self.width
        held, sites = (np.array(list(x), np.int64) for x in (self._fixed, self._fixed.values()))
        extra = []
        if linear is not None:
            extra.append(linear[np.ix_(free, places)].astype(np.int64))
            self.offset = int(linear[held, sites].sum())
        if a.diagonal().any() and b.diagonal().any():
            extra.append(np.outer(a.diagonal()[free].astype(np.int64), b.diagonal()[places]))
        if self._fixed:
            among_fixed = a[np.ix_(held, held)].astype(np.int64) * b[np.ix_(sites, sites)]
            self.offset += int(among_fixed.sum())
            flows = np.hstack([a[np.ix_(free, held)], a[np.ix_(held, free)].T])
            lengths = np.vstack([b[np.ix_(places, sites)].T, b[np.ix_(sites, places)]])
            extra.append(_exact_product(flows, lengths))
            a, b = a[free].take(free, axis=1), b[places].take(places, axis=1)
        spare = n - len(free)
        self.a, self.b = np.pad(a, (0, spare)) if spare else a, b
        self.linear = np.pad(sum(extra[1:], extra[0]), ((0, spare), (0, 0))) if extra else None

    def _bar_zones(self, zones: Zones) -> None:
        groups = np.pad(zones.group[self.free], (0, self.width - len(self.free)))
        self.zones = replace(zones, of_location=zones.of_location[self.places], group=groups)
        self._breach, every = 2 * int(self._largest_change()) + 2, np.arange(self.width)
        kinds, kind = np.unique(groups, return_index=True, return_inverse=True)[1:]
        is_allowed = self.zones.allow(kinds[:, None], every)[kind]
        self.linear = np.where(
            is_allowed, 0 if self.linear is None else self.linear, 2 * self._breach
        )

    def _largest_change(self) -> float:
        """A bound on every entry of the kernels' matrices, and on what one swap can change."""
        entries = 4 * max(magnitude(self.a), magnitude(self.b))
        if not self.width:
            return 0

        def one_way(flows: Array, symmetric: bool, lengths: Array) -> float:
            totals = row_totals(flows)
            totals += totals if symmetric else row_totals(flows.T)
            return float(np.sort(totals)[-2:].sum()) * (int(lengths.max()) - int(lengths.min()))

        quadratic = one_way(self.a, self._a_symmetric, self.b)
        if quadratic >= 2**30:
            quadratic = min(quadratic, one_way(self.b, self._b_symmetric, self.a))
        return max(entries, quadratic + 4 * magnitude(self.linear))

    def _stack(self, matrix: Array, add_transpose: bool) -> Array:
        n = self.width
        stack = aligned_empty((self.terms, n, self.pitch), self.value)
        stack[:, :, n:] = 0
        if self.terms == 1 and add_transpose:
            other = matrix if self._a_symmetric and self._b_symmetric else matrix.T
            np.add(matrix, other, out=stack[0, :, :n], dtype=self.value, casting="unsafe")
        else:
            stack[0, :, :n] = matrix
            stack[1:, :, :n] = matrix.T
        stack[:, np.arange(n), np.arange(n)] = 0
        return stack

    def dimensions(self) -> dict[str, Any]:
        return {"width": self.width, "pitch": self.pitch, "terms": self.terms}

    def fields(self) -> dict[str, Any]:
        return self._fields

    @cached_property
    def _fields(self) -> dict[str, Any]:
        n = self.width
        flow = self._stack(self.a, add_transpose=self._b_symmetric)
        distance = self._stack(self.b, add_transpose=not self._b_symmetric)
        linear = np.zeros((1 if self.linear is None else n, self.pitch), self.value)
        if self.linear is not None:
            linear[:, :n] = self.linear
        plain = self.linear is None
        location_class = _classes(distance[:, :, :n], None if plain else linear.T[:n])
        least, most = int(distance.min(initial=0)), int(distance.max(initial=0))
        largest_flow = magnitude(flow)
        narrow = self.value == np.int32 and max(largest_flow, most - least) < 2**15
        sizes = largest_flow, max(-least, most)
        has_shorts = n <= MOST_TILED and max(sizes) < 2**15 and 2 * n * math.prod(sizes) < 2**31
        shorts = aligned_empty((2, n if has_shorts else 1, self.pitch), np.int16)
        shorts[:] = (flow[-1], distance[0]) if has_shorts else 0
        every = np.arange(n, dtype=np.int32)
        return (
            self.dimensions()
            | zone_fields(self.zones, every, every)
            | {
                "breach": self._breach,
                "flow": flow,
                "distance": distance,
                "linear": linear,
                "linear_pitch": 0 if plain else self.pitch,
                "facility_class": _classes(flow[:, :, :n], None if plain else self.linear),
                "location_class": location_class,
                "alike_locations": len(np.unique(location_class)) < n,
                "narrow": narrow,
                "has_shorts": has_shorts,
                "shorts": shorts,
                "flow_pairs": _paired_rows(flow) if narrow else np.zeros(1, np.int32),
            }
        )

    @cached_property
    def lattice_rows(self) -> list[Array]:
        return [] if self.zones else lattice_rows(self.a, self.b, len(self.free))

    @cached_property
    def coarse(self) -> Coarse | None:
        """A maximised QAP is mostly a matching, for which the relaxation is the better start."""
        is_apt = not (self.maximized or self.zones)
        return Coarse.of(WholeQap(self.a, self.b, self.linear)) if is_apt else None

    @cached_property
    def geometry(self) -> Geometry | None:
        return Geometry.of(self.a, self.b)

    @cached_property
    def is_uniform(self) -> bool:
        return _is_unstructured(self.a) and _is_unstructured(self.b)


def _exact_product(left: Array, right: Array) -> Array:
    """In floats where those hold every sum, as NumPy multiplies them far faster."""
    most = len(right) * magnitude(left) * magnitude(right)
    kind: Any = np.float32 if most < 2**24 else np.float64 if most < 2**53 else np.int64
    product = np.einsum("ik,kj->ij", *(np.ascontiguousarray(x, kind) for x in (left, right)))
    return np.asarray(product, np.int64)


def _paired_rows(flow: Array) -> Array:
    terms, n, pitch = flow.shape
    pairs = aligned_empty((terms, (n + 1) // 2, pitch), np.int32)
    np.bitwise_and(flow[:, ::2], 0xFFFF, out=pairs)
    for at in range(0, n // 2, 16):  # so that no copy of the whole is made
        odd = flow[:, 2 * at + 1 : 2 * at + 32 : 2]
        pairs[:, at : at + odd.shape[1]] |= odd << 16
    return pairs


def _classes(stack: Array, linear: Array | None) -> Array:
    """The same number for rows that can trade places without changing any cost."""
    classes = np.arange(stack.shape[1], dtype=np.int32)
    leaders: dict[bytes, list[int]] = {}
    # Twins have equal totals, and so also equal sums of their entries times the columns' totals.
    totals = stack.sum(axis=2, dtype=stack.dtype)
    totals = np.concatenate([totals, np.einsum("tij,j->ti", stack, totals[0])]).T
    for i in range(len(classes)):
        candidates = leaders.setdefault(totals[i].tobytes(), [])
        for j in candidates[-4:]:
            traded = stack[:, j].copy()
            traded[:, [i, j]] = traded[:, [j, i]]
            if np.array_equal(traded, stack[:, i]) and (
                linear is None or np.array_equal(linear[i], linear[j])
            ):
                classes[i] = j
                break
        else:
            candidates.append(i)
    return classes


def _is_unstructured(matrix: Array) -> bool:
    """Whether the entries look independent and even: rows uncorrelated, and none dominant."""
    n = len(matrix)
    rows = matrix[:: max(n // 32, 1)].astype(np.float64)
    rows[np.arange(len(rows)), np.arange(0, n, max(n // 32, 1))] = rows.mean()
    rows -= rows.mean()
    lengths = np.sqrt((rows**2).sum(axis=1))
    if not lengths.all():
        return False
    rows /= lengths[:, None]
    correlation = (np.einsum("ik,jk->ij", rows, rows) ** 2).sum() - len(rows)
    peakedness = np.square(rows * rows).sum()
    return bool(n * correlation < 2 * len(rows) ** 2 and n * peakedness < 4 * len(rows))
