"""Bin packing, for the files and the command line."""

from ...problems.bpp.items import COLUMNS
from ..spec import Format
from . import additions, layouts, picture, reports, results

FORMAT = Format(
    noun="bin packing",
    layouts=layouts.LAYOUTS,
    flags=("capacity", "kerf", "trim", "stock"),
    check_flags=additions.check_flags,
    prepared=additions.with_stock,
    completed=additions.completed,
    solution_table=results.solution_table,
    solution_lines=results.solution_lines,
    read_solution=results.read_solution,
    is_earlier_table=results.is_earlier_table,
    json_fields=lambda problem: ["stock"] if problem.stock else [],
    understood=results.understood,
    tables=(COLUMNS,),
    reports=reports.reports,
    picture_size=picture.size,
    draw=picture.draw,
)
