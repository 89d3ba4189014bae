"""The layouts in which bin packing instances come."""

import re
from functools import partial

import numpy as np

from ...arrays import Array, Number
from ...errors import InputError
from ...problems.bpp.items import COLUMNS, MOST_ITEMS, NO_CAPACITY, expanded, read_items
from ...problems.bpp.problem import BinPacking
from ...text.amounts import looks_like_amount
from ...text.document import Document
from ...text.numbers import Numbers, parse_numbers
from ...text.origin import Hints
from ...text.rows import likeliest_delimiter, top_rows
from ...text.tables.headings import best_header, header_of
from ...text.tables.table import Table
from ..spec import CERTAIN, LIKELY, NAMED, POSSIBLE, UNLIKE, Instances, Layout, only

# A name, and under it the capacity, the number of items and the best known number of bins.
_ORLIB_TITLE = re.compile(
    r"^[ \t]*([A-Za-z]\S*)[ \t]*\n\s*(?=[0-9.,]+[ \t]+[0-9]+[ \t]+[0-9]+[ \t]*\n"
    r"\s*[0-9.,]+[ \t]*$)",
    re.MULTILINE,
)


def _bare(sizes: Array, capacity: Number, hints: Hints) -> BinPacking:
    """A stock takes the place of the file's own capacity."""
    own = None if hints.stock else capacity
    return BinPacking(sizes, own, kerf=hints.kerf or 0, trim=hints.trim or 0, stock=hints.stock)


def _capacity(numbers: Numbers, sizes: Array, first: int, stride: int, place: int) -> Number:
    """The one at that place, which holds each of the sizes."""
    capacity: Number = numbers.values[place].item()
    numbers.refuse(np.array([capacity <= 0]), place, "the capacity {} is not positive")
    _refuse_sizes(numbers, sizes, capacity, first, stride)
    return capacity


def _refuse_sizes(
    numbers: Numbers, sizes: Array, capacity: Number, first: int, stride: int
) -> None:
    numbers.refuse(sizes < 0, first, "the size {} is negative", stride)
    if (faults := sizes > capacity).any():
        item = int(faults.argmax())
        cause = f"item {item} has size {sizes[item]}, more than the capacity {capacity}"
        raise numbers.fault(first + item * stride, cause)


def _like_bpplib(document: Document) -> int:
    shape = document.shape
    if len(shape) < 2 or shape[0] > 2:
        return (
            POSSIBLE if len(shape) == 1 and shape[0] == document.numbers.values[0] + 2 else UNLIKE
        )
    if shape[1] == 1:
        return LIKELY
    return POSSIBLE if shape.sum() == document.numbers.values[0] + 2 else UNLIKE


def _read_bpplib(document: Document) -> Instances:
    numbers = document.numbers
    n = numbers.count_at(0, "items", MOST_ITEMS)
    if len(numbers.values) < 2:
        raise InputError("ends before the capacity")
    if (
        n > 4
        and len(numbers.counts) < n
        and np.array_equal(np.sort(numbers.values[2:]), 1 + np.arange(n))
    ):
        raise InputError(
            "looks like a QAPLIB solution, which is for `bbbc verify`; if these are sizes,"
            " put one on each line"
        )
    rows = numbers.counts[2:]
    in_pairs = numbers.counts[:2].tolist() == [1, 1] and 2 * (rows == 2).sum() > len(rows)
    if not in_pairs:
        sizes = numbers.expect(2, n, f"{n} items take")
        return only(_bare(sizes, _capacity(numbers, sizes, 2, 1, 1), document.hints))
    if (faults := rows != 2).any():
        row = 2 + int(faults.argmax())
        raise InputError(
            f"line {numbers.lines[row]}: a size and its demand are two numbers,"
            f" not {numbers.counts[row]}"
        )
    body = numbers.expect(2, 2 * n, f"{n} sizes with their demands take")
    sizes, demands = body[::2], body[1::2]
    numbers.refuse(
        (demands < 0) | (demands % 1 != 0), 3, "the demand {} is not a whole number from 0", 2
    )
    capacity = _capacity(numbers, sizes, 2, 2, 1)
    return only(_bare(sizes[expanded(demands)], capacity, document.hints))


def _like_orlib(document: Document) -> int:
    if _ORLIB_TITLE.search(document.text[:2000]):
        return CERTAIN
    return LIKELY if document.shape[:2].tolist() == [3, 1] else UNLIKE


def _orlib(numbers: Numbers, hints: Hints) -> BinPacking:
    n = numbers.count_at(1, "items", MOST_ITEMS)
    sizes = numbers.expect(3, n, f"{n} items take")
    return _bare(sizes, _capacity(numbers, sizes, 3, 1, 0), hints)


def _read_orlib(document: Document) -> Instances:
    text = document.text
    titles = list(_ORLIB_TITLE.finditer(text))
    if not titles:
        return only(_orlib(document.numbers, document.hints))

    def build(start: int, stop: int) -> BinPacking:
        line = 1 + text.count("\n", 0, start)
        return _orlib(parse_numbers(text[start:stop], document.hints.decimal, line), document.hints)

    stops = [title.start() for title in titles[1:]] + [len(text)]
    return {
        title[1]: partial(build, title.end(), stop)
        for title, stop in zip(titles, stops, strict=True)
    }


def _like_table(document: Document) -> int:
    header, has_capacity = best_header(document, COLUMNS), document.hints.capacity is not None
    if header is None or (header.width == 1 and (document.shape > 1).any() and not has_capacity):
        return UNLIKE  # a lone word may also be a title above a file of numbers
    if not header.missing:
        return NAMED if has_capacity else CERTAIN if header.width > 1 else POSSIBLE
    is_title = len(document.shape) and not (document.shape == header.width).all()
    return UNLIKE if is_title or not has_capacity else NAMED


def _packing(table: Table) -> Instances:
    items, hints = read_items(table), table.origin.hints
    problem = BinPacking(
        items.sizes,
        items.capacity,
        kerf=hints.kerf or 0,
        trim=hints.trim or 0,
        materials=items.materials,
        stock=items.stock,
        item_names=items.names,
    )
    problem.is_cut_list = True
    problem.allow_mixed_results(table.origin.account.columns.get("group"))
    return only(problem)


def _read_table(document: Document) -> Instances:
    header = best_header(document, COLUMNS)
    if header is None:
        raise InputError("has no header line with a size")
    return _packing(Table.read(document, header, MOST_ITEMS))


def _is_benchmark(document: Document) -> bool:
    """Whether its numbers begin with their own count and the capacity, and not with sizes."""
    shape, capacity = document.shape, document.hints.capacity
    if shape.sum() < 3 or _like_orlib(document):
        return bool(_like_orlib(document))
    count, stated = document.numbers.values[:2]
    if document.hints.stock:
        return bool(shape.sum() - 2 in (count, 2 * count))
    return bool(
        capacity in (None, stated)
        and count // 2 <= len(shape) + shape[0]
        and shape.sum() <= 4 * count + 2
    )


def _like_plain(document: Document) -> int:
    return min(_like_bpplib(document), POSSIBLE if _like_sizes(document) else LIKELY)


def _like_sizes(document: Document) -> int:
    if document.hints.capacity is None or document.arrays or document.is_json:
        return UNLIKE
    return UNLIKE if _is_benchmark(document) else LIKELY


def _read_sizes(document: Document) -> Instances:
    """Sizes without a header: all the numbers of the file, or columns that go by their places."""
    hints, shape, capacity = document.hints, document.shape, document.hints.capacity
    if capacity is None:
        raise InputError(NO_CAPACITY)
    delimiter = likeliest_delimiter(document.text, document.delimiters)
    top = top_rows(document.text, delimiter)
    listed = [(line, cells) for line, cells in top if any(map(looks_like_amount, cells))]
    are_pairs = listed and all(len(c) == 2 and "".join(c).isdecimal() for _, c in listed)
    if delimiter == "," and are_pairs and not (hints.decimal or hints.columns):
        raise InputError(
            "the commas could be decimal marks, or stand between a size and its quantity; give"
            " --decimal comma, or --column quantity=2"
        )
    is_split = delimiter == "," and are_pairs and hints.decimal != "comma"
    in_columns = len(shape) > 1 and shape[0] in (2, 3) and (shape == shape[0]).all()
    if len(shape) and not (is_split or in_columns or hints.columns):
        numbers = document.numbers
        _refuse_sizes(numbers, numbers.values, capacity, 0, 1)
        if len(shape) > 1 and shape.max() > 1:
            document.warn(
                "every number is taken for a size; a header, or --column size=1, picks a column"
            )
        return only(_bare(numbers.values, capacity, hints))
    if not listed:
        raise InputError("holds no sizes" if top else "is empty")
    is_one_amount = all(looks_like_amount(" ".join(cells)) for _, cells in listed)
    if delimiter == " " and is_one_amount and not len(shape):
        delimiter, listed = "\t", [(line, [""]) for line, _ in listed]  # such as 35 1/2, or 24 mm
    row = listed[0][0] - 1, [""] * max(len(cells) for _, cells in listed)
    header = header_of(row, delimiter, COLUMNS, hints, titled=False)
    return _packing(Table.read(document, header, MOST_ITEMS))


LAYOUTS = (
    Layout("bpplib", "bin packing in BPPLIB's layout", _like_plain, _read_bpplib),
    Layout("orlib-binpack", "bin packing in OR-Library's layout", _like_orlib, _read_orlib),
    Layout("items", "a table of items", _like_table, _read_table, has_header=True),
    Layout("sizes", "a list of sizes", _like_sizes, _read_sizes),
)
