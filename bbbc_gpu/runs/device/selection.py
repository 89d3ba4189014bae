"""Opens the backend for a run, and proves a card before it is trusted."""

import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from importlib.util import find_spec

from ...backends.base import Backend, DeviceFault
from ...backends.card import Card
from ...backends.cpu import CpuBackend
from ...backends.cuda import CudaBackend
from ...backends.driver import driver_version, install_hint
from ...backends.numpy_backend import NumpyBackend
from ...engine.searchable import Searchable
from ...errors import BackendUnavailable
from .proof import prove_program


class CardLoses(Exception):
    """Raised by a screen, with the reason."""


def open_backend(
    name: str,
    model: Searchable,
    threads: int | None,
    device: int | None,
    screen: Callable[[Card], None] | None = None,
) -> Backend:
    """The named backend, ready to run the instance; for `auto`, the best that works.

    `screen` sees a card that `auto` has found, before anything is compiled for it.
    """
    if name == "numpy":
        return NumpyBackend()
    if name == "cpu":
        return CpuBackend(threads)
    if name == "cuda" or device is not None:
        return _proven_card(model, threads, device or 0, None)
    try:
        if _has_driver_and_cupy():
            return _proven_card(model, threads, 0, screen)
    except BackendUnavailable as error:
        warnings.warn(f"using the CPU, as {error}", RuntimeWarning, stacklevel=2)
    return open_backend(host_backend_name(), model, threads, None)


def host_backend_name() -> str:
    """The best that needs no card."""
    try:
        CpuBackend(1).close()
    except BackendUnavailable as error:
        warnings.warn(
            f"using the much slower numpy backend, as {error}", RuntimeWarning, stacklevel=2
        )
        return "numpy"
    return "cpu"


def _has_driver_and_cupy() -> bool:
    if not driver_version():
        return False
    if find_spec("cupy") is None:
        raise BackendUnavailable(f"there is an NVIDIA driver but no CuPy: {install_hint()}")
    return True


def _opened_card(threads: int | None, device: int) -> Card:
    host = None
    with suppress(BackendUnavailable):
        host = CpuBackend(threads)
    return CudaBackend(device, host)


def _proven_card(
    model: Searchable, threads: int | None, device: int, screen: Callable[[Card], None] | None
) -> Card:
    try:
        backend = _opened_card(threads, device)
        with ExitStack() as on_failure:
            on_failure.callback(backend.close)
            if screen:
                screen(backend)
            prove_program(backend, model)
            on_failure.pop_all()
    except DeviceFault as fault:
        raise BackendUnavailable(f"GPU {device} does not work ({fault})") from fault
    return backend
