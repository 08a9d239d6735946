"""GraphML and GML, parsed by networkx."""

from __future__ import annotations

import io
import re
import warnings
from collections import Counter
from typing import Any

from bcsolver.errors import InputError
from bcsolver.instance import Instance
from bcsolver.io.attributed import DIRECTED, instance_from_attributes
from bcsolver.io.edgelist import Columns
from bcsolver.io.nodelink import limits_from_json, load_json
from bcsolver.io.source import Source


def _parse_graphml(source: Source) -> Any:
    """The graph, and its edges in the file's order."""
    import networkx as nx
    from defusedxml import ElementTree

    root = ElementTree.fromstring(source.data)  # refuses entities, which can expand without limit
    graph = nx.read_graphml(io.BytesIO(source.data), force_multigraph=True, edge_key_type=lambda _: None)
    listed = [(edge.get("source"), edge.get("target")) for edge in root.iter() if edge.tag.rpartition("}")[2] == "edge"]
    return graph, listed


def _parse_gml(source: Source) -> Any:
    import networkx as nx

    # Without this flag networkx refuses parallel edges.
    text = re.sub(r"\bmultigraph\s+[01]\b", "", source.text())
    text = re.sub(r"(?m)^\s*graph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    graph = nx.parse_gml(text, label=None)
    bare = re.sub(r'"[^"]*"|#.*', '""', text)
    blocks = re.split(r"\bedge\s*\[", bare)[1:]
    listed = [
        tuple(
            int(found[1]) if (found := re.search(rf"\b{end}\s+(-?\d+)", block)) else None
            for end in ("source", "target")
        )
        for block in blocks
    ]
    names = {node: data.get("label", node) for node, data in graph.nodes.items()}
    for data in graph.nodes.values():
        data.update(data["graphics"] if isinstance(data.get("graphics"), dict) else {})
    if len(set(names.values())) < len(names):
        return graph, listed
    return nx.relabel_nodes(graph, names), [(names.get(u), names.get(v)) for u, v in listed]


def _in_file_order(graph: Any, listed: list[Any]) -> list[Any]:
    """networkx groups edges by node, but results refer to the order in the file."""
    if len(listed) != graph.number_of_edges() or not all(graph.has_edge(*ends) for ends in listed):
        return list(graph.edges(data=True))
    seen: Counter[Any] = Counter()
    edges = []
    for u, v in listed:
        edges.append((u, v, list(graph[u][v].values())[seen[frozenset((u, v))]]))
        seen[frozenset((u, v))] += 1
    return edges


def read_graph_file(
    source: Source, format: str, columns: Columns, has_budgets: bool
) -> tuple[Instance, dict[str, Any]]:
    """The graph, and the budgets in its attribute `budgets`: one count, records, or JSON text."""
    try:
        with warnings.catch_warnings(action="ignore"):
            graph, listed = _parse_graphml(source) if format == "graphml" else _parse_gml(source)
    except InputError:
        raise
    except Exception as error:  # networkx's parsers raise whatever the malformed part happens to cause
        raise source.error(f"this is not valid {format}: {error}") from None
    budgets = graph.graph.get("budgets")
    if isinstance(budgets, str):
        budgets = load_json(Source(f"{source.name}, budgets", budgets.encode()))
    if isinstance(budgets, dict) and budgets.keys() == {"label", "budget"}:
        budgets = [budgets]  # GML cannot tell a list of one from its element
    limits = {"budgets": limits_from_json(source, budgets, "budget")}
    try:
        if graph.is_directed():
            raise InputError(DIRECTED)
        defaults = graph.graph.get("edge_default")
        defaults = defaults if isinstance(defaults, dict) else {}
        edges = [(u, v, defaults | data) for u, v, data in _in_file_order(graph, listed)]
        return instance_from_attributes(graph.nodes, edges, columns, has_budgets), limits
    except InputError as error:
        raise source.error(str(error)) from None
