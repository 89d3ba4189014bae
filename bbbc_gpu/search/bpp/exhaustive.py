"""Tries all packings of a few items, but for those that cannot beat the best so far."""

from ...problems.bpp.problem import BinPacking, Packing

MOST_ITEMS, MOST_STEPS = 20, 30_000


def optimum(problem: BinPacking) -> Packing | None:
    """None if there are too many."""
    sizes, capacity = problem.whole_sizes.tolist(), problem.whole_capacity
    if not 0 < len(sizes) <= MOST_ITEMS:
        return None
    order = sorted(range(len(sizes)), key=lambda item: -sizes[item])
    least, best, steps = max(-(-sum(sizes) // capacity), 1), [[item] for item in order], 0
    stack: list[tuple[int, list[list[int]], list[int]]] = [(0, [], [])]
    while stack and len(best) > least:
        done, bins, loads = stack.pop()
        if (steps := steps + 1) > MOST_STEPS:
            return None
        if len(bins) >= len(best):
            continue
        if done == len(order):
            best = bins
            continue
        item, size = order[done], sizes[order[done]]
        stack.append((done + 1, [*bins, [item]], [*loads, size]))
        fitting = {load: k for k, load in enumerate(loads) if load + size <= capacity}
        for load, k in sorted(fitting.items()):
            fuller = [*bins[:k], [*bins[k], item], *bins[k + 1 :]]
            stack.append((done + 1, fuller, [*loads[:k], load + size, *loads[k + 1 :]]))
    return Packing(best)
