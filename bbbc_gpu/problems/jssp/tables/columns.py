"""Gives the columns of a table of operations their roles, and says what it cannot be sure of."""

import re
from dataclasses import dataclass
from string import ascii_lowercase

import numpy as np

from ....arrays import Array
from ....errors import InputError
from ....text.decoding import quoted
from ....text.tables.headings import WHOLE, Vocabulary, words_of
from ....text.tables.table import NOTHING, Table
from ..operations import numbered

COLUMNS = Vocabulary(
    {
        "job": "job, job id, job name, jobid, work order, production order, order, wo, routing,"
        " lot, batch, part, product, item, project, auftrag",
        "machine": "machine, machine id, machine name, machineid, resource, work center, work"
        " centre, workcenter, workcentre, workstation, work station, station, equipment, mach, mc,"
        " maschine, m",
        "duration": "duration, processing time, time, minutes, hours, process time, proc time, run"
        " time, runtime, cycle time, operation time, op time, machine time, processing, mins, min,"
        " hrs, seconds, days, pt, dur, dauer, t",
        "step": "step, sequence, seq, operation, op, operation order, op order, process order,"
        " stage, task, position, pos, process, rank, index, arbeitsgang",
        "quantity": "quantity, qty, lot size, batch size, order size, pieces, pcs, count, units,"
        " copies",
        "due": "due, due date, deadline, delivery date, ship date, promise date, promised, need"
        " date, required date, target date, liefertermin, termin",
        "weight": "weight, importance, penalty, tardiness weight, job weight, gewicht",
        "family": "family, setup family, setup group, setup class, setup type, changeover group,"
        " changeover family",
    },
    required=("job", "machine", "duration"),
    qualifiers={
        "setup": "setup, set up, changeover, rüstzeit",
        "alternative": "alt, alternative, alternatives, alternate, backup, eligible",
        "capacity": "capacity, parallel, machines available, number of machines, machine count",
        "release": "release, released, arrival, ready, earliest, available",
        "predecessor": "predecessor, predecessors, depends, precedence, after, successor,"
        " prerequisite",
        "delay": "wait, waiting, transport, move, travel, queue, lag, cooling, teardown, cleanup",
        "family": "family",
        "due": "due, deadline, duedate",
        "weight": "weight",
        "ignored": "start, end, finish, completion, date, priority, cost,"
        " price, rate, note, notes, comment, description, status, total, unnamed, customer",
    },
    is_loose=True,
)
# What the search cannot honour, by the role of the column that would state it.
UNSUPPORTED = {
    "alternative": "alternatives are rows of the same job and step, or M1|M2 in a cell",
    "capacity": "each machine does one operation at a time",
    "predecessor": "only the order within each job is kept",
    "delay": "a job may go on as soon as its last operation ends",
}
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "last")
_DIGITS = re.compile(r"[0-9]+")


@dataclass(frozen=True)
class Steps:
    ranks: Array
    """Each row's place in its job's route; only the order of these numbers counts."""
    names: list[str] | None


def is_whole_match(table: Table, place: int) -> bool:
    found = COLUMNS.match(table.heading(place))
    return found is not None and found[0] == WHOLE


def warn_of_rivals(table: Table, role: str) -> None:
    """Another column of the same role matters if it tells rows apart that this one does not."""
    own = table.columns[table.places[role]]
    for place in table.candidates(role):
        is_rival = is_whole_match(table, place) or not is_whole_match(table, table.places[role])
        if is_rival and not table.is_settled(role):
            pairs = {pair for pair in zip(own, table.columns[place], strict=True) if pair[1]}
            if len(pairs) > len({name for name, _ in pairs}):
                table.warn_of_choice(role, place)
                return


def choose_steps(table: Table, job: Array) -> Steps:
    """A column of numbers, or of labels such as O1 and O2, gives the order. Else the rows do."""
    named = table.candidates("step")
    if table.is_settled("step"):
        table.use("step", named)
        ranks = _ranks(table, named[0], job) if named else np.arange(len(job))
        if ranks is None:  # names, of which each job's follow each other as they first appear
            ranks = numbered(list(zip(job.tolist(), table.texts("step"), strict=True)))[1]
        return Steps(ranks, _texts(table, named))
    # With a job column beside it, "Order" can only mean the order of the steps.
    orders = [k for k in table.candidates("job") if "order" in table.heading(k).casefold()]
    found = {k: ranks for k in named + orders if (ranks := _ranks(table, k, job)) is not None}
    distinct = [k for k, ranks in found.items() if not repeats(job, ranks).any()]
    words = [k for k in named if k not in found]
    place = next(
        iter(distinct or [k for k in found if k in named and is_whole_match(table, k)]), None
    )
    if place is None:
        _warn_of_unused_order(table, job)
        if varying := [k for k in found if k in named and len(set(table.columns[k])) > 1]:
            repeating = varying[0]
            table.origin.warn(
                f"each row is an operation, though {quoted(table.heading(repeating))} repeats as"
                f" the steps of alternatives do; {table.flag('step', repeating)} reads it so, and"
                " --column step= leaves it out"
            )
        table.use("operation", words)
        return Steps(np.arange(len(job)), _texts(table, words))
    table.use("step", [place])
    table.use("operation", words)
    route = np.lexsort((found[place], job))
    if rivals := [k for k in distinct if not np.array_equal(np.lexsort((found[k], job)), route)]:
        table.warn_of_choice("step", rivals[0])
    return Steps(found[place], _texts(table, words or [place]))


def _texts(table: Table, places: list[int]) -> list[str] | None:
    return table.columns[places[0]] if places else None


def _ranks(table: Table, place: int, job: Array) -> Array | None:
    cells = table.columns[place]
    if table.is_numeric(place):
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
    return bool({"step", "sequence", "seq", "stage"} & set(words_of(table.heading(place))))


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
            table.origin.warn(
                f"the rows give each job's order, though {quoted(table.heading(place))} looks like"
                f" its steps; {table.flag('step', place)} reads it, and --column step= leaves it"
                " out"
            )
            return


def warn_of_the_rest(table: Table) -> None:
    for role, instead in UNSUPPORTED.items():
        if role in table:
            continue
        if table.origin.hints.columns.get(role):
            raise InputError(f"--column {role} cannot be honoured: {instead}")
        for place in table.candidates(role):
            values = set(table.columns[place]) - {*NOTHING, "1" if role == "capacity" else "0"}
            if values:
                table.origin.warn(
                    f"the column {quoted(table.heading(place))} is left out: {instead};"
                    f" --column {role}= confirms that"
                )
                break
    if quantities := table.candidates("quantity"):
        place = quantities[0]
        if set(table.columns[place]) - {"", "1"} and table.is_numeric(place):
            table.origin.warn(
                f"the durations are taken to be for all of {quoted(table.heading(place))};"
                f" {table.flag('quantity', place)} multiplies them by it, and --column quantity="
                " does not"
            )
