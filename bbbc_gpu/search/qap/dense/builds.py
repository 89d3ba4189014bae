"""The strong start of a dense QAP: the relaxation, and then a search that stays close to it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....arrays import Array
from ....backends.random import Random
from ....engine.context import Context
from ....engine.improve import LocalSearch
from ....engine.population import Population
from ....engine.searchable import Builder
from ..relaxed.relaxation import EASY_ROUNDS, ROUNDS, Relaxation


@dataclass(frozen=True)
class Polish:
    """The population's own anneals would begin too hot to keep what the relaxation found."""

    parameters: dict[str, Any]
    share: float
    """Of the relaxation's work, for each team."""
    rounds: int
    """Of the relaxation, past which it gains nothing that the polish would not."""


UNIFORM = Polish({"search": "tabu", "tenure": 20, "parts": 1}, share=0.25, rounds=ROUNDS)
# The relaxation only gets the coarse layout of a structured instance right.
STRUCTURED = Polish(
    {"search": "anneal", "window": 56, "rarity": 30, "parts": 1}, share=1.0, rounds=ROUNDS
)
# On a large layout it has that after a few rounds, and a descent mends more than an anneal does.
LARGE_LAYOUT = Polish(UNIFORM.parameters | {"stall": 30}, share=2.0, rounds=12)


@dataclass(frozen=True)
class DenseBuilds:
    context: Context
    relaxation: Relaxation
    as_row: Callable[[Array], Array]
    round_work: float
    polish: Polish

    def __call__(self, number: int, random: Random) -> Population:
        operators, parameters = self.context.operators, self.context.parameters
        p, rounds = self.relaxation.solve(number, self.polish.rounds, random.branch(0))
        start = self.context.note(operators.scored(self.as_row(p)[None]))
        # A relaxation that settles at once has found a planted matching, with nothing left to mend.
        if rounds <= EASY_ROUNDS or not parameters.searches:
            return start
        cool = parameters.updated(self.polish.parameters)
        search = LocalSearch(replace(self.context, parameters=cool), cool.search)
        copies = operators.take(start, np.zeros(min(parameters.breadth, 2), np.int64))
        whole = parameters.build_effort or self.polish.share * self.polish.rounds * self.round_work
        return search.search(copies, int(whole * rounds / self.polish.rounds), random.branch(1))


def with_given_rows(context: Context, rows: list[Array], others: Builder | None) -> Builder:
    """The first start also has these members."""

    def build(number: int, random: Random) -> Population | None:
        operators = context.operators
        if number:
            return others(number, random) if others else None
        given = context.note(operators.evaluate(operators.backend.upload(np.array(rows, np.int32))))
        built = others(number, random) if others else None
        return operators.join(given, built) if built else given

    return build
