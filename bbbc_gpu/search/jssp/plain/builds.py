"""The strong start of a tight shop: its long jobs are swept alone, and the loose ones fitted in."""

import time

import numpy as np

from ....arrays import Array
from ....backends.random import Random
from ....engine.context import Context
from ....engine.improve import LocalSearch
from ....engine.population import Population
from ....engine.searchable import Builder
from ....problems.jssp.operations import Operations
from .instance import ShopInstance, member_of
from .loose_jobs import FITTING_WORK, fitted, loose_jobs
from .paced import even_pace
from .searchable import ShopSearchable, start_times
from .searches import Sweep

FIRST_WARMTH, LAST_WARMTH = 220, 40
# The loose jobs are fitted in after each leg of the sweep, as the run may be stopped at any time.
MOST_LEGS = 6
FITTING_SHARE = 0.25  # of a start's effort, for the host to do that
LATEST_SHARE = 0.8  # of the time that is left, by which a start ends however slow the machine is


def builder(context: Context, shop: ShopInstance) -> Builder | None:
    loose = loose_jobs(shop, FITTING_SHARE * context.parameters.build_effort)
    has_sweep = context.operators.backend.compiled
    return _TightBuilds(context, shop, loose) if loose.size and has_sweep else None


class _TightBuilds:
    def __init__(self, context: Context, shop: ShopInstance, loose: Array) -> None:
        self._context, self._shop, self._loose = context, shop, loose
        self._kept = np.flatnonzero(~np.isin(shop.job, loose))
        lengths = np.delete(np.diff(shop.job_start), loose)
        machines, durations = shop.machine[self._kept], shop.duration[self._kept]
        self._long = ShopSearchable(Operations(lengths, machines, durations))
        self._mirrored = ShopSearchable(Operations(lengths[::-1], machines[::-1], durations[::-1]))

    def __call__(self, number: int, random: Random) -> Population:
        main, parameters = self._context, self._context.parameters
        rows = np.tile(even_pace(self._long), (parameters.population, 1))
        stages = Sweep.among(parameters.others).stages
        fitting = FITTING_WORK * (self._shop.operations - self._long.operations)
        legs = int(np.clip(FITTING_SHARE * parameters.build_effort / fitting // 2, 1, MOST_LEGS))
        fall = (LAST_WARMTH / FIRST_WARMTH) ** (1 / legs)
        warmths = [round(FIRST_WARMTH * fall**leg) for leg in range(legs + 1)]
        began, seconds = time.monotonic(), LATEST_SHARE * main.watch.seconds_left()
        for leg in range(legs):
            cooling = {"warmth": warmths[leg], "last_warmth": warmths[leg + 1]}
            settings = parameters.updated(cooling | {"stages": max(stages // legs, 1)})
            with main.side(self._long, began + seconds * (leg + 1) / legs, settings) as side:
                members, effort = side.operators.scored(rows), parameters.build_effort // legs
                members = LocalSearch(side, "sweep").search(members, effort, random.branch(leg))
                rows = side.operators.backend.download(members.rows)
            whole = main.note(self._with_loose_jobs(rows[members.ranking()[0]]))
        return main.operators.take(whole, [0] * parameters.population)

    def _with_loose_jobs(self, row: Array) -> Population:
        """Each of the others stands midway between its earliest and its latest time."""
        shop, operators, n = self._shop, self._context.operators, self._long.operations
        heads = start_times(self._long, row, n)
        tails = start_times(self._mirrored, member_of(n - 1 - row[:n][::-1]), n)[::-1]
        end = max(int((heads + self._long.duration).max()), shop.greatest_load)
        middles = np.zeros(shop.operations, np.int64)
        middles[self._kept] = (heads + (end - tails)) // 2
        order = fitted(shop, self._loose, middles, end, self._context.check)
        return operators.scored(member_of(order)[None])
