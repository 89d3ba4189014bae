"""`solve`: stop criteria, progress, initial solutions and parameters."""

import itertools
import json
import subprocess
import sys
import time

import pytest

import bbbc_gpu as bbbc
from bbbc_gpu.engine import watch
from bbbc_gpu.engine.operators import Operators
from bbbc_gpu.problems.base import KINDS
from bbbc_gpu.search.qap.dense.model import DenseModel

from .support import answer, sample

QUICK = {"effort": 100_000, "population": 4, "pool_size": 4}


def test_generations_end_a_run():
    result = bbbc.solve(sample("qap"), generations=3, parameters=QUICK)
    assert (result.stop_reason, result.generations) == ("generations", 3)


@pytest.mark.parametrize("kind", KINDS)
def test_even_the_shortest_time_limit_gives_a_solution(kind):
    problem = sample(kind)
    result = bbbc.solve(problem, time_limit=1e-6)
    assert (result.stop_reason, problem.cost(result.solution)) == ("time_limit", result.cost)


def test_the_time_limit_is_10_seconds_by_default(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(watch.time, "monotonic", lambda: next(ticks) / 100)
    assert bbbc.solve(sample("qap"), parameters=QUICK).seconds == pytest.approx(10, abs=0.2)


def test_progress_and_history_follow_the_best():
    seen = []
    result = bbbc.solve(sample("qap", 30), generations=4, parameters=QUICK, progress=seen.append)
    costs = [point.cost for point in result.history]
    assert costs == sorted(costs, reverse=True)
    assert costs[0] >= seen[0].cost >= costs[-1] == result.cost
    assert result.history[-1].diversity > 0


def test_a_random_seed_is_reported_and_repeats_the_run():
    problem = sample("qap", 70)  # on a smaller one, two seeds may both find the optimum
    first = bbbc.solve(problem, generations=2, parameters=QUICK)
    again = bbbc.solve(problem, generations=2, seed=first.seed, parameters=first.parameters)
    other = bbbc.solve(problem, generations=2, seed=first.seed + 1, parameters=QUICK)
    assert answer(first) == answer(again) != answer(other)


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
@pytest.mark.parametrize("kind", KINDS)
def test_an_initial_solution_is_never_made_worse(kind, backend):
    problem = sample(kind)
    good = bbbc.solve(problem, generations=2, seed=1)
    assert bbbc.solve(problem, time_limit=1e-6, backend=backend).cost > good.cost
    assert (
        bbbc.solve(problem, time_limit=1e-6, initial=good.solution, backend=backend).cost
        <= good.cost
    )


def test_the_search_starts_from_the_initial_solution():
    problem = sample("qap", 60)
    weak = {"effort": 10**6, "population": 1, "pool_size": 1, "builds": 0}
    rough = bbbc.solve(problem, generations=1, seed=1, parameters=weak | {"effort": 200_000})
    onward = bbbc.solve(
        problem,
        generations=1,
        seed=2,
        parameters=weak | {"effort": 200_000},
        initial=rough.solution,
    )
    same_places = sum(
        p == q for p, q in zip(rough.solution.permutation, onward.solution.permutation, strict=True)
    )
    assert (onward.cost < rough.cost, same_places > 15) == (True, True)


def test_a_wrong_answer_of_the_search_is_never_returned(monkeypatch):
    monkeypatch.setattr(DenseModel, "decode", lambda self, row: bbbc.Assignment(row[::-1].tolist()))
    with pytest.raises(RuntimeError, match="claimed a cost"):
        bbbc.solve(sample("qap"), generations=1)


def test_the_json_result_has_the_promised_fields():
    result = json.loads(
        json.dumps(bbbc.solve(bbbc.read("tai10a"), generations=1, seed=1).to_dict())
    )
    promised = """format problem instance cost lower_bound optimal solution backend seed parameters
        generations evaluations seconds stop_reason recipe"""
    assert list(result) == promised.split()
    assert (result["format"], result["instance"], list(result["solution"])) == (
        1,
        "tai10a",
        ["permutation"],
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"time_limit": 0}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"generations": 1.5}, "generations"),
        ({"initial": "01"}, "initial must be a bbbc_gpu.Assignment"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
        ({"target": float("inf")}, "target"),
        ({"backend": "tpu"}, "backend must be one of"),
        ({"preset": "fast"}, "preset"),
        ({"backend": "cpu", "device": 0}, "picks a GPU"),
        ({"parameters": {"size": 3}}, "unknown parameter 'size'"),
        ({"parameters": {"alpha": 1}}, "alpha must be between"),
        ({"parameters": {"population": "x"}}, "population must be a whole number"),
        ({"parameters": {"search": "dive"}}, "search must be none or tabu"),
        ({"parameters": {"parts": 2}}, "parts must be 1"),
    ],
)
def test_bad_arguments_are_refused_by_cause(arguments, cause):
    with pytest.raises(bbbc.InputError, match=cause):
        bbbc.solve(sample("qap"), **arguments)


def test_a_population_that_cannot_fit_is_refused():
    with pytest.raises(bbbc.NotEnoughMemory, match="needs"):
        bbbc.solve(sample("qap"), parameters={"population": 10**9})


def test_heavy_libraries_are_loaded_only_when_needed():
    script = """
import sys
from bbbc_gpu.cli.main import main
try:
    main(["--help"])
except SystemExit:
    assert "numpy" not in sys.modules
main(["solve", "tai10a", "--generations", "1", "--backend", "cpu"])
assert not {"scipy", "cupy", "matplotlib", "distributed"} & sys.modules.keys()
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


@pytest.mark.parametrize("starts", [9, 1], ids=["rules", "search"])
def test_work_that_would_end_long_after_the_limit_is_not_begun(monkeypatch, starts):
    """By the watch's clock, the first construction takes most of the limit."""
    now, construct = [0.0], Operators.run

    def slowly(operators, operation, *arguments, **named):
        now[0] += 1000 * (operation == "Construct")
        construct(operators, operation, *arguments, **named)

    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(Operators, "run", slowly)
    monkeypatch.setattr("bbbc_gpu.engine.operators.LEAST_TIMED_WORK", 0)
    monkeypatch.setattr("bbbc_gpu.runs.device.pacing.SHORTEST_LIMIT", 10**6)
    result = bbbc.solve(sample("jssp", 3000), time_limit=1300, parameters={"starts": starts})
    assert (result.stop_reason, result.evaluations, result.seconds) == ("time_limit", 1, 1000)
