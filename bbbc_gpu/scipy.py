"""A replacement for `scipy.optimize.quadratic_assignment`, by a change of import."""

import time
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult, OptimizeWarning

from .arrays import Array
from .backends.random import Random
from .errors import InputError
from .problems.numbers import numeric_array
from .problems.qap.problem import QAP, Assignment
from .runs.options import Options
from .runs.solving import solve_since
from .search.qap.dense.recipes import LEAST_RELAXED
from .search.qap.forms import GuessedQap
from .search.qap.pairing import completed_greedily

__all__ = ["quadratic_assignment"]

_SCIPY_OPTIONS = {"maximize", "partial_match", "rng", "partial_guess", "P0"}
_IDLE_OPTIONS = {"shuffle_input", "maxiter", "tol"}
_OUR_OPTIONS = {"time_limit", "generations", "backend", "threads"}
# The default work, in seconds of two cores. Under the small size FAQ takes next to no time, and a
# better answer is worth a moment more.
SMALL_SIZE, SMALL_SECONDS = 500, 0.25
CUBE_SECONDS, MOST_SECONDS = 6e-11, 30.0


def quadratic_assignment(
    A: Any, B: Any, method: str = "faq", options: Mapping[str, Any] | None = None
) -> Any:
    """Minimise trace(A.T @ P @ B @ P.T), and return `col_ind`, `fun` and `nit` as SciPy does.

    Both of SciPy's methods run the same search. The options `maximize`, `partial_match`, `rng`,
    `P0` and `partial_guess` mean what they do there; `shuffle_input`, `maxiter` and `tol` are
    accepted and have no effect. `time_limit`, `generations`, `backend` and `threads` are those of
    `solve`. Without the first two it does a fixed amount of work, which grows with the size.
    Ctrl-C raises KeyboardInterrupt, as it does in SciPy.
    """
    started, options = time.monotonic(), dict(options or {})
    if method.lower() not in ("faq", "2opt"):
        raise InputError(f"method {method} must be in ['faq', '2opt']")
    if unknown := options.keys() - _SCIPY_OPTIONS - _IDLE_OPTIONS - _OUR_OPTIONS:
        warnings.warn(f"Unknown solver options: {', '.join(sorted(unknown))}", OptimizeWarning, 2)
    a, b = _matrix(A, "A"), _matrix(B, "B")
    if a.shape != b.shape:
        raise InputError("A and B must be of equal size")
    fixed = _pairs(options.get("partial_match"))
    problem = GuessedQap(a, b, fixed=fixed, maximize=options.get("maximize", False))
    seed = _seed(options.get("rng"))
    problem.guess = _shares(options.get("P0"), problem.shape[0] - len(problem.fixed))

    settings = {name: options[name] for name in _OUR_OPTIONS & options.keys()}
    if settings.get("time_limit") is None and settings.get("generations") is None:
        settings |= _default_work(problem.shape[0])
    starts = [_completed(problem, _pairs(options.get("partial_guess"))), _rounded(problem, seed)]
    best = max if problem.maximize else min
    initial = best(filter(None, starts), key=problem.cost, default=None)
    result = solve_since(
        started, problem, Options(seed=seed, defers_signals=False, **settings), initial
    )
    col_ind = np.array(result.solution.permutation, np.intp)
    return OptimizeResult(col_ind=col_ind, fun=np.array(result.cost)[()], nit=result.generations)


def _default_work(size: int) -> dict[str, Any]:
    """One relaxed start, which does what FAQ does, and then a search of about FAQ's length."""
    seconds = SMALL_SECONDS if size < SMALL_SIZE else min(CUBE_SECONDS * size**3, MOST_SECONDS)
    starts = {"builds": 1, "relaxed": size} if size >= LEAST_RELAXED else {}
    return {"work_seconds": seconds, "parameters": starts}


def _matrix(values: Any, name: str) -> Any:
    return values if hasattr(values, "tocoo") else np.atleast_2d(numeric_array(values, name))


def _shares(start: Any, size: int) -> Array | None:
    """P0 as a matrix. The search starts from the barycenter anyway, and from random points next."""
    if start is None or isinstance(start, str):
        if start not in (None, "barycenter", "randomized"):
            raise InputError("P0 must be 'barycenter', 'randomized' or a doubly stochastic matrix")
        return None
    shares = np.atleast_2d(numeric_array(start, "P0")).astype(np.float64)
    if shares.shape != (size, size):
        raise InputError(f"P0 must have shape {size, size}, without the partial match")
    if (shares < 0).any() or not all(np.allclose(shares.sum(axis), 1) for axis in (0, 1)):
        raise InputError("P0 must be doubly stochastic")
    return shares


def _rounded(problem: GuessedQap, seed: int) -> Assignment | None:
    """The assignment that P0 leans to, so that the result is never worse than a whole one."""
    if problem.guess is None:
        return None
    merits, size = (problem.guess * 2**20).astype(np.int32), problem.shape[0]
    corner = completed_greedily(
        merits, np.zeros(len(merits), np.int32), np.full(len(merits), -1), Random(seed)
    )
    free = np.setdiff1d(np.arange(size), list(problem.fixed))
    vacant = np.setdiff1d(np.arange(size), list(problem.fixed.values()))
    return _completed(problem, np.column_stack([free, vacant[corner]]))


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
    guessed = QAP(problem.flows, problem.distances, fixed=guess).fixed
    held = set(problem.fixed.values())
    places = {
        i: location for i, location in guessed.items() if location not in held
    } | problem.fixed
    free = iter(sorted(set(range(problem.shape[0])) - set(places.values())))
    return Assignment([places[i] if i in places else next(free) for i in range(problem.shape[0])])
