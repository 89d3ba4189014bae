"""Lower bounds for a QAP in the kernels' form, whose diagonals are zero."""

import numpy as np

from ....arrays import Array

BOUND_SHARE, LEAST_SECONDS, MOST_SECONDS = 0.02, 0.04, 3  # the share is of the run
PAIR_SECONDS, TRIPLE_SECONDS = 1.5e-5, 1e-8  # of Gilmore and Lawler's bound, by facilities


def lower_bound(
    flow: Array, distance: Array, terms: int, linear: Array | None, seconds: float
) -> int:
    n = len(flow)
    # With one term the cost is over i < j: half the sum over all pairs that the bounds are for.
    doubling = 2 if terms == 1 else 1
    placing = np.zeros((1, 1), np.int64) if linear is None else doubling * linear
    allowed = min(max(BOUND_SHARE * seconds, LEAST_SECONDS), MOST_SECONDS)
    if PAIR_SECONDS * n * n + TRIPLE_SECONDS * n**3 <= allowed:
        total = _gilmore_lawler(flow, distance, placing)
    else:
        total = _sorted_product(flow, distance) + int(placing.min(axis=1).sum())
    return -(-total // doubling)


def _off_diagonal(matrix: Array) -> Array:
    n = len(matrix)
    return matrix[~np.eye(n, dtype=bool)].reshape(n, n - 1)


def _gilmore_lawler(flow: Array, distance: Array, placing: Array) -> int:
    rising = np.sort(_off_diagonal(flow), axis=1).astype(np.int64)
    falling = np.sort(_off_diagonal(distance), axis=1)[:, ::-1].astype(np.int64)
    return least_assignment(rising @ falling.T + placing)


def _sorted_product(flow: Array, distance: Array) -> int:
    """The largest flows over the shortest distances, wherever they are."""
    (flows, flows_upto), (lengths, lengths_upto) = _tally(flow), _tally(distance)
    lengths = lengths[::-1]
    lengths_upto = np.cumsum(np.diff(lengths_upto, prepend=0)[::-1])
    ends = np.union1d(flows_upto, lengths_upto)
    products = flows[flows_upto.searchsorted(ends)] * lengths[lengths_upto.searchsorted(ends)]
    return int(products @ np.diff(ends, prepend=0))


def _tally(matrix: Array) -> tuple[Array, Array]:
    """Rising values that the off-diagonal entries have, and how many are at most each."""
    low, high = int(matrix.min()), int(matrix.max())
    if high - low > 2**16:
        values, counts = np.unique(_off_diagonal(matrix), return_counts=True)
        return values.astype(np.int64), np.cumsum(counts)
    counts = np.zeros(high - low + 1, np.int64)
    for at in range(0, len(matrix), 64):
        counts += np.bincount((matrix[at : at + 64] - low).ravel(), minlength=len(counts))
    counts[-low] -= len(matrix)
    return np.flatnonzero(counts) + low, np.cumsum(counts[counts > 0])


def least_assignment(costs: Array) -> int:
    """The linear assignment optimum, by shortest augmenting paths.

    SciPy's solver works in floats, which past 2^53 could give a bound that is not one.
    """
    n, far = len(costs), np.iinfo(np.int64).max
    prices = costs.min(axis=0)
    owners = np.full(n, -1)
    for row in range(n):
        reach, via = costs[row] - prices, np.full(n, -1)
        settled = np.zeros(n, bool)
        while True:
            open_reach = np.where(settled, far, reach)
            nearest = np.flatnonzero(open_reach == open_reach.min())
            column = int(nearest[owners[nearest].argmin()])  # a free column ends the path
            if owners[column] < 0:
                break
            settled[column] = True
            reduced = costs[owners[column]] - prices
            onward = reach[column] + reduced - reduced[column]
            shorter = (onward < reach) & ~settled
            reach[shorter], via[shorter] = onward[shorter], column
        prices[settled] += reach[settled] - reach[column]
        while via[column] >= 0:
            owners[column], column = owners[via[column]], int(via[column])
        owners[column] = row
    return int(costs[owners, np.arange(n)].sum())
