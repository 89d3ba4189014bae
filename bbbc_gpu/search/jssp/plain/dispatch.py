"""The twin of kernels/dispatch.cuh, which explains the rule."""

import heapq
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from ....backends.random import Random, below
from ....backends.reference import integer_roots

EntryT = TypeVar("EntryT", bound=tuple[int, ...])
FIRST_RULES = (
    (1280, 640, 16),
    (16, 0, 0),
    (0, 0, 0),
    (320, 160, 16),
    (80, 40, 8),
    (640, 0, 0),
    (2560, 2560, 16),
)
CANDIDATES = 7


def dispatched(
    shop: Mapping[str, Any], number: int, random: Random, paper: bool, best: list[int]
) -> list[int]:
    """A member: the operations in the order of their start, and the rule's weights."""
    shift = shop["time_shift"]
    duration, remaining = shop["duration"] >> shift, shop["remaining"] >> shift
    weights = (0, 0, 0) if paper else _rule(number, random, best)
    k, wait_weight, bend = weights
    roots = integer_roots(remaining << 20)
    bent = roots * roots.max() >> 19
    priority = 16 * remaining if paper else k * duration - (16 - bend) * remaining - bend * bent
    if number >= (1 if paper else len(FIRST_RULES)):
        noise = (shop["mean_duration"] >> shift) + 1
        priority += noise * below(random.key, np.arange(len(priority)), 64)
    return [*_Simulation(shop, priority.tolist(), wait_weight).run(), *weights]


def _rule(number: int, random: Random, best: list[int]) -> tuple[int, ...]:
    if number < len(FIRST_RULES):
        return FIRST_RULES[number]
    weights = []
    for k, most in enumerate((8192, 8192, 16)):
        factor, centre = 256 + random.below(-1 - k, 4096 // number + 32), best[k] + 4
        weight = centre * factor // 256 if random.below(-4 - k, 2) else centre * 256 // factor
        weights.append(min(max(weight - 4, 0), most))
    return tuple(weights)


def take_from_heap(heap: list[EntryT], at: int) -> EntryT:
    entry = heap[at]
    while at:
        heap[at], at = heap[(at - 1) // 2], (at - 1) // 2
    heapq.heappop(heap)
    return entry


class _Simulation:
    def __init__(self, shop: Mapping[str, Any], priority: list[int], wait_weight: int) -> None:
        self.priority, self.wait_weight = priority, wait_weight
        self.machine, self.duration = shop["machine"].tolist(), shop["duration"].tolist()
        self.longest_wait, self.shift = shop["mean_duration"], shop["time_shift"]
        self.firsts = shop["job_start"][:-1].tolist()
        self.lasts = set((shop["job_start"] - 1).tolist())
        self.queues: dict[int, list[tuple[int, int]]] = {m: [] for m in set(self.machine)}
        self.clear_at = dict.fromkeys(self.queues, 0)
        self.now = 0

    def arrive(self, op: int) -> int:
        m = self.machine[op]
        self.clear_at[m] = max(self.clear_at[m], self.now) + self.duration[op]
        heapq.heappush(self.queues[m], (self.priority[op], op))
        return int(m)

    def urgency(self, op: int) -> int:
        if op in self.lasts:
            return self.priority[op]
        wait = self.clear_at[self.machine[op + 1]] - self.now - self.duration[op]
        counted: int = min(max(wait, 0), self.longest_wait) >> self.shift
        return self.priority[op] + self.wait_weight * counted

    def take(self, queue: list[tuple[int, int]]) -> int:
        at = 0
        if self.wait_weight and len(queue) > 1:
            at = min(range(min(len(queue), CANDIDATES)), key=lambda k: self.urgency(queue[k][1]))
        return take_from_heap(queue, at)[1]

    def run(self) -> list[int]:
        running: list[tuple[int, int]] = []
        busy: set[int] = set()
        order = []
        touched = [self.arrive(op) for op in self.firsts]
        while True:
            for m in touched:
                if m not in busy and self.queues[m]:
                    order.append(self.take(self.queues[m]))
                    heapq.heappush(running, (self.now + self.duration[order[-1]], order[-1]))
                    busy.add(m)
            if not running:
                return order
            self.now, touched = running[0][0], []
            while running and running[0][0] == self.now:
                op = heapq.heappop(running)[1]
                busy.remove(self.machine[op])
                touched.append(self.machine[op])
                if op not in self.lasts:
                    touched.append(self.arrive(op + 1))
