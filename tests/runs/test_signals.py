"""`solve` inside programs that have their own ideas about signals."""

import os
import signal

import pytest

import bbbc_gpu as bbbc
from bbbc_gpu.runs.checkpoint.saved import decode

from ..support import sample
from .processes import running, script

BOTH = pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["INT", "TERM"])
POOL = """
import multiprocessing, os, sys
import bbbc_gpu as bbbc

def work(searching):
    bbbc.solve(bbbc.read("tai50a"), time_limit=1000, progress=lambda _: searching.set())

def enter(event):
    global searching
    searching = event

def work_in_pool():
    work(searching)

if __name__ == "__main__":
    context = multiprocessing.get_context(sys.argv[1])
    searching = context.Event()
    with context.Pool(1, enter, [searching]) as pool:
        pool.apply_async(work_in_pool)
        searching.wait()
        [worker] = multiprocessing.active_children()
    print(worker.exitcode)
"""
SCIPY_LOOP = """
import os, signal, sys
import numpy as np
from bbbc_gpu.engine.loop import Loop
from bbbc_gpu.scipy import quadratic_assignment

def step(loop, step=Loop.step):
    step(loop)
    os.kill(os.getpid(), int(sys.argv[1]))

Loop.step = step
for _ in range(3):
    print(quadratic_assignment(*np.random.default_rng(1).integers(99, size=(2, 40, 40))).fun)
"""
FORK = """
import os, signal, time
import bbbc_gpu as bbbc

def fork(_):
    reading, writing = os.pipe()
    if not (child := os.fork()):
        os.write(writing, b".")
        time.sleep(100)
        os._exit(0)
    os.read(reading, 1)
    os.kill(child, signal.SIGTERM)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    raise SystemExit

bbbc.solve(bbbc.read("tai50a"), progress=fork)
"""


@pytest.fixture
def handled(number):
    before = signal.getsignal(number)
    yield lambda handler: signal.signal(number, handler)
    signal.signal(number, before)


def signalled(number, **options):
    def send(_):
        os.kill(os.getpid(), number)

    return bbbc.solve(sample("qap"), progress=send, **options)


@BOTH
def test_a_signal_gives_a_main_program_the_best_so_far(number):
    before = signal.getsignal(number)
    assert signalled(number, time_limit=1000).stop_reason == "interrupted"
    assert signal.getsignal(number) == before


@BOTH
def test_a_signal_during_the_last_check_neither_loses_the_result_nor_is_lost(number):
    class Signalling(bbbc.BinPacking):
        def cost(self, solution):
            os.kill(os.getpid(), number)
            return super().cost(solution)

    result = bbbc.solve(Signalling([2, 2, 3], 4), generations=1)
    assert (result.cost, result.optimal, result.stop_reason) == (2, True, "interrupted")


@BOTH
def test_the_programs_own_handler_runs_too(number, handled):
    calls = []
    handled(own := lambda came, frame: calls.append(came))
    assert signalled(number, time_limit=1000).stop_reason == "interrupted"
    assert (calls, signal.getsignal(number)) == ([number], own)


@BOTH
def test_a_handler_that_exits_does_so_after_a_last_save(number, handled, tmp_path):
    def leave(came, frame):
        raise SystemExit(3)

    handled(leave)
    with pytest.raises(SystemExit, match="3"):
        signalled(number, time_limit=1000, checkpoint=tmp_path / "run")
    assert decode((tmp_path / "run").read_bytes()).best.cost > 0


@BOTH
def test_a_handler_that_is_set_during_the_run_stays(number, handled):
    bbbc.solve(sample("qap"), generations=1, progress=lambda _: handled(signal.SIG_IGN))
    assert signal.getsignal(number) == signal.SIG_IGN


@BOTH
def test_an_ignored_signal_stays_ignored(number, handled):
    handled(signal.SIG_IGN)
    assert signalled(number, generations=2).stop_reason == "generations"


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_leaving_a_pool_ends_a_worker_that_is_solving(tmp_path, method):
    with running(*script(tmp_path, POOL), method) as process:
        assert process.communicate(timeout=100)[0] == f"{-signal.SIGTERM}\n"


def test_a_process_that_is_forked_during_a_run_can_be_ended(tmp_path):
    with running(*script(tmp_path, FORK)) as process:
        assert process.communicate()[0] == f"{-signal.SIGTERM}\n"


@BOTH
def test_a_loop_over_the_scipy_replacement_ends_without_a_result(tmp_path, number):
    with running(*script(tmp_path, SCIPY_LOOP), int(number)) as process:
        out, err = process.communicate()
    assert (out, process.returncode) == ("", -number)
    assert ("KeyboardInterrupt" in err) == (number == signal.SIGINT)
