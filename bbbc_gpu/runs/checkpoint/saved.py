"""The checkpoint file format.

A magic line; a line of JSON; the members' rows as little-endian 32-bit numbers, in the order in
which the JSON mentions them; the arrays of any paused searches, in the same order and byte order;
and the SHA-256 of all that. The recipe's name is optional.

Format 1 is the same without the model's form, which was always dense; without the parameters of
the strong starts, whose defaults turn those off; without the centre's cost, for which the pool's
best stands in until the next step; and without migrants or a step that is under way.
"""

import hashlib
import io
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...engine.midway import Midway, PausedSearch, Starts
from ...engine.parameters import Parameters
from ...engine.population import Member, Population
from ...engine.state import State
from ...engine.watch import Sample, Watch
from ...errors import InputError
from ..parameters import flattened

FORMAT = 2
MAGIC = b"bbbc-gpu checkpoint, format "
DIGEST_BYTES = 32
_COUNTERS = ("key", "steps", "generations", "bangs", "stale", "first_diversity", "centre_cost")
_SEARCH_ARRAYS = {"starts": "<i4", "rows": "<i4", "states": "<i8", "reports": "<i8"}


@dataclass(frozen=True)
class Saved:
    fingerprint: str
    form: str
    seed: int
    preset: str
    parameters: Parameters
    states: list[State]
    """One for each island."""
    best: Member
    history: list[Sample]
    migrants: list[Member | None]
    """What each island is to admit before its next step."""

    def restore(self, watch: Watch) -> None:
        last = self.history[-1]
        watch.best, watch.history = self.best, list(self.history)
        watch.generations = min(state.generations for state in self.states)
        watch.evaluations, watch.diversity = last.evaluations, last.diversity
        watch.earlier_seconds = last.seconds


def encode(saved: Saved) -> list[bytes]:
    rows: list[Array] = []
    memory: list[Array] = []

    def scores(members: Iterable[Member | None]) -> list[Any]:
        present = [member for member in members if member]
        rows.extend(member.row for member in present)
        return [member.score for member in present]

    def whole(population: Population | None) -> list[Any]:
        if population is None:
            return []
        return scores(Member(row, population.score(k)) for k, row in enumerate(population.rows))

    def under_way(midway: Midway) -> dict[str, Any]:
        parts: dict[str, Any] = {}
        if midway.starts:
            parts["starts"] = vars(midway.starts) | {"kept": whole(midway.starts.kept)}
        if midway.search:
            arrays = {name: getattr(midway.search, name) for name in _SEARCH_ARRAYS}
            memory.extend(
                arrays[name].astype(kind, copy=False) for name, kind in _SEARCH_ARRAYS.items()
            )
            parts["search"] = vars(midway.search) | {name: x.shape for name, x in arrays.items()}
        return parts

    def described(state: State, migrant: Member | None) -> dict[str, Any]:
        return {name: getattr(state, name) for name in _COUNTERS} | {
            "best": scores([state.best]),
            "pool": scores(state.pool),
            "population": whole(state.population),
            "migrant": scores([migrant]),
            **under_way(state.midway or Midway()),
        }

    header = {
        "fingerprint": saved.fingerprint,
        "form": saved.form,
        "seed": saved.seed,
        "preset": saved.preset,
        "parameters": flattened(saved.parameters),
        "recipe": saved.parameters.recipe,
        "width": len(saved.best.row),
        "best": scores([saved.best]),
        "islands": list(map(described, saved.states, saved.migrants)),
        "history": saved.history,
    }
    parts = [b"%s%d\n" % (MAGIC, FORMAT), json.dumps(header).encode() + b"\n"]
    parts += [row.astype("<i4").tobytes() for row in rows] + [x.tobytes() for x in memory]
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return [*parts, digest.digest()]


def decode(data: bytes) -> Saved:
    if not data.startswith(MAGIC):
        raise InputError("it is empty" if not data else "it is not a bbbc checkpoint")
    version, _, rest = data[len(MAGIC) : -DIGEST_BYTES].partition(b"\n")
    if version.isdigit() and int(version) > FORMAT:
        raise InputError(
            f"it has format {int(version)}, from a later release; this one reads 1 to {FORMAT}"
        )
    if hashlib.sha256(data[:-DIGEST_BYTES]).digest() != data[-DIGEST_BYTES:]:
        raise InputError("it is damaged or cut short (its checksum does not match)")
    line, _, body = rest.partition(b"\n")
    header = json.loads(line)
    stream = io.BytesIO(body)

    def array(kind: str, *shape: int) -> Array:
        size = np.dtype(kind).itemsize * math.prod(shape)
        return np.frombuffer(stream.read(size), kind).astype(kind[1:]).reshape(shape)

    def members(scores: list[list[int]]) -> list[Member]:
        return [Member(array("<i4", header["width"]), (cost, tie)) for cost, tie in scores]

    def population(scores: list[list[int]]) -> Population:
        return Population(array("<i4", len(scores), header["width"]), np.array(scores, np.int64))

    [best] = members(header["best"])
    states, migrants = [], []
    for island in header["islands"]:
        state = State(
            **{name: island[name] for name in _COUNTERS if name in island},
            best=next(iter(members(island["best"])), None),
            pool=tuple(members(island["pool"])),
            population=population(island["population"]) if island["population"] else None,
        )
        migrants.append(next(iter(members(island.get("migrant", []))), None))
        if starts := island.get("starts"):
            state = replace(
                state, midway=Midway(Starts(**starts | {"kept": population(starts["kept"])}))
            )
        states.append(state)
    for k, island in enumerate(header["islands"]):
        if search := island.get("search"):
            arrays = {name: array(kind, *search[name]) for name, kind in _SEARCH_ARRAYS.items()}
            midway = replace(states[k].midway or Midway(), search=PausedSearch(**search | arrays))
            states[k] = replace(states[k], midway=midway)
    return Saved(
        header["fingerprint"],
        header.get("form", "dense"),
        header["seed"],
        header["preset"],
        Parameters(recipe=header.get("recipe")).updated(header["parameters"]),
        states,
        best,
        [Sample(*sample) for sample in header["history"]],
        migrants,
    )
