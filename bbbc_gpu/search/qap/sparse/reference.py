"""NumPy twins of the sparse QAP's kernels. Costs are always summed in full, never from a delta."""

from functools import cached_property
from typing import Any

import numpy as np

from ....arrays import Array
from ....backends.random import Random, below, bits
from ....backends.reference import Reference
from ....backends.sequence import rearrangements
from ....problems.qap.gates import Gates
from ....problems.qap.matrix import SparseMatrix, ranges, ranks_in_runs, run_starts
from ..zoning import moved_in_a_zone
from .edges import Edges
from .spaces import Metric, between_points

CANDIDATES, LONGEST_LIST = 8, 1024  # as in kernels/sparse/grow.cuh and tally.cuh
MOST_UNLIKE, NOISE = 768, 32
GROWN_AT_ONCE = 256
DRAWING_BITS, NODES_A_TASK = 28, 2048  # as in smooth.cuh


def breadth_first(first: Array, other: Array, seeds: list[int], listed: list[bool]) -> list[int]:
    """The nodes that are not yet listed, from each seed in turn, and last those without edges."""
    starts, order = first.tolist(), []
    for seed in seeds:
        if listed[seed] or starts[seed] == starts[seed + 1]:
            continue
        listed[seed], component = True, [seed]
        for i in component:
            for j in other[starts[i] : starts[i + 1]].tolist():
                if not listed[j]:
                    listed[j] = True
                    component.append(j)
        order += component
    return order + [i for i, done in enumerate(listed) if not done]


class SparseReference(Reference):
    def built(self, numbers: Array, key: int, paper: bool, centre: Array) -> Array:
        instance, movables = self.instance, self.instance["movables"]
        rows = np.tile(np.append(instance["pinned"], instance["first_heat"]), (len(numbers), 1))
        for row, number, stream in zip(rows, numbers, bits(key, numbers).tolist(), strict=True):
            order = instance["movable"]
            if not paper:
                seeds = np.roll(order, -Random(stream).below(-1, movables)).tolist()
                listed = (instance["pinned"] >= 0).tolist()
                order = breadth_first(instance["first"], instance["other"], seeds, listed)
            zones = np.split(instance["by_zone"][:movables], instance["zone_first"][1:-1])
            queues = [own[::-1].tolist() for own in zones]
            home = instance["home"][number % instance["homes"]]
            homes = home[order].tolist() if instance["has_zones"] else [0] * movables
            skips = below(stream, np.arange(movables), 3).tolist()
            row[order] = [
                queues[home].pop(-min(1 + skip, len(queues[home])))
                for home, skip in zip(homes, skips, strict=True)
            ]
        return rows.astype(np.int32)

    def scored(self, rows: Array) -> Array:
        instance, count = self.instance, self.instance["locations"]
        ends = np.repeat(np.arange(count), np.diff(instance["first"]))
        edges = np.flatnonzero(instance["other"][: len(ends)] < ends)
        ends, others = ends[edges], instance["other"][edges]
        costs = np.zeros(len(rows), np.int64)
        at_once = max(2**20 // max(len(edges), count), 1)
        for at in range(0, len(rows), at_once):
            some, p = slice(at, at + at_once), rows[at : at + at_once, :count]
            costs[some] = self._distances(p[:, ends], p[:, others]) @ instance["out"][edges]
            if instance["terms"] == 2:
                costs[some] += self._distances(p[:, others], p[:, ends]) @ instance["back"][edges]
            if instance["has_placing"]:
                costs[some] += instance["link_loop"][p] @ instance["loop"]
                costs[some] += self._placing.between(np.arange(count), self._site(p)).sum(axis=1)
        return np.column_stack([costs, np.zeros_like(costs)])

    def _distances(self, here: Array, there: Array) -> Array:
        instance, lengths = self.instance, self.instance["lengths"]
        code = instance["code"]
        if instance["is_shared"]:
            here, there, code = self._site(here), self._site(there), instance["site_code"]
        match instance["metric"]:
            case Metric.LINKS:
                return self._links.between(here, there)
            case Metric.TABLE:
                table = instance["short_lengths"] if instance["is_short"] else lengths
                return np.asarray(table[here, there], np.int64)
            case Metric.GATES:
                table = instance["short_lengths"] if instance["is_short"] else lengths
                return Gates(instance["halves"], instance["axis_shift"], table).between(here, there)
            case Metric.POINTS | Metric.STREETS:
                return between_points(lengths[here] - lengths[there], instance["metric"])
            case Metric.TREE:
                return np.asarray(lengths[np.frexp(code[here] ^ code[there])[1]])
        total = np.zeros(here.shape, np.int64)
        for size in instance["axis_size"].tolist():
            gap = abs(here % size - there % size)
            total += np.minimum(gap, size - gap) if instance["wraps"] else gap
            here, there = here // size, there // size
        return total

    def _site(self, locations: Array) -> Array:
        return (
            np.asarray(self.instance["site"][locations])
            if self.instance["has_sites"]
            else locations
        )

    def _allows(self, facilities: Array, locations: Array) -> Array:
        instance = self.instance
        if not instance["has_zones"]:
            return np.ones(locations.shape, bool)
        return self._allowed.between(instance["group"][facilities], instance["zone"][locations]) > 0

    @cached_property
    def _allowed(self) -> SparseMatrix:
        first, zones = self.instance["allowed_first"], self.instance["allowed_zone"]
        rows = np.repeat(np.arange(len(first) - 1), np.diff(first))
        return SparseMatrix((len(first) - 1, self.instance["zones"]), rows, zones, 1 + 0 * zones)

    @cached_property
    def _links(self) -> SparseMatrix:
        return self._listed("link_first", "link_other", "link_out")

    @cached_property
    def _placing(self) -> SparseMatrix:
        return self._listed("placing_first", "placing_location", "placing_cost")

    def _listed(self, *names: str) -> SparseMatrix:
        first, columns, values = (self.instance[name] for name in names)
        count = self.instance["locations"]
        rows = np.repeat(np.arange(count), np.diff(first))
        return SparseMatrix(
            (count, max(count, self.instance["sites"])),
            rows,
            columns[: len(rows)],
            values[: len(rows)],
        )

    def moved(self, rows: Array, kinds: Array, keys: Array, failures: int) -> Array:
        movable, moved = self.instance["movable"], rows.copy()
        if len(movable) < 2:
            return moved
        if self.instance["has_zones"] and failures % 2:
            moved[:, :-1] = moved_in_a_zone(self.instance, rows[:, :-1], movable, kinds, keys)
            return moved
        sources = movable[rearrangements(kinds, keys, len(movable))]
        moved[:, movable] = np.take_along_axis(rows, sources, axis=1)
        return np.where(self._allows(movable, moved[:, movable]).all(1, keepdims=True), moved, rows)

    def embedded(self, rows: Array) -> Array:
        return np.asarray(rows * (np.arange(self.width) < self.width - 1))

    def squared_gaps(self, left: Array, right: Array) -> Array:
        return np.asarray(2 * (left != right))

    def smooth(self, tasks: Array, **args: Any) -> None:
        own, whole = slice(tasks[0] * NODES_A_TASK, (tasks[-1] + 1) * NODES_A_TASK), 2**DRAWING_BITS
        old, count = args["old_places"].astype(np.int64), args["first"][-1]
        weights = args["weights"][:count].astype(np.int64)
        edges = Edges(args["first"], args["other"][:count], weights, weights)
        gaps = old[edges.other] - old[edges.ends]
        pulls = edges.sums(
            weights * ((gaps + whole // 2) % whole - whole // 2 if args["wraps"] else gaps)
        )
        steps = np.sign(pulls) * (np.abs(pulls) // np.maximum(2 * edges.sums(weights), 1))
        args["places"][own] = (old + steps)[own] % whole

    def grow(self, tasks: Array, **args: Any) -> None:
        places = np.flatnonzero(np.isin(np.arange(args["count"]) % args["stride"], tasks))
        for name, empty in (("chosen", -1), ("supports", 0), ("merits", 0)):
            args[name][places] = empty
        for at in range(0, len(places), GROWN_AT_ONCE):
            place, location, support = self._supports(places[at : at + GROWN_AT_ONCE], args)
            is_allowed = self._allows(args["listed"][place], location)
            place, location, support = place[is_allowed], location[is_allowed], support[is_allowed]
            starts = run_starts(place)
            if not len(starts):
                continue
            most = np.maximum.reduceat(support, starts).repeat(np.diff(starts, append=len(place)))
            kept = (support >= most // 3) & (self.instance["slot"][location] >= 0)
            place, location, support, most = place[kept], location[kept], support[kept], most[kept]
            i = args["listed"][place].astype(np.int64)
            unlike = np.abs(args["features"][i] - args["link_features"][location]).sum(axis=1)
            rival = np.maximum(args["peaks"][location], support)
            merit = 2 * args["sharpness"] * support // (most + rival + 64)
            merit -= args["doubt"] * np.minimum(unlike, MOST_UNLIKE) // 256
            merit += below(args["key"], i << 31 | location, NOISE)
            order = np.lexsort((location, args["prices"][location] - merit, place))
            rank = ranks_in_runs(place[order])
            best, rank = order[rank < CANDIDATES], rank[rank < CANDIDATES]
            for name, values in (("chosen", location), ("supports", support), ("merits", merit)):
                args[name][place[best], rank] = values[best]

    def _supports(self, places: Array, args: dict[str, Any]) -> tuple[Array, Array, Array]:
        """Each place in the list with each location that gets support for it, and how much."""
        instance, count = self.instance, self.instance["locations"]
        first = instance["first"]
        link_first = instance["link_first"]
        listed = args["listed"][places]
        degrees = first[listed + 1] - first[listed]
        neighbours = instance["other"][ranges(first[listed], degrees)]
        edge, k = np.nonzero(np.logical_and.accumulate(args["shares"][neighbours] > 0, axis=1))
        place = places.repeat(degrees)[edge]
        there, share = args["candidates"][neighbours[edge], k], args["shares"][neighbours[edge], k]
        lengths = (link_first[there + 1] - link_first[there]).astype(np.int64)
        entry = bits(args["key"], -1 - args["listed"][place]) & np.uint64(2**32 - 1)
        skipped = entry.astype(np.int64) * (np.maximum(lengths - LONGEST_LIST, 0) + 1) >> 32
        lengths = np.minimum(lengths, LONGEST_LIST)
        locations = instance["link_other"][ranges(link_first[there] + skipped, lengths)]
        shape = args["count"], count
        sums = SparseMatrix.of_entries(
            shape, place.repeat(lengths), locations, share.repeat(lengths)
        )
        return sums.rows, sums.columns, sums.values
