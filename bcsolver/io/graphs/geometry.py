"""GeoJSON's geometries as points and lines in the plane. Heights have no say in where lines join, as in a GIS."""

from __future__ import annotations

import math
import statistics
from collections import defaultdict
from itertools import product
from typing import Any, NamedTuple

from bcsolver.errors import InputError, brief
from separation.arrays import Floats

Point = tuple[float, float]
DEGREES = "EPSG:4326"
LARGEST_COORDINATE = 1e100
NEAR = 1e-3  # of a typical line's length: ends that are this close were probably meant to meet


class Shape(NamedTuple):
    points: list[Point]
    lines: list[list[Point]]
    has_area: bool = False
    heights: tuple[tuple[Point, float], ...] = ()  # of the ends of the lines' parts, where they have one

    def ends(self) -> tuple[Point, Point] | None:
        """The ends of the one line that the parts form, in any order and direction. None if they form none."""
        if len(self.lines) == 1:
            return self.lines[0][0], self.lines[0][-1]
        neighbours: dict[Point, list[Point]] = defaultdict(list)
        for line in self.lines:
            neighbours[line[0]].append(line[-1])
            neighbours[line[-1]].append(line[0])
        loose_ends = [point for point, others in neighbours.items() if len(others) % 2]
        waiting = list(neighbours)[:1]
        while waiting:
            waiting += neighbours.pop(waiting.pop(), ())
        if neighbours or not self.lines or len(loose_ends) > 2:
            return None
        first, last = loose_ends or [self.lines[0][0]] * 2
        return first, last

    def tips(self) -> tuple[Point, Point]:
        """The ends, or for parts that form no one line, where the drawing starts and stops."""
        return self.ends() or (self.lines[0][0], self.lines[-1][-1])


def shape_of(geometry: Any) -> Shape:
    """An empty shape for a feature without a geometry."""
    if geometry is None:
        return Shape([], [])
    kind = str(geometry.get("type")).strip().lower() if isinstance(geometry, dict) else None
    if kind == "geometrycollection":
        shapes = [shape_of(member) for member in _listed(geometry.get("geometries"))]
        return Shape(
            [point for shape in shapes for point in shape.points],
            [line for shape in shapes for line in shape.lines],
            any(shape.has_area for shape in shapes),
            tuple(tip for shape in shapes for tip in shape.heights),
        )
    if kind in ("polygon", "multipolygon"):
        return Shape([], [], has_area=True)
    if kind not in ("point", "multipoint", "linestring", "multilinestring"):
        raise InputError(f"{brief(geometry)} is not a GeoJSON geometry")
    coordinates = _listed(geometry.get("coordinates"))
    parts = [part for part in (coordinates if kind.startswith("multi") else [coordinates]) if _listed(part)]
    if kind.endswith("point"):
        return Shape([_point(part) for part in parts], [])
    lines = [[_point(position) for position in part] for part in parts]
    tips = (position for part in parts for position in (part[0], part[-1]) if len(position) > 2)
    return Shape([], lines, heights=tuple((_point(tip), tip[2]) for tip in tips if _is_height(tip[2])))


def _is_height(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < LARGEST_COORDINATE


def _listed(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"its geometry has {brief(value)} in place of a list")
    return value


def _point(position: Any) -> Point:
    try:
        x, y = map(float, _listed(position)[:2])
        if abs(x) + abs(y) < LARGEST_COORDINATE:
            return x, y
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{brief(position)} is not a position, such as [8.54, 47.37]")


def system_name(crs: str | None, points: Floats) -> str | None:
    """Of a GeoJSON layer. Without a `crs` it is in degrees, if its positions allow that."""
    if crs is not None and not crs.upper().endswith("CRS84"):
        return crs
    return DEGREES if (abs(points) <= (360, 90)).all() else None


def near_miss(ends: list[tuple[Point, Point]]) -> tuple[Point, Point] | None:
    """Two ends that are very close, though neither equal nor joined by a line."""
    reach = NEAR * statistics.median(math.dist(*pair) for pair in ends)
    if reach < 1 / LARGEST_COORDINATE:
        return None
    joined = set(ends)
    squares: dict[tuple[float, float], list[Point]] = defaultdict(list)
    for point in dict.fromkeys(point for pair in ends for point in pair):
        column, row = int(point[0] // reach), int(point[1] // reach)
        for square in product((column - 1, column, column + 1), (row - 1, row, row + 1)):
            for other in squares.get(square, ()):
                if math.dist(point, other) < reach and joined.isdisjoint(((point, other), (other, point))):
                    return other, point
        squares[column, row].append(point)
    return None
