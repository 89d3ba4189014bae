"""The limits that Linux's control groups set: those of a container, of SLURM or of systemd.

A process is in one group of each hierarchy, and every group above it limits it too. Version 2 has
one hierarchy for all controllers, and version 1 has one for each.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

PROCESS = Path("/proc/self")
# For each version: a group's limit, what it uses, and the key for the file cache among that.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "{}_file"),
    ("memory.high", "memory.current", "{}_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_{}_file"),
)


def core_limits() -> Iterator[int]:
    for group in _groups("cpu"):
        quota = _numbers(group, "cpu.max") or _numbers(
            group, "cpu.cfs_quota_us", "cpu.cfs_period_us"
        )
        if len(quota) == 2 and min(quota) > 0:
            yield -(-quota[0] // quota[1])


def free_byte_limits() -> Iterator[int]:
    """Cached files count as free, since the kernel drops them before it refuses memory."""
    for group in _groups("memory"):
        for limit_file, usage_file, cache_key in _MEMORY_FILES:
            for limit in _numbers(group, limit_file):
                keys = "|".join(map(cache_key.format, ("active", "inactive")))
                cached = re.findall(rf"^(?:{keys}) (\d+)$", _text(group / "memory.stat"), re.M)
                used = sum(_numbers(group, usage_file)) - sum(map(int, cached))
                yield max(limit - max(used, 0), 0)


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's groups, and of all above them that it can see."""
    for own in _text(PROCESS / "cgroup").splitlines():
        _, controllers, name = own.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        for root, folder in _mounts(controller if controllers else None):
            # A container may have its own group mounted, and yet be told the host's name for it.
            path = PurePosixPath(name)
            inner = path.relative_to(root) if path.is_relative_to(root) else PurePosixPath()
            inner = PurePosixPath() if ".." in inner.parts else inner
            yield from (folder / part for part in (inner, *inner.parents))


def _mounts(controller: str | None) -> Iterator[tuple[str, Path]]:
    """The group that each mount shows, and where. Without a controller, those of version 2."""
    for line in _text(PROCESS / "mountinfo").splitlines():
        mount, _, system = (half.split(" ") for half in line.partition(" - "))
        is_first_version = system[0] == "cgroup" and controller in system[-1].split(",")
        if is_first_version or (system[0] == "cgroup2" and controller is None):
            yield _unescaped(mount[3]), Path(_unescaped(mount[4]))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _numbers(group: Path, *names: str) -> list[int]:
    """None where there is no such file, or no limit."""
    with suppress(ValueError):
        return [int(word) for name in names for word in _text(group / name).split()]
    return []


def _text(path: Path) -> str:
    with suppress(OSError):
        return path.read_text(errors="surrogateescape")
    return ""
