"""Runs the benchmarks one at a time, and writes each table between its marks in the docs."""

import argparse
import compileall
import re
from collections.abc import Callable
from pathlib import Path

from bbbc_gpu.diagnostics.protocol import Journal

from . import frame, large_graphs, occupancy, random_graphs, relaxation, speed
from .cutting import cutting
from .graphs import Graphs
from .limits import Limits
from .many_cores import many_cores
from .own_functions import own_functions
from .paper import Protocol
from .quality import Quality, Row
from .race import Race
from .re_entrant import re_entrant
from .records import headline, records
from .shops import Shops
from .suites import SPECIAL

ROOT = Path(__file__).parents[1]


def markdown(rows: list[Row]) -> str:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:z.2f}" if value < 1000 else f"{value:,.0f}"
        return "-" if value is None else f"{value:,}" if isinstance(value, int) else str(value)

    lines = [" | ".join(map(cell, row)) for row in rows]
    lines.insert(1, " | ".join(["---"] * len(rows[0])))
    return SPECIAL.sub(r"\1†", "".join(f"| {line} |\n" for line in lines))


def publish(name: str, table: str) -> None:
    marks = re.compile(rf"(<!-- bench:{name} -->\n).*?(<!-- /bench -->)", re.DOTALL)
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        page.write_text(marks.sub(lambda match: match[1] + table + match[2], page.read_text()))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("tables", nargs="*", help="default: all that need no GPU")
    parser.add_argument("--data", type=Path, default=Path("data"), help="the public instances")
    parser.add_argument(
        "--journal",
        type=Path,
        default=ROOT / "build/bench.jsonl",
        help="finished quality runs; delete it to measure anew",
    )
    args = parser.parse_args()
    args.journal.parent.mkdir(parents=True, exist_ok=True)
    # As an install does. Python may be set not to, and each timed command would then compile anew.
    for package in ("bbbc_gpu", "bench"):
        compileall.compile_dir(ROOT / package, quiet=1)
    recall = Journal(args.journal).recall
    quality, graphs = Quality(args.data, recall), Graphs(args.data, recall)
    limits = Limits(args.data, recall)
    race = Race(args.data, args.journal.parent, recall)
    shops = Shops(args.data, args.journal.parent, recall)
    tables: dict[str, Callable[[], list[Row]]] = {
        "suites": quality.suites,
        "instances": quality.instances,
        "records": lambda: records(args.data, recall),
        "headline": lambda: headline(args.data, recall),
        "re-entrant": lambda: re_entrant(recall),
        "peers": quality.peers,
        "matchings": graphs.matchings,
        "placings": graphs.placings,
        "drop-in": lambda: random_graphs.drop_in(recall),
        "own-functions": lambda: own_functions(recall),
        "shops": shops.public,
        "large-shops": shops.large,
        "factories": shops.factories,
        "plant": lambda: shops.factories("plant"),
        "cutting": lambda: cutting(args.data, recall),
        "scaling": limits.scaling,
        "sharing": limits.sharing,
        "ablation": lambda: frame.ablation(args.data, recall),
        "paper": Protocol(args.data, recall).table,
        "tabu": speed.tabu,
        "throughput": speed.kernel_rates,
        "latency": lambda: speed.latency(args.data),
        "large": speed.large,
        "meshes": large_graphs.meshes,
        "many-cores": lambda: many_cores(recall),
        "islands": speed.islands,
        "kernels": occupancy.kernels,
        "virtual-a100": race.virtual_a100,
        "sweeps": race.sweeps,
        "rounds": relaxation.rounds,
        "virtual-t4": race.virtual_t4,
    }
    everywhere = list(tables)
    tables["real-card"] = race.real_card
    if unknown := set(args.tables) - set(tables):
        parser.error(f"no table named {', '.join(unknown)}; there are {', '.join(tables)}")
    for name in args.tables or everywhere:
        table = markdown(tables[name]())
        print(table, flush=True)
        publish(name, table)


if __name__ == "__main__":
    main()
