"""Finds out how a list of edges is laid out: its comments, delimiter, header and columns."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import islice

from ...errors import InputError
from ...problems.qap.inputs import EDGE_COLUMNS, weight_among
from ...text.document import Document
from ...text.numbers import NUMBER
from ...text.rows import rows, trimmed
from ...text.tables.headings import Header, find_header, header_of

SAMPLED_LINES = 200
MOST_COLUMNS = 4  # without a header; the fourth is often a time
_PAIR_HEADING = re.compile(
    r"(node|vertex|gene|protein|id|user|name)[ _]?(id)?[ _]?[12ab]|u|v", re.I
)


@dataclass(frozen=True)
class EdgeText:
    text: str
    """With the lines where they were, but the comments blank."""
    header: Header
    """Its line is the last that holds no edge."""
    directed: bool


def edge_text(document: Document) -> EdgeText | None:
    """None if it does not look like a list of edges."""
    text = _plain(document.text)
    if header := find_header(document, EDGE_COLUMNS, text) or _spaced_header(document, text):
        is_settled = "weight" in document.hints.columns
        return EdgeText(text, header if is_settled else _with_weights(text, header), directed=True)
    for delimiter in (d for d in "\t;,| " if d in document.delimiters):
        sample = text[:50_000].replace("\t", " ") if delimiter == " " else text[:50_000]
        lines = [
            (line, trimmed(cells)) for line, cells in islice(rows(sample, delimiter), SAMPLED_LINES)
        ]
        widths = Counter(len(cells) for _, cells in lines if len(cells) > 1)
        if delimiter == "\t" and _mixes_tabs_and_spaces(lines):
            continue
        if 2 * widths.total() >= len(lines) > 0:
            width = max(widths, key=lambda width: (widths[width], width))
            if width > MOST_COLUMNS:
                return None
            text = text.replace("\t", " ") if delimiter == " " else text
            row = _last_title(text, lines), [""] * width
            chosen = {role: str(k + 1) for k, role in enumerate(EDGE_COLUMNS.roles[:width])}
            chosen |= document.hints.columns
            header = header_of(row, delimiter, EDGE_COLUMNS, chosen, titled=False)
            return EdgeText(text, header, directed=False)
    return None


def _mixes_tabs_and_spaces(lines: list[tuple[int, list[str]]]) -> bool:
    words = {len(" ".join(cells).split()) for _, cells in lines}
    return len(words) == 1 and len({len(cells) for _, cells in lines}) > 1


def _plain(text: str) -> str:
    """Without comments, and with the attributes that NetworkX writes as bare weights."""
    for mark in "#%":
        if mark in text:
            # Where names start with the mark, as hashtags do, a comment needs a space after it.
            in_names = re.search(rf"^[^#%\n][^\n]*[\t,;| ]{mark}\w", text, re.MULTILINE)
            start = rf"{mark}+(?!\S)" if in_names else mark
            text = re.sub(rf"(?m)^[ \t]*{start}.*", "", text)
            text = re.sub(rf"(?m)(?<=[0-9])[ \t]+{mark} [^\t,;|\n]*$", "", text)
    if re.search(r" \{(?:\}|')", text[:50_000]):
        text = re.sub(r"(?m) \{[^\n]*?'weight': ([^,}]+)[^\n]*$", r" \1", text)
        text = re.sub(r"(?m) \{[^\n]*\}$", " 1", text)
    return text


def _spaced_header(document: Document, text: str) -> Header | None:
    """Such as "from to kg", which the search for a table's header takes for prose."""
    for line, cells in islice(rows(text[:20_000], " "), 1):
        header = header_of((line, trimmed(cells)), " ", EDGE_COLUMNS, document.hints.columns)
        if header.width == 3 and (header.places.get("from"), header.places.get("to")) == (0, 1):
            return header
    return None


def _with_weights(text: str, header: Header) -> Header:
    lines = [cells for line, cells in rows(text[:50_000], header.delimiter) if line >= header.line]
    if "weight" in header.places or len(lines) < 2:
        return header
    numeric = {
        title: place
        for place, title in enumerate(lines[0])
        if place not in header.places.values() and any(_is_amount(row[place:]) for row in lines[1:])
    }
    try:
        title = weight_among(list(numeric))
    except InputError as error:
        raise InputError(f"line {header.line}: {error}") from None
    return (
        header
        if title is None
        else replace(header, candidates={**header.candidates, "weight": [numeric[title]]})
    )


def _is_amount(cells: list[str]) -> bool:
    return bool(cells and NUMBER.fullmatch(cells[0].replace(",", ".")))


def _last_title(text: str, lines: list[tuple[int, list[str]]]) -> int:
    """The last of the lines at the top that are plainly no edge, or 0."""
    titles = next(k for k, (_, cells) in enumerate(lines) if len(cells) > 1)
    numbered = [all(cell.isdecimal() for cell in cells[:2]) for _, cells in lines[titles:]]
    first = lines[titles][1]
    if numbered.count(False) < numbered.count(True) and all(numbered[numbered.index(True) :]):
        above = lines[titles : titles + numbered.index(True)]
        titles += len(above) * all(not any(map(str.isdecimal, cells[:2])) for _, cells in above)
    elif len(lines) > titles + 1:
        words_over_weights = _is_amount(lines[titles + 1][1][2:]) and not _is_amount(first[2:])
        heads_a_pair = all(map(_PAIR_HEADING.fullmatch, first[:2]))
        if heads_a_pair or (words_over_weights and len(first) > 2):
            titles += all(
                len(re.findall(rf"(?<!\w){re.escape(x)}(?!\w)", text)) == 1 for x in first[:2]
            )
    return lines[titles - 1][0] if titles else 0
