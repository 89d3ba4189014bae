"""A step can be paused, stored and taken up again, and then ends as it would have."""

from dataclasses import replace

import numpy as np
import pytest

import bbbc_gpu as bbbc
from bbbc_gpu.backends.cpu import CpuBackend
from bbbc_gpu.engine import improve
from bbbc_gpu.engine.loop import Loop
from bbbc_gpu.engine.state import State, to_device, to_host
from bbbc_gpu.engine.watch import Sample, Stop
from bbbc_gpu.problems.base import KINDS
from bbbc_gpu.runs import single
from bbbc_gpu.runs.checkpoint.saved import Saved, decode, encode
from bbbc_gpu.runs.device import agreement
from bbbc_gpu.runs.parameters import flattened
from bbbc_gpu.search.budget import Budget
from bbbc_gpu.search.registry import SEARCHES, model_of

from ...search.qap.test_sparse import PROBLEMS as GRAPHS
from ...structured import cut_up
from ...support import context_for, default_plan, sample

CASES = [
    pytest.param(problem, dict(search), id=f"{kind}-{number}-{search['search']}")
    for kind in KINDS
    for number, (problem, searches) in enumerate(SEARCHES[kind].self_checks())
    for search in searches
]
STEPS = 3


@pytest.fixture(autouse=True)
def thin_slices(monkeypatch):
    def advance(search, slices, budget, most_work):
        slices.advance(min(budget // 3 + 1, most_work), budget, search._context.watch.goal)

    monkeypatch.setattr(improve.LocalSearch, "_advance", advance)


def stored(state, context):
    host, best = to_host(state, context.operators.backend), context.watch.best
    history = [Sample(0, 0, 0, best.cost, None)]
    saved = Saved("", "", 1, "default", context.parameters, [host], best, history, [None])
    return decode(b"".join(encode(saved))).states[0]


def run(problem, parameters, is_paused, backend=None):
    """Each pause goes through a checkpoint's bytes, to a new loop with new memory."""

    def pause():
        raise Stop("interrupted")

    state, pauses = State(1), []
    while state.steps < STEPS:
        context = context_for(problem, backend, parameters["search"], **parameters)
        loop = Loop(context, to_device(state, context.operators.backend), is_paused and pause)
        try:
            loop.step()
        except Stop as stop:
            if stop.reason != "interrupted":
                return context.watch.best.score, pauses
            pauses.append(loop.paused().midway)
        state = stored(loop.paused(), context)
    return [(member.score, member.row.tolist()) for member in state.pool], pauses


@pytest.mark.parametrize(("problem", "search"), CASES)
def test_every_search_ends_alike_with_a_pause_after_each_slice(problem, search):
    parameters = agreement.SEARCH | search
    assert run(problem, parameters, True)[0] == run(problem, parameters, None)[0]


@pytest.mark.parametrize("kind", ["tree", "graph"])
def test_a_bang_pauses_between_its_starts(kind):
    problem = GRAPHS[kind]()
    parameters = flattened(default_plan(model_of(problem), Budget(3e7, 2)))
    parameters |= {"builds": 3, "starts": 6}
    pool, pauses = run(problem, parameters, True)
    assert pool == run(problem, parameters, None)[0]
    made = [(pause.starts.constructed, pause.starts.built) for pause in pauses if not pause.search]
    assert made == [(1, 0), (3, 0), (5, 0), (6, 0), (6, 1), (6, 2), (6, 3)]
    assert any(pause.search for pause in pauses)


def test_a_paused_opening_goes_on_as_cold_as_its_paced_start_made_it():
    problem = bbbc.JobShop(cut_up(20, 3000, seed=1))
    parameters = flattened(default_plan(model_of(problem), Budget(1e8, 2)))
    pool, pauses = run(problem, parameters | {"build_effort": 2 * 10**7}, True)
    assert pool == run(problem, parameters | {"build_effort": 2 * 10**7}, None)[0]
    assert any(pause.search for pause in pauses)


@pytest.mark.emulated
def test_a_card_pauses_too(trusted_card):
    from bbbc_gpu.backends.cuda import CudaBackend

    parameters = agreement.SEARCH | {"search": "tabu", "effort": 30_000}
    pool, pauses = run(sample("qap", 12), parameters, True, CudaBackend(0))
    assert (pool, bool(pauses)) == (run(sample("qap", 12), parameters, None)[0], True)


def test_a_paused_sweep_goes_on_with_any_instruction_set():
    problem = sample("jssp", 600)
    parameters = agreement.SEARCH | {"search": "sweep", "warmth": 300, "parts": 3, "effort": 10**6}
    pauses = run(problem, parameters, True)[1]
    first, second = [pause for pause in pauses if pause.search][:2]
    other, reached = CpuBackend(2), []
    other.simd = "another"
    context = context_for(problem, other, **parameters)
    loop = Loop(context, State(1, midway=first), lambda: reached.append(loop.paused().midway))
    loop.step()
    assert np.array_equal(reached[0].search.states, second.search.states)


def test_a_search_that_other_kernels_paused_starts_anew():
    problem, parameters = sample("qap"), agreement.SEARCH | {"search": "tabu", "effort": 10**6}
    midway = next(pause for pause in run(problem, parameters, True)[1] if pause.search)
    garbage = replace(midway.search, states=np.full_like(midway.search.states, -1))
    other = CpuBackend(1)
    other.simd = "another"
    loops = [
        Loop(context_for(problem, other, **parameters), State(1, midway=start))
        for start in (replace(midway, search=garbage), None)
    ]
    for loop in loops:
        loop.step()
    assert loops[0].state.best.score == loops[1].state.best.score


def test_a_checkpoint_holds_a_long_step_and_the_next_run_goes_on_with_it(tmp_path, monkeypatch):
    monkeypatch.undo()
    monkeypatch.setattr(single, "LONG_STEP_SECONDS", 0)
    path, done = tmp_path / "run", []
    endless = {"effort": 10**13, "stall": 2**29, "builds": 0}
    for seconds in (2, 0.2):
        bbbc.solve(sample("qap", 40), time_limit=seconds, checkpoint=path, parameters=endless)
        done.append(decode(path.read_bytes()).states[0].midway.search.done)
    assert done[1] >= done[0] > 0


def test_a_long_run_on_a_graph_makes_more_starts_and_not_longer_ones():
    model = model_of(GRAPHS["tree"]())
    hour = default_plan(model, Budget(3600e9, 2))
    assert hour.build_effort < 10e9
    assert hour.builds > default_plan(model, Budget(60e9, 2)).builds
