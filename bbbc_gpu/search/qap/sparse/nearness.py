"""Which locations are near each other, without a table of all pairs."""

from collections.abc import Callable

import numpy as np

from ....arrays import Array
from ....backends.reference import integer_roots

NEAREST = 12
CELLS_AT_ONCE = 2**20


def z_order(coordinates: Array, offset: int = 0) -> Array:
    """The points along a curve that fills space cube by cube, with the cubes moved by an offset."""
    cells = (coordinates - coordinates.min(axis=0)).astype(np.int64) + offset
    axes, length = min(cells.shape[1], 31), int(cells.max(initial=0)).bit_length()
    bits = min(length, 62 // axes)
    cells >>= length - bits
    keys = np.zeros(len(cells), np.int64)
    spread = sum((np.arange(256) >> bit & 1) << bit * axes for bit in range(min(bits, 8)))
    for axis in range(axes):
        for low in range(0, bits, 8):
            keys |= np.asarray(spread)[cells[:, axis] >> low & 255] << low * axes + axis
    return keys.argsort(kind="stable")


def nearest_points(points: Array) -> Array:
    """For each point, some near ones: those beside it on three curves with different breaks."""
    count, extent = len(points), int(np.ptp(points))
    steps, lists = np.array([-2, -1, 1, 2]), []
    for third in range(3):
        order = z_order(points, third * extent // 3).astype(np.int32)
        beside = np.empty((count, len(steps)), np.int32)
        beside[order] = order[np.clip(np.arange(count)[:, None] + steps, 0, count - 1)]
        lists.append(beside)
    return np.hstack(lists)


def least_in_rows(table: Array, kept: int, is_barred: Callable[[Array], Array | None]) -> Array:
    """The columns of each row's least entries, rising, with the barred ones last.

    Ties go to the next columns round, so that each row of a level table gets its own.
    """
    count, width = table.shape
    low, at_once = int(table.min(initial=0)), max(CELLS_AT_ONCE // width, 1)
    shift = max((int(table.max(initial=0)) - low).bit_length() + width.bit_length() - 62, 0)
    lists = [np.zeros((0, kept), np.int64)]
    for at in range(0, count, at_once):
        rows = np.arange(at, min(at + at_once, count))
        keys = (table[rows] - low >> shift) * width + (np.arange(width) - rows[:, None]) % width
        if (barred := is_barred(rows)) is not None:
            keys += barred.astype(np.int64) << 62
        least = np.sort(np.partition(keys, max(kept - 1, 0), axis=1)[:, :kept], axis=1)
        lists.append(((least & 2**62 - 1) + rows[:, None]) % width)
    return np.concatenate(lists)


def nearest_in_table(table: Array) -> Array:
    """Off the diagonal."""
    every = np.arange(len(table))
    return least_in_rows(table, min(NEAREST, len(table) - 1), lambda rows: rows[:, None] == every)


def embedded(row_of: Callable[[int], Array], low: int, high: int) -> Array:
    """Coordinates whose distances are roughly a table's, by FastMap (Faloutsos and Lin).

    Each axis runs between two locations that are far apart in what the earlier axes leave open.
    """
    axes = list[Array]()
    shift = max((high - low).bit_length() - 24, 0)
    scale = max(2**24 // max((high - low) >> shift, 1), 1)

    def open_squares(origin: int) -> Array:
        squares = ((row_of(origin) - low >> shift) * scale) ** 2
        return np.asarray(np.maximum(squares - sum((x - x[origin]) ** 2 for x in axes), 0))

    for _ in range(3):
        # Seen from an end of an earlier axis, Manhattan distances leave nothing open.
        middle = int(sum((np.abs(2 * x - x.min() - x.max()) for x in axes), np.zeros(1)).argmin())
        start = int(open_squares(middle).argmax())
        from_start = open_squares(start)
        end = int(from_start.argmax())
        length = int(integer_roots(from_start[[end]])[0])
        if axes and 2 * length <= np.ptp(axes[0]) * (len(axes) - 0.8):
            break
        axes.append(
            np.clip((from_start - open_squares(end)) // max(2 * length, 1), -(2**24), 2**24)
        )
    return np.column_stack([*_upright(*axes[:2]), *axes[2:]] if len(axes) > 1 else axes)


def _upright(x: Array, y: Array) -> tuple[Array, Array]:
    """Turns a plane until its points fill their box best. FastMap stands a grid on its corner."""
    directions = [(8, k) for k in range(-7, 9)]
    turns = [(a * x + b * y, a * y - b * x, a * a + b * b) for a, b in directions]
    x, y, _ = min(turns, key=lambda turn: int(np.ptp(turn[0])) * int(np.ptp(turn[1])) / turn[2])
    return x // 12, y // 12
