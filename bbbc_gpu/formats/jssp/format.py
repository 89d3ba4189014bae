"""The job shop, for the files and the command line."""

from ...problems.jssp.tables.columns import COLUMNS
from ..spec import Format
from . import additions, gantt, grids, layouts, page, records, reports, results

FLAGS = (
    "objective",
    "setups",
    "breaks",
    "start",
    "time_unit",
    "time_zone",
    "shifts",
    "machines",
    "previous",
    "freeze_until",
)
FORMAT = Format(
    noun="a job shop",
    layouts=layouts.LAYOUTS + records.LAYOUTS + grids.LAYOUTS,
    flags=FLAGS,
    settling_flags=FLAGS,
    check_flags=additions.check_flags,
    without_side_sheets=additions.without_side_sheets,
    completed=additions.completed,
    solution_table=results.solution_table,
    solution_lines=results.solution_lines,
    read_solution=results.read_solution,
    json_fields=lambda shop: ["machines"] if shop.operations.has_choice else [],
    check_json=results.check_json,
    understood=results.understood,
    tables=(COLUMNS,),
    reports=reports.reports,
    paged={"dispatch": 0},
    picture_size=gantt.size,
    page=page.page,
    draw=gantt.draw,
)
