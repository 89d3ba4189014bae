"""`numpy` and `cpu` give the same bits, and so do all the builds and thread counts of `cpu`."""

from contextlib import closing

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.backends import launch
from bbbc_gpu.backends.cpu import CpuBackend, simd_levels
from bbbc_gpu.engine import improve
from bbbc_gpu.engine.operators import Operators
from bbbc_gpu.engine.parameters import Parameters
from bbbc_gpu.problems.base import KINDS
from bbbc_gpu.runs.device.agreement import PAPER, Report, check_all, compare
from bbbc_gpu.search.registry import SEARCHES, model_of

from ...cut_lists import ample_cut_lists
from ...support import answer, item_lists, qaps, sample, shops

PROBLEMS = {
    "qap": qaps(20).map(lambda arguments: bbbc.QAP(**arguments)),
    "jssp": shops(jobs=6, length=6).map(bbbc.JobShop),
    "bpp": item_lists(40).map(lambda instance: bbbc.BinPacking(*instance))
    | ample_cut_lists(30).map(lambda arguments: bbbc.BinPacking(**arguments)),
}
QUICK = {"effort": 400_000, "population": 4, "pool_size": 4}


@pytest.mark.parametrize("kind", KINDS)
@given(data=st.data(), construction=st.sampled_from(["paper", "best"]), greedy=st.booleans())
def test_each_launch_of_the_papers_operators_equals_its_twin(kind, data, construction, greedy):
    model, report = model_of(data.draw(PROBLEMS[kind])), Report()
    assume(model.width)
    changes = PAPER | {
        "construction": construction,
        "greedy": greedy,
        "starts": 10,
        "neighbours": 7,
    }
    compare(CpuBackend(2), model, Parameters().updated(changes), report)
    assert (len(report.checked), report.mismatched) == (10 + (kind == "bpp"), set())


@pytest.mark.parametrize("simd", simd_levels())
@pytest.mark.parametrize("kind", SEARCHES)
def test_every_kernel_of_every_build_equals_the_reference(kind, simd):
    report = check_all(CpuBackend(2, simd), kind)
    assert report.checked
    assert not report.mismatched | report.unchecked


@pytest.mark.parametrize("distance", ["cost", "structure"])
@pytest.mark.parametrize("kind", KINDS)
def test_whole_paper_runs_are_equal_at_any_thread_count(kind, distance):
    def run(**where):
        changes = {"population": 20, "distance": distance}
        result = bbbc.solve(
            sample(kind), preset="paper", parameters=changes, generations=3, seed=5, **where
        )
        return (
            answer(result),
            result.evaluations,
            [point.diversity for point in result.history[-1:]],
        )

    assert run(backend="numpy") == run(backend="cpu", threads=1) == run(backend="cpu", threads=5)


@pytest.mark.parametrize("kind", KINDS)
def test_default_runs_depend_on_neither_threads_nor_slices_nor_simd(kind, monkeypatch):
    def run(threads):
        problem = sample(kind, {"qap": 45, "jssp": 200, "bpp": 150}[kind])
        return answer(bbbc.solve(problem, parameters=QUICK, generations=3, seed=5, threads=threads))

    expected = run(1)
    monkeypatch.setattr(improve, "LAUNCH_WORK", 20_000)
    monkeypatch.setattr(launch, "LAUNCH_WORK", 1)
    for threads, simd in enumerate(simd_levels(), 2):
        monkeypatch.setenv("BBBC_SIMD", simd)
        assert run(threads) == expected


def test_the_solution_that_meets_a_target_does_not_depend_on_slices(monkeypatch):
    def run():
        return answer(bbbc.solve(bbbc.read("tai30a"), target=1_870_000, generations=50, seed=2))

    expected = run()
    monkeypatch.setattr(improve, "LAUNCH_WORK", 1_000_000)
    assert run() == expected


def test_distances_are_right_across_tiles_and_stretches():
    model, report = model_of(sample("bpp", 9000)), Report()
    changes = PAPER | {"population": 18, "neighbours": 0, "patience": 0}
    compare(CpuBackend(2), model, Parameters().updated(changes), report)
    assert ("Bins_Distances" in report.checked, report.mismatched) == (True, set())


@pytest.mark.parametrize("kind", ["jssp", "bpp"])
@given(data=st.data(), teams=st.integers(1, 9), members=st.integers(1, 3))
def test_a_crew_ends_as_one_team_does(kind, data, teams, members):
    model = model_of(data.draw(PROBLEMS[kind]))
    assume(model.width)
    listed = getattr(model, "operations", model.width)

    def results(crew):
        with closing(CpuBackend(3)) as backend:
            operators = Operators(model, backend)
            operators.forced_crew = crew
            made = operators.construct(range(members), 1, True)
            copies = operators.take(made, range(members)[::-1]).rows
            return made.scores, copies, operators.prepare(made.rows, 2)[:, :listed]

    assert all(map(np.array_equal, results(teams), results(None)))
