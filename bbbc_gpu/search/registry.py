"""What a run needs to know of each kind of problem."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ..engine.settings import Settings
from ..generators import bpp
from ..problems.base import Problem
from .bpp import checks as bpp_checks
from .bpp import exhaustive as bpp_exhaustive
from .bpp import tidying
from .bpp.model import BinsModel
from .jssp import checks as jssp_checks
from .jssp import exhaustive as jssp_exhaustive
from .jssp import replanning
from .jssp.factory.model import FactoryModel
from .jssp.plain.model import ShopModel
from .model import Model, SelfCheck, SolutionT
from .permutation import model as permutation
from .qap import checks as qap_checks
from .qap import exhaustive as qap_exhaustive
from .qap import forms
from .qap.dense.model import DenseModel
from .qap.relaxed.relaxation import Relaxing


@dataclass(frozen=True)
class Searches:
    model: Callable[[Any, str | None], Model[Any]]
    """Of a problem. Where it has several, the name of a form or of a search picks one."""
    settings: Sequence[type[Settings]]
    """Of its searches and starts. Settings of one name have one default, in all problems."""
    self_checks: Callable[[], Iterable[SelfCheck]]
    """Together they must reach every kernel."""
    stand_in: Callable[[str], Problem[Any]]
    """For a search, a small instance on which it runs about as fast as on a large one."""
    is_tiny: Callable[[Any], bool]
    """Whether a moment's search finds all that there is to find."""
    optimum: Callable[[Any], Any] = lambda _: None
    """The best of all solutions, where they can all be tried in a moment."""
    from_previous: Callable[[Any], Any] = lambda _: None
    """A solution to start from, where the problem has a previous one."""
    polishing_seconds: Callable[[Any, float], float] = lambda *_: 0
    """Of a time limit, what is kept for the next."""
    polished: Callable[[Any, Any, float, float], Any] = lambda _, found, *__: found
    """A solution as good and easier to work from, within so many seconds of work and a deadline."""


SEARCHES = {
    "qap": Searches(
        forms.model_of,
        (*DenseModel.searches, Relaxing),
        qap_checks.self_checks,
        qap_checks.stand_in,
        is_tiny=lambda problem: problem.room <= 12,
        optimum=qap_exhaustive.optimum,
    ),
    "jssp": Searches(
        lambda shop, _: ShopModel(shop) if shop.conditions.is_plain else FactoryModel(shop),
        ShopModel.searches + FactoryModel.searches,
        jssp_checks.self_checks,
        jssp_checks.stand_in,
        is_tiny=lambda shop: len(shop.operations.machine) <= 36,
        optimum=jssp_exhaustive.optimum,
        from_previous=replanning.from_previous,
        polishing_seconds=replanning.undoing_seconds,
        polished=replanning.with_fewest_changes,
    ),
    "bpp": Searches(
        lambda problem, _: BinsModel(problem),
        BinsModel.searches,
        bpp_checks.self_checks,
        stand_in=lambda _: bpp.sample(3000, 1),
        is_tiny=lambda problem: len(problem.sizes) <= 20,
        optimum=bpp_exhaustive.optimum,
        polishing_seconds=tidying.tidying_seconds,
        polished=tidying.tidied,
    ),
    "permutation": Searches(
        lambda problem, _: permutation.PermutationModel(problem),
        permutation.PermutationModel.searches,
        permutation.self_checks,
        stand_in=permutation.stand_in,
        is_tiny=lambda problem: problem.n <= 6,
    ),
}


def model_of(problem: Problem[SolutionT], form: str | None = None) -> Model[SolutionT]:
    """`form` is the name of a form, or of a search that only one form has; None takes the best."""
    return SEARCHES[problem.kind].model(problem, form)
