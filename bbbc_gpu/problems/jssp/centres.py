"""Work centres: an operation that names one may be done on any of its machines."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...text.tables.accounting import give_account
from ...text.tables.table import Table
from ...text.tables.vocabulary import Vocabulary
from ...text.words import folded
from .operations import MOST_OPERATIONS, repeated
from .tables.names import warn_of_slips
from .terms import StatedShop

COLUMNS = Vocabulary("machines", required=("centre",), is_loose=True)
MOST_MACHINES = 10_000  # of a centre


def with_centres(stated: StatedShop, given: Mapping[str, Sequence[str] | int]) -> StatedShop:
    """A centre has its machines' names, or their number."""
    ops, centres = stated.operations, {}
    for name, own in given.items():
        count = own if isinstance(own, int) else len(own)
        if not 0 < count <= MOST_MACHINES:
            raise InputError(f"the work centre {name} must have 1 to {MOST_MACHINES:,} machines")
        numbered = [name] if count == 1 else [f"{name} {k + 1}" for k in range(count)]
        centres[name] = numbered if isinstance(own, int) else list(own)
    loosely = {folded(name): own for name, own in centres.items()}
    choices = [loosely.get(folded(str(name)), [str(name)]) for name in ops.machine_names]
    counts = np.array(list(map(len, choices)), np.int64)
    if counts[ops.machine].sum() > MOST_OPERATIONS:
        raise InputError(f"the work centres give over {MOST_OPERATIONS:,} alternatives")
    options = np.repeat(np.arange(len(ops.machine)), counts[ops.machine])
    turn = np.arange(len(options)) - options.searchsorted(options)
    names, machine = np.unique([name for own in choices for name in own], return_inverse=True)
    machine = machine[(np.cumsum(counts) - counts)[ops.machine[options]] + turn]
    once = ~repeated(ops.operation_of_option[options] * len(names) + machine)
    wider = ops.with_options(options[once], names[machine[once]].tolist())
    return StatedShop(wider, replace(stated.terms, centres={**stated.terms.centres, **centres}))


def with_table(stated: StatedShop, table: Table) -> StatedShop:
    table.use_required().use("machine", table.candidates("machine"))
    centres: dict[str, Sequence[str] | int] = {}
    if "machine" in table:
        table.notes |= dict.fromkeys(table.candidates("machine"), "it is another name")
        listed: dict[str, list[str]] = {}
        spellings: dict[str, str] = {}
        pairs = zip(table.keys("machine"), table.texts("centre", required=False), strict=True)
        for machine, cell in pairs:
            for name in filter(None, map(str.strip, cell.split("|"))):
                listed.setdefault(spellings.setdefault(folded(name), name), []).append(machine)
        centres |= listed
    elif table.candidates("count"):
        counts = table.use_likeliest("count").numbers("count", default="1")
        table.refuse((counts < 1) | (counts % 1 != 0), "count", "{} is no whole number from 1")
        names = table.keys("centre")
        numbers = np.unique(list(map(folded, names)), return_inverse=True)[1]
        table.refuse(repeated(numbers), "centre", "{} comes twice")
        centres |= zip(names, map(int, counts.tolist()), strict=True)
    else:
        raise InputError("has neither a column of machines nor one of counts")
    known = stated.operations.machine_numbers()
    listed_machines = {
        folded(x) for own in centres.values() if not isinstance(own, int) for x in own
    }
    others = {name: k for name, k in known.items() if folded(name) not in listed_machines}
    used = set(map(folded, known))
    warn_of_slips(
        table, "centre", [x for x in centres if folded(x) not in used], others, "work centre"
    )
    give_account(table)
    return with_centres(stated, centres)
