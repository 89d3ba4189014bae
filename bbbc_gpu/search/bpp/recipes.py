"""How a bin packing spends its budget. The numbers were fitted on BPPLIB and on generated lists."""

from collections.abc import Iterator, Sequence
from math import inf

from ..budget import Budget
from ..recipe import Abreast, InParts, Recipe
from .instance import BinsInstance, Material
from .searches import Dive, Exchange

MOST_WHOLE = 1500  # items that one exchange search takes on
PART_ITEMS, PART_BINS = 170, 12  # the fewest of each in a part
USUAL_STEP = 1.5e9
PIVOTS_WORK = 10  # of all the pivots of a relaxation, for its rows cubed
KNAPSACKS_WORK, MOST_CELLS = 30, 8192  # of all its knapsacks, for each cell of their table
MOST_ROWS = 2000  # 32 MB for the inverse, and up to 130 MB for the table
RELAXING_SHARE, RELAXATIONS_A_DIVE = 0.25, 8  # the first is the most of a run's time
WINDOW = 60


def _relaxations_work(materials: Sequence[Material], rows: int, at_once: int) -> float:
    """For the team with the most, if none has more than so many rows."""
    works = [
        PIVOTS_WORK * min(one.rows, rows) ** 3
        + KNAPSACKS_WORK * min(one.kinds, rows) * min(one.capacity, MOST_CELLS)
        for one in materials
    ]
    return max(sum(works) / at_once, max(works))


def recipes(bins: BinsInstance, budget: Budget) -> Iterator[Recipe]:
    n, materials = bins.width, bins.materials
    is_long = max(len(material.sizes) for material in materials) > MOST_WHOLE
    teams = 2 if is_long or n > 100 * MOST_WHOLE else inf
    at_once = int(min(len(materials), budget.teams, teams))

    most_rows = max(material.rows for material in materials)
    rows = min(most_rows, MOST_ROWS)
    while rows and _relaxations_work(materials, rows, at_once) > RELAXING_SHARE * budget.team_work:
        rows = rows * 4 // 5
    step = max(RELAXATIONS_A_DIVE * _relaxations_work(materials, rows, at_once), USUAL_STEP)
    share = 1 if is_long and step > USUAL_STEP else 0.5  # a new step begins its relaxations anew
    shape: Abreast | InParts = Abreast(share, longest=step, most_teams=teams, elites_join=True)
    if at_once > 1:
        shape = InParts(at_once, steps=1 / share, part_work=(0, step))

    has_choice = any(len(material.bars) > 1 for material in materials)
    yield Recipe(
        "stock-diving",
        when=has_choice,
        shape=shape,
        searches=[Dive(dive_rows=rows, dive_window=WINDOW)],
        shake=4,
        recombine=False,
    )
    dive, exchange = Dive(dive_rows=rows), Exchange(tenure=2, stall=3000)
    yield Recipe(
        "bins-diving",
        when=rows == most_rows,
        shape=shape,
        searches=[dive, exchange] if is_long else [exchange, dive],
        shake=4,
        recombine=False,
    )
    # A part soon has little left to gain, and larger parts or longer steps stall up to 2 % higher.
    parts = min(n // PART_ITEMS, bins.fewest_bins // PART_BINS)
    yield Recipe(
        "bins-in-parts",
        when=n > MOST_WHOLE and parts > 1,
        shape=InParts(parts, steps=100, member_work=(500 * n, 1000 * n), queues=True),
        searches=[Exchange(tenure=8, stall=2000)],
        recombine=False,
    )
    yield Recipe(
        "bins-whole",
        when=True,
        shape=Abreast(share=0.5, longest=USUAL_STEP, most_teams=teams, elites_join=True),
        searches=[Exchange(tenure=2, stall=50_000)],
        shake=4,
        recombine=False,
    )
