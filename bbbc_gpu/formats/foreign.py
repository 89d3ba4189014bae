"""Names the formats that bbbc does not read, so that none is misread as one that it does."""

import re
from collections.abc import Collection

from ..errors import InputError
from ..text.document import Document

_AS_TABLE = "save its table as CSV or .xlsx"
_AS_EDGES = "save it as GraphML or as a list of edges"
_AS_FRAME = "save it as CSV, or load it as a data frame and pass that in Python"
_AS_ARRAYS = "save its matrices as .npz or CSV"
_BY_START = (
    (b"%PDF-", "a PDF document", _AS_TABLE),
    (b"PAR1", "a Parquet file", _AS_FRAME),
    (b"ARROW1", "an Arrow or Feather file", _AS_FRAME),
    (b"SQLite format 3", "an SQLite database", _AS_TABLE),
    (b"\0\1\0\0Standard ", "an Access database", _AS_TABLE),
    (b"\x89HDF", "an HDF5 file", _AS_ARRAYS),
    (b"MATLAB ", "a MATLAB file", _AS_ARRAYS),
    ((b"\x80\x03", b"\x80\x04", b"\x80\x05"), "a Python pickle", _AS_FRAME),
    ((b"\x89PNG", b"\xff\xd8\xff", b"GIF8"), "a picture", _AS_TABLE),
    ((b"7z\xbc\xaf", b"Rar!\x1a", b"\x28\xb5\x2f\xfd"), "a 7z, RAR or zstd archive", "unpack it"),
)
_BY_MEMBER = (
    ("word/document.xml", "a Word document"),
    ("ppt/presentation.xml", "a PowerPoint file"),
    ("Index/Document.iwa", "a file of Apple's Numbers"),
)
_BY_TEXT = (
    (r"\A\s*(?:strict\s+)?(?:di)?graph\b[^\n\[]*\{", "a graph in Graphviz's DOT", _AS_EDGES),
    (r"\A(?:[0-9]+(?: [^\n]*)?\n){2,}#\n[0-9]+ [0-9]+", "a graph in TGF", _AS_EDGES),
    (r"(?i)\A\s*dl[\s,]+n\s*=", "a graph in UCINET's DL", _AS_EDGES),
    (r"\ALEDA\.GRAPH|\A\s*\(tlp |\Anodedef>|\A>>(?:graph|sparse)6", "a graph", _AS_EDGES),
    (r"(?m)^(?:NODE_COORD_SECTION|EDGE_WEIGHT_TYPE)\b", "in TSPLIB's format", "see Permutation"),
    (r"(?m)^PRECEDENCE RELATIONS:", "a project in PSPLIB's format", "it is no job shop"),
    (r"(?m)^ROWS\n\s+N\s|^(?i:subject to)\s*$", "a model in MPS or LP", "bbbc takes instances"),
    (r"(?m)^p w?cnf ", "a formula in DIMACS CNF", "bbbc takes QAPs, shops and packings"),
    (
        r"(?m)^\s*(?:param\s+)?\w+\s*:?=\s*[\[0-9][^\n]*[;|]\s*$",
        "data of a modelling language",
        _AS_TABLE,
    ),
    (r"\A\s*0\nSECTION\n", "a DXF drawing", _AS_TABLE),
    (r"(?i)\A\s*<(?:!doctype html|html|table)", "a web page", _AS_TABLE),
    (
        r"\A\s*<\?xml(?![\s\S]*<(?:\w+:)?(?:graphml|gexf)\b)",
        "XML, and no GraphML or GEXF",
        _AS_TABLE,
    ),
)


def _refusal(what: str, advice: str) -> InputError:
    return InputError(f"is {what}, which bbbc does not read; {advice}")


def refuse_foreign_bytes(data: bytes, members: Collection[str]) -> None:
    for start, what, advice in _BY_START:
        if data.startswith(start):
            raise _refusal(what, advice)
    for member, what in _BY_MEMBER:
        if member in members:
            raise _refusal(what, _AS_TABLE)


def refuse_foreign(document: Document) -> None:
    top = document.text[:20_000]
    for pattern, what, advice in _BY_TEXT if any(map(str.isalpha, set(top))) or "#" in top else ():
        if re.search(pattern, top):
            raise _refusal(what, advice)
