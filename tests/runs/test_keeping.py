"""Whatever goes wrong around a run, its best solution and the user's other files are kept."""

import json
import os
import signal
import subprocess

import pytest

import bbbc_gpu as bbbc
from bbbc_gpu.runs.checkpoint.saved import decode
from bbbc_gpu.text import atomic

from ..support import sample
from .processes import BBBC, running, script, wait_until

SOLVE = [*BBBC, "solve", "tai20a", "--generations", "1", "--set", "effort=1000"]
KILLED_SAVE = """
import os, signal, sys
import bbbc_gpu as bbbc
from bbbc_gpu.text import atomic
if sys.argv[2] == "named":
    atomic._unnamed_file = lambda folder: None
os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)
bbbc.solve(bbbc.read("tai20a"), generations=1, checkpoint=sys.argv[1])
"""


def in_shell(folder, redirection, *flags):
    command = ["sh", "-c", f'"$@" {redirection}', "sh", *SOLVE, *flags]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.fixture
def broken_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


def test_a_progress_callback_that_raises_leaves_the_best_in_the_checkpoint(tmp_path):
    costs = []

    def give_up(progress):
        costs.append(progress.cost)
        if len(costs) == 3:
            raise LookupError

    with pytest.raises(LookupError):
        bbbc.solve(sample("qap", 60), time_limit=99, progress=give_up, checkpoint=tmp_path / "run")
    assert decode((tmp_path / "run").read_bytes()).best.cost == costs[-1]


def test_closed_streams_leave_the_files_whole(tmp_path):
    done = in_shell(tmp_path, "<&- >&- 2>&-", "--output", "best.json", "--plot", "best.svg")
    assert done.returncode == 0
    assert json.loads((tmp_path / "best.json").read_text())["cost"] > 0
    assert (tmp_path / "best.svg").read_text().endswith("</svg>\n")


def test_a_closed_stderr_leaves_the_result(tmp_path):
    assert json.loads(in_shell(tmp_path, "2>&-", "--json").stdout)["cost"] > 0


def test_a_result_that_could_go_nowhere_is_refused_at_once(tmp_path):
    done = in_shell(tmp_path, ">&-")
    assert (done.returncode, "needs --output" in done.stderr) == (2, True)


def test_a_result_that_stdout_has_no_room_for_goes_to_stderr(tmp_path):
    done = in_shell(tmp_path, ">/dev/full")
    result, complaint = done.stderr.splitlines()
    assert (done.returncode, json.loads(result)["cost"] > 0) == (1, True)
    assert "No space left" in complaint


def test_a_reader_that_has_gone_leaves_the_plot(tmp_path, broken_pipe):
    with running(*SOLVE, "--plot", tmp_path / "best.svg", stdout=broken_pipe) as process:
        assert process.communicate()[1] == ""
    assert (tmp_path / "best.svg").exists()


def test_a_warning_that_no_one_reads_does_not_end_the_run(tmp_path, broken_pipe):
    (tmp_path / "items.csv").write_text("name,size,copies,quantity\na,3,1,1\nb,4,2,1\n")
    command = [*BBBC, "solve", tmp_path / "items.csv", "--capacity", 20, "--json"]
    with running(*command) as process:
        assert "warning" in process.communicate()[1]
    with running(*command, stderr=broken_pipe) as process:
        assert (json.loads(process.communicate()[0])["cost"], process.returncode) == (1, 0)


@pytest.mark.parametrize(("target", "redirection"), [("/dev/stdout", ">>"), ("/dev/fd/7", "7>>")])
def test_output_to_a_link_to_a_log_is_added_to_the_log(tmp_path, target, redirection):
    (tmp_path / "best.json").symlink_to(target)
    (tmp_path / "log").write_text("earlier\n")
    assert in_shell(tmp_path, f"{redirection}log", "--output", "best.json").returncode == 0
    earlier, result, *_ = (tmp_path / "log").read_text().splitlines()
    assert (earlier, json.loads(result)["cost"] > 0) == ("earlier", True)


def test_a_second_run_on_a_checkpoint_is_refused_until_the_first_is_dead(tmp_path):
    path, link = tmp_path / "run", tmp_path / "link"
    link.symlink_to(path)
    with running(*BBBC, "solve", "tai50a", "--time-limit", 1000, "--checkpoint", path) as first:
        wait_until(path.exists)
        for name in (path, link):
            with pytest.raises(bbbc.InputError, match="another run is using the checkpoint"):
                bbbc.solve(bbbc.read("tai50a"), checkpoint=name)
        assert first.poll() is None
    bbbc.solve(bbbc.read("tai50a"), time_limit=0.01, checkpoint=path)
    assert sorted(tmp_path.iterdir()) == [link, path]


@pytest.mark.parametrize("temporary", ["unnamed", "named"])
def test_a_killed_save_leaves_no_file_for_long(tmp_path, temporary):
    (folder := tmp_path / "runs").mkdir()
    with running(*script(tmp_path, KILLED_SAVE), folder / "run", temporary) as process:
        assert process.wait() == -signal.SIGKILL
    has_no_unnamed_files = (probe := atomic._unnamed_file(folder)) is None or probe.close()
    assert len(list(folder.glob("*.tmp"))) == bool(temporary == "named" or has_no_unnamed_files)
    (others := folder / ".run.mine.tmp").touch()
    bbbc.solve(bbbc.read("tai20a"), generations=1, checkpoint=folder / "run")
    assert sorted(folder.iterdir()) == [others, folder / "run"]


def test_a_file_is_written_where_no_link_can_be_made(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    atomic.write_atomically(path := tmp_path / ("é" * 120), iter([b"ab", b"c"]))
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (b"abc", [path])
