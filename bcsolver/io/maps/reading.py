"""An instance from a layer: a graph as it stands, raw lines to be joined, or points alone."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from bcsolver.errors import InputError, brief
from bcsolver.instance import Instance
from bcsolver.instance.routes import LENGTH
from bcsolver.io.cells import looks_numeric
from bcsolver.io.columns import Columns, column_key, own_cost, wants_length
from bcsolver.io.graphs.links import end_keys
from bcsolver.io.graphs.nearmisses import SNAP
from bcsolver.io.maps.asgraph import as_graph, named_ends
from bcsolver.io.maps.assembly import Report
from bcsolver.io.maps.candidates import LINKS_PER_POINT, network_of_points
from bcsolver.io.maps.layer import AREAS, LINES, POINTS, MapLayer
from bcsolver.io.maps.network import network_of_lines
from bcsolver.io.maps.opening import Role, open_layer
from bcsolver.io.maps.options import MapOptions
from bcsolver.io.maps.places import Place, places_at, places_in, root_flags, shapes_of
from bcsolver.io.maps.survey import Survey
from bcsolver.io.maps.systems import Ruler, known_crs, reprojected, ruler_of, with_system
from bcsolver.io.maps.tariff import Tariff, column_numbers, label_sets
from bcsolver.io.maps.technologies import PriceTable, read_technologies
from bcsolver.io.notation import split_unit
from bcsolver.result import counted
from bcsolver.sparse import flags

SITE_KINDS = ("Point|Polygon", "Unknown")


def read_map(given: Any, options: MapOptions, columns: Columns, has_budgets: bool) -> Instance:
    table, cost = None, None
    if options.crs is not None:
        known_crs(options.crs)
    if options.technologies is not None:
        if columns.cost is not None:
            raise InputError("the costs come from --technologies or from --cost, so give only one of them")
        table = read_technologies(options.technologies, options.encoding, columns.decimal)
    ways = 1 if table is None else len(table.names)
    role = Role("lines", ("LineString", "Unknown", *SITE_KINDS), ways, ways * LINKS_PER_POINT)
    layer, report = open_layer(given, role, options, columns.decimal), Report()
    if layer.has_lines and table is None:
        with layer.source.naming_errors():
            cost = own_cost(list(layer.properties), columns)
    if layer.has_lines and not options.builds_network:
        if table is None and cost is None and columns.cost is None:
            _report_unused_numbers(layer)
        if cost is not None:
            return as_graph(layer, None, replace(columns, cost=cost), options.crs, has_budgets)
        if (ends := named_ends(layer, columns)) is not None:
            return as_graph(layer, table, replace(columns, cost=LENGTH, ends=ends), options.crs, has_budgets)
    instance = _network(layer, options, columns, table, cost, report)
    assert instance.routes is not None
    _note_unused_columns(layer, columns, options, report)
    if table is None and cost is None:
        report.notes.append("the costs are the lengths in metres; --technologies or --cost gives others")
    return replace(instance, routes=instance.routes._replace(notes=(*report.notes,), warnings=(*report.warnings,)))


def _note_unused_columns(layer: MapLayer, columns: Columns, options: MapOptions, report: Report) -> None:
    names = list(layer.properties) if layer.has_lines else []
    if options.builds_network and (ends := end_keys(names, columns.ends)) is not None:
        report.notes.append(f"the lines meet by their geometry, and not by {brief(ends[0])} and {brief(ends[1])}")
    if wants_length([], columns) and not wants_length(names, columns):
        report.notes.append("the limits on length are on the measured metres, and not on the lines' own column")


def _report_unused_numbers(layer: MapLayer) -> None:
    def varies(name: str) -> bool:
        values = [value for value in layer.distinct(name)[0] if value is not None]
        is_typed = layer.delimiter is None
        return len(values) > 1 and (
            type(values[0]) in (int, float) if is_typed else looks_numeric(split_unit(values[0])[0])
        )

    if numbers := [name for name in layer.properties if not column_key(name).endswith("id") and varies(name)]:
        layer.source.warn(
            f"none of {brief(numbers, 200)} is named cost or weight, so the costs are the lengths of the geometry; "
            "choose another with --cost"
        )


def _network(
    layer: MapLayer,
    options: MapOptions,
    columns: Columns,
    table: PriceTable | None,
    cost: str | None,
    report: Report,
) -> Instance:
    givens = {"root": options.root_sites, "site": options.sites}
    others = {
        noun: open_layer(given, Role(f"{noun}s", SITE_KINDS), options, columns.decimal)
        for noun, given in givens.items()
        if given is not None
    }
    stated = next((other.crs for other in others.values() if other.crs is not None), None)
    layer, places = with_system(layer, options.crs, stated, report.on(layer)), places_at(options.roots)
    assert layer.crs is not None
    for noun, other in others.items():
        other = reprojected(with_system(other, options.crs, layer.crs, report.on(other)), layer.crs)
        is_same = (
            np.array_equal(other.numbers, layer.numbers) and shapely.equals_exact(other.shapes, layer.shapes).any()
        )
        places += places_in(other, noun, report.on(other), has_streets=is_same)
    if not layer.has_lines:
        if options.sites is not None or columns.cost not in (None, LENGTH):
            raise layer.source.error(
                f"it has no lines, so {'--cost' if options.sites is None else '--sites'} does not apply"
            )
        return network_of_points(
            layer, places + places_in(layer, "site", report.on(layer)), table, columns.resources, report
        )
    ruler = ruler_of(layer, report.on(layer))
    snap = SNAP if options.snap is None and cost is None else options.snap
    if options.sites is None:
        places += _named_junctions(layer, ruler, max(snap or 0, SNAP), report)
    if len(blank := layer.blank_rows):
        report.on(layer)(f"left out {counted(len(blank), 'line')} without a geometry, such as {layer.place(blank[0])}")
    tariff = _tariff(layer, ruler, columns, table, cost, report)
    return network_of_lines(
        Survey(
            layer, ruler, tariff, places, root_flags(places, options.roots), snap, options.is_forest, columns, report
        )
    )


def _named_junctions(layer: MapLayer, ruler: Ruler, reach: float, report: Report) -> list[Place]:
    """Points among the lines name the places on which they lie."""
    if not len(layer.parts(POINTS, AREAS)[0]):
        return []
    places = places_in(layer, "point", lambda _: None, has_streets=True)
    lines, shapes = (
        shapely.transform(own, lambda points: points * ruler.scale)
        for own in (layer.parts(LINES)[0], shapes_of(places))
    )
    is_near = flags(shapely.STRtree(lines).query(shapes, "dwithin", reach)[0], len(places))
    is_near &= shapely.get_dimensions(shapes) == POINTS
    if not is_near.all():
        report.on(layer)(
            f"left out {np.count_nonzero(~is_near):,} of its points and polygons, such as "
            f"{brief(places[int(is_near.argmin())].name)}; to connect them, give the same file as --sites"
        )
    return [place for place, own in zip(places, is_near, strict=True) if own]


def _tariff(
    layer: MapLayer, ruler: Ruler, columns: Columns, table: PriceTable | None, cost: str | None, report: Report
) -> Tariff:
    """A line with a cost of its own shares it out by length, and its drops cost as much per metre."""
    with layer.source.naming_errors():
        labels = label_sets(layer, columns, table is not None)
    if table is not None:
        prices = table.prices(layer)
        return Tariff(prices[:-1], np.broadcast_to(prices[-1], prices[:-1].shape), table.names, *labels)
    rates = np.ones((len(layer.shapes), 1))
    if cost is not None:
        rows = np.flatnonzero((lengths := ruler.of_rows(layer)) > 0)
        with layer.source.naming_errors():
            rates[rows, 0] = column_numbers(layer, cost, rows, columns.decimal, are_costs=True) / lengths[rows]
        report.notes.append(f"each line's {brief(cost)} is shared out by length, and a drop costs as much per metre")
    return Tariff(rates, rates, (), *labels, is_prorated=cost is not None)
