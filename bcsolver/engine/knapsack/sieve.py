"""A Bloom filter that tells in one look that no stored combination fits some room at a small loss.

Nearly all visits have little of the reach left, and nothing to meet. So each *tier* of that remainder has a grid with
cells as wide as it, and a bit for each cell that holds some room which a stored combination could fill.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from separation.arrays import Floats, Ints
from separation.jit import as_int, inlined, kernel

TIERS, BITS_PER_POINT, MOST_WORD_BITS = 8, 128, 21  # a fuller tier only lets more through
HASH_SHIFT = 32


class Sieve(NamedTuple):
    """Tier t is for losses up to (t + 1) * `step`. Its words start at `start[t]`, and their number is a power of 2."""

    step: float
    cells_per_amount: Floats  # by tier and side
    factors: Ints
    start: Ints
    words: Ints


def new_sieve(points: Floats, prices: Floats, loss: float) -> Sieve:
    """An empty one, with room for these points of a k-d tree, and for losses up to this one."""
    limits = loss / TIERS * np.arange(1, TIERS + 1)
    counts = np.bincount(np.searchsorted(limits, points[:, len(prices)]), minlength=TIERS).cumsum()[:TIERS]
    word_bits = np.minimum(np.frexp(counts * (BITS_PER_POINT / 64))[1], MOST_WORD_BITS)
    start = np.append(0, np.cumsum(2 ** word_bits.astype(np.int64)))
    factors = np.random.default_rng(0).integers(2**63, size=len(prices))
    return Sieve(loss / TIERS, prices / limits[:, None], factors, start, np.zeros(start[-1], np.int64))


@inlined
def _place(sieve: Sieve, tier: int, code: int) -> tuple[int, int]:
    """A cell's word and bit."""
    words = sieve.start[tier + 1] - sieve.start[tier]
    return sieve.start[tier] + (code >> HASH_SHIFT & words - 1), 1 << (code >> HASH_SHIFT - 6 & 63)


@kernel
def mark(sieve: Sieve, points: Floats, codes: Ints) -> None:
    """On each side, the rooms that a point can fill lie in one cell or two. `codes` has room for all those."""
    sides = len(sieve.factors)
    for index in range(len(points)):
        for tier in range(as_int(points[index, sides] / sieve.step), TIERS):
            width, count, codes[0] = 1 - points[index, sides] / (sieve.step * (tier + 1)), 1, 0
            for side in range(sides):
                position = points[index, side] * sieve.cells_per_amount[tier, side]
                cell = np.floor(position)
                for known in range(count):
                    codes[known] += as_int(cell) * sieve.factors[side]
                    codes[count + known] = codes[known] + sieve.factors[side]
                count <<= position + width >= cell + 1
            for code in codes[:count]:
                word, bit = _place(sieve, tier, code)
                sieve.words[word] |= bit


@inlined
def may_fit(sieve: Sieve, tier: int, rooms: Floats, index: int) -> bool:
    code = 0
    for side in range(len(sieve.factors)):
        code += as_int(np.floor(rooms[index, side] * sieve.cells_per_amount[tier, side])) * sieve.factors[side]
    word, bit = _place(sieve, tier, code)
    return sieve.words[word] & bit != 0
