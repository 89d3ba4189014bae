"""A grid of numbers, perhaps with a title or with labels along its sides."""

import re

import numpy as np

from ....arrays import Array
from ....errors import InputError
from ....text.document import Document
from ....text.numbers import NUMBER, parse_numbers
from ....text.table import rows


def label_delimiter(document: Document) -> str | None:
    """The delimiter of a matrix with names along its sides, whose header has an empty corner."""
    found = re.search(r'^(?:"")?([,;\t])(?![,;\t\n])', document.text[:100_000], re.MULTILINE)
    return found[1] if found and not (found[1] == "\t" and len(document.shape)) else None


def grid_of(document: Document) -> Array:
    """All the rows of numbers in a file, which must be equally long."""
    if document.arrays:
        arrays = [load() for load in document.arrays.values()]
        if len(arrays) > 1 or arrays[0].ndim not in (2, 3) or not arrays[0].size:
            raise InputError("must hold one array, of shape (n, n) or (2, n, n)")
        return arrays[0].reshape(-1, arrays[0].shape[-1])
    if delimiter := label_delimiter(document):
        kept = {line: ";".join(row[1:]) for line, row in rows(document.text, delimiter) if row[0]}
        text = "\n".join(kept.get(line, "") for line in range(1, max(kept, default=0) + 1))
    else:  # the second matrix may have a title too
        text = re.sub(r"(?m)^[^\W\d][^\n]*$", _blank_if_title, document.text)
    numbers = parse_numbers(text, document.hints.decimal)
    width = int(numbers.counts[0])
    for row in np.flatnonzero(numbers.counts != width)[:1]:
        raise InputError(
            f"line {numbers.lines[row]}: {numbers.counts[row]} numbers in a row of {width}"
        )
    return numbers.values.reshape(-1, width)


def _blank_if_title(line: re.Match[str]) -> str:
    return line[0] if NUMBER.fullmatch(re.split(r"[,;\s]+", line[0].strip(",; \t"))[-1]) else ""
