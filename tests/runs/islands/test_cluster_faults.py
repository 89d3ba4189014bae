"""Clusters that are not there yet, are busy, or go away."""

import asyncio
import os
import signal
import threading

import dask
import pytest
from distributed import Event

import bbbc_gpu as bbbc
from bbbc_gpu.runs.checkpoint.saved import decode
from bbbc_gpu.runs.islands import run as islands
from bbbc_gpu.runs.islands.workers import fetched

from ..processes import wait_until
from .clusters import ENDLESS, PROBLEM, RUN, cluster_of, left_on

pytestmark = pytest.mark.xdist_group("faults")


@pytest.fixture(autouse=True)
def short_epochs(monkeypatch):
    monkeypatch.setattr(islands, "EPOCH_WORK", 1.5e7)


def best_despite(client, harm, warning, path):
    costs = []

    def follow(progress):
        costs.append(progress.cost)
        harm()

    with pytest.warns(RuntimeWarning, match=f"{warning}.*this is the best so far"):
        result = bbbc.solve(PROBLEM, client=client, progress=follow, checkpoint=path, **ENDLESS)
    assert (result.stop_reason, result.cost <= costs[-1]) == ("interrupted", True)
    assert decode(path.read_bytes()).best.cost == result.cost


@pytest.mark.parametrize("closed", ["client", "cluster"])
def test_a_closed_cluster_gives_the_best_so_far(tmp_path, closed):
    with cluster_of(1, processes=False) as client:
        close = client.close if closed == "client" else client.cluster.close
        best_despite(client, close, "Dask cluster was closed", tmp_path / "run")


def test_workers_that_keep_dying_give_the_best_so_far(tmp_path):
    def kill():
        if any(client.processing().values()):
            for pid in client.run(os.getpid, on_error="ignore").values():
                os.kill(pid, signal.SIGKILL)

    with dask.config.set({"distributed.scheduler.allowed-failures": 0}), cluster_of(1) as client:
        best_despite(client, kill, "died on the same task", tmp_path / "run")


def test_an_adaptive_cluster_starts_from_no_workers():
    with cluster_of(0, processes=False) as client:
        client.cluster.adapt(minimum=0, maximum=2, interval="100ms")
        assert bbbc.solve(PROBLEM, client=client, **RUN).stop_reason == "generations"


def test_a_cluster_that_never_gets_a_worker_is_a_clear_error():
    with cluster_of(0, processes=False) as client:
        with pytest.raises(bbbc.InputError, match="had no worker within"):
            bbbc.solve(PROBLEM, client=client, time_limit=0.3)
        wait_until(lambda: not left_on(client), 20)


@pytest.mark.parametrize("workers", [0, 1], ids=["queued", "busy"])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["INT", "TERM"])
def test_a_signal_ends_the_wait_for_a_worker(tmp_path, workers, number):
    def send():
        wait_until(lambda: len(client.cluster.scheduler.tasks) == 2)
        os.kill(os.getpid(), number)

    with cluster_of(workers, processes=False) as client:
        others = client.submit(lambda: Event("through").wait())
        wait_until(lambda: client.cluster.scheduler.tasks)
        threading.Thread(target=send).start()
        result = bbbc.solve(PROBLEM, client=client, checkpoint=tmp_path / "run", **ENDLESS)
        Event("through", client).set()
        others.cancel()
    assert (result.stop_reason, PROBLEM.cost(result.solution)) == ("interrupted", result.cost)
    assert not list(tmp_path.iterdir())  # no worker has made the plan that it would hold


def test_a_fetch_that_is_given_up_at_any_moment_leaves_the_client_usable():
    async def give_up(future, ticks):
        fetching = asyncio.ensure_future(fetched(future))
        for _ in range(ticks):
            await asyncio.sleep(0)
        fetching.cancel()

    with cluster_of(1, processes=False) as client:
        future = client.submit(abs, -3)
        for ticks in range(20):
            assert future.result() == 3
            client.sync(give_up, future, ticks)
