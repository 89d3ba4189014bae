"""Bin packing as users state it, and its checker."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from ...arrays import Array, Number
from ...errors import InputError, InvalidSolution
from ...text.decoding import quoted
from ...text.origin import Hints
from ...text.tables.frames import Frame, frame_table, is_frame
from ..base import Earlier, Problem
from ..numbers import (
    CHANCE,
    LARGEST_SUM,
    common_denominator,
    exact_units,
    finite,
    first_where,
    in_unit,
    index_array,
    numeric_array,
    real_array,
)
from .items import COLUMNS, MOST_ITEMS, read_items
from .materials import Label, Materials
from .patterns import Cutting
from .stock import as_stock
from .supply import Supply

WHAT = "the sizes and the capacity"


@dataclass(frozen=True)
class Packing:
    bins: list[list[int]]
    """The items of each bin, numbered from 0 in the order given."""
    stock: list[int] | None = None
    """For each bin, its row of the stock, from 0. If it is not given, the cheapest are taken."""


class BinPacking(Problem[Packing]):
    """Pack items into the fewest bins, or cut them from the cheapest stock. Decimals are exact.

    `sizes` is a list or any other iterable, a dict or a Series by name, or a DataFrame with the
    columns of a table of items. `kerf` is what a cut between two pieces of a bar takes, and `trim`
    is lost once from each bar. Items of different `materials` never share one. `stock` replaces
    `capacity`: it is a DataFrame, or a list of lengths or of (length, price, count, material).
    """

    kind = "bpp"
    solution_type = Packing
    cost_name = "bins"

    def __init__(
        self,
        sizes: Any,
        capacity: Any = None,
        *,
        kerf: Any = 0,
        trim: Any = 0,
        materials: Iterable[Hashable] | None = None,
        stock: Any = None,
        item_names: Sequence[str] | None = None,
        name: str | None = None,
    ) -> None:
        if (capacity is None) == (stock is None):
            raise InputError("give the bins' capacity or the stock, and only one of them")
        self.name, self.stock = name, None if stock is None else as_stock(stock)
        limit = real_array(self.stock.lengths.max() if self.stock else capacity, "the capacity")
        cut, end = numeric_array(kerf, "the kerf"), numeric_array(trim, "the trim")
        if limit.ndim or cut.ndim or end.ndim or cut < 0 or end < 0:
            raise InputError(
                "the capacity must be a single number, and the kerf and the trim each one from 0"
            )
        self.kerf: Number = cut.item()
        self.trim: Number = end.item()
        is_table, heading = is_frame(sizes), None
        if is_table:
            sizes, own_names, labels, heading = self._from_frame(sizes, limit.item())
            materials, heading = (labels, heading) if materials is None else (materials, None)
        else:
            sizes, own_names = _with_names(sizes)
        item_names = own_names if item_names is None else item_names
        given = real_array(sizes, "the list of sizes")
        noise = max(
            float(np.finfo(x.dtype if x.dtype.kind == "f" else float).eps) for x in (given, limit)
        )
        self.sizes, limit = finite(given, "the list of sizes"), finite(limit, "the capacity")
        if self.sizes.ndim != 1:
            raise InputError("the sizes must be a flat list, and the capacity a single number")
        self.capacity: Number = self.stock.lengths.max().item() if self.stock else limit.item()
        """With a stock, the length of its longest bar."""
        n = len(self.sizes)
        if n > MOST_ITEMS:
            raise InputError(f"{n:,} items are over the limit of {MOST_ITEMS:,}")
        if item_names is not None and len(item_names) != n:
            raise InputError(f"there are {len(item_names)} item names for {n} items")
        self.item_names = None if item_names is None else list(map(str, item_names))
        self.materials = Materials.of(materials, n)
        if self.capacity <= 0:
            raise InputError(f"the capacity must be positive, not {self.capacity}")
        if self.trim >= self.capacity:
            raise InputError(f"a trim of {self.trim} leaves nothing of a bar of {self.capacity}")
        first_where(self.sizes < 0, lambda i: InputError(f"{self._label(i)} has a negative size"))
        self.is_cut_list = bool(
            is_table
            or self.stock
            or self.kerf
            or self.trim
            or self.item_names
            or len(self.materials) > 1
        )
        """Whether people will work from its answer, which is then worth tidying."""
        self._put_in_whole_numbers(noise)
        self._refuse_shortage()
        self.allow_mixed_results(heading)
        if self.stock:
            self.cost_name = "length" if self.stock.prices is None else "price"

    def _from_frame(
        self, frame: Any, capacity: Number
    ) -> tuple[Array, list[str] | None, list[Label] | None, str | None]:
        hints = Hints(capacity, decimal="point", kerf=self.kerf or None, trim=self.trim or None)
        with frame_table(Frame.of(frame), COLUMNS, replace(hints, stock=self.stock)) as table:
            items = read_items(table)
        self.stock = items.stock
        return items.sizes, items.names, items.materials, table.origin.account.columns.get("group")

    def allow_mixed_results(self, heading: str | None) -> None:
        """Earlier releases left out the column that its materials come from."""
        if heading and len(self.materials) > 1 and not (self.stock or self.trim):
            mixed = partial(
                BinPacking, self.sizes, self.capacity, kerf=self.kerf, item_names=self.item_names
            )
            self.earlier = Earlier({"group": heading}, mixed)

    def _put_in_whole_numbers(self, noise: float) -> None:
        """A bar of k pieces has k - 1 cuts, so each piece gets one, and the bar room for one."""
        n, lengths = len(self.sizes), self.stock.lengths if self.stock else [self.capacity]
        ends = np.array([*lengths, self.kerf or 0, self.trim or 0])
        units, self.unit = _whole(np.append(self.sizes, ends) if n else ends, slice(n, -2), noise)
        self.whole_kerf, self.whole_trim = units[-2:].tolist()
        self.whole_sizes: Array = units[:n] + self.whole_kerf
        rooms = units[n:-2] - self.whole_trim + self.whole_kerf
        self.whole_capacity = int(rooms.max())
        self.supply = Supply(self.stock, self.materials, rooms, self.whole_kerf, self.unit)

    def _refuse_shortage(self) -> None:
        def piece(item: int) -> str:
            return f"{self._label(item)} has size {self.sizes[item]}"

        if self.stock:
            return self.supply.refuse_shortage(self.whole_sizes, piece, self._less_trim)
        return first_where(
            self.whole_sizes > self.whole_capacity,
            lambda i: InputError(
                f"{piece(i)}, more than the capacity {self.capacity}{self._less_trim}"
            ),
        )

    @property
    def _less_trim(self) -> str:
        return f" less the trim of {self.trim}" * bool(self.trim)

    def result_names(self) -> dict[str, Any]:
        names: dict[str, Any] = {} if self.item_names is None else {"items": self.item_names}
        if len(self.materials) > 1:
            names["materials"] = np.array(self.materials.names, object)[
                self.materials.of_item
            ].tolist()
        return names

    def _label(self, item: int) -> str:
        return f"item {item}" + ("" if self.item_names is None else f" ({self.item_names[item]})")

    def __repr__(self) -> str:
        bins = f"{len(self.stock)} rows of stock" if self.stock else f"capacity {self.capacity}"
        return f"<BinPacking of {len(self.sizes)} items, {bins}>"

    def _cost(self, solution: Packing) -> Number:
        return self.supply.price(self.cutting(solution).rows)

    def cutting(self, solution: Packing) -> Cutting:
        """Raises InvalidSolution at the first fault."""
        try:
            counts = np.array([len(items) for items in solution.bins], np.int64)
        except TypeError:
            raise InvalidSolution("bins must hold one list of items for each bin") from None
        first_where(counts == 0, lambda b: InvalidSolution(f"bin {b} is empty"))
        items = index_array(list(chain.from_iterable(solution.bins)), "each bin")
        n = len(self.whole_sizes)
        first_where(
            (items < 0) | (items >= n),
            lambda k: InvalidSolution(f"there is no item {items[k]}; they are 0 to {n - 1}"),
        )
        times = np.bincount(items, minlength=n)
        first_where(
            times > 1, lambda i: InvalidSolution(f"{self._label(i)} is packed more than once")
        )
        first_where(times == 0, lambda i: InvalidSolution(f"{self._label(i)} is in no bin"))
        edges, sizes = np.append(0, np.cumsum(counts)), self.whole_sizes[items]
        loads = np.diff(np.cumsum(sizes)[edges[1:] - 1], prepend=0)
        materials = self._materials_of(items, edges)
        if not self.stock:
            rows = np.zeros(len(loads), np.int64)
        elif getattr(solution, "stock", None) is None:
            rows = self.supply.cheapest_rows(loads, materials)
        else:
            self.supply.check(rows := index_array(solution.stock, "stock"), materials)

        def overfull(b: int) -> InvalidSolution:
            room = (
                f"its bar of {self.stock.lengths[rows[b]]}"
                if self.stock
                else f"the capacity {self.capacity}"
            )
            return InvalidSolution(
                f"bin {b} holds {in_unit(int(loads[b]) - self.whole_kerf, self.unit)}"
                f"{' with its cuts' * bool(self.kerf)}, more than {room}{self._less_trim}"
            )

        first_where(loads > self.supply.rooms[rows], overfull)
        return Cutting(items, edges, sizes, loads, materials, rows)

    def _materials_of(self, items: Array, edges: Array) -> Array:
        own, names = self.materials.of_item[items], self.materials.names
        firsts = np.repeat(own[edges[:-1]], np.diff(edges))
        first_where(
            own != firsts,
            lambda k: InvalidSolution(
                f"bin {edges.searchsorted(k, 'right') - 1} mixes the materials"
                f" {quoted(names[firsts[k]])} and {quoted(names[own[k]])}"
            ),
        )
        return np.asarray(own[edges[:-1]])


def _with_names(sizes: Any) -> tuple[Any, list[Any] | None]:
    if isinstance(sizes, Mapping):
        return list(sizes.values()), list(sizes)
    is_labelled = hasattr(sizes, "iloc") and sizes.index.dtype.kind not in "iu"
    return sizes, list(sizes.index) if is_labelled else None


def _whole(values: Array, lengths: slice, noise: float) -> tuple[Array, Fraction]:
    """`lengths` are the places of the bars' among them. `noise` is their relative error.

    A float stands for the short decimal or simple fraction that it is nearest to. Where there is
    none, sizes are rounded down and lengths up, so that what fits exactly is never refused.
    """
    units, unit = exact_units(values, WHAT, LARGEST_SUM)
    scale = float(1 / unit)
    is_exact = values.dtype.kind != "f" or np.array_equal(units / scale, values)
    if is_exact and (unit == 1 or noise * units.max() < CHANCE**2):
        return units, unit
    denominator = common_denominator(values, 2 * noise)
    if denominator and values.sum() * denominator < LARGEST_SUM:
        return np.rint(values * denominator).astype(np.int64), Fraction(1, denominator)
    if is_exact and noise == np.finfo(float).eps and unit >= Fraction(1, 10**9):
        return units, unit
    units = np.floor(values * scale * (1 - noise)).astype(np.int64)
    units[lengths] = np.ceil(values[lengths] * scale * (1 + noise))
    return units, unit
