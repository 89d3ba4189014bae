"""Takes a data frame as a table: one of pandas, or of any library that Narwhals knows."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np

from ...arrays import Array
from ..origin import Hints, Origin
from .headings import header_of
from .table import Table
from .vocabulary import Vocabulary


@dataclass(frozen=True)
class Frame:
    headings: list[Any]
    columns: list[Any]
    """Series of the frame's own library, or of Narwhals."""
    index: Sequence[Any]

    @classmethod
    def of(cls, frame: Any, with_index: bool = True) -> "Frame":
        """An index counts as a column too if it has a name."""
        if not hasattr(frame, "iloc"):
            import narwhals

            frame = narwhals.from_native(frame)
            frame = frame.collect() if isinstance(frame, narwhals.LazyFrame) else frame
            return cls(frame.columns, list(frame.iter_columns()), range(len(frame)))
        index, names = frame.index, frame.index.names
        if with_index and any(name is not None and name not in frame.columns for name in names):
            frame = frame.reset_index(allow_duplicates=True)
        return cls(list(frame.columns), [frame.iloc[:, k] for k in range(frame.shape[1])], index)

    def missing(self, place: int) -> Array:
        column = self.columns[place]
        return np.asarray(
            (column.isna() if hasattr(column, "isna") else column.is_null()).to_numpy()
        )

    def texts(self, place: int, rows: slice = slice(None)) -> list[str]:
        """Timedeltas become seconds."""
        column = self.columns[place]
        column = column.iloc[rows] if hasattr(column, "iloc") else column[rows]
        values = column.to_numpy()
        # NumPy's own scalars print a 32-bit float as the short decimal that it stands for.
        if values.dtype.kind == "f" and "int" not in str(column.dtype).casefold():
            return [str(x).removesuffix(".0") if x == x else "" for x in values]
        cells = zip(column.to_list(), self.missing(place)[rows].tolist(), strict=True)
        return ["" if no else _text(cell) for cell, no in cells]


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):
        return f"{cell.total_seconds():.6f} s"
    is_list = isinstance(cell, list | tuple | np.ndarray)
    return "|".join(map(_text, cell)) if is_list else str(cell).strip()  # type: ignore[call-overload]


class _FrameOrigin(Origin):
    def __init__(self, frame: Frame, hints: Hints) -> None:
        super().__init__(hints)
        self._index = frame.index
        dated = (c for c in frame.columns if "datetime" in str(c.dtype).casefold())
        zones = (getattr(x, "tzinfo", None) for column in dated for x in column.head(99).to_list())
        self.zone = next(filter(None, zones), None)

    def place(self, line: int, column: int | None = None) -> str:
        return f"row {self._index[line - 1]}" if line else "the DataFrame"


def is_frame(value: object) -> bool:
    if hasattr(type(value), "columns") and hasattr(value, "iloc"):
        return True
    if not any(hasattr(type(value), name) for name in ("columns", "schema")):
        return False
    import narwhals

    taken = narwhals.from_native(value, pass_through=True)
    return isinstance(taken, narwhals.DataFrame | narwhals.LazyFrame)


@contextmanager
def frame_table(
    frame: Frame, vocabulary: Vocabulary, hints: Hints, rows: slice = slice(None)
) -> Iterator[Table]:
    origin = _FrameOrigin(frame, hints)
    header = header_of((0, list(map(str, frame.headings))), ",", vocabulary, hints)
    columns = [frame.texts(k, rows) for k in range(header.width)]
    yield Table(origin, header, list(range(1, len(frame.index) + 1)[rows]), columns).with_units()
    _pass_warnings_on(origin)


@contextmanager
def listed_table(
    headings: list[str], rows: list[list[Any]], vocabulary: Vocabulary
) -> Iterator[Table]:
    """Of rows in Python's own lists."""
    origin = _FrameOrigin(Frame(headings, [], range(len(rows))), Hints(decimal="point"))
    columns = [[_text(row[k]) for row in rows] for k in range(len(headings))]
    header = header_of((0, headings), ",", vocabulary, origin.hints)
    yield Table(origin, header, list(range(1, len(rows) + 1)), columns)
    _pass_warnings_on(origin)


def _pass_warnings_on(origin: Origin) -> None:
    for message in dict.fromkeys(origin.account.warnings):
        warnings.warn(message, stacklevel=5)
