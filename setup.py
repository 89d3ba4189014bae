"""Compiles the kernels for the CPU, once for each instruction set."""

import os
import platform
import runpy
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

building = SimpleNamespace(**runpy.run_path("bbbc_gpu/backends/building.py"))
STRICT = bool(os.environ.get("BBBC_STRICT_BUILD"))
SYSTEM_COMPILER = building.system_compiler()
LIBRARIES = {
    f"bbbc_gpu.backends._kernels_{name}": features
    for name, features in building.instruction_sets(platform.machine()).items()
}
MOST_JOBS = 8  # each takes up to half a gigabyte


class BuildKernels(build_ext):
    def build_extensions(self):
        compiler = SYSTEM_COMPILER or building.zig_compiler()

        def attempt(name):
            library, flags = Path(self.get_ext_fullpath(name)), STRICT * building.STRICT_FLAGS
            try:
                building.build(compiler, library, LIBRARIES[name], jobs, flags)
            except building.BuildError as error:
                library.unlink(missing_ok=True)  # an older one would not match the sources
                if STRICT:
                    raise
                self.warn(f"{name} did not compile ({error}); bbbc works without it")

        with (
            ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_JOBS)) as jobs,
            ThreadPoolExecutor() as libraries,
        ):
            list(libraries.map(attempt, LIBRARIES))


setup(
    ext_modules=[Extension(name, [], optional=True, py_limited_api=True) for name in LIBRARIES],
    cmdclass={"build_ext": BuildKernels},
    setup_requires=[] if SYSTEM_COMPILER else [building.ZIG_REQUIREMENT],
    # The libraries use nothing of Python's, so one wheel serves all its versions.
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
