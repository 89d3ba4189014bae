"""The agreement suite on real hardware: pytest -m gpu"""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.backends import cuda
from bbbc_gpu.engine.parameters import Parameters
from bbbc_gpu.problems.base import KINDS
from bbbc_gpu.runs.device.agreement import PAPER, Report, check_all, compare
from bbbc_gpu.search.registry import model_of

from ..runs.device.test_agreement import PROBLEMS
from ..search.qap.test_sparse import PROBLEMS as GRAPHS
from ..support import answer, sample

pytestmark = pytest.mark.gpu


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("threads", [None, 32, 64, 128, 256])
@pytest.mark.parametrize("kind", [*KINDS, "permutation"])
def test_every_kernel_equals_the_reference(monkeypatch, kind, threads, shared):
    monkeypatch.setattr(cuda.CudaBackend, "forced_threads", threads)
    backend = cuda.CudaBackend()
    backend._shared_limit *= shared
    report = check_all(backend, kind)
    assert not report.mismatched | report.unchecked


@pytest.mark.parametrize("kind", KINDS)
@given(data=st.data())
def test_irregular_instances_equal_the_twins(kind, data):
    model, report = model_of(data.draw(PROBLEMS[kind])), Report()
    assume(model.width)
    compare(cuda.CudaBackend(), model, Parameters().updated(PAPER), report)
    assert not report.mismatched


@pytest.mark.parametrize(
    ("kind", "size"),
    [("qap", 60), ("qap", 600), ("jssp", 300), ("jssp", 20_000), ("bpp", 150), ("bpp", 9000)],
)
def test_a_whole_solve_gives_the_cpus_answer(kind, size):
    run = {"generations": 2, "seed": 1}
    on_card = bbbc.solve(sample(kind, size), backend="cuda", parameters={"effort": 10**6}, **run)
    on_cpu = bbbc.solve(sample(kind, size), backend="cpu", parameters=on_card.parameters, **run)
    assert answer(on_card) == answer(on_cpu)


@pytest.mark.parametrize("kind", GRAPHS)
def test_a_graph_with_its_starts_gets_the_cpus_answer(kind):
    run, brief = {"generations": 2, "seed": 1}, {"effort": 10**6, "build_effort": 10**6}
    on_card = bbbc.solve(GRAPHS[kind](), backend="cuda", parameters=brief | {"builds": 2}, **run)
    on_cpu = bbbc.solve(GRAPHS[kind](), backend="cpu", parameters=on_card.parameters, **run)
    assert answer(on_card) == answer(on_cpu)
