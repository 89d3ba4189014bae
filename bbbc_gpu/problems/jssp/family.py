"""The job shop, for the files and the command line."""

from itertools import chain

from ..spec import Family, FolderGenerator, Generator
from . import gantt, generated, grids, layouts, records, results
from .factory import generated as factories
from .factory.model import FactoryModel
from .model import ShopModel
from .problem import Schedule

FAMILY = Family(
    solution_type=Schedule,
    model=lambda shop, _: ShopModel(shop) if shop.conditions.is_plain else FactoryModel(shop),
    settings=ShopModel.searches + FactoryModel.searches,
    layouts=layouts.LAYOUTS + records.LAYOUTS + grids.LAYOUTS,
    built_in=generated.BUILT_IN,
    generator=Generator(
        {"jobs": (30, "jobs"), "machines": (20, "machines, each of which every job visits")},
        generated.lines,
        generated.sample,
        benchmark_sizes=(600, 10_000),
    ),
    folder_generators={
        "factory": FolderGenerator(
            {
                "jobs": (1500, "jobs of 4 to 10 operations"),
                "machines": (48, "machines, in cells of four that can do each other's work"),
                "families": (12, "families, with setups between them"),
                "load": (
                    72,
                    "per cent of the time that the work takes; with setups, 90 is too much",
                ),
            },
            factories.files,
        )
    },
    solution_table=results.solution_table,
    solution_lines=results.solution_lines,
    names=results.names,
    is_tiny=lambda shop: len(shop.operations.machine) <= 36,
    read_solution=results.read_solution,
    draw=gantt.draw,
    self_checks=lambda: chain(generated.self_checks(), factories.self_checks()),
    stand_in=lambda search: (
        generated.sample(5000, 1) if search in ("tabu", "sweep") else factories.stand_in(search)
    ),
)
