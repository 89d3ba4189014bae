"""Small bin packings that reach every kernel."""

from collections.abc import Iterator

from ...generators.bpp import sample, uniform_sizes
from ...problems.bpp.problem import BinPacking
from ..model import SelfCheck


def self_checks() -> Iterator[SelfCheck]:
    whole = {"search": "exchange", "tenure": 3, "effort": 50_000}
    yield sample(70, 1), [whole, whole | {"parts": 2}]
    yield BinPacking(uniform_sizes(4, 40, 11, 22), 50), [{"search": "dive", "effort": 70_000}]
