"""A user's function of orders for the search: its recipe, and the way back."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Array, DeviceArray, Number
from ...backends.base import Backend, Program
from ...engine.operators import Operators
from ...engine.population import Member
from ...engine.watch import UNREACHABLE
from ...errors import CostError
from ...problems.numbers import on_host
from ...problems.permutation.problem import Order, Permutation
from ..budget import Budget
from ..model import Model, SelfCheck
from ..recipe import Batched, Recipe
from ..sizing import sized
from .anneal import Anneal
from .operators import CallingOperators
from .reference import OrdersReference
from .scores import floats_of, scores_of, user_cost_of

ENTRY = Path(__file__).parent / "kernels" / "entry.cpp"
# A call has so many numbers, and at least so many orders, that what lies around it hardly shows.
CORE_BATCH, CARD_BATCH, FEWEST_ORDERS, LARGEST_BATCH = 2**15, 2**22, 256, 2**24
EVALUATIONS_A_PAIR = 60  # of places, in one anneal


class PermutationModel(Model[Order]):
    program = Program("permutation", ENTRY, "Orders", OrdersReference, is_resident=True)
    searches = (Anneal,)
    finishing_seconds, instance_bytes, fractional = 0.0, 0, True

    def __init__(self, problem: Permutation) -> None:
        self._problem, self.width = problem, problem.n
        self.sign = -1 if problem.maximize else 1
        self.evaluation_work = self.construction_work = 20 * problem.n

    def dimensions(self) -> dict[str, Any]:
        return {"width": self.width}

    fields = dimensions

    def operators(self, backend: Backend) -> Operators:
        return CallingOperators(self, backend, self._costs, self.sign)

    def _costs(self, orders: DeviceArray) -> Array:
        costs = self._problem.costs(orders)
        self.fractional = costs.dtype.kind == "f"
        return costs

    def refusal_of(self, backend: Backend) -> str | None:
        try:
            orders = np.tile(np.arange(self.width, dtype=np.int32), (2, 1))
            CallingOperators(self, backend, self._costs, self.sign).costs(backend.upload(orders))
        except CostError as error:
            return str(error)
        return None

    def identity(self) -> list[Array]:
        """A function cannot be hashed, so a few of its costs stand for it."""
        orders = OrdersReference(self.fields()).built(np.arange(3), 1, True, np.zeros(0))
        costs = [float(f"{cost:.5g}") for cost in self._problem.costs_anywhere(orders).tolist()]
        return [np.array([self.width, self.sign]), np.array(costs)]

    def lower_bound(self, seconds: float) -> int:
        return UNREACHABLE

    def starts_without_kernels(self) -> dict[str, Any]:
        """Its anneal needs none."""
        plan = sized(self.recipes(budget := Budget(1, 1)), budget)
        return plan.by_name() | dict(plan.others)

    def recipes(self, budget: Budget) -> Iterator[Recipe]:
        n, numbers = self.width, CARD_BATCH if budget.is_card else CORE_BATCH
        batch = max(min(max(numbers // n, FEWEST_ORDERS), LARGEST_BATCH // n, 50 * n * n), 1)
        # A member takes one move in a round, so more neighbours than this would be wasted on it.
        members = min(max(batch // max(4 * n, 64), 1), 256)
        yield Recipe(
            "own-function",
            when=True,
            shape=Batched(members, effort=EVALUATIONS_A_PAIR * n * n),
            searches=[Anneal(rarity=max(n, 20), batch=batch)],
            shake=2,
            recombine=False,
        )

    def decode(self, row: Array) -> Order:
        return Order(row.tolist())

    def encode(self, solution: Order) -> Array:
        return self._problem.checked(solution)

    def exact_cost(self, member: Member) -> Number:
        return user_cost_of(*member.score, self.sign)

    def user_cost(self, cost: int) -> Number:
        """But for a float's last two bits."""
        value = self.sign * float(floats_of(np.array([4 * cost]))[0]) + 0.0
        return value if self.fractional or not np.isfinite(value) else round(value)

    def reported_costs(self, costs: Array) -> Array:
        return self.sign * floats_of(4 * costs)

    def user_bound(self, bound: int) -> None:
        return None

    def cost_to_reach(self, target: Number) -> int:
        return int(scores_of(np.array([float(target)]), self.sign)[0, 0])


def stand_in(search: str) -> Permutation:
    return Permutation(37, lambda orders: on_host(orders) @ (np.arange(37) * 7 % 11))


def self_checks() -> Iterator[SelfCheck]:
    yield stand_in("anneal"), [{"search": "anneal", "effort": 30, "batch": 20, "rarity": 3}]
