"""Registers, shared memory and occupancy of each kernel, from NVRTC. It needs no GPU."""

import numpy as np

from bbbc_gpu import QAP, Locations
from bbbc_gpu.backends.cuda import BLOCK_THREADS, REDUCTION_BYTES
from bbbc_gpu.diagnostics.offline import resources
from bbbc_gpu.engine.improve import state_bytes
from bbbc_gpu.engine.operators import DISTANCE_SCRATCH
from bbbc_gpu.engine.parameters import Parameters
from bbbc_gpu.problems import KINDS, family
from bbbc_gpu.problems.base import Budget

from .quality import Row

ARCHITECTURE = 80  # an A100's limits for one processor follow
REGISTERS, THREADS, SHARED_BYTES, RESERVED_BYTES = 65536, 2048, 164 * 1024, 1024
WITHOUT_SCRATCH = ("CopyRows", "DistanceSums")
OF_STARTS = ("Grow", "Bisect")
GRAPH_NODES = 500


def kernels() -> list[Row]:
    rows: list[Row] = [
        ["Kernel", "Registers", "Stack bytes", "Spilled bytes", "Shared bytes", "Occupancy, %"]
    ]
    for kind in KINDS:
        generator = family(kind).generator
        models = [generator.sample(generator.benchmark_sizes[0], 1)._model()]
        if kind == "qap":
            models.append(QAP(np.eye(GRAPH_NODES, k=1, dtype=int), Locations.line())._model())
        by_variant = {model.program.variant: model for model in models}
        for name, used in sorted(resources(kind, ARCHITECTURE).items()):
            variant, operation = name.split("_")
            if variant == "Relaxed" or operation in OF_STARTS:  # their scratch varies by launch
                rows.append([name, *vars(used).values(), None, None])
                continue
            if (model := by_variant.get(variant)) is None:
                continue
            scratch = DISTANCE_SCRATCH if operation == "Distances" else model.scratch_bytes
            if operation.lower() in (*model.searches, *model.scheduled_searches):
                parameters = Parameters().updated(model.defaults(Budget(1e10, 2)))
                scratch = state_bytes(model, operation.lower(), parameters)
            fits = operation not in WITHOUT_SCRATCH and scratch + 2 * RESERVED_BYTES <= SHARED_BYTES
            shared = REDUCTION_BYTES + scratch * fits
            blocks = min(
                REGISTERS // (-(-used.registers // 8) * 8 * BLOCK_THREADS),
                SHARED_BYTES // (shared + RESERVED_BYTES),
                THREADS // BLOCK_THREADS,
            )
            rows.append(
                [name, *vars(used).values(), shared, 100 * blocks * BLOCK_THREADS // THREADS]
            )
    return rows
