"""Greedy pairing by the heaviest edges, many edges at a time."""

import numpy as np

from ...arrays import Array
from ...backends.random import Random, bits

MOST_ROUNDS = 12


def partners(nodes: int, ends: Array, others: Array, ratings: Array, key: int) -> Array:
    """Each node's partner, or -1. Ratings are whole numbers under 2^30, and ties go at random.

    In a round, an edge is taken if it is the best that is left at both of its ends.
    """
    ranks = ratings.astype(np.int64) << 32
    # Multiplying by an odd number shuffles the edges' numbers and keeps them all different.
    shuffle = int(bits(key, 0)[0] >> np.uint64(34)) | 1
    ranks |= np.arange(1, len(ranks) + 1) * (shuffle * 2654435761 % 2**32) & 2**32 - 1
    partner = np.full(nodes, -1, np.int32)
    for _ in range(MOST_ROUNDS):
        best = np.full(nodes, -1)
        np.maximum.at(best, ends, ranks)
        np.maximum.at(best, others, ranks)
        taken = (best[ends] == ranks) & (best[others] == ranks)
        partner[ends[taken]], partner[others[taken]] = others[taken], ends[taken]
        left = (partner[ends] < 0) & (partner[others] < 0)
        if not left.any():
            break
        ends, others, ranks = ends[left], others[left], ranks[left]
    return partner


def assigned(count: int, facilities: Array, locations: Array, ratings: Array, key: int) -> Array:
    """A different location for as many facilities as the rated pairs allow, and -1 for the rest."""
    partner = partners(2 * count, facilities, count + locations, ratings, key)[:count]
    return np.where(partner < 0, -1, partner - count)


def completed_greedily(merits: Array, prices: Array, placed: Array, random: Random) -> Array:
    """Completes an assignment greedily, from the few best columns of each row that has none."""
    choices, count = 6, len(placed)
    for attempt in range(8):
        rows = np.flatnonzero(placed < 0)
        columns = np.setdiff1d(np.arange(count), placed)
        if not len(rows):
            break
        # Of equal columns each row prefers other ones, or twins would all ask for the same few.
        ahead = (np.arange(len(rows)) - np.arange(len(rows))[:, None]) % len(rows)
        keys = prices[columns] - merits[rows].take(columns, axis=1).astype(np.int64)
        keys = (keys - keys.min(axis=1, keepdims=True)) * len(rows) + ahead
        kept = min(choices, len(rows))
        best = np.sort(np.partition(keys, kept - 1, axis=1)[:, :kept], axis=1)
        row = np.arange(len(rows)).repeat(kept)
        ratings = np.maximum(2**24 - best.ravel() // len(rows), 0)
        found = assigned(
            len(rows), row, (best.ravel() + row) % len(rows), ratings, random.bits(attempt)
        )
        placed[rows[found >= 0]] = columns[found[found >= 0]]
    placed[placed < 0] = np.setdiff1d(np.arange(count), placed)
    return placed
