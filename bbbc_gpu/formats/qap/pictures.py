"""An assignment as a picture, chosen so that a good one looks good."""

from typing import Any

import numpy as np

from ...arrays import Array
from ...problems.qap.locations import Lattice, Points, Tree
from ...problems.qap.matrix import SparseMatrix, as_sparse
from ...problems.qap.problem import QAP, Assignment, between
from ...search.qap.sparse.convert import is_sparse
from ...search.qap.sparse.edges import Edges
from ...search.qap.sparse.reference import breadth_first
from ...text.decoding import label

MOST_DRAWN = 150_000  # edges; of more, an even sample is drawn
MOST_LABELS = 60


def draw(axes: Any, problem: QAP, solution: Assignment) -> None:
    p, places = np.array(solution.permutation, np.int64), problem.distances
    in_arrays = isinstance(places, np.ndarray) and isinstance(problem.flows, np.ndarray)
    if in_arrays and (len(p) <= MOST_LABELS or not is_sparse(problem.flows, len(places))):
        return _draw_dense(axes, problem, p)
    flows = as_sparse(problem.flows)
    if isinstance(places, Points | Lattice) and (spots := _spots(places)) is not None:
        return _draw_map(axes, problem, flows, p, spots)
    if isinstance(places, SparseMatrix) or (
        isinstance(places, np.ndarray) and is_sparse(places, len(places))
    ):
        return _draw_overlay(axes, problem, flows, p, as_sparse(places))
    return _draw_band(axes, problem, flows, p)


def _draw_dense(axes: Any, problem: QAP, p: Array) -> None:
    axes.set(xlabel="facility", ylabel="location")
    axes.locator_params(integer=True, min_n_ticks=1)
    shares = [problem.a[i].astype(float) @ problem.b[p[i]][p] for i in range(len(p))]
    size = float(np.clip(3000 / max(len(p), 1), 2, 120))
    dots = axes.scatter(np.arange(len(p)), p, c=shares, s=size, marker="s", linewidths=0)
    axes.figure.colorbar(dots, ax=axes, label="cost of the facility's flows", format="{x:,.10g}")
    if problem.shape[1] <= MOST_LABELS:
        axes.grid(color="0.9", linewidth=0.6)
        axes.set_axisbelow(True)
        if problem.facility_names:
            axes.set_xticks(range(len(p)), _labels(problem), rotation=45, ha="right")
        if problem.location_names:
            axes.set_yticks(range(problem.shape[1]), list(map(label, problem.location_names)))


def _spots(places: Points | Lattice) -> Array | None:
    """Each location in the plane, with a grid's layers side by side; None for a line or ring."""
    if isinstance(places, Points):
        return places.coordinates[:, :2] if places.coordinates.shape[1] > 1 else None
    sizes = [size for size in places.sizes if size > 1]
    if len(sizes) < 2:
        return None
    rows, columns = sizes[-2:]
    layer, cell = np.divmod(np.arange(len(places)), rows * columns)
    across = int(np.ceil(np.sqrt(len(places) / columns**2)))
    x = layer % across * (columns + 1) + cell % columns
    return np.column_stack([x, layer // across * (rows + 1) + cell // columns])


def _draw_map(axes: Any, problem: QAP, flows: SparseMatrix, p: Array, spots: Array) -> None:
    """The edges between the places where their ends are. Long ones are drawn last."""
    from matplotlib.collections import LineCollection

    here, there, lengths, title = _placed_edges(problem, flows, p)
    width = float(np.clip(40 / np.sqrt(len(p) + 1), 0.2, 2))
    lines = LineCollection(
        list(np.stack([spots[here], spots[there]], axis=1)),
        linewidths=width,
        rasterized=len(here) > 5000,
    )
    lines.set(array=lengths, **_length_colours(lengths))
    axes.add_collection(lines)
    if len(spots) <= 2500:
        axes.scatter(*spots.T, s=3 * width**2, color="0.8", zorder=0)
        axes.scatter(*spots[p].T, s=8 * width**2, color="0.15", zorder=3)
    if len(p) <= MOST_LABELS:
        for location, names in _names_at(problem, p, "\n").items():
            axes.annotate(
                names, spots[location], xytext=(4, 4), textcoords="offset points", fontsize=8
            )
        axes.margins(0.05 if problem.capacity is None else 0.2)  # for several names, one on another
    axes.autoscale()
    axes.set(aspect="equal", title=title, xlabel="x", ylabel="y")
    if isinstance(problem.distances, Lattice):
        layered = len(problem.distances.sizes) > 2
        axes.set(xlabel="column" + ", with the layers side by side" * layered, ylabel="row")
        axes.locator_params(integer=True, min_n_ticks=1)
        axes.invert_yaxis()
    _add_length_scale(axes, lines)


def _draw_band(axes: Any, problem: QAP, flows: SparseMatrix, p: Array) -> None:
    """A dot for each edge, at the numbers of its two locations. Short edges hug the diagonal."""
    here, there, lengths, title = _placed_edges(problem, flows, p)
    count = problem.shape[1]
    dots = _scatter(axes, here, there, count, c=np.repeat(lengths, 2), **_length_colours(lengths))
    if isinstance(problem.distances, Tree):
        span = next((s for s in problem.distances.spans if count <= 64 * s and s < count), count)
        for corner in range(0, count, span):
            low, high = corner - 0.5, corner + span - 0.5
            axes.plot([low, high, high, low, low], [low, low, high, high, low], color="0.5", lw=0.5)
        title += f"; a box is a group of {span:,}"
    axes.set(title=title, xlabel="location of one end", ylabel="location of the other end")
    if len(p) <= MOST_LABELS:
        names = _names_at(problem, p, ", ")
        axes.set_yticks(list(names), list(names.values()), fontsize=8)
        if problem.location_names and count <= MOST_LABELS:
            axes.set_xticks(
                range(count), list(map(label, problem.location_names)), rotation=45, ha="right"
            )
    _add_length_scale(axes, dots)


def _draw_overlay(
    axes: Any, problem: QAP, flows: SparseMatrix, p: Array, links: SparseMatrix
) -> None:
    """Both graphs' edges, with the second's nodes in an order that keeps neighbours close."""
    count, edges = len(links), Edges.of(links, len(links))
    rank = np.empty(count, np.int64)
    rank[
        breadth_first(
            edges.first, edges.other, np.argsort(-edges.degrees).tolist(), [False] * count
        )
    ] = np.arange(count)
    ours = SparseMatrix.of_entries(links.shape, p[flows.rows], p[flows.columns], flows.values)
    kept = links.between(ours.rows, ours.columns) != 0
    layers = (
        (links.where(ours.between(links.rows, links.columns) == 0), "0.75", "only in the second"),
        (ours.where(kept), "C0", "in both graphs"),
        (ours.where(~kept), "C3", "only in the first"),
    )
    undirected = flows.is_symmetric and links.is_symmetric
    stride, totals = max(len(ours.rows), len(links.rows)) // MOST_DRAWN + 1, []
    for graph, colour, meaning in layers:
        shown = graph.where(graph.rows <= graph.columns) if undirected else graph
        totals.append(len(shown.rows))
        here, there = rank[shown.rows[::stride]], rank[shown.columns[::stride]]
        _scatter(
            axes, here, there, count, undirected, color=colour, label=f"{totals[-1]:,} {meaning}"
        )
    axes.set(
        title=f"{totals[1]:,} of {sum(totals[1:]):,} edges lie on an edge of the second graph",
        xlabel="node of the second graph, breadth first",
        ylabel="node at the other end",
    )
    legend = axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, title="edges")
    for handle in legend.legend_handles:
        handle.set_sizes([40])


def _placed_edges(problem: QAP, flows: SparseMatrix, p: Array) -> tuple[Array, Array, Array, str]:
    """The edges' two locations and lengths, shortest first, and a title that sums them up."""
    edges = flows.where(
        flows.rows < flows.columns if flows.is_symmetric else flows.rows != flows.columns
    )
    here, there = p[edges.rows], p[edges.columns]
    lengths = between(problem.distances, here, there).astype(np.float64)
    title = "no edges"
    if len(lengths):
        mean, longest = lengths.mean(), lengths.max()
        title = f"{len(lengths):,} edges, of mean length {mean:,.2f} and at most {longest:,.6g}"
    shown = lengths.argsort(kind="stable")[::-1][:: len(lengths) // MOST_DRAWN + 1][::-1]
    return here[shown], there[shown], lengths[shown], title


def _length_colours(lengths: Array) -> dict[str, Any]:
    from matplotlib import colormaps, colors

    low, high = lengths.min(initial=np.inf), lengths.max(initial=0)
    scale = colors.LogNorm(low, high) if 0 < low < high / 30 else colors.Normalize()
    shades = colormaps["plasma"](np.linspace(0, 0.85, 256))  # the last yellows do not show on white
    return {"norm": scale, "cmap": colors.ListedColormap(shades)}


def _add_length_scale(axes: Any, drawn: Any) -> None:
    """Matplotlib's own labels for a logarithmic scale are formulas, which the plot turns off."""
    bar = axes.figure.colorbar(drawn, ax=axes, label="length of the edge", format="{x:,.10g}")
    bar.ax.tick_params(which="minor", labelright=False)


def _scatter(
    axes: Any, here: Array, there: Array, count: int, mirrored: bool = True, **style: Any
) -> Any:
    x, y = here, there
    if mirrored:
        x, y = np.column_stack([here, there]).ravel(), np.column_stack([there, here]).ravel()
    limits, size = (-0.5, max(count, 1) - 0.5), float(np.clip((300 / max(count, 1)) ** 2, 1, 400))
    axes.set(xlim=limits, ylim=limits[::-1], aspect="equal")
    axes.locator_params(integer=True, min_n_ticks=1, nbins=6)
    return axes.scatter(x, y, s=size, marker="s", linewidths=0, rasterized=len(x) > 5000, **style)


def _names_at(problem: QAP, p: Array, separator: str) -> dict[int, str]:
    found: dict[int, list[str]] = {}
    for location, name in zip(p.tolist(), _labels(problem), strict=True):
        found.setdefault(location, []).append(name)
    return {location: separator.join(names) for location, names in found.items()}


def _labels(problem: QAP) -> list[str]:
    return list(map(label, problem.facility_names or range(problem.shape[0])))
