"""The layouts in which bin packing instances come."""

import re
from functools import partial

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...text.document import Document
from ...text.numbers import Numbers, parse_numbers
from ...text.table import Header, Table, find_header
from ..spec import CERTAIN, LIKELY, POSSIBLE, UNLIKE, Instances, Layout, only
from .problem import MOST_ITEMS, BinPacking

COLUMNS = {
    "name": ["name", "item name", "item", "label", "id", "item id", "part", "sku"],
    "size": ["size", "item size", "weight", "length", "volume", "width"],
    "quantity": ["quantity", "qty", "count", "demand", "amount", "pieces"],
}
# A name, and under it the capacity, the number of items and the best known number of bins.
_ORLIB_TITLE = re.compile(
    r"^[ \t]*([A-Za-z]\S*)[ \t]*\n\s*(?=[0-9.,]+[ \t]+[0-9]+[ \t]+[0-9]+[ \t]*\n"
    r"\s*[0-9.,]+[ \t]*$)",
    re.MULTILINE,
)


def _checked(
    numbers: Numbers, sizes: Array, first: int, stride: int, capacity_at: int
) -> BinPacking:
    capacity = numbers.values[capacity_at]
    numbers.refuse(np.array([capacity <= 0]), capacity_at, "the capacity {} is not positive")
    numbers.refuse(sizes < 0, first, "the size {} is negative", stride)
    for item in np.flatnonzero(sizes > capacity)[:1]:
        cause = f"item {item} has size {sizes[item]}, more than the capacity {capacity}"
        raise numbers.fault(first + item * stride, cause)
    return BinPacking(sizes, capacity)


def _expanded(quantities: Array) -> Array:
    """The row of each item."""
    total = quantities.sum(dtype=np.float64)
    if total > MOST_ITEMS:
        raise InputError(
            f"the quantities come to {total:,.0f} items, over the limit of {MOST_ITEMS:,}"
        )
    return np.repeat(np.arange(len(quantities)), quantities.astype(np.int64))


def _like_bpplib(document: Document) -> int:
    shape = document.shape
    if len(shape) < 2 or shape[0] > 2:
        return (
            POSSIBLE if len(shape) == 1 and shape[0] == document.numbers.values[0] + 2 else UNLIKE
        )
    return (
        LIKELY
        if shape[1] == 1
        else POSSIBLE
        if shape.sum() == document.numbers.values[0] + 2
        else UNLIKE
    )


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
        return only(_checked(numbers, numbers.expect(2, n, f"{n} items take"), 2, 1, 1))
    for row in 2 + np.flatnonzero(rows != 2)[:1]:
        raise InputError(
            f"line {numbers.lines[row]}: a size and its demand are two numbers,"
            f" not {numbers.counts[row]}"
        )
    body = numbers.expect(2, 2 * n, f"{n} sizes with their demands take")
    sizes, demands = body[::2], body[1::2]
    numbers.refuse(
        (demands < 0) | (demands % 1 != 0), 3, "the demand {} is not a whole number from 0", 2
    )
    capacity = _checked(numbers, sizes, 2, 2, 1).capacity
    return only(BinPacking(sizes[_expanded(demands)], capacity))


def _like_orlib(document: Document) -> int:
    if _ORLIB_TITLE.search(document.text[:2000]):
        return CERTAIN
    return LIKELY if document.shape[:2].tolist() == [3, 1] else UNLIKE


def _orlib(numbers: Numbers) -> BinPacking:
    n = numbers.count_at(1, "items", MOST_ITEMS)
    return _checked(numbers, numbers.expect(3, n, f"{n} items take"), 3, 1, 0)


def _read_orlib(document: Document) -> Instances:
    text = document.text
    titles = list(_ORLIB_TITLE.finditer(text))
    if not titles:
        return only(_orlib(document.numbers))

    def build(start: int, stop: int) -> BinPacking:
        line = 1 + text.count("\n", 0, start)
        return _orlib(parse_numbers(text[start:stop], document.hints.decimal, line))

    stops = [title.start() for title in titles[1:]] + [len(text)]
    return {
        title[1]: partial(build, title.end(), stop)
        for title, stop in zip(titles, stops, strict=True)
    }


def _header(document: Document) -> Header | None:
    header = None if document.is_json else find_header(document.text, COLUMNS, ["size"])
    # The lone word may also be a title above a file of numbers.
    lone = header is not None and header.width == 1 and document.hints.capacity is None
    return None if lone and (document.shape > 1).any() else header


def _read_table(document: Document) -> Instances:
    header, capacity = _header(document), document.hints.capacity
    if header is None:
        raise InputError("has no header line with a size")
    if capacity is None:
        raise InputError("does not give the bins' capacity; add --capacity")
    table = Table(document.text, header, document.hints.decimal, MOST_ITEMS)
    sizes = table.numbers("size")
    table.refuse(sizes < 0, "size", "the size {} is negative")
    quantities = table.numbers("quantity", "1") if "quantity" in table else np.ones(len(sizes))
    table.refuse(
        (quantities < 0) | (quantities % 1 != 0),
        "quantity",
        "the quantity {} is not a whole number from 0",
    )
    too_large = (sizes > capacity) & (quantities > 0) & (capacity > 0)
    table.refuse(
        too_large,
        "name" if "name" in table else "size",
        f"item {{}} is larger than the capacity {capacity}",
    )
    if "name" in table and len(sizes) > 2 and np.isclose(sizes[-1], sizes[:-1].sum()):
        last = table.texts("name", required=False)[-1].casefold()
        if last.startswith(("total", "sum")):
            raise InputError(f"line {table.lines[-1]}: this is a total and not an item; remove it")
    rows = _expanded(quantities)
    names = (
        np.array(table.texts("name", required=False), object)[rows].tolist()
        if "name" in table
        else None
    )
    return only(BinPacking(sizes[rows], capacity, item_names=names))


def _like_plain(document: Document) -> int:
    return (
        UNLIKE
        if document.hints.capacity is not None and _header(document)
        else _like_bpplib(document)
    )


LAYOUTS = (
    Layout("bpplib", "bin packing in BPPLIB's layout", _like_plain, _read_bpplib),
    Layout("orlib-binpack", "bin packing in OR-Library's layout", _like_orlib, _read_orlib),
    Layout("items", "a table of items", lambda d: CERTAIN if _header(d) else UNLIKE, _read_table),
)
