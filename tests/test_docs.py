"""The docs' examples run, and say what they print."""

import doctest
import json
import re
import shlex
from collections import Counter
from pathlib import Path

import pytest

from bbbc_gpu.engine.parameters import Parameters
from bbbc_gpu.runs.parameters import flattened

from .support import ROOT

EXAMPLES = ROOT / "docs/examples.md"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def test_the_python_examples():
    outcome = doctest.testfile(str(EXAMPLES), module_relative=False)
    assert (outcome.failed, outcome.attempted > 10) == (0, True)


def transcripts():
    """One for each section, since a command may read what an earlier one wrote."""
    for section in EXAMPLES.read_text().split("\n## "):
        if found := re.findall(r"```console\n(.*?)```", section, re.DOTALL):
            yield pytest.param("".join(found), id=re.split("[:\n]", section)[0])


@pytest.mark.parametrize("transcript", list(transcripts()))
def test_the_command_examples(bbbc, transcript):
    Path("instances").symlink_to(ROOT / "instances")
    for command, expected in re.findall(r"\$ (.*)\n([^$]*)", transcript):
        program, *arguments = shlex.split(command)
        if program == "head":
            out = Path(arguments[-1]).read_text().splitlines()[0] + "\n"
        else:
            out = bbbc(*arguments)[1]
        assert doctest.OutputChecker().check_output(expected, out, doctest.ELLIPSIS), out


def test_the_readmes_python(capsys):
    exec(blocks(ROOT / "README.md", "python")[0], {})
    assert capsys.readouterr().out.startswith("6 True")


def test_the_notebook_ends_with_a_report_even_without_a_card(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in json.loads((ROOT / "docs/first-gpu-run.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            capsys.readouterr()
            exec("".join(cell["source"]), names)
            names |= {"SECONDS": 0.3, "SHOP_SIDE": 20, "FACILITIES": 200}
    report = capsys.readouterr().out
    assert len(re.findall(r"(20 x 20 shop|QAP of 200) \| cpu \| [\d,]+ \|", report)) == 2
    assert report.count("| cuda |") == 2
    assert "kernels agree with the reference" in report


def test_the_python_for_a_real_shop(tmp_path, monkeypatch):
    import bbbc_gpu

    first, second = blocks(ROOT / "docs/shops.md", "python")
    assert bbbc_gpu.solve(eval(first, {"bbbc": bbbc_gpu})).cost == 0
    monkeypatch.chdir(tmp_path)
    exec(second, names := {"bbbc": bbbc_gpu})
    assert (names["result"].moved, names["orders"]["order"]) == (0, ["frame", "panel", "gate"])


def test_the_python_for_a_cut_list():
    import bbbc_gpu

    exec(blocks(ROOT / "docs/cutting.md", "python")[0], names := {"bbbc": bbbc_gpu})
    assert (names["result"].cost, names["result"].solution.stock) == (46.8, [1, 0, 2])


def test_every_parameter_is_in_the_reference():
    reference = (ROOT / "docs/reference.md").read_text()
    assert [name for name in flattened(Parameters()) if f"`{name}`" not in reference] == []


def test_the_guide_names_files_that_exist():
    pages = [ROOT / "CONTRIBUTING.md", ROOT / "docs/architecture.md"]
    names = {
        n for page in pages for n in re.findall(r"`([\w/]+(?:/|\.py|\.cuh))`", page.read_text())
    }
    paths = [path for top in ("bbbc_gpu", "tests", "bench") for path in (ROOT / top).rglob("*")]
    spelled = [path.as_posix() + "/" * path.is_dir() for path in [*paths, *ROOT.iterdir()]]
    assert len(names) > 40
    assert [name for name in names if not any(s.endswith(f"/{name}") for s in spelled)] == []


def test_no_folder_is_too_full_to_take_in():
    folders = Counter(path.parent for path in (ROOT / "bbbc_gpu").rglob("*.py"))
    assert [folder for folder, modules in folders.items() if modules > 20] == []
