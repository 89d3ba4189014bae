"""An anneal that knows nothing of its cost function, and gives it large batches.

In a *round*, each member gets a batch of neighbours by the paper's five moves. Each has a random
allowance for the heat, and the member becomes the one that does best with it, if any passes.
"""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array, DeviceArray
from ...backends.random import Random, below
from ...backends.reference import NEIGHBOURHOODS
from ...engine.context import Context
from ...engine.population import Population
from ...engine.search import Search
from ...engine.settings import setting
from .operators import CallingOperators
from .scores import scores_of

ALLOWANCES = 2**14  # that are drawn once, and taken from a random place in each round
LAST_RARITY = 3  # times the pairs of places
ROUNDS_A_TUNING, FEWEST_ROUNDS = 32, 200
FIRST_COUNT = 4  # neighbours of a member
BARRED = 1e300  # what a barred order counts as, so that a member can move among such
LEAST_SHARE = 0.04  # of a batch, for a move that has not been of use


@dataclass(frozen=True)
class Anneal(Search):
    """Its effort is in evaluations."""

    is_scheduled = is_steered = True

    rarity: int = setting(100, least=1)  # proposals for each loss that it accepts at first
    batch: int = setting(256, least=1)  # orders in a call, for all members together

    def steer(self, context: Any, starts: Population, effort: int, random: Random) -> Population:
        watch, most = context.watch, -(-self.batch // len(starts))
        chains = _Chains(context, starts, most, random)
        fall = max(LAST_RARITY * context.operators.model.width**2 / self.rarity, 1)
        count, age, number = min(FIRST_COUNT, most), 0.0, 0
        while age < 1:
            began = time.monotonic()
            # A single power is rounded coarsely, so that all processors agree on it.
            chains.advance(number, count, rarity=round(self.rarity * fall**age))
            seconds, effort, number = time.monotonic() - began, effort - count, number + 1
            context.check()
            wanted = min(effort, watch.evaluations_left() // len(starts)) // count
            left = watch.affordable(wanted, seconds)
            age = age + (1 - age) / left if left > 1 else 1
            # Batches grow only while a slow function still leaves time for enough rounds.
            if watch.affordable(FEWEST_ROUNDS, 4 * seconds) == FEWEST_ROUNDS:
                count = min(4 * count, most)
        return chains.bests


class _Chains:
    def __init__(self, context: Context, starts: Population, most: int, random: Random) -> None:
        operators = context.operators
        assert isinstance(operators, CallingOperators)
        self._watch, self._operators, self._random = context.watch, operators, random
        self._members = np.arange(len(starts))
        self._rows = operators.take(starts, self._members).rows
        self._next_rows = operators.new_rows(len(starts))
        self._costs = operators.costs(operators.take(starts, self._members).rows)
        self.bests = operators.take(starts, self._members)
        self._best_losses = self._losses(self._costs)
        self._chosen = operators.backend.zeros((len(starts),), np.int64)
        self._heat = 0.0
        self._uses = np.zeros(NEIGHBOURHOODS)
        """By move, the change in cost that a try has brought, lately."""
        self._kinds, self._changes = np.zeros(0, np.int32), np.zeros(0)
        # Exponential variates, from floats' own exponents, which need no logarithm.
        draws = 1 + below(random.bits(-1), np.arange(ALLOWANCES + most * len(starts)), 2**30)
        fractions, exponents = np.frexp(draws)
        self._allowances = 32 - exponents - 2 * fractions

    def _losses(self, costs: Array) -> Array:
        return np.asarray(np.clip(self._operators.sign * costs.astype(np.float64), -BARRED, BARRED))

    def advance(self, number: int, count: int, rarity: int) -> None:
        if count != len(self._kinds) or number % ROUNDS_A_TUNING == 0:
            self._deal_moves(count, number)
        members, random = self._members, self._random.branch(number)
        orders = self._operators.new_rows(len(members) * count)
        self._vary(orders, random, is_choosing=False)
        costs = self._operators.costs(orders).reshape(len(members), -1)
        losses = self._losses(costs)
        changes = losses - self._losses(self._costs)[:, None]
        at = random.below(1, ALLOWANCES)
        allowances = self._heat * self._allowances[at : at + costs.size].reshape(costs.shape)
        passes = changes <= allowances
        is_record = losses.min(axis=1) < self._best_losses  # which is then not passed over
        chosen = np.where(is_record, losses.argmin(axis=1), (changes - allowances).argmin(axis=1))
        self._set_heat(changes, passes, rarity)
        sizes = np.abs(changes)
        self._changes += (sizes * (passes & (sizes < BARRED / 2))).sum(axis=0)
        if (moves := passes[members, chosen]).any():
            self._operators.backend.overwrite(self._chosen, np.where(moves, chosen, -1))
            self._vary(self._next_rows, random, is_choosing=True)
            self._rows, self._next_rows = self._next_rows, self._rows
            self._costs = np.where(moves, costs[members, chosen], self._costs)
            self._keep_bests()

    def _vary(self, new_rows: DeviceArray, random: Random, is_choosing: bool) -> None:
        arguments = {"rows": self._rows, "count": len(self._kinds), "kinds": self._device_kinds}
        arguments |= {"key": random.kernel_key(0), "chosen": self._chosen, "new_rows": new_rows}
        arguments["is_choosing"] = is_choosing
        work = self._operators.model.width // 4
        self._operators.launch("Vary", len(new_rows), arguments, task_work=work, cut=False)

    def _set_heat(self, changes: Array, passes: Array, rarity: int) -> None:
        """It follows the share of the neighbours that lose and pass, whatever the costs' scale."""
        loses = changes > 0
        if not self._heat:
            losses = changes[loses & (changes < BARRED / 2)]
            self._heat = float(losses.min()) / 4 if losses.size else 0.0
        elif loses.any():
            wanted, passed = changes.size / rarity, np.count_nonzero(passes & loses)
            self._heat *= 1 + 0.05 * max((wanted - passed) / max(wanted, 1), -4)

    def _deal_moves(self, count: int, number: int) -> None:
        """Each move gets a share of the batch by its use. In a small batch they take turns."""
        tries = np.maximum(np.bincount(self._kinds, minlength=NEIGHBOURHOODS), 1)
        lately = np.bincount(self._kinds, self._changes, NEIGHBOURHOODS) / tries
        self._uses = 0.8 * self._uses + lately
        shares = LEAST_SHARE + (self._uses / self._uses.sum() if self._uses.any() else self._uses)
        places = (np.arange(count) + (number * 0.618 + 0.5) % 1) / count * shares.sum()
        kinds = np.minimum(np.cumsum(shares).searchsorted(places), NEIGHBOURHOODS - 1)
        self._kinds, self._changes = kinds.astype(np.int32), np.zeros(count)
        self._device_kinds = self._operators.backend.upload(self._kinds)

    def _keep_bests(self) -> None:
        losses = self._losses(self._costs)
        if not len(gains := np.flatnonzero(losses < self._best_losses)):
            return
        operators, self._best_losses = self._operators, np.minimum(losses, self._best_losses)
        present = Population(self._rows, scores_of(self._costs, operators.sign))
        operators.overwrite(self.bests, gains, present, gains)
        if self._watch.improves(present.score(best := int(losses.argmin()))):
            self._watch.offer(operators.download(present, best))
