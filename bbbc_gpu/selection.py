"""Chooses the backend for a run."""

import warnings
from importlib.util import find_spec

from .backends.base import Backend, DeviceFault, Program
from .backends.cpu import CpuBackend
from .backends.cuda import CudaBackend
from .backends.driver import driver_version, install_hint
from .backends.numpy_backend import NumpyBackend
from .errors import BackendUnavailable


def open_backend(name: str, program: Program, threads: int | None, device: int | None) -> Backend:
    """The named backend, ready to run the program; for `auto`, the best that works."""
    if name == "numpy":
        return NumpyBackend()
    if name == "cpu":
        return CpuBackend(threads)
    if name == "cuda" or device is not None:
        return _proven_card(program, device or 0)
    if driver_version():
        try:
            if find_spec("cupy") is None:
                raise BackendUnavailable(f"there is an NVIDIA driver but no CuPy: {install_hint()}")
            return _proven_card(program, 0)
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


def _proven_card(program: Program, device: int) -> CudaBackend:
    from .diagnostics.first_use import prove_once

    try:
        backend = CudaBackend(device)
        backend.prepare(program)
        prove_once(backend, program)
    except DeviceFault as fault:
        raise BackendUnavailable(f"GPU {device} does not work ({fault})") from fault
    return backend
