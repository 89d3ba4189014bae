"""The tables of --facilities and --locations, which give a QAP its zones and capacities."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...problems.qap.matrix import MOST_NODES
from ...problems.qap.roster import Roster
from ...text.cells import NOTHING
from ...text.decoding import quoted
from ...text.document import Document
from ...text.origin import NOTE
from ...text.tables.accounting import give_account, share_columns
from ...text.tables.headings import complete_header
from ...text.tables.table import Table
from ...text.tables.vocabulary import Vocabulary
from ..documents import in_a_sheet, naming, open_document, titled
from ..spec import File, Reading

FACILITY_COLUMNS = Vocabulary("facilities", required=("name", "zone"))
LOCATION_COLUMNS = Vocabulary("locations", required=("name",))
SEPARATOR = "|"


def zones_and_capacity(reading: Reading, facilities: Roster, locations: Roster) -> dict[str, Any]:
    """The arguments of QAP. Who is not listed may go anywhere, or has the usual capacity."""
    found: dict[str, Any] = {"capacity": reading.hints.capacity}
    of_locations: dict[int, str] = {}
    if "locations" in reading.flags:
        with naming(source := os.fspath(reading.flags["locations"])):
            table = _table(reading, source, "locations", LOCATION_COLUMNS)
            numbers = _numbers(table, locations)
            if "zone" in table:
                of_locations = _labels(table, numbers)
            elif "capacity" not in table:
                raise InputError("has no column zone or capacity; give --column zone=HEADER")
            if "capacity" in table:
                usual = 1 if found["capacity"] is None else found["capacity"]
                found["capacity"] = np.full(locations.count, usual, float)
                found["capacity"][numbers] = _capacities(table, usual)
        if of_locations and "facilities" not in reading.flags:
            table.origin.warn("the zones make no difference without --facilities")
    if "facilities" in reading.flags:
        if not of_locations:
            raise InputError("--facilities needs --locations, with the zone of each location")
        with naming(source := os.fspath(reading.flags["facilities"])):
            table = _table(reading, source, "facilities", FACILITY_COLUMNS)
            cells = _labels(table, _numbers(table, facilities), set(of_locations.values()))
        sets = {k: {x.strip() for x in cell.split(SEPARATOR)} for k, cell in cells.items()}
        found["zones"] = (
            [sets.get(k) for k in range(facilities.count)],
            [of_locations.get(k) for k in range(locations.count)],
        )
    return found


def _table(reading: Reading, source: str, flag: str, vocabulary: Vocabulary) -> Table:
    def read(document: Document) -> Table:
        header = complete_header(document, vocabulary)
        return Table.read(document, header, MOST_NODES).use_likeliest(
            *(role for role in vocabulary.roles if role != NOTE)
        )

    document = open_document(source, replace(reading.hints_of(flag), capacity=None))[0]
    document, table = in_a_sheet(titled(document, flag), read, warns=False)
    if not len(table):
        raise InputError("has no rows under its header")
    for role in table.places:
        if table.candidates(role) and not table.is_settled(role) and role != "name":
            table.warn_of_choice(role, table.candidates(role)[0])
    table.notes |= dict.fromkeys(table.candidates("name"), "it is another name")
    for earlier in (file.document.account for file in reading.files if file.name == source):
        share_columns(table, earlier)
    give_account(table)
    reading.files.append(File(flag, source, document, flag))
    return table


def _numbers(table: Table, roster: Roster) -> list[int]:
    """Where they have no names, they go by number: from 0 as in a result, or else from 1."""
    cells, names = table.texts("name"), roster.names
    if names is None:
        first = int("0" not in cells and str(roster.count) in cells)
        names = range(first, first + roster.count)
        if not first and "0" not in cells:
            table.origin.warn(f"each {roster.role} goes by its number from 0, as in a result")
    number = {str(name): k for k, name in enumerate(names)}
    cause = f"there is no {roster.role} {{}}"
    table.refuse(np.array([cell not in number for cell in cells]), "name", cause)
    first_row: dict[str, int] = {}
    repeated = [first_row.setdefault(cell, row) != row for row, cell in enumerate(cells)]
    table.refuse(np.array(repeated), "name", f"the {roster.role} {{}} is listed twice")
    return [number[cell] for cell in cells]


def _labels(table: Table, numbers: list[int], known: set[str] | None = None) -> dict[int, str]:
    """Those of the locations; or those of the facilities, which must be among the `known`."""
    cells = table.texts("zone", required=False)
    if known is None:
        table.refuse(np.array([SEPARATOR in c for c in cells]), "zone", "{} is not one zone")
        table.warn_of_spellings("the zone", cells)
    for row, cell in enumerate(cells if known else ()):
        for label in (part.strip() for part in cell.split(SEPARATOR) if cell not in NOTHING):
            if known and label not in known:
                place = table.where(row, table.places["zone"])
                raise InputError(f"{place}: no location has the zone {quoted(label)}")
    return {k: cell for k, cell in zip(numbers, cells, strict=True) if cell not in NOTHING}


def _capacities(table: Table, usual: float) -> Any:
    values = table.numbers("capacity", default=str(usual))
    table.refuse((values < 0) | (values % 1 != 0), "capacity", "{} is no whole number from 0")
    return values
