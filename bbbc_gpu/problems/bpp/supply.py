"""The bars of all materials in whole numbers: which a bin may have, and what is short."""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from ...arrays import Array, Number
from ...errors import InputError, InvalidSolution
from ...text.decoding import quoted
from ..base import Unreachable
from ..numbers import LARGEST_TOTAL, exact_units, first_where, in_unit
from .bars import ANY_NUMBER, NO_BAR, Bars
from .materials import Label, Materials, agree, name_of
from .patterns import by_material
from .stock import Stock

PRICE_HEADROOM = 128  # the search charges at least this many times more for a bar that is lacking
MOST_NAMED = 6  # in a message


class Shortage(Unreachable):
    """A packing that needs more bars than the stock has."""

    wanted = "within the stock"


class Supply:
    """Without a stock, it has one row, of any number of bins that cost 1."""

    def __init__(
        self, stock: Stock | None, materials: Materials, rooms: Array, kerf: int, unit: Fraction
    ) -> None:
        self._stock, self._materials, self._kerf, self._unit = stock, materials, kerf, unit
        self.rooms = rooms
        self.prices, self.price_unit = np.ones(1, np.int64), Fraction(1)
        self.counts = np.full(1, ANY_NUMBER)
        """These three are by row."""
        if stock:
            prices = stock.lengths if stock.prices is None else stock.prices
            dearest = LARGEST_TOTAL // PRICE_HEADROOM // max(len(materials.of_item), 1)
            if prices.max() > dearest:
                what = "lengths" if stock.prices is None else "prices"
                raise InputError(f"the stock's {what} are too large; use a coarser unit")
            total = int(dearest * float(prices.sum(dtype=float) / (prices.max() or 1)))
            self.prices, self.price_unit = exact_units(prices, "the prices", total)
            self.counts = np.minimum(stock.counts, ANY_NUMBER).astype(np.int64)
        self.bars = self._share_out(stock) if stock else [self._among([0])] * len(materials)
        """By material."""

    def _among(self, rows: list[int]) -> Bars:
        return Bars.among(sorted(rows), self.rooms, self.prices, self.counts)

    def _share_out(self, stock: Stock) -> list[Bars]:
        rows_of: dict[Label, list[int]] = {}
        for row, label in enumerate(stock.materials):
            rows_of.setdefault(label, []).append(row)
        bars = [
            self._among(
                [row for label, rows in rows_of.items() if agree(label, own) for row in rows]
            )
            for own in self._materials.labels
        ]
        for row, users in Counter(row for own in bars for row in own.rows).items():
            if users > 1 and self.counts[row] < ANY_NUMBER:
                pairs = zip(self._materials.names, bars, strict=True)
                names = _listed([name for name, own in pairs if row in own.rows], "or")
                raise InputError(
                    f"{stock.described(row)} has a count, and could be {names}; give it its"
                    " material, or let the materials mix with --column group="
                )
        return bars

    def price(self, rows: Array) -> Number:
        return in_unit(int(self.prices[rows].sum()), self.price_unit)

    def refuse_shortage(self, sizes: Array, piece: Callable[[int], str], less_trim: str) -> None:
        """One that shows without a search. `piece` says of an item what it is, and how long."""
        of_item, stock = self._materials.of_item, self._stock

        def too_long(item: int) -> InputError:
            assert stock is not None
            short = f"{self._stock_of(of_item[item])} is short"
            if rows := self.bars[of_item[item]].rows:
                longest = stock.lengths[rows[-1]]
                return InputError(
                    f"{short}: {piece(item)}, more than its longest bar of {longest}{less_trim}"
                )
            pairs = zip(stock.materials, stock.counts, strict=True)
            stocked = [name_of(label) for label, count in pairs if label and count]
            others = f"; there are only bars of {_listed(stocked, 'and')}" if stocked else ""
            return InputError(f"{short}: {piece(item)}, and it has no bar{others}")

        longest = np.array([own.rooms[-1] if own.rooms else -1 for own in self.bars])
        first_where(sizes > longest[of_item], too_long)
        for material, items in enumerate(by_material(of_item, len(self.bars))):
            if cause := self.bars[material].plain_shortage(sizes[items], self._spelled, self._kerf):
                raise InputError(f"{self._stock_of(material)} is short: {cause}")

    def check(self, rows: Array, materials: Array) -> None:
        """That the stock has these rows for bins of these materials, whatever their loads."""
        stock = self._stock
        assert stock is not None
        if len(rows) != len(materials):
            raise InvalidSolution(f"stock has {len(rows)} entries for {len(materials)} bins")
        first_where(
            (rows < 0) | (rows >= len(stock)),
            lambda b: InvalidSolution(
                f"the stock has no row {rows[b]}; they are 0 to {len(stock) - 1}"
            ),
        )
        used = np.bincount(rows, minlength=len(stock))
        first_where(
            used > self.counts,
            lambda row: InvalidSolution(
                f"{stock.described(row)} is cut {used[row]} times, but has {self.counts[row]}"
            ),
        )
        for b in np.unique(materials.astype(np.int64) * len(stock) + rows, return_index=True)[1]:
            if not agree(label := self._materials.labels[materials[b]], stock.materials[rows[b]]):
                raise InvalidSolution(
                    f"bin {b} is of {quoted(name_of(label))}, and {stock.described(rows[b])} is not"
                )

    def cheapest_rows(self, loads: Array, materials: Array) -> Array:
        """For bins with these loads."""
        rows = np.zeros(len(loads), np.int64)
        for material, bins in enumerate(by_material(materials, len(self.bars))):
            bars = self.bars[material]
            chosen = np.array(bars.cheapest_for(loads[bins].tolist()), np.int64)
            if len(lacking := np.sort(loads[bins[chosen == NO_BAR]])[::-1]):
                needs = "; ".join(self._spelled(x - self._kerf) for x in lacking[:MOST_NAMED])
                raise Shortage(
                    f"{self._stock_of(material)} is short of {len(lacking):,}"
                    f" bar{'s' * (len(lacking) > 1)}, to hold {needs}"
                    + " and more"
                    * (len(lacking) > MOST_NAMED)
                )
            rows[bins] = np.array(bars.rows, np.int64)[chosen]
        return rows

    def _stock_of(self, material: int) -> str:
        name = name_of(self._materials.labels[material])
        return f"the stock of {quoted(name)}" if name else "the stock"

    def _spelled(self, whole: int) -> str:
        return f"{in_unit(int(whole), self._unit):,.10g}"


def _listed(names: list[str], last_joint: str) -> str:
    *firsts, last = list(map(quoted, dict.fromkeys(names)))[: MOST_NAMED + 1]
    last = "others" if len(firsts) == MOST_NAMED else last
    return f"{', '.join(firsts)} {last_joint} {last}" if firsts else last
