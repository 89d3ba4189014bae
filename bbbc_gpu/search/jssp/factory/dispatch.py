"""The twin of kernels/factory/dispatch.cuh, which explains the rule."""

import heapq
from collections import Counter

import numpy as np

from ....arrays import Array
from ....backends.random import Random, below
from ..plain.dispatch import take_from_heap
from .clocks import Clocks, Lists
from .instance import RULE_WEIGHTS

# The weights of the duration, remaining work, slack, lead, setup and excess, and the patience.
FIRST_RULES = (
    (0, 2, 4, 40, 96, 20, 2),
    (2, 4, 2, 32, 104, 112, 36),
    (16, 0, 8, 16, 32, 16, 16),
    (0, 4, 16, 16, 16, 64, 1024),
    (8, 8, 2, 24, 64, 32, 0),
)
CANDIDATES, SORTINGS, WHOLE = 31, 4, 12


def dispatched(
    lists: Lists, number: int, random: Random, paper: bool, best: list[int]
) -> list[int]:
    factory = lists.fields
    rule = [0] * RULE_WEIGHTS if paper else _rule(number, random, best, factory["is_sum"])
    noise = (factory["mean_duration"] >> factory["time_shift"] >> (0 if paper else 4)) + 1
    noise *= number >= (1 if paper else len(FIRST_RULES))
    jitters = noise * below(random.key, np.arange(len(lists.job)), 64)
    simulation = _Simulation(lists, rule, paper, jitters)
    return [*simulation.run(), *rule, *simulation.choices]


def _rule(number: int, random: Random, best: list[int], is_sum: bool) -> list[int]:
    if number < len(FIRST_RULES):
        duration, remaining, *rest = FIRST_RULES[number]
        return [duration * is_sum, remaining * is_sum, *rest]
    weights = []
    for k in range(RULE_WEIGHTS):
        factor, centre = 256 + random.below(-1 - k, 4096 // number + 64), best[k] + 2
        ways = (centre * 256 + 128) // factor, (centre * factor + 128) // 256, centre, centre
        weights.append(min(max(ways[random.below(-11 - k, 4)] - 2, 0), 4096))
    return weights


class _Simulation:
    def __init__(self, lists: Lists, rule: list[int], paper: bool, jitters: Array) -> None:
        factory, self.lists, self.clocks = lists.fields, lists, Clocks(lists)
        by_duration, by_remaining, slack, lead, self.setup, self.excess, self.patience = rule
        self.shift = shift = factory["time_shift"]
        remaining, logarithms = factory["remaining"], factory["logarithms"].astype(np.int64)
        logs = logarithms @ [by_duration, by_remaining, -16]
        fixed = logs * ((factory["mean_duration"] >> shift) + 1) >> 8
        self.slack = slack * factory["is_sum"]
        if paper:
            fixed = 16 * (remaining >> shift)
        elif not factory["is_sum"]:
            fixed += slack * (factory["longest_job"] - remaining >> shift) // 2
        self.fixed: list[int] = (fixed + jitters).tolist()
        self.lead: list[int] = (lead * (remaining >> shift) // 16).tolist()
        self.due: list[int] = factory["due"].tolist()
        self.first: list[int] = factory["first_option"].tolist()
        self.lasts = set((factory["job_start"] - 1).tolist())
        machines = range(factory["machines"])
        self.queues: list[list[tuple[int, int, int]]] = [[] for _ in machines]
        self.backlog, self.served = [0 for _ in machines], [0 for _ in machines]
        self.busy: set[int] = set()
        self.touched: list[int] = []
        self.events = sorted(zip(lists.release, factory["job_start"].tolist(), strict=False))
        self.choices, self.now = [-1] * len(lists.job), 0
        self.order: list[int] = []

    def run(self) -> list[int]:
        while self.events:
            self.now, self.touched = self.events[0][0], []
            while self.events and self.events[0][0] == self.now:
                if (event := heapq.heappop(self.events)[1]) >= 0:
                    self.arrive(event)
                else:
                    self.busy.remove(-1 - event)
                    self.touch(-1 - event)
            for m in self.touched:
                self.serve(m)
        return self.order

    def touch(self, m: int) -> None:
        if m not in self.busy:
            self.busy.add(m)
            self.touched.append(m)

    def longer_by(self, op: int, option: int) -> int:
        return int(self.lists.duration[option] - self.lists.duration[self.first[op]] >> self.shift)

    def entry(self, op: int, option: int) -> tuple[int, int, int]:
        slack = (self.due[self.lists.job[op]] - self.now >> self.shift) - self.lead[op]
        changing = self.slack * max(slack, 0) // 2 + self.excess * self.longer_by(op, option)
        return self.fixed[op] + changing, op, option

    def arrive(self, op: int) -> None:
        first, lists = self.first[op], self.lists
        self.backlog[lists.machine[first]] += lists.duration[first]
        for option in range(first, self.first[op + 1]):
            heapq.heappush(self.queues[lists.machine[option]], self.entry(op, option))
            self.touch(lists.machine[option])

    def is_left_to_quickest(self, op: int, option: int) -> bool:
        first = self.first[op]
        quickest = self.lists.machine[first]
        wait = max(self.clocks.machine_free[quickest] - self.now, 0) + self.backlog[quickest]
        wait -= self.lists.duration[first]
        return bool(self.patience * self.longer_by(op, option) > 16 * (wait >> self.shift))

    def choose(self, m: int) -> int | None:
        queue = self.queues[m]
        while taken := [k for k, x in enumerate(queue[:CANDIDATES]) if self.choices[x[1]] >= 0]:
            take_from_heap(queue, taken[0])
        idle, offers = self.now - self.clocks.machine_free[m], []
        batches = Counter[int]()
        for _, op, _ in queue[:CANDIDATES]:
            options = self.first[op + 1] - self.first[op]
            batches[self.lists.family[self.first[op]]] += WHOLE // options
        for at, (_, op, option) in enumerate(queue[:CANDIDATES]):
            if len(queue) > CANDIDATES or not self.is_left_to_quickest(op, option):
                setup = max(self.clocks.setup_for(option) - idle // 2, 0) >> self.shift
                batch = batches[self.lists.family[self.first[op]]]
                shared = self.setup * setup * (batch + 4 * WHOLE) // (2 * (batch + WHOLE))
                offers.append((self.entry(op, option)[0] + shared, at))
        return min(offers)[1] if offers else None

    def serve(self, m: int) -> None:
        if (reopens := self.clocks.reopening(m, self.now)) > self.now:
            return heapq.heappush(self.events, (reopens, -1 - m))
        waiting = self.queues[m]
        self.served[m] += len(waiting) > CANDIDATES
        if len(waiting) > CANDIDATES and SORTINGS * self.served[m] > len(waiting):
            self.queues[m], self.served[m] = [], 0
            for _, op, option in waiting:
                if self.choices[op] < 0:
                    heapq.heappush(self.queues[m], self.entry(op, option))
        if (at := self.choose(m)) is None:
            return self.busy.remove(m)
        _, op, option = take_from_heap(self.queues[m], at)
        self.order.append(op)
        self.choices[op] = option
        self.backlog[self.lists.machine[self.first[op]]] -= self.lists.duration[self.first[op]]
        end = max(self.now, self.clocks.occupy(op, option)[1])
        heapq.heappush(self.events, (end, -1 - m))
        return None if op in self.lasts else heapq.heappush(self.events, (end, op + 1))
