"""bbbc bench"""

import argparse
import itertools
import json
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ..backends import BACKEND_NAMES
from ..diagnostics import protocol, throughput
from ..errors import InputError
from ..formats import bench_plots
from ..formats.plot import check_plot
from ..problems.base import KINDS
from ..runs.options import Options
from ..text.atomic import check_writable, is_stream, write_atomically
from ..text.rows import to_csv
from .arguments import add_reading, add_search, read_source, search_options, setting, whole_number
from .terminal import Table, show_status

FORMATS = ("table", "csv", "json")
ONLY_IN_JSON = ("parameters", "curves")
Row = Mapping[str, Any]


def configure(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(required=True, metavar="KIND")
    positive = whole_number(1)

    quality = kinds.add_parser("run", help="the paper's protocol: several seeds on each instance")
    quality.set_defaults(run=_run)
    quality.add_argument("sources", nargs="+", metavar="SOURCE", help="files or built-in names")
    add = add_search(quality, compares=True)
    add(
        "--vary",
        type=_choices,
        action="append",
        default=[],
        metavar="NAME=A,B",
        help="compare these values of a parameter; several give all combinations",
    )
    add("--seeds", type=positive, default=10, metavar="N", help="runs on each (default: 10)")
    journal = "finished runs, from which it resumes (default: %(default)s)"
    add("--journal", type=Path, default=Path("bbbc-bench.jsonl"), metavar="FILE", help=journal)
    add("--no-target", action="store_true", help="do not stop a run at the best known cost")
    add("--by", choices=("time", "evaluations"), default="time", help="the axis of --plot")
    add_reading(quality)

    speed = kinds.add_parser("throughput", help="what the kernels do in a second")
    speed.set_defaults(run=_throughput)
    add = speed.add_argument
    add("--problem", nargs="+", action="extend", choices=KINDS)
    add(
        "--size",
        nargs="+",
        action="extend",
        type=whole_number(4),
        help="facilities, operations or items",
    )
    add("--population", nargs="+", action="extend", type=positive, help="default: 16 128")
    add(
        "--backend",
        nargs="+",
        action="extend",
        choices=BACKEND_NAMES[1:],
        help="default: all that are available",
    )
    add("--threads", type=positive, metavar="N")
    add("--device", type=whole_number(0), metavar="N")
    add("--seconds", type=float, default=0.2, help="the least for each figure (default: 0.2)")
    cap = "about the most for each case (default: %(default)g)"
    add("--cap", type=float, default=throughput.DEFAULT_CAP, metavar="SECONDS", help=cap)

    for command in (quality, speed):
        add = command.add_argument
        add("--format", choices=FORMATS, help="default: by --output, or a table")
        add("--json", dest="format", action="store_const", const="json", help="--format json")
        add("--output", type=Path, metavar="FILE")
        add("--plot", type=Path, metavar="FILE", help="a .png, .svg or .pdf file")


def _choices(text: str) -> list[tuple[str, Any]]:
    name, _, values = text.partition("=")
    if not values:
        raise argparse.ArgumentTypeError(f"must be NAME=A,B, not {text!r}")
    return [setting(f"{name}={value}") for value in values.split(",")]


def _settings(args: argparse.Namespace) -> dict[str, Options]:
    """By their labels."""
    names = [name for name, _ in args.set] + [choices[0][0] for choices in args.vary]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{twice[0]} is given twice; to compare values, use --vary {twice[0]}=A,B")
    common, found = search_options(args), {}
    for preset, *changes in itertools.product(args.preset or ["default"], *args.vary):
        label = " ".join([preset, *(f"{name}={value}" for name, value in changes)])
        parameters = common["parameters"] | dict(changes)
        found[label] = Options(**common | {"preset": preset, "parameters": parameters})
    return found


def _run(args: argparse.Namespace) -> int:
    settings = _settings(args)
    _check_files(args)
    problems = [read_source(source, args) for source in args.sources]
    journal, stops = protocol.Journal(args.journal), not args.no_target

    def rows() -> Iterator[Row]:
        for problem, (label, options) in itertools.product(problems, settings.items()):
            row = protocol.measure(problem, options, args.seeds, stops, journal, show_status)
            yield row | {"setting": label}

    def draw(done: list[Row]) -> None:
        instances = [done[at : at + len(settings)] for at in range(0, len(done), len(settings))]
        bench_plots.write_convergence(args.plot, instances, args.by)

    widest = {"instance": max(len(str(p.name)) for p in problems), "best": 11, "mean": 11}
    return _report(rows(), args, draw, widest | {"best_known": 11})


def _throughput(args: argparse.Namespace) -> int:
    _check_files(args)

    def rows() -> Iterator[Row]:
        for case in throughput.cases(
            args.problem or KINDS,
            args.size,
            args.population or [16, 128],
            args.backend,
            args.threads,
            args.device,
        ):
            show_status(f"{case.kind} {case.size}, {case.population} members, {case.backend.name}")
            yield throughput.measure(case, args.seconds, args.cap)

    return _report(
        rows(), args, lambda done: bench_plots.write_throughput(args.plot, done), {"size": 9}
    )


def _check_files(args: argparse.Namespace) -> None:
    if args.output:
        check_writable(args.output)
    if args.plot:
        check_plot(args.plot)


def _report(
    rows: Iterator[Row],
    args: argparse.Namespace,
    draw: Callable[[list[Row]], None],
    widths: Mapping[str, int],
) -> int:
    """Each row is written as it comes, and whatever ends the run, those that are done are kept."""
    chosen = args.format or (args.output.suffix[1:].lower() if args.output else "table")
    done, printed = list[Row](), 0
    try:
        for row in rows:
            done.append(row)
            show_status("")
            if args.output and not is_stream(args.output):
                write_atomically(args.output, [_spelled(done, chosen, widths, is_whole=True)])
            elif not args.output and chosen != "json":
                text = _spelled(done, chosen, widths, is_whole=False).decode()
                print(text[printed:], end="", flush=True)
                printed = len(text)
    finally:
        if done:
            data = _spelled(done, chosen, widths, is_whole=True)
            if args.output:
                write_atomically(args.output, [data])
            else:
                print(data.decode()[printed:], end="", flush=True)
            if args.plot:
                draw(done)
    return 0


def _spelled(rows: list[Row], chosen: str, widths: Mapping[str, int], is_whole: bool) -> bytes:
    if chosen == "json":
        return (json.dumps(rows, indent=1) + "\n").encode()
    columns = [name for name in rows[0] if name not in ONLY_IN_JSON]
    if chosen == "csv":
        cells = [[row[name] for name in columns] for row in rows]
        return to_csv(
            [
                columns,
                *(
                    [" ".join(map(str, x)) if isinstance(x, list) else x for x in row]
                    for row in cells
                ),
            ]
        )
    table = Table([name for name in columns if name not in ("hardware", "costs")], rows[0], widths)
    machines = {row["backend"]: row["hardware"] for row in rows if is_whole}
    footer = (f"{name}: {on}\n" for name, on in machines.items())
    return "".join([table.header, *map(table.line, rows), *footer]).encode()
