"""The cuda backend's own Python and kernels, on emulated blocks."""

import inspect
import os
import re
import subprocess
import sys
import time

import numpy as np
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.backends import cuda
from bbbc_gpu.backends.card import REDUCTION_BYTES
from bbbc_gpu.backends.cpu import CpuBackend
from bbbc_gpu.backends.random import Random
from bbbc_gpu.engine.improve import LocalSearch
from bbbc_gpu.engine.loop import Loop
from bbbc_gpu.engine.parameters import Parameters
from bbbc_gpu.engine.slices import footprint
from bbbc_gpu.engine.state import State
from bbbc_gpu.problems.base import KINDS
from bbbc_gpu.runs.device.agreement import PAPER, SEARCH, Report, check_all, compare
from bbbc_gpu.search.registry import SEARCHES, model_of

from ..emulation import fake_cupy
from ..runs.device.test_agreement import PROBLEMS
from ..search.qap.test_relaxation import check_product
from ..support import ROOT, answer, context_for, sample

pytestmark = pytest.mark.emulated
# Threads, and the shared memory that a block may have. 2 KB hold only a state's first pieces.
LAYOUTS = [(32, 0), (32, 99 * 1024), (64, 2048), (96, 0), (128, 99 * 1024), (256, 2048)]
WRONG_AT = "progress.evaluations += tried + (team.size == %d);"
TINY = {"population": 3, "pool_size": 3, "effort": 15_000, "starts": 0, "breadth": 2}


@pytest.mark.parametrize(("threads", "shared_limit"), LAYOUTS)
@pytest.mark.parametrize("kind", SEARCHES)
def test_every_kernel_equals_the_reference_and_is_free_of_races(
    card, monkeypatch, kind, threads, shared_limit
):
    monkeypatch.setattr(cuda.CudaBackend, "forced_threads", threads)
    card.shared_limit = shared_limit
    report = check_all(cuda.CudaBackend(), kind)
    assert not report.mismatched | report.unchecked
    on_chip = {name for name, _, shared in card.launches if shared > REDUCTION_BYTES}
    assert bool(on_chip & {"Qap32_Tabu", "Shop_Tabu", "Bins_Exchange"}) == bool(
        shared_limit and kind in KINDS
    )


@pytest.mark.parametrize("shared_limit", [0, 99 * 1024])
def test_a_shop_of_many_machines_is_swept_by_wide_blocks(card, monkeypatch, shared_limit):
    monkeypatch.setattr(cuda.CudaBackend, "forced_threads", None)
    card.shared_limit = shared_limit
    shop = bbbc.JobShop(
        [[((j + k * 7) % 300, 1 + (j + k) % 9) for k in range(300)] for j in range(4)]
    )
    sweep = {"search": "sweep", "warmth": 300, "parts": 2, "effort": 150_000, "population": 1}
    run = {"generations": 1, "seed": 1, "parameters": sweep | {"starts": 1, "breadth": 1}}
    monkeypatch.setattr("bbbc_gpu.runs.device.selection.prove_program", lambda *_: None)
    on_card = bbbc.solve(shop, backend="cuda", **run)
    assert (
        footprint(
            model_of(shop), CpuBackend(1), "sweep", Parameters().updated(sweep)
        ).demand.threads
        == 512
    )
    assert "Shop_Sweep" in {name for name, _ in card.fitted_launches}
    again = run | {"backend": "cpu", "parameters": on_card.parameters}
    assert answer(on_card) == answer(bbbc.solve(shop, **again))


@pytest.mark.parametrize("kind", SEARCHES)
def test_every_kernel_is_clean_under_address_and_undefined_behaviour_sanitizers(kind):
    runtimes = [
        subprocess.getoutput(f"g++ -print-file-name={name}")
        for name in ("libasan.so", "libstdc++.so")
    ]
    environment = os.environ | {"LD_PRELOAD": " ".join(runtimes), "ASAN_OPTIONS": "detect_leaks=0"}
    layouts = ["32:0", "96:101376", "256:0"]
    command = [sys.executable, "-m", "tests.emulation.sanitized", kind, "addresses", *layouts]
    run = subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True)
    assert (run.returncode, run.stdout.count("kernels agree")) == (0, 3), run.stderr[-3000:]


@pytest.mark.parametrize(
    ("kind", "searches"),
    [("qap", ["tabu", "anneal"]), ("jssp", ["tabu", "sweep"]), ("bpp", ["exchange", "dive"])],
)
@settings(max_examples=15, phases=[Phase.generate])  # shrinking would take minutes
@given(data=st.data())
def test_irregular_instances_are_searched_as_on_the_cpu(card, kind, searches, data):
    model, report = model_of(data.draw(PROBLEMS[kind])), Report()
    search = data.draw(st.sampled_from(searches))
    assume(model.width and (search != "dive" or model.capacity < 200))
    parts = 1 if (kind, search) == ("qap", "tabu") else data.draw(st.integers(1, 3))
    changes = {
        "search": search,
        "parts": parts,
        "window": data.draw(st.sampled_from([0, 5])),
        "dive_window": 5,
        "tenure": 3,
        "stall": 6,
        "rarity": 2,
        "warmth": 700,
        "effort": 8000,
    }
    for settings_ in (SEARCH | changes | {"recombine": model.recombines}, PAPER):
        compare(cuda.CudaBackend(), model, Parameters().updated(settings_), report)
    assert not report.mismatched


@pytest.mark.parametrize("rows", [1000, 30], ids=["boxed", "rounded sizes"])
def test_a_dive_into_many_fine_lengths_is_as_on_the_cpu(card, monkeypatch, rows):
    monkeypatch.setattr(cuda.CudaBackend, "forced_threads", 64)
    sizes = np.random.default_rng(1).integers(7000, 12_000, 104)
    model, report = model_of(bbbc.BinPacking(sizes, stock=[(20_000, 9), (17_000, 8)])), Report()
    changes = {"search": "dive", "dive_rows": rows, "effort": 1_500_000, "recombine": False}
    compare(cuda.CudaBackend(), model, Parameters().updated(SEARCH | changes), report)
    assert ("Bins_Dive" in report.checked, report.mismatched) == (True, set())


@pytest.mark.parametrize("threads", [None, 32], ids=["own teams", "warps"])
@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_whole_solve_gives_the_cpus_answer(trusted_card, monkeypatch, kind, preset, threads):
    monkeypatch.setattr(cuda.CudaBackend, "forced_threads", threads)
    changes = TINY if preset == "default" else {"population": 4, "patience": 5}
    run = {"generations": 2, "seed": 3, "preset": preset}
    on_card = bbbc.solve(sample(kind), parameters=changes, **run)
    assert on_card.backend == "cuda"
    assert answer(on_card) == answer(
        bbbc.solve(sample(kind), backend="cpu", parameters=on_card.parameters, **run)
    )


@pytest.mark.parametrize(
    ("pattern", "replacement", "fault"),
    [
        (
            r"(shared_add\(loads \+ bin_of\[item\], bins.size\[item\]\);)\s*team.sync\(\);",
            r"\1",
            "race",
        ),
        (
            r"global_add\(args.squared \+ cell,",
            "args.squared[0] += (0 * cell +",
            "race in global memory",
        ),
    ],
    ids=["removed barrier", "plain add between blocks"],
)
def test_the_emulator_catches_a_broken_kernel(card, pattern, replacement, fault):
    card.rewrite = lambda source: re.sub(pattern, replacement, source)
    with pytest.raises(fake_cupy.KernelFault, match=fault):
        check_all(cuda.CudaBackend(), "bpp")


@pytest.mark.parametrize(("threads", "shared_limit"), LAYOUTS)
def test_a_sweep_with_more_machines_than_a_warp_equals_the_cpus(
    card, monkeypatch, threads, shared_limit
):
    monkeypatch.setattr(cuda.CudaBackend, "forced_threads", threads)
    card.shared_limit = shared_limit

    def swept(backend):
        context = context_for(sample("jssp", 2000), backend, parts=3, warmth=300)
        start = context_for(sample("jssp", 2000)).operators.construct(range(1), 1, True)
        found = LocalSearch(context, "sweep").search(start.moved(backend.upload), 10**6, Random(1))
        assert found.costs[0] < start.costs[0]
        return backend.download(found.rows).tolist()

    assert swept(cuda.CudaBackend()) == swept(CpuBackend(2))


@pytest.mark.parametrize(("threads", "side"), [(32, 96), (256, 160)])
def test_a_product_by_warps_is_exact(card, monkeypatch, threads, side):
    monkeypatch.setattr(cuda.CudaBackend, "forced_threads", threads)
    check_product(cuda.CudaBackend(), side)


def test_the_relaxation_leaves_its_matrices_on_the_card(trusted_card):
    relaxing = {"builds": 1, "relaxed": 40, "rounds": 9, "search": "none", "population": 1}
    bbbc.solve(sample("qap", 40), generations=1, seed=1, parameters=relaxing)
    assert [shape for shape in trusted_card.downloads if np.prod(shape) > 200] == [(64, 64)]
    assert sum(name == "Relaxed_Reprice" for name, _, _ in trusted_card.launches) > 9


def test_the_emulator_catches_a_race_between_the_tasks_of_a_round(card):
    card.rewrite = lambda text: text.replace("(some_round & 1) * bytes", "(some_round & 0) * bytes")
    context = context_for(sample("jssp", 100), cuda.CudaBackend(), parts=3, warmth=300)
    start = context.operators.construct(range(1), 1, True)
    with pytest.raises(fake_cupy.KernelFault, match="race in global memory"):
        LocalSearch(context, "sweep").search(start, 10**5, Random(1))


def test_the_emulator_tells_two_barriers_apart(card):
    branches = "body(team, task); if (team.rank & 1) team.sync(); else team.sync();"
    card.checks, card.rewrite = "barriers", lambda text: text.replace("body(team, task);", branches)
    with pytest.raises(fake_cupy.KernelFault, match="diverged"):
        check_all(cuda.CudaBackend(), "bpp")


def test_a_step_never_moves_the_population_to_the_host(card):
    problem, population = sample("qap", 20), 60
    context = context_for(
        problem,
        cuda.CudaBackend(),
        population=population,
        pool_size=3,
        neighbours=1,
        patience=2,
        survival=0.6,
        distance="structure",
        search="tabu",
        effort=300,
    )
    loop = Loop(context, State(1))
    while loop.state.steps < 12:
        del card.downloads[:], card.uploads[:]
        loop.step()
        assert all(shape[0] == 1 for shape in card.downloads if shape[1:] == (20,))
        assert sum(shape[1:] == (20,) for shape in card.downloads) <= 12
        assert max(np.prod(shape) for shape in card.downloads + card.uploads) <= 7 * population
    assert loop.state.generations >= 1


def test_the_card_stays_full_while_the_population_shrinks(trusted_card):
    trusted_card.processors = 3
    bbbc.solve(sample("qap"), generations=1, parameters={"effort": 300, "survival": 0.4})
    assert {blocks for name, blocks, _ in trusted_card.launches if name == "Qap32_Tabu"} == {6}


@pytest.mark.parametrize("has_host", [True, False])
def test_serial_work_runs_on_the_host_where_that_has_the_kernels(card, has_host):
    shop, host = sample("jssp", 3000), CpuBackend(2)
    operators = context_for(shop, cuda.CudaBackend(0, host if has_host else None)).operators
    built = operators.construct(range(2), key=1, paper=False)
    expected = context_for(shop, host).operators.construct(range(2), key=1, paper=False)
    assert np.array_equal(operators.backend.download(built.rows), expected.rows)
    assert ("Shop_Construct" in {name for name, _, _ in card.launches}) != has_host


def test_the_grid_is_as_large_as_the_driver_says_fits(trusted_card):
    trusted_card.processors, trusted_card.blocks_a_processor = 2, 5
    bbbc.solve(sample("qap"), generations=1, parameters={"effort": 300})
    assert {blocks for name, blocks, _ in trusted_card.launches if name == "Qap32_Tabu"} == {10}


def test_a_card_proves_itself_once(card):
    def launches():
        del card.launches[:]
        assert bbbc.solve(bbbc.BinPacking([1, 2], 3), generations=1).backend == "cuda"
        return len(card.launches)

    assert launches() > 10 * launches()


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("task += gridDim.x", "task += 2 * gridDim.x"),
        ("progress = *saved;", "progress = *saved, ++progress.evaluations;"),
        (
            "body(team, task);",
            "if (launch.pieces_on_chip || !launch.scratch_bytes) body(team, task);",
        ),
        ("body(team, task);", "if (launch.chip_begin < 48 * 1024) body(team, task);"),
    ],
    ids=["striding", "resuming", "global scratch", "shared memory over 48 KB"],
)
def test_the_first_use_reaches_what_only_large_instances_need(card, right, wrong):
    card.processors, card.checks = 100, "barriers"
    card.rewrite = lambda source: source.replace(right, wrong)
    with pytest.raises((bbbc.BackendUnavailable, fake_cupy.KernelFault), match=r"differs|Bins_"):
        bbbc.solve(sample("bpp"), backend="cuda", generations=1, parameters=TINY)


def test_a_card_that_computes_wrongly_is_not_used(card, monkeypatch):
    real = fake_cupy.ndarray.get
    monkeypatch.setattr(fake_cupy.ndarray, "get", lambda self: real(self) + (self.shape == (1, 2)))
    with pytest.warns(RuntimeWarning, match="using the CPU.*differs from the reference"):
        assert bbbc.solve(sample("bpp"), generations=1, parameters=TINY).backend == "cpu"
    with pytest.raises(bbbc.BackendUnavailable, match="differs from the reference"):
        bbbc.solve(sample("bpp"), backend="cuda")


def test_a_fault_in_mid_run_still_gives_the_best_so_far(trusted_card):
    trusted_card.fails_after = 25
    problem = sample("qap")
    with pytest.warns(RuntimeWarning, match="device failed"):
        result = bbbc.solve(problem, generations=1000, parameters=TINY)
    assert (result.stop_reason, problem.cost(result.solution)) == ("interrupted", result.cost)


def test_a_fault_before_the_first_solution_falls_back_to_the_cpu(trusted_card):
    trusted_card.fails_after = 0
    with pytest.warns(RuntimeWarning, match="using the CPU, as the device failed"):
        result = bbbc.solve(sample("qap"), generations=1, parameters=TINY)
    assert (result.backend, result.stop_reason) == ("cpu", "generations")
    del trusted_card.launches[:]
    with pytest.raises(RuntimeError, match="IllegalAddress"):
        bbbc.solve(sample("qap"), backend="cuda", generations=1, parameters=TINY)


def test_a_card_that_is_given_up_takes_none_of_the_time(card, monkeypatch):
    clock, lost = time.monotonic, []

    def fail_after_an_hour(*_):
        lost.append(3600)
        raise bbbc.BackendUnavailable("it is slow and wrong")

    monkeypatch.setattr(time, "monotonic", lambda: clock() + sum(lost))
    monkeypatch.setattr(cuda.CudaBackend, "prepare", fail_after_an_hour)
    with pytest.warns(RuntimeWarning, match="slow and wrong"):
        result = bbbc.solve(sample("qap"), time_limit=60, generations=1, parameters=TINY)
    assert result.stop_reason == "generations"


def test_the_population_is_cut_to_the_cards_memory(trusted_card):
    def population():
        result = bbbc.solve(sample("qap", 40), generations=1, parameters={"effort": 1, "builds": 0})
        return result.parameters["population"]

    roomy = population()
    trusted_card.memory = 90_000
    assert population() < roomy


def test_what_cannot_fit_is_refused_before_anything_is_uploaded(trusted_card):
    trusted_card.memory = 20_000
    with pytest.raises(bbbc.NotEnoughMemory, match=r"needs [\d,]+ bytes .* [\d,]+ are available"):
        bbbc.solve(sample("qap", 100), generations=1)
    assert not trusted_card.uploads


def test_device_picks_a_card(trusted_card):
    assert "card 1" in cuda.CudaBackend(1).hardware()
    with pytest.raises(bbbc.BackendUnavailable, match="no GPU 2"):
        bbbc.solve(sample("qap"), device=2)


def test_a_run_opens_no_context_on_another_card(trusted_card):
    bbbc.solve(sample("bpp"), device=1, generations=1, parameters=TINY)
    assert trusted_card.contexts == {1}


def test_a_program_keeps_the_card_that_it_was_on(trusted_card):
    fake_cupy.Device(0).use()
    bbbc.solve(sample("bpp"), device=1, generations=1, parameters=TINY)
    assert trusted_card.current == 0


@pytest.mark.parametrize("limit", [{"generations": 1}, {"time_limit": 0.01}], ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_a_run_gives_all_its_memory_back(trusted_card, kind, limit):
    bbbc.solve(sample(kind), backend="cuda", parameters=TINY, **limit)
    assert trusted_card.uploads
    assert (trusted_card.allocations, trusted_card.pooled, trusted_card.pinned) == ({}, 0, 0)


def test_cupy_arrays_are_accepted_as_input(card):
    upload = cuda.CudaBackend().upload
    assert bbbc.QAP(upload(np.eye(2)), upload(np.ones((2, 2)))).a.tolist() == [[1, 0], [0, 1]]
    assert bbbc.BinPacking(upload(np.array([2, 3])), 5).sizes.tolist() == [2, 3]
    assert bbbc.JobShop(upload(np.array([[[0, 4]]]))).jobs == [[(0, 4)]]


def test_the_stand_in_is_as_strict_as_cupy(card):
    backend = cuda.CudaBackend()
    with pytest.raises(TypeError, match="Implicit conversion"):
        np.asarray(backend.empty((2,), np.int32))
    operators = context_for(sample("qap"), backend).operators
    host_rows = np.zeros((1, 18), np.int32)
    with pytest.raises(TypeError, match="array of the cuda backend"):
        operators.evaluate(host_rows)
    with pytest.raises(TypeError, match="does not point into device memory"):
        operators.evaluate(fake_cupy.ndarray(host_rows))


def _parameters(function):
    try:
        return [name for name in inspect.signature(function).parameters if name != "self"]
    except ValueError:  # Cython puts the signature in the first line of the docstring
        listed = re.search(r"\((.*)\)", function.__doc__)[1]
        return re.findall(r"(\w+)(?:=[^,]*|: [^,]*)?(?:, |$)", listed.removeprefix("self"))


def test_the_stand_in_asks_nothing_that_the_installed_cupy_lacks():
    import cupy

    def same(fake, real):
        for name in (n for n in vars(fake) if not n.startswith("_")):
            ours, theirs = getattr(fake, name), getattr(real, name)
            if inspect.isfunction(ours):
                assert _parameters(ours) == _parameters(theirs)[: len(_parameters(ours))], name
            elif inspect.isclass(ours) and issubclass(ours, Exception):
                assert issubclass(theirs, ours.__base__)
            elif inspect.isclass(ours) or hasattr(ours, "__dict__"):
                same(ours, theirs)

    same(fake_cupy.as_module(), cupy)
    same(fake_cupy.MemoryPool, cupy.cuda.MemoryPool)
    assert {"code", "options"} <= set(_parameters(cupy.RawModule))
    assert "(self, grid, block, args, \\*, shared_mem=0)" in cupy.RawKernel.__call__.__doc__
    assert hasattr(cupy.RawKernel, "max_dynamic_shared_size_bytes")
    assert hasattr(cupy.cuda.MemoryPointer, "ptr")
    assert hasattr(cupy.RawKernel, "kernel")
    assert hasattr(cupy.cuda.function.Function, "ptr")


def test_the_first_use_runs_the_searches_in_the_largest_blocks(card, monkeypatch):
    monkeypatch.setattr(cuda.CudaBackend, "forced_threads", None)
    card.checks = "barriers"
    card.rewrite = lambda text: text.replace("progress.evaluations += tried;", WRONG_AT % 256)
    with pytest.raises(
        bbbc.BackendUnavailable, match="differs from the reference in Bins_Exchange"
    ):
        bbbc.solve(sample("bpp"), backend="cuda", generations=1, parameters=TINY)


def test_a_plans_search_is_compiled_for_its_blocks_and_proven_in_them(card, monkeypatch):
    monkeypatch.setattr(cuda.CudaBackend, "forced_threads", None)
    card.checks = "barriers"
    card.rewrite = lambda text: text.replace("progress.evaluations += tried;", WRONG_AT % 128)
    run = {"generations": 1, "parameters": TINY | {"search": "exchange"}}
    assert bbbc.solve(sample("bpp", 70), **run).backend == "cuda"
    assert ("Bins_Exchange", 2) in card.fitted_launches
    with pytest.warns(RuntimeWarning, match="using the CPU.*differs from the reference"):
        assert bbbc.solve(sample("bpp", 500), **run).backend == "cpu"
