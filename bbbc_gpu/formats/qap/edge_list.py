"""Lists of edges: two nodes a line, by name or number, and perhaps a weight."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...problems.qap.edges import are_mutual, choose_columns, mirrored
from ...problems.qap.inputs import SAMPLED_ROWS, numbered
from ...problems.qap.matrix import MOST_ENTRIES, SparseMatrix, run_starts
from ...text.document import Document
from ...text.numbers import parse_numbers
from ...text.tables.accounting import give_account
from ...text.tables.table import Table
from ...text.tables.totals import is_total, labelled_totals, leave_totals_out
from ...text.words import mentions
from .edge_header import EdgeText, edge_text

_WHOLE_NUMBER = re.compile(r"0|[1-9][0-9]{0,14}")


@dataclass(frozen=True)
class _Listed:
    names: list[Hashable]
    ends: Array
    others: Array
    weights: Array
    lines: Array
    are_mutual: Array | None = None


def read_edges(document: Document) -> SparseMatrix:
    found = edge_text(document)
    if found is None:
        raise InputError("does not have two nodes, and perhaps a weight, on each line")
    found, stated = _without_counts(document, found), document.hints.directed
    edges = _of_numbers(document, found) or _of_names(document, found)
    if mentions("bipartite", found.comments):
        document.remark("it is bipartite, so its two columns number different nodes")
        edges = _two_sided(edges)
    is_directed = found.has_ends or _says_directed(found.comments)
    if is_directed and not found.has_ends and stated is None:
        document.remark("its edges are directed, as a comment says")
    entries = edges.ends, edges.others, edges.weights
    if edges.are_mutual is not None and stated is None:
        entries, is_directed = mirrored(*entries, edges.are_mutual), True
    listed = SparseMatrix.of_entries((len(edges.names),) * 2, *entries)
    if not found.has_ends and len(listed.values) < np.count_nonzero(edges.weights):
        _warn_of_repeats(document, edges)
    is_directed = is_directed if stated is None else stated
    graph = listed if is_directed else _undirected(document, listed, edges)
    return replace(graph, names=edges.names)


def _says_directed(comments: str) -> bool:
    return mentions("directed", comments) and not mentions("undirected", comments)


def _two_sided(edges: _Listed) -> _Listed:
    (firsts, ends), (seconds, others) = (
        np.unique(nodes, return_inverse=True) for nodes in (edges.ends, edges.others)
    )
    sides = ("left", firsts), ("right", seconds)
    names: list[Hashable] = [
        f"{side} {edges.names[k]}" for side, own in sides for k in own.tolist()
    ]
    return replace(edges, names=names, ends=ends, others=others + len(firsts))


def _without_counts(document: Document, found: EdgeText) -> EdgeText:
    """Takes off a first line that gives the numbers of nodes and of edges."""
    header, body = found.header, _body(found)
    first = re.match(
        r"\s*([0-9]{1,15})[ \t,;]+([0-9]{1,15})(?:[ \t,;]+([0-9]{1,15}))?[ \t,;]*\n", body
    )
    if header.titled or first is None or (first[3] and first[1] != first[2]):
        return found
    rest, nodes, edges = body[first.end() :], int(first[1]), int(first[3] or first[2])
    if not 0 < edges <= rest.count("\n") + 1 or edges != len(
        re.findall(r"(?m)^[ \t]*[^\s,;]", rest)
    ):
        return found
    ends = re.findall(r"(?m)^[ \t]*([0-9]{1,15})[ \t,;]+([0-9]{1,15})\b", rest)
    seen = np.unique(np.array(ends).astype(np.int64))
    # Were the line an edge, it would add a node, or else these would not be just so many.
    if len(ends) != edges or seen[-1] > nodes or len(seen) > nodes or 2 * len(seen) <= nodes:
        return found
    line = header.line + body.count("\n", 0, first.end())
    if edges <= nodes:
        document.warn(f"line {line} is read as the numbers of nodes and edges")
    return replace(found, header=replace(header, line=line))


def _body(found: EdgeText) -> str:
    return "".join(found.text.split("\n", found.header.line)[found.header.line :])


def _of_numbers(document: Document, found: EdgeText) -> _Listed | None:
    """The quick way, for nodes that are plain whole numbers. Anything odd takes the other."""
    header, body = found.header, _body(found)
    delimiter = header.delimiter
    if not body.isascii() or body.encode().translate(None, f"0123456789\n .-{delimiter}".encode()):
        return None
    if delimiter != " " and (" " in body or ("." in body and delimiter == ";")):
        return None
    body = body.replace(delimiter, " ")
    if not body.strip() or re.search(r"[ \n]0[0-9]", f" {body}"):  # 007 is a name
        return None
    numbers = parse_numbers(body, "point", header.line + 1)
    if (numbers.counts != header.width).any():
        return None
    grid = numbers.values.reshape(-1, header.width)
    sides = grid[:, [header.places["from"], header.places["to"]]]
    if sides.min() < 0 or sides.max() >= 10**15 or (sides.dtype.kind == "f" and (sides % 1).any()):
        return None
    names, nodes = np.unique(sides.astype(np.int64), return_inverse=True)
    # The columns get their roles from some rows, which include the least and the most of each.
    every = np.arange(0, len(grid), len(grid) // SAMPLED_ROWS + 1)
    some = np.unique(np.concatenate([every, grid.argmin(axis=0), grid.argmax(axis=0)]))
    cells = [[f"{x:.15g}" for x in column] for column in grid[some].T.tolist()]
    table = Table(document, header, numbers.lines[some].tolist(), cells)
    choose_columns(table)
    give_account(table)
    weights = grid[:, table.places["weight"]] if "weight" in table else np.ones(len(grid), np.int64)
    ends, others = nodes.reshape(-1, 2).T
    return _Listed(names.tolist(), ends, others, weights, numbers.lines)


def _of_names(document: Document, found: EdgeText) -> _Listed:
    table = Table.read(document, found.header, MOST_ENTRIES, found.text)
    table.use_required()
    if found.header.titled:
        sides = [table.columns[table.places[end]] for end in ("from", "to")]
        totals = labelled_totals(table)
        leave_totals_out(
            table, [row for row in totals if all(not s[row] or is_total(s[row]) for s in sides)]
        )
    for end in ("from", "to"):
        missing = np.array([not name for name in table.texts(end, required=False)])
        table.refuse(missing, end, "an edge needs two nodes")
    choose_columns(table)
    give_account(table)
    ends, others = table.texts("from"), table.texts("to")
    table.warn_of_spellings("node", ends + others)
    texts = list(dict.fromkeys(end for pair in zip(ends, others, strict=True) for end in pair))
    names: list[Hashable] = list(texts)
    if all(map(_WHOLE_NUMBER.fullmatch, texts)):
        texts.sort(key=int)
        names = list(map(int, texts))
    elif not found.header.titled and not found.header.line:
        _warn_if_header(document, ends, others, table.lines)
    weights = table.numbers("weight") if "weight" in table else np.ones(len(ends), np.int64)
    return _Listed(
        names, *numbered(texts, ends, others), weights, np.array(table.lines), are_mutual(table)
    )


def _warn_if_header(
    document: Document, ends: list[str], others: list[str], lines: list[int]
) -> None:
    """A header in unknown words would be an edge whose two nodes have no other."""
    if len(ends) > 2 and {ends[0], others[0]}.isdisjoint(chain(ends[1:], others[1:])):
        document.warn(
            f"line {lines[0]} is read as an edge; if it is a header, make it from, to (for directed"
            " edges) or remove it"
        )


def _warn_of_repeats(document: Document, edges: _Listed) -> None:
    keys = edges.ends.astype(np.int64) * len(edges.names) + edges.others
    order = keys.argsort(kind="stable")
    repeats = np.delete(order, run_starts(keys[order]))
    cause = f"{len(repeats):,} edges are listed again, and add up; the first is here"
    if len(repeats):
        document.warn(f"line {edges.lines[repeats.min()]}: {cause}")


def _undirected(document: Document, listed: SparseMatrix, edges: _Listed) -> SparseMatrix:
    """An edge that is listed both ways counts once, unless the two weights ever differ."""
    back = listed.between(listed.columns, listed.rows)
    differs = (back != 0) & (back != listed.values)
    if differs.any():
        k = int(differs.argmax())
        line = edges.lines[(edges.ends == listed.rows[k]) & (edges.others == listed.columns[k])][0]
        document.warn(
            f"line {line}: this edge has another weight the other way, so both directions of all"
            " edges are added up; give --directed to keep them apart"
        )
    else:
        listed = listed.where((back == 0) | (listed.rows <= listed.columns))
    return SparseMatrix.of_edges(len(listed), listed.rows, listed.columns, listed.values)
