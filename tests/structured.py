"""Generated instances with a structure for which there is a recipe or a start."""

import bisect
import itertools

import numpy as np

import bbbc_gpu as bbbc

from .graphs import lattice_table

N, CLUSTER = 64, 8
FLOWS = (10 ** np.random.default_rng(1).uniform(-4, 4, (N, N))).astype(int)
END = 600_000  # the optimum of a shop that `cut_up` makes


def in_groups(between, sizes, draws, noise=4):
    """A shuffled matrix with those entries between its groups, and each row's group."""
    group = draws.permutation(np.repeat(np.arange(len(sizes)), sizes))
    within = np.triu(draws.integers(0, noise + 1, (len(group),) * 2), 1)
    return np.where(group[:, None] == group, within + within.T, between[group][:, group]), group


def planted(seed=1, noise=4, groups=24):
    """Heavy flows fit short distances, if each group goes to the locations of its own number."""
    draws, sizes = np.random.default_rng(seed), [3, 4] * (groups // 2)
    between = np.triu(draws.integers(0, 60, (groups, groups)), 1)
    a, facilities = in_groups(between + between.T, sizes, draws, noise)
    b, locations = in_groups(60 - between - between.T, sizes, draws, noise)
    p = np.empty(len(a), np.int64)
    p[facilities.argsort(kind="stable")] = locations.argsort(kind="stable")
    return a, b, p, facilities


def cut_up(machines, operations, seed, scale=1):
    """The pieces of a schedule without a gap, each followed by the next that is still free."""
    draws, pieces = np.random.default_rng(seed), []
    for machine in range(machines):
        cuts = 1 + draws.choice(END - 1, operations // machines - 1, replace=False)
        pieces += [
            (*span, machine) for span in itertools.pairwise([0, *sorted(cuts.tolist()), END])
        ]
    free, following = sorted(pieces), {}
    for piece in (pieces[k] for k in draws.permutation(len(pieces))):
        later = range(bisect.bisect(free, (piece[1],)), len(free))
        if (at := next((k for k in later if free[k][2] != piece[2]), None)) is not None:
            following[piece] = free.pop(at)

    def job(piece):
        while piece:
            yield piece[2], scale * (piece[1] - piece[0])
            piece = following.get(piece)

    return [list(job(free[k])) for k in draws.permutation(len(free))]


def random_routes(jobs, machines, steps, seed):
    routes = np.random.default_rng(seed).integers((0, 1), (machines, 100), (jobs, steps, 2))
    return [[(machine, time) for machine, time in job] for job in routes.tolist()]


def rounds_of_a_line(jobs, machines, rounds, seed):
    times = np.random.default_rng(seed).integers(5, 100, (jobs, rounds * machines))
    return [[(k % machines, time) for k, time in enumerate(job)] for job in times.tolist()]


def two_stage_shop(jobs, machines, seed=1):
    draws, half = np.random.default_rng(seed), machines // 2
    routes = [[*draws.permutation(half), *half + draws.permutation(half)] for _ in range(jobs)]
    return bbbc.JobShop([[(int(m), int(draws.integers(1, 200))) for m in job] for job in routes])


def hidden_lattice(sizes, room):
    """Only neighbours on a lattice have flows, and only those on another are 1 apart."""
    random = np.random.default_rng(1)

    def shuffled(linked, others):
        order, upper = random.permutation(len(linked)), np.triu(np.where(linked, *others), 1)
        return (upper + upper.T)[np.ix_(order, order)]

    is_edge, is_near = lattice_table(sizes) == 1, lattice_table(room) == 1
    flows = shuffled(is_edge, (random.integers(1, 11, is_edge.shape), 0))
    return flows, shuffled(is_near, (1, random.integers(2, 11, is_near.shape)))


def distances(points):
    return np.hypot(*(points[:, None] - points).T).round().astype(int)


def clusters():
    draws = np.random.default_rng(2)
    centres = draws.uniform(0, 1000, (N // CLUSTER, 2)).repeat(CLUSTER, axis=0)
    return distances(centres + draws.uniform(0, 30, (N, 2)))
