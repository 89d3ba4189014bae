"""Registers, shared memory and occupancy of the searches' kernels, from NVRTC. It needs no GPU."""

from bbbc_gpu.backends.card import shape_within
from bbbc_gpu.backends.cpu import CpuBackend
from bbbc_gpu.diagnostics.offline import ENTRIES, resources
from bbbc_gpu.engine.budget import Budget
from bbbc_gpu.engine.parameters import Parameters
from bbbc_gpu.engine.slices import footprint
from bbbc_gpu.problems.families import KINDS, family, model_of
from bbbc_gpu.problems.qap.dense.tuning import WINDOW

from .card.models import MODELS
from .quality import Row

ARCHITECTURE, CARD = 80, MODELS["a100"]
OTHER_SEARCHES = {"qap": ("swap", "slide", "shift", "match"), "jssp": ("flex", "anneal")}


def kernels() -> list[Row]:
    rows: list[Row] = [
        ["Kernel", "Size", "Threads", "Registers", "Shared KB", "Blocks a processor"]
    ]
    used = {entry: resources(entry, ARCHITECTURE) for entry in ENTRIES.values()}
    for kind in KINDS:
        generator = family(kind).generator
        usual = model_of(generator.sample(generator.benchmark_sizes[0], 1))
        cases = [(usual, search) for search in usual.search_names]
        cases += [
            (model_of(family(kind).stand_in(name)), name) for name in OTHER_SEARCHES.get(kind, ())
        ]
        for model, search in cases:
            plan = Parameters().updated(model.defaults(Budget(1e9, 2 * CARD.processors)))
            plan = plan.updated({"window": WINDOW} if (kind, search) == ("qap", "anneal") else {})
            shape = shape_within(
                CARD.shared_limit, footprint(model, CpuBackend(1), search, plan).demand
            )
            kernel = model.program.kernel(search.capitalize())
            registers = used[model.program.entry][kernel].registers
            blocks = CARD.resident_blocks(registers, shape.threads, shape.shared_bytes)
            size = round(
                getattr(model, "operations", model.width), -1
            )  # a member may have a few numbers more
            rows.append(
                [kernel, size, shape.threads, registers, shape.shared_bytes // 1024, blocks]
            )
    return rows
