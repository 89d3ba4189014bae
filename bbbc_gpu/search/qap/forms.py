"""Chooses the form in which a QAP is searched: dense, or as a graph that is placed or matched."""

from ...arrays import Array
from ...errors import InputError
from ...problems.qap.locations import Locations
from ...problems.qap.problem import MOST_FACILITIES, QAP, Assignment, values_of
from ...problems.qap.whole import SCALED_CEILING, magnitude, total_magnitude
from ..model import Model
from .dense.instance import MOST_POOLED
from .dense.model import BARRING_ROOM, DenseModel
from .sparse.convert import SparseForm, is_sparse
from .sparse.model import SparseModel
from .sparse.searchable import SPARSE_SEARCHES


class GuessedQap(QAP):
    guess: Array | None = None
    """Shares of the free facilities in the free locations, for the first relaxed start."""

    def warn_of_doubts(self) -> None:
        """SciPy's function has none."""


def model_of(problem: QAP, name: str | None) -> Model[Assignment]:
    """`name` is that of a form, or of a search that only one form has; None takes the best."""
    guess = problem.guess if isinstance(problem, GuessedQap) else None
    form = _sparse_form(problem, name)
    if form is not None and _may_overflow(problem, form):
        if not _may_be_dense(problem):
            raise InputError("a cost could overflow 64 bits; scale the matrices down")
        form = None
    return DenseModel(problem, guess) if form is None else SparseModel(problem, form, guess)


def _may_be_dense(problem: QAP) -> bool:
    if (
        problem.zones
        and problem.is_whole
        and BARRING_ROOM * problem.largest_number > SCALED_CEILING
    ):
        return False
    return max(problem.room, problem.shape[1]) <= MOST_FACILITIES


def _sparse_form(problem: QAP, name: str | None) -> SparseForm | None:
    if name is not None and (stored := SparseForm.named(name)):
        return stored
    flows, distances, (facilities, sites) = problem.flows, problem.distances, problem.shape
    locations, must = problem.room, not _may_be_dense(problem)
    asked = any(name == search.name() for search in SPARSE_SEARCHES)
    stays_dense = name in ("dense", *(search.name() for search in DenseModel.searches))
    if not (must or asked) and (stays_dense or locations <= MOST_POOLED):
        return None
    sparse_flows = must or asked or is_sparse(flows, locations)
    if isinstance(distances, Locations):
        return SparseForm(matching=False) if sparse_flows else None
    sparse_distances = is_sparse(distances, sites)
    if sparse_flows:
        is_matching = name in ("match", "jointmatch") if asked else sparse_distances
        return SparseForm(matching=sites > MOST_FACILITIES or is_matching)
    if sparse_distances and facilities == sites and problem.capacity is None and not problem.zones:
        return SparseForm(matching=False, turned=True)
    return None


def _may_overflow(problem: QAP, form: SparseForm) -> bool:
    """The sparse kernels add up a few costs before they subtract any."""
    flows, distances = values_of(problem.flows), values_of(problem.distances)
    if form.turned:
        flows, distances = distances, flows
    ceiling = max(total_magnitude(flows) * magnitude(distances), problem.largest_number)
    return problem.is_whole and ceiling > 2 * SCALED_CEILING
