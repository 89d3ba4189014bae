"""QAP, for the files and the command line."""

from ..spec import Family, Generator
from . import forms, generated, layouts, pictures, results
from .dense.model import DenseModel
from .problem import Assignment
from .relaxed.relaxation import Relaxing

FAMILY = Family(
    solution_type=Assignment,
    model=forms.model_of,
    settings=(*DenseModel.searches, Relaxing),
    layouts=layouts.LAYOUTS,
    built_in=generated.BUILT_IN,
    generator=Generator(
        {"size": (100, "facilities")}, generated.lines, generated.sample, benchmark_sizes=(100, 300)
    ),
    solution_table=results.solution_table,
    solution_lines=results.solution_lines,
    is_tiny=lambda problem: problem.shape[1] <= 12,
    read_solution=results.read_solution,
    writers={".sln": results.to_sln},
    draw=pictures.draw,
    self_checks=generated.self_checks,
    stand_in=generated.stand_in,
)
