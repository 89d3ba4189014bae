import csv
import errno
import io
import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from bbbc_gpu.text import atomic

from ..formats.samples import SAMPLES, STANDARD
from ..support import ROOT

QUICK = ("--generations", 1, "--seed", 1)
COMMAND = [sys.executable, "-m", "bbbc_gpu"]


def write(name, text):
    Path(name).write_text(text, "utf-8")
    return name


def test_the_summary_is_for_people_and_json_for_programs(bbbc):
    status, out, err = bbbc("solve", "tai10a", *QUICK)
    assert (status, err) == (0, "")
    assert "135,028" in out
    assert json.loads(bbbc("solve", "tai10a", *QUICK, "--json")[1])["cost"] == 135028


def test_standard_input_is_a_source(bbbc, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(STANDARD.encode())))
    assert json.loads(bbbc("solve", "-", "--json", *QUICK)[1])["cost"] == 11


def test_a_terminal_shows_progress_and_ctrl_c_gives_the_best_so_far():
    ours, theirs = pty.openpty()
    command = [*COMMAND, "solve", "tai50a", "--time-limit", "100", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs) as process:
        shown = b""
        while b"s left" not in shown:
            shown += os.read(ours, 1000)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.stdout.read())
    assert b"cost " in shown
    assert (process.returncode, result["stop_reason"]) == (0, "interrupted")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere.txt"], "nowhere.txt: there is no such file"),
        (["."], "is a folder"),
        (["tai10a", "--problem", "bpp"], "built-in qap"),
        (["tai10a", "--time-limit", "-1"], "time limit"),
        (["tai10a", "--time-limit", "soon"], "--time-limit"),
        (["tai10a", "--set", "alpha=2"], "alpha"),
        (["tai10a", "--backend", "cuda", "--device", "99"], "GPU"),
        (["tai10a", "--output", "missing/x.json"], "cannot write missing/x.json"),
        (["ta01", "--output", "x.sln"], "must end in .json, .csv"),
        (["tai10a", "--plot", "x.txt"], "must end in .png"),
        (["tai10a", "--output", "x.json", "--checkpoint", "x.json"], "would overwrite"),
        (["shop.csv", "--output", "shop.csv"], "would overwrite the file of the instance"),
        (["tai10a", "--initial", "nowhere.json"], "nowhere.json: cannot be read"),
    ],
)
def test_a_mistake_gives_status_2_and_a_message_before_any_search(bbbc, arguments, cause):
    status, out, err = bbbc("solve", *arguments)
    assert (status, out) == (2, "")
    assert cause in err


@pytest.mark.parametrize(
    ("name", "suffix"),
    [(n, s) for n in ("qaplib", "operations", "ragged", "items") for s in ("json", "csv", "xlsx")]
    + [("qaplib", "sln")],
)
def test_each_output_verifies_and_can_start_a_run(bbbc, name, suffix):
    source = [write("in.txt", SAMPLES[name][0]), *(["--capacity", 5] if name == "items" else [])]
    cost = json.loads(bbbc("solve", *source, *QUICK, "--json", "--output", f"out.{suffix}")[1])[
        "cost"
    ]
    status, out, _ = bbbc("verify", source[0], f"out.{suffix}", *source[1:])
    assert (status, float(out.split()[-1])) == (0, cost)
    assert (
        json.loads(bbbc("solve", *source, *QUICK, "--json", "--initial", f"out.{suffix}")[1])[
            "cost"
        ]
        == cost
    )


def test_a_csv_has_the_users_names_and_units_and_no_formulas(bbbc):
    write("in.csv", "job,machine,duration\n=1+1,Säge,0.1\n=1+1,@x,0.2\n")
    bbbc("solve", "in.csv", "--output", "out.csv")
    assert list(csv.reader(Path("out.csv").read_text("utf-8-sig").splitlines())) == [
        ["job", "operation", "machine", "start", "end", "duration"],
        ["'=1+1", "0", "Säge", "0.0", "0.1", "0.1"],
        ["'=1+1", "1", "'@x", "0.1", "0.3", "0.2"],
    ]
    assert bbbc("verify", "in.csv", "out.csv")[0] == 0


def test_a_failed_write_keeps_the_old_file_and_prints_the_result(bbbc, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    write("out.json", "old")
    monkeypatch.setattr(atomic.os, "fsync", full)
    status, out, err = bbbc("solve", "tai10a", *QUICK, "--output", "out.json")
    assert (status, json.loads(out)["cost"], "No space" in err) == (1, 135028, True)
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("out.json", "old")]


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("3 218\n1 2 3\n", 0, "valid: cost 218"),
        ("3 252\n2 3 1\n", 0, "valid: cost 252"),
        ("3 252\n3 1 2\n", 0, "inverse permutation"),
        ("3 1\n1 2 3\n", 1, "states a cost of 1, but the solution costs 218"),
        ("3 218\n1 2 2\n", 1, "used more than once"),
        ('{"permutation": [0, 1]}', 1, "2 entries"),
        ('{"problem": "bpp"}', 2, "result for 'bpp'"),
        ('{"format": 2}', 2, "format 2"),
        ("3 218\n1 2\n", 2, "ends after 2 of the 3"),
    ],
)
def test_verify_names_the_first_fault(bbbc, text, status, message):
    found, out, err = bbbc("verify", write("in.dat", SAMPLES["qaplib"][0]), write("solution", text))
    assert (found, message in out + err) == (status, True)


def test_a_format_1_result_still_opens(bbbc):
    assert bbbc("verify", "tai10a", ROOT / "tests/data/result-format-1.json")[:2] == (
        0,
        "valid: cost 135028\n",
    )


@pytest.mark.parametrize(
    "arguments",
    [
        ("qap", "--size", 9),
        ("jssp", "--jobs", 4, "--machines", 3),
        ("jssp", "--jobs", 100, "--machines", 40),
        ("bpp", "--items", 30),
        ("bpp", "--items", 3000),
    ],
)
def test_generated_instances_are_seeded_and_can_be_solved_and_drawn(bbbc, arguments):
    bbbc("generate", *arguments, "--output", "a$b$.txt")
    assert (
        Path("a$b$.txt").read_text()
        == bbbc("generate", *arguments)[1]
        != bbbc("generate", *arguments, "--seed", 2)[1]
    )
    status, out, _ = bbbc("solve", "a$b$.txt", "--time-limit", 0.05, "--json", "--plot", "x.png")
    assert (status, json.loads(out)["problem"]) == (0, arguments[0])
    assert Path("x.png").read_bytes().startswith(b"\x89PNG")


def test_generate_refuses_sizes_past_the_limits(bbbc):
    assert bbbc("generate", "qap", "--size", 10**6, "--output", "x")[0] == 2
    assert not list(Path().iterdir())


def test_doctor_reports_the_machine_and_checks_the_kernels(bbbc):
    status, out, _ = bbbc("doctor")
    assert (status, out.count("kernels agree") >= 3) == (0, True)
    assert all(f"\n{label} " in out for label in ("driver", "CuPy", "cuda", "cpu", "SIMD", "auto"))


def test_throughput_is_measured_for_each_problem_and_backend(bbbc):
    options = ("--size", 24, "--population", 2, "--backend", "cpu", "numpy", "--seconds", 0.001)
    rows = json.loads(bbbc("bench", "throughput", *options, "--format", "json")[1])
    assert [(row["problem"], row["backend"]) for row in rows] == [
        (p, b) for p in ("qap", "jssp", "bpp") for b in ("cpu", "numpy")
    ]
    for row in rows:
        assert min(row["evaluations_per_s"], row["neighbours_per_s"], row["distances_per_s"]) > 0
        assert (row["search_moves_per_s"] is None) == (row["backend"] == "numpy")
    assert "thread" in bbbc("bench", "throughput", "--problem", "qap", *options)[1]


def test_bench_run_follows_the_protocol_and_resumes(bbbc):
    def run(seeds):
        out = bbbc(
            "bench", "run", "tai12a", "--generations", 20, "--seeds", seeds, "--format", "csv"
        )[1]
        return next(csv.DictReader(out.splitlines()))

    first = run(2)
    assert (first["best_known"], first["hits"], first["gap_percent"]) == ("224416", "2", "0.0")
    with open("bbbc-bench.jsonl", "a") as journal:
        journal.write('{"format": 1, "key": {"inst')
    assert run(2) == first
    assert run(3)["hits"] == "3"
    assert Path("bbbc-bench.jsonl").read_text().count('"run"') == 3


def test_a_files_name_does_not_lend_it_a_best_known_cost(bbbc):
    out = bbbc(
        "bench", "run", write("tai12a", STANDARD), "--seeds", 1, "--generations", 1, "--json"
    )[1]
    assert json.loads(out)[0]["best_known"] is None
