"""The format of each kind of problem."""

from .bpp.format import FORMAT as BIN_PACKING
from .jssp.format import FORMAT as JOB_SHOP
from .qap.format import FORMAT as QAP

FORMATS = {"qap": QAP, "jssp": JOB_SHOP, "bpp": BIN_PACKING}
