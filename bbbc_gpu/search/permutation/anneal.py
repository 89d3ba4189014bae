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
ROUNDS_A_TUNING = 32
LEAST_SHARE = 0.04  # of a batch, for a move that has not been of use


@dataclass(frozen=True)
class Anneal(Search):
    """Its effort is in evaluations."""

    is_scheduled = is_steered = True

    rarity: int = setting(100, least=1)  # proposals for each loss that it accepts at first
    batch: int = setting(256, least=1)  # orders in a call, for all members together

    def steer(self, context: Any, starts: Population, effort: int, random: Random) -> Population:
        count = -(-self.batch // len(starts))
        chains, rounds = _Chains(context, starts, count, random), max(effort // count, 1)
        fall = max(LAST_RARITY * context.operators.model.width**2 / self.rarity, 1)
        began, age, done = time.monotonic(), 0.0, 0
        while age < 1:
            # A single power is rounded coarsely, so that all processors agree on it.
            chains.advance(done, rarity=round(self.rarity * fall**age))
            done += 1
            context.check()
            left = context.watch.affordable(rounds - done, (time.monotonic() - began) / done)
            left = min(left, context.watch.evaluations_left() // (count * len(starts)))
            age = age + (1 - age) / left if left > 1 else 1
        return chains.bests()


class _Chains:
    def __init__(self, context: Context, starts: Population, count: int, random: Random) -> None:
        operators = context.operators
        assert isinstance(operators, CallingOperators)
        self._watch, self._operators, self._random = context.watch, operators, random
        self._count, self._members = count, np.arange(len(starts))
        self._rows = operators.take(starts, self._members).rows
        self._next_rows = operators.new_rows(len(starts))
        self._costs = operators.costs(operators.take(starts, self._members).rows)
        self._bests = operators.take(starts, self._members)
        self._best_losses = self._losses(self._costs)
        self._chosen = operators.backend.zeros((len(starts),), np.int64)
        self._heat = 0.0
        self._uses = np.ones(NEIGHBOURHOODS)
        """By move, the change in cost that a try has brought, lately."""
        self._changes = np.zeros(count)
        self._kinds: Array = np.arange(count)
        self._deal_moves()
        # Exponential in 256ths of a doubling, from floats' own exponents, which need no logarithm.
        draws = 1 + below(random.bits(-1), np.arange(ALLOWANCES + count * len(starts)), 2**30)
        fractions, exponents = np.frexp(draws)
        self._allowances = 32 - exponents - 2 * fractions

    def _losses(self, costs: Array) -> Array:
        """Barred orders lose a finite amount, so that a member can move among them."""
        return np.asarray(np.clip(self._operators.sign * costs.astype(np.float64), -1e300, 1e300))

    def advance(self, number: int, rarity: int) -> None:
        members, random = self._members, self._random.branch(number)
        orders = self._operators.new_rows(len(members) * self._count)
        self._vary(orders, random, is_choosing=False)
        costs = self._operators.costs(orders).reshape(len(members), -1)
        changes = self._losses(costs) - self._losses(self._costs)[:, None]
        at = random.below(1, ALLOWANCES)
        allowances = self._heat * self._allowances[at : at + costs.size].reshape(costs.shape)
        passes = changes <= allowances
        chosen = (changes - allowances).argmin(axis=1)
        self._set_heat(changes, passes, rarity)
        self._changes += np.where(passes & (np.abs(changes) < 1e299), np.abs(changes), 0).sum(
            axis=0
        )
        if (moves := passes[members, chosen]).any():
            self._operators.backend.overwrite(self._chosen, np.where(moves, chosen, -1))
            self._vary(self._next_rows, random, is_choosing=True)
            self._rows, self._next_rows = self._next_rows, self._rows
            self._costs = np.where(moves, costs[members, chosen], self._costs)
            self._keep_bests()
        if number % ROUNDS_A_TUNING == ROUNDS_A_TUNING - 1:
            tries = np.maximum(np.bincount(self._kinds, minlength=NEIGHBOURHOODS), 1)
            self._uses = (
                0.8 * self._uses * (number > ROUNDS_A_TUNING)
                + np.bincount(self._kinds, self._changes, NEIGHBOURHOODS) / tries
            )
            self._changes[:] = 0
            self._deal_moves()

    def _vary(self, new_rows: DeviceArray, random: Random, is_choosing: bool) -> None:
        arguments = {"rows": self._rows, "count": self._count, "kinds": self._device_kinds}
        arguments |= {"key": random.kernel_key(0), "chosen": self._chosen, "new_rows": new_rows}
        arguments["is_choosing"] = is_choosing
        work = self._operators.model.width // 4
        self._operators.launch("Vary", len(new_rows), arguments, task_work=work, cut=False)

    def _set_heat(self, changes: Array, passes: Array, rarity: int) -> None:
        """It follows the share of the neighbours that lose and pass, whatever the costs' scale."""
        loses = changes > 0
        if not self._heat:
            self._heat = float(changes[loses & (changes < 1e299)].min(initial=np.inf)) / 4
            self._heat = self._heat if self._heat < np.inf else 0.0
        elif loses.any():
            wanted, passed = changes.size / rarity, np.count_nonzero(passes & loses)
            self._heat *= 1 + 0.05 * max((wanted - passed) / max(wanted, 1), -4)

    def _deal_moves(self) -> None:
        """Each move gets a share of the batch by its use."""
        shares = LEAST_SHARE + (self._uses / self._uses.sum() if self._uses.any() else self._uses)
        places = (np.arange(self._count) + 0.5) / self._count * shares.sum()
        kinds = np.minimum(np.cumsum(shares).searchsorted(places), NEIGHBOURHOODS - 1)
        if self._count < 2 * NEIGHBOURHOODS:  # too few to share out, so the moves take turns
            kinds = (self._kinds + 1) % NEIGHBOURHOODS
        self._kinds = kinds.astype(np.int32)
        self._device_kinds = self._operators.backend.upload(self._kinds)

    def _keep_bests(self) -> None:
        losses = self._losses(self._costs)
        if not len(gains := np.flatnonzero(losses < self._best_losses)):
            return
        operators, self._best_losses = self._operators, np.minimum(losses, self._best_losses)
        present = Population(self._rows, scores_of(self._costs, operators.sign))
        operators.overwrite(self._bests, gains, present, gains)
        if self._watch.improves(present.score(best := int(losses.argmin()))):
            self._watch.offer(operators.download(present, best))

    def bests(self) -> Population:
        return self._bests
