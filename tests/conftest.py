import signal
import sys

import pytest
from hypothesis import HealthCheck, settings

from bbbc_gpu import BackendUnavailable
from bbbc_gpu.backends import cuda
from bbbc_gpu.cli.main import main
from bbbc_gpu.runs.device import selection

from .emulation import fake_cupy

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_configure():
    # A shell starts background jobs with Ctrl-C ignored, which the tests' processes would inherit.
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_runtest_setup(item):
    if item.get_closest_marker("gpu"):
        try:
            cuda.device_count()
        except BackendUnavailable:
            pytest.skip("there is no GPU")


@pytest.fixture(autouse=True)
def own_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture
def card(monkeypatch):
    """An emulated GPU with blocks of 32 threads, behind `import cupy`."""
    monkeypatch.setitem(sys.modules, "cupy", fake_cupy.as_module())
    monkeypatch.setattr(fake_cupy, "card", fake_cupy.Card())
    monkeypatch.setattr(cuda.CudaBackend, "forced_threads", 32)
    monkeypatch.setattr(selection, "driver_version", lambda: 13000)
    return fake_cupy.card


@pytest.fixture
def trusted_card(card, monkeypatch):
    """The same, without the check on first use."""
    monkeypatch.setattr("bbbc_gpu.runs.device.proof.prove_once", lambda *_: None)
    return card


@pytest.fixture
def bbbc(capsys, tmp_path, monkeypatch):
    """Runs the command in a scratch folder, and gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return run
