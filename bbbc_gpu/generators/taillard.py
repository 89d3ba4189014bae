"""The random number generator behind Taillard's published instances."""

from collections.abc import Callable

MODULUS = 2**31 - 1


def taillard_draws(seed: int) -> Callable[[int], int]:
    """A function that draws a whole number under its argument."""

    def below(limit: int) -> int:
        nonlocal seed
        seed = 16807 * seed % MODULUS
        return limit * seed // MODULUS

    return below
