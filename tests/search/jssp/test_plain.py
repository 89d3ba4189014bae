import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.backends.random import Random
from bbbc_gpu.engine.improve import LocalSearch

from ...support import context_for, least_makespan, makespan, sample, shops


@given(shops())
def test_small_shops_match_brute_force(jobs):
    result = bbbc.solve(bbbc.JobShop(jobs), generations=3, seed=1)
    assert result.lower_bound <= result.cost == least_makespan(jobs)
    assert makespan(jobs, result.solution.start_times) == result.cost


@given(shops(jobs=8, length=7), st.sampled_from([0, 5, 11]), st.integers(1, 9))
def test_windows_and_parts_keep_a_member_feasible_and_never_worsen_it(jobs, window, parts):
    assume(any(jobs))
    shop = bbbc.JobShop(jobs)
    context = context_for(shop, search="tabu", window=window, parts=parts, attempts=2, tenure=4)
    before = context.operators.construct(range(4), 1, True)
    after = LocalSearch(context, "tabu").search(before, 100_000, Random(2))
    assert (after.costs <= before.costs).all()
    for row, cost in zip(after.rows, after.costs, strict=True):
        assert makespan(jobs, context.operators.model.decode(row).start_times) == cost


@given(shops(jobs=6, length=6), st.booleans())
def test_shaken_members_are_feasible(jobs, recombine):
    assume(any(jobs))
    operators = context_for(bbbc.JobShop(jobs)).operators
    orders = np.array([[0, 1, 9], [1, 2, 4], [2, 0, 1]])
    shaken = operators.shake(operators.construct(range(3), 1, True), orders, 5, recombine)
    for row, cost in zip(shaken.rows, shaken.costs, strict=True):
        assert makespan(jobs, operators.model.decode(row).start_times) == cost


def test_a_move_reorders_one_machine_and_no_other():
    operators = context_for(sample("jssp", 60)).operators
    parent = operators.construct(range(1), 1, True)
    moved = operators.shake(parent, np.tile([0, 0, 1], (200, 1)), 1, False)
    changed = (operators.embed(moved) != operators.embed(parent))[:, : operators.model.operations]
    machines = [len(set(operators.model.machine[row])) for row in changed]
    assert set(machines) == {1}


def test_member_0_of_the_paper_dispatches_the_shortest_remaining_time_first():
    shop = bbbc.JobShop([[(0, 2), (1, 9)], [(0, 5)], [(0, 3), (1, 1)]])
    operators = context_for(shop).operators
    row = operators.construct(range(1), 1, True).rows[0]
    assert operators.model.decode(row).start_times == [[8, 10], [3], [0, 3]]


def test_parts_gain_on_a_large_shop():
    settings = {"population": 1, "starts": 1, "window": 300, "parts": 4, "effort": 10**7}
    result = bbbc.solve(sample("jssp", 2500), generations=3, seed=1, parameters=settings)
    assert result.cost < 0.97 * result.history[0].cost


def test_ta01_is_the_published_instance():
    shop = bbbc.read("ta01")
    assert shop.jobs[0][:4] == [(6, 94), (12, 66), (4, 10), (7, 53)]
    assert bbbc.solve(shop, generations=100, target=1250, seed=1).stop_reason == "target"


def test_reaching_the_bound_ends_the_run_as_optimal():
    result = bbbc.solve(bbbc.read("ta71"), generations=100, seed=1)
    assert (result.cost, result.optimal, result.stop_reason) == (5464, True, "optimal")


@pytest.mark.parametrize("scale", [1e-7, 1, 1e6])
def test_durations_that_no_decimal_spells_give_a_schedule_that_holds(scale):
    durations = scale * np.random.default_rng(1).random((3000, 2))
    result = bbbc.solve(bbbc.JobShop([[(0, a), (1, b)] for a, b in durations]), time_limit=1e-6)
    starts = np.array(result.solution.start_times)
    assert (starts[:, 1] - starts[:, 0] >= durations[:, 0] - 1e-9 * scale).all()
    assert result.cost == pytest.approx((starts + durations).max(), rel=1e-12)


def test_decimal_durations_and_named_machines():
    jobs = [[("saw", 0.1), ("drill", 0.2)], [("saw", 0.2), ("drill", 0.1)]]
    result = bbbc.solve(bbbc.JobShop(jobs), generations=1)
    assert (result.cost, result.solution.start_times) == (0.4, [[0, 0.1], [0.1, 0.3]])


@pytest.mark.parametrize(
    ("jobs", "cause"),
    [
        ([[(0, 1)], [(0, 1), (1, -2)]], "operation 1 of job 1 has a negative duration"),
        ([[(-1, 1)]], "machine -1"),
        ([[(0.5, 1)]], "machine 0.5"),
        ([[(0, 1, 2)]], "pairs"),
        ([3], "pairs"),
        ([[(0, float("nan"))]], "NaN"),
        ([[(0, 2**58), (1, 2**58)]], "64 bits"),
    ],
)
def test_bad_shops_are_refused_by_cause(jobs, cause):
    with pytest.raises(bbbc.InputError, match=cause):
        bbbc.JobShop(jobs)


@pytest.mark.parametrize(
    ("starts", "fault"),
    [
        ([[0, 4]], "for 1 jobs"),
        ([[0], [4]], "job 0 has 1 start times"),
        ([[-1, 4], [4]], "before 0"),
        ([[0, 3], [4]], "before the one before it ends"),
        ([[0, 4], [2]], "overlap on machine 0"),  # an operation of no length needs its machine
        ([[0, 4], [3.5]], "overlap on machine 0"),
    ],
)
def test_the_checker_names_the_fault(starts, fault):
    with pytest.raises(bbbc.InvalidSolution, match=fault):
        bbbc.JobShop([[(0, 4), (1, 1)], [(0, 0)]]).cost(bbbc.Schedule(starts))


@pytest.mark.parametrize("scale", [1, 2**57], ids=["one sort key", "times too large for one"])
def test_the_checker_finds_an_overlap_on_any_of_many_machines(scale):
    shop = bbbc.JobShop([[(m // 2, m % 2 * 2)] for m in range(80)] + [[(39, 3)]])
    starts = [[4 * scale]] * 80
    assert shop.cost(bbbc.Schedule([*starts, [4 * scale + 2]])) == 4 * scale + 5
    with pytest.raises(bbbc.InvalidSolution, match="overlap on machine 39"):
        shop.cost(bbbc.Schedule([*starts, [4 * scale + 1]]))
