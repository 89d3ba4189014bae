"""What a large shop loses in slabs. Any plan runs on the cores at hand, without a clock."""

from functools import partial
from typing import Any

import bbbc_gpu as bbbc
from bbbc_gpu.generators.registry import SAMPLES
from bbbc_gpu.runs.parameters import flattened
from bbbc_gpu.search.budget import Budget
from bbbc_gpu.search.registry import model_of
from bbbc_gpu.search.sizing import sized

from .quality import Recall, Row

MANY, MORE_WORK = 64, 2.9
WORK = {100_000: 4e10, 1_000_000: 8e10}  # of the plan for two cores, by operations


def many_cores(recall: Recall) -> list[Row]:
    rows: list[Row] = [["Operations", "Cores", "Slabs", "Visits an operation", "Makespan"]]
    for size, work in WORK.items():
        for cores, total in ((2, work), (MANY, MORE_WORK * work)):
            run = recall({"cores": [size, cores, total]}, partial(_opened, size, cores, total))
            rows.append([size, cores, run["slabs"], run["visits"] // size, run["cost"]])
    return rows


def _opened(size: int, cores: int, work: float) -> dict[str, Any]:
    """The first generation is the opening."""
    shop, budget = SAMPLES["jssp"](size, 1), Budget(work / cores, cores)
    plan = sized(model_of(shop).recipes(budget), budget)
    result = bbbc.solve(shop, generations=1, seed=1, backend="cpu", parameters=flattened(plan))
    return {"slabs": plan.parts, "visits": result.evaluations, "cost": result.cost}
