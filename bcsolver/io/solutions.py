"""A result as a solution file: JSON, or its tree as a table or as GeoJSON. And what a check of one finds."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bcsolver.checking.trees import exact_amounts
from bcsolver.errors import InputError
from bcsolver.files import PathLike, Writable, write_text
from bcsolver.instance import Instance, plain_number
from bcsolver.instance.exact import as_number, exact, exact_sum
from bcsolver.io.amountcolumns import amount_cells
from bcsolver.io.graphs.layers import crs_member, require_geometry, tree_features
from bcsolver.io.noderows import fees_paid, prizes_left_out
from bcsolver.io.suffixes import suffix_of
from bcsolver.io.tables.trees import labels_of
from bcsolver.io.writing import trees_csv
from bcsolver.result import Result
from bcsolver.sparse import Ints
from bcsolver.strictjson import strict_json

FORMAT, VERSION = "bcsolver-solution", 4
RANKING_FORMAT, RANKING_VERSION = "bcsolver-trees", 1
SUFFIXES = (".json", ".csv", ".geojson")
LAYER_MEMBER = "bcsolver"  # GeoJSON lets a layer carry members of its own, which a GIS passes over


def _heading(instance: Instance, result: Result) -> dict[str, Any]:
    """In the first version that holds it: 1 knows the cheapest tree under counts, 2 only trees that span, 3 no fees."""
    if instance.has_only_counts and not (result.maximize or result.counts_labels):
        return {"format": FORMAT, "version": 1}
    resources = []
    for name, amount in exact_amounts(instance, result.edges).items():
        used, limit = None if result.cost is None else as_number(amount), instance.resources[name].limit
        resources.append({"name": name, "used": used, "limit": None if limit is None else as_number(exact(limit))})
    quotas = [{"label": label, "quota": quota} for label, quota in instance.quotas.items()]
    limits = {"resources": resources, "quotas": quotas, "roots": instance.roots}
    heading = {"format": FORMAT, "version": 2, "maximize": result.maximize} | limits
    if instance.forest or instance.has_optional_nodes:
        heading |= {"version": 3, "forest": instance.forest, "terminals": instance.terminals}
    if instance.has_optional_nodes and result.cost is not None:
        left_out = prizes_left_out(instance, result.edges, result.maximize)
        heading["nodes"] = instance.nodes_of(result.edges, result.maximize)
        heading["prizes_left_out"] = [{"node": node, "prize": prize} for node, prize in left_out.items()]
    if instance.has_fees_or_cap or result.counts_labels:
        heading |= {"version": VERSION, "counts_labels": result.counts_labels, "max_labels": instance.max_labels}
        heading["fees_paid"] = [
            {"label": label, "fee": fee} for label, fee in fees_paid(instance, result.edges).items()
        ]
    if result.cost is not None and (instance.has_optional_nodes or heading["version"] == VERSION):
        heading["edge_cost"] = as_number(exact_sum(instance.costs[list(result.edges)]))
    return heading


def solution_document(instance: Instance, result: Result) -> dict[str, Any]:
    """It is strict JSON. The long lists are built so, since converting each entry takes far longer."""
    fields = ("status", "cost", "bound", "gap", "limit", "reason", "seconds")
    edges = np.array(result.edges, np.int64)
    usage = instance.usage(result.edges) if result.cost is not None else {}
    labels = [{"label": name, "used": used, "budget": instance.budgets.get(name)} for name, used in usage.items()]
    return (
        strict_json(_heading(instance, result) | {name: getattr(result, name) for name in fields})
        | {"edges": edges.tolist(), "tree": _edge_records(instance, edges)}
        | strict_json({"labels": labels, "stats": result.stats})
    )


def _edge_records(instance: Instance, edges: Ints) -> list[dict[str, Any]]:
    nodes = [node if type(node) in (int, str) else strict_json(node) for node in instance.nodes]
    columns = (part[edges].tolist() for part in (instance.u, instance.v, instance.costs))
    labels = labels_of(instance, edges, strict_json(instance.label_names))
    records = [
        {"source": nodes[u], "target": nodes[v], "cost": plain_number(cost) if cost < math.inf else None, "labels": own}
        for u, v, cost, own in zip(*columns, labels, strict=True)
    ]
    for name, cells in amount_cells(instance, edges).items():
        for record, cell in zip(records, cells, strict=True):
            record[name] = cell
    return records


def _document_text(document: dict[str, Any]) -> str:
    """A line for each field, edge and label. Asked to indent, `json` would leave its compiled encoder."""
    lines = []
    for name, value in document.items():
        is_table = name in ("tree", "labels", "prizes_left_out", "fees_paid") and value
        text = "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]" if is_table else json.dumps(value)
        lines.append(f' "{name}": {text}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def solution_format(instance: Instance, path: PathLike | Writable, format: str | None = None) -> str:
    """What a file's name asks for: "csv", "geojson" or else "json". It can be asked, and fail, before a solve."""
    suffix = suffix_of(path, SUFFIXES, default=".json", format=format)
    if suffix == ".geojson":
        require_geometry(instance)
    return suffix[1:]


def _layer_text(instance: Instance, result: Result) -> str:
    if result.cost is None:
        raise InputError(f"there is no tree to write as GeoJSON; the status is {result.status}")
    head: dict[str, Any] = {"type": "FeatureCollection"}
    if (crs := crs_member(instance)) is not None:
        head["crs"] = crs
    claims = {name: getattr(result, name) for name in ("status", "cost", "bound", "edges")}
    if result.reason:
        claims["reason"] = result.reason
    head[LAYER_MEMBER] = _heading(instance, result) | claims
    features = ",\n".join(json.dumps(strict_json(feature)) for feature in tree_features(instance, result.edges))
    return f'{json.dumps(strict_json(head))[:-1]},\n"features": [\n{features}\n]}}\n'


def write_solution(instance: Instance, result: Result, path: PathLike | Writable, *, format: str | None = None) -> None:
    """As JSON, or the tree as CSV or GeoJSON."""
    format = solution_format(instance, path, format)
    if format == "csv":
        write_text(path, trees_csv(instance, [result]))
    elif format == "geojson":
        write_text(path, _layer_text(instance, result))
    else:
        write_text(path, _document_text(solution_document(instance, result)))


@dataclass(frozen=True)
class TreeCheck:
    """`fault` says why the file's tree is no solution, and is None if it is one. Optimality is not checked.

    `maximize` tells which node a tree without edges is, as in `Instance.nodes_of`. With `counts_labels`, `cost` is the
    number of its labels, as the file says.
    """

    fault: str | None
    cost: float | None = None
    edges: tuple[int, ...] = field(default=(), repr=False)
    maximize: bool = field(default=False, repr=False)
    counts_labels: bool = field(default=False, repr=False)

    def __bool__(self) -> bool:
        return self.fault is None
