"""Graphs from networkx, and back."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from bcsolver.errors import InputError, brief
from bcsolver.instance.inputs.graph import Graph, GraphAttributes, describe_edge, from_edges, unsuitable
from bcsolver.instance.inputs.resources import MOST_COLUMNS, Resource, amounts_by_edge


def from_networkx(graph: Any, weight: str, labels: str) -> Graph:
    if not hasattr(graph, "is_multigraph") or isinstance(graph, type):
        raise unsuitable(graph, "a networkx graph")
    if graph.is_directed():
        raise InputError("the graph is directed; a spanning tree needs an undirected one (see to_undirected)")
    edges = list(graph.edges(data=True))
    for position, (u, v, data) in enumerate(edges):
        if weight not in data:
            has = f"it has {brief(list(data), 200)}" if data else "it has no attributes"
            raise InputError(f"{describe_edge(position, u, v)}: the cost attribute {weight!r} is missing; {has}")
    attributes = GraphAttributes(
        graph=dict(graph.graph.items()),
        nodes=[dict(data) for data in graph.nodes.values()],
        edges=[dict(data) for _, _, data in edges],
        keys=[key for _, _, key in graph.edges(keys=True)] if graph.is_multigraph() else None,
        weight=weight,
    )
    bare = from_edges(((u, v, data[weight], data.get(labels)) for u, v, data in edges), graph)
    return bare._replace(positions=node_positions(graph.nodes), attributes=attributes)


def require_labels(graph: Any, labels: str) -> None:
    """Budgets on a graph where no edge has the label attribute are a slip of the name, if one is like it."""
    present = {name for _, _, data in graph.edges(data=True) for name in data}
    usual = ("label", "color", "colour", "type", "tag")
    alike = [name for name in present if str(name).casefold().rstrip("s") in usual]
    if alike and labels not in present:
        raise InputError(f"no edge has the label attribute {labels!r}; did you mean labels={alike[0]!r}?")


def node_values(graph: Any, attribute: str) -> dict[Hashable, Any]:
    """Of the nodes that have this attribute. If none has, the name is a slip."""
    if values := {node: data[attribute] for node, data in graph.nodes.items() if attribute in data}:
        return values
    names = list(dict.fromkeys(name for data in graph.nodes.values() for name in data))
    raise InputError(f"no node has the attribute {attribute!r}; they have {brief(names, 200) if names else 'none'}")


def node_positions(nodes: Mapping[Hashable, Mapping[str, Any]]) -> dict[Hashable, tuple[float, float]]:
    """The positions in the nodes' attributes: `pos`, or `x` and `y`, or longitude and latitude."""
    positions = {}
    for node, data in nodes.items():
        named = {str(name).casefold(): value for name, value in data.items()}
        pairs: list[Any] = [
            (named.get(x), named.get(y)) for x, y in (("x", "y"), ("lon", "lat"), ("longitude", "latitude"))
        ]
        for pair in (named.get("pos", ()), *pairs):
            try:
                x, y = map(float, pair)
            except (TypeError, ValueError, OverflowError):
                continue
            if math.isfinite(x + y):
                positions[node] = (x, y)
                break
    return positions


def crs_name(crs: Any) -> str | None:
    """Such as "EPSG:25832", from text, a number, pyproj's object or GeoJSON's member. Other text stays as it is."""
    if isinstance(crs, Mapping):
        named = crs.get("properties")
        crs = named.get("name", named.get("code")) if isinstance(named, Mapping) else crs.get("init")
    text = "" if crs is None else str(crs).strip()
    code = re.fullmatch(r"(?i)(?:(?:urn:ogc:def:crs:|\+init=)?epsg:(?:[\d.]*:)?)?(\d+)", text)
    return f"EPSG:{code[1]}" if code else text or None


def to_networkx(
    nodes: Sequence[Hashable],
    edges: Mapping[int, tuple[Any, ...]],
    attributes: GraphAttributes | None,
    resources: Mapping[Hashable, Resource],
    edge_count: int,
) -> Any:
    """Without `attributes`, an edge gets its weight, its labels and its amounts; of very many, only the nonzero."""
    import networkx as nx

    if attributes is None:
        has_parallels = len({frozenset(edge[:2]) for edge in edges.values()}) < len(edges)
        graph = nx.MultiGraph() if has_parallels else nx.Graph()
        graph.add_nodes_from(nodes)
        zeros = dict.fromkeys(resources if len(resources) <= MOST_COLUMNS else (), 0.0)
        amounts = amounts_by_edge(resources, np.array(list(edges), np.int64), edge_count)
        for (u, v, cost, labels), own in zip(edges.values(), amounts, strict=True):
            graph.add_edges_from([(u, v, zeros | own | {"weight": cost, "labels": list(labels)})])
        return graph
    graph = nx.Graph() if attributes.keys is None else nx.MultiGraph()
    graph.graph.update(attributes.graph)
    graph.add_nodes_from(zip(nodes, attributes.nodes, strict=True))
    for position, (u, v, cost, _) in edges.items():
        key = () if attributes.keys is None else (attributes.keys[position],)
        changes = {attributes.weight: cost} if attributes.has_new_costs else {}
        graph.add_edges_from([(u, v, *key, attributes.edges[position] | changes)])
    return graph
