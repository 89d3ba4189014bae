"""Tries all assignments of a tiny QAP."""

import numpy as np

from ...problems.qap.problem import QAP, Assignment

MOST_ASSIGNMENTS, MOST_FACILITIES, MOST_LOCATIONS = 400_000, 18, 100


def optimum(problem: QAP) -> Assignment | None:
    """None if there are too many."""
    facilities, locations = problem.shape
    if not 0 < facilities <= MOST_FACILITIES or locations > MOST_LOCATIONS:
        return None
    allowed = np.ones(problem.shape, bool)
    if (zones := problem.zones) is not None:
        allowed = zones.allowed.toarray()[zones.group][:, zones.of_location] > 0
    for facility, location in problem.fixed.items():
        allowed[facility] = np.arange(locations) == location
    capacity = 1 if problem.capacity is None else np.minimum(problem.capacity, facilities)
    # Those with the least choice go first, which keeps the partial assignments few.
    order = allowed.sum(axis=1).argsort(kind="stable").tolist()
    placed, left = np.zeros((1, 0), np.int8), np.full((1, locations), capacity, np.int8)
    for facility in order:
        is_open = (left > 0) & allowed[facility]
        if np.count_nonzero(is_open) > MOST_ASSIGNMENTS:
            return None
        rows, taken = np.nonzero(is_open)
        placed, left = np.column_stack([placed[rows], taken.astype(np.int8)]), left[rows]
        left[np.arange(len(rows)), taken] -= 1

    kind = np.int64 if problem.is_whole else np.float64
    a, b = problem.a.astype(kind), problem.b.astype(kind)
    p, costs = placed.T[np.argsort(order)].astype(np.int16), np.zeros(len(placed), kind)
    for i in range(facilities):
        own = a[i, i] * b.diagonal() + (0 if problem.linear is None else problem.linear[i])
        costs += own[p[i]]
        for j in np.flatnonzero((a[i, :i] != 0) | (a[:i, i] != 0)):
            costs += (a[i, j] * b + a[j, i] * b.T).take(p[i] * locations + p[j])
    return problem.assignment(p[:, costs.argmax() if problem.maximize else costs.argmin()])
