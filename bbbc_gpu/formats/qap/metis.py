"""METIS graphs: the counts of nodes and edges, and then a line of neighbours for each node."""

import re
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...problems.qap.matrix import MOST_ENTRIES, MOST_NODES, SparseMatrix, ranges
from ...text.document import Document
from ...text.numbers import Numbers, parse_numbers
from .matrix_market import without_comments

_HEADER = re.compile(
    r"(?:\s|%[^\n]*+)*+([0-9]{1,18})[ \t]+([0-9]{1,18})"  # after any comments
    r"(?:[ \t]+[01]{1,3}(?:[ \t]+[0-9]+)?)?[ \t]*(?:\n|$)"
)


def promised_counts(document: Document) -> tuple[int, int] | None:
    """The nodes and edges, if the file starts as one of METIS does."""
    header = _HEADER.match(document.text)
    return (int(header[1]), int(header[2])) if header else None


def read_metis(document: Document) -> SparseMatrix:
    if promised_counts(document) is None:
        raise InputError("must start with the numbers of nodes and edges, and perhaps a format")
    numbers = parse_numbers(without_comments(document.text), "point")
    nodes = numbers.count_at(0, "nodes", MOST_NODES)
    edges = numbers.count_at(1, "edges", MOST_ENTRIES)
    header = [*numbers.values[: numbers.counts[0]].astype(np.int64).tolist(), 0, 0]
    has_sizes, has_weights, weighted = map(int, f"{header[2]:03}")
    skipped, width = has_sizes + has_weights * max(header[3], 1), 1 + weighted
    if skipped:
        document.warn("the nodes' weights are left out: each node takes one location")

    owners, lines = _owners(document.text, numbers), numbers.lines[1:]
    lengths = numbers.counts[1:] - skipped
    if (faults := owners >= nodes).any():
        row = int(faults.argmax())
        raise InputError(f"line {lines[row]}: there are more than the {nodes:,} nodes promised")
    if (faults := (lengths < 0) | (lengths % width != 0)).any():
        row = int(faults.argmax())
        raise InputError(f"line {lines[row]}: a weight is missing")
    at = ranges(numbers.starts[1:-1] + skipped, lengths)[::width]
    others = numbers.values[at]
    if (faults := (others < 1) | (others > nodes) | (others % 1 != 0)).any():
        index = at[faults.argmax()]
        raise numbers.fault(index, f"node {numbers.values[index]:.15g} is not one of 1 to {nodes}")
    ends, others = owners.repeat(lengths // width), others.astype(np.int64) - 1
    weights = numbers.values[at + 1] if weighted else np.ones(len(at), np.int64)
    graph = SparseMatrix.of_entries((nodes, nodes), ends, others, weights)

    if not graph.is_symmetric:
        k = int((graph.between(ends, others) != graph.between(others, ends)).argmax())
        cause = f"node {ends[k] + 1} lists node {others[k] + 1}, which does not list it alike"
        raise numbers.fault(at[k], cause)
    if edges not in (len(at) // 2, listed := int((ends <= others).sum())):
        raise numbers.fault(1, f"{edges:,} edges are promised, but there are {listed:,}")
    return replace(graph, mirrored=True)


def _owners(text: str, numbers: Numbers) -> Array:
    """The node of each line of numbers. A blank line is a node without edges; a comment is none."""
    comments, line, at = [], 1, 0
    for comment in re.finditer(r"^[ \t]*%", text, re.MULTILINE) if "%" in text else ():
        line, at = line + text.count("\n", at, comment.start()), comment.start()
        comments.append(line)
    places = numbers.lines - np.searchsorted(comments, numbers.lines)
    return np.asarray(places[1:] - places[0] - 1)
