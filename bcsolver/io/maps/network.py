"""A network from raw lines: join them, drop the sites and roots to them, and merge each stretch into one link."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress

import numpy as np
import shapely

from bcsolver.errors import brief
from bcsolver.instance import Instance
from bcsolver.instance.routes import LENGTH
from bcsolver.io.amounts import with_amounts
from bcsolver.io.columns import column_key
from bcsolver.io.graphs.nearmisses import report_near_misses
from bcsolver.io.maps.assembly import assemble
from bcsolver.io.maps.drops import find_drops
from bcsolver.io.maps.joining import NO_JOINTS, find_joints
from bcsolver.io.maps.layer import LINES
from bcsolver.io.maps.links import Edges, Offers, edge_estimate, edges_of, links_of, offers_on, without_noise
from bcsolver.io.maps.pieces import STREET, Cutting, Pieces, cut
from bcsolver.io.maps.places import shapes_of
from bcsolver.io.maps.segments import Segments
from bcsolver.io.maps.survey import Survey
from bcsolver.io.maps.tariff import column_numbers
from bcsolver.result import counted
from bcsolver.sparse import Ints, component_names, flags, sums_by
from separation.arrays import Floats


def network_of_lines(survey: Survey) -> Instance:
    """With sites, those are the terminals. Without, the tree holds every junction and every line's end."""
    lines, tariff, is_site = survey.lines, survey.tariff, survey.are("site")
    cutting = _cutting(survey)
    pieces, is_junction = cutting.pieces, cutting.is_landing if is_site.any() else cutting.is_landing | cutting.is_end
    lines.source.require_edge_count(edge_estimate(pieces, tariff, is_junction), "implies")
    offers = offers_on(pieces, tariff)
    if len(bare := np.flatnonzero(~flags(offers.piece, len(pieces.u)))):
        place = survey.places[int(np.argmax(cutting.place_points == pieces.v[bare[0]]))]
        raise lines.source.error(
            f"no technology is allowed on a drop, and the {place.noun} {brief(place.name)} needs one; "
            "add drop to the values of one, as in highway=residential|drop"
        )
    links = links_of(pieces, offers, is_junction)
    if not (len(links.lengths) or survey.places):
        raise lines.source.error("its lines are closed rings, so there is nothing to connect; give --sites")
    edges = edges_of(pieces, offers, links, tariff.is_prorated)
    survey.report_links(len(links.lengths), cutting)
    instance = assemble(lines, cutting.points, survey.places, cutting.place_points, links, edges, tariff)
    names = [LENGTH, *(name for name in lines.properties if column_key(name) != LENGTH)]

    def amounts(column: int, chosen: Ints) -> Floats:
        if names[column] == LENGTH:
            return links.lengths[edges.link[chosen]]
        return _prorated(survey, names[column], pieces, offers, edges, chosen)

    with lines.source.naming_errors():
        instance = with_amounts(instance, survey.columns.resources, names, amounts)
    return replace(instance, terminals=tuple(compress(instance.nodes, is_site)))


def _cutting(survey: Survey) -> Cutting:
    segments, has_sites = _segments(survey), survey.are("site").any()
    joints = NO_JOINTS if survey.snap is None else find_joints(segments, survey.snap, survey.lines.source)
    u, v = np.append(segments.u, joints.end), np.append(segments.v, segments.u[joints.segment])
    part, shapes = component_names(len(segments.points), u, v), shapes_of(survey.places)
    drops = find_drops(segments, part[segments.u], shapes, survey.is_root, survey.is_forest or not has_sites)
    is_kept = np.isin(part, part[segments.u[drops.segment]]) | (not has_sites)
    survey.report_cut_off(segments, part, is_kept, drops.detoured)
    cutting = cut(segments, joints, drops, is_kept, survey.ruler)
    survey.report_far(cutting.distances)
    return cutting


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


def _prorated(survey: Survey, name: str, pieces: Pieces, offers: Offers, edges: Edges, chosen: Ints) -> Floats:
    """The chosen edges' amounts of a column. Each line's is shared out by length, and a drop has none."""
    is_counted = np.isin(edges.of_offer, chosen) & (pieces.kind[offers.piece] == STREET)
    rows, row = np.unique(offers.line[is_counted], return_inverse=True)
    rates = column_numbers(survey.lines, name, rows, survey.columns.decimal) / survey.ruler.of_rows(survey.lines)[rows]
    shares = rates[row] * pieces.lengths[offers.piece[is_counted]]
    return without_noise(sums_by(edges.of_offer[is_counted], shares, len(edges.link))[chosen])
