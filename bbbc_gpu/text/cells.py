"""Cells that hold no value: empty ones, and a spreadsheet's errors."""

import re

from .decoding import quoted

NOTHING = frozenset(("", "-", "--", "\u2013", "\u2014"))
UNSAVED = "#UNSAVED!"
"""Stands for a formula whose value is not in the workbook."""
# Each language of Excel spells its errors in its own way, but all are in capitals.
_CAPITALS = "A-Z\u00c0-\u00de\u0410-\u042f"
ERROR = re.compile(
    rf"#(?:N/[ADB]|NV|N\.D\.|\u041d/\u0414|GETTING_DATA"
    rf"|[\u00a1\u00bf]?[{_CAPITALS}][{_CAPITALS}/.]{{1,14}}0?[!?])(?![\w/])|Err:[0-9]{{3}}\b"
)


def is_error(cell: str) -> bool:
    return cell[:1] in "#E" and ERROR.fullmatch(cell) is not None


def may_hold_errors(text: str) -> bool:
    return "#" in text or "Err:" in text


def described(error: str) -> str:
    if error == UNSAVED:
        return "a formula has no saved value; open the workbook in a spreadsheet, and save it"
    return f"{quoted(error)} is a spreadsheet's error, where a value is needed"
