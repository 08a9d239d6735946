"""Solution files: write a result, and check a tree from any source against an instance."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bcsolver.checking.trees import exact_amounts, exact_cost, tree_fault
from bcsolver.errors import InputError, brief
from bcsolver.files import PathLike, Writable, write_text
from bcsolver.instance import Instance, plain_number
from bcsolver.instance.exact import as_number, exact
from bcsolver.io.amountcolumns import amount_cells
from bcsolver.io.columns import is_edge_header
from bcsolver.io.graphs.features import features_of
from bcsolver.io.graphs.layers import crs_member, edge_features, require_geometry
from bcsolver.io.graphs.nodelink import load_json, require_version
from bcsolver.io.graphs.trees import match_features
from bcsolver.io.source import Input, Source, open_source
from bcsolver.io.suffixes import suffix_of
from bcsolver.io.tables.delimited import read_delimited
from bcsolver.io.tables.trees import by_rank, labels_of, match_edges
from bcsolver.io.writing import edges_csv
from bcsolver.result import Result
from bcsolver.sparse import Ints
from bcsolver.strictjson import strict_json

FORMAT, VERSION = "bcsolver-solution", 2
RANKING_FORMAT, RANKING_VERSION = "bcsolver-trees", 1
LAYER_MEMBER = "bcsolver"  # GeoJSON lets a layer carry members of its own, which a GIS passes over


def _heading(instance: Instance, result: Result) -> dict[str, Any]:
    """Version 1 knows only the cheapest tree under counts, and is written wherever that is all."""
    if instance.has_only_counts and not result.maximize:
        return {"format": FORMAT, "version": 1}
    resources = []
    for name, amount in exact_amounts(instance, result.edges).items():
        used, limit = None if result.cost is None else as_number(amount), instance.resources[name].limit
        resources.append({"name": name, "used": used, "limit": None if limit is None else as_number(exact(limit))})
    quotas = [{"label": label, "quota": quota} for label, quota in instance.quotas.items()]
    limits = {"resources": resources, "quotas": quotas, "roots": instance.roots}
    return {"format": FORMAT, "version": VERSION, "maximize": result.maximize} | limits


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
        is_table = name in ("tree", "labels") and value
        text = "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]" if is_table else json.dumps(value)
        lines.append(f' "{name}": {text}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def solution_format(instance: Instance, path: PathLike | Writable, format: str | None = None) -> str:
    """What a file's name asks for: "csv", "geojson" or else "json". It can be asked, and fail, before a solve."""
    suffix = suffix_of(path, (".json", ".csv", ".geojson"), default=".json", format=format)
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
    if result.assumes:
        claims["reason"] = result.reason
    head[LAYER_MEMBER] = _heading(instance, result) | claims
    features = ",\n".join(json.dumps(strict_json(feature)) for feature in edge_features(instance, result.edges))
    return f'{json.dumps(strict_json(head))[:-1]},\n"features": [\n{features}\n]}}\n'


def write_solution(instance: Instance, result: Result, path: PathLike | Writable, *, format: str | None = None) -> None:
    """Write the result as JSON. For a name that ends in .csv or .geojson, write the tree as a table or a layer.

    `path` may be an open file, and `format` overrides the name.
    A layer holds the features that the tree's edges were read from, or else lines between the nodes' positions.
    """
    format = solution_format(instance, path, format)
    if format == "csv":
        write_text(path, edges_csv(instance, result.edges, numbered=True))
    elif format == "geojson":
        write_text(path, _layer_text(instance, result))
    else:
        write_text(path, _document_text(solution_document(instance, result)))


@dataclass(frozen=True)
class TreeCheck:
    """`fault` says why the file's tree is no solution, and is None if it is one. Optimality is not checked."""

    fault: str | None
    cost: float | None = None
    edges: tuple[int, ...] = field(default=(), repr=False)

    def __bool__(self) -> bool:
        return self.fault is None


def verify_solution(instance: Instance, path: Input) -> TreeCheck:
    """Check that a solution file, or a dict, holds a spanning tree within the limits, at the cost that it states."""
    source, stated = open_source(path), None
    edges: list[int] | str
    if source.text().lstrip().startswith(("{", "[")):
        document = load_json(source)
        if isinstance(document, dict) and document.get("format") == RANKING_FORMAT:
            return _check_ranking(instance, source, document)
        if isinstance(document, dict) and "points" in document and "edges" not in document:
            raise source.error('this is a trade-off and not one solution; each of its "points" can be checked as one')
        if features_of(document) is not None:
            claims = document.get(LAYER_MEMBER) if isinstance(document, dict) else None
            positions, stated = _claims(source, claims) if isinstance(claims, dict) else ([], None)
            edges = match_features(instance, source, document, positions)
        else:
            edges, stated = _claims(source, document if isinstance(document, dict) else {"edges": document})
    else:
        table = read_delimited(source, is_edge_header)
        edges = match_edges(instance, table)
        if isinstance(edges, list) and len(trees := by_rank(table, edges)) > 1:
            return _first_unless_faulty([_check(instance, tree, None) for tree in trees])
    return TreeCheck(edges) if isinstance(edges, str) else _check(instance, edges, stated)


def _check_ranking(instance: Instance, source: Source, document: dict[str, Any]) -> TreeCheck:
    """A last entry without a tree says that the list was cut short."""
    require_version(source, document, RANKING_VERSION)
    trees = document.get("trees")
    if not (isinstance(trees, list) and trees and all(isinstance(tree, dict) for tree in trees)):
        raise source.error('expected "trees", a list of solutions')
    trees = trees[:-1] if len(trees) > 1 and trees[-1].get("status") == "unknown" else trees
    return _first_unless_faulty([_check(instance, *_claims(source, tree)) for tree in trees])


def _first_unless_faulty(checks: list[TreeCheck]) -> TreeCheck:
    ranks: dict[frozenset[int], int] = {}
    for rank, check in enumerate(checks, 1):
        if not check:
            return TreeCheck(f"tree {rank}: {check.fault}")
        if (earlier := ranks.setdefault(frozenset(check.edges), rank)) != rank:
            return TreeCheck(f"tree {rank} is the same as tree {earlier}")
    return checks[0]


def _check(instance: Instance, edges: list[int], stated: float | None) -> TreeCheck:
    if fault := tree_fault(instance, edges):
        return TreeCheck(fault)
    cost = as_number(exact_cost(instance, edges))
    slack = 0 if isinstance(cost, int) and isinstance(stated, int) else 1e-12 * math.fsum(abs(instance.costs[edges]))
    if stated is not None and abs(stated - cost) > slack:
        return TreeCheck(f"it states the cost {stated}, but its edges cost {cost}")
    return TreeCheck(None, cost, tuple(edges))


def _claims(source: Source, document: dict[str, Any]) -> tuple[list[int], float | None]:
    """The edges and the cost that a solution states."""
    require_version(source, document, VERSION)
    edges, cost = document.get("edges"), document.get("cost")
    if not isinstance(edges, list) or not all(type(edge) is int for edge in edges):
        raise source.error('expected "edges", a list of positions in the instance\'s edge order')
    if cost is not None and (type(cost) not in (int, float) or not abs(cost) < 1e308):
        raise source.error(f"the cost {brief(cost)} is not a number")
    return edges, cost
