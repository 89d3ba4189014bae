"""Large job shops, run to the limit, against the best published makespans that we know of."""

import lzma
from functools import partial
from pathlib import Path
from typing import Any

import bbbc_gpu as bbbc
from bbbc_gpu.formats.solutions import read_solution, to_json, verify

from .quality import Recall, Row
from .suites import Instance, load

SECONDS = 60
SCHEDULES = Path(__file__).with_name("schedules")
EITHER, PROVEN = "JSPLib or schweminOPT; not known to us", "JSPLib; the optimum"
HOLDERS = {
    "tai_100_100_1.zip": EITHER,
    "tai_100_100_2.txt.gz": EITHER,
    "sjs_200_100_1.txt.gz": "schweminOPT; Radeon RX 6700 XT, 120 s",
    "sjs_300_300_1.txt.gz": "schweminOPT; Radeon RX 6700 XT, 600 s",
    "tai_100_1000_1.zip": EITHER,
    "tai_1000_1000_1.zip": "schweminOPT; P100, two hours",
    "tai_1000_1000_2.txt.gz": "schweminOPT; P100, two hours",
    "dct-short-1000-100000-1.zip": "JSPLib; not known to us",
    "tai_1000_100_1.zip": PROVEN,
    "dct-short-100-10000-1.zip": PROVEN,
    "dct-long-100-10000-1.zip": PROVEN,
    "dct-long-100-100000-2.txt.gz": PROVEN,
    "dct-long-1000-100000-2.txt.gz": PROVEN,
}


def records(data: Path, recall: Recall) -> list[Row]:
    rows: list[Row] = [
        ["Shop", "Operations", "Published", "By; hardware and time", "Ours", "Gap, %", "Ended, s"]
    ]
    for file, holder in HOLDERS.items():
        name, (shop,) = file.partition(".")[0], load(data, f"jssp/{file}")
        run = recall({"record": [name, SECONDS]}, partial(_run, shop, name))
        jobs: Any = getattr(shop.problem, "jobs", ())
        size, cost = sum(len(job) for job in jobs), run["cost"]
        rows.append([name, size, shop.best_known, holder, cost, shop.gap(cost), run["seconds"]])
    return rows


def headline(data: Path, recall: Recall) -> list[Row]:
    """For the README: a shop of each size, among them the one on which we are behind."""
    header, *rows = records(data, recall)
    shown = ("tai_100_100_1", "sjs_300_300_1", "tai_100_1000_1", "tai_1000_1000_1")
    return [header[:-1], *(row[:-1] for row in rows if row[0] in shown)]


def _run(shop: Instance, name: str) -> dict[str, Any]:
    """Keeps the schedule if it is under both the published one and the one that was kept."""
    result, path = (
        bbbc.solve(shop.problem, time_limit=SECONDS, seed=1),
        SCHEDULES / f"{name}.json.xz",
    )
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt
    to_beat: float = shop.best_known
    if path.exists():
        to_beat = min(to_beat, verify(shop.problem, read_solution(str(path), shop.problem)))
    if result.cost < to_beat:
        SCHEDULES.mkdir(exist_ok=True)
        path.write_bytes(lzma.compress(to_json(result).encode()))
    return {"cost": result.cost, "seconds": round(result.seconds)}
