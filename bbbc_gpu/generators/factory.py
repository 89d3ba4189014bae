"""Generated factories with every feature: cells of machines, families, shifts and due dates."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..backends.random import Random, below
from ..errors import InputError
from ..problems.jssp.operations import MOST_OPERATIONS, Operations
from ..problems.jssp.problem import JobShop
from ..problems.jssp.terms import ANY_MACHINE, GivenBreaks, GivenSetups, StatedShop, Terms
from ..text.amounts import Amounts

CELL = 4  # machines that can do each other's work; all but the first stop at night
DAY, NIGHT = 1440, 480  # minutes
STEPS, DURATIONS, SETUPS = (4, 10), (10, 120), (5, 40)  # the least and the most
WEIGHTS = np.array([1, 2, 2, 2, 4])


@dataclass(frozen=True)
class Draws:
    random: Random

    def between(self, stream: int, count: int, least: int, most: int) -> Array:
        return least + below(self.random.bits(stream), np.arange(count), most - least + 1)


def factory(
    seed: int, jobs: int, machines: int = 48, families: int = 12, load: int = 72
) -> StatedShop:
    """`load` is the per cent of the working time that the quickest options would take."""
    if min(jobs, machines, families, load) < 1 or jobs * STEPS[1] * CELL > 4 * MOST_OPERATIONS:
        raise InputError(
            f"all counts must be positive, for {MOST_OPERATIONS // STEPS[1]:,} jobs at most"
        )
    if max(machines, families**2) > 10**6:
        raise InputError("there may be 1,000,000 machines and 1,000 families at most")
    draws, cells = Draws(Random(seed)), -(-machines // CELL)
    lengths = draws.between(0, jobs, *STEPS)
    n = int(lengths.sum())
    cell = draws.between(1, n, 0, machines - 1) // CELL
    size = np.minimum(machines - CELL * cell, CELL)
    options = np.minimum(draws.between(2, n, 1, CELL), size)
    owner = np.repeat(np.arange(n), options)
    turn = np.arange(len(owner)) - (np.cumsum(options) - options)[owner]
    machine = CELL * cell[owner] + (draws.between(3, n, 0, 11)[owner] + turn) % size[owner]
    duration = draws.between(4, n, *DURATIONS)[owner] * draws.between(5, len(owner), 80, 140) // 100
    names = np.array([f"C{m // CELL}-{m % CELL}" for m in range(machines)], object)
    ops = Operations(
        lengths, names[machine].tolist(), duration, [f"J{j}" for j in range(jobs)], options=options
    )

    work = np.add.reduceat(np.minimum.reduceat(duration, ops.first_option[:-1]), ops.offsets[:-1])
    a_day = machines * DAY - (machines - cells) * NIGHT
    days = max(round(int(work.sum()) * 100 / load / a_day), 1)
    release = DAY * draws.between(6, jobs, 0, days - 1)
    due = release + work * draws.between(7, jobs, 200, 600) // 100
    labels = np.array([f"F{k}" for k in range(families)], object)[
        draws.between(8, jobs, 0, families - 1)
    ]
    weights = WEIGHTS[draws.between(9, jobs, 0, len(WEIGHTS) - 1)]
    terms = Terms(
        Amounts(release), Amounts(due), weights, labels[ops.job].tolist(), objective="tardiness"
    )
    setups, breaks = _setups(draws, sorted(set(labels))), _nights(ops, 2 * days + 10)
    return StatedShop(ops, replace(terms, setups=setups, breaks=breaks))


def _setups(draws: Draws, families: list[str]) -> GivenSetups:
    pairs = [(before, after) for before in families for after in families if before != after]
    times = Amounts(draws.between(10, len(pairs), *SETUPS))
    machine = np.full(len(pairs), ANY_MACHINE)
    return GivenSetups(machine, [pair[0] for pair in pairs], [pair[1] for pair in pairs], times)


def _nights(ops: Operations, days: int) -> tuple[GivenBreaks, ...]:
    resting = np.flatnonzero([not name.endswith("-0") for name in ops.machine_names])
    end = np.tile(DAY * np.arange(1, days + 1), len(resting))
    breaks = GivenBreaks(resting.repeat(days), Amounts(end - NIGHT), Amounts(end))
    return (breaks,) if len(end) else ()


def tables(stated: StatedShop) -> tuple[dict[str, Any], dict[str, Any]]:
    """The columns of its operations and of its setups."""
    ops, terms = stated.operations, stated.terms
    assert terms.releases
    assert terms.due_dates
    assert terms.weights is not None
    assert terms.setups
    op = ops.operation_of_option
    job, machines = ops.job[op], np.array(ops.machine_names, object)
    operations = {
        "job": np.array(ops.job_names, object)[job],
        "step": op - ops.offsets[job] + 1,
        "machine": machines[ops.machine],
        "duration": ops.duration,
        "family": np.array(terms.families, object)[op],
        "release": terms.releases.values[job],
        "due": terms.due_dates.values[job],
        "weight": terms.weights[job],
    }
    setups = {
        "from": terms.setups.before,
        "to": terms.setups.after,
        "duration": terms.setups.duration.values,
    }
    return operations, setups


def files(seed: int, **sizes: int) -> dict[str, Iterable[str]]:
    """The lines of each table."""
    stated = factory(seed, **sizes)
    (operations, setups), machines = (
        tables(stated),
        np.array(stated.operations.machine_names, object),
    )
    breaks: dict[str, Any] = {"machine": [], "start": [], "end": []}
    for nights in stated.terms.breaks:
        breaks = {
            "machine": machines[nights.machine],
            "start": nights.start.values,
            "end": nights.end.values,
        }
    return {
        "operations.csv": csv_lines(operations),
        "setups.csv": csv_lines(setups),
        "breaks.csv": csv_lines(breaks),
    }


def csv_lines(columns: dict[str, Any]) -> Iterator[str]:
    yield ",".join(columns)
    cells = (map(str, np.asarray(column).tolist()) for column in columns.values())
    yield from map(",".join, zip(*cells, strict=True))


def without(stated: StatedShop, *features: str) -> JobShop:
    """Of setups, breaks and due dates."""
    terms = replace(stated.terms, objective="makespan") if "due dates" in features else stated.terms
    terms = replace(terms, setups=None) if "setups" in features else terms
    return JobShop(
        replace(stated, terms=replace(terms, breaks=()) if "breaks" in features else terms)
    )
