"""The strong start of a QAP in groups: a whole run of the method on its coarse QAP."""

import time
from dataclasses import dataclass, replace

import numpy as np

from ....backends.random import Random
from ....engine.context import Context
from ....engine.loop import Loop
from ....engine.population import Population
from ....engine.state import State
from ...budget import Budget
from ...sizing import HORIZON_SHARE, sized
from .coarse import Coarse
from .recipes import short_searches
from .searchable import DenseSearchable

LATEST_SHARE = 0.85  # of the time that is left, by which a start ends however slow the machine is


@dataclass(frozen=True)
class GroupedBuilds:
    context: Context
    coarse: Coarse

    def __call__(self, number: int, random: Random) -> Population:
        main = self.context
        instance = DenseSearchable(self.coarse.whole, {}, maximized=False)
        budget = Budget(max(main.parameters.build_effort, 1), main.parameters.breadth)
        parameters = replace(sized([short_searches(instance)], budget), restart_after=0)
        deadline = time.monotonic() + LATEST_SHARE * main.watch.seconds_left()
        with main.side(instance, deadline, parameters) as side:
            loop, shown = Loop(side, State(random.kernel_key(0))), None
            while not loop.state.pool or not _is_over(loop):
                loop.step()
                if side.best is not shown:  # the run may be stopped at any moment
                    shown = side.best
                    main.note(self._expanded(loop, 1))
        return self._expanded(loop, main.parameters.population)

    def _expanded(self, loop: Loop, count: int) -> Population:
        operators = self.context.operators
        rows = [self.coarse.expanded(member.row) for member in loop.state.pool[:count]]
        return operators.scored(np.array(rows))


def _is_over(loop: Loop) -> bool:
    has_converged = loop.state.generations >= loop.context.parameters.horizon / HORIZON_SHARE
    return has_converged or loop.context.watch.seconds_left() <= 0
