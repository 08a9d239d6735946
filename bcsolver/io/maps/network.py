"""A network from raw lines: join them, drop the sites and roots to them, and merge each stretch into one link."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from bcsolver.errors import brief
from bcsolver.instance import Instance
from bcsolver.instance.routes import LENGTH, NO_LINE
from bcsolver.io.amounts import with_amounts
from bcsolver.io.columns import Columns, column_key
from bcsolver.io.graphs.nearmisses import report_near_misses
from bcsolver.io.maps.assembly import Report, assemble
from bcsolver.io.maps.drops import Drops, find_drops
from bcsolver.io.maps.joining import NO_JOINTS, Joints, find_joints
from bcsolver.io.maps.layer import LINES, MapLayer
from bcsolver.io.maps.links import (
    DROP,
    GAP,
    STREET,
    Edges,
    Offers,
    Pieces,
    edges_of,
    links_of,
    offers_on,
    without_noise,
)
from bcsolver.io.maps.places import Place
from bcsolver.io.maps.segments import TOUCH, Segments
from bcsolver.io.maps.systems import Ruler
from bcsolver.io.maps.tariff import Tariff, column_numbers
from bcsolver.result import counted, metres
from bcsolver.sparse import Csr, Ints, component_names, flags, sums_by
from separation.arrays import Flags, Floats

FAR, ELSEWHERE = 100.0, 10_000.0  # metres from a line: worth a warning, and for all places a mistake


@dataclass(frozen=True)
class Survey:
    """What a network is built from. With a `snap` of None, lines meet only at their equal ends."""

    lines: MapLayer
    ruler: Ruler
    tariff: Tariff
    places: Sequence[Place]
    snap: float | None
    is_forest: bool
    columns: Columns
    report: Report

    @property
    def has_sites(self) -> bool:
        return any(place.noun == "site" for place in self.places)

    def warn(self, message: str) -> None:
        self.report.on(self.lines)(message)


def network_of_lines(survey: Survey) -> Instance:
    """With sites, those are the terminals. Without, the tree holds every junction and every line's end."""
    assert survey.lines.crs is not None
    segments = _segments(survey)
    joints = NO_JOINTS if survey.snap is None else find_joints(segments, survey.snap, survey.lines.source)
    ends = np.append(segments.u, joints.end), np.append(segments.v, segments.u[joints.segment])
    part = component_names(len(segments.points), *ends)
    shapes = np.array([place.shape for place in survey.places], object)
    is_root = np.array([place.noun == "root" for place in survey.places], bool)
    drops = find_drops(segments, part[segments.u], shapes, is_root, survey.is_forest or not survey.has_sites)
    is_kept = np.isin(part, part[segments.u[drops.segment]]) | (not survey.has_sites)
    _report_left_out(survey, segments, part, is_kept, drops.detoured)

    points, pieces, place_points, is_junction = _pieces(survey, segments, joints.at(is_kept), drops, is_kept)
    names = [LENGTH, *(name for name in survey.lines.properties if column_key(name) != LENGTH)]
    offers = offers_on(pieces, survey.tariff, keeps_twins=survey.tariff.is_prorated)
    if len(bare := np.flatnonzero(~flags(offers.piece, len(pieces.u)))):
        place = survey.places[int(np.flatnonzero(place_points == pieces.v[bare[0]])[0])]
        raise survey.lines.source.error(
            f"no technology is allowed on a drop, and the {place.noun} {brief(place.name)} needs one; "
            "add drop to the values of one, as in highway=residential|drop"
        )
    links = links_of(pieces, offers, is_junction)
    edges = edges_of(pieces, offers, links, survey.tariff.is_prorated)
    survey.lines.source.require_edge_count(len(edges.link), "implies")
    survey.report.notes.insert(0, f"made {counted(len(links.lengths), 'link')} from {_inputs(survey)}")
    line = np.where(links.is_drop[edges.link], NO_LINE, edges.line)
    instance = assemble(
        *(survey.lines.crs, points, survey.places, place_points, links, edges, survey.tariff),
        line=line,
        properties=survey.lines.properties,
    )

    def amounts(column: int, chosen: Ints) -> Floats:
        if names[column] == LENGTH:
            return links.lengths[edges.link[chosen]]
        return _prorated(survey, names[column], pieces, offers, edges, chosen)

    sites = (node for node, place in zip(instance.nodes, survey.places, strict=False) if place.noun == "site")
    with survey.lines.source.naming_errors():
        return with_amounts(replace(instance, terminals=tuple(sites)), survey.columns.resources, names, amounts)


def _inputs(survey: Survey) -> str:
    nouns = [place.noun for place in survey.places]
    counts = {"line": len(np.unique(survey.lines.parts(LINES)[1]))} | {
        noun: nouns.count(noun) for noun in ("site", "root")
    }
    *first, last = (counted(count, noun) for noun, count in counts.items() if count)
    return " and ".join(filter(None, (", ".join(first), last)))


def _segments(survey: Survey) -> Segments:
    lines, (parts, rows) = survey.lines, survey.lines.parts(LINES)
    is_allowed = np.count_nonzero(np.isfinite(survey.tariff.line_rates[rows]), axis=1) > 0
    if len(barred := np.unique(rows[~is_allowed])):
        survey.report.notes.append(
            f"left out {counted(len(barred), 'line')} on which nothing may be built, such as {lines.place(barred[0])}"
        )
    is_used = is_allowed & (shapely.length(parts) > 0)
    if not is_used.any():
        raise lines.source.error("it has no line with a length on which anything may be built")
    parts, rows = parts[is_used], rows[is_used]
    if survey.snap is None:
        ends = np.stack([shapely.get_coordinates(shapely.get_point(parts, index)) for index in (0, -1)], axis=1)
        report_near_misses(survey.warn, parts, ends, lines.numbers[rows].tolist(), 1 / survey.ruler.scale.max())
    return Segments.of(parts, rows, survey.ruler.scale, shares_inner=survey.snap is not None)


def _report_left_out(survey: Survey, segments: Segments, part: Ints, is_kept: Flags, detoured: int) -> None:
    if len(lost := np.flatnonzero(~is_kept[segments.u])):
        rows, parts = np.unique(segments.lines.take(lost).items), len(np.unique(part[segments.u[lost]]))
        length = survey.ruler.lengths(segments.points[segments.u[lost]], segments.points[segments.v[lost]]).sum()
        further = f", which lengthens {counted(detoured, 'drop')}" if detoured else ""
        survey.warn(
            f"left out {counted(len(rows), 'line')} of {metres(length)}, such as {survey.lines.place(rows[0])}, in "
            f"{counted(parts, 'part')} cut off from the network{further}; --snap METRES closes wider gaps"
        )


def _pieces(
    survey: Survey, segments: Segments, joints: Joints, drops: Drops, is_kept: Flags
) -> tuple[Floats, Pieces, Ints, Flags]:
    """The points, the pieces between them, each place's point, and the points that must stay nodes."""
    split, feet = segments.split(np.append(joints.segment, drops.segment), np.append(joints.foot, drops.foot))
    points, (targets, landings) = np.concatenate((split.points, drops.start)), np.split(feet, [len(joints.end)])
    gaps, starts = split.gaps(points[joints.end], points[targets]), len(split.points) + drops.place
    distances = survey.ruler.lengths(points[starts], points[landings])
    _report_far(survey, distances[: len(survey.places)])

    merged = _merged(len(points), joints.end[gaps <= TOUCH], targets[gaps <= TOUCH])
    # A place on a line becomes its junction, unless another is there already.
    on_line = np.flatnonzero(distances[: len(survey.places)] <= TOUCH)
    on_line = on_line[np.unique(merged[landings[on_line]], return_index=True)[1]]
    merged[starts[on_line]] = merged[landings[on_line]]
    pairs = np.sort(merged[np.column_stack((joints.end, targets))]) @ (len(points), 1)
    distinct = np.unique(pairs, return_index=True)[1]
    wide = distinct[gaps[distinct] > TOUCH]
    _report_joints(survey, len(np.unique(merged[joints.end[distinct]])), gaps[wide])

    a_segment_at = np.zeros(len(points), np.int64)
    a_segment_at[segments.u] = a_segment_at[segments.v] = np.arange(len(segments.u))
    extras = segments.lines.take(np.append(a_segment_at[joints.end[wide]], drops.segment))
    lines = Csr.from_sizes(np.append(split.lines.sizes(), extras.sizes()), np.append(split.lines.items, extras.items))
    u, v = (
        merged[np.concatenate((split.u, joints.end[wide], landings))],
        merged[np.concatenate((split.v, targets[wide], starts))],
    )
    kind = np.repeat((STREET, GAP, DROP), (len(split.u), len(wide), len(starts)))
    is_kept = np.append(is_kept, np.ones(len(points) - len(is_kept), bool))  # only kept lines were split
    kept = np.flatnonzero(is_kept[u] & (u != v))
    u, v = u[kept], v[kept]
    pieces = Pieces(u, v, lines.take(kept), kind[kept], survey.ruler.lengths(points[u], points[v]))

    is_junction = flags(merged[np.append(starts, landings)], len(points))
    if not survey.has_sites:  # of two ends with a gap between them, one is enough
        is_spare = flags(joints.end[wide], len(split.points)) & ~flags(targets[wide], len(split.points))
        is_junction[merged[np.flatnonzero(split.is_end & ~is_spare)]] = True
    return points, pieces, merged[starts[: len(survey.places)]], is_junction


def _merged(count: int, u: Ints, v: Ints) -> Ints:
    """For each point, the first of those that these pairs join it to."""
    group = component_names(count, u, v)
    return np.unique(group, return_index=True)[1][group]


def _report_joints(survey: Survey, count: int, gaps: Floats) -> None:
    if count:
        across = f", across {counted(len(gaps), 'gap')} of up to {metres(gaps.max())}" if len(gaps) else ""
        survey.report.notes.append(f"joined {counted(count, 'end')} to a line that lies on or near it{across}")


def _report_far(survey: Survey, distances: Floats) -> None:
    nouns = np.array([place.noun for place in survey.places])
    extent = np.hypot(
        *(np.diff(shapely.total_bounds(survey.lines.shapes).reshape(2, 2), axis=0)[0] * survey.ruler.scale)
    )
    for noun in ("site", "root") if (distances > FAR).any() else ():
        if len(own := np.flatnonzero(nouns == noun)) and distances[own].min() > max(ELSEWHERE, extent):
            raise survey.lines.source.error(
                f"the nearest {noun} lies {metres(distances[own].min())} from its lines; check the layers' coordinate "
                "systems, and that longitude comes before latitude"
            )
        if count := np.count_nonzero(distances[own] > FAR):
            furthest = own[distances[own].argmax()]
            survey.warn(
                f"far from any connected line, at over {metres(FAR)}: {counted(int(count), noun)}; the furthest is "
                f"{brief(survey.places[furthest].name)}, at {metres(distances[furthest])}"
            )


def _prorated(survey: Survey, name: str, pieces: Pieces, offers: Offers, edges: Edges, chosen: Ints) -> Floats:
    """The chosen edges' amounts of a column. Each line's is shared out by length, and a drop has none."""
    is_counted = np.isin(edges.of_offer, chosen) & (pieces.kind[offers.piece] == STREET)
    rows, row = np.unique(offers.line[is_counted], return_inverse=True)
    rates = column_numbers(survey.lines, name, rows, survey.columns.decimal) / survey.ruler.of_rows(survey.lines)[rows]
    shares = rates[row] * pieces.lengths[offers.piece[is_counted]]
    return without_noise(sums_by(edges.of_offer[is_counted], shares, len(edges.link))[chosen])
