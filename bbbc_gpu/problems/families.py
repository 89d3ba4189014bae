"""The three problems. Each is a folder whose `family` module holds a `FAMILY`."""

from .bpp.family import FAMILY as BIN_PACKING
from .jssp.family import FAMILY as JOB_SHOP
from .qap.family import FAMILY as QAP
from .spec import Family

_FAMILIES = {"qap": QAP, "jssp": JOB_SHOP, "bpp": BIN_PACKING}
KINDS = tuple(_FAMILIES)


def family(kind: str) -> Family:
    return _FAMILIES[kind]
