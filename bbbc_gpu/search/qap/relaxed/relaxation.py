"""A start from the relaxed QAP, in which each facility has a share of every location.

These are Frank-Wolfe steps, as in FAQ, towards a target that Sinkhorn's balancing softens, as in
GOAT. The target grows sharper from round to round. A pair's gain is measured against the best of
its facility and of its location, so that hubs do not settle before the rest have had their say.
"""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....arrays import Array, DeviceArray
from ....backends.base import Demand, Program
from ....backends.launch import Launcher
from ....backends.memory import memory_of
from ....backends.random import Random, below
from ....engine.context import Context
from ....engine.parameters import Parameters
from ....engine.settings import Settings
from ....problems.qap.whole import is_symmetric
from ..doublings import logarithm
from ..pairing import completed_greedily
from ..programs import ENTRY
from .factors import Factor, as_factor, in_blocks, is_heavy_tailed
from .reference import (
    BAND_BLOCKS,
    BLOCK_ROWS,
    FINE_BITS,
    PANEL,
    SHARE_BITS,
    TASK_PANELS,
    RelaxedReference,
)

PROGRAM = Program("qap", ENTRY, "Relaxed", RelaxedReference)
TILE = Demand(threads=BAND_BLOCKS * TASK_PANELS * PANEL // 4)  # a thread takes four columns
MOST_RELAXED = 8192  # locations; a share then has three bits left when all are equal
ROUNDS, EASY_ROUNDS = 60, 8
SHARPNESS = (1.0, 5.0)  # in the first round and the last: a best pair weighs n to this power
LEANING = 4  # even shares, that a later start adds along a random assignment
# Without hubs, all rows and columns come to be measured alike after a third of the rounds, since
# only then does the relaxation end in a local optimum of the cost itself.
LEVELLING = 3
STEP = 160  # in 256ths
BALANCINGS = 3
SETTLED = 0.97  # the share of facilities with the same location as before, and alone there
FLATTENINGS = (2, 5, 1)  # square roots of heavy-tailed weights, by the start's number
HOST_PAIR_WORK = 80  # nanoseconds of the host for a pair of locations, before and after the rounds
ROUND_WORK = 3e6  # nanoseconds that a round takes at any size
PASS_WORK = 2  # nanoseconds for an entry of a matrix
BLOCK_WORK = 0.11  # and for a block of a product, in one column


@dataclass(frozen=True)
class Relaxing(Settings):
    relaxed: int = 0  # the most locations in a relaxed start, which stores all pairs; 0: none


def most_locations(parameters: Parameters) -> int:
    return min(Relaxing.among(parameters.others).relaxed, MOST_RELAXED)


def round_work(locations: int, entries: tuple[int, int], terms: int) -> float:
    """Nanoseconds, given the entries of the two matrices."""
    blocks = sum(min(count, locations**2 / 8) for count in entries)
    passes = 2 + BALANCINGS + 2 * terms
    products = BLOCK_WORK * terms * blocks * locations
    return products + PASS_WORK * passes * locations**2 + ROUND_WORK


@dataclass(frozen=True)
class _Term:
    """The gains have flows x shares x distances added to them, for each term."""

    flows: dict[str, DeviceArray]
    distances: dict[str, DeviceArray]


class Relaxation:
    """Of a problem that is minimised. Fixed pairs go last, so that the free part is a corner."""

    def __init__(
        self,
        context: Context,
        flows: Array,
        distances: Array,
        linear: Array | None,
        fixed: Mapping[int, int],
        guess: Array | None,
    ) -> None:
        self._context, self._backend, self._guess = context, context.operators.backend, guess
        self._count = count = len(distances)
        self._free, self._side = count - len(fixed), -(-count // PANEL) * PANEL
        self._facilities, self._locations = (
            np.concatenate([np.setdiff1d(np.arange(count), held), held]).astype(np.int64)
            for held in (list(fixed), list(fixed.values()))
        )
        self._real, spare = len(flows), count - len(flows)
        self._flows = _reordered(np.pad(flows, (0, spare)) if spare else flows, self._facilities)
        self._distances = _reordered(distances, self._locations)
        self._linear = None
        if linear is not None:
            padded = np.pad(linear, ((0, count - len(linear)), (0, 0)))
            self._linear = padded[self._facilities][:, self._locations]
        fields = {"side": self._side, "free": self._free}
        self._launch = Launcher(self._backend, PROGRAM, fields)
        self._demand = Demand(memory_of(self._backend, PROGRAM, "Balance", fields).total_bytes)
        self._launch.between_launches = context.check
        # Each task sends a row of totals to the host, so it should have several rows to add up.
        self._tasks = min(self._backend.teams, -(-self._free // PANEL))

    def solve(self, number: int, rounds: int, random: Random) -> tuple[Array, int]:
        """A location for each facility, and the rounds that it took."""
        a, b = self._factors(number)
        terms, shift, linear = self._terms(a, b)
        levelling = 0 if a.has_hubs or b.has_hubs else LEVELLING
        shares = self._backend.upload(self._first_shares(number, random))
        half, gains = (self._backend.empty((self._side,) * 2, np.int32) for _ in range(2))
        prices, favourites = np.zeros(self._free, np.int32), np.full(self._free, -1)
        began, age = time.monotonic(), 0.0
        for done in range(1, rounds + 1):
            gains = gains if linear is None else self._backend.upload(linear)
            for k, term in enumerate(terms):
                self._multiply(term.distances, shares, 0, half, adds=False)
                self._multiply(term.flows, half, shift, gains, adds=k > 0 or linear is not None)
            exponent = SHARPNESS[0] + (SHARPNESS[1] - SHARPNESS[0]) * age * age
            scaling = self._scaling(
                gains, exponent * math.log2(self._free), min(levelling * age, 1)
            )
            before = favourites
            prices, favourites = self._step(gains, scaling, prices, shares)
            alone = np.bincount(favourites, minlength=self._free)[favourites] == 1
            if (alone & (favourites == before)).mean() >= SETTLED or age > 0.999:
                break
            self._context.check()
            left = self._context.watch.affordable(
                rounds - done + 2, (time.monotonic() - began) / done
            )
            age += (1 - age) / max(left - 2, 1)  # two rounds' time is kept for what follows
        merits = self._backend.download(gains)[: self._free, : self._free]
        corner = completed_greedily(merits - prices, np.where(alone, favourites, -1), random)
        p = np.empty(self._count, np.int64)
        p[self._facilities] = self._locations[np.append(corner, np.arange(self._free, self._count))]
        return p[: self._real], done

    def _factors(self, number: int) -> list[Factor]:
        """Two heavy-tailed matrices are a matching, whose pattern says more than its weights."""
        matrices = self._flows, self._distances
        roots = FLATTENINGS[number % len(FLATTENINGS)] * all(map(is_heavy_tailed, matrices))
        return [as_factor(matrix, self._side, roots) for matrix in matrices]

    def _terms(self, a: Factor, b: Factor) -> tuple[list[_Term], int, Array | None]:
        """Also the bits to drop between a term's two products, and the linear term's gains."""
        gaining = -a.values
        pairs = [(gaining, b.values), (gaining.T, b.values.T)]
        is_mutual = is_symmetric(gaining)
        if is_symmetric(b.values):
            pairs = [(gaining + (gaining if is_mutual else gaining.T), b.values)]
        elif is_mutual:
            pairs = [(gaining, b.values + b.values.T)]
        largest = max(int(pairs[0][1].max()), -int(pairs[0][1].min()), 1)
        shift = (largest - 1).bit_length()
        terms = [_Term(*map(self._uploaded, pair)) for pair in pairs]
        if self._linear is None:
            return terms, shift, None
        gains = (self._linear.min(axis=1, keepdims=True) - self._linear).astype(np.float64)
        scale = a.scale * b.scale * 2.0 ** (SHARE_BITS - shift)
        gains *= min(scale, 2**27 / max(-gains.min(), 1))
        return terms, shift, np.pad(gains.astype(np.int32), (0, self._side - self._count))

    def _uploaded(self, values: Array) -> dict[str, DeviceArray]:
        return {name: self._backend.share(array) for name, array in in_blocks(values).items()}

    def _first_shares(self, number: int, random: Random) -> Array:
        """Even ones at first, or the user's. Later starts lean a little on a random assignment."""
        free, shares = self._free, np.zeros((self._side,) * 2, np.int32)
        shares[:free, :free] = 2**SHARE_BITS // free
        if self._guess is not None and not number:
            shares[:free, :free] = np.rint(self._guess * 2**SHARE_BITS)
        elif number > (self._guess is not None):
            leaning = np.argsort(below(random.bits(0), np.arange(free), 2**30), kind="stable")
            shares[np.arange(free), leaning] += 2**SHARE_BITS * LEANING // (free + 8 * LEANING)
        held = np.arange(free, self._count)
        shares[held, held] = 2**SHARE_BITS
        return shares

    def _multiply(
        self, left: dict[str, Any], right: DeviceArray, shift: int, product: DeviceArray, adds: bool
    ) -> None:
        """The product of the left matrix and the transpose of the right one."""
        side, count = self._side, self._side // PANEL
        panels = self._backend.empty((count, side // 2, PANEL), np.int32)
        packing = {"source": right, "shift": shift, "panels": panels}
        self._launch("Pack", count, packing, task_work=PASS_WORK * PANEL * side)
        tasks = -(-side // (BAND_BLOCKS * BLOCK_ROWS)) * -(-count // TASK_PANELS)
        work = (BLOCK_WORK * len(left["pair"]) + side) * side
        arguments = left | {"panels": panels, "adds": adds, "product": product}
        self._launch("Multiply", tasks, arguments, task_work=int(work / tasks), demand=TILE)

    def _scaling(
        self, gains: DeviceArray, doublings: float, evenness: float
    ) -> dict[str, DeviceArray]:
        """What brings the best gain of a row and a column to so many doublings over the mean."""
        free, zeros = self._free, np.zeros(self._free, np.int32)
        means = {"row_means": zeros, "column_means": zeros}
        row_sums, _, column_sums, _ = self._survey(gains, means)
        means = {
            "row_means": (row_sums // free - row_sums.sum() // free**2).astype(np.int32),
            "column_means": (column_sums // free).astype(np.int32),
        }
        _, row_peaks, _, column_peaks = self._survey(gains, means)
        mean = row_peaks.sum() / free
        row_peaks, column_peaks = (x + evenness * (mean - x) for x in (row_peaks, column_peaks))
        top = max(int(row_peaks.max()), int(column_peaks.max()), 1)
        rows, columns = (np.sqrt(top / (peaks + top / 4096)) for peaks in (row_peaks, column_peaks))
        scales = {
            "row_scales": np.minimum(rows * 2.0**36 / top, 2**31 - 1).astype(np.int32),
            "column_scales": np.minimum(columns * 256 * doublings, 2**20 - 1).astype(np.int32),
        }
        return {name: self._backend.share(array) for name, array in (means | scales).items()}

    def _survey(self, gains: DeviceArray, means: dict[str, Array]) -> list[Array]:
        backend, free = self._backend, self._free
        found = {
            "row_sums": backend.empty((free,), np.int64),
            "row_peaks": backend.empty((free,), np.int32),
            "column_sums": backend.empty((self._tasks, free), np.int64),
            "column_peaks": backend.empty((self._tasks, free), np.int32),
        }
        given = {name: backend.share(array) for name, array in means.items()}
        self._pass("Survey", {"gains": gains} | given | found)
        row_sums, row_peaks, column_sums, column_peaks = map(backend.download, found.values())
        return [row_sums, row_peaks, column_sums.sum(axis=0), column_peaks.max(axis=0)]

    def _step(
        self, gains: DeviceArray, scaling: dict[str, Any], prices: Array, shares: DeviceArray
    ) -> tuple[Array, Array]:
        """Moves the shares. Returns the columns' new prices, and each row's favourite column."""
        backend = self._backend
        sums = backend.empty((self._tasks, self._free), np.int64)
        favourites = backend.empty((self._free,), np.int32)
        common = {"gains": gains, "shares": shares, "column_sums": sums, "favourites": favourites}
        for done in range(BALANCINGS):
            step = STEP * (done == BALANCINGS - 1)
            own = {"first_pass": not done, "prices": backend.share(prices), "step": step}
            self._pass("Balance", common | scaling | own)
            prices = prices + logarithm(backend.download(sums).sum(axis=0) + 1) - 256 * FINE_BITS
        return prices, backend.download(favourites)

    def _pass(self, operation: str, arguments: dict[str, Any]) -> None:
        work = PASS_WORK * self._free**2 // self._tasks
        arguments["stride"] = self._tasks
        self._launch(operation, self._tasks, arguments, task_work=work, demand=self._demand)


def _reordered(matrix: Array, order: Array) -> Array:
    return matrix if (np.diff(order) > 0).all() else matrix[order].take(order, axis=1)
