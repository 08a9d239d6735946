"""Solution files: write a result, and check a tree from any source against an instance."""

from __future__ import annotations

import json
import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bcsolver.checking.trees import exact_amounts, exact_cost, tree_fault
from bcsolver.errors import InputError, brief
from bcsolver.files import PathLike, Writable, write_text
from bcsolver.instance import Instance, plain_number
from bcsolver.instance.exact import as_number, exact, exact_sum
from bcsolver.io.amountcolumns import amount_cells
from bcsolver.io.columns import is_edge_header
from bcsolver.io.extra import require_maps
from bcsolver.io.graphs.attributed import hashable
from bcsolver.io.graphs.features import features_of
from bcsolver.io.graphs.layers import crs_member, require_geometry, system_of, tree_features
from bcsolver.io.graphs.nodelink import limits_from_json, load_json, require_version
from bcsolver.io.graphs.trees import match_features
from bcsolver.io.limits import is_json
from bcsolver.io.maps.options import MapOptions, names_layer
from bcsolver.io.noderows import fees_paid, prizes_left_out
from bcsolver.io.source import Input, Source, open_source
from bcsolver.io.suffixes import suffix_of
from bcsolver.io.tables.delimited import read_delimited
from bcsolver.io.tables.trees import labels_of, listed_trees
from bcsolver.io.writing import trees_csv
from bcsolver.result import Result
from bcsolver.sparse import Ints
from bcsolver.strictjson import strict_json

FORMAT, VERSION = "bcsolver-solution", 4
RANKING_FORMAT, RANKING_VERSION = "bcsolver-trees", 1
SUFFIXES = (".json", ".csv", ".geojson")
LISTS = ("nodes", "terminals", "prizes_left_out", "fees_paid")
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


def verify_solution(instance: Instance, path: Input) -> TreeCheck:
    """Check that a solution file, or a dict, holds a tree within the limits, at the cost that it states.

    That cost has the fees and the prizes left out, and what the file says of those and of its nodes must be true.
    """
    if names_layer(path):
        return _check_layer(instance, path)
    source = open_source(path)
    if not is_json(source):
        if isinstance(trees := listed_trees(instance, read_delimited(source, is_edge_header)), str):
            return TreeCheck(trees)
        checks = [_check(instance, source, tree) for tree in trees]
        return _first_unless_faulty(checks) if len(checks) > 1 else checks[0]
    document = load_json(source)
    if isinstance(document, dict) and document.get("format") == RANKING_FORMAT:
        return _check_ranking(instance, source, document)
    if isinstance(document, dict) and "points" in document and "edges" not in document:
        raise source.error('this is a trade-off and not one solution; each of its "points" can be checked as one')
    if features_of(document) is None:
        return _check(
            instance, source, _claims(source, document if isinstance(document, dict) else {"edges": document})
        )
    member = document.get(LAYER_MEMBER) if isinstance(document, dict) else None
    return _check_features(instance, source, document, _claims(source, member) if isinstance(member, dict) else {})


def _check_layer(instance: Instance, path: Any) -> TreeCheck:
    require_maps(f"{path} is a map layer for GDAL to read")
    from bcsolver.io.maps.opening import Role, open_layer
    from bcsolver.io.maps.systems import known_crs

    layer = open_layer(path, Role("plan", ("LineString",), may_be_empty=True), MapOptions(), None)
    if (
        layer.crs
        and (system := system_of(instance))
        and not layer.crs.equals(known_crs(system), ignore_axis_order=True)
    ):
        return TreeCheck(f"its coordinate system is {layer.crs.name}, and the instance's is {brief(system)}")
    stated = layer.values("edge") if "edge" in layer.properties else []
    return _check_features(
        instance, layer.source, layer.document(), {"edges": [own for own in stated if type(own) is int]}
    )


def _check_features(instance: Instance, source: Source, document: Any, claims: dict[str, Any]) -> TreeCheck:
    edges = match_features(instance, source, document, claims.get("edges", []))
    return TreeCheck(edges) if isinstance(edges, str) else _check(instance, source, claims | {"edges": edges})


def _check_ranking(instance: Instance, source: Source, document: dict[str, Any]) -> TreeCheck:
    """A last entry without a tree says that the list was cut short."""
    require_version(source, document, RANKING_VERSION)
    trees = document.get("trees")
    if not (isinstance(trees, list) and trees and all(isinstance(tree, dict) for tree in trees)):
        raise source.error('expected "trees", a list of solutions')
    trees = trees[:-1] if len(trees) > 1 and trees[-1].get("status") == "unknown" else trees
    return _first_unless_faulty([_check(instance, source, _claims(source, tree)) for tree in trees])


def _first_unless_faulty(checks: list[TreeCheck]) -> TreeCheck:
    ranks: dict[frozenset[int], int] = {}
    for rank, check in enumerate(checks, 1):
        if not check:
            return TreeCheck(f"tree {rank}: {check.fault}")
        if (earlier := ranks.setdefault(frozenset(check.edges), rank)) != rank:
            return TreeCheck(f"tree {rank} is the same as tree {earlier}")
    return checks[0]


def _check(instance: Instance, source: Source, claims: dict[str, Any]) -> TreeCheck:
    if fault := tree_fault(instance, claims["edges"]):
        held = {"terminals": instance.terminals, "prizes_left_out": instance.prizes, "forest": instance.forest}
        lacking = [name.partition("_")[0] for name, own in held.items() if claims.get(name) and not own]
        return TreeCheck(fault + (f"; it was solved with --{lacking[0]}, and this instance is not" if lacking else ""))
    # A table or a front's point does not say which was sought, and only a tree without edges depends on it.
    senses = [claims["maximize"] is True] if "maximize" in claims else [False, True] if instance.prizes else [False]
    checks = [_check_claims(instance, source, claims, maximize) for maximize in senses]
    return next(filter(None, checks), checks[0])


def _check_claims(instance: Instance, source: Source, claims: dict[str, Any], maximize: bool) -> TreeCheck:
    edges, stated = claims["edges"], claims.get("cost")
    left_out, fees = prizes_left_out(instance, edges, maximize), fees_paid(instance, edges)
    counts_labels = claims.get("counts_labels") is True
    cost = len(instance.labels_of(edges)) if counts_labels else as_number(exact_cost(instance, edges, maximize))
    size = math.fsum(abs(instance.costs[edges])) + math.fsum(map(abs, (*left_out.values(), *fees.values())))
    slack = 0 if counts_labels or (isinstance(cost, int) and isinstance(stated, int)) else 1e-12 * size
    if not all(isinstance(claims.get(key, []), list) for key in LISTS):
        raise source.error(f"{', '.join(map(json.dumps, LISTS))} must be lists")
    if claims.get("fees_paid") and not (instance.fees or counts_labels):
        return TreeCheck("it was solved with --fee, and this instance is not")
    if stated is not None and abs(stated - cost) > slack:
        if counts_labels:
            return TreeCheck(f"it states {stated} labels, but its edges have {cost}")
        parts = [
            "its edges",
            *(["fees"] if instance.fees else []),
            *(["the prizes left out"] if instance.prizes else []),
        ]
        return TreeCheck(f"it states the cost {stated}, but {' and '.join(parts)} cost {cost}")
    fault = None if counts_labels else _amount_fault(source, claims.get("fees_paid"), "fee", "the fee of", fees)
    if instance.has_optional_nodes:
        fault = fault or _node_fault(claims, instance.nodes_of(edges, maximize))
        fault = fault or _amount_fault(
            source, claims.get("prizes_left_out"), "prize", "the prize left out at", left_out
        )
    return TreeCheck(fault) if fault else TreeCheck(None, cost, tuple(edges), maximize, counts_labels)


def _text(name: Any) -> str:
    """Nodes and labels go by their text, since a table has no types."""
    return str(hashable(strict_json(name)))


def _node_fault(claims: dict[str, Any], held: Iterable[Hashable]) -> str | None:
    nodes = set(map(_text, held))
    if surplus := {*map(_text, claims.get("nodes", []) + claims.get("terminals", []))} - nodes:
        return f"it lists the node {brief(min(surplus))}, which its tree does not hold"
    if missing := nodes.difference(map(_text, claims.get("nodes", nodes))):
        return f"its tree holds the node {brief(min(missing))}, which it does not list"
    return None


def _amount_fault(source: Source, records: Any, what: str, role: str, amounts: Mapping[Hashable, float]) -> str | None:
    """The first fee or prize of which the records, if there are any, do not state the true amount."""
    listed = amounts if records is None else limits_from_json(source, records, what)
    stated, true = ({_text(name): amount for name, amount in own.items()} for own in (listed, amounts))
    for name in stated | true:
        said, real = stated.get(name, 0), true.get(name, 0)
        if not (type(said) in (int, float) and abs(said) < 1e308 and math.isclose(said, real, rel_tol=1e-12)):
            return f"it states {brief(said)} as {role} {brief(name)}, but that is {real}"
    return None


def _claims(source: Source, document: dict[str, Any]) -> dict[str, Any]:
    """The solution, once its edges and its cost have the right types."""
    require_version(source, document, VERSION)
    edges, cost = document.get("edges"), document.get("cost")
    if not isinstance(edges, list) or not all(type(edge) is int for edge in edges):
        raise source.error('expected "edges", a list of positions in the instance\'s edge order')
    if cost is not None and (type(cost) not in (int, float) or not abs(cost) < 1e308):
        raise source.error(f"the cost {brief(cost)} is not a number")
    return document
