"""bbbc bench"""

import argparse
import json
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..backends import BACKEND_NAMES
from ..diagnostics import protocol, throughput
from ..problems.base import KINDS
from ..runs.options import Options
from ..text.atomic import check_writable, write_atomically
from ..text.rows import to_csv
from .arguments import add_reading, add_search, read_source, search_options, whole_number
from .terminal import aligned, show_status

FORMATS = ("table", "csv", "json")


def configure(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(required=True, metavar="KIND")
    positive = whole_number(1)

    quality = kinds.add_parser("run", help="the paper's protocol: several seeds on each instance")
    quality.set_defaults(run=_run)
    quality.add_argument("sources", nargs="+", metavar="SOURCE", help="files or built-in names")
    add = add_search(quality)
    add("--seeds", type=positive, default=10, metavar="N", help="runs on each (default: 10)")
    journal = "finished runs, from which it resumes (default: %(default)s)"
    add("--journal", type=Path, default=Path("bbbc-bench.jsonl"), metavar="FILE", help=journal)
    add("--no-target", action="store_true", help="do not stop a run at the best known cost")
    add_reading(quality)

    speed = kinds.add_parser("throughput", help="what the kernels do in a second")
    speed.set_defaults(run=_throughput)
    add = speed.add_argument
    add("--problem", nargs="+", choices=KINDS, default=KINDS)
    add("--size", nargs="+", type=whole_number(4), help="facilities, operations or items")
    add("--population", nargs="+", type=positive, default=[16, 128])
    add("--backend", nargs="+", choices=BACKEND_NAMES[1:], help="default: all that are available")
    add("--threads", type=positive, metavar="N")
    add("--device", type=whole_number(0), metavar="N")
    add("--seconds", type=float, default=0.2, help="the least for each figure (default: 0.2)")

    for command in (quality, speed):
        add = command.add_argument
        add("--format", choices=FORMATS, help="default: by --output, or a table")
        add("--json", dest="format", action="store_const", const="json", help="--format json")
        add("--output", type=Path, metavar="FILE")


def _run(args: argparse.Namespace) -> int:
    options = Options(**search_options(args))
    if args.output:
        check_writable(args.output)
    problems = [read_source(source, args) for source in args.sources]
    journal = protocol.Journal(args.journal)
    rows = [
        protocol.measure(problem, options, args.seeds, not args.no_target, journal, show_status)
        for problem in problems
    ]
    return _write(rows, args)


def _throughput(args: argparse.Namespace) -> int:
    if args.output:
        check_writable(args.output)
    rows = []
    for case in throughput.cases(
        args.problem, args.size, args.population, args.backend, args.threads, args.device
    ):
        show_status(f"{case.kind} {case.size}, {case.population} members, {case.backend.name}")
        rows.append(throughput.measure(case, args.seconds))
    return _write(rows, args)


def _write(rows: Sequence[Mapping[str, Any]], args: argparse.Namespace) -> int:
    show_status("")
    chosen = args.format or (args.output.suffix[1:].lower() if args.output else "table")
    if chosen == "json":
        data = (json.dumps(rows, indent=1) + "\n").encode()
    elif chosen == "csv":
        data = to_csv([list(rows[0]), *(list(row.values()) for row in rows)])
    else:
        columns = [name for name in rows[0] if name != "hardware"]
        table = aligned([columns, *([row[name] for name in columns] for row in rows)])
        machines = {row["backend"]: row["hardware"] for row in rows}
        data = (table + "".join(f"{name}: {on}\n" for name, on in machines.items())).encode()
    if args.output:
        write_atomically(args.output, [data])
    else:
        sys.stdout.write(data.decode())
    return 0
