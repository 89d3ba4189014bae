"""Scores a checkpoint's members anew, where a release rounds the instance's floats otherwise."""

from contextlib import closing
from dataclasses import replace
from typing import Any

from ...backends.cpu import one_core
from ...engine.operators import Operators
from ...engine.population import Member
from ...engine.state import State
from ...search.model import Model
from .saved import Saved


def rescored(saved: Saved, model: Model[Any]) -> Saved:
    if model.exact_cost(saved.best) is not None:  # nothing was rounded
        return saved
    with closing(one_core()) as host:
        operators = Operators(model, host)

        def member(old: Member) -> Member:
            return Member(old.row, operators.evaluate(old.row[None]).score(0))

        def state(old: State) -> State:
            return replace(
                old,
                centre_cost=None,
                midway=None,
                pool=tuple(sorted(map(member, old.pool), key=lambda entry: entry.score)),
                best=old.best and member(old.best),
                population=old.population and operators.evaluate(old.population.rows),
            )

        best = member(saved.best)
        if best.score == saved.best.score:
            return saved
        # The members of the history are gone, so its costs can only be brought to the new scale.
        scale = best.cost / saved.best.cost if saved.best.cost else 0
        history = [
            sample._replace(cost=best.cost + round(scale * (sample.cost - saved.best.cost)))
            for sample in saved.history
        ]
        migrants = [old and member(old) for old in saved.migrants]
        states = list(map(state, saved.states))
        return replace(saved, best=best, states=states, history=history, migrants=migrants)
