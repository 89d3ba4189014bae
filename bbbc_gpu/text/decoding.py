"""Decodes text however it was saved."""

import codecs
import re
import warnings

from ..errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LONGEST_LABEL = 24
_RETURNS = re.compile(r"\r+\n?")


def decode(data: bytes, encoding: str | None) -> str:
    """The text, with plain newlines and no byte-order mark."""
    chosen = encoding or _marked(data)
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"there is no encoding named {encoding!r}") from None
    except UnicodeError as error:
        if chosen:
            raise InputError(f"is not valid {chosen} text ({error})") from None
        text = data.decode("cp1252", errors="replace")
        if "\0" not in text:
            warnings.warn(
                "the file is not UTF-8, so its names are read as Windows-1252; if they look wrong,"
                " give --encoding",
                stacklevel=2,
            )
    if "\0" in text:
        raise InputError("is not text, and no binary format that bbbc reads")
    if "\r" in text:
        text = _RETURNS.sub(
            _as_newlines, text.replace("\r\n", "\n") if "\r\r" not in text else text
        )
    return text.replace("\ufeff", "").removesuffix("\x1a")


def _as_newlines(returns: re.Match[str]) -> str:
    return "\n" if returns[0].endswith("\n") else "\n" * len(returns[0])


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: digits and Latin letters leave every other byte zero.
    even, odd = data[0:200:2], data[1:200:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def quoted(text: str) -> str:
    """A piece of a user's file, safe and short enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def printable(text: str) -> str:
    """Names come from users' files, and must not steer a terminal or break a picture."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def file_name(name: str) -> str:
    """A name that is not in the system's encoding is taken to be in Windows-1252."""
    return re.sub(
        "[\udc80-\udcff]",
        lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"),
        name,
    )


def label(name: object) -> str:
    """A name as it can stand in a picture."""
    text = printable(str(name))
    return text if len(text) <= LONGEST_LABEL else text[: LONGEST_LABEL - 1] + "\u2026"
