"""What a network is built from, and what there is to say of it: what was joined, left out or far away."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from bcsolver.errors import brief
from bcsolver.io.columns import Columns
from bcsolver.io.maps.assembly import Report
from bcsolver.io.maps.layer import LINES, MapLayer
from bcsolver.io.maps.pieces import GAP, Cutting
from bcsolver.io.maps.places import Place
from bcsolver.io.maps.segments import Segments
from bcsolver.io.maps.systems import Ruler
from bcsolver.io.maps.tariff import Tariff
from bcsolver.result import counted, metres
from bcsolver.sparse import Ints
from separation.arrays import Flags, Floats

FAR, ELSEWHERE = 100.0, 10_000.0  # metres from a line: worth a warning, and for all places a mistake


@dataclass(frozen=True)
class Survey:
    """With a `snap` of None, lines meet only at their equal ends."""

    lines: MapLayer
    ruler: Ruler
    tariff: Tariff
    places: Sequence[Place]
    is_root: Flags  # of the places, since a site may be named as one
    snap: float | None
    is_forest: bool
    columns: Columns
    report: Report

    def are(self, noun: str) -> Flags:
        return np.array([place.noun == noun for place in self.places], bool)

    def warn(self, message: str) -> None:
        self.report.on(self.lines)(message)

    def report_links(self, count: int, cutting: Cutting) -> None:
        nouns = Counter(place.noun for place in self.places)
        counts = {"line": len(np.unique(self.lines.parts(LINES)[1])), "site": nouns["site"], "root": nouns["root"]}
        *others, last = (counted(own, noun) for noun, own in counts.items() if own)
        inputs = f"{', '.join(others)} and {last}" if others else last
        self.report.notes.insert(0, f"made {counted(count, 'link')} from {inputs}")
        if cutting.joined:
            gaps = cutting.pieces.lengths[cutting.pieces.kind == GAP]
            across = f", across {counted(len(gaps), 'gap')} of up to {metres(gaps.max())}" if len(gaps) else ""
            self.report.notes.append(f"joined {counted(cutting.joined, 'line end')} to other lines{across}")

    def report_cut_off(self, segments: Segments, part: Ints, is_kept: Flags, detoured: int) -> None:
        """`part` and `is_kept` are of the points."""
        if (
            is_kept.all()
            and not self.is_forest
            and (parts := len(np.unique(part[segments.u]))) > max(self.is_root.sum(), 1)
        ):
            self.report.notes.append(f"the lines fall into {parts:,} parts; --snap METRES closes wider gaps")
        if len(lost := np.flatnonzero(~is_kept[segments.u])):
            rows, parts = np.unique(segments.lines.take(lost).items), len(np.unique(part[segments.u[lost]]))
            length = self.ruler.lengths(segments.points[segments.u[lost]], segments.points[segments.v[lost]]).sum()
            further = f", which lengthens {counted(detoured, 'drop')}" if detoured else ""
            self.warn(
                f"left out {counted(len(rows), 'line')} of {metres(length)}, such as {self.lines.place(rows[0])}, in "
                f"{counted(parts, 'part')} cut off from the network{further}; --snap METRES closes wider gaps"
            )

    def report_far(self, distances: Floats) -> None:
        extent = np.hypot(*np.ptp(shapely.total_bounds(self.lines.shapes).reshape(2, 2), axis=0) * self.ruler.scale)
        for noun in ("site", "root"):
            own = np.flatnonzero(self.are(noun))
            if np.isnan(distances[own]).any():
                raise self.lines.source.error(f"a {noun} lies outside its coordinate system")
            if noun == "site" and len(own) and distances[own].min() > max(ELSEWHERE, extent):
                raise self.lines.source.error(
                    f"the nearest {noun} lies {metres(distances[own].min())} from its lines; check the layers' "
                    "coordinate systems, and that longitude comes before latitude"
                )
            if count := int(np.count_nonzero(distances[own] > FAR)):
                furthest, most = self.places[own[distances[own].argmax()]].name, distances[own].max()
                self.warn(
                    f"{counted(count, noun)} {'lies' if count == 1 else 'lie'} far from any connected line, at over "
                    f"{metres(FAR)}; the furthest is {brief(furthest)}, at {metres(most)}"
                )
