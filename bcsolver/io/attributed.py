"""What the graph formats share: nodes and edges that each carry a dictionary of attributes."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from bcsolver.errors import InputError
from bcsolver.instance import Instance
from bcsolver.io.cells import cell_labels, cell_name, cell_number, decimal_mark
from bcsolver.io.edgelist import COST_NAMES, LABEL_NAMES, Columns, column_key, pick_name
from bcsolver.sources import describe_edge, node_positions

DIRECTED = "the graph is directed; a spanning tree needs an undirected one"
AttributedEdge = tuple[Hashable, Hashable, Mapping[str, Any]]


def hashable(value: Any) -> Any:
    """JSON has no tuples, so a node such as (0, 1) comes back as a list."""
    return tuple(map(hashable, value)) if isinstance(value, list) else value


def _labels(value: Any) -> Any:
    if isinstance(value, str):
        return cell_labels(value)
    if isinstance(value, list):
        return [cell_name(name).strip() if isinstance(name, str) else hashable(name) for name in value if name != ""]
    return value


def instance_from_attributes(
    nodes: Mapping[Hashable, Mapping[str, Any]], edges: Sequence[AttributedEdge], columns: Columns, has_budgets: bool
) -> Instance:
    names = list(dict.fromkeys(name for _, _, data in edges for name in data))
    cost = labels = None
    if edges:
        cost, labels = (
            None if (index := pick_name(names, asked, usual, what)) is None else names[index]
            for asked, usual, what in ((columns.cost, COST_NAMES, "cost"), (columns.labels, LABEL_NAMES, "labels"))
        )
    if (
        labels is None
        and has_budgets
        and (unused := [name for name in names if name != cost and column_key(name) not in ("key", "id")])
    ):
        raise InputError(f"there are budgets but no attribute named labels; choose one of {unused} with --labels")
    mark = columns.decimal or decimal_mark([data.get(cost or "") for _, _, data in edges], None)
    rows = []
    for position, (u, v, data) in enumerate(edges):
        try:
            value = data.get(cost or "")
            value = cell_number(value.strip() if isinstance(value, str) else value, mark, "cost")
            rows.append((u, v, value, _labels(data.get(labels or ""))))
        except InputError as error:
            raise InputError(f"{describe_edge(position, u, v)}: {error}") from None
    return replace(Instance.from_edges(rows, nodes=nodes), positions=node_positions(nodes))
