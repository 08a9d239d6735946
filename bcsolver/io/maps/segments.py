"""Lines as straight segments between numbered points."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from bcsolver.sparse import Csr, Ints, flags, stable_order
from separation.arrays import Flags, Floats

TOUCH = 0.01  # metres; what is closer is in one place
STOREY = 2.0  # two vertices that are further apart in height do not meet, in the heights' own unit
NO_HEIGHT = 1e7  # programs write such a number for one that is unknown


@dataclass(frozen=True)
class Segments:
    """Each is there once, however many `lines` run along it. `scale` turns the points' units into about metres."""

    points: Floats
    heights: Floats  # NaN where there is none
    u: Ints
    v: Ints
    lines: Csr  # rows of the layer
    is_end: Flags  # of the points: whether a line ends there
    scale: Floats

    @classmethod
    def of(cls, parts: np.ndarray, rows: Ints, scale: Floats, shares_inner: bool) -> Segments:
        """Lines share their equal ends and inner vertices: the latter, unless `shares_inner`, only on one course."""
        vertices, part = shapely.get_coordinates(parts, include_z=True, return_index=True)
        vertices[np.abs(vertices[:, 2]) > NO_HEIGHT, 2] = np.nan
        is_end = (np.diff(part, prepend=-1) != 0) | (np.diff(part, append=-1) != 0)
        order = np.argsort(vertices[:, 2]) if np.isfinite(vertices[:, 2]).any() else np.arange(len(part))
        order = order[np.argsort((vertices[:, 0] + 1j * vertices[:, 1])[order], kind="stable")]
        group = np.zeros(len(part), np.int64) if shares_inner else (1 + _courses(parts)[part]) * ~is_end
        order = order[stable_order(group[order])]
        steps = np.diff(np.column_stack((group, vertices))[order], axis=0, prepend=np.nan)
        is_new = (steps[:, :3] != 0).any(axis=1) | ((steps[:, 3] > STOREY) & shares_inner)
        point = np.empty(len(part), np.int64)
        point[order] = np.cumsum(is_new) - 1
        first = np.flatnonzero((part[1:] == part[:-1]) & (point[1:] != point[:-1]))
        u, v, count = point[first], point[first + 1], int(is_new.sum())
        _, kept, segment = np.unique(np.minimum(u, v) * count + np.maximum(u, v), True, True)
        lines = Csr.from_pairs(len(kept), segment, rows[part[first]])
        points, heights = vertices[order[is_new], :2], vertices[order[is_new], 2]
        return cls(points, heights, u[kept], v[kept], lines, flags(point[is_end], count), scale)

    @cached_property
    def shapes(self) -> np.ndarray:
        return shapely.linestrings(self.points[np.column_stack((self.u, self.v))] * self.scale)

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    def one_at_each_point(self) -> Ints:
        segment = np.zeros(len(self.points), np.int64)
        segment[self.u] = segment[self.v] = np.arange(len(self.u))
        return segment

    def gaps(self, first: Floats, second: Floats) -> Floats:
        return np.hypot(*((second - first) * self.scale).T)

    def feet(self, segments: Ints, points: Floats) -> Floats:
        """How far along each segment, in about metres, the place nearest to its point lies."""
        return shapely.line_locate_point(self.shapes[segments], shapely.points(points * self.scale))

    def heights_at(self, segments: Ints, feet: Floats) -> Floats:
        first, second = self.heights[self.u[segments]], self.heights[self.v[segments]]
        return first + (second - first) * feet / shapely.length(self.shapes[segments]).clip(TOUCH)

    def split(self, segments: Ints, feet: Floats) -> tuple[Segments, Ints]:
        """With a point at each of these feet, and the number of each. The present points keep their numbers."""
        spans = self.gaps(self.points[self.u[segments]], self.points[self.v[segments]])
        numbers = np.where(feet < spans / 2, self.u[segments], self.v[segments])
        inner = np.flatnonzero(np.minimum(feet, spans - feet) > TOUCH)
        inner = inner[np.lexsort((feet[inner], segments[inner]))]
        is_new = (np.diff(segments[inner], prepend=-1) != 0) | (np.diff(feet[inner], prepend=0) > TOUCH)
        numbers[inner], new = len(self.points) + np.cumsum(is_new) - 1, inner[is_new]
        cut, first, second = segments[new], self.points[self.u[segments[new]]], self.points[self.v[segments[new]]]
        points = np.concatenate((self.points, first + (feet[new] / spans[new])[:, None] * (second - first)))
        whole = np.insert(np.arange(len(self.u)), cut, cut)
        u, v = np.insert(self.u, cut + 1, numbers[new]), np.insert(self.v, cut, numbers[new])
        is_end = np.append(self.is_end, np.zeros(len(new), bool))
        heights = np.append(self.heights, self.heights_at(cut, feet[new]))
        return Segments(points, heights, u, v, self.lines.take(whole), is_end, self.scale), numbers


def _courses(parts: np.ndarray) -> Ints:
    """Lines that are equal, in either direction, get the same number."""
    return np.unique(shapely.to_wkb(shapely.normalize(parts)), return_inverse=True)[1]
