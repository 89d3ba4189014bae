"""The README from top to bottom, in a fresh clone, on a machine with no compiler."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from ..support import ROOT
from ..test_docs import blocks
from .test_compilers import ANSWERS, answers_from

pytestmark = [pytest.mark.portability, pytest.mark.timeout(1800)]


def test_the_readme_works_in_order_without_a_system_compiler(tmp_path):
    clone, environment = tmp_path / "clone", tmp_path / "environment"
    subprocess.run(["git", "clone", "-q", ROOT, clone], check=True)
    subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    bare = {name: value for name, value in os.environ.items() if name not in ("CXX", "PYTHONPATH")}
    bare["PATH"] = str(environment / "bin")

    def run(command):
        done = subprocess.run(
            command, shell=True, cwd=clone, env=bare, capture_output=True, text=True
        )
        assert (done.returncode, "numpy backend" in done.stderr) == (0, False), done.stderr
        return done.stdout

    lines = [line for block in blocks(ROOT / "README.md", "sh") for line in block.splitlines()]
    outputs = [run(line) for line in lines if "pytest" not in line]  # CI runs the tests' command
    assert "cpu backend" in outputs[0]

    [example] = blocks(ROOT / "README.md", "python")
    (clone / "example.py").write_text(example + "print(result.backend)\n")
    assert run("python example.py").split()[-1] == "cpu"

    _, library, by_level = json.loads(run(f"python {ANSWERS}"))
    assert Path(library).is_relative_to(environment)
    assert by_level == answers_from(ROOT)[1]
