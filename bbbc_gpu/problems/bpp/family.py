"""Bin packing, for the files and the command line."""

from ..spec import Family, Generator
from . import generated, layouts, results
from .model import BinsModel
from .problem import Packing

FAMILY = Family(
    solution_type=Packing,
    model=lambda problem, _: BinsModel(problem),
    settings=BinsModel.searches,
    layouts=layouts.LAYOUTS,
    generator=Generator(
        {
            "items": (1000, "items"),
            "capacity": (150, "of a bin"),
            "smallest": (20, "size"),
            "largest": (100, "size"),
        },
        generated.lines,
        generated.sample,
        benchmark_sizes=(200, 10_000),
    ),
    solution_table=results.solution_table,
    solution_lines=results.solution_lines,
    names=results.names,
    is_tiny=lambda problem: len(problem.sizes) <= 20,
    read_solution=results.read_solution,
    draw=results.draw,
    self_checks=generated.self_checks,
    stand_in=lambda _: generated.sample(3000, 1),
)
