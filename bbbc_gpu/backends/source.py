"""The kernel source of a problem, as one text."""

import re
from functools import cache
from pathlib import Path

INCLUDE = Path(__file__).parent / "include"
_LOCAL_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)


@cache
def flattened(entry: Path) -> str:
    """The file with its headers pasted in, as CuPy's cache does not see changes to headers."""
    seen: set[Path] = set()

    def paste(path: Path) -> str:
        if path in seen:
            return ""
        seen.add(path)

        def header(match: re.Match[str]) -> str:
            beside = path.parent / match[1]
            return paste((beside if beside.exists() else INCLUDE / match[1]).resolve())

        return _LOCAL_INCLUDE.sub(header, path.read_text("utf-8").replace("#pragma once\n", ""))

    return paste(entry)
