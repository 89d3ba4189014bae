"""Matrix Market, as coordinates or as an array."""

import re
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...problems.qap.matrix import MOST_ENTRIES, MOST_NODES, SparseMatrix
from ...problems.qap.problem import MOST_FACILITIES
from ...text.document import Document
from ...text.numbers import Numbers, parse_numbers

_BANNER = re.compile(r"\s*%+MatrixMarket(.*)", re.IGNORECASE)
_COMMENTED_SIZES = re.compile(r"(?:%.*\n)*?(%) *[0-9]+ +[0-9]+ +([0-9]{1,15}) *\n")
_WORDS = (
    ("matrix",),
    ("coordinate", "array"),
    ("real", "double", "integer", "unsigned-integer", "pattern"),
    ("general", "symmetric", "skew-symmetric"),
)


def is_matrix_market(document: Document) -> bool:
    return bool(_BANNER.match(document.text))


def without_comments(text: str) -> str:
    return re.sub(r"%.*", "", text) if "%" in text else text


def read_matrix_market(document: Document) -> Array | SparseMatrix:
    banner = _BANNER.match(document.text)
    words = banner[1].casefold().split() if banner else []
    if len(words) != len(_WORDS):
        raise InputError("line 1 must be like %%MatrixMarket matrix coordinate real general")
    for word, known in zip(words, _WORDS, strict=True):
        if word not in known:
            raise InputError(f"line 1: {word!r} is not one of {', '.join(known)}")
    _, storage, kind, symmetry = words
    text = document.text
    # Some collections have the line of sizes as a comment.
    if (sizes := _COMMENTED_SIZES.match(text)) and text.count("\n", sizes.end()) <= int(
        sizes[2]
    ) + 1:
        listed = len(re.findall(r"(?m)^[ \t]*[0-9]", text))
        text = text[: sizes.start(1)] + text[sizes.end(1) :] if listed == int(sizes[2]) else text
    numbers = parse_numbers(without_comments(text), document.hints.decimal)
    most = MOST_NODES if storage == "coordinate" else MOST_FACILITIES
    nodes = numbers.count_at(0, "rows", most)
    if numbers.count_at(1, "columns", MOST_NODES) != nodes:
        raise numbers.fault(
            1, f"the matrix must be square, but is {nodes} x {numbers.values[1]:.0f}"
        )
    if storage == "array":
        return _array(numbers, nodes, symmetry)
    return _coordinates(numbers, nodes, kind == "pattern", symmetry)


def node_numbers(numbers: Numbers, values: Array, nodes: int, first: int, stride: int) -> Array:
    """Nodes that the file counts from 1, counted from 0."""
    outside = (values < 1) | (values > nodes) | (values % 1 != 0)
    numbers.refuse(outside, first, f"node {{}} is not one of 1 to {nodes}", stride)
    return values.astype(np.int32) - 1


def _coordinates(numbers: Numbers, nodes: int, is_pattern: bool, symmetry: str) -> SparseMatrix:
    count, width = numbers.count_at(2, "entries", MOST_ENTRIES), 2 if is_pattern else 3
    if (faults := numbers.counts[1:] != width).any():
        row = 1 + int(faults.argmax())
        raise InputError(
            f"line {numbers.lines[row]}: an entry has {width} numbers, not {numbers.counts[row]}"
        )
    body = numbers.expect(3, width * count, f"{count:,} entries take").reshape(count, width)
    rows, columns = (node_numbers(numbers, body[:, k], nodes, 3 + k, width) for k in (0, 1))
    values = np.ones(count, np.int64) if is_pattern else body[:, 2]
    if symmetry == "general":
        matrix = SparseMatrix.of_entries((nodes, nodes), rows, columns, values)
    else:
        _refuse_mirrored(numbers, nodes, rows, columns, width)
        if symmetry == "symmetric":
            matrix = SparseMatrix.of_edges(nodes, rows, columns, values)
        else:
            both = np.append(rows, columns), np.append(columns, rows), np.append(values, -values)
            matrix = SparseMatrix.of_entries((nodes, nodes), *both)
    return replace(matrix, values=np.ones_like(matrix.values)) if is_pattern else matrix


def _refuse_mirrored(numbers: Numbers, nodes: int, rows: Array, columns: Array, width: int) -> None:
    """Such an edge could be meant once or twice."""
    above, below = rows < columns, rows > columns
    if above.any() and below.any():
        keys = np.minimum(rows, columns).astype(np.int64) * nodes + np.maximum(rows, columns)
        cause = "this entry is listed both ways, so the first line must say general"
        numbers.refuse(above & np.isin(keys, keys[below]), 3, cause, width)


def _array(numbers: Numbers, nodes: int, symmetry: str) -> Array:
    """Column by column, and of a symmetric matrix only the lower triangle."""
    what = f"a {nodes} x {nodes} matrix takes"
    if symmetry == "general":
        return numbers.expect(2, nodes * nodes, what).reshape(nodes, nodes).T
    skew = symmetry == "skew-symmetric"
    values = numbers.expect(2, nodes * (nodes + 1 - 2 * skew) // 2, what)
    matrix, (columns, rows) = np.zeros((nodes, nodes), values.dtype), np.triu_indices(nodes, skew)
    matrix[columns, rows] = -values if skew else values
    matrix[rows, columns] = values
    return matrix
