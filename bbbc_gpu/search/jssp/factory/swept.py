"""A factory on the sweep's scale, on which all its times fit 32 bits (kernels/slab.cuh)."""

import math
from typing import Any

import numpy as np

from ....arrays import Array
from ....backends.base import aligned_empty
from ....problems.jssp.breaks import Breaks
from .work import STAND_IN, Work

LONGEST, NEVER = 2**28, 2**30
FINEST, COARSEST = 2**12, 2**16  # units in a mean duration: enough for soft lengths, and the most
WIDEST_RATIO = 64  # of a weight to the usual one, beyond which it makes no difference
FORBIDDING = 16  # times a usual operation with its setup
MOST_COMPARED = 2**24  # triples of families
MOST_SPANS = 2**22  # in the index of all machines' breaks


def fields(
    left: Work, horizon: int, setups: Array, has_work: Array, grace: Array
) -> dict[str, Any]:
    """Those of kernels/factory/factory.cuh."""
    breaks, duration, first_option, machines = (
        left.breaks,
        left.duration,
        left.first_option,
        left.machines,
    )
    firsts = first_option[:-1]
    mean_duration = float(duration[firsts[left.given_op != STAND_IN]].mean())
    # A huge time is how people forbid a setup or a machine, and must not make the scale coarse.
    (tables, families, _), listed = setups.shape, np.nonzero(setups)
    setups = setups[listed]
    usual_setup = np.quantile(setups, 0.25) if len(setups) else 0
    most = math.ceil(FORBIDDING * max(mean_duration + usual_setup, 1))
    duration = np.minimum(duration, duration[firsts].repeat(np.diff(first_option)) + most)
    setups = np.minimum(setups, most)
    work = int(np.maximum.reduceat(duration, firsts).sum()) + len(firsts) * int(
        setups.max(initial=0)
    )
    last_delay = max(left.release.max(), breaks.end.max(initial=0))
    horizon = min(horizon, int(last_delay) + work + 1)
    times = [duration, setups, left.release, breaks.start, breaks.end]
    scale = _scale(times, mean_duration, horizon)

    def scaled(times: Array, rounded: np.ufunc = np.ceil) -> Array:
        return np.asarray(rounded(np.round(np.clip(times, 0, horizon) * scale, 6)), np.int32)

    swept_setups = aligned_empty((tables, 2 * families, families), np.int32, np.zeros)
    swept_setups[listed] = scaled(setups)
    _fill_still_needed(swept_setups[:, :families], swept_setups[:, families:])
    terms = _terms(scaled(left.release), scaled(left.due), left.weight)
    return _calendar(
        Breaks.merged(breaks.machine, scaled(breaks.start, np.floor), scaled(breaks.end)), machines
    ) | {
        "swept_duration": np.maximum(scaled(duration), 1),
        "swept_setups": swept_setups,
        "swept_terms": terms[has_work],
        "swept_grace": scaled(grace),
        "swept_mean": max(int(mean_duration * scale), 1),
    }


def _fill_still_needed(tables: Array, needed: Array) -> None:
    """What a machine that is set up for one family may need for another, whatever it did before."""
    if tables.size * tables.shape[1] <= MOST_COMPARED:
        needed[:] = (tables[:, :, None, :] - tables[:, :, :, None]).max(axis=1)
    else:
        own = np.arange(tables.shape[1])
        needed[:] = tables.max(axis=1, keepdims=True)
        needed[:, own, own] = 0


def _scale(times: list[Array], mean_duration: float, horizon: int) -> float:
    """It keeps the times exact where it can, as work that just misses a break ends far later."""
    step = max(int(np.gcd.reduce([np.gcd.reduce(some, axis=None) for some in times])), 1)
    mean = max(mean_duration / step, 1)
    most = min(LONGEST / horizon * step, COARSEST / mean)
    return (max(int(min(most, FINEST / mean)), 1) if most >= 1 else most) / step


def _terms(release: Array, due: Array, weight: Array) -> Array:
    counts = weight > 0
    leads = np.log2(np.maximum(weight, 1))
    leads -= leads[counts].mean() if counts.any() else 0
    leads = np.clip(leads, -np.log2(WIDEST_RATIO), np.log2(WIDEST_RATIO))
    columns = release, np.where(counts, due, LONGEST), 256 * 2**-leads, 256 * leads
    return np.column_stack(columns).round().astype(np.int32)


def _calendar(breaks: Breaks, machines: int) -> dict[str, Any]:
    """Each machine's breaks end with one that never starts. The index has spans of equal length."""
    counts = np.bincount(breaks.machine, minlength=machines) + 1
    machine, lasts = np.repeat(np.arange(machines), counts), np.cumsum(counts) - 1
    start, end = np.full((2, len(machine)), NEVER)
    own = np.arange(len(breaks)) + breaks.machine
    start[own], end[own] = breaks.start, breaks.end
    rested = np.cumsum(end - start) - (end - start)
    worked = start - (rested - rested[lasts - counts + 1][machine])

    wanted = max(min(8 * int(counts.max()), MOST_SPANS // machines), 1)
    shift = (int(breaks.end.max(initial=0)) // wanted).bit_length()
    spans = (int(breaks.end.max(initial=0)) >> shift) + 1
    begins = (np.arange(machines)[:, None] << 32) + (np.arange(spans) << shift)
    index = [((machine << 32) + times).searchsorted(begins) for times in (end, worked)]
    return {
        "calendar": np.column_stack([start, end, worked, 0 * start]).astype(np.int32),
        "calendar_index": np.stack(index, axis=-1).astype(np.int32),
        "calendar_spans": spans,
        "calendar_shift": shift,
    }
