"""Looking inside a run: counted evaluations, elites, steps, callbacks, and plain solutions."""

import json
from itertools import groupby
from types import SimpleNamespace

import numpy as np
import pytest

import bbbc_gpu as bbbc
from bbbc_gpu.engine import watch
from bbbc_gpu.problems.base import KINDS

from .support import answer, sample

SIZES = {"qap": 40, "jssp": 400, "bpp": 3000}


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_count_of_evaluations_ends_a_run_soon_after_and_always_alike(kind, preset):
    count = 3_000_000 if preset == "default" else 5000
    run = {"evaluations": count, "preset": preset, "seed": 1}
    first, second = (bbbc.solve(sample(kind, SIZES[kind]), threads=k, **run) for k in (1, 2))
    assert first.stop_reason == "evaluations"
    assert count <= first.evaluations < 1.2 * count
    assert (answer(first), first.evaluations) == (answer(second), second.evaluations)


@pytest.mark.parametrize("kind", KINDS)
def test_the_elites_are_different_solutions_and_the_best_comes_first(kind):
    problem = sample(kind, SIZES[kind] // 2)
    result = bbbc.solve(
        problem, generations=2, seed=1, preset="paper", parameters={"population": 12}
    )
    costs = [problem.cost(elite) for elite in result.elites]
    assert (result.elites[0], costs) == (result.solution, sorted(costs))
    assert 1 < len({repr(elite) for elite in result.elites}) <= len(costs) <= 10


@pytest.mark.parametrize("maximize", [False, True])
def test_the_steps_show_each_crunch(maximize):
    a, b = sample("qap", 20).a / 4, sample("qap", 20).b
    problem = bbbc.QAP(a, b, fixed={0: 1}, maximize=maximize)
    result = bbbc.solve(problem, generations=3, seed=1, preset="paper")
    generations = [list(own) for _, own in groupby(result.steps, lambda step: step.generation)]
    assert len(generations) == 3
    for first, *_, last in generations:
        assert (first.members, last.members) == (100, 2)
        assert last.diversity == pytest.approx(2 * abs(last.mean_cost - last.best_cost))
    assert (generations[0][-1].mean_cost > generations[0][0].mean_cost) == maximize
    for step in result.steps:
        assert [result.cost, step.best_cost, step.mean_cost] == sorted(
            [result.cost, step.best_cost, step.mean_cost], reverse=maximize
        )


def test_a_long_run_keeps_whole_generations_of_steps(monkeypatch):
    monkeypatch.setattr(watch, "MOST_CENSUSES", 40)
    run = {"generations": 30, "seed": 1, "preset": "paper", "parameters": {"population": 5}}
    steps = bbbc.solve(sample("qap"), **run).steps
    assert (steps[0].generation, steps[-1].generation, len(steps) <= 40) == (0, 29, True)
    assert [step.members for step in steps] == [5, 4, 3, 2] * (len(steps) // 4)


def test_a_callback_stops_the_run_and_a_progress_that_returns_true_does_not():
    run = {"generations": 5, "seed": 1, "preset": "paper", "parameters": {"population": 5}}
    stopped = bbbc.solve(sample("qap"), stop_when=lambda now: now.generations == 2, **run)
    assert (stopped.stop_reason, stopped.generations) == ("callback", 2)
    assert bbbc.solve(sample("qap"), progress=lambda _: True, **run).generations == 5


def test_the_history_is_in_the_json_on_request(bbbc):
    run = "solve", "tai12a", "--evaluations", 2000, "--preset", "paper"
    assert not {"history", "steps", "elites"} & json.loads(bbbc(*run, "--json")[1]).keys()
    assert bbbc(*run, "--history", "--output", "out.json")[0] == 0
    result = json.loads(bbbc(*run, "--json", "--history")[1])
    assert (result["history"][-1]["cost"], result["steps"][0]["members"]) == (result["cost"], 100)
    assert bbbc("verify", "tai12a", "out.json")[0] == 0
    assert bbbc(*run, "--history")[0] == 2


class Tensor:
    """What PyTorch's has on a card."""

    def __init__(self, values):
        self.__cuda_array_interface__ = {}
        on_host = SimpleNamespace(numpy=lambda: np.array(values))
        self.detach, self.cpu = lambda: self, lambda: on_host


def numbas(values):
    return SimpleNamespace(__cuda_array_interface__={}, copy_to_host=lambda: np.array(values))


@pytest.mark.parametrize("held", [list, tuple, np.array, Tensor, numbas])
def test_problems_and_solutions_may_be_lists_or_arrays(held):
    cases = [
        (bbbc.QAP(held([[0, 3], [0, 0]]), held([[0, 1], [5, 0]])), [1, 0], 15, 3),
        (bbbc.JobShop(held([[[0, 2]], [[0, 3]]])), [[4], [0]], 6, 5),
        (bbbc.BinPacking(held([2, 3]), 5), [[0], [1]], 2, 1),
    ]
    for problem, given, cost, best in cases:
        assert problem.cost(held(given)) == cost
        assert bbbc.solve(problem, initial=held(given), generations=1).cost == best
