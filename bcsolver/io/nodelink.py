"""networkx's node-link JSON, with the limits in the graph's attributes."""

from __future__ import annotations

import json
import math
from collections.abc import Hashable
from typing import Any

from bcsolver.errors import InputError, brief
from bcsolver.instance import Instance
from bcsolver.io.attributed import DIRECTED, AttributedEdge, hashable, instance_from_attributes
from bcsolver.io.cells import cell_number
from bcsolver.io.edgelist import Columns, column_key, end_columns
from bcsolver.io.source import Source
from bcsolver.names import loose

FORMAT, VERSION = "bcsolver-instance", 1
RECORD_KEYS = {"budget": ("label", "budget"), "degree limit": ("node", "max_degree")}


def load_json(source: Source) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries = dict(pairs)
        for key, value in pairs if len(entries) < len(pairs) else ():
            if entries[key] != value:
                raise source.error(f"the key {brief(key)} stands twice in one object, with different values")
        return entries

    try:
        return json.loads(source.text(), object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise source.error(f"this is not valid JSON: {error.msg}, at column {error.colno}", error.lineno) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise source.error("this JSON is nested too deeply, or holds a number that is too long") from None


def require_version(source: Source, document: dict[str, Any], newest: int) -> None:
    version = document.get("version", 1)
    if loose(version) not in map(str, range(1, newest + 1)):
        raise source.error(
            f"it has format version {brief(version)}, and this bcsolver reads up to {newest}; upgrade it"
        )


def _entry(record: dict[str, Any], *names: str) -> Any:
    """The value under one of these keys, in any spelling."""
    keys = [column_key(name) for name in names]
    return next((value for key, value in record.items() if column_key(key) in keys), None)


def limits_from_json(source: Source, limits: Any, what: str) -> Any:
    """One count, an object from name to count, or a list of records, which keeps a name's type."""
    owner, count = RECORD_KEYS[what]

    def number(value: Any) -> Any:
        try:
            return cell_number(value, None, what)
        except InputError as error:
            raise source.error(str(error)) from None

    if isinstance(limits, dict):
        return {name: number(value) for name, value in limits.items()}
    if not isinstance(limits, list):
        return number(limits)
    found: dict[Hashable, Any] = {}
    for record in limits:
        pair = [_entry(record, owner), _entry(record, count, "limit")] if isinstance(record, dict) else record
        if not isinstance(pair, list) or len(pair) != 2 or None in pair or not _is_name(pair[0]):
            raise source.error(f'{brief(record)} is not a record such as {{"{owner}": "a", "{count}": 3}}')
        if found.setdefault(hashable(pair[0]), number(pair[1])) != number(pair[1]):
            raise source.error(f"{owner} {brief(pair[0])} has two {what}s")
    return found


def _is_name(value: Any) -> bool:
    return all(map(_is_name, value)) if isinstance(value, list) else isinstance(value, str | int | float)


def _nodes(records: Any) -> dict[Hashable, dict[str, Any]]:
    if not isinstance(records, list):
        raise InputError('"nodes" must be a list')
    nodes: dict[Hashable, dict[str, Any]] = {}
    for position, record in enumerate(records):
        name = record.get("id", _entry(record, "id", "name")) if isinstance(record, dict) else record
        if not _is_name(name):
            raise InputError(f"node {position} has no usable id: {brief(record)}")
        nodes[hashable(name)] = record if isinstance(record, dict) else {}
    return nodes


def _edges(records: list[Any], nodes: dict[Hashable, Any]) -> list[AttributedEdge]:
    listed = list(nodes)
    spelled = {loose(node): node for node in nodes}
    edges: list[AttributedEdge] = []
    for position, record in enumerate(records):
        keys = list(record) if isinstance(record, dict) else []
        ends = (
            (keys.index("source"), keys.index("target")) if "source" in keys and "target" in keys else end_columns(keys)
        )
        if ends is None or not all(_is_name(record[keys[end]]) for end in ends):
            raise InputError(f"edge {position} needs a source and a target: {brief(record, 100)}")
        u, v = (hashable(record[keys[end]]) for end in ends)
        edges.append((u, v, {key: record[key] for index, key in enumerate(keys) if index not in ends}))
    named = {end for edge in edges for end in edge[:2]}
    if not nodes or named <= nodes.keys():
        return edges
    if len(spelled) == len(nodes) and all(loose(end) in spelled for end in named):
        return [(spelled[loose(u)], spelled[loose(v)], data) for u, v, data in edges]
    if all(type(end) is int and 0 <= end < len(listed) for end in named) and not any(
        type(node) is int for node in nodes
    ):
        return [(listed[u], listed[v], data) for u, v, data in edges]  # type: ignore[call-overload]  # networkx 1.x
    position, end = next((position, end) for position, edge in enumerate(edges) for end in edge[:2] if end not in nodes)
    raise InputError(f'edge {position} names the node {brief(end)}, which is not among the "nodes"')


def read_nodelink(source: Source, columns: Columns, has_budgets: bool) -> tuple[Instance, dict[str, Any]]:
    """The graph, and the limits that the file holds."""
    document = load_json(source)
    document = {"edges": document} if isinstance(document, list) else document
    lists = (
        [value for key, value in document.items() if column_key(key) in ("edges", "links")]
        if isinstance(document, dict)
        else []
    )
    if len(lists) != 1 or not isinstance(lists[0], list):
        raise source.error('expected node-link JSON, with one list of "edges" or "links"')
    source.require_edge_count(len(lists[0]))
    graph = _entry(document, "graph")
    graph = graph if isinstance(graph, dict) else {}
    if graph.get("format") == FORMAT:
        require_version(source, graph, VERSION)
    held = {name: _entry(graph | document, name) for name in ("budgets", "max_degree", "conflicts")}
    limits = {
        "budgets": limits_from_json(source, held["budgets"], "budget"),
        "max_degree": limits_from_json(source, held["max_degree"], "degree limit"),
        "conflicts": held["conflicts"],
    }
    try:
        if loose(_entry(document, "directed")) not in ("none", "false", "0", "no", ""):
            raise InputError(DIRECTED)
        nodes = _nodes(_entry(document, "nodes") or [])
        return instance_from_attributes(
            nodes, _edges(lists[0], nodes), columns, has_budgets or bool(held["budgets"])
        ), limits
    except InputError as error:
        raise source.error(str(error)) from None


def nodelink_text(instance: Instance) -> str:
    graph: dict[str, Any] = {"format": FORMAT, "version": VERSION}
    graph["budgets"] = [{"label": label, "budget": budget} for label, budget in instance.budgets.items()]
    if instance.degree_limits:
        graph["max_degree"] = [{"node": node, "max_degree": limit} for node, limit in instance.degree_limits.items()]
    if len(instance.conflicts):
        graph["conflicts"] = instance.conflicts.tolist()
    nodes = [
        {"id": node} | ({"pos": instance.positions[node]} if node in instance.positions else {})
        for node in instance.nodes
    ]
    edges = (
        {"source": u, "target": v, "cost": "inf" if cost == math.inf else cost, "labels": labels}
        for u, v, cost, labels in map(instance.edge, range(instance.edge_count))
    )
    try:
        head = json.dumps({"directed": False, "multigraph": True, "graph": graph}, default=_native)[:-1]
        lists = [",\n".join(json.dumps(record, default=_native) for record in records) for records in (nodes, edges)]
    except TypeError as error:
        raise InputError(str(error)) from None
    return f'{head},\n"nodes": [\n{lists[0]}\n],\n"edges": [\n{lists[1]}\n]}}\n'


def _native(value: Any) -> Any:
    if hasattr(value, "item"):
        return value.item()
    raise TypeError(f"JSON cannot hold the name {brief(value)}")
