"""Real processes for the tests."""

import subprocess
import sys
import time
from contextlib import contextmanager

BBBC = [sys.executable, "-m", "bbbc_gpu"]


@contextmanager
def running(*command, **options):
    """A failing test must not wait for the process."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(list(map(str, command)), **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def script(folder, source):
    path = folder / "program.py"
    path.write_text(source)
    return sys.executable, path


def wait_until(holds, seconds=120):
    give_up = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < give_up, "it never came about"
        time.sleep(0.02)
