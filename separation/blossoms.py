"""Blossoms, for limits that act on degrees: each edge counts towards at most two of them.

Add the rows of a set H of limits, and x <= 1 for some edges F that have one end in H. Halving that
sum and rounding down gives x(E(H)) + x(F) <= floor((limit(H) + |F|) / 2).
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from separation.arrays import Floats, Ints
from separation.components import components
from separation.rows import AtMost, Blossom

THRESHOLDS = (1e-4, 0.3)  # H is a component of the edges whose x is this far from 0 and 1
MIN_VIOLATION = 0.02
NO_LIMIT = -1


def blossoms(limits: Ints, ends: Ints, x: Floats) -> list[AtMost]:
    """Violated blossoms. `ends[edge]` names the two limits that the edge counts towards, or NO_LIMIT."""
    return [AtMost(edges, upper) for edges, upper, _ in blossoms_with_handles(limits, ends, x)]


def blossoms_with_handles(limits: Ints, ends: Ints, x: Floats) -> list[Blossom]:
    found = {}
    for threshold in THRESHOLDS:
        for total, places in _handles(limits, ends, np.flatnonzero(np.minimum(x, 1 - x) > threshold)):
            edges, ends_inside = np.unique(places // 2, return_counts=True)
            leaving = edges[ends_inside == 1]
            is_tooth = x[leaving] > 0.5
            if (total + is_tooth.sum()) % 2 == 0 and len(leaving):  # only an odd sum gains by rounding
                is_tooth[np.argmin(np.abs(x[leaving] - 0.5))] ^= True
            row = AtMost(np.union1d(edges[ends_inside == 2], leaving[is_tooth]), (total + int(is_tooth.sum())) // 2)
            if x[row.edges].sum() > row.upper + MIN_VIOLATION:
                found[row.edges.tobytes()] = Blossom(*row, np.unique(ends.ravel()[places]))
    return list(found.values())


def _handles(limits: Ints, ends: Ints, links: Ints) -> Iterator[tuple[int, Ints]]:
    """For each set of limits that the links join, their sum, and where they stand in `ends.ravel()`."""
    count, handle_of = components(len(limits), *ends[links[(ends[links] != NO_LIMIT).all(axis=1)]].T)
    is_joined = np.bincount(handle_of, minlength=count) > 1
    totals = np.bincount(handle_of, limits, count)
    inside = np.flatnonzero(np.append(is_joined[handle_of], False)[ends.ravel()])  # NO_LIMIT reads the last
    handles = handle_of[ends.ravel()[inside]]
    order = np.argsort(handles, kind="stable")
    present, starts = np.unique(handles[order], return_index=True)
    return zip(totals[present].astype(np.int64).tolist(), np.split(inside[order], starts)[1:], strict=True)
