"""Gets the bytes of a file, a pipe or an archive, within limits."""

import bz2
import gzip
import io
import lzma
import sys
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from ..errors import InputError

MOST_BYTES = 2**32
# Past this size, only a file made to exhaust memory packs this well.
SUSPECT_BYTES, SUSPECT_RATIO = 2**28, 200
_CHUNK = 2**24
_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_UNPACKERS_ERRORS = zipfile.BadZipFile, zlib.error, lzma.LZMAError
_DAMAGE = OSError, EOFError, ValueError, RuntimeError, *_UNPACKERS_ERRORS


def load(source: str) -> bytes:
    try:
        if source == "-":
            return _bounded(sys.stdin.buffer)
        with Path(source).open("rb") as file:
            check_size(Path(source).stat().st_size)
            return _bounded(file)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def _bounded(stream: Any) -> bytes:
    data = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        check_size(data.tell() + len(chunk))
        if data.tell() == _CHUNK and not chunk.strip(b"\0"):
            raise InputError("holds nothing but zero bytes")
        data.write(chunk)
    return data.getvalue()


def check_size(size: int, packed: int | None = None) -> None:
    if size > MOST_BYTES:
        verb = "holds" if packed is None else "unpacks to"
        raise InputError(f"{verb} more than the limit of {MOST_BYTES:,} bytes")
    if packed is not None and size > max(SUSPECT_BYTES, SUSPECT_RATIO * packed):
        raise InputError(
            f"unpacks to over {SUSPECT_RATIO} times its size, which is past the limit for an"
            " archive; if it is a real instance, unpack it first"
        )


def members(data: bytes) -> dict[str, Callable[[], bytes]] | None:
    """The files of an archive, each to be unpacked on demand; None if it is no archive."""
    for magic, opener in _STREAMS.items():
        if data.startswith(magic):
            return {"": _guarded(lambda: _inflate(opener, data))}  # noqa: B023
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    archive = _guarded(lambda: zipfile.ZipFile(io.BytesIO(data)))()
    files = [info for info in archive.infolist() if _is_content(info.filename)]
    check_size(sum(info.file_size for info in files), len(data))

    def reader(info: zipfile.ZipInfo) -> Callable[[], bytes]:
        return _guarded(lambda: archive.open(info).read(info.file_size + 1))

    return {info.filename: reader(info) for info in files}


def _is_content(name: str) -> bool:
    hidden = name.startswith("__MACOSX/") or PurePosixPath(name).name.startswith(".")
    return not hidden and not name.endswith("/")


def _inflate(opener: Callable[[io.BytesIO], Any], data: bytes) -> bytes:
    # A stream does not declare its size, so a first pass measures it without keeping it.
    size, stream = 0, opener(io.BytesIO(data))
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        check_size(size, len(data))
    return bytes(opener(io.BytesIO(data)).read())


def _guarded(action: Callable[[], Any]) -> Callable[[], Any]:
    def attempt() -> Any:
        try:
            return action()
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(f"is a damaged or unsupported archive ({error})") from None

    return attempt
