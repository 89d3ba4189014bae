"""Lower bounds on the makespan: the longest job, and each machine on its own."""

import heapq

import numpy as np

from ....arrays import Array

OPERATIONS_PER_SECOND = 10_000  # of the run; the preemptive bound then takes about 2 % of it


def lower_bound(machine: Array, head: Array, duration: Array, tail: Array, seconds: float) -> int:
    """Heads and tails are the work of the job before and after each operation."""
    machines = int(machine.max()) + 1
    load, least_head, least_tail = (np.full(machines, x, np.int64) for x in (0, 2**62, 2**62))
    np.add.at(load, machine, duration)
    np.minimum.at(least_head, machine, head)
    np.minimum.at(least_tail, machine, tail)
    simple = least_head + load + least_tail
    bound = max(int((head + duration + tail).max()), int(simple.max()))

    allowance = min(max(seconds, 1) * OPERATIONS_PER_SECOND, 300_000)
    for busiest in np.argsort(-simple, kind="stable")[:100]:
        ops = np.flatnonzero(machine == busiest)
        allowance -= len(ops) + len(machine) // 1000
        if allowance < 0:
            break
        bound = max(bound, preemptive_makespan(head[ops], duration[ops], tail[ops]))
    return bound


def preemptive_makespan(head: Array, duration: Array, tail: Array) -> int:
    """Jackson's schedule: at each moment, run the released operation with the longest tail."""
    coming = sorted(zip(head.tolist(), tail.tolist(), duration.tolist(), strict=True), reverse=True)
    released: list[tuple[int, int]] = []
    now = makespan = 0
    while coming or released:
        if not released:
            now = max(now, coming[-1][0])
        while coming and coming[-1][0] <= now:
            _, after, work = coming.pop()
            heapq.heappush(released, (-after, work))
        minus_tail, work = heapq.heappop(released)
        run = min(work, coming[-1][0] - now) if coming else work
        now += run
        if run < work:
            heapq.heappush(released, (minus_tail, work - run))
        else:
            makespan = max(makespan, now - minus_tail)
    return makespan
