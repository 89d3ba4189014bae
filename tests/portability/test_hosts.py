"""Islands on two hosts, which are network namespaces. A third has the scheduler and the client."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack

import pytest

from ..runs.processes import running, script
from ..support import ROOT

pytestmark = pytest.mark.portability
HEAD, *NODES = (f"bbbc-{os.getpid()}-{name}" for name in ("head", "one", "two"))
SCHEDULER = "tcp://10.77.0.1:8786"
# A silent host is given up after these times, which are Dask's to set.
PATIENCE = {
    "DASK_DISTRIBUTED__COMM__TIMEOUTS__TCP": "11s",
    "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "5s",
}
CLIENT = """
import json, subprocess, sys, time
from distributed import Client
import bbbc_gpu as bbbc
from bbbc_gpu.runs.islands import run as islands, workers

scheduler, states = sys.argv[1:]
if states == "large":
    workers.LARGEST_IN_GRAPH, islands.IslandRun._era = 0, lambda _: 3
islands.EPOCH_WORK, islands.EPOCH_SECONDS = 1e8, 0.3
client = Client(scheduler, timeout=60)
client.wait_for_workers(2)

def solve(is_cut, **limit):
    def cut(progress):
        if is_cut and progress.generations >= 8:
            subprocess.run("ip link set node1 down".split(), check=True)

    parameters = {"population": 4, "pool_size": 4, "effort": 10**7}
    run = {"client": client, "islands": 4, "seed": 1, "parameters": parameters, "progress": cut}
    result = bbbc.solve(bbbc.read("tai60a"), **run, **limit)
    return result.stop_reason, result.cost, result.generations

limit = {"time_limit": 45} if states == "timed" else {"generations": 40}
whole = None if states == "timed" else solve(False, **limit)
print(json.dumps([whole, solve(True, **limit), len(client.nthreads())]))
"""


def ip(command):
    subprocess.run(["ip", *command.split()], check=True)


def on(host, *command, **options):
    return running(
        "ip", "netns", "exec", host, *command, cwd=ROOT, env=os.environ | PATIENCE, **options
    )


@pytest.fixture
def hosts():
    with ExitStack() as cleanup:
        for host in (HEAD, *NODES):
            ip(f"netns add {host}")
            cleanup.callback(ip, f"netns delete {host}")
            ip(f"-n {host} link set lo up")
        ip(f"-n {HEAD} link add switch up type bridge")
        ip(f"-n {HEAD} address add 10.77.0.1/24 dev switch")
        dask, quiet = [sys.executable, "-m", "dask"], {"stderr": subprocess.DEVNULL}
        local = "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        cleanup.enter_context(on(HEAD, *dask, "scheduler", "--host", SCHEDULER, *local, **quiet))
        for k, node in enumerate(NODES):
            ip(f"-n {HEAD} link add node{k} type veth peer name wire netns {node}")
            ip(f"-n {HEAD} link set node{k} master switch up")
            ip(f"-n {node} address add 10.77.0.{k + 2}/24 dev wire")
            ip(f"-n {node} link set wire up")
            own = "--host", f"10.77.0.{k + 2}", "--nthreads", 1, "--no-nanny", "--no-dashboard"
            cleanup.enter_context(on(node, *dask, "worker", SCHEDULER, *own, **quiet))
        yield


@pytest.mark.parametrize("states", ["small", "large", "timed"])
def test_a_run_goes_on_when_a_host_is_cut_off(hosts, tmp_path, states):
    with on(HEAD, *script(tmp_path, CLIENT), SCHEDULER, states) as client:
        out, err = client.communicate()
    assert client.returncode == 0, err
    whole, (reason, cost, generations), workers_left = json.loads(out)
    assert workers_left == 1
    if states == "timed":  # the count is that of the slowest island
        assert (reason, generations > 40) == ("time_limit", True)
    else:
        assert [reason, cost, generations] == whole == ["generations", cost, 40]
