"""On real Dask clusters, bound to loopback."""

import io
import json
import logging
import os
import pickle
import signal
import socket
import time
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from distributed import get_worker
from distributed.deploy import Cluster

import bbbc_gpu as bbbc
from bbbc_gpu.backends.cpu import CpuBackend
from bbbc_gpu.engine import watch
from bbbc_gpu.runs.checkpoint.saved import decode
from bbbc_gpu.runs.device import choice
from bbbc_gpu.runs.islands import epoch, workers
from bbbc_gpu.runs.islands import run as islands

from ...search.qap.test_sparse import PROBLEMS as GRAPHS
from ...support import answer, sample
from ..processes import BBBC, running, wait_until
from .clusters import PROBLEM, RUN, cluster_of, left_on

pytestmark = pytest.mark.xdist_group("dask")


@pytest.fixture(scope="module")
def one_worker():
    with cluster_of(1) as client:
        yield client


@pytest.fixture(scope="module")
def two_workers():
    with cluster_of(2) as client:
        yield client


@pytest.fixture(autouse=True)
def short_epochs(monkeypatch):
    monkeypatch.setattr(islands, "EPOCH_WORK", 1.5e7)
    monkeypatch.setattr(watch, "REPORT_SECONDS", 0)


@pytest.fixture(params=["small", "large"])
def states(request, monkeypatch):
    """Large ones are scattered, and then stay on the workers for three epochs."""
    if request.param == "large":
        monkeypatch.setattr(workers, "LARGEST_IN_GRAPH", 0)
        monkeypatch.setattr(islands.IslandRun, "_era", lambda _: 3)


@pytest.fixture(scope="module")
def unbroken(one_worker):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(islands, "EPOCH_WORK", 1.5e7)
        return answer(bbbc.solve(PROBLEM, client=one_worker, **RUN))


def test_the_answer_is_the_same_on_one_worker_on_two_and_when_one_is_killed(
    unbroken, two_workers, states
):
    two_workers.wait_for_workers(2)
    assert answer(bbbc.solve(PROBLEM, scheduler=two_workers.scheduler.address, **RUN)) == unbroken

    victims = list(two_workers.run(os.getpid).values())[:1]

    def kill(progress):
        if progress.generations >= 4 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    assert answer(bbbc.solve(PROBLEM, client=two_workers, progress=kill, **RUN)) == unbroken
    assert not victims


def test_islands_exchange_their_elites(one_worker, tmp_path):
    bbbc.solve(PROBLEM, client=one_worker, checkpoint=tmp_path / "run", **RUN | {"generations": 9})
    pools = [
        {entry.cost for entry in state.pool}
        for state in decode((tmp_path / "run").read_bytes()).states
    ]
    assert pools[0] != pools[1]
    assert any(pools[k] & pools[k - 1] for k in range(3))


def test_an_interrupted_run_resumes_to_the_unbroken_answer(unbroken, one_worker, states, tmp_path):
    def interrupt(progress):
        if progress.generations >= 4:
            signal.raise_signal(signal.SIGTERM)

    run = RUN | {"client": one_worker, "checkpoint": tmp_path / "run"}
    assert bbbc.solve(PROBLEM, progress=interrupt, **run).stop_reason == "interrupted"
    assert 4 <= decode((tmp_path / "run").read_bytes()).states[0].generations < RUN["generations"]
    assert answer(bbbc.solve(PROBLEM, **run)) == unbroken


@pytest.mark.parametrize("limit", [{"generations": 45}, {"generations": None, "time_limit": 3}])
def test_nothing_piles_up_on_the_scheduler(one_worker, states, monkeypatch, limit):
    monkeypatch.setattr(islands, "EPOCH_SECONDS", 0.01)
    counts = []
    result = bbbc.solve(
        PROBLEM,
        client=one_worker,
        progress=lambda _: counts.append(len(one_worker.cluster.scheduler.tasks)),
        **RUN | limit,
    )
    assert result.generations > 0
    assert max(counts) < 70  # an era has 21 tasks, and three eras may overlap
    wait_until(lambda: not left_on(one_worker), 20)


def test_a_large_instance_goes_to_the_workers_beside_the_graph(one_worker):
    in_graph = []

    def weigh(_):
        tasks = list(one_worker.cluster.scheduler.tasks.values())
        in_graph.append(sum(len(pickle.dumps(task.run_spec)) for task in tasks))

    brief = {"generations": 4, "islands": 2, "parameters": {"builds": 0, "effort": 10**7}}
    bbbc.solve(sample("qap", 700), client=one_worker, progress=weigh, **RUN | brief)
    assert 0 < max(in_graph) < 700 * 700


def test_islands_that_share_a_worker_are_planned_for_their_share_of_the_time(one_worker):
    def horizon(islands, seconds):
        run = {"client": one_worker, "islands": islands, "time_limit": seconds, "target": 10**9}
        chosen = bbbc.solve(sample("qap", 200), threads=1, **run).parameters
        return chosen["effort"] * chosen["population"]

    # The plans follow a timing, but are a hundred times apart if they do not count the islands.
    assert horizon(100, 100) < horizon(1, 100) / 10


def test_islands_in_one_worker_share_its_cores(monkeypatch):
    monkeypatch.setattr(epoch, "usable_cores", lambda: 12)
    monkeypatch.setattr(os, "cpu_count", lambda: 12)
    opened = []
    monkeypatch.setattr(epoch, "open_backend", lambda *a: opened.append(a[2]) or CpuBackend(1))
    with cluster_of(2, processes=False, threads_per_worker=2) as client:
        bbbc.solve(
            PROBLEM, client=client, **RUN | {"threads": None, "islands": 4, "generations": 1}
        )
    assert set(opened) == {3}


def test_islands_report_and_save_in_the_middle_of_an_endless_step(
    one_worker, monkeypatch, tmp_path
):
    monkeypatch.setattr(islands, "EPOCH_SECONDS", 0.1)
    path, done = tmp_path / "run", set()

    def follow(_):
        if path.exists():
            midways = [state.midway for state in decode(path.read_bytes()).states]
            done.add(
                min(midway.search.done if midway and midway.search else 0 for midway in midways)
            )
        if len(done - {0}) == 2:
            signal.raise_signal(signal.SIGTERM)

    endless = {"effort": 10**13, "stall": 2**29, "builds": 0}
    run = {"islands": 2, "time_limit": 200, "parameters": endless, "checkpoint": path}
    result = bbbc.solve(PROBLEM, client=one_worker, progress=follow, **run)
    assert (result.stop_reason, result.generations) == ("interrupted", 0)


def test_limits_targets_and_initial_solutions_work_as_in_a_single_run(one_worker):
    run = {"client": one_worker, "islands": 2, "seed": 1}
    assert bbbc.solve(PROBLEM, time_limit=0.5, **run).stop_reason == "time_limit"
    reached = bbbc.solve(bbbc.read("tai12a"), target=224416, generations=99, **run)
    assert (reached.cost, reached.stop_reason) == (224416, "target")
    assert bbbc.solve(bbbc.BinPacking([2, 2, 3], 4), **run).optimal
    again = bbbc.solve(
        bbbc.read("tai12a"),
        generations=1,
        initial=reached.solution,
        parameters={"effort": 1},
        **run,
    )
    assert again.cost == 224416


def test_an_unreachable_scheduler_is_a_clear_error(monkeypatch):
    monkeypatch.setattr("bbbc_gpu.runs.islands.cluster.CONNECT_SECONDS", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(bbbc.InputError, match="cannot reach a Dask scheduler at"):
            bbbc.solve(PROBLEM, scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")


@pytest.mark.parametrize("moment", ["starting", "searching", "searching in threads"])
def test_the_command_starts_a_local_cluster_and_survives_ctrl_c_on_a_terminal(tmp_path, moment):
    saved, backend = tmp_path / "run", "cpu" if "threads" in moment else "numpy"
    flags = (
        "--islands",
        2,
        "--time-limit",
        200,
        "--json",
        "--checkpoint",
        saved,
        "--backend",
        backend,
    )
    with running(*BBBC, "solve", "tai40a", *flags, process_group=0) as process:
        children = psutil.Process(process.pid).children
        wait_until(saved.exists if "searching" in moment else lambda: len(children()) > 1)
        assert bool(children()) == (backend == "numpy")
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        out, err = process.communicate()
    assert (process.returncode, json.loads(out)["stop_reason"], err) == (0, "interrupted", "")


def test_a_local_cluster_is_quiet_until_it_has_closed(monkeypatch, caplog):
    close, logger, heard = Cluster._close, logging.getLogger("distributed"), io.StringIO()

    async def close_noisily(cluster):
        logger.info("a stream is closed")
        logger.error("a fault")
        await close(cluster)

    monkeypatch.setattr(Cluster, "_close", close_noisily)
    monkeypatch.setattr(logger, "handlers", [logging.StreamHandler(heard)])
    with caplog.at_level(logging.INFO, "distributed"):
        bbbc.solve(PROBLEM, **RUN | {"generations": 1})
        logger.info("the caller's own")
    assert heard.getvalue() == "a fault\nthe caller's own\n"


@pytest.mark.parametrize("kind", ["tree", "graph"])
def test_islands_search_a_graph_alike_on_one_worker_and_on_two(one_worker, two_workers, kind):
    brief = {"builds": 1, "build_effort": 10**6, "effort": 10**6, "relaxed": 0}
    problem, run = GRAPHS[kind](), RUN | {"generations": 4, "parameters": brief}
    first, second = (bbbc.solve(problem, client=c, **run) for c in (one_worker, two_workers))
    assert answer(first) == answer(second)
    assert first.parameters["search"] in ("swap", "match")
    assert first.maximize == problem.maximize


def test_a_function_of_the_users_runs_on_islands_and_its_fault_loses_nothing(
    one_worker, two_workers
):
    def weighted(orders):
        return orders @ (np.arange(20) % 7)

    def failing(orders):
        if (costs := weighted(orders)).min() < 420:
            raise KeyError("no such route")
        return costs

    run = {"islands": 2, "generations": 2, "seed": 1, "parameters": {"effort": 2000}}
    first, second = (
        bbbc.solve(bbbc.Permutation(20, weighted), client=c, **run)
        for c in (one_worker, two_workers)
    )
    assert (answer(first), first.elites[0]) == (answer(second), first.solution)
    assert len(first.steps) == 4 >= len(first.elites) / 2 > 0.5
    with pytest.raises(bbbc.CostError, match="no such route") as caught:
        bbbc.solve(bbbc.Permutation(20, failing), client=two_workers, **run)
    assert first.cost < 420 <= caught.value.result.cost


def test_islands_end_at_a_count_of_evaluations(two_workers):
    result = bbbc.solve(PROBLEM, client=two_workers, islands=2, evaluations=10**6, seed=1)
    assert (result.stop_reason, 10**6 <= result.evaluations < 2 * 10**6) == ("evaluations", True)


def test_compiling_on_the_workers_takes_none_of_the_time(monkeypatch):
    """The workers are threads of this process, and their backend takes an hour to open."""
    clock, lost, opened_by = time.monotonic, [], []

    def open_slowly(*_):
        opened_by.append(get_worker().address)
        lost[:] = [3600]
        backend = CpuBackend(1)
        backend.name = "cuda"
        return backend

    slow_time = SimpleNamespace(monotonic=lambda: clock() + sum(lost))
    for module in (epoch, choice, watch):
        monkeypatch.setattr(module, "time", slow_time)
    for module in (epoch, choice):
        monkeypatch.setattr(module, "open_backend", open_slowly)
    with cluster_of(2, processes=False) as client:
        result = bbbc.solve(PROBLEM, client=client, time_limit=120, **RUN | {"generations": 1})
    assert result.stop_reason == "generations"
    assert len(set(opened_by[:3])) == 2  # before any epoch
