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
from ..relaxed import relaxation
from ..relaxed.relaxation import EASY_ROUNDS, ROUNDS, Cooling, Relaxation, Relaxing
from .instance import MOST_POOLED, DenseInstance

WINDOW = 56  # facilities


@dataclass(frozen=True)
class Polish:
    """The population's own anneals would begin too hot to keep what the relaxation found."""

    parameters: dict[str, Any]
    share: float
    """Of the relaxation's work, for each team."""
    rounds: int
    """Of the relaxation, past which it gains nothing that the polish would not."""


UNIFORM = Polish({"search": "tabu", "tenure": 20, "parts": 1}, share=0.25, rounds=ROUNDS)
# The relaxation gets a structured instance right only in the large.
STRUCTURED = Polish(
    {"search": "anneal", "window": WINDOW, "rarity": 30, "parts": 1}, share=1.0, rounds=ROUNDS
)
# On many facilities it has that after a few rounds, and a descent mends more than an anneal does.
LARGE = Polish(UNIFORM.parameters | {"stall": 30}, share=2.0, rounds=12)


def polish_for(qap: DenseInstance) -> Polish:
    return UNIFORM if qap.is_uniform else LARGE if is_large_placing(qap) else STRUCTURED


def cooling_for(qap: DenseInstance) -> Cooling:
    return relaxation.WITHOUT_STRUCTURE if qap.is_uniform and not qap.maximized else Cooling()


def is_large_placing(qap: DenseInstance) -> bool:
    return qap.width > MOST_POOLED and not qap.maximized


def round_work(qap: DenseInstance) -> float:
    return relaxation.round_work(qap.locations, (qap.locations**2,) * 2, qap.terms)


@dataclass(frozen=True)
class DenseBuilds:
    context: Context
    relaxation: Relaxation
    as_row: Callable[[Array], Array]
    round_work: float
    polish: Polish
    cooling: Cooling

    def __call__(self, number: int, random: Random) -> Population:
        operators, parameters = self.context.operators, self.context.parameters
        asked = Relaxing.among(parameters.others).rounds
        p, rounds = self.relaxation.solve(
            number, asked or self.polish.rounds, self.cooling, random.branch(0)
        )
        start = self.context.note(operators.scored(self.as_row(p)[None]))
        # A relaxation that settles at once has found a planted matching, with nothing left to mend.
        # One with rounds of its own is itself the search, and what follows it stays close.
        if rounds <= EASY_ROUNDS or asked or not parameters.searches:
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
