"""Picks the command, and turns errors into messages and exit statuses."""

import argparse
import io
import os
import sys
import time
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from ..errors import BackendUnavailable, InputError, InvalidSolution, NotEnoughMemory
from ..version import __version__
from .terminal import replace_closed_streams, say, silence

COMMANDS = {
    "solve": "solve an instance",
    "inspect": "show how an instance's files are read, and search nothing",
    "verify": "check a solution against its instance",
    "generate": "write a random instance",
    "bench": "measure answer quality or throughput",
    "doctor": "report what this machine can run, and test the kernels on it",
}
FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def main(arguments: Sequence[str] | None = None, started: float | None = None) -> int:
    started = time.monotonic() if started is None else started
    # Nothing here uses BLAS, whose idle threads would spin against the search's.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    has_stdout = sys.stdout is not None
    replace_closed_streams()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        args = _parse(list(sys.argv[1:] if arguments is None else arguments))
        args.started, args.has_stdout = started, has_stdout
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status: int = args.run(args)
        sys.stdout.flush()
        return status
    except (InputError, InvalidSolution, BackendUnavailable, NotEnoughMemory) as error:
        say(f"bbbc: error: {error}")
        return BAD_INPUT
    except BrokenPipeError:
        silence(sys.stdout)
        return FAILED
    except (OSError, MemoryError, RuntimeError) as error:
        say(f"bbbc: the run failed: {str(error) or type(error).__name__}")
        try:
            sys.stdout.flush()
        except OSError:
            silence(sys.stdout)
        return FAILED
    except KeyboardInterrupt:
        say("bbbc: interrupted")
        return INTERRUPTED


def _parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="bbbc",
        description="Solve large quadratic assignment, job shop and bin packing instances.",
        epilog="example: bbbc solve tai100a",
    )
    parser.add_argument("--version", action="version", version=f"bbbc-gpu {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if arguments[:1] == [name]:  # the others stay unloaded, which keeps --help quick
            import_module(f"{__package__}.{name}").configure(command)
    return parser.parse_args(arguments)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    say(f"bbbc: warning: {message}")
