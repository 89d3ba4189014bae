"""Turns users' numbers into checked arrays, and decimals into exact whole numbers."""

import math
from collections.abc import Callable, Iterator, ValuesView
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..arrays import Array, Number
from ..errors import InputError, InvalidSolution

MOST_DECIMALS = 15
CHANCE, MOST_DENOMINATOR = 0.02, 10**9  # the first is that of a value's seeming whole
LARGEST_TOTAL = 2**61  # leaves room to add and subtract totals in 64 bits
LARGEST_SUM = LARGEST_TOTAL // 4  # of all sizes or durations; a search adds up a few such sums


def on_host(values: Any) -> Any:
    """An array of PyTorch's, CuPy's or Numba's as NumPy's. Anything else stays as it is."""
    if hasattr(values, "detach") and hasattr(values, "cpu"):
        return values.detach().cpu().numpy()
    if hasattr(values, "__cuda_array_interface__"):
        return values.copy_to_host() if hasattr(values, "copy_to_host") else values.get()
    return values


def as_lists(values: Any) -> Any:
    """Nested lists, from any mix of sequences and arrays."""
    values = on_host(values)
    if hasattr(values, "tolist"):
        return values.tolist()
    is_nested = isinstance(values, list | tuple | range)
    return [as_lists(value) for value in values] if is_nested else values


def numeric_array(values: Any, what: str) -> Array:
    """Lists, NumPy, CuPy or sparse SciPy arrays as whole numbers or finite 64-bit floats."""
    return finite(real_array(values, what), what)


def real_array(values: Any, what: str) -> Array:
    """The same, but floats keep their own width, and may be infinite. Generators are run."""
    if isinstance(values, Iterator | ValuesView):
        values = [list(row) if isinstance(row, Iterator) else row for row in values]
    if hasattr(values, "toarray"):
        values = values.toarray()
    values = on_host(values)
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{what} has rows of different lengths") from None
    if array.dtype == object and all(isinstance(x, Real | Decimal) for x in array.flat):
        whole = all(isinstance(x, Integral) for x in array.flat)
        try:
            array = array.astype(np.int64 if whole else np.float64)
        except OverflowError:
            raise InputError(f"{what} holds a number that does not fit 64 bits") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} must hold real numbers only")
    if array.dtype.kind != "f":
        if array.dtype == np.uint64 and array.size and array.max() >= 2**63:
            raise InputError(f"{what} holds a number that does not fit 64 bits")
        return array if array.dtype.kind == "i" else array.astype(np.int64)
    return array


def has_fraction(array: Array) -> Array:
    return np.asarray(array % 1 != 0) if array.dtype.kind == "f" else np.zeros(array.shape, bool)


def finite(array: Array, what: str) -> Array:
    if array.dtype.kind != "f":
        return array
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0].tolist()
        raise InputError(f"{what} holds NaN or infinity, at {place}")
    return array.astype(np.float64, copy=False)


def decimal_places(values: Array, most: int) -> int | None:
    """The fewest decimals that spell every value; None if `most` do not, or 53 bits do not."""
    if values.dtype.kind != "f" or not values.size:
        return 0
    largest = float(np.abs(values).max())
    for places in range(most + 1):
        if largest * 10**places >= 2**53:
            break
        for part in (values.ravel()[:64], values):  # a sample turns most candidates away
            if not np.array_equal(np.rint(part * 10**places) / 10**places, part):
                break
        else:
            return places
    return None


def exact_units(values: Array, what: str, decimal_total: int) -> tuple[Array, Fraction]:
    """Non-negative decimals as whole numbers, and the unit in which they count.

    A float stands for the decimal that prints it, so 0.1 + 0.2 is 0.3. One that no short decimal
    spells, such as 1 / 3, is rounded at the 14th digit of the largest value. No more decimals are
    kept than leave the sum under `decimal_total` units.
    """
    total = float(values.sum(dtype=np.float64))
    if total >= LARGEST_SUM:
        raise InputError(f"{what} add up to more than 64 bits hold; use a coarser unit")
    if values.dtype.kind != "f" or not (values % 1).any():
        return values.astype(np.int64), Fraction(1)
    most = min(math.floor(math.log10(decimal_total) - math.log10(total)), 300)
    if most < 1:
        raise InputError(f"{what} are too large to have decimals; use a coarser unit")
    places = decimal_places(values, min(most, MOST_DECIMALS))
    if places is None:
        places = max(min(13 - math.floor(math.log10(values.max())), most), 0)
    return np.rint(values * 10.0**places).astype(np.int64), Fraction(1, 10**places)


def common_denominator(values: Array, noise: float) -> int | None:
    """The least that makes whole numbers of all the values, given their relative errors.

    None unless it is so small that the values cannot have met it by chance.
    """
    largest, denominator = float(np.abs(values).max(initial=0)), 1
    most = min(CHANCE / noise / max(largest, 1e-9), MOST_DENOMINATOR)
    while denominator <= most:
        scaled = values * denominator
        is_off = np.abs(scaled - np.rint(scaled)) > noise * np.abs(scaled)
        if not is_off.any():
            return denominator
        first = float(scaled[is_off.argmax()])
        # The first convergent of its continued fraction that is within the noise.
        rest, earlier, factor = first % 1, 0, 1
        while (
            rest
            and factor <= most
            and abs(first * factor - round(first * factor)) > noise * abs(first) * factor
        ):
            whole, rest = divmod(1 / rest, 1)
            earlier, factor = factor, int(min(whole, most)) * factor + earlier
        denominator *= max(factor, 2)
    return None


def with_seconds(durations: Any) -> Any:
    """Timedeltas of any library become seconds, and all else stays as it is."""
    if isinstance(durations, np.ndarray) and durations.dtype.kind != "O":
        return durations / np.timedelta64(1, "s") if durations.dtype.kind == "m" else durations
    is_span = [isinstance(x, timedelta | np.timedelta64) for x in durations]
    if not any(is_span):
        return durations
    if any(x != 0 for x, yes in zip(durations, is_span, strict=True) if not yes):
        raise InputError("the durations are partly timedeltas and partly numbers without a unit")
    return [np.timedelta64(x, "us") / np.timedelta64(1, "s") for x in durations]


def in_unit(count: int, unit: Fraction) -> Number:
    return count if unit == 1 else float(count * unit)


def index_array(values: Any, what: str) -> Array:
    """A flat list of whole numbers from a solution."""
    try:
        array = numeric_array(values, what)
    except InputError as error:
        raise InvalidSolution(str(error)) from None
    if array.ndim != 1 or (array.size and array.dtype.kind == "f"):
        raise InvalidSolution(f"{what} must be a flat list of whole numbers")
    return array.astype(np.int64)


def first_where(faults: Array, error: Callable[[int], Exception]) -> None:
    """Raise the error for the first true entry, if there is one."""
    if faults.any():
        raise error(int(faults.argmax()))


def is_missing(value: Any) -> bool:
    """None, or the NaN, NaT or NA of any library, none of which equals itself."""
    try:
        return value is None or bool(value != value)
    except TypeError:
        return True
    except ValueError:
        return False
