"""Generated instances with uniform sizes."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Array
from ...backends.random import Random, below
from ...errors import InputError
from ..spec import SelfCheck
from .items import MOST_ITEMS
from .problem import BinPacking


def _uniform(seed: int, items: int, smallest: int, largest: int) -> Array:
    return smallest + below(Random(seed).bits(0), np.arange(items), largest - smallest + 1)


def sample(size: int, seed: int) -> BinPacking:
    return BinPacking(_uniform(seed, size, 2000, 5000), 10_000)


def self_checks() -> Iterator[SelfCheck]:
    whole = {"search": "exchange", "tenure": 3, "effort": 50_000}
    yield sample(70, 1), [whole, whole | {"parts": 2}]
    yield BinPacking(_uniform(4, 40, 11, 22), 50), [{"search": "dive", "effort": 70_000}]


def lines(seed: int, items: int, capacity: int, smallest: int, largest: int) -> Iterator[str]:
    if not 0 <= items <= MOST_ITEMS:
        raise InputError(f"the items must be from 0 to {MOST_ITEMS:,}, not {items}")
    if not 0 <= smallest <= largest <= capacity < 2**31 or not capacity:
        raise InputError(
            "the sizes need 0 <= smallest <= largest <= capacity, and 0 < capacity < 2^31"
        )
    yield from map(str, [items, capacity, *_uniform(seed, items, smallest, largest).tolist()])
