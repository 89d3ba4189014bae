"""Reads the items to be packed from a table, and says what it cannot be sure of."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Number
from ...errors import InputError
from ...text.decoding import quoted
from ...text.tables.headings import Vocabulary, folded, lacking
from ...text.tables.table import NOTHING, Table
from ...text.tables.totals import is_total, labelled_totals, leave_totals_out

MOST_ITEMS = 10_000_000
COLUMNS = Vocabulary(
    {
        "size": "size, item size, length, weight, volume, len, lenght, mass, load, width, bytes,"
        " duration, mm, cm, kg, lbs, inches, länge, gewicht, longueur, poids, longitud, peso",
        "quantity": "quantity, qty, count, demand, copies, rolls, bars, nos, pieces, pcs, qnty,"
        " quan, units, multiplicity, frequency, repeats, times, required, needed, anzahl, menge,"
        " stück, quantité, cantidad, amount, number",
        "name": "name, item name, item, label, id, item id, part, sku, order, description, mark,"
        " piece, product, article, file, tag, code, reference, ref, no, nr, index, pos, position",
        "include": "include, included, enabled, active, use, selected",
        "capacity": "capacity, bin size, bin capacity, stock length, bar length, stock size",
        "kerf": "kerf, blade width, blade, saw width",
        "group": "material, grade, section, profile, species, thickness, diameter, dia, group,"
        " stock, type, finish, colour, color, height, depth, destination, conflict",
    },
    required=("size",),
    qualifiers={
        "ignored": "total, sum, price, cost, value, profit, date, priority, note, notes, comment,"
        " waste, offcut, angle, unnamed, per m, per metre, per meter, per ft"
    },
    is_loose=True,
)
_YES = {"true", "yes", "y", "1", "x", "on", "ja", "\u2713"}
_NO = {"false", "no", "n", "0", "off", "nein"}


@dataclass(frozen=True)
class Items:
    sizes: Array
    capacity: Number
    names: list[str] | None


def read_items(table: Table) -> Items:
    _leave_out_unwanted(table)
    capacity = _capacity(table)
    _choose_size(table, capacity)
    _choose_quantity(table)
    _choose_name(table)
    _leave_out_totals(table)
    _warn_of_the_rest(table)
    table.give_account()

    amounts = table.amounts("size")
    sizes = amounts.values
    if amounts.guessed_unit and amounts.unit:
        table.origin.warn(
            f"the sizes have several units, and are put into {amounts.unit.name}, as the capacity"
            " must be; a unit in the heading settles that"
        )
    table.refuse(sizes < 0, "size", "the size {} is negative")
    quantities = _quantities(table)
    table.refuse(
        (sizes > capacity) & (quantities > 0) & (capacity > 0),
        "name" if "name" in table else "size",
        f"item {{}} is larger than the capacity {capacity}",
    )
    rows = expanded(quantities)
    names = None
    if "name" in table:
        names = np.array(table.texts("name", required=False), object)[rows].tolist()
    return Items(sizes[rows], capacity, names)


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
        says = {cell: folded(cell) for cell in set(table.columns[place])}
        if set(says.values()) <= _YES | _NO | {""}:
            table.places["include"] = place
            # Where only the wanted rows are ticked, a blank says no.
            no = _NO if _NO & set(says.values()) else {""}
            rows = [row for row, cell in enumerate(table.columns[place]) if says[cell] in no]
            if rows:
                table.origin.remark(
                    f"{len(rows):,} rows are left out, as {table.heading(place)} says"
                )
            return table.leave_out(rows)
    return None


def _capacity(table: Table) -> Number:
    given = table.origin.hints.capacity
    for place in table.candidates("capacity"):
        values = table.try_numbers(place)
        stated = [] if values is None else np.unique(values[values > 0]).tolist()
        if given is None and len(stated) == 1:
            table.places["capacity"] = place
            return stated[0]  # type: ignore[no-any-return]
        if given is not None and stated not in ([], [given]) and not table.is_settled("capacity"):
            table.origin.warn(
                f"the column {quoted(table.heading(place))} is left out, and all bins hold {given};"
                " --column capacity= confirms that"
            )
    if given is None:
        raise InputError("does not give the bins' capacity; add --capacity")
    return given


def _choose_size(table: Table, capacity: Number) -> None:
    named = table.candidates("size")
    if table.is_settled("size") and named:
        table.places["size"] = named[0]
        return
    rivals = [place for place in named if table.is_numeric(place)]
    if not rivals and (named or (table.header.candidates.get("size") and not table.unnamed())):
        table.use_likeliest("size")  # reading its cells will say what is wrong with them
        return
    is_guess = not rivals
    rivals = rivals or [
        k for k in table.unnamed() if table.is_numeric(k) and not _counts_rows(table, k)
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
        return typical / capacity if typical <= capacity else -1

    is_plain = folded(table.heading(rivals[0])) == "size" and fill(rivals[0]) >= 0
    place = table.places["size"] = rivals[0] if is_plain else max(rivals, key=fill)
    others = [k for k in rivals if k != place and len(set(table.columns[k])) > 1]
    if others or is_guess:
        table.warn_of_choice("size", others[0] if others else None)


def _counts_rows(table: Table, place: int) -> bool:
    values = table.try_numbers(place)
    if values is None or len(values) < 2:
        return False
    return bool(values[0] <= 1 and (np.diff(values) == 1).all())


def _could_count(table: Table, place: int) -> bool:
    values = table.try_numbers(place)
    return values is not None and not ((values < 0) | (values % 1 != 0)).any()


def _choose_quantity(table: Table) -> None:
    named = table.candidates("quantity")
    if table.is_settled("quantity"):
        table.use("quantity", named)
        return
    vague = [k for k in named if {"amount", "number"} & set(folded(table.heading(k)).split()[-1:])]
    sure = [k for k in named if k not in vague and table.is_numeric(k)]
    guesses = [
        k
        for k in (*vague, *table.unnamed())
        if _could_count(table, k) and not _counts_rows(table, k)
    ]
    if sure:
        place = table.places["quantity"] = sure[0]
        if rivals := [k for k in sure[1:] if table.columns[k] != table.columns[place]]:
            table.warn_of_choice("quantity", rivals[0])
    elif guesses and (guesses[0] in vague or not table.header.titled):
        place = table.places["quantity"] = guesses[0]
        table.origin.warn(
            f"{quoted(table.heading(place))} is taken for the quantities;"
            f" {table.flag('quantity', place)} confirms that, and --column quantity= packs each"
            " row once"
        )
    elif doubts := [
        k for k in (*guesses, *named) if k not in vague and set(table.columns[k]) != {"1"}
    ]:
        table.origin.warn(
            f"each row is packed once, though {quoted(table.heading(doubts[0]))} looks like a"
            f" quantity; {table.flag('quantity', doubts[0])} reads it, and --column quantity="
            " leaves it out"
        )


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


def _warn_of_the_rest(table: Table) -> None:
    """Of columns that say that not all items may share a bin, or that a cut takes room."""
    texts = [k for k in table.candidates("size") if not table.is_numeric(k)]
    groups = [k for k in table.candidates("group") + texts if len(set(table.columns[k]) - {""}) > 1]
    if table.origin.hints.columns.get("group"):
        raise InputError("groups cannot be packed apart in one run; give each a file of its own")
    if groups and not table.is_settled("group"):
        table.origin.warn(
            f"items with another {quoted(table.heading(groups[0]))} may share a bin; give each a"
            " file of its own, or confirm with --column group="
        )
    if table.origin.hints.kerf is None and (kerfs := table.candidates("kerf")):
        heading = quoted(table.heading(kerfs[0]))
        table.origin.warn(f"the column {heading} is left out; give it as --kerf")
