"""bbbc inspect"""

import argparse
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..formats.documents import shown
from ..formats.inspection import Inspection, inspected
from ..formats.reading import prepared
from ..formats.spec import File
from ..text.atomic import check_writable, write_atomically
from ..text.decoding import label, printable
from ..text.workbook import Sheets
from .arguments import add_reading, reading_arguments


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    parser.add_argument("source", metavar="SOURCE", help="the instance, as for solve")
    parser.add_argument(
        "--save", type=Path, metavar="FILE", help="write the reading, to edit and pass as --reading"
    )
    parser.add_argument("--json", action="store_true", help="print it as JSON")
    add_reading(parser)


def run(args: argparse.Namespace) -> int:
    if args.save:
        if args.save.suffix.lower() != ".toml":
            raise InputError(f"cannot write {args.save}: the name of a reading must end in .toml")
        check_writable(args.save)
    found = inspected(prepared(args.source, **reading_arguments(args)))
    if args.json:
        print(json.dumps(_as_json(found)))
    else:
        print("".join(f"{printable(line)}\n" for line in _lines(found)), end="", flush=True)
    if args.save and found.files:
        write_atomically(args.save, [found.saved().encode("utf-8", "backslashreplace")])
    if found.error:
        raise found.error
    return 0


def _as_json(found: Inspection) -> dict[str, Any]:
    fields = "heading", "role", "unit", "example", "remark"
    return {
        "problem": found.problem and found.problem.kind,
        "files": [
            {
                "file": shown(name),
                "part": part,
                "layout": layout,
                "columns": [{k: asdict(c)[k] for k in fields} for c in document.account.table],
                "left_out": document.account.left_out,
                "remarks": document.account.remarks,
                "warnings": list(dict.fromkeys(document.account.warnings)),
            }
            for part, name, document, layout in found.files
        ],
        "first_rows": found.first_rows,
        "error": found.error and str(found.error),
    }


def _lines(found: Inspection) -> Iterator[str]:
    for file in found.files:
        yield from _of_file(file)
        yield ""
    if found.problem:
        yield f"Understood as a {repr(found.problem).strip('<>')}, which begins:"
        yield from _aligned(found.first_rows)


def _of_file(file: File) -> Iterator[str]:
    document, account = file.document, file.document.account
    sheets = [f"sheet {s.name!r}" for s in document.sheets] if isinstance(document, Sheets) else []
    yield ", ".join([shown(file.name), *sheets, f"layout {file.layout}"])
    rows = [
        {
            "column": label(column.heading),
            "role": column.role or "(left out)",
            "unit": column.unit or "",
            "such as": label(column.example),
            "why": column.remark,
        }
        for column in account.table
    ]
    yield from _aligned(rows)
    yield from (f"  left out: {name}" for name in account.others_left_out)
    yield from (f"  note: {remark}" for remark in dict.fromkeys(account.remarks))
    yield from (f"  warning: {warning}" for warning in dict.fromkeys(account.warnings))


def _aligned(rows: Sequence[Mapping[str, object]]) -> Iterator[str]:
    names = [name for name in rows[0] if any(row[name] != "" for row in rows)] if rows else []
    lines = [names, *([printable(str(row[name])) for name in names] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for cells in lines if rows else ():
        yield ("  " + "  ".join(map(str.ljust, cells, widths))).rstrip()
