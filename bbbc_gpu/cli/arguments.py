"""Arguments that several commands share."""

import argparse
import json
from collections.abc import Callable
from typing import Any

from ..arrays import Number
from ..backends import BACKEND_NAMES
from ..engine.parameters import PRESETS
from ..formats.reading import read
from ..problems.base import KINDS, Problem
from ..problems.jssp.terms import OBJECTIVES
from ..problems.qap.locations import METRICS

SEARCH = ("time_limit", "generations", "evaluations", "backend", "threads", "device", "preset")


def number(text: str) -> Number:
    try:
        return int(text)
    except ValueError:
        return float(text)


def whole_number(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"must be a whole number from {least}, not {text!r}")
        return int(text)

    return parse


def setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"must be NAME=VALUE, not {text!r}")
    try:
        return name, json.loads(value)
    except ValueError:
        return name, value


def _column(text: str) -> tuple[str, str]:
    role, equals, heading = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"must be ROLE=HEADER, not {text!r}")
    return role.strip(), heading.strip()


def add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the instance").add_argument
    add("--problem", choices=KINDS, help="only needed where the content leaves it open")
    add("--instance", metavar="NAME", help="one instance of a file that holds several")
    add("--layout", metavar="NAME", help="only needed where the content leaves it open")
    add("--capacity", type=number, help="of a bin; or how many facilities a location holds")
    add("--kerf", type=number, metavar="WIDTH", help="what a cut between two pieces of a bar takes")
    add("--trim", type=number, metavar="WIDTH", help="what is lost once from each bar")
    add(
        "--stock",
        metavar="FILE",
        help="the bars on offer: length, and perhaps price, count, material",
    )
    add(
        "--column",
        type=_column,
        action="append",
        default=[],
        metavar="ROLE=HEADER",
        help="the column of size, quantity, job, step, machine, duration, ...; ROLE= for none",
    )
    add("--ignore", action="append", metavar="HEADER", help="leave a column out; may be repeated")
    add("--reading", metavar="FILE", help="the columns' roles, as `bbbc inspect --save` wrote them")
    add("--sheet", metavar="NAME", help="one sheet of a workbook")
    add(
        "--onto",
        "--distances",
        dest="distances",
        metavar="LOCATIONS",
        help="where SOURCE is a graph or a matrix of flows: a file with a second graph, a matrix or"
        " points; paths:FILE for the shortest paths in a graph; or line, grid:80x59,"
        " torus:8x8x16, tree:16x5x59@1,10,100",
    )
    add("--metric", choices=METRICS, help="between points; default: euclidean")
    add("--facilities", metavar="FILE", help="a table of facility and zone; several as A|B")
    add("--locations", metavar="FILE", help="a table of location, and zone or capacity or both")
    add("--maximize", action="store_true", help="a QAP's cost, as when matching two graphs")
    add("--directed", action="store_true", help="the edges of a list go one way")
    add("--undirected", action="store_true", help="they go both ways, whatever its header says")
    add("--encoding", metavar="NAME", help="of text that is not UTF-8 or UTF-16, such as cp1251")
    add("--decimal", choices=("point", "comma"), help="the decimal mark, where it is ambiguous")
    add("--date-order", choices=("dmy", "mdy"), help="for dates such as 05/03/2026")
    add = parser.add_argument_group("job shops").add_argument
    add("--objective", choices=OBJECTIVES, help="default: makespan; the others are weighted sums")
    add(
        "--setups",
        action="append",
        metavar="FILE",
        help="a table of from, to, duration and perhaps machine",
    )
    add(
        "--breaks",
        action="append",
        metavar="FILE",
        help="a table of machine, start and end; or dates",
    )
    add("--shifts", action="append", metavar="FILE", help="a table of machine, days, start and end")
    add(
        "--machines",
        metavar="FILE",
        help="a table of machine and work centre, or of work centre and count",
    )
    add(
        "--previous",
        metavar="PLAN",
        help="start from that plan, and undo changes that gain nothing",
    )
    add("--freeze-until", metavar="TIME", help="keep all that the previous plan starts before then")
    add("--start", metavar="DATE", help="when a plan in dates begins (default: the first release)")
    add("--time-unit", metavar="UNIT", help="s, min, h or d, for durations that name none")
    add("--time-zone", metavar="NAME", help="such as Europe/Berlin, to follow daylight saving")


def reading_arguments(args: argparse.Namespace) -> dict[str, Any]:
    """Each flag has the name of its argument."""
    flags: dict[str, Any] = {name: getattr(args, name, None) for name in read.__kwdefaults__ or ()}
    return flags | {"column": dict(args.column)}


def read_source(source: str, args: argparse.Namespace) -> Problem[Any]:
    return read(source, **reading_arguments(args))


def add_search(parser: argparse.ArgumentParser, compares: bool = False) -> Callable[..., object]:
    """Returns the function that adds more to the same group."""
    add = parser.add_argument_group("the search").add_argument
    add("--time-limit", type=float, metavar="SECONDS", help="default: 10, unless a count is given")
    add("--generations", type=int, metavar="N", help="stop after so many bangs")
    add("--evaluations", type=int, metavar="N", help="stop once so many are done")
    add("--backend", choices=BACKEND_NAMES, default="auto")
    add("--threads", type=int, metavar="N", help="for the cpu backend (default: all cores)")
    add("--device", type=int, metavar="N", help="the GPU to use, counted from 0")
    if compares:
        add("--preset", choices=PRESETS, action="append", help="may be repeated, to compare them")
    else:
        add("--preset", choices=PRESETS, default="default")
    add(
        "--set",
        type=setting,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="override a parameter",
    )
    return add


def search_options(args: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in SEARCH} | {"parameters": dict(args.set)}
