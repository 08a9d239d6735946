"""Node-link JSON, with the limits in the graph's attributes."""

from __future__ import annotations

import json
import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from bcsolver.errors import InputError, brief
from bcsolver.instance import Instance, plain_number
from bcsolver.instance.inputs.matching import loose
from bcsolver.io.amountcolumns import own_cells
from bcsolver.io.cells import cell_number
from bcsolver.io.columns import Columns, column_key
from bcsolver.io.graphs.attributed import AttributedGraph, entry, hashable, is_name, is_true
from bcsolver.io.graphs.links import nodes_and_edges
from bcsolver.io.graphs.resources import resource_records
from bcsolver.io.source import Source

FORMAT, VERSION = "bcsolver-instance", 5
# A file is written in the first version that holds it. Version 3 lets a resource list its own amounts.
SINCE_VERSION = {
    "resources": 2,
    "quotas": 2,
    "roots": 2,
    "terminals": 4,
    "prizes": 4,
    "forest": 4,
    "fees": 5,
    "max_labels": 5,
}
RECORD_KEYS = {
    "budget": ("label", "budget"),
    "degree limit": ("node", "max_degree"),
    "quota": ("label", "quota"),
    "limit": ("resource", "limit"),
    "prize": ("node", "prize"),
    "fee": ("label", "fee"),
}


def load_json(source: Source) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries = dict(pairs)
        for key, value in pairs if len(entries) < len(pairs) else ():
            if entries[key] != value:
                raise source.error(f"the key {brief(key)} stands twice in one object, with different values")
        return entries

    try:
        document = json.loads(source.text(), object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise source.error(f"this is not valid JSON: {error.msg}, at column {error.colno}", error.lineno) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise source.error("this JSON is nested too deeply, or holds a number that is too long") from None
    level, depth = [document], 0
    while level := [value for value in level if isinstance(value, list | dict)]:
        depth += 1
        source.require_depth(depth)
        level = [inner for value in level for inner in (value.values() if isinstance(value, dict) else value)]
    return document


def require_version(source: Source, document: dict[str, Any], newest: int) -> int:
    version = document.get("version", 1)
    if loose(version) not in map(str, range(1, newest + 1)):
        raise source.error(
            f"it has format version {brief(version)}, and this bcsolver reads up to {newest}; upgrade it"
        )
    return int(loose(version))


def limits_from_json(source: Source, limits: Any, what: str) -> Any:
    """One count, an object from name to count, or a list of records, which keeps a name's type."""
    owner, count = RECORD_KEYS[what]
    owners = (owner, "name") if what == "limit" else (owner,)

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
        pair = [entry(record, *owners), entry(record, count, "limit")] if isinstance(record, dict) else record
        if not isinstance(pair, list) or len(pair) != 2 or None in pair or not is_name(pair[0]):
            raise source.error(f'{brief(record)} is not a record such as {{"{owner}": "a", "{count}": 3}}')
        if found.setdefault(hashable(pair[0]), number(pair[1])) != number(pair[1]):
            raise source.error(f"{owner} {brief(pair[0])} has two {what}s")
    return found


def parse_nodelink(source: Source, document: Any, columns: Columns) -> AttributedGraph:
    document = {"edges": document} if isinstance(document, list) else document
    members = document.items() if isinstance(document, dict) else ()
    lists = [value for key, value in members if column_key(key) in ("edges", "links")]
    if len(lists) != 1 or not isinstance(lists[0], list):
        raise source.error('expected node-link JSON with one list of "edges" or "links", or GeoJSON with "features"')
    source.require_edge_count(len(lists[0]))
    graph = entry(document, "graph") or entry(document, "attrs")  # the second is rustworkx's
    graph = graph if isinstance(graph, dict) else {}
    version = require_version(source, graph, VERSION) if graph.get("format") == FORMAT else 1
    names = ["budgets", "max_degree", "conflicts", *(name for name, since in SINCE_VERSION.items() if since <= version)]
    if ignored := [name for name in SINCE_VERSION if name not in names and entry(graph | document, name)]:
        needed = f'"format": "{FORMAT}" and "version": {max(SINCE_VERSION[name] for name in ignored)}'
        verb = "is" if ignored[0] in ("forest", "max_labels") else "are"
        source.warn(f'its "{ignored[0]}" {verb} no limit unless "graph" has {needed}')
    return AttributedGraph(
        *nodes_and_edges(source, entry(document, "nodes") or [], lists[0], columns.ends),
        columns=columns,
        limits={name: entry(graph | document, name) for name in names},
        is_directed=is_true(entry(document, "directed")),
        crs=entry(graph | document, "crs"),
    )


def nodelink_text(instance: Instance) -> str:
    resources = resource_records(instance)
    further = {
        "resources": resources,
        "quotas": [{"label": label, "quota": quota} for label, quota in instance.quotas.items()],
        "roots": instance.roots,
        "terminals": instance.terminals,
        "prizes": [{"node": node, "prize": plain_number(prize)} for node, prize in instance.prizes.items()],
        "forest": instance.forest,
        "fees": [{"label": label, "fee": plain_number(fee)} for label, fee in instance.fees.items()],
    }
    further = {name: entries for name, entries in further.items() if entries}
    further |= {} if instance.max_labels is None else {"max_labels": instance.max_labels}
    version = max(
        [3 if any("amounts" in record for record in resources) else 1, *map(SINCE_VERSION.__getitem__, further)]
    )
    graph: dict[str, Any] = {"format": FORMAT, "version": version}
    graph["budgets"] = [{"label": label, "budget": budget} for label, budget in instance.budgets.items()]
    if instance.degree_limits:
        graph["max_degree"] = [{"node": node, "max_degree": limit} for node, limit in instance.degree_limits.items()]
    if instance.crs is not None:
        graph["crs"] = instance.crs
    if len(instance.conflicts):
        graph["conflicts"] = instance.conflicts.tolist()
    graph |= further
    amounts = own_cells(instance, np.arange(instance.edge_count))
    nodes = [
        {"id": node} | ({"pos": instance.positions[node]} if node in instance.positions else {})
        for node in instance.nodes
    ]
    edges = (
        {"source": u, "target": v, "cost": "inf" if cost == math.inf else cost, "labels": labels}
        | {name: values[edge] for name, values in amounts.items()}
        for edge, (u, v, cost, labels) in enumerate(map(instance.edge, range(instance.edge_count)))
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
