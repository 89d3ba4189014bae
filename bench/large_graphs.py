"""A shuffled mesh of up to a million nodes, read from a file and placed in a process of its own."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from .quality import Row

RUNS = (
    ("line", 316, 6),
    ("line", 562, 19),
    ("line", 1000, 60),
    ("grid", 1000, 60),
    ("tree", 1000, 60),
)
PROGRAM = """
import json, re, sys, time
began = time.monotonic()
import bbbc_gpu as bbbc
path, onto, limit = sys.argv[1:]
problem = bbbc.read(path, onto=onto)
read = time.monotonic() - began
result = bbbc.solve(problem, time_limit=float(limit) - read, seed=1)
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) // 1024
print(json.dumps([read + result.history[0].seconds, read + result.seconds, result.cost, peak]))
"""


def write_mesh(path: Path, side: int) -> None:
    cells = 1 + np.random.default_rng(1).permutation(side * side).reshape(side, side)
    edges = np.column_stack(
        [np.append(cells[:, :-1], cells[:-1]), np.append(cells[:, 1:], cells[1:])]
    )
    header = f"%%MatrixMarket matrix coordinate pattern symmetric\n{side**2} {side**2} {len(edges)}"
    np.savetxt(path, -np.sort(-edges), "%d", header=header, comments="")


def by_hand(kind: str, side: int) -> tuple[str, int]:
    """The locations, and the cost of what one would do who knew the mesh.

    That is row by row on a line, the mesh itself on a grid, and square blocks on a tree.
    """
    edges = 2 * side * (side - 1)
    if kind == "tree":
        small, large = (2 * side * (side // block - 1) for block in (10, 100))
        return f"tree:100x100x{side**2 // 10**4}@1,10,100", 2 * (edges + 9 * small + 90 * large)
    return ("line", edges * (side + 1)) if kind == "line" else (f"grid:{side}x{side}", 2 * edges)


def meshes() -> list[Row]:
    rows: list[Row] = [
        [
            "Nodes",
            "Onto",
            "Limit, s",
            "First solution, s",
            "Ended, s",
            "Cost over by hand",
            "Peak MB",
        ]
    ]
    with tempfile.TemporaryDirectory() as folder:
        for kind, side, limit in RUNS:
            path, (onto, reference) = Path(folder, f"{side}.mtx"), by_hand(kind, side)
            if not path.exists():
                write_mesh(path, side)
            command = [sys.executable, "-c", PROGRAM, str(path), onto, str(limit)]
            first, ended, cost, peak = json.loads(subprocess.check_output(command))
            rows.append([side**2, f"`{onto}`", limit, first, ended, cost / reference, peak])
    return rows
