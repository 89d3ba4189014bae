"""The pool's measure for layouts whose locations lie in clusters."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.engine.pool import admit
from bbbc_gpu.engine.population import Member
from bbbc_gpu.problems.base import KINDS
from bbbc_gpu.search.qap.dense.geometry import LEVELS, Geometry

from ...structured import CLUSTER, FLOWS, N, clusters, distances
from ...support import context_for, qap_cost, sample


@given(st.permutations(range(N)), st.permutations(range(N)))
def test_a_gap_is_how_far_the_facilities_move_whichever_matrix_has_the_distances(p, q):
    lengths, p, q = clusters(), np.array([p]), np.array([q])
    moved = sum(lengths[here, there] for here, there in zip(p[0], q[0], strict=True))
    expected = pytest.approx(moved / (N * lengths.mean()), abs=4 / LEVELS)
    assert Geometry.of(FLOWS, lengths).gaps(p, q).item() == expected
    assert Geometry.of(lengths, FLOWS).gaps(p.argsort(), q.argsort()).item() == expected


@pytest.mark.parametrize(
    ("lengths", "measure"),
    [
        (clusters(), "geometry"),
        (distances(10 * np.indices((8, 8)).reshape(2, N).T), "structure"),
        (distances(np.random.default_rng(3).uniform(0, 1000, (N, 2))), "structure"),
        (FLOWS.T, "structure"),
        (0 * FLOWS, "structure"),
    ],
)
def test_only_clustered_locations_get_the_measure(lengths, measure):
    result = bbbc.solve(bbbc.QAP(FLOWS, lengths), generations=3, seed=1)
    assert result.parameters["distance"] == measure
    assert result.cost == qap_cost(FLOWS, lengths, result.solution.permutation)


@pytest.mark.parametrize(("measure", "kept"), [("geometry", [1, 3]), ("structure", [1, 2, 3])])
def test_a_shuffle_within_the_clusters_is_no_new_elite(measure, kept):
    row = np.arange(N, dtype=np.int32)
    within, across = np.roll(row.reshape(-1, CLUSTER), 1, axis=1).ravel(), np.roll(row, CLUSTER)
    members = [Member(one, (1 + k, 0)) for k, one in enumerate((row, within, across))]
    context = context_for(bbbc.QAP(FLOWS, clusters()), distance=measure, spacing=0.4, greedy=True)
    pool = admit(context, (members[0],), members[1:], (2 * N) ** 0.5, bangs=0)
    assert [entry.cost for entry in pool] == kept


@pytest.mark.parametrize("kind", KINDS)
def test_without_a_geometry_the_measure_is_the_structure(kind):
    def solution(measure):
        settings = {"distance": measure, "effort": 10**5}
        return bbbc.solve(sample(kind, 40), generations=3, seed=1, parameters=settings).solution

    assert solution("geometry") == solution("structure")
