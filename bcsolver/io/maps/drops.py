"""The straight lines from sites and roots to the nearest line that is connected."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from bcsolver.io.maps.segments import Segments
from bcsolver.sparse import Ints
from separation.arrays import Flags, Floats


class Drops(NamedTuple):
    """Each drop's place, and the segment on which it ends, so far along. A place's drops all leave from its `start`."""

    place: Ints
    segment: Ints
    foot: Floats
    start: Floats  # of the places
    detoured: int = 0  # how many places are nearer to a line that is cut off


def find_drops(segments: Segments, part: Ints, shapes: np.ndarray, is_root: Flags, keeps_all: bool) -> Drops:
    """`part` is each segment's. Unless it `keeps_all`, only the longest part and those nearest to a root count.

    A root may be nearest to a scrap of a line, so it also gets a drop to the longest part, and the solver chooses.
    """
    scaled = shapely.transform(shapes, lambda points: points * segments.scale)
    place, segment, detoured = np.arange(len(shapes)), segments.tree.nearest(scaled), 0
    if not keeps_all:
        longest = np.bincount(part, shapely.length(segments.shapes)).argmax()
        is_connected = np.isin(part, np.append(part[segment[is_root]], longest))
        is_cut_off, apart = ~is_connected[segment], np.flatnonzero(is_root & (part[segment] != longest))
        segment[is_cut_off], detoured = _nearest(segments, is_connected, scaled[is_cut_off]), int(is_cut_off.sum())
    start, is_outline = np.zeros((len(shapes), 2)), shapely.get_dimensions(shapes) > 0
    start[~is_outline] = shapely.get_coordinates(shapes[~is_outline])
    nearest = shapely.shortest_line(scaled[is_outline], segments.shapes[segment[is_outline]])
    start[is_outline] = shapely.get_coordinates(nearest)[::2] / segments.scale
    if not keeps_all:
        place, segment = np.append(place, apart), np.append(segment, _nearest(segments, part == longest, scaled[apart]))
    return Drops(place, segment, segments.feet(segment, start[place]), start, detoured)


def _nearest(segments: Segments, is_among: Flags, shapes: np.ndarray) -> Ints:
    if not len(shapes):
        return np.zeros(0, np.int64)
    return np.flatnonzero(is_among)[shapely.STRtree(segments.shapes[is_among]).nearest(shapes)]
