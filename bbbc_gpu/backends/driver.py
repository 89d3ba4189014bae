"""What the NVIDIA driver says without CuPy, and so which CuPy to install."""

import ctypes
from contextlib import suppress
from typing import Any

OLDEST_FOR_CUDA_13 = 75  # its compiler knows no earlier architecture
CAPABILITY_MAJOR, CAPABILITY_MINOR = 75, 76  # the driver's numbers for these two attributes


def _driver() -> Any:
    for name in ("libcuda.so.1", "nvcuda.dll"):
        with suppress(OSError):
            return ctypes.CDLL(name)
    return None


def _answer(function: Any, *arguments: int) -> int:
    """The number that a function of the driver gives back through its first argument, or 0."""
    number = ctypes.c_int(0)
    return 0 if function(ctypes.pointer(number), *arguments) else number.value


def driver_version() -> int:
    """The CUDA version that the driver offers, such as 12040; 0 without a driver."""
    driver = _driver()
    return 0 if driver is None else _answer(driver.cuDriverGetVersion)


def _architectures() -> list[int]:
    """Of each card, such as 61 for sm_61. Asking opens no context."""
    driver = _driver()
    if driver is None or driver.cuInit(0):
        return []
    cards = [_answer(driver.cuDeviceGet, k) for k in range(_answer(driver.cuDeviceGetCount))]
    return [
        10 * _answer(driver.cuDeviceGetAttribute, CAPABILITY_MAJOR, card)
        + _answer(driver.cuDeviceGetAttribute, CAPABILITY_MINOR, card)
        for card in cards
    ]


def cupy_builds() -> list[str]:
    """The installed packages that bring a CuPy. They all write to one folder."""
    from importlib.metadata import distributions

    names = {str(found.name).lower().replace("_", "-") for found in distributions()}
    return sorted(name for name in names if name == "cupy" or name.startswith("cupy-cuda"))


def install_hint() -> str:
    """An extra would lay a second CuPy over one that the machine came with, as Colab does."""
    if len(builds := cupy_builds()) > 1:
        return f"{' and '.join(builds)} overwrite each other; uninstall both, then {_extra_hint()}"
    hint = _extra_hint()
    if builds and f"[{builds[0].removeprefix('cupy-').removesuffix('x')}]" not in hint:
        return f"run pip uninstall {builds[0]}, then {hint}"
    return hint


def _extra_hint() -> str:
    major = driver_version() // 1000
    oldest = min(_architectures(), default=OLDEST_FOR_CUDA_13)
    if oldest < OLDEST_FOR_CUDA_13:
        first = "install an NVIDIA driver for CUDA 12 or later, then " * (major < 12)
        return (
            f"{first}run pip install '.[cuda12]' in the bbbc-gpu checkout, with no other CuPy"
            f" installed; CUDA 13 cannot compile for sm_{oldest}"
        )
    if major < 12:
        return (
            "install an NVIDIA driver for CUDA 12 or 13, then the matching extra:"
            " pip install '.[cuda12]' or '.[cuda13]' in the bbbc-gpu checkout"
        )
    return f"run pip install '.[cuda{min(major, 13)}]' in the bbbc-gpu checkout"
