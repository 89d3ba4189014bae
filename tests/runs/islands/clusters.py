"""Real Dask clusters on loopback, and a short run for them."""

from contextlib import contextmanager

from distributed import Client, LocalCluster

from ...support import sample

PROBLEM = sample("qap", 50)
RUN = {
    "seed": 3,
    "generations": 12,
    "islands": 3,
    "threads": 1,
    "parameters": {"population": 4, "pool_size": 4, "effort": 10**6},
}
ENDLESS = RUN | {"generations": 10**9}


@contextmanager
def cluster_of(workers, **options):
    """With processes=False the workers are threads of this process, which start far sooner."""
    local = {"host": "tcp://127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=workers, **{"threads_per_worker": 1} | local | options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def left_on(client):
    """The scheduler's tasks and events."""
    scheduler = client.cluster.scheduler
    return [*scheduler.tasks, *scheduler.extensions["events"]._events]
