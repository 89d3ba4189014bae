"""All generators, and the instances that are built in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ..problems.base import Problem
from . import bpp, factory, jssp, plant, qap


@dataclass(frozen=True)
class Generator:
    lines: Callable[..., Any]
    """From the seed and the options, those of a file; or of each file of a folder, by its name."""
    options: Mapping[str, tuple[int, str]]
    """Each with its default and its help."""
    makes_folder: bool = False


_OF_A_FACTORY = {
    "jobs": (1500, "jobs of 4 to 10 operations"),
    "machines": (48, "machines, in cells of four that can do each other's work"),
    "families": (12, "families, with setups between them"),
    "load": (72, "per cent of the time that the work takes; with setups, 90 is too much"),
}
GENERATORS = {
    "qap": Generator(qap.lines, {"size": (100, "facilities")}),
    "jssp": Generator(
        jssp.lines,
        {"jobs": (30, "jobs"), "machines": (20, "machines, each of which every job visits")},
    ),
    "factory": Generator(
        factory.files,
        _OF_A_FACTORY,
        makes_folder=True,
    ),
    "plant": Generator(plant.files, _OF_A_FACTORY, makes_folder=True),
    "bpp": Generator(
        bpp.lines,
        {
            "items": (1000, "items"),
            "capacity": (150, "of a bin"),
            "smallest": (20, "size"),
            "largest": (100, "size"),
        },
    ),
}
BUILT_IN: dict[str, Mapping[str, Callable[[], Problem[Any]]]] = {
    "qap": qap.BUILT_IN,
    "jssp": jssp.BUILT_IN,
}
SAMPLES: dict[str, Callable[[int, int], Problem[Any]]] = {
    "qap": qap.sample,
    "jssp": jssp.sample,
    "bpp": bpp.sample,
}
"""From a size and a seed, an instance for benchmarks and self-checks."""
