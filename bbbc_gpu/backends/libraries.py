"""Finds the compiled kernels of the `cpu` backend."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

PACKAGE = Path(__file__).parents[1]


def library_path(level: str) -> Path | None:
    return _in_package(_package_with_libraries(), level)


def _in_package(package: Path, level: str) -> Path | None:
    paths = (package / "backends" / f"_kernels_{level}{suffix}" for suffix in EXTENSION_SUFFIXES)
    return next((path for path in paths if path.is_file()), None)


@cache
def _package_with_libraries() -> Path:
    """In a clone's folder Python imports the clone, though `pip install .` put them elsewhere."""
    if _in_package(PACKAGE, "baseline"):
        return PACKAGE
    for installed in (Path(folder, PACKAGE.name).absolute() for folder in sys.path):
        with suppress(OSError):
            if _in_package(installed, "baseline") and dict(_sources(installed)) == dict(
                _sources(PACKAGE)
            ):
                return installed
    return PACKAGE


def _sources(package: Path) -> Iterator[tuple[Path, bytes]]:
    for path in (*package.rglob("*.cuh"), *package.rglob("*.cpp")):
        yield path.relative_to(package), path.read_bytes()
