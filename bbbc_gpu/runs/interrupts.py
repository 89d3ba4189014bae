"""Turns Ctrl-C and SIGTERM into a flag, so that a run ends between launches with its best."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

_DEFAULTS = (signal.SIG_DFL, signal.default_int_handler)


def _is_main_program() -> bool:
    """A pool stops its workers by SIGTERM and then waits for them, so they must not outlive it."""
    multiprocessing = sys.modules.get("multiprocessing")
    is_child = multiprocessing is not None and multiprocessing.parent_process() is not None
    return threading.current_thread() is threading.main_thread() and not is_child


@contextmanager
def deferred_interrupts(wanted: bool = True) -> Iterator[Callable[[], bool]]:
    """Yields a function that says whether one came. A second Ctrl-C is not deferred.

    A handler of the program's own runs too, and a signal that the program ignores stays ignored.
    """
    received: list[int] = []
    previous: dict[int, Any] = {}
    owner = os.getpid()

    def handle(number: int, frame: FrameType | None) -> None:
        if os.getpid() != owner:  # a process that was forked during the run
            signal.signal(number, previous[number])
            return signal.raise_signal(number)
        is_repeated = number in received
        received.append(number)
        if previous[number] not in _DEFAULTS:
            previous[number](number, frame)
        elif number == signal.SIGINT and is_repeated:
            raise KeyboardInterrupt
        return None

    try:
        for number in (signal.SIGINT, signal.SIGTERM) if wanted and _is_main_program() else ():
            # None stands for a handler in C, which could be neither called nor put back.
            if (handler := signal.getsignal(number)) not in (signal.SIG_IGN, None):
                previous[number] = handler
                signal.signal(number, handle)
        yield lambda: bool(received)
    finally:
        for taken, handler in previous.items():
            if signal.getsignal(taken) is handle:  # or else the program has set another since
                signal.signal(taken, handler)
