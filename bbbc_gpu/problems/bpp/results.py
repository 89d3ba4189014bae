"""A packing as a table, and as a picture of the bins' loads."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from ...errors import InputError
from ...text.document import Document
from ...text.table import Table, find_header
from ..spec import Stated
from .problem import MOST_ITEMS, BinPacking, Packing

COLUMNS = {"bin": ["bin"], "item": ["item"]}
MOST_BARS, MOST_STEPS = 1500, 4000


def solution_table(problem: BinPacking, solution: Packing) -> Iterator[Sequence[object]]:
    names, sizes = problem.item_names, problem.sizes.tolist()
    yield "bin", "item", *(["name"] if names else []), "size"
    for number, items in enumerate(solution.bins):
        for item in items:
            yield number, item, *([names[item]] if names else []), sizes[item]


def read_solution(document: Document, problem: BinPacking) -> Stated:
    header = find_header(document.text, COLUMNS, list(COLUMNS))
    if header is None:
        raise InputError("is neither a JSON result nor a table of bin and item")
    table = Table(document.text, header, None, MOST_ITEMS)
    bins: dict[str, list[int]] = {}
    for label, item in zip(table.texts("bin"), table.numbers("item").tolist(), strict=True):
        bins.setdefault(label, []).append(item)
    return Stated(Packing(list(bins.values())))


def draw(axes: Any, problem: BinPacking, solution: Packing) -> None:
    from matplotlib import colormaps

    counts = np.array([len(items) for items in solution.bins], np.int64)
    sizes = problem.sizes[np.fromiter(chain.from_iterable(solution.bins), np.int64)].astype(float)
    bin_of = np.repeat(np.arange(len(counts)), counts)
    loads = np.bincount(bin_of, sizes)
    fullest = np.argsort(-loads, kind="stable")
    if len(sizes) <= MOST_BARS:
        bottoms = np.cumsum(sizes) - sizes - (np.cumsum(loads) - loads)[bin_of]
        colours = colormaps["viridis"](0.9 - 0.8 * sizes / (sizes.max(initial=0) or 1))
        axes.bar(
            fullest.argsort()[bin_of],
            sizes,
            0.9,
            bottoms,
            color=colours,
            edgecolor="white",
            linewidth=0.4,
        )
    else:
        shown = np.unique(np.linspace(0, len(loads) - 1, MOST_STEPS).astype(int))
        axes.fill_between(shown, loads[fullest[shown]], step="mid")
    axes.axhline(problem.capacity, color="black", linewidth=0.8, linestyle="--")
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.set(
        xlabel="bins, fullest first",
        ylabel="load (the line is the capacity)",
        ylim=(0, 1.03 * problem.capacity),
    )
