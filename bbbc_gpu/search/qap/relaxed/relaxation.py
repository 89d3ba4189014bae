"""A start from the relaxed QAP, in which each facility has a share of every location.

These are Frank-Wolfe steps, as in FAQ, towards a target that Sinkhorn's balancing softens, as in
GOAT. The target grows sharper from round to round. A pair's gain is measured against the best of
its facility and of its location, so that hubs do not settle before the rest have had their say.
"""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....arrays import Array, DeviceArray
from ....backends.card import Card
from ....backends.random import Random, below
from ....engine.context import Context
from ....engine.parameters import Parameters
from ....engine.settings import Settings
from ....problems.qap.whole import is_symmetric
from ...budget import Budget
from ..pairing import completed_greedily
from .factors import MOST_LEVELS, as_factor, in_blocks, is_heavy_tailed
from .reference import SHARE_BITS
from .steps import BALANCINGS, BLOCK_WORK, HALF_DROP, PASS_WORK, Steps, Term

SIDE_MULTIPLE = 32
ROW_TOTAL_BITS = (
    13  # that are kept of a sum; times 16-bit numbers and two terms, it leaves bits spare
)
MOST_RELAXED = 8192  # locations; a share then has three bits left when all are equal
ROUNDS, EASY_ROUNDS = 60, 8
LEANING = 4  # even shares, that a later start adds along a random assignment
STEP_RISE = 2  # in a round
SETTLED = 0.97  # the share of facilities with the same location as before, and alone there
FLATTENINGS = (2, 5, 1)  # square roots of heavy-tailed weights, by the start's number
HOST_PAIR_WORK = 20  # nanoseconds of the host for a pair of locations, outside the rounds
ENDING_PAIR_WORK = 7  # of which after them
ROUND_WORK = 1e6  # nanoseconds that a round takes at any size


@dataclass(frozen=True)
class Cooling:
    """How the rounds change with their *age*, which goes from 0 to 1."""

    sharpness: tuple[float, float] = (1.0, 5.0)
    """In the first round and the last: a best pair weighs n to this power."""
    steps: tuple[int, int] = (160, 160)
    """In 256ths, at first and at most. Long steps from even shares would swing back and forth."""
    even_from: float = 1 / 3
    """Without hubs, all rows and columns come to be measured alike by this age. Only then does the
    relaxation end in a local optimum of the cost itself."""
    echo: float = 0.0
    """Part of a pair's gain is only the others' answer to its own share in the round before. At
    first a whole share takes off so much of the best gain, as in Onsager's correction."""


# Tuned on uniform matrices of 350. It is worth about four times the rounds there.
WITHOUT_STRUCTURE = Cooling(sharpness=(0.7, 6.5), steps=(130, 188), even_from=1e-9, echo=0.68)


@dataclass(frozen=True)
class Relaxing(Settings):
    relaxed: int = 0  # the most locations in a relaxed start, which stores all pairs; 0: none
    rounds: int = 0  # the most in that of a dense QAP; 0: a few dozen


def most_locations(parameters: Parameters) -> int:
    return min(Relaxing.among(parameters.others).relaxed, MOST_RELAXED)


def round_work(locations: int, entries: tuple[int, int], terms: int) -> float:
    """Nanoseconds, given the entries of the two matrices."""
    return _product_work(locations, entries, terms) + _pass_work(locations, terms) + ROUND_WORK


def round_time(budget: Budget, locations: int, entries: tuple[int, int], terms: int) -> float:
    products = budget.multiplying(
        *(_product_work(locations, some, terms) for some in (entries, (locations**2,) * 2))
    )
    return budget.in_turns(products + _pass_work(locations, terms), ROUND_WORK)


def _product_work(locations: int, entries: tuple[int, int], terms: int) -> float:
    return BLOCK_WORK * terms * locations * sum(min(count, locations**2 / 8) for count in entries)


def _pass_work(locations: int, terms: int) -> float:
    return PASS_WORK * (2 + BALANCINGS + 2 * terms) * locations**2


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
        self._free, self._side = count - len(fixed), -(-count // SIDE_MULTIPLE) * SIDE_MULTIPLE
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

    def solve(
        self, number: int, rounds: int, cooling: Cooling, random: Random
    ) -> tuple[Array, int]:
        """A location for each facility, and the rounds that it took."""
        terms, linear, has_hubs = self._terms(number)
        steps, free = (
            Steps(self._context, self._first_shares(number, random), self._free),
            self._free,
        )
        first, last = cooling.sharpness
        began, age, favourites = time.monotonic(), 0.0, np.full(free, -1)
        for done in range(1, rounds + 1):
            steps.find_gains(terms, linear)
            sharpness = round(256 * (first + (last - first) * age * age) * math.log2(free))
            evenness = 0 if has_hubs else round(256 * min(age / cooling.even_from, 1))
            echo = round(sharpness * cooling.echo * (1 - age) ** 0.75)
            step = min(cooling.steps[0] + STEP_RISE * done, cooling.steps[1])
            steps.move_shares(sharpness, evenness, echo, step)
            before, favourites = favourites, steps.download("favourites")
            alone = np.bincount(favourites, minlength=free)[favourites] == 1
            if (alone & (favourites == before)).mean() >= SETTLED or age > 0.999:
                break
            self._context.check()
            left = self._context.watch.affordable(
                rounds - done, (time.monotonic() - began) / done, ENDING_PAIR_WORK * free**2 / 1e9
            )
            age += (1 - age) / max(left, 1)
        merits, prices = steps.download("gains")[:free, :free], steps.download("prices")
        corner = completed_greedily(merits, prices, np.where(alone, favourites, -1), random)
        p = np.empty(self._count, np.int64)
        p[self._facilities] = self._locations[np.append(corner, np.arange(free, self._count))]
        return p[: self._real], done

    def _terms(self, number: int) -> tuple[list[Term], DeviceArray | None, bool]:
        """Also the linear term's gains, and whether a matrix has hubs."""
        matrices = self._flows, self._distances
        # Two heavy-tailed matrices are a matching, whose pattern says more than its weights.
        roots = FLATTENINGS[number % len(FLATTENINGS)] * all(map(is_heavy_tailed, matrices))
        # Beside a symmetric matrix, the other's two directions add up to one term.
        mutual = [is_symmetric(matrix) for matrix in matrices]
        folds = [mutual[1 - k] and not mutual[k] for k in (0, 1)]
        a, b = (
            as_factor(matrix, self._side, roots, sign * (MOST_LEVELS >> fold))
            for matrix, sign, fold in zip(matrices, (-1, 1), folds, strict=True)
        )
        first, second = (
            x.values + x.values.T if fold else x.values
            for x, fold in zip((a, b), folds, strict=True)
        )
        pairs = [(first, second), (first.T, second.T)][: 1 if any(mutual) else 2]
        drop = max((a.largest_total << folds[0]).bit_length() - ROW_TOTAL_BITS, 0)
        terms = [Term(self._uploaded(one), self._uploaded(other), drop) for one, other in pairs]
        scale = a.scale * b.scale * 2.0 ** (SHARE_BITS - HALF_DROP - drop - all(mutual))
        return terms, self._linear_gains(scale), a.has_hubs or b.has_hubs

    def _linear_gains(self, scale: float) -> DeviceArray | None:
        if self._linear is None:
            return None
        gains = (self._linear.min(axis=1, keepdims=True) - self._linear).astype(np.float64)
        gains *= min(scale, 2**27 / max(-gains.min(), 1))
        return self._backend.share(np.pad(gains.astype(np.int32), (0, self._side - self._count)))

    def _uploaded(self, values: Array) -> dict[str, DeviceArray]:
        blocks = in_blocks(values, skips_zeros=not isinstance(self._backend, Card))
        return {name: self._backend.share(array) for name, array in blocks.items()}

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


def _reordered(matrix: Array, order: Array) -> Array:
    return matrix if (np.diff(order) > 0).all() else matrix[order].take(order, axis=1)
