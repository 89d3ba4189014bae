"""Opens a file as a document: unpacked, picked from its archive, or as a workbook's sheets."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path, PurePath
from typing import TypeVar

from ..arrays import Array
from ..errors import InputError
from ..text import unpack
from ..text.decoding import file_name
from ..text.document import NPY_MAGIC, Document, parse_npy
from ..text.origin import Hints
from ..text.words import is_one_of
from ..text.workbook import OLD_EXCEL_MAGIC, Sheet, Sheets, is_workbook, read_sheets
from .foreign import refuse_foreign_bytes

T = TypeVar("T")


def shown(source: str) -> str:
    return "standard input" if source == "-" else file_name(source)


class _NamedError(InputError):
    """Its message begins with the name of its file."""


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Puts the file's name before any complaint about it, but not before one of another file."""
    try:
        yield
    except _NamedError:
        raise
    except InputError as error:
        raise _NamedError(f"{shown(source)}: {error}") from None


def open_document(
    source: str, hints: Hints, instance: str | None = None, sheet: str | None = None
) -> tuple[Document, str]:
    """The content, and the name of the file picked from an archive of several."""
    data, member = unpack.load(source), ""
    files = unpack.members(data)
    refuse_foreign_bytes(data, files or ())
    if files is not None and not is_workbook(files):
        if files and all(name.endswith(".npy") for name in files):
            arrays = {name[:-4]: partial(_unpacked_array, file) for name, file in files.items()}
            return Document(b"", hints, arrays), ""
        if len(files) > 1:
            stems = {stem(name): name for name in files}
            choices = stems if len(stems) == len(files) else {name: name for name in files}
            member = pick(choices, instance)[1]
        data = files[member]() if member else pick(files, None)[1]()
        files = unpack.members(data) if data.startswith(b"PK") else None
        refuse_foreign_bytes(data, files or ())
    if (files is not None and is_workbook(files)) or data.startswith(OLD_EXCEL_MAGIC):
        return Sheets(_wanted(read_sheets(data, files or {}), sheet), hints), member
    if data.startswith(NPY_MAGIC):
        return Document(b"", hints, {"": partial(parse_npy, data)}), member
    return Document(data, hints), member


def _wanted(sheets: list[Sheet], name: str | None) -> list[Sheet]:
    if not sheets:
        raise InputError("is empty")
    if name is None:
        return [sheet for sheet in sheets if not sheet.is_hidden] or sheets
    return [pick({sheet.name: sheet for sheet in sheets}, name, "sheet")[1]]


def _unpacked_array(file: Callable[[], bytes]) -> Array:
    return parse_npy(file())


def stem(source: str) -> str:
    if source == "-":
        return "stdin"
    path = PurePath(file_name(source))
    return (Path(path.stem) if path.suffix in (".gz", ".bz2", ".xz", ".zip") else path).stem


def pick(choices: Mapping[str, T], wanted: str | None, what: str = "instance") -> tuple[str, T]:
    names = list(choices)
    if not names:
        raise InputError(f"holds no {what}")
    if wanted is None and len(names) == 1:
        return names[0], choices[names[0]]
    if wanted is not None:
        numbered = {str(number): name for number, name in enumerate(names, 1)}
        folded = {name.casefold(): name for name in names}
        name = wanted if wanted in choices else (numbered | folded).get(str(wanted).casefold())
        if name is not None:
            return name, choices[name]
    cause = f"holds {len(names)} {what}s" if wanted is None else f"has no {what} {wanted!r}"
    raise InputError(f"{cause}; pick one with --{what}: {', '.join(names)}")


def in_a_sheet(
    document: Document, attempt: Callable[[Document], T], warns: bool = True
) -> tuple[Document, T]:
    """Of a workbook, the one sheet that can be read; failing that, all sheets as one."""
    if not isinstance(document, Sheets) or len(document.sheets) == 1:
        return document, attempt(document)
    readings, complaints = [], []
    for sheet in document.sheets:
        alone = Sheets([sheet], document.hints)
        try:
            readings.append((alone, attempt(alone)))
        except InputError as error:
            complaints.append((len(sheet.text), f"sheet {sheet.name!r}: {error}"))
    with suppress(InputError):
        together = attempt(document)
        # Two charts make one instance, but two tables under one header are two.
        if not readings or not document.account.columns:
            return document, together
    if not readings:
        raise InputError(f"{max(complaints)[1]}; --sheet picks another")
    if len(readings) > 1:
        pick({one.sheets[0].name: one for one, _ in readings}, None, "sheet")
    alone, found = readings[0]
    for sheet in document.sheets:
        if sheet not in alone.sheets:
            alone.account.others_left_out.append(f"sheet {sheet.name!r}")
            if (
                warns
                and sheet.name not in document.hints.ignored
                and (
                    sum(
                        bool(re.search(r"\t[0-9]", line))
                        for line in sheet.text.split("\n", 50)[:50]
                    )
                    > 1
                )
            ):
                alone.warn(
                    f"the sheet {sheet.name!r} is left out; --sheet {alone.sheets[0].name!r}"
                    " confirms that"
                )
    return alone, found


def titled(document: Document, part: str) -> Document:
    """Of a workbook, the sheets whose titles say that they hold that part, if there are such."""
    if not isinstance(document, Sheets):
        return document
    own = [sheet for sheet in document.sheets if is_one_of(f"sheets.{part}", sheet.name)]
    return Sheets(own or document.sheets, document.hints)


def _is_solution(sheet: Sheet) -> bool:
    return bool(re.fullmatch(r"solution( [0-9]+)?", sheet.name))


def has_no_reports(source: str) -> bool:
    """Whether it is a result's workbook as the releases before the reports wrote it."""
    document, _ = open_document(source, Hints())
    return isinstance(document, Sheets) and all(map(_is_solution, document.sheets))


def open_solution(source: str) -> Document:
    """A result that bbbc wrote, perhaps saved again by a spreadsheet."""
    document, _ = open_document(source, Hints())
    if isinstance(document, Sheets):
        document = Sheets([*filter(_is_solution, document.sheets)] or document.sheets, Hints())
    # We write decimal points. A spreadsheet that makes them commas also writes semicolons.
    if not document.arrays and ";" not in document.text.partition("\n")[0]:
        document.hints = Hints(decimal="point")
    return document
