"""How a bin packing spends its budget. The numbers were fitted on BPPLIB and on generated lists."""

from collections.abc import Iterator
from math import inf

from ..budget import Budget
from ..recipe import Abreast, InParts, Recipe
from .instance import BinsInstance
from .searches import Dive, Exchange

MOST_WHOLE = 1500  # items that one exchange search takes on
PART_ITEMS, PART_BINS = 170, 12  # the fewest of each in a part
USUAL_STEP = 1.5e9
# Solving the dive's relaxation takes some 50 pivots and 6 knapsacks for each kind of item.
PIVOTS_WORK = 30  # of those pivots, for each pair of kinds
KNAPSACKS_WORK = 3  # of those knapsacks, for each cell of their table
LARGEST_TABLE = 2**24  # cells
FEWEST_RELAXATIONS, RELAXATIONS_A_DIVE = 4, 8  # a team must have time for the first, or no dive


def recipes(bins: BinsInstance, budget: Budget) -> Iterator[Recipe]:
    n, table = bins.width, bins.pieces * bins.capacity
    is_long = n > MOST_WHOLE
    teams = 2 if is_long else inf
    relaxation = bins.kinds * (PIVOTS_WORK * bins.kinds**2 + KNAPSACKS_WORK * table)
    dive = max(RELAXATIONS_A_DIVE * relaxation, USUAL_STEP)
    exchange = Exchange(tenure=2, stall=3000)
    yield Recipe(
        "bins-diving",
        when=relaxation < budget.team_work / FEWEST_RELAXATIONS and table < LARGEST_TABLE,
        shape=Abreast(share=0.5, longest=dive, most_teams=teams, elites_join=True),
        searches=[Dive(), exchange] if is_long else [exchange, Dive()],
        shake=4,
        recombine=False,
    )
    # A part soon has little left to gain, and larger parts or longer steps stall up to 2 % higher.
    parts = min(n // PART_ITEMS, -(-bins.total // bins.capacity) // PART_BINS)
    yield Recipe(
        "bins-in-parts",
        when=is_long and parts > 1,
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
