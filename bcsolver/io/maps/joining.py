"""Where a line ends on or near another. Lines that only cross stay apart, as at a bridge."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from bcsolver.io.maps.segments import STOREY, TOUCH, Segments
from bcsolver.io.source import Source
from bcsolver.sparse import Csr, Ints
from separation.arrays import Flags, Floats

SAMPLE = 100  # of the ends, to tell how many pairs there will be
DETOUR = 2  # times the snapping distance: what the lines reach within that needs no joint


class Joints(NamedTuple):
    """Each point where a line ends, the segment that it is joined to, and how far along that."""

    end: Ints
    segment: Ints
    foot: Floats

    def at(self, is_point: Flags) -> Joints:
        is_own = is_point[self.end]
        return Joints(self.end[is_own], self.segment[is_own], self.foot[is_own])


NO_JOINTS = Joints(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


def find_joints(segments: Segments, snap: float, source: Source) -> Joints:
    """An end is joined to each other line within `snap`: at that one's end if this is so near too."""
    ends, reach, count = np.flatnonzero(segments.is_end), max(snap, TOUCH), len(segments.points)
    shapes, step = shapely.points(segments.points[ends] * segments.scale), len(ends) // SAMPLE + 1
    pairs = step * segments.tree.query(shapes[::step], "dwithin", reach).shape[1]
    source.require_edge_count(pairs, f"implies, when snapped over {snap:g} m, about")
    near, segment = segments.tree.query(shapes, "dwithin", reach)
    end, tips = ends[near], np.column_stack((segments.u, segments.v))[segment]
    is_other = (tips != end[:, None]).all(axis=1)
    reached = _reached(segments, np.unique(end[is_other]), DETOUR * reach)
    is_other[is_other] = ~np.isin((end[:, None] * count + tips)[is_other], reached).any(axis=1)
    end, segment, tips, near = end[is_other], segment[is_other], tips[is_other], near[is_other]

    foot, gap = segments.feet(segment, segments.points[end]), shapely.distance(shapes[near], segments.shapes[segment])
    to_tips = np.column_stack([segments.gaps(segments.points[end], segments.points[own]) for own in tips.T])
    to_tips[~segments.is_end[tips]] = np.inf
    goes_to_end = to_tips.min(axis=1) <= reach
    foot[goes_to_end] = (to_tips.argmin(axis=1) * shapely.length(segments.shapes[segment]))[goes_to_end]
    line = segments.lines.items[segments.lines.start[segment]]
    order = np.lexsort((gap, ~goes_to_end, line, end))
    # A line that goes on at another height is a bridge in two parts, but a dead end is meant to meet.
    goes_on = np.bincount(np.append(segments.u, segments.v))[end] > 1
    order = order[~(goes_on & (np.abs(segments.heights_at(segment, foot) - segments.heights[end]) > STOREY))[order]]
    best = order[(np.diff(end[order], prepend=-1) != 0) | (np.diff(line[order], prepend=-1) != 0)]
    return Joints(end[best], segment[best], foot[best])


def _reached(segments: Segments, starts: Ints, limit: float) -> Ints:
    """Each start with each point that a short walk along the lines reaches, as start * count + point."""
    count, lengths = len(segments.points), shapely.length(segments.shapes)
    short = np.flatnonzero(lengths <= limit)
    heads, lengths = np.append(segments.v[short], segments.u[short]), np.tile(lengths[short], 2)
    leaving = Csr.from_pairs(count, np.append(segments.u[short], segments.v[short]), np.arange(len(heads)))
    levels, walked = [starts[:0], starts * count + starts], np.zeros(len(starts))
    while len(levels[-1]):
        arcs = leaving.take(levels[-1] % count)
        walker = arcs.owners()
        keys, walked = levels[-1][walker] // count * count + heads[arcs.items], walked[walker] + lengths[arcs.items]
        onward = np.flatnonzero((walked <= limit) & ~np.isin(keys, np.concatenate(levels[-2:])))
        keys, first = np.unique(keys[onward], return_index=True)
        levels.append(keys)
        walked = walked[onward[first]]
    return np.concatenate(levels)
