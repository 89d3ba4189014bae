"""Finds out how a list of edges is laid out: its comments, delimiter, header and columns."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import combinations, islice

from ...problems.qap.edges import COLUMNS
from ...text.amounts import looks_like_amount
from ...text.cells import ERROR
from ...text.document import Document
from ...text.rows import Row, rows, trimmed
from ...text.tables.headings import Header, find_header, header_of
from ...text.words import all_words

SAMPLED_LINES = 200
MOST_COLUMNS = 4  # without a header; the fourth is often a time
_PAIRS = ("1", "2"), ("a", "b"), ("u", "v"), ("i", "j"), ("0", "1"), ("left", "right")


@dataclass(frozen=True)
class EdgeText:
    text: str
    """With the lines where they were, but the comments blank."""
    header: Header
    """Its line is the last that holds no edge."""
    has_ends: bool = False
    """Whether a header says which end an edge is from."""
    comments: str = ""


def edge_text(document: Document) -> EdgeText | None:
    """None if it does not look like a list of edges."""
    text, hints = _plain(document), document.hints
    header = find_header(document, COLUMNS, text) or _spaced_header(document, text)
    if header and not _is_an_edge(header, text):
        return EdgeText(text, header, has_ends=True)
    comments = re.findall(r"(?m)^[#%]+(.*)", document.text[:5000])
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
            text = text.replace("\t", " ") if delimiter == " " else text
            last = _last_title(text, lines)
            titles = [cells for line, cells in lines if line == last]
            titles += [one.split(delimiter.strip() or None) for one in comments[-1:]]
            headings = next((own for own in titles if len(own) == width and _ends(own)), None)
            is_titled = headings is not None or (bool(last) and len(titles[0]) == width > 2)
            if width > MOST_COLUMNS and not headings:
                return None
            headings = [x.strip() for x in headings or titles[0]] if is_titled else [""] * width
            ends = (is_titled and _ends(headings)) or _ends_by_content(lines, last, width)
            chosen = {end: str(k + 1) for end, k in zip(("from", "to"), ends, strict=True)}
            own = replace(hints, columns=chosen | dict(hints.columns))
            header = header_of((last, headings), delimiter, COLUMNS, own, is_titled)
            is_sure = ends == (0, 1) and (not is_titled or _ends(headings))
            header = replace(
                header, guessed=frozenset(() if is_sure else ["from" if ends[0] else "to"])
            )
            return EdgeText(text, header, comments=" ".join(comments))
    return None


def _ends(headings: list[str]) -> tuple[int, int] | None:
    """Two headings that are from and to, or are a pair such as Gene 1 and Gene 2."""
    roles = list(map(COLUMNS.role, headings))
    if "from" in roles and "to" in roles:
        return roles.index("from"), roles.index("to")
    for (k, one), (other_k, other) in combinations(enumerate(map(all_words, headings)), 2):
        differing = [pair for pair in zip(one, other, strict=False) if pair[0] != pair[1]]
        if len(one) == len(other) and len(differing) == 1 and differing[0] in _PAIRS:
            return None if one[0].isdecimal() else (k, other_k)
    return None


def _ends_by_content(lines: list[Row], last_title: int, width: int) -> tuple[int, int]:
    """The first two columns, unless the second only says what links the others, as in SIF."""
    body = [cells for line, cells in lines if line > last_title and len(cells) == width]
    if width != 3 or len(body) < 2 or looks_like_amount(body[0][1]):
        return 0, 1
    first, second, third = map(set, zip(*body, strict=True))
    return (0, 2) if first & third and not second & (first | third) else (0, 1)


def _is_an_edge(header: Header, text: str) -> bool:
    """Nodes such as `Pre mix` and `Post mix` look like headings, but come again in other rows."""
    ends = [header.headings[header.places[end]] for end in ("from", "to")]
    if all(map(COLUMNS.names_wholly, ends)):
        return False
    below = (cells for line, cells in rows(text[:50_000], header.delimiter) if line != header.line)
    return any(set(ends) & set(cells) and trimmed(cells) != header.headings for cells in below)


def _mixes_tabs_and_spaces(lines: list[tuple[int, list[str]]]) -> bool:
    words = {len(" ".join(cells).split()) for _, cells in lines}
    return len(words) == 1 and len({len(cells) for _, cells in lines}) > 1


def _plain(document: Document) -> str:
    """Without comments, and with the attributes that NetworkX writes as bare weights."""
    text = document.text
    for mark in "#%":
        if mark in text:
            # Where names start with the mark, as hashtags do, a comment needs a space after it.
            in_names = re.search(
                rf"^[^#%\n][^\n]*[\t,;| ]{mark}\w", ERROR.sub("", text), re.MULTILINE
            )
            start = rf"{mark}+(?!\S)" if in_names else rf"(?!{ERROR.pattern}){mark}"
            text = re.sub(rf"(?m)^[ \t]*{start}.*", "", text)
            text = re.sub(rf"(?m)(?<=[0-9])[ \t]+{mark} [^\t,;|\n]*$", "", text)
    if re.search(r"""[ \t,]\{(?:\}|['"])""", top := text[:50_000]):
        others = set(re.findall(r"""['"]([^'"]+)['"]: ?[-0-9]""", top)) - set(
            document.hints.ignored
        )
        for other in sorted(others - {"weight"}):
            document.warn(f"the edges' {other!r} is left out; --ignore {other!r} confirms that")
        weight = r"""(?m)(?<=[ \t,])\{[^\n]*?['"]weight['"]: ?([^,}]+)[^\n]*$"""
        text = re.sub(r"(?m)(?<=[ \t,])\{[^\n]*\}$", "1", re.sub(weight, r"\1", text))
    return text


def _spaced_header(document: Document, text: str) -> Header | None:
    """Such as "from to kg", which the search for a table's header takes for prose."""
    for line, cells in islice(rows(text[:20_000], " "), 1):
        header = header_of((line, trimmed(cells)), " ", COLUMNS, document.hints)
        if header.width <= 8 and (header.places.get("from"), header.places.get("to")) == (0, 1):
            return header
    return None


def _is_amount(cells: list[str]) -> bool:
    return bool(cells and looks_like_amount(cells[0]))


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
        heads_a_pair = _ends(first) is not None
        if heads_a_pair or (words_over_weights and len(first) > 2):
            titles += all(
                len(re.findall(rf"(?<!\w){re.escape(x)}(?!\w)", text)) == 1 for x in first[:2]
            )
    return lines[titles - 1][0] if titles else 0
