"""Brandimarte's layout of a flexible job shop, which may end in a matrix of setups a machine."""

from itertools import pairwise

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...problems.jssp.operations import MOST_OPERATIONS, Operations, repeated
from ...problems.jssp.problem import JobShop
from ...problems.jssp.terms import GivenSetups, StatedShop, Terms
from ...text.amounts import Amounts
from ...text.numbers import Numbers


def looks_flexible(numbers: Numbers) -> bool:
    """Each row counts a job's operations, and for each of those its pairs of machine and time."""
    if len(numbers.counts) < 2 or not 2 <= numbers.counts[0] <= 3 or numbers.values[0] < 1:
        return False
    rows = int(min(numbers.values[0], 10))
    for start, stop in pairwise(numbers.starts[1 : rows + 2].tolist()):
        row, at = numbers.values[start:stop].tolist(), 1
        for _ in range(int(min(row[0], len(row)))):
            at += 1 + 2 * max(int(row[at]), 1) if at < len(row) else len(row)
        if at != len(row) or row[0] < 1:
            return False
    return True


def read_flexible(numbers: Numbers) -> JobShop:
    if not len(numbers.counts) or not 2 <= numbers.counts[0] <= 3:
        raise InputError("the first line must give the numbers of jobs and of machines")
    jobs = numbers.count_at(0, "jobs", MOST_OPERATIONS)
    machines = numbers.count_at(1, "machines", MOST_OPERATIONS)
    lengths, heads, end = _outline(numbers, jobs, machines)
    counts = numbers.values[heads].astype(np.int64)
    firsts = np.cumsum(counts) - counts
    places = np.repeat(heads + 1 - 2 * firsts, counts) + 2 * np.arange(counts.sum())
    machine, duration = numbers.values[places], numbers.values[places + 1]

    def refuse(faults: Array, offset: int, cause: str) -> None:
        if faults.any():
            place = places[faults.argmax()] + offset
            raise numbers.fault(place, cause.format(f"{numbers.values[place]:.15g}"))

    least = int(not (machine == 0).any() or (machine == machines).any())
    outside = (machine < least) | (machine >= least + machines) | (machine % 1 != 0)
    refuse(outside, 0, f"machine {{}} is not one of {least} to {least + machines - 1}")
    refuse(duration < 0, 1, "the duration {} is negative")
    pairs = np.repeat(np.arange(len(counts)), counts) * (machines + 1) + machine.astype(np.int64)
    refuse(repeated(pairs), 0, "the operation has machine {} twice")
    ops = Operations(lengths, machine, duration, options=counts)
    if end == len(numbers.values):
        return JobShop(ops)
    return JobShop(StatedShop(ops, _setups(numbers, end, ops, machines, least)))


def _outline(numbers: Numbers, jobs: int, machines: int) -> tuple[Array, Array, int]:
    """Each job's number of operations, where each operation begins, and where the last job ends."""
    values, at = numbers.values.tolist(), int(numbers.counts[0])
    lengths: list[int] = []
    heads = []
    # Where each job has a line, a slip is named on its own line and not where the count goes wrong.
    line_starts = set(numbers.starts.tolist())
    is_lined = len(numbers.counts) - 1 in (jobs, jobs + machines * jobs)

    def count(what: str, least: int, most: int) -> int:
        if at >= len(values):
            raise numbers.fault(
                len(values) - 1, f"the file ends within job {len(lengths)} of {jobs}"
            )
        if values[at] % 1 or not least <= values[at] <= most:
            raise numbers.fault(
                at, f"{values[at]:.15g} is no number of {what} from {least} to {most:,}"
            )
        return int(values[at])

    for _ in range(jobs):
        begun = at
        lengths.append(0)
        lengths[-1] = count("operations", 0, MOST_OPERATIONS)
        at += 1
        for _ in range(lengths[-1]):
            heads.append(at)
            at += 1 + 2 * count("machines for an operation", 1, machines)
        if at > len(values) or (is_lined and at < len(values) and at not in line_starts):
            raise numbers.fault(begun, "the job has other numbers than its counts promise")
    return np.array(lengths, np.int64), np.array(heads, np.int64), at


def _setups(numbers: Numbers, first: int, ops: Operations, machines: int, least: int) -> Terms:
    """A matrix for each machine, between the jobs or between all operations."""
    times = numbers.values[first:]
    family = np.arange(len(ops)) if len(times) != machines * ops.jobs**2 else ops.job
    count = ops.jobs if family is ops.job else len(ops)
    if len(times) != machines * count**2:
        raise numbers.fault(
            first,
            f"{len(times):,} numbers follow the {ops.jobs} jobs, where their setups would be"
            f" {machines * ops.jobs**2:,}, or {machines * count**2:,} between operations",
        )
    numbers.refuse(times < 0, first, "the setup {} is negative")
    cubes = times.reshape(machines, count, count)[np.array(ops.machine_names, np.int64) - least]
    has_work = np.bincount(family, minlength=count) > 0
    machine, before, after = np.nonzero((cubes != 0) & has_work & has_work[:, None])
    names = np.array(list(map(str, range(count))), object)
    setups = GivenSetups(
        machine,
        names[before].tolist(),
        names[after].tolist(),
        Amounts(cubes[machine, before, after]),
    )
    return Terms(families=names[family].tolist(), setups=setups)
