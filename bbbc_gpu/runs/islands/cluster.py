"""Finds or starts the Dask cluster for a run of islands."""

import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from multiprocessing import resource_tracker
from typing import Any

from ...backends.cpu import has_kernels
from ...backends.cuda import device_count
from ...backends.driver import driver_version
from ...backends.host import usable_cores
from ...errors import BackendUnavailable, InputError
from ..options import Options

CONNECT_SECONDS = 5
# A process takes over a second to start. The kernels release the GIL, so a few workers can be
# threads; more would queue for it.
MOST_IN_THREADS = 4
# A local cluster shares the cores with the search, so it should wake as seldom as it can.
QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "2s",
    "distributed.scheduler.work-stealing-interval": "1s",
}


def connect(options: Options, cleanup: ExitStack) -> tuple[Any, int | None]:
    """A client, and the threads for each island where they are given or ours to share out."""
    try:
        import dask
        import distributed
    except ImportError:
        raise BackendUnavailable(
            "islands need Dask: run pip install '.[cluster]' in the bbbc-gpu checkout"
        ) from None
    if options.client is not None:
        return options.client, options.threads
    if options.scheduler is not None:
        try:
            client = distributed.Client(
                options.scheduler, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {options.scheduler}: {error}"
            ) from None
        return cleanup.enter_context(client), options.threads

    cleanup.enter_context(dask.config.set(QUIET))
    # A cluster's own silence ends while its last streams are still closing.
    cleanup.enter_context(distributed.utils.silence_logging_cmgr(logging.ERROR))
    cores, cards = options.threads or usable_cores(), _cards(options)
    count = min(options.islands or 1, len(cards) or cores)
    is_on_cpu_kernels = not cards and options.backend in ("auto", "cpu") and has_kernels()
    in_threads = count <= MOST_IN_THREADS and is_on_cpu_kernels and options.device is None
    where = {"protocol": "inproc"} if in_threads else {"host": "127.0.0.1"}
    where |= {"dashboard_address": "127.0.0.1:0"}
    common = where | {"nthreads": 1, "memory_limit": 0}

    def worker(number: int) -> dict[str, Any]:
        if in_threads:
            return {"cls": distributed.Worker, "options": common | {"dashboard": False}}
        own = {"env": {"CUDA_VISIBLE_DEVICES": cards[number]}} if cards else {}
        quiet = {"preload": [__name__], "silence_logs": logging.ERROR}
        return {"cls": distributed.Nanny, "options": common | quiet | own}

    workers = {number: worker(number) for number in range(count)}
    scheduler = {"cls": distributed.Scheduler, "options": where | {"dashboard": False}}
    with nullcontext() if in_threads else _without_ctrl_c():
        cluster = distributed.SpecCluster(workers, scheduler, silence_logs=logging.ERROR)
        cleanup.enter_context(cluster)
    client = cleanup.enter_context(distributed.Client(cluster, set_as_default=False))
    return client, cores // count or 1


@contextmanager
def _without_ctrl_c() -> Iterator[None]:
    """Holds it back from the threads and processes that start now, long before `dask_setup`."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # starting it later would unblock the signal
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _cards(options: Options) -> list[str]:
    if options.backend in ("auto", "cuda") and options.device is None and driver_version():
        with suppress(BackendUnavailable):
            count = device_count()
            visible = os.environ.get("CUDA_VISIBLE_DEVICES")
            return visible.split(",")[:count] if visible else [str(card) for card in range(count)]
    return []


def dask_setup(worker: Any) -> None:
    """Dask calls this in each local worker. Ctrl-C reaches them too, but is ours to handle."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
