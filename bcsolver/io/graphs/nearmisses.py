"""Lines that end on or beside another without being joined to it. This needs the extra `maps`."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import shapely

from separation.arrays import Floats

SNAP = 0.5  # metres
LEAST_REACH, MOST_REACH = 1e-3, 2e-2  # of a typical line's length, whatever the unit
FIRST_BATCH = 64


def report_near_misses(
    report: Callable[[str], None], lines: np.ndarray, ends: Floats, numbers: Sequence[int], metre: float
) -> None:
    """Warn of the first that are found. Each line has two `ends` and a feature's number, and a metre is so long.

    Dead ends come first, since they are the likeliest slips. Among many long lines, the others take long to check.
    """
    typical = np.median(shapely.length(lines))
    reach, tree = np.clip(SNAP * metre, LEAST_REACH * typical, MOST_REACH * typical), shapely.STRtree(lines)
    places, first, junctions, degrees = np.unique(ends.reshape(-1, 2) @ (1, 1j), True, True, True)
    junctions, order = junctions.reshape(-1, 2), np.lexsort((first, degrees > 1))
    joined = np.append(junctions @ (len(places), 1), junctions @ (1, len(places)))
    for batch in np.split(order, FIRST_BATCH * 8 ** np.arange(8)):
        near, line = tree.query(shapely.points(places[batch].real, places[batch].imag), "dwithin", reach)
        end, gaps = batch[near], np.abs(places[junctions[line]] - places[batch[near], None])
        other, is_at_end = junctions[line, gaps.argmin(axis=1)], gaps.min(axis=1) <= reach
        is_miss = (other != end) & ~(is_at_end & np.isin(end * len(places) + other, joined))
        for miss in np.flatnonzero(is_miss & ~is_at_end)[:1]:
            report(
                f"feature {numbers[first[end[miss]] // 2]} ends at {_position(places[end[miss]])}, part of the way "
                f"along feature {numbers[line[miss]]}, but is kept apart; to join lines that touch, use --snap {SNAP}"
            )
        for miss in np.flatnonzero(is_miss & is_at_end)[:1]:
            (a, here), (b, there) = sorted(
                (first[own] // 2, _position(places[own])) for own in (end[miss], other[miss])
            )
            report(
                f"the features {numbers[a]} and {numbers[b]} end at {here} and {there}, which nearly meet, "
                "but are kept apart; to join them, use --snap METRES"
            )
        if is_miss.any():
            return


def _position(place: complex) -> tuple[float, float]:
    return float(place.real), float(place.imag)
