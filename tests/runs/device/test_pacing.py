"""Plans follow the speed that is measured. The clocks here are the tests' own."""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import pytest

import bbbc_gpu as bbbc
from bbbc_gpu.backends.cpu import CpuBackend
from bbbc_gpu.runs.device import pacing
from bbbc_gpu.runs.planning import Request, plan
from bbbc_gpu.search.registry import model_of
from bench.card.models import MODELS
from bench.card.virtual import VirtualCard, installed

from ...graphs import network
from ...support import sample

REQUEST = Request("default", {}, 10, timed=True)
TIMED_SECONDS = pacing.TIMED_SHARE * REQUEST.seconds
LARGE = {
    "dense": lambda: sample("qap", 1000),
    "line": lambda: bbbc.QAP(network(60_000), bbbc.Locations.line()),
    "grid": lambda: bbbc.QAP(network(60_000), bbbc.Locations.grid(200, 300)),
    "matching": lambda: bbbc.QAP(network(60_000), network(60_000, seed=2), maximize=True),
    "shop": lambda: sample("jssp", 50_000),
    "items": lambda: sample("bpp", 50_000),
}


def pace_at(monkeypatch, speed, model, request=REQUEST):
    ticks = itertools.count(0, TIMED_SECONDS / speed)
    monkeypatch.setattr(pacing, "time", SimpleNamespace(perf_counter=lambda: next(ticks)))
    return pacing.measured_pace(model, CpuBackend(2), request)


def test_a_cpu_of_half_the_speed_gets_the_plan_for_half_the_time(monkeypatch):
    model, backend = model_of(sample("jssp", 600)), CpuBackend(2)
    slow, usual = (pace_at(monkeypatch, speed, model) for speed in (0.5, 0.9))
    assert (slow.speed, usual.speed) == (pytest.approx(0.5, rel=0.01), 1)
    halved = plan(model, backend, replace(REQUEST, seconds=5), usual)
    found = plan(model, backend, REQUEST, slow)
    assert found.opening_effort == pytest.approx(halved.opening_effort, rel=0.01)
    assert replace(found, opening_effort=halved.opening_effort) == halved
    assert halved != plan(model, backend, REQUEST, usual)


def test_a_run_that_counts_generations_is_not_timed(monkeypatch):
    request = replace(REQUEST, timed=False)
    assert pace_at(monkeypatch, 0.1, model_of(sample("qap")), request).speed == 1


@pytest.mark.parametrize("name", LARGE)
def test_a_small_instance_is_timed_in_place_of_a_large_one(monkeypatch, name):
    model = model_of(LARGE[name]())
    monkeypatch.setattr(model, "fields", None)  # so it cannot be put on a device
    assert pace_at(monkeypatch, 0.25, model).speed == pytest.approx(0.25, rel=0.1)


def test_a_card_is_timed_once_and_that_is_not_charged():
    model, small = model_of(sample("qap")), replace(MODELS["a100"], processors=2)
    with installed(small) as clock:
        first, second = VirtualCard(small, clock), VirtualCard(small, clock)
        pace = pacing.measured_pace(model, first, REQUEST)
        charged = dict(clock.charged)
        assert pacing.measured_pace(model, second, REQUEST) == pace
    assert clock.charged == charged
    assert first.first_use_seconds >= charged["Qap32_Tabu"] > second.first_use_seconds == 0
