"""Bin packing, for the files and the command line."""

from ...errors import InputError
from ...problems.bpp.items import COLUMNS
from ...problems.bpp.problem import BinPacking
from ..documents import naming
from ..spec import Format, Reading
from . import layouts, results


def _completed(problem: BinPacking, reading: Reading) -> BinPacking:
    if reading.hints.capacity not in (None, problem.capacity):
        with naming(reading.source):
            raise InputError("--capacity is for a table of items, and this file is not one")
    return problem


FORMAT = Format(
    noun="bin packing",
    layouts=layouts.LAYOUTS,
    flags=("capacity", "kerf"),
    completed=_completed,
    solution_table=results.solution_table,
    solution_lines=results.solution_lines,
    read_solution=results.read_solution,
    understood=results.understood,
    tables=(COLUMNS,),
    draw=results.draw,
)
