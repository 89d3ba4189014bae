"""Results in the user's own words."""

import csv
import json
import os
from pathlib import Path
from xml.etree import ElementTree

import pytest

import bbbc_gpu

from ..support import ROOT

INSTANCES = ROOT / "instances"
BRIEF = ("--generations", 1, "--seed", 1, "--set", "effort=1000")


def test_the_summary_and_the_json_say_how_the_file_was_read(bbbc):
    Path("in.csv").write_text("Part,Length (mm),Qty,Price\nrail,1200,2,3\nTotal,2400,2,6\n")
    out = bbbc("solve", "in.csv", "--capacity", 3000)[1]
    assert "layout items: size = Length (mm), quantity = Qty, name = Part" in out
    assert "left out: Price\n          line 3 is a total" in out
    assert "1 x 3000: 2 x rail (1200); 600 left" in out
    result = json.loads(bbbc("solve", "in.csv", "--capacity", 3000, "--json")[1])
    assert result["reading"][0]["columns"]["size"] == "Length (mm)"
    assert result["names"] == {"items": ["rail", "rail"]}


def test_a_plan_has_its_names_and_clock_times(bbbc):
    Path("in.csv").write_text(
        "job,operation,machine,time\nbench,cut,saw,0:20\nbench,oil,hand,2:30\n"
    )
    assert "saw: bench 0:00-0:20\n          hand: bench 0:20-2:50" in bbbc("solve", "in.csv")[1]
    bbbc("solve", "in.csv", "--output", "out.csv")
    last = list(csv.DictReader(Path("out.csv").read_text().splitlines()))[-1]
    assert (last["operation_name"], last["start_clock"], last["end_clock"]) == (
        "oil",
        "0:20",
        "2:50",
    )
    assert bbbc("verify", "in.csv", "out.csv")[0] == 0


def test_a_layout_has_its_names(bbbc):
    out = bbbc("solve", INSTANCES / "offices.csv", "--plot", "x.svg")[1]
    assert "sales -> " in out
    assert "<!-- sales -->" in Path("x.svg").read_text()


def test_a_cost_is_set_against_the_best_known_and_a_weak_bound_is_no_verdict(bbbc):
    assert "% above the best known, 1,818,146" in bbbc("solve", "tai30a", *BRIEF)[1]
    assert "equal to the best known" in bbbc("solve", "tai12a")[1]
    assert "proven optimal" in bbbc("solve", INSTANCES / "offices.csv")[1]
    out = bbbc("solve", INSTANCES / "offices.csv", *BRIEF)[1]
    assert ("%" in out, "none is under 1,540" in out) == (False, True)


@pytest.mark.parametrize("source", ["tai12a", INSTANCES / "workshop.csv"], ids=["qap", "jssp"])
def test_without_a_limit_a_tiny_instance_gets_a_fixed_moment_of_search(source):
    problem = bbbc_gpu.read(source)
    result = bbbc_gpu.solve(problem, seed=1)
    assert (result.stop_reason, result.cost) == ("generations", 224416 if source == "tai12a" else 7)
    assert bbbc_gpu.solve(problem, time_limit=0.2).stop_reason == "time_limit"


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("job,machine,duration\n{0},{0},1\n_b,{0},2\n", []),
        ("name,size\n{0},1\n", ["--capacity", 2]),
        (",{0},b\n{0},0,1\nb,1,0\n" * 2, []),
    ],
    ids=["jssp", "bpp", "qap"],
)
@pytest.mark.parametrize("name", ["\x1b[2J\x07", "$a_$ <&>", "\ufffe" + "名" * 300])
def test_no_name_breaks_a_plot_or_a_table(bbbc, text, flags, name):
    source = os.fsdecode(b"caf\xe9.csv")
    Path(source).write_text(text.format(name), "utf-8")
    status, out, _ = bbbc("solve", source, *flags, "--plot", "x.svg", "--output", "x.csv")
    assert (status, "instance  café" in out, "\x1b" in out) == (0, True, False)
    assert ElementTree.parse("x.svg").getroot().tag.endswith("svg")
    assert bbbc("verify", source, "x.csv", *flags)[0] == 0
    assert (
        "café"
        in bbbc("bench", "run", source, *flags, "--seeds", 1, *BRIEF[:2], "--format", "csv")[1]
    )
