"""The three problems. Each is a folder whose `family` module holds a `FAMILY`."""

from typing import TypeVar

from ..engine.model import Model
from .base import Problem
from .bpp.family import FAMILY as BIN_PACKING
from .jssp.family import FAMILY as JOB_SHOP
from .qap.family import FAMILY as QAP
from .spec import Family

SolutionT = TypeVar("SolutionT")
_FAMILIES = {"qap": QAP, "jssp": JOB_SHOP, "bpp": BIN_PACKING}
KINDS = tuple(_FAMILIES)


def family(kind: str) -> Family:
    return _FAMILIES[kind]


def model_of(problem: Problem[SolutionT], form: str | None = None) -> Model[SolutionT]:
    """`form` is the name of a form, or of a search that only one form has; None takes the best."""
    return family(problem.kind).model(problem, form)
