"""The layouts in which QAP instances come."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...problems.qap.inputs import Labelled
from ...problems.qap.problem import MOST_FACILITIES, QAP
from ...text.document import Document
from ...text.tables.charts import split_charts
from ...text.words import mentions
from ..spec import CERTAIN, LIKELY, POSSIBLE, UNLIKE, Instances, Layout, only
from .dense import has_labelled_chart, squares_of, warn_of_table
from .triangles import as_distances, warn_of_margins

FIRST_NAMES = ("a", "flow", "flows", "f", "arr_0")
SECOND_NAMES = ("b", "distance", "distances", "dist", "d", "arr_1")
LARGEST_GUESS = 2**20  # characters; a larger file must show from its top that it holds charts


def _like_qaplib(document: Document) -> int:
    shape = document.shape
    if not len(shape):
        return UNLIKE
    values = document.numbers.values
    n = values[0]
    # A square job shop holds as many numbers as a QAP, but not on a diagonal of zeros.
    if 2 <= shape[0] <= 6 and values[1] == n and 0 < n < len(values):
        diagonal = values[shape[0] :: int(n) + 1][: int(n)]
        if diagonal.any() or n == 1:
            return UNLIKE
    in_rows = len(shape) > 1 and (shape[1] == n or (shape[0] == 1 and shape[1] > 1))
    return (
        LIKELY if in_rows else POSSIBLE if math.sqrt(shape.sum()) > n or shape[0] == 1 else UNLIKE
    )


def _read_qaplib(document: Document) -> Instances:
    numbers = document.numbers
    n = numbers.count_at(0, "facilities", MOST_FACILITIES)
    header = int(numbers.counts[0])
    # The first line may carry an optimum or a bound, or run straight on into the first matrix.
    runs_on = len(numbers.counts) == 1 or (header > 3 and len(numbers.values) == 1 + 2 * n * n)
    if not n:
        raise numbers.fault(0, "the number of facilities is 0")
    first = 1 if runs_on or header > 8 else header
    is_alone = (
        numbers.counts[-1] == 1 < numbers.counts[1:-1].min(initial=2) and len(numbers.counts) > 3
    )
    if is_alone and len(numbers.values) == first + 2 * n * n + 1:
        document.remark("the number after the matrices is left out, as a known cost")
        numbers = replace(numbers, values=numbers.values[:-1])
    values = numbers.expect(first, 2 * n * n, f"two {n} x {n} matrices take")
    return only(QAP(*_as_narrow(values).reshape(2, n, n)))


def _as_narrow(values: Array) -> Array:
    if values.dtype.kind == "i" and values.min() > -(2**31) and values.max() < 2**31:
        return values.astype(np.int32)
    return values


def _like_matrices(document: Document) -> int:
    if document.arrays:
        return CERTAIN
    shape = document.shape
    if len(shape) > 1 and shape[0] == shape[1] > 1:
        return LIKELY if shape[0] > 3 else POSSIBLE
    if has_labelled_chart(document):
        return LIKELY
    if len(shape) or document.is_json or len(document.text) > LARGEST_GUESS:
        return UNLIKE
    with suppress(InputError):  # titles or blanks may be all that keeps the numbers from parsing
        charts = split_charts(document).charts
        is_pair = len(charts) == 2 and all(
            1 < len(c.body) <= len(c.body[-1][1]) + 1 for c in charts
        )
        is_stack = len(charts) == 1 and 3 < len(charts[0].body) == 2 * len(charts[0].body[0][1])
        return POSSIBLE if is_pair or is_stack else UNLIKE
    return UNLIKE


def _read_matrices(document: Document) -> Instances:
    if len(document.arrays) > 1:
        arrays = {name.casefold(): load for name, load in document.arrays.items()}
        linear = arrays.pop("linear", None)
        pair = [
            next((n for n in names if n in arrays), "") for names in (FIRST_NAMES, SECOND_NAMES)
        ]
        if not all(pair) and len(arrays) != 2:
            raise InputError(f"must hold two matrices, best named a and b, but has {list(arrays)}")
        for name in arrays.keys() - set(pair if all(pair) else arrays):
            document.account.others_left_out.append(name)
            if name not in map(str.casefold, document.hints.ignored):
                document.warn(f"the array {name!r} is left out; --ignore {name} confirms that")
        a, b = (arrays[name]() for name in (pair if all(pair) else arrays))
        return only(QAP(a, b, linear=linear() if linear else None))
    squares = squares_of(document)
    if len(squares) != 2:
        hint = "; give the second with --distances" * (len(squares) == 1)
        raise InputError(f"holds {len(squares)} of the two matrices of a QAP{hint}")
    for square in squares:
        warn_of_margins(document, square)
        warn_of_table(document, square)
    flows, distances = squares
    if len(flows.values) > len(distances.values):
        document.remark("the first matrix is the larger, and is taken for the locations")
        flows, distances = distances, flows
    if mentions("distance", flows.title) and not mentions("distance", distances.title):
        flows = as_distances(document, flows, distances.values)
    else:
        distances = as_distances(document, distances, flows.values)
    return only(QAP(*(Labelled(square.values, square.names) for square in (flows, distances))))


LAYOUTS = (
    Layout("qaplib", "a QAP in QAPLIB's layout", _like_qaplib, _read_qaplib),
    Layout("matrices", "the two matrices of a QAP", _like_matrices, _read_matrices),
)
