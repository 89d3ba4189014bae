import errno
import json
import random
import shutil
import signal
import subprocess
import sys
import time

import pytest

import bbbc_gpu as bbbc
from bbbc_gpu.engine import watch
from bbbc_gpu.problems.base import KINDS
from bbbc_gpu.runs.checkpoint import checkpointer
from bbbc_gpu.runs.checkpoint.saved import decode
from bbbc_gpu.search.registry import model_of
from bbbc_gpu.text import atomic

from ...support import ROOT, answer, qap_costs, sample
from . import floats

SIZES = {"qap": 40, "jssp": 300, "bpp": 300}
RUN = {"seed": 7, "parameters": {"population": 6, "survival": 0.5, "effort": 500_000}}
EAGER_RUN = """
import json, sys
import bbbc_gpu as bbbc
from bbbc_gpu.engine import watch
from bbbc_gpu.runs.checkpoint import checkpointer
from tests.runs.checkpoint.test_checkpoint import RUN, SIZES, sample
watch.REPORT_SECONDS, checkpointer.SAVE_SECONDS, checkpointer.MOST_SHARE_OF_RUN = 0, 0, 0.7
kind, path = sys.argv[1:]
started = []
def announce(progress):
    started or started.append(print(flush=True))
problem = sample(kind, SIZES[kind])
result = bbbc.solve(problem, generations=40, checkpoint=path, progress=announce, **RUN)
print(json.dumps(result.to_dict()))
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.bbbc"


@pytest.mark.parametrize("kind", KINDS)
def test_a_run_killed_at_random_moments_ends_as_an_unbroken_one(kind, path):
    command, moments = [sys.executable, "-c", EAGER_RUN, kind, path], random.Random(1)
    for _ in range(4):
        with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=ROOT) as process:
            process.stdout.readline()
            time.sleep(moments.uniform(0.01, 0.15))
            process.kill()
    assert decode(path.read_bytes()).states[0].generations < 40
    resumed = json.loads(subprocess.run(command, capture_output=True, cwd=ROOT, check=True).stdout)
    unbroken = bbbc.solve(sample(kind, SIZES[kind]), generations=40, **RUN).to_dict()
    assert all(resumed[name] == unbroken[name] for name in ("cost", "solution", "generations"))


@pytest.mark.parametrize("kind", KINDS)
def test_a_run_stopped_in_mid_step_resumes_on_another_backend(kind, path, monkeypatch):
    monkeypatch.setattr(watch, "REPORT_SECONDS", 0)
    run = {"preset": "paper", "parameters": {"population": 8}, "generations": 4}
    reports = []

    def stop_soon(progress):
        reports.append(progress)
        if len(reports) == 45:
            signal.raise_signal(signal.SIGTERM)

    first = bbbc.solve(sample(kind), backend="cpu", checkpoint=path, progress=stop_soon, **run)
    resumed = bbbc.solve(sample(kind), backend="numpy", checkpoint=path, **run)
    assert first.stop_reason == "interrupted"
    assert answer(resumed) == answer(bbbc.solve(sample(kind), seed=first.seed, **run))
    assert resumed.history[0] == first.history[0]


def test_a_default_run_can_go_on_without_compiled_kernels(path):
    first = bbbc.solve(sample("qap"), generations=1, checkpoint=path)
    with pytest.warns(RuntimeWarning, match="numpy backend has no"):
        resumed = bbbc.solve(sample("qap"), generations=2, checkpoint=path, backend="numpy")
    assert (resumed.generations, resumed.cost <= first.cost) == (2, True)


def test_generations_count_from_the_first_start_and_the_parameters_stay(path):
    first = bbbc.solve(sample("qap"), time_limit=0.05, checkpoint=path)
    resumed = bbbc.solve(sample("qap"), generations=first.generations + 1, checkpoint=path)
    assert (resumed.generations, resumed.parameters, resumed.seed) == (
        first.generations + 1,
        first.parameters,
        first.seed,
    )


@pytest.mark.parametrize(
    ("damage", "changes", "cause"),
    [
        (lambda data: data[:-50], {}, "damaged or cut short"),
        (lambda data: data[:-60] + bytes([data[-60] ^ 1]) + data[-59:], {}, "damaged"),
        (lambda data: b"my notes", {}, "not a bbbc checkpoint"),
        (lambda data: b"", {}, "empty"),
        (lambda data: data.replace(b"format 2", b"format 9"), {}, "format 9, from a later release"),
        (bytes, {"problem": sample("qap", seed=2)}, "another instance"),
        (bytes, {"seed": 2}, "seed 1, not 2"),
        (bytes, {"preset": "paper"}, "preset default, not paper"),
        (bytes, {"parameters": {"shake": 99}}, "shake"),
        (bytes, {"islands": 2}, "islands 1, not 2"),
    ],
)
def test_a_file_that_does_not_belong_is_refused_and_left_untouched(path, damage, changes, cause):
    run = {"problem": sample("qap"), "generations": 1, "seed": 1, "checkpoint": path}
    bbbc.solve(**run)
    path.write_bytes(data := damage(path.read_bytes()))
    with pytest.raises(bbbc.InputError, match=cause):
        bbbc.solve(**run | changes)
    assert path.read_bytes() == data


def test_a_full_disk_gives_one_warning_and_keeps_the_last_checkpoint(path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    bbbc.solve(sample("qap"), generations=1, checkpoint=path)
    before = path.read_bytes()
    monkeypatch.setattr(atomic.os, "fsync", full)
    monkeypatch.setattr(checkpointer, "SAVE_SECONDS", 0)
    with pytest.warns(RuntimeWarning, match="No space left") as caught:
        assert bbbc.solve(sample("qap"), generations=4, checkpoint=path).generations == 4
    assert (len(caught), path.read_bytes(), list(path.parent.iterdir())) == (1, before, [path])


@pytest.mark.parametrize(
    ("kind", "source"),
    [("qap", "tai20a"), ("jssp", "ta01"), ("bpp", ROOT / "instances/triplets.txt")],
)
def test_a_format_1_checkpoint_opens_whole(kind, source, path):
    shutil.copy(ROOT / f"tests/data/checkpoint-format-1-{kind}.bbbc", path)
    saved, problem = decode(path.read_bytes()), bbbc.read(source)
    state, model = saved.states[0], model_of(problem)
    members = [*state.pool, *zip(state.population.rows, state.population.scores, strict=True)]
    for row, score in (vars(m).values() if hasattr(m, "row") else m for m in members):
        assert problem.cost(model.decode(row)) == score[0]
    resumed = bbbc.solve(problem, generations=state.generations + 1, checkpoint=path)
    assert (resumed.seed, resumed.history[0].cost) == (1, saved.history[0].cost)
    assert resumed.cost <= saved.best.cost


@pytest.mark.parametrize(("name", "least"), [("far_apart", None), ("thirds", 4)])
def test_a_checkpoint_of_floats_that_were_rounded_otherwise_goes_on(tmp_path, name, least):
    problem, path = getattr(floats, name)(), tmp_path / "run.bbbc"
    path.write_bytes((ROOT / f"tests/data/checkpoint-format-1-{name}.bbbc").read_bytes())
    result = bbbc.solve(problem, checkpoint=path, generations=30)
    assert result.cost == pytest.approx(least or min(qap_costs(problem.a, problem.b)))
