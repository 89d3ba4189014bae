"""Keeps a second run off a checkpoint. The system frees the lock when its holder dies."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...errors import InputError
from ...text.atomic import hidden_sibling, is_stream, remove_leftovers

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def sole_use(checkpoint: Path) -> Iterator[None]:
    """Each save replaces the checkpoint's own file, so the lock is on one beside it."""
    path = hidden_sibling(checkpoint.resolve(), "lock")
    descriptor = None if is_stream(checkpoint) else _acquired(path, checkpoint)
    if descriptor is None:
        yield
        return
    try:
        remove_leftovers(checkpoint)
        yield
    finally:
        if sys.platform == "win32":  # it cannot remove a file that anyone has open
            os.close(descriptor)
        with suppress(OSError):
            path.unlink()
        if sys.platform != "win32":
            os.close(descriptor)


def _acquired(path: Path, checkpoint: Path) -> int | None:
    """None where the file system has no locks, as on some clusters."""
    while True:
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        try:
            _lock(descriptor)
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        except FileNotFoundError:
            pass  # its last holder removed it between our opening and locking it
        except OSError as error:
            os.close(descriptor)
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise InputError(f"another run is using the checkpoint {checkpoint}") from None
            path.unlink(missing_ok=True)
            return None
        os.close(descriptor)
