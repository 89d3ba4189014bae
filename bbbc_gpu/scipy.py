"""A replacement for `scipy.optimize.quadratic_assignment`, by a change of import."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from .errors import InputError
from .problems.numbers import numeric_array
from .problems.qap.problem import QAP, Assignment
from .solver import solve

__all__ = ["quadratic_assignment"]

_SCIPY_OPTIONS = {
    "maximize",
    "partial_match",
    "rng",
    "partial_guess",
    "P0",
    "shuffle_input",
    "maxiter",
    "tol",
}
_OUR_OPTIONS = {"time_limit", "generations", "backend", "threads"}


def quadratic_assignment(
    A: Any, B: Any, method: str = "faq", options: Mapping[str, Any] | None = None
) -> Any:
    """Minimise trace(A.T @ P @ B @ P.T), and return `col_ind`, `fun` and `nit` as SciPy does.

    Both of SciPy's methods run the same search. The options `maximize`, `partial_match`, `rng` and
    `partial_guess` mean what they do there; `P0`, `shuffle_input`, `maxiter` and `tol` are accepted
    and have no effect. `time_limit`, `generations`, `backend` and `threads` are those of `solve`.
    The time limit defaults to n^2 / 5000 seconds, from 0.05 to 30.
    """
    options = dict(options or {})
    if method.lower() not in ("faq", "2opt"):
        raise InputError(f"method {method} must be in ['faq', '2opt']")
    result_type, warning_type = _scipy_types()
    if unknown := options.keys() - _SCIPY_OPTIONS - _OUR_OPTIONS:
        warnings.warn(f"Unknown solver options: {', '.join(sorted(unknown))}", warning_type, 2)
    a, b = (np.atleast_2d(numeric_array(m, name)) for m, name in ((A, "A"), (B, "B")))
    if a.shape != b.shape:
        raise InputError("A and B must be of equal size")
    fixed = _pairs(options.get("partial_match"))
    original = QAP(a, b, fixed=fixed)
    problem = original
    if options.get("maximize"):
        problem = QAP(-a.astype(np.result_type(a, np.int64)), b, fixed=fixed)

    settings = {name: options[name] for name in _OUR_OPTIONS & options.keys()}
    if settings.get("time_limit") is None and settings.get("generations") is None:
        settings["time_limit"] = min(max(len(a) ** 2 / 5000, 0.05), 30)
    initial = _completed(problem, _pairs(options.get("partial_guess")))
    result = solve(problem, seed=_seed(options.get("rng")), initial=initial, **settings)
    col_ind = np.array(result.solution.permutation, np.intp)
    fun = original.cost(result.solution)
    return result_type(col_ind=col_ind, fun=np.array(fun)[()], nit=result.generations)


def _pairs(pairs: Any) -> Any:
    return None if pairs is None else np.atleast_2d(numeric_array(pairs, "a partial match"))


def _seed(rng: Any) -> int:
    if rng is None or isinstance(rng, np.random.RandomState):
        legacy: Any = rng or np.random  # SciPy too falls back on the global state
        return int(legacy.randint(2**31 - 1))
    return int(np.random.default_rng(rng).integers(2**31 - 1))


def _completed(problem: QAP, guess: Any) -> Assignment | None:
    if guess is None or not guess.size:
        return None
    guessed, held = QAP(problem.a, problem.b, fixed=guess).fixed, set(problem.fixed.values())
    places = {
        i: location for i, location in guessed.items() if location not in held
    } | problem.fixed
    free = iter(sorted(set(range(len(problem.a))) - set(places.values())))
    return Assignment([places[i] if i in places else next(free) for i in range(len(problem.a))])


class _PlainResult(dict[str, Any]):
    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


def _scipy_types() -> tuple[Any, Any]:
    try:
        from scipy.optimize import OptimizeResult, OptimizeWarning
    except ImportError:
        return _PlainResult, UserWarning
    return OptimizeResult, OptimizeWarning
