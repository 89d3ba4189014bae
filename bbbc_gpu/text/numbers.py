"""Reads text that is lines of numbers, fast, and remembers which line each came from."""

import re
import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .cells import ERROR, described, is_error
from .decoding import quoted

NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_FIRST_NUMERIC_LINE = re.compile(r'^[ \t";,]*[-+]?\.?[0-9][-+0-9.,eE]*(?=[\s";]|$)', re.MULTILINE)
_LOOKALIKES = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2212": "-", "\u200b": None})
_SEPARATORS = bytes.maketrans(b';"\t\v\f', b"     ")
_COMMENT = re.compile(rf"(?!{ERROR.pattern})#.*")
_CHUNK = 2**22
LONGEST_PREAMBLE = 2**20  # characters above the first line of numbers
_SAFE_DIGITS = 18


@dataclass(frozen=True)
class Numbers:
    values: Array
    counts: Array
    """Of each line that holds any."""
    lines: Array
    """Those lines' numbers in the file."""

    @cached_property
    def starts(self) -> Array:
        return np.concatenate([[0], np.cumsum(self.counts)])

    def line_of(self, index: int) -> int:
        return int(self.lines[self.starts.searchsorted(index, "right") - 1])

    def fault(self, index: int, cause: str) -> InputError:
        return InputError(f"line {self.line_of(index)}: {cause}")

    def refuse(self, faults: Array, first: int, cause: str, stride: int = 1) -> None:
        """Raise for the first true entry; entry k is about the value at first + k * stride."""
        if faults.any():
            index = first + int(faults.argmax()) * stride
            raise self.fault(index, cause.format(f"{self.values[index]:.15g}"))

    def count_at(self, index: int, what: str, most: int) -> int:
        """A header's count of things."""
        if index >= len(self.values):
            raise InputError(f"ends before the number of {what}")
        value = self.values[index]
        if value < 0 or value % 1:
            raise self.fault(index, f"the number of {what} must be a whole number, not {value}")
        if value > most:
            raise self.fault(index, f"{int(value):,} {what} are over the limit of {most:,}")
        return int(value)

    def expect(self, first: int, count: int, what: str) -> Array:
        """The values from `first` on, which must be just so many."""
        held = len(self.values) - first
        if held < count:
            raise InputError(
                f"line {self.lines[-1]}: the data ends after {max(held, 0):,} of the {count:,}"
                f" numbers that {what}"
            )
        if held > count:
            raise self.fault(
                first + count, f"there are more than the {count:,} numbers that {what}"
            )
        return self.values[first:]


def parse_numbers(text: str, decimal: str | None, first_line: int = 1) -> Numbers:
    """Skips `#` comments, and titles above the first line that starts with a number."""
    if "#" in text:
        text = _COMMENT.sub("", text)
    if not text.isascii():
        text = text.translate(_LOOKALIKES)
    start = _FIRST_NUMERIC_LINE.search(text, 0, LONGEST_PREAMBLE)
    if start is None:
        raise InputError("holds no line of numbers" if text.strip() else "is empty")
    first_line += text.count("\n", 0, start.start())
    text = text[start.start() :]
    if "," in text:
        text = text.replace(",", "." if _commas_are_decimal(text, decimal, first_line) else " ")

    pieces, at = [], 0
    while at < len(text):
        stop = text.find("\n", at + _CHUNK) + 1 or len(text)
        pieces.append(_parse_chunk(text[at:stop], first_line))
        first_line += text.count("\n", at, stop)
        at = stop
    return Numbers(*(np.concatenate(column) for column in zip(*pieces, strict=True)))


def _commas_are_decimal(text: str, decimal: str | None, first_line: int) -> bool:
    if decimal is not None and not (decimal == "point" and _grouped(text)):
        return decimal == "comma"
    if _grouped(text):
        line = first_line + text.count("\n", 0, text.index(","))
        raise InputError(
            f"line {line}: the commas could be decimal marks or group thousands; for the first give"
            " --decimal comma, and for the second remove them"
        )
    if ";" in text:
        return True
    if "." in text or re.search(r",[0-9]*,|,(?![0-9])|(?<![0-9]),", text):
        return False
    lines = text.split()
    if "," not in "".join(lines[:2]) and all("," in line for line in lines[2:]):
        raise InputError(
            "the commas could be decimal marks or separate two columns; give --decimal comma or"
            " --decimal point"
        )
    return True


def _grouped(text: str) -> bool:
    """Whether every comma stands where a thousands separator would, in a file with other gaps."""
    unlike = r",(?![0-9]{3}(?![0-9]))|(?<![0-9]),|[0-9]{4},|(?<![0-9,])0,"
    return not re.search(unlike, text)


def _parse_chunk(text: str, first_line: int) -> tuple[Array, Array, Array]:
    raw = text.encode("utf-8", "replace").translate(_SEPARATORS)
    codes = np.frombuffer(b" " + raw + b"\n", np.uint8)
    edges = np.flatnonzero(np.diff(codes > 32))
    begins, ends = edges[::2], edges[1::2]
    counts = np.diff(begins.searchsorted(np.flatnonzero(codes == 10)), prepend=0)
    lines = np.flatnonzero(counts)

    others = raw.translate(None, b"0123456789 \n")
    values = None
    if len(begins) and not others.translate(None, b"+-.eE"):
        whole = not others.translate(None, b"+-")
        lone_sign = np.isin(codes[ends], list(b"+-")).any()
        if not lone_sign and (not whole or (ends - begins).max() <= _SAFE_DIGITS):
            values = _parse_quickly(raw, np.int64 if whole else np.float64)
    if values is None or len(values) != len(begins) or not np.isfinite(values).all():
        values = _parse_carefully(raw.decode("utf-8", "replace"), first_line)
    return values, counts[lines], lines + first_line


def _parse_quickly(raw: bytes, dtype: type) -> Array | None:
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # NumPy 1 only warns of a bad token
        try:
            return np.fromstring(raw, dtype, sep=" ")
        except (ValueError, DeprecationWarning):
            return None


def _parse_carefully(text: str, first_line: int) -> Array:
    values = [
        parse_number(word, f"line {line}")
        for line, words in enumerate(text.split("\n"), first_line)
        for word in words.split(" ")
        if word
    ]
    return np.array(values) if values else np.zeros(0, np.int64)


def parse_number(word: str, place: str) -> int | float:
    if not NUMBER.fullmatch(word):
        cause = described(word) if is_error(word) else f"{quoted(word)} is not a number"
        raise InputError(f"{place}: {cause}")
    value = int(word) if word.lstrip("+-").isdigit() and len(word) < 100 else float(word)
    if not abs(value) < (2**63 if isinstance(value, int) else np.inf):
        raise InputError(f"{place}: {quoted(word)} does not fit 64 bits")
    return value
