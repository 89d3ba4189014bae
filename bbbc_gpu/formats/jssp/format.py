"""The job shop, for the files and the command line."""

from functools import partial

from ...problems.jssp.tables.columns import COLUMNS
from ..sides import set_aside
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
    prepared=partial(set_aside, additions.SIDES, records.like_table),
    completed=additions.completed,
    solution_table=results.solution_table,
    solution_lines=results.solution_lines,
    read_solution=results.read_solution,
    json_fields=lambda shop: ["machines"] if shop.operations.has_choice else [],
    check_json=results.check_json,
    understood=results.understood,
    tables=(COLUMNS,),
    later_roles=("after", "parent", "wait", "status", "remaining", "earliest"),
    reports=reports.reports,
    paged={"dispatch": 0},
    picture_size=lambda shop, _: gantt.size(shop),
    page=page.page,
    draw=gantt.draw,
)
