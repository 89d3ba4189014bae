"""Sparse QAPs in checkpoints, and on emulated cards."""

import shutil

import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.backends import cuda
from bbbc_gpu.engine.parameters import Parameters
from bbbc_gpu.runs.checkpoint.saved import decode
from bbbc_gpu.runs.device.agreement import PAPER, SEARCH, Report, compare
from bbbc_gpu.search.registry import model_of

from ..graphs import L, lattice_table, mesh, network, sparse_qaps
from ..search.qap.test_sparse import PROBLEMS
from ..support import ROOT, answer
from ..zoned import zoned_qaps

RUN = {"seed": 7, "parameters": {"builds": 2, "build_effort": 10**6, "effort": 2 * 10**6}}


@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_resumed_run_ends_as_an_unbroken_one(kind, tmp_path):
    path = tmp_path / "run.bbbc"
    bbbc.solve(PROBLEMS[kind](), generations=2, checkpoint=path, **RUN)
    resumed = bbbc.solve(PROBLEMS[kind](), generations=5, checkpoint=path)
    assert answer(resumed) == answer(bbbc.solve(PROBLEMS[kind](), generations=5, **RUN))


@pytest.mark.parametrize(
    "other",
    [
        bbbc.QAP(mesh(12, 25), L.torus(15, 20)),
        bbbc.QAP(mesh(12, 25), L.grid(20, 15)),
        bbbc.QAP(mesh(12, 25), L.grid(15, 20), maximize=True),
        bbbc.QAP(mesh(12, 25, seed=2), L.grid(15, 20)),
        bbbc.QAP(mesh(150, 150), L.line()),
        bbbc.BinPacking([1], 2),
    ],
)
def test_a_checkpoint_of_another_instance_is_refused(other, tmp_path):
    run = {"generations": 1, "checkpoint": tmp_path / "run.bbbc"} | RUN
    bbbc.solve(bbbc.QAP(mesh(12, 25), L.grid(15, 20)), **run)
    with pytest.raises(bbbc.InputError, match="another instance"):
        bbbc.solve(other, **run)


@pytest.mark.parametrize(("version", "form"), [(1, "dense"), (2, "placing")])
def test_a_stored_run_goes_on_in_its_own_form(version, form, tmp_path):
    """Format 1 knew only dense members, also for a matrix that is now searched as a graph."""
    path = shutil.copy(ROOT / f"tests/data/checkpoint-format-{version}-graph.bbbc", tmp_path)
    ladder = (lattice_table([2, 90]) == 1).astype(int)
    problem = bbbc.QAP(ladder, lattice_table([14, 14]), fixed={0: 5})
    with open(path, "rb") as file:
        saved = decode(file.read())
    model = model_of(problem, saved.form)
    for member in (saved.best, *saved.states[0].pool):
        assert problem.cost(model.decode(member.row)) == model.user_cost(member.cost)
    resumed = bbbc.solve(problem, generations=2, checkpoint=path)
    assert (saved.form, resumed.generations) == (form, 2)
    assert resumed.cost <= model.user_cost(saved.best.cost)


@pytest.mark.emulated
@settings(max_examples=30, phases=[Phase.generate])  # shrinking would take minutes
@given(sparse_qaps(largest=24), st.integers(1, 3))
def test_irregular_instances_are_searched_on_a_card_as_on_the_cpu(card, instance, parts):
    arguments, _, search = instance
    model, report = model_of(bbbc.QAP(**arguments), search), Report()
    assume(model.width)
    changes = {"search": search, "parts": parts, "effort": 25_000, "builds": 1, "recombine": True}
    for settings_ in (SEARCH | changes, PAPER):
        compare(cuda.CudaBackend(), model, Parameters().updated(settings_), report)
    assert not report.mismatched


@pytest.mark.emulated
@settings(max_examples=20, phases=[Phase.generate])
@given(zoned_qaps(locations=12, facilities=24), st.integers(1, 2), st.booleans())
def test_zones_and_capacities_are_searched_on_a_card_as_on_the_cpu(card, zoned, parts, is_sparse):
    search = zoned.search if is_sparse else ("tabu", "anneal")[parts - 1]
    model, report = model_of(zoned.problem(), search), Report()
    assume(model.width)
    changes = {"search": search, "parts": parts, "effort": 25_000, "builds": 1}
    for settings_ in (SEARCH | changes | {"recombine": True}, PAPER):
        compare(cuda.CudaBackend(), model, Parameters().updated(settings_), report)
    assert not report.mismatched


@pytest.mark.emulated
@pytest.mark.parametrize("kind", ["line", "grid", "graph"])
def test_thousands_of_threads_work_on_one_member(trusted_card, monkeypatch, kind):
    monkeypatch.setattr(cuda.CudaBackend, "forced_threads", None)
    trusted_card.processors = 8
    places = {"line": L.line(), "grid": L.grid(40, 50), "graph": network(2000, seed=2)}[kind]
    problem = bbbc.QAP(network(2000), places, maximize=kind == "graph")
    changes = {"builds": 0, "population": 1, "parts": 8, "effort": 30_000}
    on_card = bbbc.solve(problem, generations=1, seed=1, parameters=changes)
    search = f"sparseqap_{on_card.parameters['search']}"
    assert {blocks for name, blocks, _ in trusted_card.launches if name.lower() == search} == {8}
    assert on_card.cost != on_card.history[0].cost
    on_cpu = bbbc.solve(
        problem, generations=1, seed=1, backend="cpu", parameters=on_card.parameters
    )
    assert answer(on_card) == answer(on_cpu)


@pytest.mark.emulated
@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_whole_solve_with_its_starts_gives_the_cpus_answer(trusted_card, kind):
    changes = {"builds": 2, "build_effort": 20_000, "effort": 20_000, "relaxed": 40}
    on_card = bbbc.solve(PROBLEMS[kind](), generations=2, seed=3, parameters=changes)
    run = {"backend": "cpu", "parameters": on_card.parameters}
    assert on_card.backend == "cuda"
    assert answer(on_card) == answer(bbbc.solve(PROBLEMS[kind](), generations=2, seed=3, **run))
