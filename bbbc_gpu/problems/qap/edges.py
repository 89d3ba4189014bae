"""Gives the columns of a table of edges their roles, in a file or in a data frame."""

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...text.decoding import quoted
from ...text.tables.accounting import note_synonyms
from ...text.tables.table import Table
from ...text.tables.vocabulary import Vocabulary
from ...text.words import is_one_of, mentions, word_list, words_of

COLUMNS = Vocabulary("edges", required=("from", "to"), is_loose=True)
TIMESTAMPS = 6e8, 2.2e9  # seconds since 1970, from 1989 to 2039


def choose_columns(table: Table) -> None:
    table.use_required()
    for end in ("from", "to"):
        note_synonyms(table, end)
    for place in table.unused():
        cells = set(table.columns[place][:1000])
        if all(is_one_of("directed", cell) or is_one_of("undirected", cell) for cell in cells):
            table.places.setdefault("direction", place)
    named = table.candidates("weight")
    if table.is_settled("weight"):
        table.waive(filter(table.is_numeric, [] if named else table.unnamed()))
        return table.use("weight", named)
    named = [k for k in named if table.is_numeric(k) or COLUMNS.names_wholly(table.heading(k))]
    table.use("weight", named or _likely_weights(table))
    for rival in named[1:]:
        table.warn_of_choice("weight", rival)
    return None


def _likely_weights(table: Table) -> list[int]:
    """The only column of amounts, or the third where there are no headings."""
    places = [k for k in table.unnamed() if not _is_label(table, k)]
    for place in places:
        if _holds_timestamps(table, place):
            table.doubt(
                "weight",
                place,
                f"{quoted(table.heading(place))} looks like timestamps, and is left out;"
                f" {table.flag('weight', place)} makes it the weights, and --column weight="
                " confirms that",
            )
    places = [k for k in places if k not in table.doubted]
    if not table.header.titled:
        return [k for k in places if k == 2]
    places = list(filter(table.is_numeric, places))
    if len(places) > 1:
        raise InputError(
            f"{table.origin.place(table.header.line)}: any of the columns"
            f" {list(map(table.heading, places))} could hold the weights; name one weight, or give"
            " --column weight=HEADER"
        )
    return places


def _is_label(table: Table, place: int) -> bool:
    words = words_of(table.header.headings[place])
    return table.header.titled and (not words or words[-1] in word_list("identifier"))


def _holds_timestamps(table: Table, place: int) -> bool:
    values = table.try_numbers(place)
    if values is None or not len(values):
        return False
    rises = len(values) > 4 and values[0] < values[-1] and (np.diff(values) >= 0).all()
    if rises and mentions("time", table.heading(place)):
        return True
    first, last = TIMESTAMPS
    return any(first * k <= values.min() and values.max() <= last * k for k in (1, 1e3, 1e6))


def are_mutual(table: Table) -> Array | None:
    """By row, where a column says which edges are undirected."""
    if "direction" not in table:
        return None
    cells = table.texts("direction")
    mutual = {cell for cell in set(cells) if is_one_of("undirected", cell)}
    return np.array([cell in mutual for cell in cells], bool)


def mirrored(
    ends: Array, others: Array, weights: Array, which: Array
) -> tuple[Array, Array, Array]:
    """With those edges once more, the other way."""
    which = which & (ends != others)
    return (
        np.append(ends, others[which]),
        np.append(others, ends[which]),
        np.append(weights, weights[which]),
    )
