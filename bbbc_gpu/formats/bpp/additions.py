"""Adds to a list of items what comes beside its file: the stock, the kerf and the trim."""

from dataclasses import replace

from ...errors import InputError
from ...problems.bpp import items, stock
from ...problems.bpp.materials import name_of
from ...problems.bpp.problem import BinPacking
from ...problems.bpp.supply import MOST_NAMED
from ...text.amounts import looks_like_amount
from ...text.decoding import quoted
from ...text.document import Document
from ...text.rows import likeliest_delimiter, top_rows
from ...text.tables.headings import best_header, complete_header, header_of
from ...text.tables.table import Table
from ...text.words import folded
from ..documents import naming
from ..sides import Side, replaces_sheet, set_aside, side_tables
from ..spec import NAMED, UNLIKE, Reading


def _stock_table(document: Document) -> Table:
    """It may be a bare list of lengths."""
    top = top_rows(
        document.text, delimiter := likeliest_delimiter(document.text, document.delimiters)
    )
    if top and all(len(cells) == 1 and looks_like_amount(cells[0]) for _, cells in top):
        header = header_of((top[0][0] - 1, ["length"]), delimiter, stock.COLUMNS, document.hints)
    else:
        header = complete_header(document, stock.COLUMNS)
    return Table.read(document, header, stock.MOST_ROWS)


STOCK = Side(stock.COLUMNS, items.COLUMNS, _stock_table)


def check_flags(reading: Reading) -> None:
    if {"capacity", "stock"} <= reading.flags.keys():
        raise InputError("--capacity and --stock rule each other out; the stock gives the lengths")


def _like_items(sheet: Document) -> int:
    header = best_header(sheet, items.COLUMNS)
    return NAMED if header and not header.missing else UNLIKE


def with_stock(document: Document, reading: Reading) -> Document:
    """The stock is read first, as its lengths tell which column of the items holds their sizes."""
    document = set_aside({"stock": STOCK}, _like_items, document, reading)
    if "stock" not in reading.flags and "stock" in reading.side_sheets:
        header = best_header(document, items.COLUMNS)
        if "capacity" in reading.flags or (header and "capacity" in header.places):
            return document
    for file, table in side_tables(reading, "stock", STOCK):
        with naming(file.name):
            bars = stock.read_stock(table)
        reading.files.append(file)
        document.hints = replace(document.hints, capacity=bars.lengths.max().item(), stock=bars)
    return document


def completed(problem: BinPacking, reading: Reading) -> BinPacking:
    if reading.hints.capacity not in (None, problem.capacity):
        with naming(reading.source):
            raise InputError("--capacity is for a table of items, and this file is not one")
    is_ignored = "stock" in map(folded, reading.hints.ignored)
    is_passed_over = "stock" in reading.side_sheets and len(reading.files) == 1 and not is_ignored
    if is_passed_over or replaces_sheet(reading, "stock"):
        rival = "the capacity" if is_passed_over else "--stock"
        reading.files[0].document.warn(
            f"its own stock is left out, as {rival} replaces it; --ignore stock confirms that"
        )
    if problem.stock and len(reading.files) > 1:
        serving = {
            problem.stock.materials[row] for bars in problem.supply.bars for row in bars.rows
        }
        if idle := [
            quoted(name_of(x))
            for x in dict.fromkeys(problem.stock.materials)
            if x and x not in serving
        ]:
            more = f" and {len(idle) - MOST_NAMED} more" * (len(idle) > MOST_NAMED)
            reading.files[1].document.remark(
                f"no piece can be cut from {', '.join(idle[:MOST_NAMED])}{more}"
            )
    return problem
