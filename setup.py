"""Compiles the kernels for the CPU, once for each instruction set."""

import os
import platform
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE = Path("bbbc_gpu")
AVX2 = ["-mavx2", "-mbmi2"]
AVX512 = [*AVX2, "-mavx512f", "-mavx512dq", "-mavx512bw", "-mavx512vl"]
INSTRUCTION_SETS = {"baseline": []}
if platform.machine().lower() in ("x86_64", "amd64"):
    INSTRUCTION_SETS |= {"avx2": AVX2, "avx512": AVX512}
STRICT = bool(os.environ.get("BBBC_STRICT_BUILD"))


class BuildKernels(build_ext):
    def build_extension(self, extension):
        # The libraries share their sources, so each needs its own folder of object files.
        objects = self.compiler.compile(
            extension.sources,
            output_dir=os.path.join(self.build_temp, extension.name),
            include_dirs=[*extension.include_dirs, *self.include_dirs],
            extra_postargs=extension.extra_compile_args,
        )
        path = self.get_ext_fullpath(extension.name)
        self.compiler.link_shared_object(objects, path, target_lang="c++")

    def build_extensions(self):
        def attempt(extension):
            try:
                self.build_extension(extension)
            except Exception as error:
                if STRICT:
                    raise
                self.warn(f"{extension.name} did not compile ({error}); bbbc works without it")

        with ThreadPoolExecutor() as pool:
            list(pool.map(attempt, self.extensions))


def library(name, flags):
    sources = [PACKAGE / "backends/host.cpp", *PACKAGE.rglob("entry.cpp")]
    common = ["-std=c++17", "-O3", "-g0", "-fvisibility=hidden", "-fno-wrapv", "-fno-exceptions"]
    common.append("-ffp-contract=off")  # fused arithmetic would differ between processors
    warnings = ["-Wall", "-Wextra", "-Werror"] if STRICT else []
    return Extension(
        f"bbbc_gpu.backends._kernels_{name}",
        sources=sorted(path.as_posix() for path in sources),
        include_dirs=[(PACKAGE / "backends/include").as_posix()],
        extra_compile_args=[*common, *warnings, *flags],
        optional=True,
        py_limited_api=True,
    )


setup(
    ext_modules=[library(name, flags) for name, flags in INSTRUCTION_SETS.items()],
    cmdclass={"build_ext": BuildKernels},
    # The libraries are loaded with ctypes and use nothing of Python's, so one wheel serves all.
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
