"""Instances, Hypothesis strategies, and solvers that share nothing with the package."""

import itertools
from fractions import Fraction
from pathlib import Path

import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import bbbc_gpu as bbbc
from bbbc_gpu.backends.cpu import CpuBackend
from bbbc_gpu.engine.context import Context
from bbbc_gpu.engine.operators import Operators
from bbbc_gpu.engine.parameters import Parameters
from bbbc_gpu.engine.watch import UNREACHABLE, Watch
from bbbc_gpu.generators.registry import SAMPLES
from bbbc_gpu.search.registry import model_of
from bbbc_gpu.search.sizing import sized

ROOT = Path(__file__).parents[1]
SIZES = {"qap": 18, "jssp": 70, "bpp": 90}


def sample(kind, size=None, seed=1):
    """An instance whose lower bound does not end a short run."""
    if kind == "bpp":
        return triplets(size or SIZES[kind], seed)
    return SAMPLES[kind](size or SIZES[kind], seed)


def triplets(items, seed=1, capacity=100_000):
    """Items that fill items / 3 bins exactly."""
    random = np.random.default_rng(seed)
    first = random.integers(0.38 * capacity, 0.49 * capacity, items // 3)
    second = random.integers(0.25 * capacity, (capacity - first) // 2)
    sizes = np.concatenate([first, second, capacity - first - second])
    return bbbc.BinPacking(random.permutation(sizes), capacity)


def context_for(problem, backend=None, form=None, **parameters):
    operators = Operators(model_of(problem, form), backend or CpuBackend(1))
    return Context(operators, Parameters().updated(parameters), Watch(UNREACHABLE, UNREACHABLE))


def default_plan(model, budget):
    return sized(model.recipes(budget), budget)


def answer(result):
    return result.cost, result.solution, result.generations


def qap_cost(a, b, p, linear=None):
    a, b, n = np.asarray(a).tolist(), np.asarray(b).tolist(), len(p)
    placing = 0 if linear is None else sum(np.asarray(linear).tolist()[i][p[i]] for i in range(n))
    return placing + sum(a[i][j] * b[p[i]][p[j]] for i in range(n) for j in range(n))


def qap_costs(a, b, linear=None, fixed=()):
    placements = itertools.permutations(range(len(b)), len(a))
    return [qap_cost(a, b, p, linear) for p in placements if all(p[i] == k for i, k in fixed)]


def least_makespan(jobs):
    def best(steps, job_free, machine_free):
        found = []
        for j, job in enumerate(jobs):
            if steps[j] < len(job):
                machine, duration = job[steps[j]]
                end = max(job_free[j], machine_free.get(machine, 0)) + duration
                found.append(
                    best(
                        steps | {j: steps[j] + 1},
                        job_free | {j: end},
                        machine_free | {machine: end},
                    )
                )
        return min(found, default=max(job_free.values(), default=0))

    zeros = dict.fromkeys(range(len(jobs)), 0)
    return best(zeros, zeros, {})


def makespan(jobs, start_times):
    """Checks every pair of operations."""
    spans = []
    for job, starts in zip(jobs, start_times, strict=True):
        ready = 0
        for (machine, duration), start in zip(job, starts, strict=True):
            start = Fraction(str(start))
            assert start >= ready
            ready = start + Fraction(str(duration))
            spans.append((machine, start, ready))
    for one, other in itertools.combinations(spans, 2):
        assert one[0] != other[0] or one[2] <= other[1] or other[2] <= one[1]
    return max((end for _, _, end in spans), default=0)


def fewest_bins(sizes, capacity):
    def best(loads, left):
        if not left:
            return len(loads)
        size, rest = left[0], left[1:]
        fitting = {load for load in loads if load + size <= capacity}
        options = [[*loads, size]]
        for load in fitting:
            options.append([*loads, load + size])
            options[-1].remove(load)
        return min(best(option, rest) for option in options)

    return best([], sorted(sizes, reverse=True))


@st.composite
def qaps(draw, largest=6):
    """The arguments of a QAP: any symmetry, diagonals, signs, twins, and wide numbers."""
    locations = draw(st.integers(1, largest))
    n = draw(st.sampled_from([locations, locations, max(1, locations - 2)]))
    top = draw(st.sampled_from([1, 50, 40_000, 10**7]))
    entries = st.integers(draw(st.sampled_from([0, -top])), top)

    def matrix(size):
        drawn = draw(arrays(np.int64, (size, size), elements=entries, fill=st.nothing()))
        return drawn + drawn.T if draw(st.booleans()) else drawn

    linear = draw(st.none() | arrays(np.int64, (n, locations), elements=entries))
    fixed = list(enumerate(draw(st.permutations(range(locations)))))[: draw(st.integers(0, n)) // 2]
    return {"a": matrix(n), "b": matrix(locations), "linear": linear, "fixed": fixed}


@st.composite
def shops(draw, jobs=3, length=3):
    """Ragged and empty jobs, revisits, unused machines, zero durations, times past 32 bits."""
    scale = draw(st.sampled_from([1, 1, 2**33]))
    step = st.tuples(st.sampled_from([0, 1, 2, 7]), st.integers(0, 9).map(lambda d: d * scale))
    return draw(st.lists(st.lists(step, max_size=length), min_size=1, max_size=jobs))


@st.composite
def item_lists(draw, most=9):
    capacity = draw(st.sampled_from([1, 10, 31, 100, 2**45]))
    low = draw(st.sampled_from([0, capacity // 5]))
    high = draw(st.sampled_from([capacity, max(low, capacity * 3 // 5)]))
    return draw(st.lists(st.integers(low, high), max_size=most)), capacity
