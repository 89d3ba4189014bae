"""Prints the answers of runs that reach every kernel. It needs only the package and NumPy."""

import json
import platform

import bbbc_gpu as bbbc
from bbbc_gpu.backends.cpu import CpuBackend, simd_levels
from bbbc_gpu.backends.libraries import library_path
from bbbc_gpu.problems.base import KINDS
from bbbc_gpu.runs.device import agreement, selection
from bbbc_gpu.search.registry import SEARCHES

# An emulator is some thirty times slower.
BRIEF = {"builds": 2, "build_effort": 10**5, "starts": 6, "population": 2}


def answers():
    for kind in KINDS:
        for problem, searches in SEARCHES[kind].self_checks():
            for changes in searches:
                parameters = BRIEF | agreement.SEARCH | dict(changes)
                yield bbbc.solve(problem, generations=3, seed=1, parameters=parameters)
            yield bbbc.solve(
                problem, generations=1, seed=1, preset="paper", parameters=agreement.PAPER
            )
    for name in ("tai40a", "ta21"):  # wide enough for whole vectors
        yield bbbc.solve(
            bbbc.read(name), generations=3, seed=1, parameters=BRIEF | {"effort": 2 * 10**6}
        )


def on(level):
    selection.CpuBackend = lambda threads=None: CpuBackend(threads, level)
    found = [result.to_dict() for result in answers()]
    assert {result["backend"] for result in found} == {"cpu"}
    return [[result[name] for name in ("cost", "solution", "generations")] for result in found]


if __name__ == "__main__":
    by_level = {level: on(level) for level in simd_levels()}
    print(json.dumps([platform.machine(), str(library_path("baseline")), by_level]))
