"""Locations as a table of points, on a plan or on the earth."""

import re
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...problems.qap.locations import Locations
from ...problems.qap.matrix import MOST_NODES
from ...text.document import Document
from ...text.tables.accounting import give_account
from ...text.tables.headings import Header, find_header
from ...text.tables.table import Table
from ...text.tables.totals import is_total, labelled_totals, leave_totals_out
from ...text.tables.vocabulary import Vocabulary

ON_A_PLAN = Vocabulary("points", required=("x", "y"), is_loose=True)
ON_EARTH = replace(ON_A_PLAN, required=("latitude", "longitude"))
EARTH_RADIUS = 6371  # km


def points_header(document: Document) -> Header | None:
    # A labelled matrix of locations that are called x and y has them down its side as well.
    if document.arrays or re.search(r'(?mi)^"?y[",;\t]\s*[^\sxz]', document.text[:100_000]):
        return None
    return find_header(document, ON_A_PLAN) or find_header(document, ON_EARTH)


def read_points(document: Document, header: Header) -> Locations:
    table = Table.read(document, header, MOST_NODES).use_required().use_likeliest("name")
    totals = [row for row, label in labelled_totals(table).items() if is_total(label)]
    leave_totals_out(table, totals)
    table.use(
        "name",
        []
        if "name" in table
        else [k for k in table.unnamed()[:1] if k == 0 and not table.is_numeric(k)],
    )
    table.notes |= dict.fromkeys(table.candidates("name"), "it is another name")
    coordinates = _on_a_plan(table) if "x" in table else _on_earth(table)
    give_account(table)
    last, others = coordinates[-1:], coordinates[:-1]
    if len(others) > 2 and np.allclose(last, others.sum(axis=0)) and (last != others).all():
        document.warn(f"{table.where(-1)} is read as a location, but looks like a total")
    if "name" not in table:
        return Locations.points(coordinates)
    names, first = table.texts("name"), dict[str, int]()
    repeated = [first.setdefault(name, k) != k for k, name in enumerate(names)]
    table.refuse(np.array(repeated), "name", "a second location is named {}")
    return Locations.points(coordinates, names)


def _on_a_plan(table: Table) -> Array:
    """In the first axis's unit."""
    table.use("z", table.candidates("z"))
    axes = [table.amounts(axis) for axis in "xyz" if axis in table]
    first = axes[0].unit
    ratios = [own.unit.size / first.size if first and own.unit else 1 for own in axes]
    pairs = zip(axes, ratios, strict=True)
    return np.column_stack([a.values if r == 1 else a.values * float(r) for a, r in pairs])


def _on_earth(table: Table) -> Array:
    degrees = table.numbers("latitude"), table.numbers("longitude")
    table.refuse(np.abs(degrees[0]) > 90, "latitude", "{} is no latitude")
    table.origin.remark("distances are in km, along straight lines through the earth")
    north, east = np.radians(degrees)
    sides = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    return np.asarray(np.round(EARTH_RADIUS * np.column_stack(sides), 4))
