"""Default plans and fixed-seed answers, which only a deliberate change to a search may move.

After such a change, `python -m tests.pinned.tables` writes the tables anew.
"""

import hashlib
import time
from contextlib import closing
from functools import cache

import numpy as np

import bbbc_gpu as bbbc
from bbbc_gpu.backends.cpu import CpuBackend
from bbbc_gpu.engine.parameters import WITH_KERNELS, Parameters
from bbbc_gpu.generators.bpp import cut_list
from bbbc_gpu.generators.factory import factory, without
from bbbc_gpu.generators.registry import SAMPLES
from bbbc_gpu.runs.options import Options
from bbbc_gpu.runs.parameters import flattened
from bbbc_gpu.runs.planning import Pace, Request, plan
from bbbc_gpu.runs.solving import solve_since
from bbbc_gpu.search.registry import model_of
from bench.card.models import MODELS
from bench.card.virtual import Clock, VirtualCard

from .. import structured
from ..graphs import lattice_table, mesh, network
from ..support import ROOT, sample

PLANS, ANSWERS = ROOT / "tests/data/plans.txt", ROOT / "tests/data/answers.txt"


def floor(rows, columns):
    flows = np.random.default_rng(1).integers(0, 9, (rows * columns,) * 2) ** 2
    return bbbc.QAP(flows + flows.T, lattice_table([rows, columns]))


def latin_square(side):
    """All jobs are as long as all machines are busy."""
    draws, steps = np.random.default_rng(1), range(side)
    jobs = [[(k, 1 + (job + k) % side) for k in steps] for job in steps]
    return bbbc.JobShop([[job[k] for k in draws.permutation(side)] for job in jobs])


# Each with the seconds of work that its answer gets.
INSTANCES = {
    "uniform 40": (lambda: sample("qap", 40), 0.1),
    "uniform 400": (lambda: sample("qap", 400), 0.2),
    "floor 30": (lambda: floor(5, 6), 0.1),
    "floor 80": (lambda: floor(8, 10), 0.1),
    "floor 400": (lambda: floor(20, 20), 0.1),
    "floor 200": (lambda: floor(10, 20), 0.5),
    "clusters 64": (lambda: bbbc.QAP(structured.FLOWS, structured.clusters()), 0.1),
    "groups 84": (lambda: bbbc.QAP(*structured.planted()[:2]), 0.1),
    "lattice 42": (lambda: bbbc.QAP(*structured.hidden_lattice([6, 7], [6, 7])), 0.1),
    "line 1500": (lambda: bbbc.QAP(network(1500), bbbc.Locations.line()), 0.3),
    "grid 600": (lambda: bbbc.QAP(mesh(20, 30), bbbc.Locations.grid(25, 25)), 0.2),
    "tree 600": (lambda: bbbc.QAP(network(600), bbbc.Locations.tree([20, 30], [1, 9])), 0.2),
    "matching 300": (lambda: bbbc.QAP(network(300), network(300, seed=2), maximize=True), 0.5),
    "matching 4000": (lambda: bbbc.QAP(network(4000), network(4000, seed=2), maximize=True), 0.3),
    "own function 30": (
        lambda: bbbc.Permutation(30, lambda orders: orders @ np.arange(30) % 999),
        0.1,
    ),
    "shop 150": (lambda: sample("jssp", 150), 0.1),
    "shop 600": (lambda: sample("jssp", 600), 0.2),
    "two stages 400": (lambda: structured.two_stage_shop(40, 10), 0.2),
    "shop 3000": (lambda: sample("jssp", 3000), 0.3),
    "shop 10000": (lambda: sample("jssp", 10_000), 0.3),
    "wide 2700": (lambda: bbbc.JobShop(latin_square(90).jobs[:30]), 0.3),
    "many jobs 3000": (lambda: bbbc.JobShop(sample("jssp", 150).jobs * 20), 0.1),
    "square 3600": (lambda: latin_square(60), 0.3),
    "tight 3000": (lambda: bbbc.JobShop(structured.cut_up(40, 3000, 1)), 2),
    "flexible 300": (lambda: without(factory(1, 45, 12, load=10_000), "due dates", "breaks"), 0.2),
    "factory 300": (lambda: bbbc.JobShop(factory(1, 45, 12, load=200)), 0.2),
    "factory 4000": (lambda: bbbc.JobShop(factory(1, 600)), 0.3),
    "long jobs 1600": (lambda: bbbc.JobShop(latin_square(40).jobs, objective="flow-time"), 0.3),
    "items 300": (lambda: sample("bpp", 300), 0.1),
    "few sizes 2000": (lambda: bbbc.BinPacking(21 + np.arange(2000) ** 2 % 37, 100), 0.1),
    "cut list 900": (lambda: cut_list(1, 900, 30, materials=3), 0.1),
    "items 30000": (lambda: SAMPLES["bpp"](30_000, 1), 0.2),
}
# Teams, the speed of each, and the limits.
MACHINES = {"cpu": [(2, 1.0, (0.05, 1, 10, 600)), (64, 2.0, (10,))], "card": [(216, 0.3, (1, 60))]}


@cache
def problem_of(name):
    return INSTANCES[name][0]()


def plans(name):
    """A line for each budget, with what the plan changes in the default preset."""
    model, usual = model_of(problem_of(name)), flattened(Parameters().updated(WITH_KERNELS))
    for device, paces in MACHINES.items():
        backend = CpuBackend(2) if device == "cpu" else VirtualCard(MODELS["a100"], Clock(), 2)
        backend.free_bytes = lambda: 2**40
        with closing(backend):
            for teams, speed, limits in paces:
                for seconds in limits:
                    request = Request("default", {}, seconds, timed=True)
                    found = plan(model, backend, request, Pace(teams, speed))
                    values = {"recipe": found.recipe} | flattened(found)
                    own = (f"{k}={spelled(v)}" for k, v in values.items() if v != usual.get(k))
                    yield f"{name} | {device} of {teams} | {seconds} s | {' '.join(own)}"


def spelled(value):
    """An effort's last digits depend on the order of a formula's terms."""
    return f"{value:.4g}" if isinstance(value, int) and value >= 10**5 else value


def answers(name):
    options = Options(seed=1, backend="cpu", work_seconds=INSTANCES[name][1])
    result = solve_since(time.monotonic(), problem_of(name), options)
    digest = hashlib.sha256(repr(result.to_dict()["solution"]).encode()).hexdigest()
    yield f"{name} | cost {result.cost} | solution {digest[:12]}"


def pinned(table, name):
    return [line for line in table.read_text().splitlines() if line.startswith(f"{name} |")]


if __name__ == "__main__":
    for table, lines in ((PLANS, plans), (ANSWERS, answers)):
        table.write_text("".join(f"{line}\n" for name in INSTANCES for line in lines(name)))
