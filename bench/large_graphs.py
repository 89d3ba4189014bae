"""A shuffled mesh of up to a million nodes, read from a file and placed in a process of its own."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from bbbc_gpu.arrays import Array
from bbbc_gpu.formats.qap.sides import shape_of

from .quality import Row

TREE = "tree:100x100x100@1,10,100"
RUNS = (
    ("squares", 316, "line", 6),
    ("squares", 562, "line", 19),
    ("squares", 1000, "line", 60),
    ("squares", 1000, "grid:1000x1000", 60),
    ("squares", 1000, TREE, 60),
    ("triangles", 1000, "line", 60),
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


def mesh_edges(side: int, diagonals: bool) -> Array:
    """Between the cells, which are numbered row by row."""
    cells = np.arange(side * side).reshape(side, side)
    pairs = [(cells[:, :-1], cells[:, 1:]), (cells[:-1], cells[1:])]
    pairs += [(cells[:-1, :-1], cells[1:, 1:])] * diagonals
    return np.concatenate([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs])


def write_shuffled(path: Path, side: int, edges: Array) -> None:
    edges = 1 + np.random.default_rng(1).permutation(side * side)[edges]
    header = f"%%MatrixMarket matrix coordinate pattern symmetric\n{side**2} {side**2} {len(edges)}"
    np.savetxt(path, -np.sort(-edges), "%d", header=header, comments="")


def cost_by_hand(onto: str, side: int, edges: Array) -> int:
    """Row by row, and on a tree in square blocks within square blocks."""
    p = np.arange(side * side)
    if onto == TREE:
        p = p.reshape([10] * 6).transpose(0, 2, 4, 1, 3, 5).ravel()
    places = shape_of(f"line:{side * side}" if onto == "line" else onto)
    return 2 * int(places.between(*p[edges].T).sum())


def meshes() -> list[Row]:
    rows: list[Row] = [
        [
            *("Mesh", "Nodes", "Onto", "Limit, s", "First solution, s", "Ended, s"),
            *("Cost as a multiple of that by hand", "Peak MB"),
        ]
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mesh.mtx")
        for kind, side, onto, limit in RUNS:
            edges = mesh_edges(side, diagonals=kind == "triangles")
            write_shuffled(path, side, edges)
            command = [sys.executable, "-c", PROGRAM, str(path), onto, str(limit)]
            first, ended, cost, peak = json.loads(subprocess.check_output(command))
            share = cost / cost_by_hand(onto, side, edges)
            rows.append([kind, side**2, f"`{onto}`", limit, first, ended, share, peak])
    return rows
