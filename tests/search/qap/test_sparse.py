"""Each start and search does its job on graphs whose best answer is known."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import bbbc_gpu as bbbc
from bbbc_gpu.backends import launch
from bbbc_gpu.backends.cpu import CpuBackend, simd_levels
from bbbc_gpu.backends.random import Random
from bbbc_gpu.engine import improve, watch
from bbbc_gpu.engine.parameters import Parameters
from bbbc_gpu.runs.device.agreement import PAPER, Report, compare
from bbbc_gpu.search.budget import Budget
from bbbc_gpu.search.qap.sparse.instance import heat_of
from bbbc_gpu.search.qap.sparse.starts import builds
from bbbc_gpu.search.registry import model_of

from ...graphs import L, lattice_table, mesh, network, shuffled, thinned, undirected
from ...support import answer, context_for, default_plan

BRIEF = {"builds": 2, "build_effort": 30_000_000, "effort": 50_000_000, "relaxed": 0}
STARTS_ALONE = {"search": "none", "builds": 1, "recombine": False}
CELLS = np.argwhere(np.ones((24, 24)))
SHUFFLED_TABLE = shuffled(lattice_table([24, 24]))[0]
PROBLEMS = {
    "line": lambda: bbbc.QAP(mesh(12, 25), L.line()),
    "grid": lambda: bbbc.QAP(mesh(12, 25), L.grid(20, 20), fixed={0: 0}),
    "tree": lambda: bbbc.QAP(mesh(12, 25), L.tree([8, 5, 8], [1, 10, 100])),
    "graph": lambda: bbbc.QAP(network(300), network(320, seed=2), maximize=True),
}


@pytest.fixture
def no_lattice(monkeypatch):
    """A mesh has a known best assignment, and without its cells it is a graph like any other."""
    monkeypatch.setattr(builds, "cells_of", lambda graph: None)


def solve(problem, **changes):
    return bbbc.solve(problem, generations=1, seed=1, parameters=BRIEF | changes)


@pytest.mark.parametrize(
    "places",
    [L.grid(24, 24), L.grid(40, 40), L.torus(24, 24), L.points(CELLS), SHUFFLED_TABLE],
    ids=["grid", "spare cells", "torus", "points", "table"],
)
def test_a_mesh_is_laid_out_nearly_flat(no_lattice, places):
    graph = mesh(24, 24)
    assert solve(bbbc.QAP(graph, places)).cost < 1.45 * graph.sum()  # a random layout has 12 to 27


def test_fixed_nodes_turn_the_drawing(no_lattice):
    graph = mesh(24, 24)
    cells = np.random.default_rng(1).permutation(24 * 24)  # the node in each cell of the mesh
    fixed = {cells[cell]: cell for cell in range(0, 24 * 24, 37)}
    assert solve(bbbc.QAP(graph, L.grid(24, 24), fixed=fixed)).cost < 1.45 * graph.sum()


def test_a_mesh_on_a_line_beats_row_by_row(no_lattice):
    assert solve(bbbc.QAP(mesh(40, 40), L.line())).cost < 0.95 * 2 * (40 * 39 + 40 * 40 * 39)


def test_a_binary_tree_on_a_line_reaches_its_optimum():
    nodes = np.arange(1, 255)
    tree, _ = shuffled(undirected(255, nodes, (nodes - 1) // 2))
    optimum = round(2**8 * (8 / 3 + 5 / 18) + 2 / 9 - 2)  # Chung's formula for a complete tree
    assert solve(bbbc.QAP(tree, L.line()), effort=3 * 10**8).cost == 2 * optimum


def test_bisection_finds_planted_groups():
    cliques = sparse.block_diag([np.ones((8, 8), int) - np.eye(8, dtype=int)] * 45)
    rings = sparse.block_diag([np.roll(np.eye(5, dtype=int), 1, axis=1)] * 9)
    between = sparse.kron(rings + rings.T, np.eye(8, dtype=int))
    graph, _ = shuffled((cliques + between).tocsr())
    result = solve(bbbc.QAP(graph, L.tree([8, 5, 9], [1, 10, 100])), **STARTS_ALONE)
    assert result.cost == cliques.sum() + 10 * between.sum()


@pytest.mark.parametrize(
    "graph", [network(1500), network(1500, 1), mesh(30, 30)], ids=["hubs", "tree", "mesh"]
)
def test_growth_alone_matches_most_of_a_thinned_copy(no_lattice, graph):
    part = thinned(graph, 0.03)
    problem = bbbc.QAP(part, shuffled(graph)[0], maximize=True)
    result = solve(problem, **STARTS_ALONE | {"builds": 3, "build_effort": 10**9})
    assert result.cost > 0.75 * part.sum()


def test_growth_spreads_from_fixed_seeds():
    ring = undirected(400, np.arange(400), (np.arange(400) + 1) % 400)
    copy, number = shuffled(ring)
    problem = bbbc.QAP(ring, copy, fixed={0: number[0], 1: number[1]}, maximize=True)
    result = solve(problem, **STARTS_ALONE | {"build_effort": 10**9})
    assert (result.optimal, result.solution.permutation) == (True, number.tolist())


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
@pytest.mark.parametrize("directed", [False, True])
def test_the_relaxation_alone_matches_dense_noisy_graphs(directed, backend):
    random = np.random.default_rng(1)
    a, noise = random.normal(size=(2, 200, 200))
    a, noise = (m if directed else m + m.T for m in (a, noise))
    b, number = shuffled(a + 0.15 * noise)
    changes = STARTS_ALONE | {"relaxed": 200, "neighbours": 0, "patience": 0, "population": 1}
    problem = bbbc.QAP(a, b, maximize=True)
    result = bbbc.solve(problem, generations=1, backend=backend, parameters=changes)
    assert result.solution.permutation == number.tolist()


def test_a_relaxed_core_is_a_better_start_than_growth_for_unrelated_networks():
    problem = bbbc.QAP(network(500, 6), network(1500, 6, seed=2), maximize=True, fixed={499: 7})
    context = context_for(problem, CpuBackend(2), relaxed=500, population=1)
    starts = context.operators.model.starts(context)
    grown, relaxed = (starts(number, Random(1)).costs[0] for number in (0, 1))
    assert relaxed < grown < 0


def test_the_anneal_completes_a_matching():
    graph = network(1500)
    result = solve(bbbc.QAP(thinned(graph, 0.1), shuffled(graph)[0], maximize=True), effort=10**9)
    assert result.cost > 0.995 * result.upper_bound


def test_hubs_with_more_links_than_a_walk_takes():
    leaves = np.arange(2, 3000)
    stars = undirected(3000, leaves, leaves % 2)
    problem, report = bbbc.QAP(stars, shuffled(stars)[0], maximize=True), Report()
    changes = PAPER | {"builds": 1, "population": 1, "neighbours": 0, "patience": 0}
    compare(CpuBackend(2), model_of(problem), Parameters().updated(changes), report)
    assert ("SparseQap_Grow" in report.checked, report.mismatched) == (True, set())
    assert solve(problem, effort=10**9).optimal


def test_minimising_keeps_two_graphs_apart():
    assert solve(bbbc.QAP(network(300, 8), network(300, 8, seed=2))).cost == 0


@pytest.mark.parametrize("parts", [2, 16])
@pytest.mark.parametrize("kind", ["line", "grid", "graph"])
def test_parts_improve_one_member_together(kind, parts):
    graph = network(2000)
    places = {"line": L.line(), "grid": L.grid(40, 50), "graph": shuffled(graph)[0]}[kind]
    problem = bbbc.QAP(graph, places, maximize=kind == "graph")
    changes = {"builds": 0, "population": 1, "parts": parts, "effort": 20_000_000 // parts}
    result = bbbc.solve(problem, generations=6, seed=1, parameters=changes)
    assert abs(result.cost / result.history[0].cost - 1) > 0.1


def test_a_child_takes_the_better_cycles_of_its_parents():
    graph = network(300)
    operators = context_for(bbbc.QAP(graph, graph, maximize=True)).operators
    rows = np.tile(np.append(np.arange(300), heat_of(1)), (2, 1)).astype(np.int32)
    rows[0, [20, 200]], rows[1, [30, 250, 280]] = [200, 20], [250, 280, 30]
    child = operators.shake(operators.evaluate(rows), np.array([[0, 1, 1]]), 1, recombine=True)
    assert child.rows[0, :-1].tolist() == list(range(300))


@pytest.mark.parametrize("kind", PROBLEMS)
def test_default_runs_depend_on_neither_threads_nor_slices_nor_simd(kind, monkeypatch):
    def run(threads):
        changes = {"builds": 4, "build_effort": 2_000_000, "effort": 3_000_000}
        problem = PROBLEMS[kind]()
        return answer(
            bbbc.solve(problem, parameters=changes, generations=3, seed=5, threads=threads)
        )

    expected = run(1)
    monkeypatch.setattr(improve, "LAUNCH_WORK", 100_000)
    monkeypatch.setattr(launch, "LAUNCH_WORK", 1)
    for threads, simd in enumerate(simd_levels(), 2):
        monkeypatch.setenv("BBBC_SIMD", simd)
        assert run(threads) == expected


@pytest.mark.parametrize("kind", PROBLEMS)
def test_numpy_solves_them_too(kind):
    def run(**where):
        changes = {"population": 6}
        return answer(bbbc.solve(problem, preset="paper", parameters=changes, seed=5, **where))

    problem = PROBLEMS[kind]()
    paper = run(backend="numpy", generations=2)
    assert paper == run(backend="cpu", generations=2)
    result = bbbc.solve(problem, backend="numpy", generations=1, seed=1, parameters={"patience": 9})
    assert result.cost > 2 * paper[0] if problem.maximize else result.cost < paper[0] / 2


def test_an_anneal_that_would_be_cut_off_still_ends_cold(monkeypatch):
    """The clock is driven by the launches, and allows a hundredth of the anneal's budget."""
    context = context_for(PROBLEMS["grid"]())
    operators, now, run = context.operators, [0.0], context.operators.backend.run

    def timed(call):
        run(call)
        now[0] = call.arguments.get("until", now[0] * 1e8) / 1e8

    row = operators.construct(range(1), 1, paper=True).rows
    row[0, -1] = heat_of(30)
    start = operators.evaluate(row)
    monkeypatch.setattr(operators.backend, "run", timed)
    monkeypatch.setattr(improve, "LAUNCH_WORK", 2_000_000)
    monkeypatch.setattr(watch.time, "monotonic", lambda: now[0])
    context.watch.deadline = 2.0
    found = improve.LocalSearch(context, "swap").search(start, 2 * 10**10, Random(1))
    assert now[0] < 2
    assert found.costs[0] < start.costs[0] / 4


@pytest.mark.parametrize(("seconds_each", "expected"), [(0.1, 8), (2, 3), (9, 1)])
def test_slow_starts_leave_the_anneals_their_share(monkeypatch, seconds_each, expected):
    """Half of the work is planned for the starts, and there are twelve seconds."""
    plan = {"builds": 8, "build_effort": 1000, "effort": 12_000, "horizon": 1, "search": "swap"}
    context, now = context_for(bbbc.QAP(network(200), L.grid(15, 15)), **plan), [0.0]
    monkeypatch.setattr(watch.time, "monotonic", lambda: now[0])
    context.watch.deadline = 12.0
    starts, made = context.operators.model.starts(context), 0
    while made < 8 and starts(made, Random(1)) is not None:
        made, now[0] = made + 1, now[0] + seconds_each
    assert made == expected


@pytest.mark.parametrize("teams", [1, 2, 7, 216])
@pytest.mark.parametrize("seconds", [0.01, 10, 20_000])
@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_plan_fits_its_budget(kind, seconds, teams):
    plan = default_plan(model_of(PROBLEMS[kind]()), Budget(seconds * 1e9, teams))
    work = plan.builds * 1.5 * plan.build_effort + plan.horizon * plan.effort
    assert 0.5 < work / (seconds * 1e9) < 1.001
    assert teams / 2 < plan.population * plan.tasks_a_member <= teams


@pytest.mark.parametrize("onto", ["line", "grid", "tree", "points", "graph"])
def test_nothing_of_size_n_by_n_is_built(onto):
    graph = mesh(150, 200)
    places = {
        "line": L.line(),
        "grid": L.grid(200, 200),
        "tree": L.tree([30, 1000], [1, 5]),
        "points": L.points(np.random.default_rng(1).random((30_000, 3))),
        "graph": graph,
    }
    tracemalloc.start()
    try:
        result = solve(bbbc.QAP(graph, places[onto], maximize=onto == "graph"), builds=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 30_000**2 / 8  # less than a bit for each pair
    assert result.cost != result.history[0].cost
