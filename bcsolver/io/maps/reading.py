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
from bcsolver.io.graphs.ends import stated_ends
from bcsolver.io.graphs.features import checked_features
from bcsolver.io.graphs.geojson import parse_layer
from bcsolver.io.graphs.graphfiles import graph_instance
from bcsolver.io.graphs.layers import named_crs
from bcsolver.io.graphs.links import end_keys
from bcsolver.io.graphs.nearmisses import SNAP
from bcsolver.io.maps.assembly import Report
from bcsolver.io.maps.candidates import LINKS_PER_POINT, network_of_points
from bcsolver.io.maps.layer import AREAS, LINES, POINTS, MapLayer
from bcsolver.io.maps.links import LENGTH_DECIMALS
from bcsolver.io.maps.network import network_of_lines
from bcsolver.io.maps.opening import Role, open_layer
from bcsolver.io.maps.options import MapOptions
from bcsolver.io.maps.places import Place, places_at, places_in, shapes_of
from bcsolver.io.maps.survey import Survey
from bcsolver.io.maps.systems import Ruler, crs_text, reprojected, ruler_of, with_system
from bcsolver.io.maps.tariff import Tariff, column_numbers, label_sets
from bcsolver.io.maps.technologies import PriceTable, read_technologies
from bcsolver.io.notation import split_unit
from bcsolver.result import counted
from bcsolver.sparse import flags

SITE_KINDS = ("Point|Polygon", "Unknown")


def read_map(given: Any, options: MapOptions, columns: Columns, has_budgets: bool) -> Instance:
    table = (
        None
        if options.technologies is None
        else read_technologies(options.technologies, options.encoding, columns.decimal)
    )
    if table is not None and columns.cost is not None:
        raise InputError("the costs come from --technologies or from --cost, so give only one of them")
    ways = 1 if table is None else len(table.names)
    role = Role("lines", ("LineString", "Unknown", *SITE_KINDS), ways, ways * LINKS_PER_POINT)
    layer, report = open_layer(given, role, options, columns.decimal), Report()
    cost = None
    if layer.has_lines and table is None:
        with layer.source.naming_errors():
            cost = own_cost(list(layer.properties), columns)
        if cost is None and columns.cost is None and not options.builds_network:
            _report_unused_numbers(layer)
        if not options.builds_network and (graph := _as_graph(layer, options, columns, cost, has_budgets)):
            return graph
    instance = _network(layer, options, columns, table, cost, report)
    assert instance.routes is not None
    if table is None and cost is None:
        report.notes.append("the costs are the lengths in metres")
    return replace(instance, routes=instance.routes._replace(notes=(*report.notes,), warnings=(*report.warnings,)))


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


def _as_graph(
    layer: MapLayer, options: MapOptions, columns: Columns, cost: str | None, has_budgets: bool
) -> Instance | None:
    """With an edge for each line, as for GeoJSON. None if the lines are raw: without costs, and naming no ends."""
    if cost is None and (columns.by_geometry or not (columns.ends or end_keys(list(layer.properties), None))):
        return None
    if cost is None:
        lines = [feature for feature in checked_features(layer.source, layer.document()) if feature.is_edge]
        if (stated := stated_ends(layer.source, lines, columns.ends)) is None:
            return None
        columns = replace(columns, ends=stated.keys, cost=LENGTH)
    if cost is None or wants_length(list(layer.properties), columns):
        layer = with_system(layer, options.crs, None, layer.source.warn)
        lengths = ruler_of(layer, layer.source.warn).of_rows(layer).round(LENGTH_DECIMALS)
        lengths[shapely.is_missing(layer.shapes)] = np.nan
        layer = replace(layer, properties=layer.properties | {LENGTH: lengths})
    elif layer.crs is None or options.crs is not None:
        layer = with_system(layer, options.crs, None, lambda _: None)  # only for the plan, since nothing is measured
    assert layer.crs is not None
    document = layer.document() | {"crs": named_crs(crs_text(layer.crs))}
    graph = parse_layer(layer.source, document, columns)
    with layer.source.naming_errors():
        instance = graph_instance(graph, columns, has_budgets)
    # A table's costs are still text.
    return instance if layer.delimiter is None else instance.with_costs(instance.costs)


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
        places += places_in(other, noun, report.on(other))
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
    return network_of_lines(Survey(layer, ruler, tariff, places, snap, options.is_forest, columns, report))


def _named_junctions(layer: MapLayer, ruler: Ruler, reach: float, report: Report) -> list[Place]:
    """Points among the lines name the places on which they lie."""
    if not len(layer.parts(POINTS, AREAS)[0]):
        return []
    places = places_in(layer, "point", lambda _: None)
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
        for index in np.flatnonzero(np.isnan(prices).all(axis=0)).tolist():
            table.source.warn(f"{brief(table.names[index])} is allowed on no line; check its condition")
        return Tariff(prices[:-1], np.broadcast_to(prices[-1], prices[:-1].shape), table.names, *labels)
    rates = np.ones((len(layer.shapes), 1))
    if cost is not None:
        rows = np.flatnonzero((lengths := ruler.of_rows(layer)) > 0)
        with layer.source.naming_errors():
            rates[rows, 0] = column_numbers(layer, cost, rows, columns.decimal, are_costs=True) / lengths[rows]
        report.notes.append(f"each line's {brief(cost)} is shared out by length, and a drop costs as much per metre")
    return Tariff(rates, rates, (), *labels, is_prorated=cost is not None)
