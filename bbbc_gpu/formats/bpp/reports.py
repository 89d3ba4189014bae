"""A packing as the tables for a workshop: what to buy, what to saw, and what is lost."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ...arrays import Array, Number
from ...problems.bpp.materials import name_of
from ...problems.bpp.problem import BinPacking, Packing
from ...problems.numbers import in_unit
from ..spec import Columns

MOST_NAMES = 4  # that are given for one piece of a pattern


@dataclass(frozen=True)
class Run:
    """Pieces of one size and name that follow each other in a pattern."""

    size: Number
    copies: int
    name: str

    def __str__(self) -> str:
        piece = f"{self.name} ({self.size:.10g})" if self.name else f"{self.size:.10g}"
        return f"{self.copies} x {piece}" if self.copies > 1 else piece


@dataclass(frozen=True)
class Pattern:
    bins: Array
    material: str
    length: Number
    is_offcut: bool
    runs: list[Run]
    leftover: Number


class Report:
    def __init__(self, problem: BinPacking, solution: Packing) -> None:
        self.problem, self.cutting = problem, problem.cutting(solution)
        self.materials = problem.materials.names
        self._lengths = problem.stock.lengths.tolist() if problem.stock else [problem.capacity]
        # What is left lies beyond a cut, unless the last piece ends with the bar.
        spare = problem.supply.rooms[self.cutting.rows] - self.cutting.loads
        self._leftovers = np.maximum(spare - problem.whole_kerf, 0)

    def _length(self, whole: int) -> Number:
        return in_unit(int(whole), self.problem.unit)

    def _material(self, material: int, row: int) -> str:
        """The stock may say more of it than the pieces do."""
        stocked = name_of(self.problem.stock.materials[row]) if self.problem.stock else ""
        return max(self.materials[material], stocked, key=len)

    def patterns(self) -> Iterator[Pattern]:
        cutting, prices = self.cutting, self.problem.supply.prices
        for bins in cutting.patterns:
            row = cutting.rows[first := bins[0]]
            material = self._material(cutting.materials[first], row)
            leftover = self._length(self._leftovers[first])
            yield Pattern(
                bins, material, self._lengths[row], not prices[row], self._runs(bins), leftover
            )

    def _runs(self, bins: Array) -> list[Run]:
        """The longest pieces come first. One has the names of all that take its place in a bar."""
        cutting, names = self.cutting, self.problem.item_names
        first, bins = cutting.of_bin(bins[0]), bins if names else bins[:1]
        places = cutting.edges[bins, None] + np.arange(first.stop - first.start)
        order = np.argsort(-cutting.sizes[places], axis=1, kind="stable")
        items = cutting.items[np.take_along_axis(places, order, axis=1)]

        def name(column: Array) -> str:
            own = list(dict.fromkeys(filter(None, (names[k] for k in column)))) if names else []
            return "/".join(own[:MOST_NAMES]) + "/\u2026" * (len(own) > MOST_NAMES)

        pieces = zip(self.problem.sizes[items[0]].tolist(), map(name, items.T), strict=True)
        return [Run(size, sum(1 for _ in alike), own) for (size, own), alike in groupby(pieces)]

    def _table(self, rows: Sequence[dict[str, object]]) -> Columns:
        """Without the columns that are empty."""
        columns = {name: [row.get(name) for row in rows] for name in rows[0]}
        return {name: own for name, own in columns.items() if any(x not in (None, "") for x in own)}

    def purchase(self) -> Columns:
        """Free bars come last, as they are fetched and not bought."""
        problem, rows = self.problem, list[dict[str, object]]()
        stock, prices = problem.stock, problem.supply.prices.tolist()
        used = Counter(
            zip(self.cutting.materials.tolist(), self.cutting.rows.tolist(), strict=True)
        )
        is_priced = stock is not None and stock.prices is not None

        def money(whole: int) -> Number | None:
            return in_unit(whole, problem.supply.price_unit) if is_priced else None

        for material, row in sorted(used, key=lambda key: (not prices[key[1]], *key)):
            bars = used[material, row]
            rows.append(
                {
                    "material": self._material(material, row),
                    "length": self._lengths[row],
                    "bars": bars,
                    "price": money(prices[row]),
                    "amount": money(prices[row] * bars),
                    "available": int(stock.counts[row])
                    if stock and stock.counts[row] < np.inf
                    else None,
                    "note": "" if prices[row] else "offcut, not bought",
                }
            )
        amount = money(sum(prices[row] * bars for (_, row), bars in used.items()))
        return self._table([*rows, {"material": "Total", "bars": used.total(), "amount": amount}])

    def saw_list(self) -> Columns:
        rows: list[dict[str, object]] = [
            {
                "pattern": number,
                "material": one.material,
                "bars": len(one.bins),
                "length": one.length,
                "from": "offcut" * one.is_offcut,
                "pieces, in order": ", ".join(map(str, one.runs)),
                "leftover": one.leftover,
            }
            for number, one in enumerate(self.patterns(), 1)
        ]
        return self._table(rows)

    def waste(self) -> Columns:
        cutting, problem, count = self.cutting, self.problem, len(self.materials)
        whole_lengths = problem.supply.rooms + problem.whole_trim - problem.whole_kerf
        pieces = cutting.loads - problem.whole_kerf * np.diff(cutting.edges)
        parts = np.stack(
            [np.ones_like(pieces), whole_lengths[cutting.rows], pieces, self._leftovers]
        )
        sums, longest = np.zeros((count, len(parts)), object), np.zeros(count, np.int64)
        np.add.at(sums, cutting.materials, parts.T.astype(object))
        np.maximum.at(longest, cutting.materials, self._leftovers)
        figures = list(zip(self.materials, sums.tolist(), longest.tolist(), strict=True))
        figures += [("Total", sums.sum(axis=0).tolist(), int(longest.max()))] * (count > 1)
        rows: list[dict[str, object]] = [
            {
                "material": name,
                "bars": bars,
                "their length": self._length(length),
                "pieces": self._length(cut),
                "cuts and trim": self._length(length - cut - left),
                "leftovers": self._length(left),
                "longest leftover": self._length(most),
                "waste (%)": round(100 * (length - cut) / max(length, 1), 2),
            }
            for name, (bars, length, cut, left), most in figures
        ]
        return self._table(rows)


def reports(problem: BinPacking, solution: Packing) -> Iterator[tuple[str, Columns]]:
    if solution.bins:
        report = Report(problem, solution)
        yield from (
            ("purchase", report.purchase()),
            ("patterns", report.saw_list()),
            ("waste", report.waste()),
        )
