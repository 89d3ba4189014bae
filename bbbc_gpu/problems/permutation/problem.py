"""The order of n things, at a cost that the user's own function gives."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from ...arrays import Array, DeviceArray, Number
from ...errors import CostError, InputError, InvalidSolution
from ..base import Problem
from ..numbers import index_array, on_host

MOST_THINGS = 10**7


@dataclass(frozen=True)
class Order:
    permutation: list[int]
    """The things, numbered from 0, in their order."""


class Permutation(Problem[Order]):
    """`cost` takes a batch of orders, of shape (members, n), and returns one number for each.

    On a card the batch is a CuPy array, and otherwise NumPy's. Infinity bars an order.
    """

    kind, solution_type, cost_name = "permutation", Order, "cost"

    def __init__(self, n: int, cost: Callable[[Any], Any], maximize: bool = False) -> None:
        if isinstance(n, bool) or not isinstance(n, Integral) or not 1 <= n <= MOST_THINGS:
            raise InputError(f"n must be a whole number from 1 to {MOST_THINGS:,}, not {n!r}")
        if not callable(cost):
            raise InputError(f"cost must be a function of orders, not {type(cost).__name__}")
        self.n: int = int(n)
        self.function: Callable[[Any], Any] = cost
        self.maximize = bool(maximize)

    def __repr__(self) -> str:
        return f"<Permutation of {self.n}>"

    def checked(self, solution: Order) -> Array:
        order = index_array(solution.permutation, "an order")
        if len(order) != self.n:
            raise InvalidSolution(f"the order has {len(order)} things, not {self.n}")
        if len(missing := np.setdiff1d(np.arange(self.n), order)):
            raise InvalidSolution(f"the order lacks {missing[0]}; it must hold 0 to {self.n - 1}")
        return order.astype(np.int32)

    def _cost(self, solution: Order) -> Number:
        cost: Number = self.costs_anywhere(self.checked(solution)[None])[0].item()
        return cost

    def costs_anywhere(self, orders: Array) -> Array:
        """Outside a run there is no telling which kind of array the function takes."""
        try:
            return self.costs(orders)
        except CostError as first:
            if (cupy := sys.modules.get("cupy")) is None:
                raise
            try:
                return self.costs(cupy.asarray(orders))
            except Exception:
                raise first from first.__cause__

    def costs(self, orders: DeviceArray) -> Array:
        """On the host, as 64-bit whole numbers or floats. Raises CostError."""
        count, library = len(orders), "NumPy" if isinstance(orders, np.ndarray) else "CuPy"
        batch = f"a {library} array of shape {orders.shape}"
        try:
            found = self.function(orders)
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise CostError(f"the cost function, given {batch}, raised {cause}") from error
        try:
            costs = np.asarray(on_host(found))
        except (TypeError, ValueError):
            costs = np.asarray(None)
        if costs.dtype.kind not in "biuf":
            raise CostError(f"the cost function must return real numbers, not {found!r:.60}")
        if costs.shape not in ((count,), (count, 1)):
            raise CostError(
                f"the cost function must return one number for each order; given {batch}, it"
                f" returned shape {costs.shape}"
            )
        costs = costs.reshape(count)
        if costs.dtype.kind != "f" and int(costs.max()) < 2**63:
            return costs.astype(np.int64, copy=False)
        if np.isnan(costs).any():
            at = int(np.isnan(costs).argmax())
            order = np.array2string(on_host(orders[at : at + 1])[0], threshold=20)
            raise CostError(f"the cost function returned NaN for the order {order}")
        return costs.astype(np.float64, copy=False)
