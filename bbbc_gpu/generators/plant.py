"""Generated plants: factories with weekly shifts, assemblies and waits."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..backends.random import Random
from ..problems.jssp.tables.weekly import on_each_day
from ..problems.jssp.terms import StatedShop
from ..text.amounts import Amounts
from ..text.units import MINUTE
from .factory import DAY, Draws, csv_lines, factory, tables

WORKDAYS, SHIFT = 5, (6, 22)  # hours; the first machine of each cell works through the night
PARTS, WAITING = 30, 10  # per cent of the jobs, and of the operations
WAITS, NEAREST = (60, 720), 20  # minutes; and the jobs among which a part finds its parent


def plant(
    seed: int, jobs: int, machines: int = 48, families: int = 12, load: int = 72
) -> StatedShop:
    stated = factory(seed, jobs, machines, families, load)
    ops, terms, draws = stated.operations, stated.terms, Draws(Random(seed))
    assert terms.releases
    assert terms.due_dates
    ops.time_unit = MINUTE
    release = terms.releases.values // DAY * 7 // WORKDAYS * DAY
    due = release + (terms.due_dates.values - terms.releases.values) + 1.0 * DAY
    # A part is released with its parent, which is a little further on in the order of the releases.
    order, is_part = release.argsort(kind="stable"), draws.between(11, jobs, 0, 99) < PARTS
    further = np.arange(jobs) + draws.between(12, jobs, 1, NEAREST)
    parts, parents = order[is_part & (further < jobs)], order[further[is_part & (further < jobs)]]
    due[parents], due[parts] = due[parents] + DAY, np.nan
    waits = draws.between(13, len(ops), *WAITS) * (draws.between(14, len(ops), 0, 99) < WAITING)
    start, end = np.array(
        [(0, 24) if name.endswith("-0") else SHIFT for name in ops.machine_names]
    ).T
    shifts = on_each_day(np.arange(len(start)), [list(range(WORKDAYS))] * len(start), start, end)
    links = np.column_stack([ops.offsets[parts + 1] - 1, ops.offsets[parents]])
    planning = replace(terms, breaks=(), shifts=(shifts,), links=links, waits=Amounts(waits))
    return StatedShop(ops, replace(planning, releases=Amounts(release), due_dates=Amounts(due)))


def files(seed: int, **sizes: int) -> dict[str, Iterable[str]]:
    """The lines of each table."""
    stated = plant(seed, **sizes)
    ops, terms = stated.operations, stated.terms
    assert terms.links is not None
    assert terms.waits
    (operations, setups), op = tables(stated), ops.operation_of_option
    parent = np.full(len(ops), "", object)
    parent[terms.links[:, 0]] = np.array(ops.job_names)[ops.job[terms.links[:, 1]]]
    operations = {name + " (min)" * (name == "duration"): x for name, x in operations.items()}
    operations["due"] = ["" if x != x else int(x) for x in operations["due"].tolist()]
    operations |= {"wait": terms.waits.values[op], "parent": parent[op]}
    hours = [(0, 24) if name.endswith("-0") else SHIFT for name in ops.machine_names]
    shifts = {"machine": ops.machine_names, "days": ["Mon-Fri"] * len(hours)}
    shifts |= {name: [f"{own[k]}:00" for own in hours] for k, name in enumerate(("start", "end"))}
    found = {"operations.csv": operations, "setups.csv": setups, "shifts.csv": shifts}
    return {name: csv_lines(columns) for name, columns in found.items()}
