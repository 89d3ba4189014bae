"""Random shops with any mix of features, and a plain checker and brute force for them."""

from dataclasses import dataclass, field
from itertools import pairwise

from hypothesis import strategies as st

import bbbc_gpu as bbbc


@dataclass
class Plain:
    jobs: list  # of lists of {machine: duration}
    releases: list
    due_dates: list
    weights: list
    families: list  # in the shape of the jobs
    setups: dict = field(default_factory=dict)  # by (machine or None, from, to)
    breaks: dict = field(default_factory=dict)
    objective: str = "makespan"

    def shop(self):
        return bbbc.JobShop(**vars(self))

    def rests(self, machine, time):
        spans = [*self.breaks.get(machine, ()), *self.breaks.get(None, ())]
        return any(start <= time < end for start, end in spans)

    def finish(self, machine, time, work):
        """One unit after another."""
        if not self.breaks:
            return time + work
        while work:
            work, time = work - (not self.rests(machine, time)), time + 1
        return time

    def setup(self, machine, before, after):
        return self.setups.get((machine, before, after), self.setups.get((None, before, after), 0))

    def value(self, ends):
        if self.objective == "makespan":
            return max(ends, default=0)
        dates = self.due_dates if self.objective == "tardiness" else self.releases
        return sum(w * max(end - d, 0) for w, end, d in zip(self.weights, ends, dates, strict=True))

    def cost(self, solution):
        machines = solution.machines or [[next(iter(step)) for step in job] for job in self.jobs]
        spans, ends = [], []
        for j, job in enumerate(self.jobs):
            ready = self.releases[j]
            columns = job, self.families[j], solution.start_times[j], machines[j]
            for step, family, start, machine in zip(*columns, strict=True):
                assert start >= ready
                assert not self.rests(machine, start)
                ready = self.finish(machine, start, step[machine])
                spans.append((machine, start, ready, family))
            ends.append(ready)
        for (machine, _, end, before), (other, start, _, after) in pairwise(sorted(spans)):
            if machine == other:
                assert self.finish(machine, end, self.setup(machine, before, after)) <= start
        return self.value(ends)

    def optimum(self):
        def best(steps, ready, last):
            found = []
            for j, job in enumerate(self.jobs):
                for machine, duration in job[steps[j]].items() if steps[j] < len(job) else ():
                    family, start = self.families[j][steps[j]], ready[j]
                    if machine in last:
                        began, end, before = last[machine]
                        start = max(
                            start, self.finish(machine, end, self.setup(machine, before, family))
                        )
                        # Two that take no time at one moment count in the order of their families.
                        start += bool(any(self.setups.values())) and (
                            start,
                            start + duration,
                            family,
                        ) < (began, end, before)
                    while self.rests(machine, start):
                        start += 1
                    end = self.finish(machine, start, duration)
                    found.append(
                        best(
                            steps | {j: steps[j] + 1},
                            ready | {j: end},
                            last | {machine: (start, end, family)},
                        )
                    )
            return min(found) if found else self.value([ready[j] for j in range(len(self.jobs))])

        return best(dict.fromkeys(range(len(self.jobs)), 0), dict(enumerate(self.releases)), {})


@st.composite
def factories(
    draw,
    jobs=3,
    length=2,
    least_jobs=1,
    objectives=("makespan", "tardiness", "flow-time"),
    breaks=True,
):
    """Empty jobs, zero durations and weights, and setups that break the triangle inequality."""
    has = {
        name: draw(st.booleans()) for name in ("choice", "releases", "setups", "breaks", "zeros")
    }
    has["breaks"] &= breaks
    scale = 1 if has["breaks"] else draw(st.sampled_from([1, 1, 1, 2**33]))

    def times(least, most):
        return st.integers(least, most).map(lambda time: time * scale)

    durations = st.just(0) | times(0, 9) if has["zeros"] else times(1, 9)
    step = st.dictionaries(
        st.sampled_from("ABC"), durations, min_size=1, max_size=1 + 2 * has["choice"]
    )
    route = st.lists(step, min_size=length // 3, max_size=length)
    routes = draw(st.lists(route, min_size=least_jobs, max_size=jobs))
    families = [[draw(st.sampled_from("xyz")) for _ in route] for route in routes]
    shop = Plain(
        routes,
        releases=[draw(times(0, 12)) * has["releases"] for _ in routes],
        due_dates=[draw(times(-2, 20)) for _ in routes],
        weights=[draw(st.integers(0, 4)) for _ in routes],
        families=families,
        objective=draw(st.sampled_from(objectives)),
    )
    machines = [None, *sorted({machine for route in routes for step in route for machine in step})]
    if names := sorted({name for own in families for name in own}):
        keys = st.tuples(
            st.sampled_from([None, None, *machines]), st.sampled_from(names), st.sampled_from(names)
        )
        if has["setups"]:
            shop.setups = draw(
                st.dictionaries(
                    keys, st.sampled_from([0, 1, 2, 15]).map(scale.__mul__), min_size=1, max_size=9
                )
            )
        span = st.tuples(st.integers(0, 25), st.integers(0, 6)).map(lambda x: (x[0], x[0] + x[1]))
        if has["breaks"]:
            shop.breaks = draw(
                st.dictionaries(st.sampled_from(machines), st.lists(span, max_size=4), min_size=1)
            )
    return shop
