"""A packing as a table, and as a picture of the bins' loads."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, groupby, repeat
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...problems.bpp.items import MOST_ITEMS
from ...problems.bpp.problem import BinPacking, Packing
from ...text.decoding import label
from ...text.document import Document
from ...text.tables.headings import find_header
from ...text.tables.table import Table
from ...text.tables.vocabulary import Vocabulary
from ..spec import Stated

COLUMNS = Vocabulary("packing", required=("bin", "item"))
MOST_BARS, MOST_STEPS = 1500, 4000
MOST_NAMED_BINS, LEAST_NAMED_SHARE = 30, 0.05  # of a bin, that an item needs for its label


def solution_table(problem: BinPacking, solution: Packing) -> Iterator[Sequence[object]]:
    names, sizes = problem.item_names, problem.sizes.tolist()
    yield "bin", "item", *(["name"] if names else []), "size"
    for number, items in enumerate(solution.bins):
        for item in items:
            yield number, item, *([names[item]] if names else []), sizes[item]


def solution_lines(problem: BinPacking, solution: Packing) -> Iterator[str]:
    for number, items in enumerate(solution.bins):
        sizes = problem.sizes[items]
        counts = Counter(_described(problem, item) for item in items)
        listed = ", ".join(
            name if count == 1 else f"{count} x {name}" for name, count in counts.items()
        )
        yield f"bin {number} holds {sizes.sum():,.10g}: {listed}"


def _described(problem: BinPacking, item: int) -> str:
    size, name = f"{problem.sizes[item]:.7g}", problem.item_names and problem.item_names[item]
    return f"{name} ({size})" if name else size


def read_solution(document: Document, problem: BinPacking) -> Stated:
    header = find_header(document, COLUMNS)
    if header is None:
        raise InputError("is neither a JSON result nor a table of bin and item")
    table = Table.read(document, header, MOST_ITEMS).use_likeliest(*COLUMNS.roles)
    bins: dict[str, list[int]] = {}
    for name, item in zip(table.texts("bin"), table.numbers("item").tolist(), strict=True):
        bins.setdefault(name, []).append(item)
    return Stated(Packing(list(bins.values())))


def draw(axes: Any, problem: BinPacking, solution: Packing) -> None:
    from matplotlib import colormaps

    counts = np.array([len(items) for items in solution.bins], np.int64)
    sizes = problem.sizes[np.fromiter(chain.from_iterable(solution.bins), np.int64)].astype(float)
    bin_of = np.repeat(np.arange(len(counts)), counts)
    loads = np.bincount(bin_of, sizes)
    fullest = np.argsort(-loads, kind="stable")
    # A few bins keep the numbers that the table gives them.
    is_few = len(counts) <= MOST_NAMED_BINS
    fullest = np.arange(len(counts)) if is_few else fullest
    if len(sizes) <= MOST_BARS:
        spans = sizes + problem.kerf
        bottoms = (
            np.cumsum(spans)
            - spans
            - (np.cumsum(loads) - loads + problem.kerf * (np.cumsum(counts) - counts))[bin_of]
        )
        if is_few:
            _name_items(axes, problem, solution, bottoms + sizes / 2)
        colours = colormaps["GnBu"](0.2 + 0.5 * sizes / (sizes.max(initial=0) or 1))
        style = {"color": colours, "edgecolor": "white", "linewidth": 0.4}
        axes.bar(fullest.argsort()[bin_of], sizes, 0.9, bottoms, **style)
    else:
        shown = np.unique(np.linspace(0, len(loads) - 1, MOST_STEPS).astype(int))
        axes.fill_between(shown, loads[fullest[shown]], step="mid")
    axes.axhline(problem.capacity, color="black", linewidth=0.8, linestyle="--")
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.set(
        xlabel="bin" if is_few else "bins, fullest first",
        ylabel="load (the line is the capacity)",
        ylim=(0, 1.03 * problem.capacity),
    )


def _name_items(axes: Any, problem: BinPacking, solution: Packing, middles: Array) -> None:
    placed = ((number, item) for number, items in enumerate(solution.bins) for item in items)
    is_wide = len(solution.bins) <= 8
    for (number, item), middle in zip(placed, middles, strict=True):
        share, size = problem.sizes[item] / problem.capacity, f"{problem.sizes[item]:.6g}"
        name = label(problem.item_names[item]) if problem.item_names else ""
        text = f"{name} ({size})" if name and is_wide else name or size
        upright = not is_wide and len(text) * len(solution.bins) > 100
        if share >= max(LEAST_NAMED_SHARE, upright * 0.013 * len(text)):
            axes.text(number, middle, text, ha="center", va="center", size=8, rotation=90 * upright)


def understood(problem: BinPacking) -> Iterator[dict[str, object]]:
    """Its items, for `bbbc inspect`."""
    items = zip(problem.item_names or repeat(""), problem.sizes, strict=False)
    for (name, size), alike in groupby(items):
        row = {"size": f"{size:.10g}", "quantity": sum(1 for _ in alike)}
        yield ({"name": name} if problem.item_names else {}) | row
