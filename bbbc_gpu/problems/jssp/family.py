"""The job shop, for the files and the command line."""

from ..spec import Family, Generator
from . import gantt, generated, grids, layouts, records, results
from .model import ShopModel
from .problem import Schedule

FAMILY = Family(
    cost_name="makespan",
    solution_type=Schedule,
    model=lambda shop, _: ShopModel(shop),
    settings=ShopModel.searches,
    layouts=layouts.LAYOUTS + records.LAYOUTS + grids.LAYOUTS,
    built_in=generated.BUILT_IN,
    generator=Generator(
        {"jobs": (30, "jobs"), "machines": (20, "machines, each of which every job visits")},
        generated.lines,
        generated.sample,
        benchmark_sizes=(600, 10_000),
    ),
    solution_table=results.solution_table,
    solution_lines=results.solution_lines,
    names=results.names,
    is_tiny=lambda shop: len(shop.operations) <= 36,
    read_solution=results.read_solution,
    draw=gantt.draw,
    self_checks=generated.self_checks,
    stand_in=lambda _: generated.sample(5000, 1),
)
