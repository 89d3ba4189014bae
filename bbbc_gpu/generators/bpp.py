"""Generated instances with uniform sizes."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..backends.random import Random, below
from ..errors import InputError
from ..problems.bpp.items import MOST_ITEMS
from ..problems.bpp.problem import BinPacking


def uniform_sizes(seed: int, items: int, smallest: int, largest: int) -> Array:
    return smallest + below(Random(seed).bits(0), np.arange(items), largest - smallest + 1)


def sample(size: int, seed: int) -> BinPacking:
    return BinPacking(uniform_sizes(seed, size, 2000, 5000), 10_000)


def lines(seed: int, items: int, capacity: int, smallest: int, largest: int) -> Iterator[str]:
    if not 0 <= items <= MOST_ITEMS:
        raise InputError(f"the items must be from 0 to {MOST_ITEMS:,}, not {items}")
    if not 0 <= smallest <= largest <= capacity < 2**31 or not capacity:
        raise InputError(
            "the sizes need 0 <= smallest <= largest <= capacity, and 0 < capacity < 2^31"
        )
    yield from map(str, [items, capacity, *uniform_sizes(seed, items, smallest, largest).tolist()])
