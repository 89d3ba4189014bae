"""Small shops that reach every kernel, and that stand in for large ones in a timing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...generators.factory import factory, without
from ...generators.jssp import sample
from ...problems.jssp.problem import JobShop
from ...text.amounts import Amounts
from ..model import SelfCheck


def stand_in(search: str) -> JobShop:
    if search in ("tabu", "sweep"):
        return sample(5000, 1)
    if search == "flex":
        return without(factory(1, 100, 20, load=1000), "breaks", "due dates")
    return JobShop(factory(1, 100, 20))


def self_checks() -> Iterator[SelfCheck]:
    whole = {"search": "tabu", "tenure": 3, "effort": 20_000}
    windows = whole | {"parts": 3, "attempts": 2, "window": 12}
    shop = sample(48, 1)
    sweep = {"search": "sweep", "warmth": 500, "effort": 24_000}
    yield shop, [whole, windows, sweep | {"leeway": 2}, sweep | {"parts": 3, "stages": 2}]
    yield JobShop([[((j + k) % 4, 3 + k % 2) for k in range(4)] for j in range(4)]), [whole]
    yield JobShop([[(m % 4, d // 20 * 2**32) for m, d in job] for job in shop.jobs]), [windows]
    yield from _factory_checks()


def _factory_checks() -> Iterator[SelfCheck]:
    """Each variant of each search."""
    flex = {"search": "flex", "tenure": 3, "thrift": 4, "effort": 20_000}
    whole = {"search": "anneal", "warmth": 200, "effort": 30_000}
    soft = {"search": "sweep", "warmth": 500, "thrift": 4, "reach": 2, "effort": 40_000}
    firm = soft | {"margin": 3, "parts": 2, "stages": 2}
    stated = factory(1, 5, 6, 3, load=1000)
    yield JobShop(stated), [whole, firm]
    yield without(stated, "breaks", "due dates"), [flex, soft]
    yield without(stated, "breaks", "due dates", "setups"), [flex, whole, firm]
    ends = stated.operations.offsets[1:] - 1
    waits = Amounts(50 * (np.arange(ends[-1] + 1) % 4 == ends[0] % 4))
    links = np.array([[ends[0], ends[1] + 1], [ends[1] - 1, ends[3]]])
    linked = replace(stated, terms=replace(stated.terms, links=links, waits=waits))
    yield without(linked, "breaks", "due dates"), [flex, whole, firm]
    far = replace(stated, terms=replace(stated.terms, releases=Amounts(np.arange(5) + 2**40)))
    yield without(far, "breaks", "due dates"), [flex, whole]
