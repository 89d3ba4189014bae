"""Factories in checkpoints, on islands and on emulated cards."""

import shutil
from dataclasses import replace

import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.backends import cuda
from bbbc_gpu.engine.parameters import Parameters
from bbbc_gpu.generators.factory import factory, without
from bbbc_gpu.runs.checkpoint.saved import decode
from bbbc_gpu.runs.device.agreement import PAPER, SEARCH, Report, compare
from bbbc_gpu.search.registry import model_of

from ..factories import factories
from ..support import ROOT, answer

STATED = factory(1, 20, 8, 4, load=400)
SWEEP = {"search": "sweep", "warmth": 300, "reach": 2, "thrift": 6, "parts": 3, "stages": 2}
RUNS = {
    "flex": (without(STATED, "due dates", "breaks"), {}),
    "anneal": (bbbc.JobShop(STATED), {}),
    "windows": (bbbc.JobShop(STATED), {"window": 30, "parts": 2, "attempts": 2}),
    "sweep with breaks": (bbbc.JobShop(STATED), SWEEP | {"margin": 3}),
    "sweep with setups": (without(STATED, "breaks"), SWEEP),
    "lean sweep": (without(STATED, "breaks", "setups", "due dates"), SWEEP),
}


def run(kind, effort=10**6):
    small = {"effort": effort, "population": 2, "pool_size": 2, "starts": 6, "breadth": 2}
    return {"seed": 7, "parameters": small | RUNS[kind][1]}


@pytest.mark.parametrize("kind", RUNS)
def test_a_resumed_run_ends_as_an_unbroken_one(kind, tmp_path):
    shop, path = RUNS[kind][0], tmp_path / "run.bbbc"
    bbbc.solve(shop, generations=2, checkpoint=path, **run(kind))
    resumed = bbbc.solve(shop, generations=5, checkpoint=path)
    assert answer(resumed) == answer(bbbc.solve(shop, generations=5, threads=1, **run(kind)))


@pytest.mark.parametrize(
    "change",
    [
        {"objective": "flow-time"},
        {"objective": "makespan"},
        {"setups": None},
        {"breaks": ()},
        {"weights": None},
    ],
    ids=str,
)
def test_a_checkpoint_of_other_terms_is_refused(change, tmp_path):
    options = {"generations": 1, "checkpoint": tmp_path / "run.bbbc"} | run("anneal")
    bbbc.solve(bbbc.JobShop(STATED), **options)
    with pytest.raises(bbbc.InputError, match="another instance"):
        bbbc.solve(bbbc.JobShop(replace(STATED, terms=replace(STATED.terms, **change))), **options)


def test_a_stored_run_goes_on(tmp_path):
    folder = ROOT / "instances/cabinets"
    sides = {name: folder / f"{name}.csv" for name in ("setups", "breaks")}
    shop = bbbc.read(folder / "orders.csv", objective="tardiness", **sides)
    path = shutil.copy(ROOT / "tests/data/checkpoint-format-2-factory.bbbc", tmp_path)
    with open(path, "rb") as file:
        saved = decode(file.read())
    model = model_of(shop)
    for member in (saved.best, *saved.states[0].pool):
        assert shop.cost(model.decode(member.row)) == member.cost
    assert bbbc.solve(shop, generations=2, checkpoint=path).cost <= saved.best.cost


@pytest.mark.parametrize("kind", ["flex", "anneal", "sweep with breaks"])
def test_islands_give_a_valid_schedule_and_one_answer_for_a_seed(kind):
    from distributed import Client

    shop = RUNS[kind][0]
    with Client(
        n_workers=2, threads_per_worker=1, processes=False, dashboard_address=None
    ) as client:
        first, second = (
            bbbc.solve(shop, generations=3, islands=2, client=client, **run(kind)) for _ in range(2)
        )
    assert answer(first) == answer(second)
    assert shop.cost(first.solution) == first.cost


@pytest.mark.emulated
@settings(max_examples=30, phases=[Phase.generate])  # shrinking would take minutes
@given(
    factories(jobs=8, length=6, least_jobs=3),
    st.integers(1, 3),
    st.sampled_from([0, 4]),
    st.sampled_from([1, 3]),
)
def test_irregular_factories_are_searched_on_a_card_as_on_the_cpu(
    card, plain, parts, margin, reach
):
    shop = plain.shop()
    assume(any(plain.jobs) and not shop.conditions.is_plain)
    model, report = model_of(shop), Report()
    searches = [
        {"search": "anneal", "warmth": 2000},
        SWEEP | {"parts": parts, "margin": margin, "reach": reach, "warmth": 1000},
    ]
    if not (model.is_sum or model.has_breaks):
        searches.append({"search": "flex", "tenure": 3, "thrift": 4})
    for changes in [
        PAPER,
        *(SEARCH | own | {"effort": 30_000, "recombine": True} for own in searches),
    ]:
        compare(cuda.CudaBackend(), model, Parameters().updated(changes), report)
    assert not report.mismatched


@pytest.mark.emulated
@pytest.mark.parametrize("kind", RUNS)
def test_a_whole_solve_gives_the_cpus_answer(trusted_card, kind):
    on_card = bbbc.solve(RUNS[kind][0], generations=2, **run(kind, 150_000))
    again = {"backend": "cpu", "parameters": on_card.parameters, "seed": 7}
    assert on_card.backend == "cuda"
    assert answer(on_card) == answer(bbbc.solve(RUNS[kind][0], generations=2, **again))
