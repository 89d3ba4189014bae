"""Takes a DataFrame as a table. pandas is never imported."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..origin import Hints, Origin
from .headings import Vocabulary, header_of
from .table import Table


class _Frame(Origin):
    def __init__(self, index: Any, hints: Hints) -> None:
        super().__init__(hints)
        self._index = index

    def place(self, line: int, column: int | None = None) -> str:
        return f"row {self._index[line - 1]}" if line else "the DataFrame"


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "iloc")


@contextmanager
def frame_table(frame: Any, vocabulary: Vocabulary, hints: Hints) -> Iterator[Table]:
    """Its index counts as a column if it has a name. Timedeltas become seconds."""
    origin = _Frame(frame.index, hints)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = header_of((0, [str(name) for name in frame.columns]), ",", vocabulary, {})
    columns = [_texts(frame.iloc[:, k]) for k in range(header.width)]
    yield Table(origin, header, list(range(1, len(frame) + 1)), columns)
    for message in origin.account.warnings:
        warnings.warn(message, stacklevel=4)


def _texts(column: Any) -> list[str]:
    is_missing = column.isna().tolist()
    if column.dtype.kind == "m":
        return [
            "" if no else f"{x:.6f} s"
            for x, no in zip(column.dt.total_seconds(), is_missing, strict=True)
        ]
    # NumPy's own scalars print a 32-bit float as the short decimal that it stands for.
    texts: Iterator[str] = map(
        str, column.to_numpy() if column.dtype.kind == "f" else column.tolist()
    )
    if column.dtype.kind == "f":
        texts = (text.removesuffix(".0") for text in texts)
    return ["" if no else text.strip() for text, no in zip(texts, is_missing, strict=True)]
