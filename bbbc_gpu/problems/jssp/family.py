"""The job shop, for the files and the command line."""

from ..spec import Family, Generator
from . import generated, layouts, records, results
from .model import ShopModel
from .problem import Schedule

FAMILY = Family(
    cost_name="makespan",
    solution_type=Schedule,
    model=lambda shop, _: ShopModel(shop),
    settings=ShopModel.searches,
    layouts=layouts.LAYOUTS + records.LAYOUTS,
    built_in=generated.BUILT_IN,
    generator=Generator(
        {"jobs": (30, "jobs"), "machines": (20, "machines, each of which every job visits")},
        generated.lines,
        generated.sample,
        benchmark_sizes=(600, 10_000),
    ),
    solution_table=results.solution_table,
    read_solution=results.read_solution,
    draw=results.draw,
    self_checks=generated.self_checks,
    stand_in=lambda _: generated.sample(5000, 1),
)
