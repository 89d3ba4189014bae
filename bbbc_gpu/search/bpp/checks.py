"""Small bin packings that reach every kernel."""

from collections.abc import Iterator

from ...generators.bpp import sample, uniform_sizes
from ...problems.bpp.problem import BinPacking
from ..model import SelfCheck


def self_checks() -> Iterator[SelfCheck]:
    whole = {"search": "exchange", "tenure": 3, "effort": 50_000}
    yield sample(70, 1), [whole, whole | {"parts": 2}]
    yield BinPacking(uniform_sizes(4, 40, 11, 22), 50), [{"search": "dive", "effort": 70_000}]
    cuts = [6, 7, 7, 9, 11, 11, 13, 15, 17, 4, 5, 5, 8, 12, 12, 14]
    stock = [(30, 9), (21, 7), (37, 11, 2, "a"), (16, 0, 1, "b")]
    windows = {"search": "dive", "dive_window": 6, "effort": 150_000, "parts": 2}
    yield BinPacking(cuts, stock=stock, materials=list("a" * 9 + "b" * 7)), [windows, whole]
