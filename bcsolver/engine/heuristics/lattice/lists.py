"""List light sets of moves: all *quarters* up to a weight, and from pairs of those the halves in one band."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from separation.arrays import Floats, Ints, Records, layout, plain
from separation.jit import helper, kernel
from separation.jit.states import by_address

LEVELS = 256  # of weight, in counting how many sets there are
HEAVIEST_QUARTER = 10.0
NO_MOVE = -1

# A quarter is another quarter, `rest`, and one more move. It may take further ones from position `next` of its side.
QUARTER = layout(
    residue=np.float64,
    glimpse=np.int64,
    edges=np.int64,
    cost=np.float32,
    weight=np.float32,
    rest=np.int32,
    next=np.int16,
    move=np.int16,
)
HALF = layout(residue=np.float64, glimpse=np.int64, cost=np.float32, first=np.int32, second=np.int32, next=np.int32)


@by_address
class Quarters(NamedTuple):
    """Those of both sides, by side, then by band, then by weight. `starts` has where each side's bands begin."""

    sets: Records
    starts: Ints
    bands: int  # into which the residues from 0 to 1 are cut
    top: float  # the heaviest half


@kernel
def _count_sets(levels: Ints, counts: Floats) -> None:
    """How many sets of moves with these weights there are of each weight."""
    counts[0] = 1
    for level in levels:
        for total in range(len(counts) - 1, level - 1, -1):
            counts[total] += counts[total - level]


@kernel
def _list_quarters(moves: Records, side: Ints, top: float, allowance: float, sets: Records) -> int:
    """Add to the empty set all sets of compatible moves that weigh at most `top`. `side` is sorted by weight."""
    done, size = 0, 1
    while done < size:
        rest = sets[done]
        for position in range(rest.next, len(side)):
            move = moves[side[position]]
            if rest.weight + move.weight > top or size == len(sets):
                break
            larger, residue = sets[size], rest.residue + move.residue
            larger.residue, larger.cost = residue - (residue >= 1), rest.cost + move.cost
            larger.rest, larger.move, larger.next = done, side[position], position + 1
            larger.weight, larger.edges = rest.weight + move.weight, rest.edges | move.edges
            larger.glimpse = rest.glimpse + move.glimpse
            size += (rest.edges & move.edges == 0) & (larger.cost <= allowance)
        done += 1
    return size


def _top_for(weights: Floats, size: int) -> float:
    """The weight up to which there are about `size` sets, counting those whose moves exclude each other."""
    counts = np.zeros(LEVELS)
    _count_sets(np.rint(weights * LEVELS / HEAVIEST_QUARTER).astype(np.int64), counts)
    return max(int(np.searchsorted(counts.cumsum(), size)), 1) * HEAVIEST_QUARTER / LEVELS


def list_quarters(
    moves: Records, sides: tuple[Ints, Ints], offset: float, allowance: float, size: int, bands: int, halves: int
) -> Quarters:
    """Up to `size` for each side. Their `top` leaves about `halves` pairs in each of at most these bands.

    Each quarter's residue includes `offset`, which keeps the simple fractions of a small group off the bands' seams.
    """
    top, lists = _top_for(plain(moves)["weight"][sides[0]], size), []
    for side in sides:
        room = np.zeros(size, QUARTER)
        room["residue"][0], room["move"][0] = offset, NO_MOVE
        lists.append(room[: _list_quarters(moves, side, top, allowance, room.view(np.recarray))])
    first, second = (np.bincount(np.rint(own["weight"] * (LEVELS / top)).astype(np.int64)) for own in lists)
    pairs = np.convolve(first, second).cumsum()
    bands = min(bands, int(pairs[-1]) // halves + 1)
    heaviest_half = int(np.searchsorted(pairs, bands * halves)) * top / LEVELS

    lists[1]["rest"] += len(lists[0])
    sets = np.concatenate([own.view(np.uint8) for own in lists]).view(QUARTER)  # far quicker than field by field
    place = (sets["residue"] * bands).astype(np.int64)
    place[len(lists[0]) :] += bands
    order, rank = np.argsort(place + sets["weight"] / (2 * top)), np.empty(len(sets), np.int32)
    rank[order] = np.arange(len(sets))
    sets["rest"] = rank[sets["rest"]]
    starts = np.append(0, np.bincount(place, minlength=2 * bands).cumsum())
    return Quarters(sets.take(order).view(np.recarray), starts, bands, heaviest_half)


@helper
def list_halves(quarters: Quarters, band: int, allowance: float, halves: Records) -> int:
    """The pairs of a quarter of each side whose bands add up to this one. Returns how many."""
    sets, starts, bands, size = quarters.sets, quarters.starts, quarters.bands, 0
    for own in range(bands):
        other = bands + band - own + bands * (own > band)
        begin, end = starts[other], starts[other + 1]
        for first in range(starts[own], starts[own + 1]):
            quarter, second = sets[first], begin
            room = quarters.top - quarter.weight
            while second < end and sets[second].weight <= room:
                half, residue = halves[size], quarter.residue + sets[second].residue
                half.residue, half.cost = residue - (residue >= 1), quarter.cost + sets[second].cost
                half.first, half.second, half.glimpse = first, second, quarter.glimpse + sets[second].glimpse
                size += (quarter.edges & sets[second].edges == 0) & (half.cost <= allowance)
                second += 1
                if size == len(halves):
                    return size
            if second == begin:
                break
    return size
