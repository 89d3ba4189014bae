"""QAP, for the files and the command line."""

from ..spec import Family, Generator
from . import forms, instances, layouts, pictures, results
from .problem import Assignment

FAMILY = Family(
    cost_name="cost",
    solution_type=Assignment,
    model=forms.model_of,
    layouts=layouts.LAYOUTS,
    built_in=instances.BUILT_IN,
    generator=Generator(
        {"size": (100, "facilities")}, instances.lines, instances.sample, benchmark_sizes=(100, 300)
    ),
    solution_table=results.solution_table,
    read_solution=results.read_solution,
    writers={".sln": results.to_sln},
    draw=pictures.draw,
    self_checks=instances.self_checks,
    stand_in=instances.stand_in,
)
