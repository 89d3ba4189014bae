"""The operations whose machine and start are settled: those that are running, or are frozen."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ..numbers import first_where
from .breaks import Breaks
from .operations import Operations
from .precedence import Precedence
from .setups import Setups


class Rules(Protocol):
    """Those of a shop's conditions that a pinned operation must keep."""

    duration: Array
    release: Array
    earliest: Array
    wait: Array
    family: Array
    precedence: Precedence
    breaks: Breaks
    setups: Setups


@dataclass(frozen=True)
class Former:
    """The previous plan by operation, in whole numbers."""

    is_known: Array
    start: Array
    option: Array
    """-1 where the operation is new, or can no longer be done on its machine."""


@dataclass(frozen=True)
class Pins:
    op: Array
    option: Array
    start: Array
    end: Array
    is_running: Array

    @classmethod
    def of(
        cls,
        ops: Operations,
        rules: Rules,
        running: Array | None,
        former: Former | None,
        until: int | None,
        doubts: list[str],
    ) -> "Pins":
        """Raises InputError, which names a frozen operation that no longer fits."""
        options = np.full(len(ops), -1)
        if running is not None and running.any():
            options = _running_options(ops, rules.precedence, running, former, doubts)
        is_running, starts = options >= 0, np.zeros(len(ops), np.int64)
        is_pinned = is_running
        if former is not None and until is not None:
            is_frozen = former.is_known & (former.start < until) & ~is_running
            is_pinned = is_running | is_frozen
            options = np.where(is_frozen, former.option, options)
            starts = np.where(is_frozen, former.start, 0)
            _refuse(ops, np.flatnonzero(is_frozen & (options < 0)), "cannot be done on its machine")
        op = np.flatnonzero(is_pinned)
        option, start, machine = options[op], starts[op], ops.machine[options[op]]
        _refuse(ops, op[start < 0], "was to start before this plan begins; is it done, or running?")
        reopens = rules.breaks.finish(machine, start, np.ones_like(start)) - 1
        _refuse(ops, op[(reopens > start) & ~is_running[op]], "would start in a break")
        end = rules.breaks.finish(machine, reopens, rules.duration[option])
        pins = cls(op, option, reopens, end, is_running[op])
        if len(op):
            pins._check(ops, rules, is_pinned)
        return pins

    def __len__(self) -> int:
        return len(self.op)

    def _check(self, ops: Operations, rules: Rules, is_pinned: Array) -> None:
        least = np.maximum(rules.earliest[self.op], rules.release[ops.job[self.op]])
        _refuse(ops, self.op[(self.start < least) & ~self.is_running], "may not start so early")
        ready, start = np.full(len(ops), np.iinfo(np.int64).max), np.zeros(len(ops), np.int64)
        ready[self.op], start[self.op] = self.end + rules.wait[self.op], self.start
        sources, targets = rules.precedence.arcs.T
        is_early = is_pinned[targets] & (start[targets] < ready[sources])
        _refuse(ops, targets[is_early], "must wait for {}", sources[is_early])

        machine, family = ops.machine[self.option], rules.family[self.op]
        turns = np.lexsort((family, self.end, self.start, machine))
        earlier, later = (own[np.diff(machine[turns]) == 0] for own in (turns[:-1], turns[1:]))
        setup = rules.setups.between(machine[later], family[earlier], family[later])
        is_early = self.start[later] < rules.breaks.finish(machine[later], self.end[earlier], setup)
        cause = "would start before its machine is ready after {}"
        _refuse(ops, self.op[later[is_early]], cause, self.op[earlier[is_early]])


def _refuse(ops: Operations, faulty: Array, cause: str, others: Array | None = None) -> None:
    first_where(
        np.ones(len(faulty), bool),
        lambda k: InputError(
            f"{ops.label(faulty[k])} is frozen, but no longer fits: it"
            f" {cause.format('' if others is None else ops.label(others[k]))}"
        ),
    )


def _running_options(
    ops: Operations,
    precedence: Precedence,
    running: Array,
    former: Former | None,
    doubts: list[str],
) -> Array:
    """Each is on its machine of the previous plan, or else on the first that is free."""
    options, taken = np.full(len(ops), -1), dict[int, int]()
    waits_for = dict(precedence.arcs[running[precedence.arcs[:, 1]], ::-1].tolist())
    choices = {}
    for op in np.flatnonzero(running).tolist():
        known = int(former.option[op]) if former else -1
        choices[op] = [known] if known >= 0 else list(range(*ops.first_option[op : op + 2]))
    for op in sorted(choices, key=lambda op: len(choices[op])):
        free = [option for option in choices[op] if ops.machine[option] not in taken]
        if op in waits_for or not free:
            other = waits_for[op] if op in waits_for else taken[ops.machine[choices[op][0]]]
            how = "it waits for" if op in waits_for else "its machine has"
            doubts.append(
                f"{ops.label(op)} is said to be running, but {how} {ops.label(other)}; it is"
                " planned as open"
            )
            continue
        options[op], taken[ops.machine[free[0]]] = free[0], op
        if len(choices[op]) > 1:
            doubts.append(
                f"{ops.label(op)} is running, and is taken to be on"
                f" {ops.machine_names[ops.machine[free[0]]]}; its row, or --previous, can name its"
                " machine"
            )
    return options
