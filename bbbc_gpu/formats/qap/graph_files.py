"""Graphs in the formats of other tools: those that NetworkX reads, and DIMACS."""

import io
import json
import re
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from ...errors import InputError
from ...problems.qap.edges import COLUMNS
from ...problems.qap.inputs import from_networkx
from ...problems.qap.matrix import MOST_NODES, SparseMatrix
from ...text.decoding import quoted
from ...text.document import Document
from ...text.numbers import parse_numbers
from ...text.origin import Column
from .matrix_market import node_numbers

SIGNS = {
    "graphml": ("GraphML", r"<(?:\w+:)?graphml\b"),
    "gexf": ("GEXF", r"<(?:\w+:)?gexf\b"),
    "gml": ("GML", r"(?m)^\s*graph\s*\["),
    "pajek": ("Pajek", r"(?im)^\*vertices\s+[0-9]"),
    "node-link": ("node-link JSON", r'\A\s*\{(?=[\s\S]*"(?:nodes|links|edges)"\s*:\s*\[)'),
    "dimacs": ("DIMACS", r"(?m)^p +[a-z]+ +[0-9]+ +[0-9]+ *$"),
}


def layout_by_sign(document: Document) -> str | None:
    top = document.text[:20_000]
    return next((name for name, (_, sign) in SIGNS.items() if re.search(sign, top)), None)


def read_with_networkx(document: Document, layout: str) -> SparseMatrix:
    try:
        graph = _parsed(document.text, layout)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # its parsers let errors of every kind through
        raise InputError(f"is not valid ({str(error)[:200] or type(error).__name__})") from None
    if document.hints.directed is False:
        graph = graph.to_undirected()
    matrix = from_networkx(graph, "the graph", _weight(document, graph))
    # Labels are the better names, if they tell the nodes apart.
    labels = [about.get("label", about.get("name")) for _, about in graph.nodes(data=True)]
    are_names = all(isinstance(x, str) and x for x in labels) and len(set(labels)) == len(labels)
    return replace(matrix, names=labels) if are_names and layout != "pajek" else matrix


def _parsed(text: str, layout: str) -> Any:
    import networkx as nx

    if layout == "node-link":
        content = json.loads(text)
        return nx.node_link_graph(content, edges="links" if "links" in content else "edges")
    if layout == "gml":  # parallel edges are an error there, unless the graph says that it has them
        is_said = re.search(r"\bmultigraph\s", text)
        text = text if is_said else re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
        return nx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label=None)
    if layout == "pajek":
        return _pajek(text)
    xml = io.BytesIO(re.sub(r"\A\s*<\?xml[^>]*>", "", text).encode())  # it is decoded already
    if layout == "graphml":
        graph = nx.read_graphml(xml)
        for *_, about in graph.edges(data=True):
            about |= graph.graph.get("edge_default", {}) | about
        return graph
    # NetworkX knows two versions of GEXF, and the others differ in nothing that is needed here.
    known = re.sub(rb"http://(?:www\.)?gexf\.net/1\.3", b"http://www.gexf.net/1.2draft", xml.read())
    return nx.read_gexf(io.BytesIO(known))


def _pajek(text: str) -> Any:
    """NetworkX needs every vertex listed, and misreads a file with both arcs and edges."""
    import networkx as nx

    head, *sections = re.split(r"(?im)^(?=\*(?:arcs|edges|matrix))", re.sub(r"(?m)^%.*", "", text))
    found = re.search(r"(?im)^\*vertices\s+([0-9]{1,9}).*", head)
    assert found is not None
    if (count := int(found[1])) > min(MOST_NODES, 1000 + len(text)):
        raise InputError(f"promises {count:,} vertices, which is over the limit for its size")
    listed = {
        line.split()[0]: line for line in head[found.end() :].split("\n") if len(line.split()) > 1
    }
    vertices = [
        f"*vertices {count}",
        *(listed.get(str(k), f"{k} {k}") for k in range(1, count + 1)),
    ]
    if any(section.split()[0].casefold().endswith("list") for section in sections):
        raise InputError(
            "has lists of neighbours, which are not read; save it with *Edges or *Arcs"
        )
    parts = [
        nx.parse_pajek([*vertices, *filter(str.strip, section.split("\n"))])
        for section in sections
        if len(section.strip().split("\n")) > 1
    ] or [nx.parse_pajek(vertices)]
    if len(parts[0]) != count:
        raise InputError("has two vertices with the same label")
    is_directed = any(part.is_directed() for part in parts)
    graph = nx.MultiDiGraph() if is_directed else nx.MultiGraph()
    graph.add_nodes_from(parts[0])
    for part in parts:
        graph.add_edges_from((part.to_directed() if is_directed else part).edges(data=True))
    return graph


def _weight(document: Document, graph: Any) -> str:
    """The attribute that holds the weights. All others that vary are accounted for."""
    numbers: dict[str, set[Real]] = {}
    for *_, about in graph.edges(data=True):
        for name, value in about.items():
            if isinstance(value, Real) and not COLUMNS.is_note(name):
                numbers.setdefault(name, set()).add(value)
    account, hints = document.account, document.hints
    account.roles += ("weight",)
    names = [name for name in numbers if name not in hints.ignored]
    named = [name for name in names if COLUMNS.role(name) == "weight"]
    unknown = [name for name in names if not COLUMNS.role(name)]
    weight = hints.columns.get("weight", [*named, *unknown * (len(unknown) == 1), ""][0])
    if weight and weight not in numbers:
        raise InputError(f"its edges have no numbers called {quoted(weight)}, but {list(numbers)}")
    for name, values in numbers.items():
        role = "weight" if name == weight else None
        account.table.append(Column(name, role, example=str(min(values)), name=name))
        if name in names and name != weight and len(values) > 1 and "weight" not in hints.columns:
            document.warn(
                f"the edges' {quoted(name)} is left out; --column weight={quoted(name)} makes it"
                f" their weight, and --ignore {quoted(name)} confirms that"
            )
    return weight


def read_dimacs(document: Document) -> SparseMatrix:
    """Lines of `e` are edges, and those of `a` are arcs."""
    text = re.sub(r"(?m)^c(?: .*)?$", "", document.text)
    if odd := re.search(r"(?m)^(?![pea] |\s*$).*", text):
        line = 1 + text.count("\n", 0, odd.start())
        raise InputError(f"line {line}: {quoted(odd[0])} is no edge or arc")
    numbers = parse_numbers(re.sub(r"(?m)^(?:p +[a-z]+|[ea]) ", "", text), "point")
    nodes, width = numbers.count_at(0, "nodes", MOST_NODES), int(numbers.counts[-1])
    if width > 3 or (numbers.counts[1:] != width).any():
        raise InputError("each edge must have two nodes, and all or none a weight")
    body = numbers.values[2:].reshape(-1, width)
    ends, others = (node_numbers(numbers, body[:, k], nodes, 2 + k, width) for k in (0, 1))
    weights = body[:, 2] if width == 3 else np.ones(len(body), np.int64)
    if re.search(r"(?m)^a ", text):
        return SparseMatrix.of_entries((nodes, nodes), ends, others, weights)
    # Many such files list each edge both ways.
    keys = np.minimum(ends, others).astype(np.int64) * nodes + np.maximum(ends, others)
    once = np.unique(keys, return_index=True)[1]
    return SparseMatrix.of_edges(nodes, ends[once], others[once], weights[once])
