"""The virtual card, and what it shows of a card's runs."""

import json
import subprocess
import sys
from dataclasses import replace

import pytest

import bbbc_gpu as bbbc
from bbbc_gpu.backends.card import LONGEST_TASK, Shape
from bbbc_gpu.backends.signatures import kernel_names
from bbbc_gpu.problems.base import KINDS
from bench.card import rates
from bench.card.models import MODELS
from bench.card.virtual import OPENING_SECONDS, VirtualCard, installed
from bench.offline import ENTRIES

from ..support import ROOT, answer, context_for, sample

SMALL = replace(MODELS["a100"], processors=4)
BRIEF = {"generations": 1, "seed": 1}


def test_the_command_prints_a_simulated_result():
    command = [sys.executable, "-m", "bench.card", "tai12a", "--card", "t4", "--time-limit", "60"]
    flags = ["--target", "250000", "--backend", "cuda"]
    result = json.loads(subprocess.check_output([*command, *flags], cwd=ROOT))
    assert (result["simulated"], result["card"], result["backend"]) == (True, "t4", "cuda")
    cost = bbbc.read("tai12a").cost(bbbc.Assignment(result["solution"]["permutation"]))
    assert result["cost"] == cost <= 250_000


@pytest.mark.parametrize("card", MODELS)
def test_every_kernel_has_a_rate(card):
    kernels = [name for entry in ENTRIES.values() for name in kernel_names(entry)]
    assert all(rates.cycles_a_unit(name, card, Shape(256, 0, 0, 0)) > 0 for name in kernels)


def test_occupancy_follows_the_scarcest_resource():
    a100 = MODELS["a100"]
    assert a100.resident_blocks(registers=178, threads=256, shared_bytes=28_480) == 1
    assert a100.resident_blocks(registers=32, threads=256, shared_bytes=512) == 8
    assert a100.resident_blocks(registers=32, threads=32, shared_bytes=512) == 32
    assert a100.resident_blocks(registers=32, threads=64, shared_bytes=40 * 1024) == 4


@pytest.mark.parametrize("kind", KINDS)
def test_it_gives_the_cpus_answer_to_its_own_plan(kind):
    with installed(SMALL):
        on_card = bbbc.solve(sample(kind), parameters={"effort": 50_000}, **BRIEF)
    on_cpu = bbbc.solve(sample(kind), backend="cpu", parameters=on_card.parameters, **BRIEF)
    assert (on_card.backend, answer(on_card)) == ("cuda", answer(on_cpu))
    assert on_card.parameters["population"] >= SMALL.processors


@pytest.mark.parametrize(("kind", "size"), [("jssp", 300_000), ("bpp", 300_000), ("qap", 2500)])
def test_no_launch_is_long_on_a_very_large_instance(kind, size):
    changes = {"effort": 3_000_000, "starts": 2, "builds": 0, "attempts": 1, "population": 1}
    with installed(MODELS["t4"]) as clock:
        bbbc.solve(sample(kind, size), parameters=changes | {"parts": 20}, **BRIEF)
    assert 0 < clock.longest_launch < LONGEST_TASK / 1e9 / 2
    assert not any(what.endswith("Construct") for what in clock.charged)


def test_auto_leaves_a_card_that_would_lose_and_says_so():
    slow, run = replace(SMALL, gigahertz=0.01), {"time_limit": 60, "target": 10**9}
    with installed(slow):
        with pytest.warns(RuntimeWarning, match="using the CPU, as the card would reach about"):
            assert bbbc.solve(sample("qap"), **run).backend == "cpu"
        assert bbbc.solve(sample("qap"), backend="cuda", **run).backend == "cuda"
        assert bbbc.solve(sample("qap"), device=0, **run).backend == "cuda"


def test_auto_keeps_a_card_that_would_win():
    with installed(replace(SMALL, gigahertz=1000)):
        assert bbbc.solve(sample("qap"), time_limit=60, target=10**9, threads=1).backend == "cuda"


def test_members_are_free_until_the_card_is_full_and_work_never_is():
    def seconds(card=SMALL, **changes):
        changes = {"population": 1, "breadth": 1, "effort": 2_000_000, "builds": 0} | changes
        with installed(card) as clock:
            bbbc.solve(bbbc.read("tai100a"), parameters=changes, **BRIEF)
        return clock.charged["Qap32_Tabu"]

    one = seconds()
    assert seconds(population=SMALL.processors) / one == pytest.approx(1, rel=0.06)
    assert seconds(effort=6_000_000) / one == pytest.approx(3, rel=0.06)
    assert seconds(replace(SMALL, gigahertz=SMALL.gigahertz / 2)) / one == pytest.approx(
        2, rel=0.06
    )
    crowded = seconds(population=48)
    assert crowded > 2 * one
    assert seconds(replace(SMALL, processors=8), population=48) < 0.6 * crowded


def test_opening_the_card_counts_against_the_limit():
    slow = replace(SMALL, gigahertz=0.001)  # so that a simulated second passes quickly
    with installed(slow) as clock:
        bbbc.solve(sample("qap", 40), backend="cuda", time_limit=2 * OPENING_SECONDS)
        timing = clock.charged["Qap32_Tabu"]
        clock.charged.clear()
        result = bbbc.solve(sample("qap", 40), backend="cuda", time_limit=2 * OPENING_SECONDS)
    assert clock.charged["opening"] == OPENING_SECONDS <= result.history[0].seconds
    assert clock.charged["Qap32_Tabu"] < min(timing, 1.5 * OPENING_SECONDS)


@pytest.mark.parametrize("kind", ["jssp", "bpp"])
def test_one_huge_member_is_prepared_and_copied_by_many_blocks(kind):
    def seconds(processors):
        with installed(card := replace(SMALL, processors=processors)) as clock:
            operators = context_for(sample(kind, 200_000), VirtualCard(card, clock)).operators
            member = operators.construct(range(1), 1, False)
            operators.prepare(operators.take(member, [0]).rows, 1)
        return sum(s for what, s in clock.charged.items() if what.endswith(("Prepare", "Rows")))

    assert seconds(20) < seconds(1) / 5
