"""Registers, shared memory and occupancy of the searches' kernels, from NVRTC. It needs no GPU."""

from bbbc_gpu import JobShop
from bbbc_gpu.backends.card import shape_within
from bbbc_gpu.backends.cpu import CpuBackend
from bbbc_gpu.backends.cuda import fitting_options
from bbbc_gpu.diagnostics.throughput import USUAL_SIZES
from bbbc_gpu.engine.slices import footprint
from bbbc_gpu.generators.factory import factory
from bbbc_gpu.generators.registry import SAMPLES
from bbbc_gpu.problems.base import KINDS
from bbbc_gpu.search.budget import Budget
from bbbc_gpu.search.qap.dense.builds import WINDOW
from bbbc_gpu.search.registry import SEARCHES, model_of
from bbbc_gpu.search.sizing import sized

from .card.models import MODELS
from .offline import resources
from .quality import Row

ARCHITECTURE, CARD = 80, MODELS["a100"]
OTHER_SEARCHES = {"qap": ("swap", "slide", "shift", "match"), "jssp": ("flex", "anneal")}


def kernels() -> list[Row]:
    rows: list[Row] = [
        ["Kernel", "Size", "Threads", "Registers", "Shared KB", "Blocks a processor"]
    ]
    for kind in KINDS:
        usual = model_of(SAMPLES[kind](USUAL_SIZES[kind][0], 1))
        cases = [(usual, search) for search in usual.search_names]
        cases += [
            (model_of(SEARCHES[kind].stand_in(name)), name) for name in OTHER_SEARCHES.get(kind, ())
        ]
        cases += [(model_of(JobShop(factory(1, 14_300))), "sweep")] if kind == "jssp" else []
        for model, search in cases:
            budget = Budget(1e9, 2 * CARD.processors)
            plan = sized(model.recipes(budget), budget)
            plan = plan.updated({"window": WINDOW} if (kind, search) == ("qap", "anneal") else {})
            task = footprint(model, CpuBackend(1), search, plan)
            shape = shape_within(CARD.shared_limit, task.demand)
            kernel = model.program.kernel(task.kernel)
            options = fitting_options(kernel, shape.pieces)
            registers = resources(model.program.entry, ARCHITECTURE, *options)[kernel].registers
            blocks = CARD.resident_blocks(registers, shape.threads, shape.shared_bytes)
            size = round(getattr(model, "operations", model.width), -1)  # less a member's extras
            rows.append(
                [kernel, size, shape.threads, registers, shape.shared_bytes // 1024, blocks]
            )
    return rows
