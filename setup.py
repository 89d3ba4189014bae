"""Compiles the kernels for the CPU, once for each instruction set."""

import os
import platform
import runpy
from pathlib import Path
from types import SimpleNamespace

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

building = SimpleNamespace(**runpy.run_path("bbbc_gpu/backends/building.py"))
STRICT = bool(os.environ.get("BBBC_STRICT_BUILD"))
SYSTEM_COMPILER = building.system_compiler()
SETS = building.instruction_sets(platform.machine())
MODULES = {name: f"bbbc_gpu.backends._kernels_{name}" for name in SETS}


class BuildKernels(build_ext):
    def build_extensions(self):
        compiler = SYSTEM_COMPILER or building.zig_compiler()
        libraries = {name: Path(self.get_ext_fullpath(module)) for name, module in MODULES.items()}
        errors = building.build(compiler, libraries, SETS, STRICT * building.STRICT_FLAGS)
        for name, error in errors.items():
            if STRICT:
                raise error
            self.warn(f"{MODULES[name]} did not compile ({error}); bbbc works without it")


setup(
    ext_modules=[
        Extension(name, [], optional=True, py_limited_api=True) for name in MODULES.values()
    ],
    cmdclass={"build_ext": BuildKernels},
    setup_requires=[] if SYSTEM_COMPILER else [building.ZIG_REQUIREMENT],
    # The libraries use nothing of Python's, so one wheel serves all its versions.
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
