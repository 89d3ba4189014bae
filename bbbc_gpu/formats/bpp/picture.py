"""Draws a packing: each pattern once, with its pieces; or, with too many, the bins' fill."""

from typing import Any

import numpy as np

from ...problems.bpp.patterns import Cutting
from ...problems.bpp.problem import BinPacking, Packing
from ...text.decoding import label
from .reports import Pattern, Report, Run

MOST_PATTERNS, MOST_RUNS, MOST_STEPS = 150, 3000, 4000
MOST_APART = 60  # pieces of one size in a row that are each drawn
WIDTH, BARS_WIDTH, ROW, MARGINS, CHARACTER = 13, 9.8, 0.36, 1.3, 0.06  # inches
FONT, SMALLEST_FONT, UPRIGHT_LETTERS = 7, 5, 7
THICKNESS, GREY, ELLIPSIS = 0.86, "#555555", "\u2026"


def _is_drawn_whole(report: Report) -> bool:
    cutting = report.cutting
    if len(cutting.patterns) > MOST_PATTERNS:
        return False
    runs = (
        np.count_nonzero(np.diff(cutting.sizes[cutting.of_bin(bins[0])]))
        for bins in cutting.patterns
    )
    return bool(sum(runs) <= MOST_RUNS)


def size(problem: BinPacking, solution: Packing) -> tuple[float, float]:
    report = Report(problem, solution)
    rows = len(report.cutting.patterns)
    return (WIDTH, max(MARGINS + ROW * rows, 3)) if _is_drawn_whole(report) else (10, 6)


def draw(axes: Any, problem: BinPacking, solution: Packing) -> None:
    report = Report(problem, solution)
    if _is_drawn_whole(report):
        _draw_patterns(axes, problem, list(report.patterns()))
    else:
        _draw_fill(axes, problem, report.cutting)


def _draw_fill(axes: Any, problem: BinPacking, cutting: Cutting) -> None:
    fill = np.sort(cutting.loads / np.maximum(problem.supply.rooms[cutting.rows], 1))[::-1]
    shown = np.unique(np.linspace(0, len(fill) - 1, MOST_STEPS).astype(int))
    axes.fill_between(shown, 100 * fill[shown], step="mid")
    axes.set(xlabel="bins, fullest first", ylabel="fill (%)", ylim=(0, 103))
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)


def _draw_patterns(axes: Any, problem: BinPacking, patterns: list[Pattern]) -> None:
    from matplotlib import colormaps
    from matplotlib.collections import PolyCollection

    longest = max((one.length for one in patterns), default=problem.capacity)
    palette = [*colormaps["Set3"].colors[:8], *colormaps["tab20"].colors[1:14:2]]  # type: ignore[attr-defined]
    colours: dict[tuple[str, float], Any] = {}
    bars, pieces, faces = [], [], []

    def box(row: int, start: float, length: float) -> list[tuple[float, float]]:
        low, high, end = row - THICKNESS / 2, row + THICKNESS / 2, start + length
        return [(start, low), (end, low), (end, high), (start, high)]

    for row, pattern in enumerate(patterns):
        bars.append(box(row, 0, pattern.length))
        start = float(problem.trim)
        for run in pattern.runs:
            colour = colours.setdefault(
                (pattern.material, run.size), palette[len(colours) % len(palette)]
            )
            pitch, shown = run.size + problem.kerf, run.copies if run.copies <= MOST_APART else 1
            length = pitch * run.copies / shown - problem.kerf
            pieces += [box(row, start + k * pitch, length) for k in range(shown)]
            faces += [colour] * shown
            _name(axes, run, row, start, pitch, BARS_WIDTH / CHARACTER / longest)
            start += pitch * run.copies
        if pattern.leftover:
            text = f" {pattern.leftover:.6g} left"
            axes.text(
                pattern.length, row, text, va="center", size=FONT, color=GREY, in_layout=False
            )
        if row and pattern.material != patterns[row - 1].material:
            axes.axhline(row - 0.5, color=GREY, linewidth=0.8)
    axes.add_collection(
        PolyCollection(bars, facecolors="white", edgecolors="#bbbbbb", hatch="////", linewidths=0.5)
    )
    axes.add_collection(PolyCollection(pieces, facecolors=faces, edgecolors=GREY, linewidths=0.5))
    axes.set_yticks(
        range(len(patterns)), [_title(k, one) for k, one in enumerate(patterns, 1)], size=FONT + 1
    )
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.set(xlim=(0, 1.07 * longest), ylim=(max(len(patterns), 1) - 0.4, -0.6), xlabel="length")


def _title(number: int, pattern: Pattern) -> str:
    bars, what = len(pattern.bins), "offcut" if pattern.is_offcut else "bar"
    material = f"{label(pattern.material)}: " * bool(pattern.material)
    return f"{material}{bars:,} {what}{'s' * (bars > 1)} of {pattern.length:.10g}   #{number}"


def _name(axes: Any, run: Run, row: int, start: float, pitch: float, letters_a_unit: float) -> None:
    """Each piece if there is room for that, and otherwise the run as one."""
    name, size, letters = label(run.name), f"{run.size:.6g}", pitch * letters_a_unit
    style: dict[str, Any] = {"ha": "center", "va": "center", "in_layout": False}
    middles = [start + (k + 0.5) * pitch for k in range(min(run.copies, MOST_APART))]
    if run.copies > 1 and (max(len(name), len(size)) > letters or run.copies > MOST_APART):
        size, letters = f"{run.copies} x {size}", letters * run.copies
        style["bbox"] = {"facecolor": "white", "alpha": 0.7, "edgecolor": "none", "pad": 0.5}
        middles = [start + run.copies * pitch / 2]
    font = max(min(FONT, FONT * letters / max(len(name), len(size))), SMALLEST_FONT)
    room = int(letters * FONT / font + 1e-6)
    if len(size) <= room:
        text = f"{name if len(name) <= room else name[: room - 1] + ELLIPSIS}\n{size}".strip()
    else:
        text, style["rotation"] = (name or size)[:UPRIGHT_LETTERS] * (room > 1), 90
    for middle in middles:
        axes.text(middle, row, text, size=font, **style)
