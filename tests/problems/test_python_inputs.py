"""Problems from what Python programs hold: frames, dicts, generators, timedeltas, odd floats."""

import datetime
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bbbc_gpu as bbbc

from ..runs.checkpoint.floats import far_apart
from ..support import fewest_bins, qap_costs

pytestmark = pytest.mark.filterwarnings("error")
ROUTES = [[("saw", 3), ("drill", 4)], [("drill", 5)]]
FRAME = pd.DataFrame(
    {
        "Machine": ["drill", "saw", "drill"],
        "op_no": [2, 1, 1],
        "JobId": list("AAB"),
        "time": [4, 3, 5],
    }
)


@pytest.mark.parametrize(
    "jobs",
    [
        FRAME,
        FRAME.set_index(["JobId", "op_no"]),
        FRAME.assign(time=pd.to_timedelta(FRAME["time"], "s")),
        {"A": ROUTES[0], "B": {"drill": 5}},
        {
            "A": [("saw", datetime.timedelta(seconds=3)), ("drill", pd.Timedelta("4s"))],
            "B": [("drill", np.timedelta64(5000, "ms"))],
        },
    ],
    ids=["frame", "indexed", "timedelta column", "dict", "timedeltas"],
)
def test_a_shop_by_name(jobs):
    shop = bbbc.JobShop(jobs)
    assert (shop.jobs, bbbc.solve(shop).names["jobs"]) == (ROUTES, ["A", "B"])


def test_generators():
    assert bbbc.JobShop(iter(route) for route in ROUTES).jobs == ROUTES
    assert bbbc.BinPacking((k for k in (1, 2)), 3).sizes.tolist() == [1, 2]
    assert bbbc.QAP((iter(row) for row in [[0, 1], [2, 0]]), np.eye(2)).a.tolist() == [
        [0, 1],
        [2, 0],
    ]


@pytest.mark.parametrize("missing", [None, math.nan, pd.NA])
@pytest.mark.parametrize("other", ["saw", 0])
def test_a_missing_machine_is_no_name(missing, other):
    with pytest.raises(bbbc.InputError, match="operation 1 of job 0 has no machine"):
        bbbc.JobShop([[(other, 1), (missing, 2)]])
    with pytest.raises(bbbc.InputError, match="row 1: the machine is missing"):
        bbbc.JobShop(FRAME.assign(Machine=[other, missing, other]))


@pytest.mark.parametrize(
    "sizes",
    [
        {"a": 2, "b": 3},
        pd.Series({"a": 2, "b": 3}),
        pd.DataFrame({"Qty": [1, 1, 0], "length_mm": [2, 3, 4], "part": list("abc")}),
    ],
    ids=["dict", "series", "frame"],
)
def test_items_by_name(sizes):
    problem = bbbc.BinPacking(sizes, 5)
    assert (problem.sizes.tolist(), bbbc.solve(problem).names) == ([2, 3], {"items": ["a", "b"]})


@pytest.mark.parametrize(
    ("sizes", "capacity", "bins"),
    [
        ([20 / 3] * 3, 20, 1),
        (np.full(10, 0.1, np.float32), 1, 1),
        (np.full(3, 2 / 3, np.float32), 2, 1),
        (np.array([0.1, 0.2], np.float32), np.float32(0.3), 1),
        ([0.1 + 0.2, 0.7], 1, 1),
        ([math.sqrt(2)] * 7, 7 * math.sqrt(2), 1),
        ([0.5, 0.500000001], 1, 2),
        (np.array([0.5, 0.50001], np.float32), 1, 2),
    ],
)
def test_a_float_stands_for_what_it_was_meant_as(sizes, capacity, bins):
    result = bbbc.solve(bbbc.BinPacking(sizes, capacity))
    assert (result.cost, result.optimal) == (bins, True)


@given(
    st.lists(st.integers(1, 30), min_size=1, max_size=7),
    st.sampled_from([3, 7, 10, 12, 60, 100, math.pi]),
    st.sampled_from([np.float32, np.float64]),
)
def test_dividing_all_sizes_by_one_number_changes_nothing(sizes, divisor, kind):
    problem = bbbc.BinPacking((np.array(sizes) / divisor).astype(kind), kind(30 / divisor))
    assert bbbc.solve(problem).cost == fewest_bins(sizes, 30)


def test_a_huge_distance_rounds_no_other_away_and_infinity_says_the_same():
    problem = far_apart()
    least = min(qap_costs(problem.a, problem.b))
    assert bbbc.solve(problem).cost == pytest.approx(least)
    unreachable = bbbc.QAP(problem.a, np.where(problem.b > 1e8, np.inf, problem.b))
    assert bbbc.solve(unreachable).cost == pytest.approx(least)
    with pytest.warns(UserWarning, match="write infinity"):
        bbbc.solve(bbbc.QAP(problem.a, np.where(problem.b > 1e8, 1e30, problem.b)))


def test_a_flow_cannot_go_an_infinite_distance():
    problem = bbbc.QAP([[0, 1], [1, 0]], [[0, np.inf], [np.inf, 0]])
    with pytest.raises(bbbc.InvalidSolution, match="from 0 to 1 has an infinite distance"):
        problem.cost(bbbc.Assignment([0, 1]))
    with pytest.raises(bbbc.InputError, match="no solution of finite cost"):
        bbbc.solve(problem)


def test_a_qaps_frames_and_dicts_go_by_label():
    flows = pd.DataFrame({"who": ["a", "b"], "b": [1, 0], "a": [0, 2]})
    rooms = {"N": {"S": 5}, "S": {"N": 7}}
    rent = pd.DataFrame({"S": [0, 9], "N": [0, 0]}, index=["b", "a"])
    problem = bbbc.QAP(flows, rooms, linear=rent)
    assert (problem.a.tolist(), problem.b.tolist()) == ([[0, 1], [2, 0]], [[0, 5], [7, 0]])
    assert problem.linear.tolist() == [[0, 9], [0, 0]]
    assert bbbc.QAP({("a", "b"): 1, ("b", "a"): 2}, rooms).a.tolist() == problem.a.tolist()
    with pytest.raises(bbbc.InputError, match="labels do not match"):
        bbbc.QAP(flows, rooms, linear=rent.rename(columns={"S": "South"}))


@pytest.mark.parametrize("search", ["tabu", "swap"])
@pytest.mark.parametrize("units", [(1e-18, 1), (1, 1e-18), (1e-18, 1e-18), (1e-30, 1e25)])
def test_a_qap_is_solved_alike_in_any_units(units, search):
    a, b = np.random.default_rng(1).random((2, 7, 7))
    problem, unit = bbbc.QAP(a * units[0], b * units[1]), units[0] * units[1]
    result = bbbc.solve(
        problem, generations=5, seed=1, parameters={"search": search, "effort": 10**6}
    )
    assert result.cost / unit == pytest.approx(min(qap_costs(a, b)))
    assert 0 < result.lower_bound <= result.cost


@pytest.mark.parametrize("count", [9, 300])
def test_repeated_points_give_no_negative_bound(count):
    points = np.random.default_rng(1).random((count // 3, 2)).repeat(3, axis=0)
    problem = bbbc.QAP(np.eye(count, k=1), bbbc.Locations.points(points))
    assert bbbc.solve(problem, evaluations=100).lower_bound == 0
