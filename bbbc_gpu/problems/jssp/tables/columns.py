"""Gives the columns of a table of operations their roles, and says what it cannot be sure of."""

import re
from string import ascii_lowercase

import numpy as np

from ....arrays import Array
from ....errors import InputError
from ....text.cells import NOTHING, is_error
from ....text.decoding import quoted
from ....text.tables.table import Table
from ....text.tables.vocabulary import Vocabulary
from ....text.words import entries, mentions
from ..operations import numbered

COLUMNS = Vocabulary("operations", required=("job", "machine", "duration"), is_loose=True)
# What the search cannot honour, by the role of the column that would state it.
UNSUPPORTED = {
    "alternative": "alternatives are rows of the same job and step, or M1|M2 in a cell",
    "capacity": "each machine does one operation at a time",
    "predecessor": "a column `after` says what an operation waits for",
    "delay": "a column `wait` is the time after an operation, in which its machine is free",
    "operator": "operators and tools are not planned, so one may be needed in two places at once",
}
_ORDINALS = entries("words.ordinals")
_DIGITS = re.compile(r"[0-9]+")


def is_whole_match(table: Table, place: int) -> bool:
    return COLUMNS.names_wholly(table.heading(place))


def choose_job(table: Table) -> None:
    """A name that never leaves its machine is an operation's, whatever its heading says."""
    places = table.candidates("job")
    table.use_likeliest("job", "machine")
    machines = table.columns[table.places["machine"]]

    def moves(place: int) -> bool:
        cells = table.columns[place]
        return len(set(zip(cells, machines, strict=True))) > len(set(cells))

    if len(places) < 2 or moves(places[0]) or len(set(table.columns[places[0]])) == len(table):
        return
    others = [k for k in places[1:] if moves(k) and is_whole_match(table, k)]
    if others and not table.is_numeric(places[0]) and len(set(machines)) > 1:
        table.places |= {"job": others[0], "operation": places[0]}


def choose_steps(table: Table, job: Array) -> Array:
    """Each row's rank in its job: by a column of numbers or of labels such as O1, or by rows."""
    named = table.candidates("step")
    table.use("operation", table.candidates("operation"))
    given = [table.places["operation"]] if "operation" in table else []
    if table.is_settled("step"):
        table.use("step", named)
        ranks = _ranks(table, named[0], job) if named else np.arange(len(job))
        if ranks is None:  # names, of which each job's follow each other as they first appear
            ranks = numbered(list(zip(job.tolist(), table.texts("step"), strict=True)))[1]
        if not named:
            _warn_of_unused_order(table, job)
        return ranks
    # With a job column beside it, "Order" can only mean the order of the steps.
    orders = [k for k in table.candidates("job") if _may_be_step(table.heading(k))]
    found = {k: ranks for k in named + orders if (ranks := _ranks(table, k, job)) is not None}
    distinct = [k for k, ranks in found.items() if not repeats(job, ranks).any()]
    words = given or [k for k in named if k not in found]
    place = next(
        iter(distinct or [k for k in found if k in named and is_whole_match(table, k)]), None
    )
    if place is None:
        _warn_of_unused_order(table, job)
        if varying := [k for k in found if k in named and len(set(table.columns[k])) > 1]:
            repeating = varying[0]
            table.doubt(
                "step",
                repeating,
                f"each row is an operation, though {quoted(table.heading(repeating))} repeats as"
                f" the steps of alternatives do; {table.flag('step', repeating)} reads it so, and"
                " --column step= leaves it out",
            )
        table.use("operation", words)
        return np.arange(len(job))
    table.use("step", [place])
    table.use("operation", words)
    table.notes |= dict.fromkeys(distinct, "it gives the same order")
    route = np.lexsort((found[place], job))
    if rivals := [k for k in distinct if not np.array_equal(np.lexsort((found[k], job)), route)]:
        table.warn_of_choice("step", rivals[0])
    return found[place]


def _may_be_step(heading: str) -> bool:
    return any(match.role == "step" for match in COLUMNS.matches(heading))


def _ranks(table: Table, place: int, job: Array) -> Array | None:
    cells = table.columns[place]
    if table.is_numeric(place) or any(map(is_error, set(cells))):
        if all(cells) and (values := table.try_numbers(place)) is not None:
            return values
        if not is_whole_match(table, place):
            return None
        table.places["step"] = place
        return table.numbers("step")  # it names the cell that is at fault
    words = {cell: cell.casefold() for cell in set(cells)}
    for series in (_ORDINALS, tuple(ascii_lowercase)):
        if set(words.values()) <= set(series) and (series is _ORDINALS or _is_step(table, place)):
            return np.array([series.index(words[cell]) for cell in cells])
    numbers = {cell: tuple(int(n[:18]) for n in _DIGITS.findall(cell)) for cell in set(cells)}
    if not all(numbers.values()):
        return None
    # Within a job the labels must differ in their numbers alone, as "drill 8" and "coat 2" do not.
    stems = {cell: _DIGITS.sub("", cell).casefold().replace(" ", "") for cell in numbers}
    if len(set(zip(job.tolist(), map(stems.get, cells), strict=True))) > job.max() + 1:
        return None
    rank = {key: k for k, key in enumerate(sorted(set(numbers.values())))}
    return np.array([rank[numbers[cell]] for cell in cells])


def _is_step(table: Table, place: int) -> bool:
    """Letters count steps, but under "operation" they may as well be names."""
    return mentions("sequence", table.heading(place))


def repeats(job: Array, step: Array) -> Array:
    """Whether each row's job has its step in an earlier row too."""
    order = np.lexsort((step, job))
    found = np.zeros(len(job), bool)
    found[order[1:]] = (np.diff(job[order]) == 0) & (np.diff(step[order]) == 0)
    return found


def _warn_of_unused_order(table: Table, job: Array) -> None:
    by_row = np.argsort(job, kind="stable")
    for place in table.unnamed():
        ranks = _ranks(table, place, job) if table.mostly(place, _DIGITS.search) else None
        if ranks is None or repeats(job, ranks).any():
            continue
        route = np.lexsort((ranks, job))
        gaps = np.diff(ranks[route])[np.diff(job[route]) == 0]
        if len(set(gaps.tolist())) == 1 and not np.array_equal(route, by_row):
            table.doubt(
                "step",
                place,
                f"the rows give each job's order, though {quoted(table.heading(place))} looks like"
                f" its steps; {table.flag('step', place)} reads it, and --column step= leaves it"
                " out",
            )
            return


def warn_of_the_rest(table: Table) -> None:
    for role, instead in UNSUPPORTED.items():
        if role in table:
            continue
        if table.origin.hints.columns.get(role):
            raise InputError(f"--column {role} cannot be honoured: {instead}")
        for place in set(table.candidates(role)) - table.notes.keys():
            if set(table.columns[place]) - {*NOTHING, "1" if role == "capacity" else "0"}:
                table.doubt(
                    role,
                    place,
                    f"the column {quoted(table.heading(place))} is left out: {instead};"
                    f" --column {role}= confirms that",
                )
            else:
                table.notes[place] = "it asks for nothing"
