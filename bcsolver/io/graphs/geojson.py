"""GeoJSON: a layer of lines as a graph, with any points beside them as the names of its nodes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from typing import Any

from bcsolver.errors import brief
from bcsolver.instance import Layer
from bcsolver.instance.inputs.matching import loose
from bcsolver.io.columns import Columns, own_cost, wants_length
from bcsolver.io.extra import NeedsGeometry
from bcsolver.io.graphs.attributed import AttributedGraph, Attributes, attribute_names, entry, hashable, is_name
from bcsolver.io.graphs.ends import end_positions, stated_ends
from bcsolver.io.graphs.features import Feature, checked_features
from bcsolver.io.graphs.geometry import Point
from bcsolver.io.graphs.junctions import drawn_ends
from bcsolver.io.graphs.links import end_keys
from bcsolver.io.source import Source

SITE_NAMES = ("id", "name", "label")
FEATURE_ID = "feature id"  # the weakest of a point's names, since many programs only number their features


def parse_layer(source: Source, document: Any, columns: Columns) -> AttributedGraph:
    features = list(checked_features(source, document))
    lines = [feature for feature in features if feature.is_edge]
    _require_graph(source, features, columns)
    source.require_edge_count(len(lines))
    if areas := [feature.number for feature in features if feature.shape.has_area]:
        source.warn(f"polygons, such as feature {areas[0]}, are no part of the network")
    crs = document.get("crs") if isinstance(document, dict) else None
    stated = None if columns.by_geometry else stated_ends(source, lines, columns.ends)
    if stated is None:
        ends = drawn_ends(source, lines, crs)
        positions: dict[Hashable, Point] = {point: point for pair in ends for point in pair}
    else:
        ends, positions = stated.ends, end_positions(lines, stated.ends)
    keys = () if stated is None else stated.keys
    nodes: dict[Hashable, Attributes] = {node: {"pos": positions.get(node)} for pair in ends for node in pair}
    sites = [feature for feature in features if feature.shape.points and not feature.shape.lines]
    _add_sites(source, nodes, sites, by_name=stated is not None)
    names = {node: node for node in nodes} | (_site_names(nodes) if stated is None else {})
    feature_ids = {names[node]: data[FEATURE_ID] for node, data in nodes.items() if FEATURE_ID in data}
    junctions = {name: node for node, name in names.items() if name != node}
    return AttributedGraph(
        nodes={names[node]: data for node, data in nodes.items()},
        edges=[
            (names[u], names[v], {key: value for key, value in line.properties.items() if key not in keys})
            for (u, v), line in zip(ends, lines, strict=True)
        ],
        columns=columns,
        layer=Layer([line.record for line in lines], [line.number for line in lines], crs, keys),
        aliases=tuple(filter(None, (feature_ids, junctions))),
        crs=crs,
    )


def _require_graph(source: Source, features: list[Feature], columns: Columns) -> None:
    """Points alone, and lines without the costs or lengths that are needed, are for `from_map`."""
    has_lines, names = (
        any(own.shape.lines for own in features),
        attribute_names(own.properties for own in features if own.is_edge),
    )
    if (
        not has_lines
        and any(own.shape.points or own.shape.has_area for own in features)
        and not end_keys(names, columns.ends)
    ):
        raise NeedsGeometry(
            f"{source.name}: there is no line among its features, but links can be made between its points"
        )
    if not any(own.is_edge for own in features):
        raise source.error("there is no line among its features; export the layer of lines that join the sites")
    with source.naming_errors():
        lacks_cost = own_cost(names, columns) is None
    if has_lines and (lacks_cost or wants_length(names, columns)):
        lack = "cost or weight; choose one with --cost" if lacks_cost else "length"
        raise NeedsGeometry(f"{source.name}: none of {brief(names, 200)} is named {lack}. Its geometry can be measured")


def _add_sites(source: Source, nodes: dict[Hashable, Attributes], sites: list[Feature], by_name: bool) -> None:
    """Give each point's names and position to the node that it names, or else to the one that it lies on."""
    spelled = {loose(node): node for node in nodes} if by_name and sites else {}
    located = {data["pos"]: node for node, data in nodes.items()}
    by_id = [(spelled.get(loose(site.record.get("id"))), site.shape.points[0]) for site in sites]
    ids_name_nodes = all(node is not None and located.get(point, node) == node for node, point in by_id)
    strays = []
    for site in sites:
        stated = {key: entry(site.properties, key) for key in SITE_NAMES}
        stated[FEATURE_ID] = hashable(site.record.get("id"))
        if by_name and not ids_name_nodes and str(stated[FEATURE_ID]).isdecimal():
            del stated[FEATURE_ID]  # a mere numbering, by which a mistyped node would be found
        names = {key: name for key, name in stated.items() if is_name(name) and name != ""}
        point = site.shape.points[0]
        naming = [name for key, name in names.items() if key != FEATURE_ID or ids_name_nodes]
        named = [spelled[loose(name)] for name in naming if loose(name) in spelled]
        node = named[0] if named and located.get(point) not in named else located.get(point)
        if node is None:
            strays.append(site.number)
        else:
            nodes[node] = names | nodes[node] | {"pos": point}
    if strays:
        source.warn(
            f"no line ends at {len(strays)} of the points, such as feature {strays[0]}, so the tree leaves them out"
        )


def _site_names(nodes: dict[Hashable, Attributes]) -> dict[Hashable, Hashable]:
    """A junction goes by the id, the name or else the feature's id of the point on it, unless another shares that."""
    taken = {loose(data[key]) for data in nodes.values() for key in SITE_NAMES if key in data}
    last_resort = {node: data.get(FEATURE_ID) for node, data in nodes.items()}
    if not taken.isdisjoint(loose(name) for name in last_resort.values() if name is not None):
        last_resort = {}  # as a junction's own name, it would come before another point's label
    names = {node: hashable(data.get("id", data.get("name", last_resort.get(node)))) for node, data in nodes.items()}
    counts = Counter(names.values())
    return {node: name for node, name in names.items() if name is not None and counts[name] == 1 and name not in nodes}
