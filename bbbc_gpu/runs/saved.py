"""The checkpoint file format.

A magic line; a line of JSON; the members' rows as little-endian 32-bit numbers, in the order in
which the JSON mentions them; and the SHA-256 of all that.

Format 1 is the same without the model's form, which was always dense; without the parameters of
the strong starts, whose defaults turn those off; and without the centre's cost, for which the
pool's best stands in until the next step.
"""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..engine.parameters import Parameters
from ..engine.population import Member, Population
from ..engine.state import State
from ..engine.watch import Sample, Watch
from ..errors import InputError
from .parameters import flattened

FORMAT = 2
MAGIC = b"bbbc-gpu checkpoint, format "
DIGEST_BYTES = 32
_COUNTERS = ("key", "steps", "generations", "bangs", "stale", "first_diversity", "centre_cost")


@dataclass(frozen=True)
class Saved:
    fingerprint: str
    form: str
    seed: int
    preset: str
    parameters: Parameters
    states: list[State]
    """One for each island, as of its last whole step."""
    best: Member
    history: list[Sample]

    def restore(self, watch: Watch) -> None:
        last = self.history[-1]
        watch.best, watch.history = self.best, list(self.history)
        watch.generations = min(state.generations for state in self.states)
        watch.evaluations, watch.diversity = last.evaluations, last.diversity
        watch.earlier_seconds = last.seconds


def encode(saved: Saved) -> list[bytes]:
    rows: list[Array] = []

    def scores(members: list[Member]) -> list[Any]:
        rows.extend(member.row for member in members)
        return [member.score for member in members]

    def described(state: State) -> dict[str, Any]:
        population = state.population
        members = (
            [Member(row, population.score(k)) for k, row in enumerate(population.rows)]
            if population
            else []
        )
        return {name: getattr(state, name) for name in _COUNTERS} | {
            "best": scores([state.best] if state.best else []),
            "pool": scores(list(state.pool)),
            "population": scores(members),
        }

    header = {
        "fingerprint": saved.fingerprint,
        "form": saved.form,
        "seed": saved.seed,
        "preset": saved.preset,
        "parameters": flattened(saved.parameters),
        "width": len(saved.best.row),
        "best": scores([saved.best]),
        "islands": [described(state) for state in saved.states],
        "history": saved.history,
    }
    parts = [b"%s%d\n" % (MAGIC, FORMAT), json.dumps(header).encode() + b"\n"]
    parts += [row.astype("<i4").tobytes() for row in rows]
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
    rows: Iterator[Array] = iter(
        np.frombuffer(body, "<i4").astype(np.int32).reshape(-1, header["width"])
    )

    def members(scores: list[list[int]]) -> list[Member]:
        return [Member(next(rows), (cost, tie)) for cost, tie in scores]

    def state(island: dict[str, Any]) -> State:
        best, pool, others = (members(island[name]) for name in ("best", "pool", "population"))
        population = None
        if others:
            scores = np.array(island["population"], np.int64)
            population = Population(np.stack([member.row for member in others]), scores)
        counters = {name: island[name] for name in _COUNTERS if name in island}
        return State(
            **counters, pool=tuple(pool), best=next(iter(best), None), population=population
        )

    [best] = members(header["best"])
    return Saved(
        header["fingerprint"],
        header.get("form", "dense"),
        header["seed"],
        header["preset"],
        Parameters().updated(header["parameters"]),
        [state(island) for island in header["islands"]],
        best,
        [Sample(*sample) for sample in header["history"]],
    )
