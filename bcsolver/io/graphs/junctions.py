"""Where a layer's lines meet by their geometry, and where they only seem to."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bcsolver.instance.inputs.networks import crs_name
from bcsolver.io.extra import has_maps
from bcsolver.io.graphs.features import Feature
from bcsolver.io.graphs.geometry import DEGREES, Point, near_miss, system_name
from bcsolver.io.source import Source

SAME_HEIGHT = 1e-3  # a millimetre, in the usual unit
DEGREES_IN_METRE = 1e-5


def drawn_ends(source: Source, lines: list[Feature], crs: Any) -> list[Any]:
    ends = []
    for line in lines:
        if (pair := line.shape.ends()) is None:
            parts = "its parts do not form one line; split it into single parts"
            fault = parts if line.shape.lines else "it has no geometry"
            raise source.error(f"feature {line.number}: {fault}, or name the properties that hold its ends with --ends")
        ends.append(pair)
    (_report_near_misses if has_maps() else _report_plain_misses)(source, lines, ends, crs)
    _report_heights(source, lines, ends)
    return ends


def _report_near_misses(source: Source, lines: list[Feature], ends: list[tuple[Point, Point]], crs: Any) -> None:
    import shapely

    from bcsolver.io.graphs.nearmisses import report_near_misses

    parts = [(index, part) for index, line in enumerate(lines) for part in line.shape.lines]
    sizes = [max(len(part), 2) for _, part in parts]  # a line may be a single point
    points = [point for _, part in parts for point in (part if len(part) > 1 else part * 2)]
    singles = shapely.linestrings(points, indices=np.arange(len(parts)).repeat(sizes))
    shapes = shapely.multilinestrings(singles, indices=[index for index, _ in parts])
    metre = DEGREES_IN_METRE if system_name(crs_name(crs), np.array(points)) == DEGREES else 1
    report_near_misses(source.warn, shapes, np.array(ends), [line.number for line in lines], metre)


def _report_plain_misses(source: Source, lines: list[Feature], ends: list[tuple[Point, Point]], _: Any) -> None:
    """Those that show without the extra: at a line's inner vertices, and between ends that are very close."""
    junctions = {point: line.number for line, pair in zip(lines, ends, strict=True) for point in pair}
    passing = (
        (point, line.number)
        for line, pair in zip(lines, ends, strict=True)
        for part in line.shape.lines
        for point in part
        if point in junctions and point not in pair
    )
    if (passed := next(passing, None)) is not None:
        point, number = passed
        source.warn(
            f"feature {junctions[point]} ends at {point}, part of the way along feature {number}; "
            "lines join only at their ends, so split that one there if they should"
        )
    if (close := near_miss(ends)) is not None:
        source.warn(
            f"the features {junctions[close[0]]} and {junctions[close[1]]} end at {close[0]} and {close[1]}, "
            "which nearly meet, but are kept apart; snap them if they should join"
        )


def _report_heights(source: Source, lines: list[Feature], ends: list[tuple[Point, Point]]) -> None:
    first: dict[Point, tuple[float, int]] = {}
    for line, pair in zip(lines, ends, strict=True):
        for point, height in (tip for tip in line.shape.heights if tip[0] in pair):
            other, number = first.setdefault(point, (height, line.number))
            if not math.isclose(height, other, abs_tol=SAME_HEIGHT):
                source.warn(
                    f"the features {number} and {line.number} end at {point} at the heights {other:g} and {height:g}, "
                    "but are joined there; to keep levels apart, name each line's ends in the properties from and to"
                )
                return
