"""Opens the backend for a run, and proves a card before it is trusted."""

import warnings
from contextlib import suppress
from importlib.util import find_spec

from ...backends.base import Backend, DeviceFault, Program
from ...backends.card import Card
from ...backends.cpu import CpuBackend
from ...backends.cuda import CudaBackend
from ...backends.driver import driver_version, install_hint
from ...backends.numpy_backend import NumpyBackend
from ...errors import BackendUnavailable
from .proof import prove_program


def open_backend(name: str, program: Program, threads: int | None, device: int | None) -> Backend:
    """The named backend, ready to run the program; for `auto`, the best that works."""
    if name == "numpy":
        return NumpyBackend()
    if name == "cpu":
        return CpuBackend(threads)
    if name == "cuda" or device is not None:
        return _proven_card(program, threads, device or 0)
    try:
        if _has_driver_and_cupy():
            return _proven_card(program, threads, 0)
    except BackendUnavailable as error:
        warnings.warn(f"using the CPU, as {error}", RuntimeWarning, stacklevel=2)
    return open_backend(host_backend_name(), program, threads, None)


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


def _proven_card(program: Program, threads: int | None, device: int) -> Card:
    host = None
    with suppress(BackendUnavailable):
        host = CpuBackend(threads)
    try:
        backend = CudaBackend(device, host)
        prove_program(backend, program)
    except DeviceFault as fault:
        raise BackendUnavailable(f"GPU {device} does not work ({fault})") from fault
    return backend
