"""Draws a result: the solution, and on request its cost and diversity over time."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..problems.base import Problem
from ..result import Result
from ..text.atomic import check_writable, write_atomically
from ..text.decoding import printable
from .registry import FORMATS
from .verdict import spelled, verdict

SUFFIXES = (".png", ".svg", ".pdf")
LONGEST_NAME, CURVES_WIDTH = 60, 4  # characters, and inches


def check_plot(path: Path, kind: str | None = None) -> None:
    suffixes = [*SUFFIXES, *[".html"] * bool(kind and FORMATS[kind].page)]
    if path.suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: the name must end in {', '.join(suffixes)}")
    library = "Plotly" if path.suffix.lower() == ".html" else "Matplotlib"
    if find_spec(library.lower()) is None:
        raise InputError(
            f"--plot needs {library}: run pip install '.[plot]' in the bbbc-gpu checkout"
        )
    check_writable(path)


@contextmanager
def figure_in(path: Path, size: tuple[float, float]) -> Iterator[Any]:
    """The file is written once the figure has been drawn."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    style: Any = {
        "text.parse_math": False,  # a name with two dollar signs is not a formula
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-5, 9),
    }
    with rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure, image = Figure(size, layout="constrained"), io.BytesIO()
        yield figure
        figure.savefig(image, format=path.suffix[1:].lower(), dpi=110)
    write_atomically(path, [image.getvalue()])


def write_plot(path: Path, problem: Problem[Any], result: Result[Any], history: bool) -> None:
    own, name = FORMATS[problem.kind], printable(result.instance or problem.kind)[:LONGEST_NAME]
    title = f"{name}: {problem.cost_name} {spelled(result.cost)}"
    if own.page and path.suffix.lower() == ".html":
        return write_atomically(path, [own.page(problem, result.solution, title).encode()])
    width, height = own.picture_size(problem, result.solution)
    with figure_in(path, (width + CURVES_WIDTH * history, height)) as figure:
        if history:
            layout: Any = [["solution", "cost"], ["solution", "diversity"]]
            axes = figure.subplot_mosaic(layout, width_ratios=[width, CURVES_WIDTH])
            _draw_history(axes["cost"], axes["diversity"], result, problem.cost_name)
        figure.suptitle(
            f"{title} ({verdict(problem, result)})" if history or result.optimal else title
        )
        return own.draw(
            axes["solution"] if history else figure.subplots(), problem, result.solution
        )


def _draw_history(cost: Any, diversity: Any, result: Result[Any], cost_name: str) -> None:
    history = result.history
    seconds, costs = [p.seconds for p in history], [p.cost for p in history]
    cost.step(seconds, costs, where="post", marker=".", markevery=[-1])
    # The first constructions would flatten all that follows.
    began, ended = history[0].seconds, history[-1].seconds
    later = [p.cost for p in history if p.seconds >= began + (ended - began) / 30]
    if span := later[0] - later[-1]:
        cost.set_ylim(sorted([later[-1] - span / 20, later[0] + span / 5]))
    cost.set(ylabel=f"best {cost_name}")
    cost.locator_params(axis="y", integer=isinstance(result.cost, int), min_n_ticks=1)
    measured = [p for p in history if p.diversity is not None]
    curve = [p.seconds for p in measured], [p.diversity for p in measured]
    diversity.plot(*curve, color="C1", marker=".", markersize=3)
    if not measured:
        diversity.text(
            0.5, 0.5, "no population was measured", ha="center", transform=diversity.transAxes
        )
    diversity.sharex(cost)
    diversity.set(
        xlabel="seconds", ylabel="diversity (mean distance)", xlim=(0, 1.04 * ended), ylim=(0, None)
    )
