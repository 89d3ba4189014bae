"""The member from which a sweep opens on long jobs. As in ../plain/paced.py, their pace is even."""

import numpy as np

from ....arrays import Array
from .instance import RULE_WEIGHTS, FactoryInstance

USUAL_STRETCH = 1.5  # of the longest job, or of a machine's work, to the makespan
HASTE = 0.14  # the power of its weight by which a job's time is shorter


def paced_row(factory: FactoryInstance) -> Array:
    """A job heads for its due date, or for the end, and a heavy one for somewhat earlier."""
    work = factory.remaining[factory.job_start[:-1]]
    load = factory.shortest[factory.is_real].sum() / factory.free_machines
    end = max((factory.release + USUAL_STRETCH * work).max(), USUAL_STRETCH * load)
    spans = end - factory.release
    if factory.is_sum:
        weight = np.maximum(factory.weight, 0.5)
        spans = np.clip(factory.due - factory.release, 0.8 * spans, spans)
        spans *= (np.median(weight) / weight) ** HASTE
    left = (factory.remaining - factory.shortest / 2) / np.maximum(work, 1)[factory.job]
    times = (factory.release + spans)[factory.job] - spans[factory.job] * left
    order = factory.precedence.ordered(times.argsort(kind="stable").argsort())
    parts = order, [0] * RULE_WEIGHTS, factory.first_option[:-1]
    return np.concatenate(parts).astype(np.int32)
