"""What is left to plan of a shop, in the terms that the searches know: jobs and machines.

Pinned operations are taken out, and leave breaks and releases behind. All else that an operation
waits for becomes a *stand-in*, an operation on a *fixed* machine, whose order no search changes:

- A wait follows its operation, on a machine of the job's own.
- A link is a machine with two operations that take no time: one after its source, and then one
  before its target. A wait after a job's end stands between the two, as a job of its own.
- An earliest start is a link from a job that is released then.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....arrays import Array
from ....problems.jssp.breaks import Breaks
from ....problems.jssp.conditions import Conditions
from ....problems.jssp.operations import Operations
from ....problems.jssp.precedence import NO_LINKS

STAND_IN, ANY_TURN = -1, -1


@dataclass(frozen=True)
class Work:
    job: Array
    """By operation. The shop's jobs come first, and some may have nothing left to do."""
    given_op: Array
    turn: Array
    """By operation, on its fixed machine."""
    links: Array
    """Along those machines."""
    first_option: Array
    given_option: Array
    """By option. An operation's quickest is its first."""
    machine: Array
    duration: Array
    machines: int
    release: Array
    due: Array
    weight: Array
    breaks: Breaks
    opening_family: Array
    """By machine of the shop: that of its last pinned operation, or -1."""


def work_of(ops: Operations, conditions: Conditions) -> Work:
    options = np.lexsort((conditions.duration, ops.operation_of_option))
    machines, every = len(ops.machine_names), np.arange(len(ops))
    if not conditions.has_planning:
        columns = options, ops.machine[options], conditions.duration[options], machines
        terms = conditions.release, conditions.due, conditions.weight, conditions.breaks
        turns = np.full(len(ops), ANY_TURN)
        return Work(
            ops.job,
            every,
            turns,
            NO_LINKS,
            ops.first_option,
            *columns,
            *terms,
            np.full(machines, -1),
        )

    is_free, release, earliest = _after_the_pins(ops, conditions)
    wait, is_last = conditions.wait, np.append(np.diff(ops.job) != 0, True)
    waits = np.flatnonzero(is_free & (wait > 0) & ~is_last)
    sources, targets = conditions.precedence.links[is_free[conditions.precedence.links[:, 0]]].T
    held, delayed = np.flatnonzero(earliest), np.flatnonzero(is_last[sources] & (wait[sources] > 0))
    waiting_jobs, own_machine = np.unique(ops.job[waits], return_inverse=True)
    link = machines + len(waiting_jobs) + np.arange(len(sources) + len(held))
    of_links, of_held = link[: len(sources)], link[len(sources) :]
    target_turn = 1 + np.isin(np.arange(len(sources)), delayed)
    added_jobs, free = ops.jobs + np.arange(len(delayed) + len(held)), np.flatnonzero(is_free)
    # Each row: job, the operation that it stands by, on which side, machine, duration and turn.
    parts: list[tuple[Any, ...]] = [
        (ops.job[free], free, 0, STAND_IN, 0, ANY_TURN),
        (ops.job[waits], waits, 1, machines + own_machine, wait[waits], ANY_TURN),
        (ops.job[sources], sources, 2, of_links, 0, 0),
        (ops.job[targets], targets, -1, of_links, 0, target_turn),
        (ops.job[held], held, -1, of_held, 0, 1),
        (added_jobs[: len(delayed)], 0, 1, of_links[delayed], wait[sources[delayed]], 1),
        (added_jobs[len(delayed) :], 0, 1, of_held, 0, 0),
    ]
    rows = np.hstack([np.array(np.broadcast_arrays(*part), np.int64) for part in parts])
    job, op, side, machine, duration, turn = rows[:, np.lexsort(rows[2::-1])]

    is_real = side == 0
    counts = np.where(is_real, np.diff(ops.first_option)[op], 1)
    owner, first_option = np.repeat(np.arange(len(op)), counts), np.append(0, np.cumsum(counts))
    option = options[ops.first_option[op[owner]] + np.arange(len(owner)) - first_option[owner]]
    in_turn = np.flatnonzero(turn >= 0)
    in_turn = in_turn[np.lexsort((turn[in_turn], machine[in_turn]))]
    nothing = np.zeros(len(added_jobs), np.int64)
    return Work(
        job,
        np.where(is_real, op, STAND_IN),
        turn,
        np.column_stack([in_turn[:-1], in_turn[1:]])[turn[in_turn[1:]] > 0],
        first_option,
        np.where(is_real[owner], option, STAND_IN),
        np.where(is_real[owner], ops.machine[option], machine[owner]),
        np.where(is_real[owner], conditions.duration[option], duration[owner]),
        machines + len(waiting_jobs) + len(link),
        np.concatenate([release, nothing[: len(delayed)], earliest[held]]),
        np.append(conditions.due, nothing),
        np.append(conditions.weight, nothing),
        *_machines_after_the_pins(ops, conditions),
    )


def _after_the_pins(ops: Operations, conditions: Conditions) -> tuple[Array, Array, Array]:
    """Which operations are free, the jobs' releases, and the earliest starts that those leave."""
    pins, is_free = conditions.pins, np.ones(len(ops), bool)
    is_free[pins.op] = False
    ready = np.zeros(len(ops), np.int64)
    ready[pins.op] = pins.end + conditions.wait[pins.op]
    earliest = np.maximum(conditions.earliest, conditions.frozen_until)
    sources, targets = conditions.precedence.arcs.T
    np.maximum.at(earliest, targets, ready[sources])
    release, free = conditions.release.copy(), np.flatnonzero(is_free)
    is_done = np.append(np.diff(ops.job) != 0, True)[pins.op]
    release[ops.job[pins.op[is_done]]] = pins.end[is_done]  # such a job ends at its release
    firsts = free[np.diff(ops.job[free], prepend=-1) != 0]
    release[ops.job[firsts]] = np.maximum(release[ops.job[firsts]], earliest[firsts])
    return is_free, release, earliest * (is_free & (earliest > release[ops.job]))


def _machines_after_the_pins(ops: Operations, conditions: Conditions) -> tuple[Breaks, Array]:
    """A machine is closed until its last pinned operation ends, and is then set up for that."""
    pins, breaks = conditions.pins, conditions.breaks
    machine, family = ops.machine[pins.option], conditions.family[pins.op]
    turns, opening = np.lexsort((family, pins.end, pins.start)), np.full(len(ops.machine_names), -1)
    opening[machine[turns]] = family[turns]
    spans = zip(
        (breaks.machine, breaks.start, breaks.end), (machine, 0 * machine, pins.end), strict=True
    )
    return Breaks.merged(*map(np.concatenate, spans)), opening
