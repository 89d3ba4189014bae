"""Random shops with any mix of a planner's features, and a plain checker and brute force."""

from dataclasses import dataclass, field

from hypothesis import strategies as st

import bbbc_gpu as bbbc

from .factories import Plain, factories


@dataclass
class Planned:
    plain: Plain
    after: dict = field(default_factory=dict)  # by (job, step): those that it waits for
    waits: dict = field(default_factory=dict)
    earliest_starts: dict = field(default_factory=dict)
    running: list = field(default_factory=list)
    frozen: dict = field(default_factory=dict)  # by (job, step): its machine and its start
    until: int = 0
    previous: object = None

    def shop(self):
        own = {
            name: getattr(self, name) for name in ("after", "waits", "earliest_starts", "running")
        }
        until = self.until if self.previous else None
        return bbbc.JobShop(**vars(self.plain), **own, previous=self.previous, freeze_until=until)

    def sources(self, op):
        return [*self.after.get(op, ()), *[(op[0], op[1] - 1)] * (op[1] > 0)]

    def pinned(self):
        found = dict(self.frozen)
        for job, step in self.running:
            machine = next(iter(self.plain.jobs[job][step]))
            found[job, step] = machine, self.plain.finish(machine, 0, 1) - 1
        return found

    def cost(self, solution):
        plain, pinned = self.plain, self.pinned()
        machines = solution.machines or [[next(iter(step)) for step in job] for job in plain.jobs]
        placed = {
            (j, k): (machines[j][k], solution.start_times[j][k])
            for j, job in enumerate(plain.jobs)
            for k in range(len(job))
        }
        for op, (_, start) in placed.items():
            assert placed[op] == pinned.get(op, placed[op])
            assert op in pinned or start >= max(self.until, self.earliest_starts.get(op, 0))
            for j, k in self.sources(op):
                machine, begun = placed[j, k]
                end = plain.finish(machine, begun, plain.jobs[j][k][machine])
                assert start >= end + self.waits.get((j, k), 0)
        return plain.cost(solution)

    def optimum(self):
        plain, pinned = self.plain, self.pinned()
        every = [(j, k) for j, job in enumerate(plain.jobs) for k in range(len(job))]

        def best(ends, last):
            if len(ends) == len(every):
                return plain.value(
                    [
                        ends.get((j, len(job) - 1), plain.releases[j])
                        for j, job in enumerate(plain.jobs)
                    ]
                )
            found = [float("inf")]
            for op in every:
                if op in ends or any(source not in ends for source in self.sources(op)):
                    continue
                ready = [ends[source] + self.waits.get(source, 0) for source in self.sources(op)]
                family = plain.families[op[0]][op[1]]
                for machine, duration in plain.jobs[op[0]][op[1]].items():
                    start = max([plain.releases[op[0]], *ready])
                    if machine in last:
                        end, before = last[machine]
                        start = max(
                            start, plain.finish(machine, end, plain.setup(machine, before, family))
                        )
                    if op not in pinned:
                        start = max(start, self.until, self.earliest_starts.get(op, 0))
                        start = plain.finish(machine, start, 1) - 1
                    elif machine != pinned[op][0] or start > (start := pinned[op][1]):
                        continue
                    end = plain.finish(machine, start, duration)
                    found.append(best(ends | {op: end}, last | {machine: (end, family)}))
            return min(found)

        return best({}, {})


@st.composite
def plants(draw, jobs=3, length=2, **kinds):
    """Operations take time where there are setups, as ties have a rule of their own there."""
    plain = draw(factories(jobs, length, **kinds))
    for step in (step for job in plain.jobs for step in job):
        step |= {machine: max(time, bool(plain.setups)) for machine, time in step.items()}
    planned = Planned(plain)
    every = [(j, k) for j, job in enumerate(plain.jobs) for k in range(len(job))]
    if not every:
        return planned
    ops, ranks = st.sampled_from(every), draw(st.permutations(range(len(plain.jobs))))
    for pair in draw(st.lists(st.tuples(ops, ops), max_size=jobs)):
        source, target = sorted(pair, key=lambda op: (op[1], ranks[op[0]]))
        if source != target:
            planned.after.setdefault(target, []).append(source)
    planned.waits = draw(st.dictionaries(ops, st.integers(1, 12), max_size=jobs))
    planned.earliest_starts = draw(st.dictionaries(ops, st.integers(1, 20), max_size=jobs - 1))
    job, _ = draw(ops)
    first = plain.jobs[job][0]
    if (
        draw(st.booleans())
        and (job, 0) not in planned.after
        and len(first) == 1
        and all(first.values())
    ):
        planned.running, plain.releases[job] = [(job, 0)], 0
    if draw(st.booleans()):
        old = bbbc.solve(planned.shop(), generations=1, seed=1, parameters={"effort": 1})
        planned.previous, planned.until = old, draw(st.integers(0, 12))
        plain.weights = plain.weights[::-1]
        for j, k in every:
            if (start := old.solution.start_times[j][k]) < planned.until:
                chosen = (
                    old.solution.machines[j][k]
                    if old.solution.machines
                    else next(iter(plain.jobs[j][k]))
                )
                planned.frozen[j, k] = chosen, start
    return planned
