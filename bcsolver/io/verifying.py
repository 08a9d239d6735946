"""`verify_solution`: check a tree from any source against an instance."""

from __future__ import annotations

import json
import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from bcsolver.checking.trees import exact_cost, tree_fault
from bcsolver.errors import brief
from bcsolver.instance import Instance
from bcsolver.instance.exact import as_number
from bcsolver.io.columns import is_edge_header
from bcsolver.io.extra import require_maps
from bcsolver.io.graphs.attributed import hashable
from bcsolver.io.graphs.features import features_of
from bcsolver.io.graphs.layers import system_of
from bcsolver.io.graphs.nodelink import limits_from_json, load_json, require_version
from bcsolver.io.graphs.trees import match_features
from bcsolver.io.limits import is_json
from bcsolver.io.maps.options import MapOptions, names_layer
from bcsolver.io.noderows import fees_paid, prizes_left_out
from bcsolver.io.solutions import LAYER_MEMBER, RANKING_FORMAT, RANKING_VERSION, VERSION, TreeCheck
from bcsolver.io.source import Input, Source, open_source
from bcsolver.io.tables.delimited import read_delimited
from bcsolver.io.tables.trees import listed_trees
from bcsolver.strictjson import strict_json

LISTS = ("nodes", "terminals", "prizes_left_out", "fees_paid")


def verify_solution(instance: Instance, path: Input) -> TreeCheck:
    """Check that a solution file, or a dict, holds a tree within the limits, at the cost that it states.

    That cost has the fees and the prizes left out, and what the file says of those and of its nodes must be true.
    """
    instance = instance.priced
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
    if claims.get("fees_paid") and not instance.fees:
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
    fault = _amount_fault(source, claims.get("fees_paid"), "fee", "the fee of", fees)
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
