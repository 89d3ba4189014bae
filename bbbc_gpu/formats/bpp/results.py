"""A packing as a table, and in words."""

from collections.abc import Iterator, Sequence
from itertools import groupby, repeat

from ...errors import InputError, InvalidSolution
from ...problems.bpp.items import MOST_ITEMS
from ...problems.bpp.problem import BinPacking, Packing
from ...text.document import Document
from ...text.tables.headings import find_header
from ...text.tables.table import Table
from ...text.tables.vocabulary import Vocabulary
from ..spec import Stated
from .reports import Report

COLUMNS = Vocabulary("packing", required=("bin", "item"))


def solution_table(problem: BinPacking, solution: Packing) -> Iterator[Sequence[object]]:
    names, sizes, cutting = problem.item_names, problem.sizes.tolist(), problem.cutting(solution)
    by_bin: dict[str, Sequence[object]] = {}
    if len(materials := problem.materials.names) > 1:
        by_bin["material"] = [materials[k] for k in cutting.materials.tolist()]
    if problem.stock:
        by_bin |= {
            "stock": cutting.rows.tolist(),
            "bar length": problem.stock.lengths[cutting.rows].tolist(),
        }
    yield "bin", "item", *(["name"] if names else []), "size", *by_bin
    for number, items in enumerate(solution.bins):
        own = [column[number] for column in by_bin.values()]
        for item in items:
            yield number, item, *([names[item]] if names else []), sizes[item], *own


def solution_lines(problem: BinPacking, solution: Packing) -> Iterator[str]:
    for one in Report(problem, solution).patterns():
        bar = f"{one.length:.10g}{' offcut' * one.is_offcut}" + f" of {one.material}" * bool(
            one.material
        )
        left = f"; {one.leftover:,.10g} left" * bool(one.leftover)
        yield f"{len(one.bins):,} x {bar}: {', '.join(map(str, one.runs))}{left}"


def is_earlier_table(document: Document) -> bool:
    header = find_header(document, COLUMNS)
    return header is not None and "size" in header.places and "material" not in header.places


def read_solution(document: Document, problem: BinPacking) -> Stated:
    header = find_header(document, COLUMNS)
    if header is None:
        raise InputError("is neither a JSON result nor a table of bin and item")
    table = Table.read(document, header, MOST_ITEMS).use_likeliest(*COLUMNS.roles)
    bins: dict[str, list[int]] = {}
    for name, item in zip(table.texts("bin"), table.numbers("item").tolist(), strict=True):
        bins.setdefault(name, []).append(item)
    if not (problem.stock and "stock" in table):
        return Stated(Packing(list(bins.values())))
    rows: dict[str, int] = {}
    for name, row in zip(table.texts("bin"), table.numbers("stock").tolist(), strict=True):
        if rows.setdefault(name, row) != row:
            raise InvalidSolution(
                f"bin {name} is cut from two rows of the stock, {rows[name]} and {row}"
            )
    return Stated(Packing(list(bins.values()), list(rows.values())))


def understood(problem: BinPacking) -> Iterator[dict[str, object]]:
    """Its items, for `bbbc inspect`."""
    materials = problem.materials.names
    items = zip(
        problem.item_names or repeat(""), problem.materials.of_item, problem.sizes, strict=False
    )
    for (name, material, size), alike in groupby(items):
        row: dict[str, object] = {"name": name} if problem.item_names else {}
        row |= {"material": materials[material]} if any(materials) else {}
        yield row | {"size": f"{size:.10g}", "quantity": sum(1 for _ in alike)}
