"""Reads a table of the setups between families."""

from dataclasses import replace

import numpy as np

from ....errors import InputError
from ....text.amounts import Amounts
from ....text.tables.accounting import give_account, note_synonyms
from ....text.tables.table import Table
from ....text.tables.vocabulary import Vocabulary
from ..operations import Operations, repeated
from ..terms import GivenSetups, StatedShop, Terms
from .durations import checked_times, with_time_unit
from .names import UNKNOWN, keep_known, machines_of, numbers_of, spread_centres

COLUMNS = Vocabulary("setups", required=("from", "to", "duration"), is_loose=True)


def with_families(ops: Operations, terms: Terms) -> Terms:
    """Where no families are given, each job is its own."""
    if terms.families is not None:
        return terms
    names = [str(ops.job_name(job)) for job in range(ops.jobs)]
    return replace(terms, families=[names[job] for job in ops.job.tolist()])


def with_setups(stated: StatedShop, table: Table) -> StatedShop:
    table.use_required().use_likeliest("machine")
    for role in {"from", "to", "machine"} & table.places.keys():
        note_synonyms(table, role)
    ops, terms = stated.operations, with_families(stated.operations, stated.terms)
    spread_centres(table, terms)
    names = sorted(set(terms.families or ()) - {""})
    known = {name: number for number, name in enumerate(names)}
    what = "job" if stated.terms.families is None else "family"
    before, after = (numbers_of(table, role, known, what) for role in ("from", "to"))
    if stated.terms.families is None:
        table.origin.remark("each job is a family of its own")
        if len(table) and (before == UNKNOWN).all():
            cause = "the shop has no job {}, and no families; --column family=HEADER names those"
            table.refuse(before == UNKNOWN, "from", cause)
    before, after, machines = keep_known(table, before, after, machines_of(table, ops))
    times = checked_times(table, "duration", default="0")
    keys = np.unique(before * len(names) + after, return_inverse=True)[1] + len(table) * machines
    first = np.unique(keys, return_index=True, return_inverse=True)
    differs = times.values != times.values[first[1][first[2]]]
    table.refuse(
        differs, "duration", "an earlier row gives the same setup another duration than {}"
    )
    kept = np.flatnonzero(~repeated(keys))
    pairs = ([names[number] for number in own[kept].tolist()] for own in (before, after))
    setups = GivenSetups(
        machines[kept], next(pairs), next(pairs), replace(times, values=times.values[kept])
    )
    give_account(table)
    setups = _joined(terms.setups, setups) if terms.setups else setups
    return with_time_unit(StatedShop(ops, replace(terms, setups=setups)), table)


def _joined(earlier: GivenSetups, later: GivenSetups) -> GivenSetups:
    units = earlier.duration.unit, later.duration.unit
    if units[0] != units[1] and None in units:
        raise InputError("only one of the tables of setups names its unit")
    factor = float(units[1].size / units[0].size) if units[0] and units[1] else 1
    machine = np.append(earlier.machine, later.machine)
    before, after = earlier.before + later.before, earlier.after + later.after
    if len(set(zip(machine.tolist(), before, after, strict=True))) < len(machine):
        raise InputError("an earlier table has the same pair of families")
    values = np.append(earlier.duration.values, later.duration.values * factor)
    return GivenSetups(machine, before, after, Amounts(values, units[0]))
