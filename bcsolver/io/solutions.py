"""Solution files: write a result, and check a tree from any source against an instance."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bcsolver.check import as_number, exact_cost, tree_fault
from bcsolver.errors import brief
from bcsolver.files import PathLike, write_text
from bcsolver.instance import Instance
from bcsolver.io.delimited import read_delimited
from bcsolver.io.edgelist import Columns, header_row, instance_from_table, is_edge_header
from bcsolver.io.nodelink import load_json, require_version
from bcsolver.io.source import Source, open_source
from bcsolver.io.writing import edges_csv
from bcsolver.result import Result

FORMAT, VERSION = "bcsolver-solution", 1


def strict_json(value: Any) -> Any:
    """A value that any JSON parser reads: null for inf, and text for what JSON has no type for."""
    if isinstance(value, Mapping):
        return {str(key): strict_json(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(entry) for entry in value]
    if hasattr(value, "item"):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def solution_document(instance: Instance, result: Result) -> dict[str, Any]:
    fields = ("status", "cost", "bound", "gap", "limit", "reason", "seconds", "edges")
    tree = [
        dict(zip(("source", "target", "cost", "labels"), instance.edge(edge), strict=True)) for edge in result.edges
    ]
    usage = instance.usage(result.edges) if result.cost is not None else {}
    return strict_json(
        {"format": FORMAT, "version": VERSION}
        | {name: getattr(result, name) for name in fields}
        | {"tree": tree}
        | {
            "labels": [
                {"label": name, "used": used, "budget": instance.budgets.get(name)} for name, used in usage.items()
            ]
        }
        | {"stats": result.stats}
    )


def write_solution(instance: Instance, result: Result, path: PathLike) -> None:
    """Write the result as JSON or, if the name ends in .csv, the tree as a table of edges."""
    if str(path).lower().removesuffix(".gz").endswith(".csv"):
        write_text(path, edges_csv(instance, result.edges, numbered=True))
    else:
        write_text(path, json.dumps(solution_document(instance, result), indent=1) + "\n")


@dataclass(frozen=True)
class TreeCheck:
    """`fault` says why the file's tree is no solution, and is None if it is one. Optimality is not checked."""

    fault: str | None
    cost: float | None = None
    edges: tuple[int, ...] = ()

    def __bool__(self) -> bool:
        return self.fault is None


def verify_solution(instance: Instance, path: PathLike) -> TreeCheck:
    """Check that a solution file holds a spanning tree within the limits, at the cost that it states."""
    source, stated = open_source(path), None
    if source.text().lstrip().startswith(("{", "[")):
        document = load_json(source)
        document = document if isinstance(document, dict) else {"edges": document}
        require_version(source, document, VERSION)
        edges, stated = document.get("edges"), document.get("cost")
        if not isinstance(edges, list) or not all(type(edge) is int for edge in edges):
            raise source.error('expected "edges", a list of positions in the instance\'s edge order')
        if stated is not None and (type(stated) not in (int, float) or not abs(stated) < 1e308):
            raise source.error(f"the cost {brief(stated)} is not a number")
    else:
        edges = _match_edges(instance, source)
        if isinstance(edges, str):
            return TreeCheck(edges)
    if fault := tree_fault(instance, edges):
        return TreeCheck(fault)
    cost = as_number(exact_cost(instance, edges))
    slack = 0 if isinstance(cost, int) and isinstance(stated, int) else 1e-12 * math.fsum(abs(instance.costs[edges]))
    if stated is not None and abs(stated - cost) > slack:
        return TreeCheck(f"it states the cost {stated}, but its edges cost {cost}")
    return TreeCheck(None, cost, tuple(edges))


def _match_edges(instance: Instance, source: Source) -> list[int] | str:
    """The positions of the edges in a table, or why there are none."""
    table = read_delimited(source, is_edge_header)
    if header_row(table) == len(table.cells) - 1:
        return []
    tree = instance_from_table(table, Columns(), False)

    def description(graph: Instance, edge: int) -> tuple[Any, ...]:
        u, v, cost, labels = graph.edge(edge)
        return frozenset((str(u), str(v))), cost, frozenset(map(str, labels))

    wanted = [description(tree, edge) for edge in range(tree.edge_count)]
    costs, positions = set(tree.costs.tolist()), defaultdict(list)
    for edge, cost in enumerate(instance.costs.tolist()):
        if cost in costs:
            positions[description(instance, edge)].append(edge)
    for edge, key in enumerate(wanted):
        if key not in positions:
            return f"its {tree.describe_edge(edge)} is not in the instance with that cost and those labels"
    # Equal edges can still differ in their conflicts, so a stated position wins.
    header = table.row(0)
    stated = (
        [str(table.row(row)[header.index("edge")]) for row in range(1, len(table.cells))] if "edge" in header else []
    )
    stated = stated if len(stated) == len(wanted) else [""] * len(wanted)
    return [
        next((edge for edge in positions[key] if str(edge) == hint), positions[key][0])
        for key, hint in zip(wanted, stated, strict=True)
    ]
