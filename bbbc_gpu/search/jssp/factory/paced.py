"""The member from which a sweep opens on long jobs. They are paced on their quickest machines."""

import numpy as np

from ....arrays import Array
from ....backends.random import Random
from ....engine.context import Context
from ..pacing import Jobs, paced_middles
from .instance import RULE_WEIGHTS, FactoryInstance

USUAL_STRETCH = 1.5  # of the longest job, or of a machine's work, to the makespan
HASTE = 0.14  # the power of its weight by which a job's time is shorter
PACED_SHARE = 0.8  # of those times; pacing lets operations overlap, so its jobs wait less


def paced_row(context: Context, factory: FactoryInstance, random: Random) -> Array:
    """A job heads for its due date, or for the end, and a heavy one for somewhat earlier."""
    firsts, quickest = factory.job_start[:-1], factory.first_option[:-1]
    work = factory.remaining[firsts]
    load = factory.shortest[factory.is_real].sum() / factory.free_machines
    end = max((factory.release + USUAL_STRETCH * work).max(), USUAL_STRETCH * load)
    spans = end - factory.release
    if factory.is_sum:
        weight = np.maximum(factory.weight, 0.5)
        spans = np.clip(factory.due - factory.release, 0.8 * spans, spans)
        spans *= (np.median(weight) / weight) ** HASTE
    # A part leaves its assembly a share of the time.
    spans *= np.add.reduceat(factory.shortest, firsts) / np.maximum(work, 1)
    machine = np.where(factory.is_real, factory.machine[quickest], -1)
    times = PACED_SHARE * factory.release, PACED_SHARE * (factory.release + spans)
    middles = paced_middles(
        context, Jobs(factory.job_start, machine, factory.shortest, *times), random
    )
    order = factory.precedence.ordered(middles.argsort(kind="stable").argsort())
    return np.concatenate([order, [0] * RULE_WEIGHTS, quickest]).astype(np.int32)
