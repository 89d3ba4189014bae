"""Reads the items to be packed from a table, and says what it cannot be sure of."""

import re
from dataclasses import dataclass
from itertools import repeat
from typing import TypeVar

import numpy as np

from ...arrays import Array, Number
from ...errors import InputError
from ...text.cells import NOTHING, is_error
from ...text.decoding import quoted
from ...text.tables.accounting import factors_of, give_account
from ...text.tables.headings import lacking
from ...text.tables.table import Table
from ...text.tables.totals import is_total, labelled_totals, leave_totals_out, mentions_total
from ...text.tables.vocabulary import Vocabulary
from ...text.units import Unit
from ...text.words import folded, is_one_of, word_list
from .materials import Label, material_places, read_labels
from .stock import Stock

T = TypeVar("T")
MOST_ITEMS = 10_000_000
COLUMNS = Vocabulary("items", required=("size",), is_loose=True)
_SECTION = re.compile(r"[0-9] ?[x\u00d7*] ?[0-9]|\b[A-Z]{2,3} ?[1-9][0-9]0\b")  # 40x40, or IPE 200
_SETTING = re.compile(r"([^0-9]+?)[\s:=,;]*([0-9]+(?:[.,][0-9]+)?)")
FOLLOWS = "it follows from the material"
NO_CAPACITY = "does not give the bins' capacity; add --capacity, or --stock"
TINIEST = 500  # the capacity over the largest size, past which their units seem to differ


@dataclass(frozen=True)
class Items:
    sizes: Array
    capacity: Number | None
    stock: Stock | None
    """In the sizes' unit. It takes the place of the capacity."""
    names: list[str] | None
    materials: list[Label] | None


def read_items(table: Table) -> Items:
    _leave_out_unwanted(table)
    capacity = _capacity(table)
    _choose_size(table, capacity)
    _choose_quantity(table)
    _choose_name(table)
    _leave_out_totals(table)
    _leave_out_sizeless(table)
    amounts = table.amounts("size", usual=table.unit_stated(is_time=False))
    sizes, labels = amounts.values, read_labels(table)
    capacity = _in_unit(table, capacity, amounts.unit)
    stock = table.origin.hints.stock or _own_stock(table, labels)
    _warn_of_the_rest(table, labels)
    _warn_of_settings(table, capacity)
    is_open = not (labels or table.is_settled("group"))
    if stock and is_open and len(set(filter(None, stock.materials))) > 1:
        table.origin.warn(
            "its pieces name no material, so each may be cut from any of the stock's;"
            " --column group=HEADER gives them one"
        )
    give_account(table)
    if (
        amounts.unit
        and amounts.unit.name in ("m", "km", "t")
        and 0 < TINIEST * sizes.max(initial=0) < capacity
    ):
        table.origin.warn(
            f"the capacity of {capacity} is taken to be in {amounts.unit.name}, as the sizes are"
        )
    if amounts.guessed_unit and amounts.unit:
        table.origin.warn(
            f"the sizes have several units, and are put into {amounts.unit.name}, as the capacity"
            " must be; a unit in the heading settles that"
        )
    table.refuse(sizes < 0, "size", "the size {} is negative")
    quantities = _quantities(table)
    if stock:  # which then says what a piece is too long for
        capacity = max(capacity, sizes.max(initial=0).item())
    table.refuse(
        (sizes > capacity) & (quantities > 0) & (capacity > 0),
        "name" if "name" in table else "size",
        f"item {{}} is larger than the capacity {capacity}",
    )
    rows = expanded(quantities)
    names = table.texts("name", required=False) if "name" in table else None
    names, labels = _repeated(names, rows), _repeated(labels, rows)
    return Items(
        sizes[rows],
        None if stock else capacity,
        stock and stock.in_unit(amounts.unit),
        names,
        labels,
    )


def _repeated(values: list[T] | None, rows: Array) -> list[T] | None:
    return values and np.fromiter(values, object, len(values))[rows].tolist()


def expanded(quantities: Array) -> Array:
    """The row of each item."""
    total = quantities.sum(dtype=np.float64)
    if total > MOST_ITEMS:
        raise InputError(
            f"the quantities come to {total:,.0f} items, over the limit of {MOST_ITEMS:,}"
        )
    return np.repeat(np.arange(len(quantities)), quantities.astype(np.int64))


def _leave_out_unwanted(table: Table) -> None:
    for place in table.candidates("include"):
        cells = set(table.columns[place])
        if all(not c or is_one_of("yes", c) or is_one_of("no", c) or is_error(c) for c in cells):
            table.places["include"] = place
            # Where only the wanted rows are ticked, a blank says no.
            no = {cell for cell in cells if is_one_of("no", cell)} or {""}
            rows = [row for row, cell in enumerate(table.texts("include", False)) if cell in no]
            if rows:
                table.origin.remark(
                    f"{len(rows):,} rows are left out, as {table.heading(place)} says"
                )
            return table.leave_out(rows)
    return None


def _capacity(table: Table) -> Number:
    """The largest, where there are several."""
    given = table.origin.hints.capacity
    instead = "the stock is used" if table.origin.hints.stock else f"all bins hold {given}"
    for place in table.candidates("capacity"):
        values = table.try_numbers(place)
        stated = [] if values is None else np.unique(values[values > 0]).tolist()
        if given is None and (len(stated) == 1 or (stated and table.candidates("group"))):
            table.places["capacity"] = place
            return stated[-1]  # type: ignore[no-any-return]
        if given is not None and stated == [given]:
            table.notes[place] = "it is the capacity that is given"
        elif given is not None and stated:
            table.doubt(
                "capacity",
                place,
                f"the column {quoted(table.heading(place))} is left out, and {instead};"
                " --column capacity= confirms that",
            )
    if given is None:
        raise InputError(NO_CAPACITY)
    return given


def _in_unit(table: Table, capacity: Number, unit: Unit | None) -> Number:
    own = table.origin.hints.stock and table.origin.hints.stock.unit
    if own and unit and own != unit and own.measure == unit.measure:
        return capacity * float(own.size / unit.size)
    return capacity


def _own_stock(table: Table, labels: list[Label] | None) -> Stock | None:
    """Where the table gives each material a capacity of its own."""
    values = table.try_numbers(table.places["capacity"]) if "capacity" in table else None
    if values is None or len(np.unique(values[values > 0])) < 2:
        return None
    pairs = zip(labels or [()] * len(table), values.tolist(), strict=True)
    bars = list(dict.fromkeys(pair for pair in pairs if pair[1] > 0))
    if len(dict(bars)) < len(bars):
        raise InputError(NO_CAPACITY)
    materials, lengths = zip(*bars, strict=True)
    return Stock(np.array(lengths), None, np.full(len(bars), np.inf), list(materials))


def _choose_size(table: Table, capacity: Number) -> None:
    named = table.candidates("size")
    if table.is_settled("size") and named:
        table.places["size"] = named[0]
        return
    rivals = [place for place in named if table.is_numeric(place)]
    if len(table) > 1 and (
        negative := [k for k in rivals if table.mostly(k, lambda c: c[0] == "-")]
    ):
        named, rivals = ([k for k in own if k not in negative] for own in (named, rivals))
    if not rivals and (named or (table.header.candidates.get("size") and not table.unnamed())):
        table.use_likeliest("size")  # reading its cells will say what is wrong with them
        return
    is_guess = not rivals
    rivals = rivals or [
        k for k in table.unnamed() if table.is_numeric(k) and not table.counts_rows(k)
    ]
    if not rivals or (is_guess and len(rivals) > 2):
        raise lacking(table.origin.place(table.header.line), table.header, {}, "size")
    if len(rivals) == 1:
        table.places["size"] = rivals[0]
        if is_guess and table.header.titled:
            table.warn_of_choice("size")
        return

    # The capacity is in the sizes' unit, so they are the column that comes closest to it.
    def fill(place: int) -> float:
        values = table.try_numbers(place)
        if values is None:
            return 0
        typical = float(np.quantile(values, 0.75, method="lower"))
        room = _in_unit(table, capacity, table.unit(place, is_time=False))
        return typical / room if typical <= room else -1

    # The likeliest heading has the say, unless its numbers are tiny beside another's, as a bar's
    # diameter is beside its length.
    is_first = COLUMNS.matches(table.heading(rivals[0]))[:1] == [(0, 0, "size")]
    is_plain = is_first and fill(rivals[0]) >= max(max(map(fill, rivals)) / 20, 0)
    place = table.places["size"] = rivals[0] if is_plain else max(rivals, key=fill)
    others = [k for k in rivals if k != place and len(set(table.columns[k])) > 1]
    if place == rivals[0]:  # a timber's width, say, is no rival of its length
        alike = [k for k in others if _follows_from_material(table, k)]
        table.notes |= dict.fromkeys(alike, FOLLOWS)
        others = [k for k in others if k not in alike]
    for rival in others or [None] * is_guess:  # type: ignore[list-item]
        table.warn_of_choice("size", rival)


def _follows_from_material(table: Table, place: int) -> bool:
    materials = [table.columns[k] for k in material_places(table)]
    rows = {cells for cells in zip(*materials, table.columns[place], strict=True) if cells[-1]}
    return bool(materials) and len(rows) == len({cells[:-1] for cells in rows})


def _could_count(table: Table, place: int) -> bool:
    values = table.try_numbers(place)
    return values is not None and not ((values < 0) | (values % 1 != 0)).any()


def _choose_quantity(table: Table) -> None:
    named = table.candidates("quantity")
    if table.is_settled("quantity") and named:
        return table.use("quantity", named)
    last_words = {k: folded(table.heading(k)).split()[-1] for k in named}
    vague = [
        k for k in named if last_words[k] in word_list("vague_quantity") and not _is_sum(table, k)
    ]
    sure = [k for k in named if k not in vague and table.is_numeric(k)]
    guesses = [
        k for k in (*vague, *table.unnamed()) if _could_count(table, k) and not table.counts_rows(k)
    ]
    if sure:
        place = table.places["quantity"] = sure[0]
        factors = factors_of(table, place) if _is_sum(table, place) else ()
        table.notes |= dict.fromkeys(factors, "it is a factor of the quantity")
        for rival in sure[1:]:
            if rival not in factors and table.columns[rival] != table.columns[place]:
                table.warn_of_choice("quantity", rival)
    elif (
        guesses
        and (guesses[0] in vague or not table.header.titled)
        and not table.is_settled("quantity")
    ):
        place = table.places["quantity"] = guesses[0]
        table.origin.warn(
            f"{quoted(table.heading(place))} is taken for the quantities;"
            f" {table.flag('quantity', place)} confirms that, and --column quantity= packs each"
            " row once"
        )
    elif doubts := [
        k for k in (*guesses, *named) if k not in vague and set(table.columns[k]) != {"1"}
    ]:
        table.doubt(
            "quantity",
            doubts[0],
            f"each row is packed once, though {quoted(table.heading(doubts[0]))} looks like a"
            f" quantity; {table.flag('quantity', doubts[0])} reads it, and --column quantity="
            " leaves it out",
        )
    return None


def _is_sum(table: Table, place: int) -> bool:
    return mentions_total(table.heading(place))


def _choose_name(table: Table) -> None:
    texts = (
        [] if table.is_settled("name") else [k for k in table.unnamed() if not table.is_numeric(k)]
    )
    table.use("name", (table.candidates("name") or texts))


def _quantities(table: Table) -> Array:
    if "quantity" not in table:
        return np.ones(len(table))
    quantities = table.numbers("quantity", "1")
    cause = "the quantity {} is not a whole number from 0"
    table.refuse((quantities < 0) | (quantities % 1 != 0), "quantity", cause)
    return quantities


def _leave_out_totals(table: Table) -> None:
    """A row is a total if it says so plainly, or if it hints at that and its numbers add up."""
    labelled = labelled_totals(table)
    leave_totals_out(table, [row for row, label in labelled.items() if is_total(label)])
    labelled = labelled_totals(table) if labelled else {}
    sizes = table.try_numbers(table.places["size"])
    counts = table.try_numbers(table.places["quantity"]) if "quantity" in table else None
    if sizes is None or len(table) < 3:
        return

    def adds_up(row: int, first: int) -> bool:
        above = slice(first, row)
        sums = [sizes[above].sum(), *([] if counts is None else [sizes[above] @ counts[above]])]
        is_blank = table.columns[table.places["size"]][row] in NOTHING
        if is_blank:
            return counts is None or counts[row] in (0, counts[above].sum())
        return row > first and bool(np.isclose(sums, sizes[row], rtol=1e-9, atol=0).any())

    totals, first, last = [], 0, len(table) - 1
    for row in sorted(labelled):
        if adds_up(row, first) or adds_up(row, 0):
            totals.append(row)
            first = row + 1
    if last not in totals and adds_up(last, 0):
        names = table.columns[table.places["name"]] if "name" in table else ["", "-"]
        counts_add_up = counts is not None and counts[last] == counts[:last].sum()
        if (all(names[:-1]) and not names[-1]) or (counts_add_up and not sizes[last]):
            totals.append(last)
        elif sizes[last] and (counts_add_up or (counts is None and last > 3)):
            table.origin.warn(
                f"{table.where(last)} is packed, but looks like a total; if it is, label it Total"
            )
    leave_totals_out(table, totals)


def _leave_out_sizeless(table: Table) -> None:
    """Such as screws in a bill of materials, or the numbered rows of a form that are not filled."""
    sizes = table.columns[table.places["size"]]
    rows = [row for row, cell in enumerate(sizes) if cell in NOTHING]
    if not rows or len(rows) == len(table):
        return
    for role in table.places:
        table.refuse_errors(role)
    counts = table.columns[table.places["quantity"]] if "quantity" in table else [""] * len(table)
    filled = [
        row
        for row in rows
        if counts[row] not in (*NOTHING, "0")
        or any(
            column[row] not in NOTHING and not column[row].isdecimal() for column in table.columns
        )
    ]
    if filled:
        more = f", with {len(filled) - 1:,} more" * (len(filled) > 1)
        table.origin.warn(f"{table.where(filled[0])} has no size, and is left out{more}")
    table.leave_out(rows)


def _warn_of_settings(table: Table, capacity: Number) -> None:
    """Of a title or a comment that says what the flags do not, as `Kerf: 3 mm` may."""
    hints = table.origin.hints
    given = {"capacity": capacity, "kerf": hints.kerf, "trim": hints.trim, "quantity": 1}
    for line, words in table.comments:
        for label, number in _SETTING.findall(words[:200]):
            role = COLUMNS.role(label)
            if role in given and float(number.replace(",", ".")) != (given[role] or 0):
                flag = f"; --{role} gives it" * (role != "quantity")
                table.origin.warn(f"{table.origin.place(line)}: {quoted(words)} is left out{flag}")


def _warn_of_the_rest(table: Table, labels: list[Label] | None) -> None:
    """Of columns that may say that not all items can share a bin, or that a cut takes room."""
    texts = [k for k in table.candidates("size") if not table.is_numeric(k)]
    # A description may be the section that a piece is cut from.
    named = [*table.unused(), *([table.places["name"]] if "name" in table else [])]
    texts += [k for k in named if not table.is_numeric(k) and table.mostly(k, _SECTION.search)]
    for place in dict.fromkeys(table.candidates("group") + texts):
        cells = zip(labels or repeat(()), table.columns[place], strict=False)
        pairs = {pair for pair in cells if pair[1]}
        if len(pairs) > len(dict(pairs)):
            cure = f"{table.flag('group', place)} keeps them apart, and --column group="
            if labels:
                cure = f"add it to their material, or --ignore {table.argument(place)}"
            heading = quoted(table.heading(place))
            table.doubt(
                "group", place, f"items with another {heading} may share a bin; {cure} confirms it"
            )
        elif labels:
            table.notes[place] = FOLLOWS
    if labels and any(labels) and not all(labels):
        table.origin.warn(
            f"{table.where(labels.index(()))} has no material, and is kept apart from the rest"
        )
    for role in ("kerf", "trim"):
        for place in table.candidates(role):
            if getattr(table.origin.hints, role) is None:
                heading = quoted(table.heading(place))
                table.doubt(role, place, f"the column {heading} is left out; give it as --{role}")
