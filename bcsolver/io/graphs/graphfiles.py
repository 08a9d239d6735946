"""The formats whose nodes and edges carry attributes: JSON, GeoJSON, GraphML and GML."""

from __future__ import annotations

from typing import Any

from bcsolver.instance import Instance
from bcsolver.io.amounts import with_amounts
from bcsolver.io.columns import Columns
from bcsolver.io.extra import NeedsGeometry
from bcsolver.io.graphs.attributed import AttributedGraph, attribute_names, hashable, instance_from_attributes
from bcsolver.io.graphs.features import features_of, is_other_layer
from bcsolver.io.graphs.geojson import parse_layer
from bcsolver.io.graphs.gml import parse_gml
from bcsolver.io.graphs.graphml import parse_graphml
from bcsolver.io.graphs.nodelink import limits_from_json, load_json, parse_nodelink
from bcsolver.io.graphs.resources import with_listed_resources
from bcsolver.io.source import Source

JSON_FORMATS = ("json", "geojson")
GRAPH_FORMATS = (*JSON_FORMATS, "graphml", "gml")
ONLY_LAYERS = "--ends geometry applies only to a GeoJSON layer or another layer of lines"


def read_graph_file(
    source: Source, format: str, columns: Columns, has_budgets: bool
) -> tuple[Instance, dict[str, Any]]:
    """The graph, and the limits that the file holds."""
    graph = _parse(source, format, columns)
    limits = {
        "budgets": _held_limits(source, graph.limits.get("budgets"), "budget"),
        "max_degree": _held_limits(source, graph.limits.get("max_degree"), "degree limit"),
        "conflicts": graph.limits.get("conflicts"),
        "quotas": _held_limits(source, graph.limits.get("quotas"), "quota"),
        "roots": hashable(graph.limits.get("roots")),
        "terminals": hashable(graph.limits.get("terminals")),
        "forest": graph.limits.get("forest"),
        "max_labels": graph.limits.get("max_labels"),
    }
    prizes, fees = (_held_limits(source, graph.limits.get(f"{what}s"), what) for what in ("prize", "fee"))
    # The edges of GraphML and GML often carry only drawing, so their own budgets get a warning rather than this error.
    has_budgets = has_budgets or (format in JSON_FORMATS and bool(limits["budgets"]))
    with source.naming_errors():
        knowing = graph.columns.knowing(limits["budgets"]).knowing(limits["quotas"]).knowing(fees)
        instance = graph_instance(graph, knowing, has_budgets).with_fees(fees)
        return instance if prizes is None else instance.with_prizes(prizes), limits


def graph_instance(graph: AttributedGraph, columns: Columns, has_budgets: bool) -> Instance:
    """With the resources that the file lists, and then those that the user asks for."""
    instance, mark = instance_from_attributes(graph, columns, has_budgets), columns.decimal
    instance = with_listed_resources(instance, graph, mark)
    names = attribute_names(data for *_, data in graph.edges) if columns.resources else []
    return with_amounts(
        instance, columns.resources, names, lambda column, edges: graph.amounts(names[column], edges, mark)
    )


def _parse(source: Source, format: str, columns: Columns) -> AttributedGraph:
    if format not in JSON_FORMATS:
        return {"graphml": parse_graphml, "gml": parse_gml}[format](source, columns)
    document = load_json(source)  # either kind goes by either name, so the content decides
    if is_other_layer(document):
        raise NeedsGeometry(f"{source.name} is Esri JSON or TopoJSON, for GDAL to read")
    if features_of(document) is not None:
        return parse_layer(source, document, columns)
    if columns.by_geometry:
        raise source.error(ONLY_LAYERS)
    return parse_nodelink(source, document, columns)


def _held_limits(source: Source, limits: Any, what: str) -> Any:
    """Where an attribute can only be a number or text, it may be JSON text."""
    if isinstance(limits, str) and limits.lstrip().startswith(("{", "[")):
        limits = load_json(Source(f"{source.name}, {what}s", limits.encode(errors="replace")))
    if isinstance(limits, dict) and limits.keys() == {"label", "budget"} and isinstance(limits["label"], str):
        limits = [limits]  # GML cannot tell a list of one from its element
    return limits_from_json(source, None if limits in ("", "null") else limits, what)
