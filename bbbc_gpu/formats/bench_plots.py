"""Draws the rows of `bbbc bench`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..text.decoding import printable
from .plot import LONGEST_NAME, figure_in

Rows = Sequence[Mapping[str, Any]]
ACROSS = 3


def _with_log_axes(axes: Any, names: str) -> None:
    """Matplotlib's own labels are formulas, and our text is never read as one."""
    from matplotlib.ticker import FuncFormatter, NullFormatter

    def spelled(value: float, _: int) -> str:
        power = min(max(int(np.log10(value) + 1e-9) // 3, 0), 4)
        return f"{value / 1000**power:g}{' kMGT'[power]}".strip()

    for name in names:
        axes.set(**{f"{name}scale": "log"})
        getattr(axes, f"{name}axis").set_major_formatter(FuncFormatter(spelled))
        getattr(axes, f"{name}axis").set_minor_formatter(NullFormatter())


def write_convergence(path: Path, instances: Sequence[Rows], by: str) -> None:
    """For each setting, the median of its seeds, and a band from the best to the worst."""
    down, across = -(-len(instances) // ACROSS), min(len(instances), ACROSS)
    with figure_in(path, (6 * across + 1, 4.5 * down)) as figure:
        for k, rows in enumerate(instances):
            axes, late = figure.add_subplot(down, across, k + 1), []
            for row in rows:
                curves = [np.array(curve, float) for curve in row["curves"] if curve]
                if curves:
                    late += _draw_seeds(axes, curves, int(by == "evaluations"), row["setting"])
            if (known := rows[0]["best_known"]) is not None:
                axes.axhline(known, color="grey", linestyle=":", label="best known")
                late.append(known)
            # The first constructions would flatten all that follows.
            if late and (span := max(late) - min(late)):
                axes.set_ylim(min(late) - span / 10, max(late) + span / 10)
            _with_log_axes(axes, "x")
            title = printable(str(rows[0]["instance"]))[:LONGEST_NAME]
            axes.set(title=title, xlabel="seconds" if by == "time" else by, ylabel="best cost")
            axes.legend(frameon=False)


def _draw_seeds(axes: Any, curves: list[Any], column: int, label: str) -> list[float]:
    """Returns the costs that should be in view."""
    first = max(max(curve[0, column] for curve in curves), 1e-4)
    at = np.geomspace(first, max(first, *(curve[-1, column] for curve in curves)), 300)
    costs = [
        c[np.maximum(c[:, column].searchsorted(at * (1 + 1e-9), "right") - 1, 0), 2] for c in curves
    ]
    low, middle, high = np.quantile(costs, [0, 0.5, 1], axis=0)
    (line,) = axes.step(
        at, middle, where="post", label=printable(label), marker=".", markevery=[-1]
    )
    axes.fill_between(at, low, high, step="post", color=line.get_color(), alpha=0.2, linewidth=0)
    return [low[-1], high[-1], middle[len(at) // 3]]


def write_throughput(path: Path, rows: Rows) -> None:
    """Each rate against the size, and below that against the population."""
    kinds = list(dict.fromkeys(row["problem"] for row in rows))
    rates = [name for name in rows[0] if name.endswith("_per_s")]
    with figure_in(path, (4 * len(rates), 6 * len(kinds))) as figure:
        grid = iter(figure.subplots(2 * len(kinds), len(rates), squeeze=False))
        for kind in kinds:
            own = [row for row in rows if row["problem"] == kind]
            for along, other in (("size", "population"), ("population", "size")):
                for axes, rate in zip(next(grid), rates, strict=True):
                    _draw_rates(axes, own, rate, along, other)
                    axes.set(title=f"{kind}: {rate[:-6].replace('_', ' ')} a second", xlabel=along)


def _draw_rates(axes: Any, rows: Rows, rate: str, along: str, other: str) -> None:
    lines: dict[str, list[tuple[int, float]]] = {}
    for row in rows:
        if row[rate]:
            label = f"{row['backend']}, {other} {row[other]:,}"
            lines.setdefault(label, []).append((row[along], row[rate]))
    for label, points in lines.items():
        axes.plot(*zip(*sorted(points), strict=True), marker="o", label=label)
    if lines:
        _with_log_axes(axes, "xy")
        ticks = sorted({row[along] for row in rows})
        axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
        low, high = np.log10(axes.get_ylim())
        axes.set_ylim(10 ** np.floor(low), 10 ** np.ceil(high))
        axes.legend(frameon=False, fontsize="x-small")
