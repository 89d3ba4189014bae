"""Finds the one layout in which a document can be read."""

from ..errors import InputError
from ..text.decoding import quoted
from ..text.document import Document
from ..text.origin import Account
from .foreign import refuse_foreign
from .registry import FORMATS
from .spec import NAMED, POSSIBLE, REMOTE, UNLIKE, Instances, Layout


def layouts_of(kinds: tuple[str, ...], wanted: str | None) -> list[tuple[str, Layout]]:
    layouts = [(kind, layout) for kind in kinds for layout in FORMATS[kind].layouts]
    chosen = [(kind, layout) for kind, layout in layouts if wanted in (None, layout.name)]
    if not chosen:
        names = ", ".join(layout.name for _, layout in layouts)
        raise InputError(f"the layout must be one of {names}, not {wanted!r}")
    return chosen


def interpret(
    document: Document, layouts: list[tuple[str, Layout]], told: bool
) -> tuple[str, Instances]:
    """The one reading that holds, by name; failing that, the complaint of the likeliest layout."""
    refuse_foreign(document)
    rated = [(layout.likeness(document), kind, layout) for kind, layout in layouts]
    has_words = not len(document.shape)
    rated.sort(key=lambda entry: (-entry[0], not entry[0] and entry[2].has_header != has_words))
    least = NAMED if rated[0][0] == NAMED else UNLIKE + 1
    candidates = [entry for entry in rated if entry[0] >= least] or rated[: int(told)]
    readings: list[tuple[str, Layout, Instances, Account]] = []
    complaints = []
    for likeness, kind, layout in candidates:
        if likeness == REMOTE and readings:
            break
        document.account = Account()
        try:
            readings.append((kind, layout, layout.read(document), document.account))
        except InputError as error:
            complaints.append(InputError(f"{error} (read as {layout.description})"))
    if document.hints.capacity is not None:
        readings = [reading for reading in readings if reading[0] == "bpp"] or readings
    if len(readings) > 1:
        flags = [
            f"--problem {kind}"
            if [k for k, *_ in readings].count(kind) == 1
            else f"--layout {layout.name}"
            for kind, layout, *_ in readings
        ]
        ways = [f"{r[1].description} ({flag})" for r, flag in zip(readings, flags, strict=True)]
        raise InputError(f"can be read as {' or as '.join(ways)}; give the flag that you mean")
    if readings:
        _, layout, instances, document.account = readings[0]
        return layout.name, instances
    if complaints:
        sizes = document.shape
        if len(sizes) > 2 and sizes.max() == 1 and document.hints.capacity is None:
            raise InputError(f"{complaints[0]}; a bare list of sizes needs --capacity")
        if candidates[0][0] <= POSSIBLE and not told:
            raise InputError(f"fits no layout well; in the nearest, {complaints[0]}")
        raise complaints[0]
    first = quoted(document.text.lstrip()[:200].partition("\n")[0])
    try:
        document.numbers  # noqa: B018 - its complaint names the line
    except InputError as error:
        if document.text.strip() and not str(error).startswith("line"):
            raise InputError(
                f"{error}, and {first} is not the header of a table, which needs the columns job,"
                " machine and duration, or size; --column ROLE=HEADER names them"
            ) from None
        raise
    raise InputError(
        f"starts with {first}, as no known layout does; a list of sizes needs --capacity, and"
        " --problem gives a closer reason"
    )
