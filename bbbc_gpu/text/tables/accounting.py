"""Accounts for every column of a table: it has a role, is harmless, or is named in a warning."""

import math
from itertools import combinations, islice

import numpy as np

from ..cells import NOTHING, is_error
from ..dates import looks_like_date
from ..decoding import quoted
from ..origin import NOTE, STEADY, Account, Column
from ..words import word_list, words_of
from .table import Table

MAY_MATTER = "left out, and may matter"
MOST_NAMED = 8  # columns in the warning
MOST_FACTORS = 8  # columns among which a product is looked for


def give_account(table: Table) -> None:
    """The last step of reading any table."""
    for used in table.places:
        table.refuse_errors(used)
        if used in table.header.guessed:
            table.warn_of_choice(used)
    roles = {place: role for role, place in reversed(table.places.items())}
    account, unknown = table.origin.account, []
    for place, cells in enumerate(table.columns):
        if place not in roles and not any(cells):
            continue
        role, remark = roles.get(place), ""
        if role is None:
            role, remark = _without_a_role(table, place)
        if not (role or remark):
            unknown.append(place)
            remark = "its meaning is not known"
        unit = table.units.get(place)
        is_plain = place not in {*table.joint, *table.moved} and role in (
            None,
            NOTE,
            *table.header.vocabulary.roles,
        )
        account.table.append(
            Column(
                table.heading(place),
                role,
                remark,
                unit.name if unit else None,
                next(filter(None, cells), ""),
                table.name(place) if is_plain else None,
                list(table.places).index(role) if role in table.places else len(table.places),
            )
        )
    account.harmless_errors = math.inf
    if unknown:
        _warn_of_unknown(table, unknown)


def _without_a_role(table: Table, place: int) -> tuple[str | None, str]:
    """Numbers and dates that vary are never just passed over, so harmless ones become notes."""
    if place in table.header.waived:
        return None, "as asked"
    if place in table.doubted:
        return None, "see the warning"
    values = set(table.columns[place])
    is_value = table.is_numeric(place) or table.mostly(place, looks_like_date)
    is_steady = len(values) == 1 and (
        len(table) > 1 or not is_value or place not in table.unnamed()
    )
    is_note = table.is_note(place)
    if values <= NOTHING or (is_steady and (is_note or not is_error(min(values)))):
        return None, STEADY
    remark = table.notes.get(place) or "a name or a note" * is_note or _derivation(table, place)
    return NOTE if remark and is_value else None, remark


def _derivation(table: Table, place: int) -> str:
    if not words_of(table.header.headings[place]) and table.counts_rows(place):
        return "it counts the rows"
    if table.header.vocabulary.role(table.heading(place)) is None:
        return ""
    if any(table.columns[place] == table.columns[k] for k in table.places.values()):
        return "it repeats another column"
    factors = factors_of(table, place)
    is_of_used = factors and set(factors) <= set(table.places.values())
    return "it is the product of two other columns" if is_of_used else ""


def factors_of(table: Table, place: int) -> tuple[int, ...]:
    """The two columns whose product it is, if there are such."""
    product = table.try_numbers(place)
    others = (k for k in range(len(table.columns)) if k != place and table.is_numeric(k))
    found = {k: table.try_numbers(k) for k in islice(others, MOST_FACTORS * (product is not None))}
    numbers = {k: values.astype(float) for k, values in found.items() if values is not None}
    return next(
        (
            (a, b)
            for a, b in combinations(numbers, 2)
            for scale in (1, 1000, 60)  # a total may be in a coarser unit
            if product is not None and np.allclose(numbers[a] * numbers[b], product * scale, 2e-3)
        ),
        (),
    )


def note_synonyms(table: Table, role: str) -> None:
    """Other names of the same thing are harmless. A rival that tells more rows apart is not."""
    own = table.columns[table.places[role]]
    wholly = table.header.vocabulary.names_wholly
    for place in table.candidates(role):
        heading = table.heading(place)
        pairs = {pair for pair in zip(own, table.columns[place], strict=True) if all(pair)}
        if len(pairs) == len({name for name, _ in pairs}):
            if not table.is_numeric(place) or not word_list("identifier").isdisjoint(
                words_of(heading)
            ):
                table.notes[place] = f"it follows from the {role}"
        elif wholly(heading) or not wholly(table.heading(table.places[role])):
            table.warn_of_choice(role, place)


def share_columns(table: Table, earlier: Account) -> None:
    """A file may serve twice. A column that has a role in either reading is then accounted for."""
    used = set(earlier.columns.values())
    table.notes |= {
        k: "it has a role in the other reading" for k in table.unused() if table.heading(k) in used
    }
    earlier.warnings = [one for one in earlier.warnings if MAY_MATTER not in one]


def _warn_of_unknown(table: Table, places: list[int]) -> None:
    def named(place: int) -> str:
        cells = table.columns[place]
        if table.header.headings[place]:
            return quoted(table.heading(place))
        row = next(k for k, cell in enumerate(cells) if cell)
        return f"{place + 1} (with {quoted(cells[row])} at {table.where(row, place)})"

    more = len(places) - MOST_NAMED
    listed = ", ".join(map(named, places[:MOST_NAMED])) + f" and {more} more" * (more > 0)
    subject = f"the columns {listed} are" if len(places) > 1 else f"the column {listed} is"
    table.origin.warn(
        f"{subject} {MAY_MATTER}; --column ROLE=HEADER gives a role, and"
        f" --ignore {table.argument(places[0])} or `bbbc inspect --save` confirms it"
    )
