"""Writes a file whole or not at all."""

import os
import re
import secrets
import shutil
import sys
import tempfile
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError

LONGEST_NAME = 200  # bytes, which leaves room for a suffix
MOST_LINKS = 40  # in a row, as Linux allows


def _descriptor(path: Path) -> int | None:
    """The open file of this process that a path such as /dev/stdout stands for."""
    own = {os.path.realpath(folder) for folder in ("/dev/fd", "/proc/self/fd")}
    for _ in range(MOST_LINKS):
        if path.name.isdecimal() and os.path.realpath(path.parent) in own:
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / os.readlink(path)
    return None


def is_stream(path: Path) -> bool:
    """A pipe, a device, or a log that others write to as well, must not be replaced by a file."""
    return path.exists() and (not path.is_file() or _descriptor(path) is not None)


def hidden_sibling(path: Path, suffix: str) -> Path:
    name = path.name
    if len(spelled := os.fsencode(name)) > LONGEST_NAME:
        name = f"{name[:40]}.{zlib.crc32(spelled):x}"
    return path.with_name(f".{name}.{suffix}")


def check_writable(path: Path) -> None:
    """Fail now, and not after the search."""
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if path.exists() and _descriptor(path) is None and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        if not is_stream(path):
            tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def write_atomically(path: Path, parts: Iterable[bytes]) -> None:
    if is_stream(path):
        descriptor = _descriptor(path)
        with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
            stream.writelines(parts)
        return
    target = path.resolve()
    temporary = hidden_sibling(target, f"{secrets.token_hex(4)}.tmp")
    try:
        with _unnamed_file(target.parent) or temporary.open("xb") as file:
            file.writelines(parts)
            file.flush()
            os.fsync(file.fileno())
            if not temporary.exists():
                _give_name(file, temporary)
        with suppress(FileNotFoundError):
            shutil.copymode(target, temporary)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def _unnamed_file(folder: Path) -> BinaryIO | None:
    """Nothing is left of one if the process is killed. Most of Linux's file systems have them."""
    if sys.platform == "linux":
        with suppress(OSError):
            return open(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666), "r+b")
    return None


def _give_name(file: BinaryIO, path: Path) -> None:
    try:
        # The path is absolute; the folder only makes Python use the call that follows links.
        os.link(f"/proc/self/fd/{file.fileno()}", path, src_dir_fd=file.fileno())
    except OSError:  # there is no /proc, or the file system has no hard links
        file.seek(0)
        with path.open("xb") as copy:
            shutil.copyfileobj(file, copy)
            copy.flush()
            os.fsync(copy.fileno())


def remove_leftovers(path: Path) -> None:
    """Of writes that were killed. No one else may be writing the file now."""
    target = path.resolve()
    name = re.compile(re.escape(hidden_sibling(target, "").name) + r"[0-9a-f]{8}\.tmp")
    with suppress(OSError):
        for sibling in target.parent.iterdir():
            if name.fullmatch(sibling.name):
                sibling.unlink()
