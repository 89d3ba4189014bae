"""On real Dask clusters, bound to loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest
from distributed import Client, LocalCluster, get_worker

import bbbc_gpu as bbbc
from bbbc_gpu.backends.cpu import CpuBackend
from bbbc_gpu.engine import watch
from bbbc_gpu.runs import epoch, islands, opening
from bbbc_gpu.runs.saved import decode

from ..graphs.test_search import PROBLEMS as GRAPHS
from ..support import answer, sample

pytestmark = pytest.mark.xdist_group("dask")
PROBLEM = sample("qap", 50)
RUN = {
    "seed": 3,
    "generations": 12,
    "islands": 3,
    "threads": 1,
    "parameters": {"population": 4, "pool_size": 4, "effort": 10**6},
}


def cluster_of(workers):
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        silence_logs=50,
    )
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture(scope="module")
def one_worker():
    yield from cluster_of(1)


@pytest.fixture(scope="module")
def two_workers():
    yield from cluster_of(2)


@pytest.fixture(autouse=True)
def short_epochs(monkeypatch):
    monkeypatch.setattr(islands, "EPOCH_WORK", 1.5e7)
    monkeypatch.setattr(watch, "REPORT_SECONDS", 0)


def test_the_answer_is_the_same_on_one_worker_on_two_and_when_one_is_killed(
    one_worker, two_workers
):
    expected = answer(bbbc.solve(PROBLEM, client=one_worker, **RUN))
    assert answer(bbbc.solve(PROBLEM, scheduler=two_workers.scheduler.address, **RUN)) == expected

    victims = list(two_workers.run(os.getpid).values())[:1]

    def kill(progress):
        if progress.generations >= 4 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    assert answer(bbbc.solve(PROBLEM, client=two_workers, progress=kill, **RUN)) == expected
    assert not victims


def test_islands_exchange_their_elites(one_worker, tmp_path):
    bbbc.solve(PROBLEM, client=one_worker, checkpoint=tmp_path / "run", **RUN | {"generations": 4})
    pools = [
        {entry.cost for entry in state.pool}
        for state in decode((tmp_path / "run").read_bytes()).states
    ]
    assert pools[0] != pools[1]
    assert any(pools[k] & pools[k - 1] for k in range(3))


def test_an_interrupted_run_resumes_to_the_unbroken_answer(one_worker, tmp_path):
    def interrupt(progress):
        if progress.generations >= 4:
            signal.raise_signal(signal.SIGTERM)

    run = RUN | {"client": one_worker, "checkpoint": tmp_path / "run"}
    assert bbbc.solve(PROBLEM, progress=interrupt, **run).stop_reason == "interrupted"
    assert answer(bbbc.solve(PROBLEM, **run)) == answer(
        bbbc.solve(PROBLEM, client=one_worker, **RUN)
    )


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
    monkeypatch.setattr("bbbc_gpu.runs.cluster.CONNECT_SECONDS", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(bbbc.InputError, match="cannot reach a Dask scheduler at"):
            bbbc.solve(PROBLEM, scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")


def test_the_command_starts_a_local_cluster_and_survives_ctrl_c_on_a_terminal(tmp_path):
    saved = tmp_path / "run"
    command = [
        sys.executable,
        "-m",
        "bbbc_gpu",
        "solve",
        "tai40a",
        "--islands",
        "2",
        "--time-limit",
        "200",
        "--json",
        "--checkpoint",
        saved,
    ]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, process_group=0
    ) as process:
        while not saved.exists() and process.poll() is None:
            time.sleep(0.1)
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        out, err = process.communicate()
    assert (process.returncode, json.loads(out)["stop_reason"], err) == (0, "interrupted", b"")


@pytest.mark.parametrize("kind", ["tree", "graph"])
def test_islands_search_a_graph_alike_on_one_worker_and_on_two(one_worker, two_workers, kind):
    brief = {"builds": 1, "build_effort": 10**6, "effort": 10**6, "relaxed": 0}
    problem, run = GRAPHS[kind](), RUN | {"generations": 4, "parameters": brief}
    first, second = (bbbc.solve(problem, client=c, **run) for c in (one_worker, two_workers))
    assert answer(first) == answer(second)
    assert first.parameters["search"] in ("swap", "match")
    assert first.maximize == problem.maximize


def test_compiling_on_the_workers_takes_none_of_the_time(monkeypatch):
    """The workers are threads of this process, and their backend takes an hour to open."""
    clock, lost, opened_by = time.monotonic, [], []

    def open_slowly(name, program, threads, device):
        opened_by.append(get_worker().address)
        lost[:] = [3600]
        backend = CpuBackend(1)
        backend.name = "cuda"
        return backend

    slow_time = SimpleNamespace(monotonic=lambda: clock() + sum(lost))
    for module in (epoch, opening, watch):
        monkeypatch.setattr(module, "time", slow_time)
    for module in (epoch, opening):
        monkeypatch.setattr(module, "open_backend", open_slowly)
    threads = {"processes": False, "host": "tcp://127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **threads) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        result = bbbc.solve(PROBLEM, client=client, time_limit=120, **RUN | {"generations": 1})
    assert result.stop_reason == "generations"
    assert len(set(opened_by[:3])) == 2  # before any epoch
