"""bbbc bench: comparing settings, and keeping what has been measured."""

import csv
import json
from pathlib import Path

import pytest

from bbbc_gpu.diagnostics import throughput

RUN = "bench", "run", "tai12a", "--seeds", 3, "--evaluations", 900, "--no-target"
SPEED = "bench", "throughput", "--problem", "qap", "--population", 2, "--seconds", 0.001


@pytest.mark.parametrize("by", ["time", "evaluations"])
def test_presets_and_values_are_compared_and_plotted(bbbc, by):
    flags = "--preset", "default", "--preset", "paper", "--vary", "shake=2,5", "--json"
    rows = json.loads(bbbc(*RUN, *flags, "--plot", "curves.svg", "--by", by)[1])
    labels = [f"{preset} shake={k}" for preset in ("default", "paper") for k in (2, 5)]
    assert [row["setting"] for row in rows] == labels
    assert [row["parameters"][2]["shake"] for row in rows] == [2, 5, 2, 5]
    alone = bbbc(
        "solve",
        "tai12a",
        "--evaluations",
        900,
        "--seed",
        2,
        "--preset",
        "paper",
        "--set",
        "shake=5",
        "--json",
    )
    assert rows[3]["costs"][1] == json.loads(alone[1])["cost"] == rows[3]["curves"][1][-1][2]
    assert all(label in Path("curves.svg").read_text() for label in labels)


def test_the_best_of_a_maximised_cost_is_the_largest(bbbc):
    row = json.loads(bbbc(*RUN, "--preset", "paper", "--maximize", "--json")[1])[0]
    assert row["best"] == max(row["costs"]) > min(row["costs"])


def test_a_parameter_that_is_set_twice_is_refused(bbbc):
    status, _, err = bbbc(*RUN, "--set", "shake=2", "--set", "shake=3")
    assert (status, "--vary shake=A,B" in err) == (2, True)


@pytest.mark.parametrize("to", [("--format", "csv"), ("--output", "rows.csv")])
def test_ctrl_c_keeps_the_rows_that_are_done(bbbc, monkeypatch, to):
    measure = throughput.measure

    def interrupted(case, *limits):
        if case.size == 7:
            raise KeyboardInterrupt
        return measure(case, *limits)

    monkeypatch.setattr(throughput, "measure", interrupted)
    status, out, _ = bbbc(*SPEED, "--backend", "cpu", "--size", 5, 6, 7, "--plot", "rates.png", *to)
    rows = csv.DictReader((out or Path("rows.csv").read_text()).splitlines())
    assert (status, [row["size"] for row in rows]) == (130, ["5", "6"])
    assert Path("rates.png").read_bytes().startswith(b"\x89PNG")


def test_a_row_is_printed_before_the_next_case_begins(bbbc, monkeypatch, capsys):
    measure, shown = throughput.measure, []
    monkeypatch.setattr(
        throughput, "measure", lambda *a: shown.append(capsys.readouterr().out) or measure(*a)
    )
    bbbc(*SPEED, "--backend", "cpu", "--size", 5, 6)
    assert [text.count("\n") for text in shown] == [0, 2]


def test_a_share_is_the_rates_bytes_over_the_peak(bbbc, monkeypatch):
    monkeypatch.setattr("bbbc_gpu.backends.cpu.CpuBackend.peak_bytes_a_second", lambda _: 1e9)
    row = json.loads(bbbc(*SPEED, "--backend", "cpu", "--size", 10, "--json")[1])[0]
    assert row["evaluations_of_peak_percent"] == pytest.approx(row["evaluations_per_s"] * 400 / 1e7)


def test_a_cap_leaves_out_the_members_that_would_pass_it(bbbc, monkeypatch):
    most, evaluate = [], throughput.Operators.evaluate
    monkeypatch.setattr(
        throughput.Operators,
        "evaluate",
        lambda self, rows: most.append(len(rows)) or evaluate(self, rows),
    )
    flags = "--size", 400, "--population", 5000, "--backend", "numpy", "--cap", 0.4
    assert bbbc(*SPEED, *flags)[0] == 0
    assert max(most) < 100
