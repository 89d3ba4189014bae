"""A file's content, in whichever form a layout wants to look at it."""

import io
import json
import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .decoding import decode
from .numbers import Numbers, parse_numbers
from .origin import Hints, Origin

NPY_MAGIC = b"\x93NUMPY"
DELIMITERS = ",;\t| "


class Document(Origin):
    def __init__(
        self, data: bytes, hints: Hints, arrays: Mapping[str, Callable[[], Array]] | None = None
    ) -> None:
        super().__init__(hints)
        self._data = data
        self.arrays = arrays or {}
        """Of a .npy or .npz file, which has no text."""

    @cached_property
    def text(self) -> str:
        return "" if self.arrays else decode(self._data, self.hints.encoding)

    @property
    def delimiters(self) -> str:
        """Those that may separate its cells."""
        return DELIMITERS

    def title_above(self, line: int) -> str:
        """What the file calls the part that holds this line, apart from its text."""
        return ""

    @cached_property
    def _parsed(self) -> Numbers | InputError:
        try:
            return parse_numbers(self.text, self.hints.decimal)
        except InputError as error:
            return error

    @property
    def numbers(self) -> Numbers:
        if isinstance(self._parsed, InputError):
            raise self._parsed
        return self._parsed

    @property
    def shape(self) -> Array:
        """How many numbers each line holds; nothing if the text is not just numbers."""
        return np.zeros(0, int) if isinstance(self._parsed, InputError) else self._parsed.counts

    @property
    def is_json(self) -> bool:
        return self.text[:1000].lstrip("[ \t\n").startswith("{")

    def json(self) -> Any:
        try:
            return json.loads(self.text)
        except json.JSONDecodeError as error:
            raise InputError(f"line {error.lineno}: this is not valid JSON ({error.msg})") from None
        except (RecursionError, ValueError):
            raise InputError("its JSON is nested too deeply or holds too long a number") from None


def parse_npy(data: bytes) -> Array:
    """Unlike np.load, this takes no memory for what the header only promises."""
    stream = io.BytesIO(data)
    try:
        version = np.lib.format.read_magic(stream)
        first = version == (1, 0)
        read = np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
        shape, by_column, dtype = read(stream)
    except Exception as error:  # NumPy lets its tokenizer's and parser's errors through
        raise InputError(f"is a damaged .npy file ({error})") from None
    if dtype.kind not in "biuf":
        raise InputError(f"holds an array of {dtype}, not of real numbers")
    count = math.prod(shape)
    if min(shape, default=0) < 0 or count * dtype.itemsize > len(data) - stream.tell():
        raise InputError(f"promises an array of shape {shape}, which is more than it holds")
    flat = np.frombuffer(data, dtype, count, stream.tell()).astype(
        dtype.newbyteorder("="), copy=False
    )
    return flat.reshape(shape, order="F" if by_column else "C")
