"""The twin of kernels/factory/dispatch.cuh, which explains the rule."""

import heapq
from collections import Counter

import numpy as np

from ....arrays import Array
from ....backends.random import Random, below
from ..plain.dispatch import take_from_heap
from .clocks import Clocks, Lists
from .instance import RULE_WEIGHTS, WHOLE

# The weights of the duration, remaining work, slack, lead, setup and excess, and the patience.
FIRST_RULES = (
    (4, 3, 6, 48, 96, 64, 8),
    (2, 3, 2, 72, 112, 140, 24),
    (16, 0, 8, 16, 32, 16, 16),
    (0, 4, 16, 16, 16, 64, 1024),
    (8, 8, 2, 24, 64, 32, 0),
)
CANDIDATES, SORTINGS = 31, 4
BY_SHARE, BY_CROWDING, CLOSE_CALL, LATEST = 28, 5, 16, 80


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


def _logarithm(queue_length: int) -> int:
    shares = min(WHOLE + queue_length, 2**31 - 1)
    return 256 * shares.bit_length() + (shares << 9 >> shares.bit_length())


class _Simulation:
    def __init__(self, lists: Lists, rule: list[int], paper: bool, jitters: Array) -> None:
        factory, self.lists, self.clocks = lists.fields, lists, Clocks(lists)
        by_duration, by_remaining, slack, lead, self.setup, self.excess, self.patience = rule
        self.shift = shift = factory["time_shift"]
        remaining, logarithms = factory["remaining"], factory["logarithms"].astype(np.int64)
        logs = logarithms @ [by_duration, by_remaining, -16]
        self.mean_duration: int = (factory["mean_duration"] >> shift) + 1
        self.is_sum, self.slack, self.paper = factory["is_sum"], slack, paper
        self.logs: list[int] = logs.tolist()
        fixed = 0 * remaining
        if paper:
            fixed = 16 * (remaining >> shift)
        elif not self.is_sum:
            fixed = slack * (factory["longest_job"] - remaining >> shift) // 2
        self.fixed: list[int] = (fixed + jitters).tolist()
        self.lead: list[int] = (lead * (remaining >> shift) // 16).tolist()
        self.due: list[int] = factory["aim"].tolist()
        self.turn: list[int] = factory["turn"].tolist()
        self.share: list[int] = factory["share"].tolist()
        self.first: list[int] = factory["first_option"].tolist()
        self.lasts = set((factory["job_start"] - 1).tolist())
        machines = range(factory["machines"])
        self.queues: list[list[tuple[int, int, int]]] = [[] for _ in machines]
        self.backlog, self.served = [0 for _ in machines], [0 for _ in machines]
        self.queue_lengths = [0 for _ in machines]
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

    def options_of(self, op: int) -> range:
        return range(self.first[op], self.first[op + 1])

    def longer_by(self, op: int, option: int) -> int:
        return int(self.lists.duration[option] - self.lists.duration[self.first[op]] >> self.shift)

    def entry(self, op: int, option: int) -> tuple[int, int, int]:
        value = self.fixed[op] + self.excess * self.longer_by(op, option)
        if self.paper:
            return value, op, option
        value += (self.logs[op] - BY_SHARE * self.share[option]) * self.mean_duration >> 8
        if self.is_sum:
            slack = (self.due[self.lists.job[op]] - self.now >> self.shift) - self.lead[op]
            value += self.slack * max(slack, 0) // 2
            value -= min(max(-slack, 0), LATEST * self.mean_duration) >> 3
        return value, op, option

    def arrive(self, op: int) -> None:
        first, lists = self.first[op], self.lists
        self.backlog[lists.machine[first]] += lists.duration[first]
        for option in self.options_of(op):
            heapq.heappush(self.queues[lists.machine[option]], self.entry(op, option))
            self.queue_lengths[lists.machine[option]] += self.share[option]
            self.touch(lists.machine[option])

    def is_left_to_quickest(self, op: int, option: int) -> bool:
        first = self.first[op]
        quickest = self.lists.machine[first]
        wait = max(self.clocks.machine_free[quickest] - self.now, 0) + self.backlog[quickest]
        wait -= self.lists.duration[first]
        return bool(self.patience * self.longer_by(op, option) > 16 * (wait >> self.shift))

    def charge(self, m: int, family: int, batches: Counter[int]) -> int:
        setup = self.clocks.setup_for(m, family) - (self.now - self.clocks.machine_free[m]) // 2
        if setup <= 0:
            return 0
        others = [own for own in batches if own != family and batches[own] > WHOLE // 3]
        onward = min((self.lists.setup(m, family, other) for other in others), default=0)
        whole, shares = self.setup * (setup + onward // 4 >> self.shift), batches[family]
        stress = 23 - 14 * len(self.order) // len(self.choices) if self.is_sum else 16
        return int(whole * (shares + 4 * WHOLE) // (shares + WHOLE) * stress // 32)

    def crowding(self, op: int, option: int) -> int:
        def length(some_option: int) -> int:
            return self.queue_lengths[self.lists.machine[some_option]]

        here = following = length(option)
        shortest = min((length(k) for k in self.options_of(op) if k != option), default=here)
        if op not in self.lasts:
            following = sum(length(k) * self.share[k] for k in self.options_of(op + 1)) // WHOLE
        logs = _logarithm(following) + _logarithm(here) - _logarithm(shortest)
        return BY_CROWDING * logs * self.mean_duration >> 8

    def choose(self, m: int) -> int | None:
        queue = self.queues[m]
        if m >= self.lists.fields["free_machines"]:
            turns = (k for k, x in enumerate(queue) if self.turn[x[1]] in (-1, self.served[m]))
            self.served[m] += (found := next(turns, None)) is not None
            return found
        while taken := [k for k, x in enumerate(queue[:CANDIDATES]) if self.choices[x[1]] >= 0]:
            take_from_heap(queue, taken[0])
        batches, families = Counter[int](), self.lists.family
        for _, _, option in queue[:CANDIDATES]:
            batches[families[option]] += self.share[option]
        charges = {family: self.charge(m, family, batches) for family in batches}
        values = {
            at: self.entry(op, option)[0] + charges[families[option]]
            for at, (_, op, option) in enumerate(queue[:CANDIDATES])
            if len(queue) > CANDIDATES or not self.is_left_to_quickest(op, option)
        }
        most = min(values.values(), default=0) + CLOSE_CALL * self.mean_duration
        offers = [
            (value + (0 if self.paper else self.crowding(*queue[at][1:])), at)
            for at, value in values.items()
            if value <= most
        ]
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
        for other in self.options_of(op):
            self.queue_lengths[self.lists.machine[other]] -= self.share[other]
        end = max(self.now, self.clocks.occupy(op, option)[1])
        heapq.heappush(self.events, (end, -1 - m))
        return None if op in self.lasts else heapq.heappush(self.events, (end, op + 1))
