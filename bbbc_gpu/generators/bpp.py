"""Generated instances: lists of uniform sizes, and cut lists with a stock."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..backends.random import Random, below, bits
from ..errors import InputError
from ..problems.bpp.items import MOST_ITEMS
from ..problems.bpp.problem import BinPacking


def uniform_sizes(seed: int, items: int, smallest: int, largest: int) -> Array:
    return smallest + below(Random(seed).bits(0), np.arange(items), largest - smallest + 1)


def sample(size: int, seed: int) -> BinPacking:
    return BinPacking(uniform_sizes(seed, size, 2000, 5000), 10_000)


def cut_list(seed: int, pieces: int, lengths: int, materials: int = 1) -> BinPacking:
    """A steel buyer's: each material has so many lengths, and bars of three sizes and offcuts."""
    random, numbers = Random(seed), np.arange(pieces)
    material = numbers % materials
    kinds = [
        300 + np.argsort(bits(random.bits(1 + own), np.arange(3700)), kind="stable")[:lengths]
        for own in range(materials)
    ]
    sizes = np.array(kinds)[material, below(random.bits(0), numbers, lengths)]
    stock: list[tuple[int, int, int | None, int]] = []
    for own, offcuts in enumerate(uniform_sizes(seed, 4 * materials, 1500, 4000).reshape(-1, 4)):
        rate, long_bars = 40 + 17 * own, 1 + pieces // materials // 20
        stock += [(6000, 60 * rate, None, own), (7500, 76 * rate, long_bars, own)]
        stock += [(3000, 35 * rate, None, own), *((x, 0, 1, own) for x in offcuts.tolist())]
    return BinPacking(sizes, stock=stock, materials=material, kerf=3, trim=10)


def lines(seed: int, items: int, capacity: int, smallest: int, largest: int) -> Iterator[str]:
    if not 0 <= items <= MOST_ITEMS:
        raise InputError(f"the items must be from 0 to {MOST_ITEMS:,}, not {items}")
    if not 0 <= smallest <= largest <= capacity < 2**31 or not capacity:
        raise InputError(
            "the sizes need 0 <= smallest <= largest <= capacity, and 0 < capacity < 2^31"
        )
    yield from map(str, [items, capacity, *uniform_sizes(seed, items, smallest, largest).tolist()])
