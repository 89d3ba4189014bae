"""The bars on offer, as a table or a list states them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...text.decoding import quoted
from ...text.origin import Hints
from ...text.tables.accounting import give_account
from ...text.tables.frames import Frame, frame_table, is_frame, listed_table
from ...text.tables.table import Table, holds_nothing
from ...text.tables.totals import is_total, labelled_totals, leave_totals_out
from ...text.tables.vocabulary import Vocabulary
from ...text.units import CURRENCY, Unit, unit_after_per
from ...text.words import is_one_of
from ..numbers import is_missing
from .materials import Label, label_of, name_of, read_labels

MOST_ROWS = 100_000
COLUMNS = Vocabulary("stock", required=("length",), is_loose=True)
FIELDS = ("length", "price", "count", "material")


@dataclass(frozen=True)
class Stock:
    """Each array has one entry for each row."""

    lengths: Array
    prices: Array | None
    counts: Array
    """Infinite where there is any number."""
    materials: list[Label]
    unit: Unit | None = None

    def __len__(self) -> int:
        return len(self.lengths)

    def in_unit(self, unit: Unit | None) -> "Stock":
        """Without one of the two units, the numbers stay as they are."""
        if unit is None or self.unit in (None, unit):
            return self
        assert self.unit is not None
        if unit.measure != self.unit.measure:
            raise InputError(f"the sizes are in {unit.name}, and the stock is in {self.unit.name}")
        return replace(self, lengths=_times(self.lengths, self.unit.size / unit.size), unit=unit)

    def described(self, row: int) -> str:
        material = name_of(self.materials[row])
        return f"row {row} of the stock ({material}{', ' * bool(material)}{self.lengths[row]:.10g})"


def _times(values: Array, *factors: Fraction | Array) -> Array:
    """Exactly, as decimals."""
    columns = (np.broadcast_to(np.asarray(x, object), len(values)) for x in (values, *factors))
    products = [math.prod(Fraction(str(x)) for x in row) for row in zip(*columns, strict=True)]
    return np.array([int(x) if x.denominator == 1 else float(x) for x in products])


def as_stock(given: Any) -> Stock:
    """From a DataFrame, or from rows that are lengths, tuples in the order of FIELDS, or dicts."""
    if isinstance(given, Stock):
        return given
    if is_frame(given):
        with frame_table(Frame.of(given), COLUMNS, Hints(decimal="point")) as table:
            return read_stock(table)
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(
            f"the stock must be a DataFrame, or a list of lengths or of ({', '.join(FIELDS)});"
            " `read` takes a file"
        )
    rows = list(map(_as_row, given))
    with listed_table(list(FIELDS), rows, COLUMNS) as table:
        stock = read_stock(table)
    return replace(stock, materials=[row[-1] or () for row in rows])


def _as_row(given: Any) -> list[Any]:
    if isinstance(given, Mapping):
        if unknown := given.keys() - set(FIELDS):
            raise InputError(f"a bar has no {min(map(str, unknown))!r}, but {', '.join(FIELDS)}")
        given = list(map(given.get, FIELDS))
    row = list(given) if isinstance(given, list | tuple | np.ndarray) else [given]
    if len(row) > len(FIELDS):
        raise InputError(f"a bar has at most {', '.join(FIELDS)}, and not {len(row)} values")
    *numbers, material = row + [None] * (len(FIELDS) - len(row))
    return [*("" if is_missing(x) else x for x in numbers), label_of(material)]


def read_stock(table: Table) -> Stock:
    table.use_required()
    if not len(table):
        raise InputError("the stock holds no bars")
    leave_totals_out(table, [k for k, label in labelled_totals(table).items() if is_total(label)])
    lengths = table.amounts("length", usual=table.unit_stated(is_time=False))
    table.refuse(lengths.values <= 0, "length", "the length {} is not positive")
    counts = _counts(table)
    prices = _prices(table, lengths.values, lengths.unit, counts)
    materials = read_labels(table) or [()] * len(table)
    give_account(table)
    return Stock(lengths.values, prices, counts, materials, lengths.unit)


def _choose(table: Table, role: str) -> int | None:
    places = table.candidates(role)
    table.use(role, places)
    for rival in places[1:]:
        table.warn_of_choice(role, rival)
    return places[0] if places else None


def _counts(table: Table) -> Array:
    if _choose(table, "count") is None:
        return np.full(len(table), np.inf)
    cells = table.texts("count", required=False)
    is_any = np.array([holds_nothing(cell) or is_one_of("unlimited", cell) for cell in cells])
    counted = table.part(~is_any)
    values = counted.numbers("count")
    counted.refuse(
        (values < 0) | (values % 1 != 0), "count", "the count {} is not a whole number from 0"
    )
    counts = np.full(len(table), np.inf)
    counts[~is_any] = values
    return counts


def _prices(table: Table, lengths: Array, unit: Unit | None, counts: Array) -> Array | None:
    if (place := _choose(table, "price")) is None:
        return None
    cells = [CURRENCY.sub("", cell).strip() for cell in table.texts("price", required=False)]
    table.columns[place] = cells = ["0" if is_one_of("free", cell) else cell for cell in cells]
    is_blank = np.array(list(map(holds_nothing, cells)))
    table.refuse(is_blank & np.isinf(counts), "price", "the price is missing; an offcut has 0")
    if (is_free := is_blank & (counts > 0)).any():
        where = table.where(int(is_free.argmax()), place)
        table.origin.warn(f"{where} has no price, and is taken to be free; 0 confirms that")
    prices = table.numbers("price", "0")
    table.refuse(prices < 0, "price", "the price {} is negative")
    if (per := unit_after_per(table.heading(place))) is None:
        return prices
    if unit is None or unit.measure != per.measure:
        raise InputError(
            f"{quoted(table.heading(place))} is for each {per.name}, and the lengths are"
            f" {f'in {unit.name}' if unit else 'without a unit'}; give the price of a bar, or the"
            " lengths' unit in their heading"
        )
    table.origin.remark(f"a bar costs its length times the price for each {per.name}")
    return _times(prices, lengths, unit.size / per.size)
