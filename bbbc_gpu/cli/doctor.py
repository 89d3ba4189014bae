"""bbbc doctor"""

import argparse
import platform
from contextlib import closing
from importlib.util import find_spec

import numpy as np

from ..backends.base import Backend, DeviceFault
from ..backends.card import Card
from ..backends.cpu import CpuBackend, simd_levels
from ..backends.cuda import CudaBackend
from ..backends.driver import cupy_builds, driver_version
from ..backends.signatures import kernel_names
from ..errors import BackendUnavailable
from ..runs.device.agreement import check_every_way
from ..search.registry import SEARCHES, model_of
from ..version import __version__
from .arguments import whole_number


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    parser.add_argument(
        "--device", type=whole_number(0), default=0, metavar="N", help="the GPU to check"
    )


def _line(label: str, text: str) -> None:
    print(f"{label:10}{text}", flush=True)


def run(args: argparse.Namespace) -> int:
    _line("bbbc-gpu", f"{__version__}, Python {platform.python_version()}, NumPy {np.__version__}")
    driver = driver_version()
    cuda = f"{driver // 1000}.{driver % 1000 // 10}"
    _line("driver", f"NVIDIA, for CUDA {cuda}" if driver else "no NVIDIA driver")
    _line("CuPy", _cupy_version())
    sound: dict[str, bool] = {}
    for name, make in (("cuda", lambda: CudaBackend(args.device)), ("cpu", CpuBackend)):
        try:
            with closing(make()) as backend:
                _line(name, backend.hardware())
                sound[name] = _check(backend)
        except (BackendUnavailable, DeviceFault) as error:
            _line(name, f"not available: {error}")
    if "cpu" in sound:
        _line(
            "SIMD", f"{', '.join(simd_levels())}; the last is used, unless BBBC_SIMD names another"
        )
    _line("auto", f"takes {next((name for name, good in sound.items() if good), 'numpy')}")
    return 0 if all(sound.values()) else 1


def _cupy_version() -> str:
    if find_spec("cupy") is None:
        return "not installed"
    try:
        import cupy
    except ImportError as error:
        return f"installed, but does not load ({error})"
    builds = ", ".join(cupy_builds())
    return f"{getattr(cupy, '__version__', 'broken')}{f' ({builds})' * bool(builds)}"


def _compile(card: Card, kind: str) -> None:
    models = (model_of(problem) for problem, _ in SEARCHES[kind].self_checks())
    for program in {model.program.entry: model.program for model in models}.values():
        kernels = kernel_names(program.entry)
        _line("", f"{kind}: compiling {len(kernels)} kernels, which is slow the first time")
        card.prepare(program, kernels)


def _check(backend: Backend) -> bool:
    sound = True
    for kind in SEARCHES:
        if isinstance(backend, Card):
            _compile(backend, kind)
        report = check_every_way(backend, kind)
        verdict = f"{len(report.checked)} kernels agree with the reference"
        if report.mismatched:
            verdict, sound = f"MISMATCH in {', '.join(sorted(report.mismatched))}", False
        if report.unchecked:
            verdict += f"; no reference here for {', '.join(sorted(report.unchecked))}"
        _line("", f"{kind}: {verdict}")
    return sound
