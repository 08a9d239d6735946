"""Cut the segments where lines join and drops land, and add the pieces that close gaps and reach places."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.io.maps.drops import Drops
from bcsolver.io.maps.joining import Joints
from bcsolver.io.maps.segments import TOUCH, Segments
from bcsolver.io.maps.systems import Ruler
from bcsolver.sparse import Csr, Ints, component_names, firsts_of, flags
from separation.arrays import Flags, Floats

STREET, GAP, DROP = 0, 1, 2  # the kinds of pieces


class Pieces(NamedTuple):
    """Each is straight, and has the `lines` that it runs along, lengthens or drops to. A drop's `v` is its place."""

    u: Ints
    v: Ints
    lines: Csr
    kind: Ints
    lengths: Floats


class Cutting(NamedTuple):
    points: Floats
    pieces: Pieces
    place_points: Ints
    distances: Floats  # of the places from their lines
    is_landing: Flags  # of the points: whether a drop ends there
    is_end: Flags  # whether a line does, and does not go on across a gap
    joined: int  # how many ends


def cut(segments: Segments, joints: Joints, drops: Drops, is_kept: Flags, ruler: Ruler) -> Cutting:
    """Only the segments at the points that `is_kept` count. All drops must land on those."""
    joints, place_count = joints.at(is_kept), len(drops.start)
    split, feet = segments.split(np.append(joints.segment, drops.segment), np.append(joints.foot, drops.foot))
    points, ends = np.concatenate((split.points, drops.start)), joints.end
    targets, landings, starts = feet[: len(ends)], feet[len(ends) :], len(split.points) + drops.place
    distances = ruler.lengths(points[starts], points[landings])[:place_count]

    is_touching = split.gaps(points[ends], points[targets]) <= TOUCH
    merged = _merged(len(points), ends[is_touching], targets[is_touching])
    on_line = np.flatnonzero(distances <= TOUCH)  # such a place becomes its junction, unless another is there already
    on_line = on_line[firsts_of(merged[landings[on_line]])]
    merged[starts[on_line]] = merged[landings[on_line]]
    distinct = firsts_of(np.sort(merged[np.column_stack((ends, targets))]) @ (len(points), 1))
    gaps = distinct[~is_touching[distinct]]

    u = merged[np.concatenate((split.u, ends[gaps], landings))]
    v = merged[np.concatenate((split.v, targets[gaps], starts))]
    kind = np.repeat((STREET, GAP, DROP), (len(split.u), len(gaps), len(starts)))
    added = segments.lines.take(np.append(segments.one_at_each_point()[ends[gaps]], drops.segment))
    lines = Csr.from_sizes(np.append(split.lines.sizes(), added.sizes()), np.append(split.lines.items, added.items))
    kept = np.flatnonzero(np.pad(is_kept, (0, len(points) - len(is_kept)), constant_values=True)[u] & (u != v))
    pieces = Pieces(u[kept], v[kept], lines.take(kept), kind[kept], ruler.lengths(points[u[kept]], points[v[kept]]))

    goes_on = flags(ends[gaps], len(split.points)) & ~flags(targets[gaps], len(split.points))
    return Cutting(
        points=points,
        pieces=pieces,
        place_points=merged[starts[:place_count]],
        distances=distances,
        is_landing=flags(merged[np.append(starts, landings)], len(points)),
        is_end=flags(merged[np.flatnonzero(split.is_end & ~goes_on)], len(points)),
        joined=len(np.unique(merged[ends[distinct]])),
    )


def _merged(count: int, u: Ints, v: Ints) -> Ints:
    """For each point, the first of those that these pairs join it to."""
    group = component_names(count, u, v)
    return firsts_of(group)[group]
