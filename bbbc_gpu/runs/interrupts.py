"""Turns Ctrl-C and SIGTERM into a flag, so that a run ends between launches with its best."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def deferred_interrupts() -> Iterator[Callable[[], bool]]:
    """Yields a function that says whether one came. A second Ctrl-C is not deferred."""
    received: list[int] = []

    def handle(number: int, frame: FrameType | None) -> None:
        if number == signal.SIGINT and number in received:
            raise KeyboardInterrupt
        received.append(number)

    previous = {}
    if threading.current_thread() is threading.main_thread():
        # A handler of the host program's own, or an ignored SIGTERM, is left as it is.
        replaceable = {
            signal.SIGINT: (signal.default_int_handler, signal.SIG_DFL, signal.SIG_IGN),
            signal.SIGTERM: (signal.SIG_DFL,),
        }
        for number, handlers in replaceable.items():
            if signal.getsignal(number) in handlers:
                previous[number] = signal.signal(number, handle)
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
