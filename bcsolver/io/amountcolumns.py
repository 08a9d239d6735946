"""Where a file holds the edges' amounts: a column for each resource or, if they are many, one that they share."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from bcsolver.errors import InputError, brief
from bcsolver.instance import Instance, plain_number
from bcsolver.instance.inputs.conversion import COST_NAMES
from bcsolver.instance.inputs.resources import MOST_COLUMNS, Resource, amounts_by_edge, as_amount
from bcsolver.io.columns import LABEL_NAMES, column_key
from bcsolver.sparse import Ints

FEW_RESOURCES = 16  # of more, only those on at least half of the edges get a column
SHARED_COLUMN = "other amounts"
OUR_COLUMNS = ("source", "target", "edge", "key", "rank", column_key(SHARED_COLUMN))


def amount_columns(instance: Instance) -> dict[Hashable, str]:
    """The resources that have a column, and its name: their own, unless a reader could take that for another."""
    least = 0 if len(instance.resources) <= FEW_RESOURCES else instance.edge_count / 2
    names = [name for name, resource in instance.resources.items() if len(resource.edges) >= least]
    columns, taken = {}, {"", *OUR_COLUMNS, *COST_NAMES[0], *LABEL_NAMES[0]}
    for name in names[:MOST_COLUMNS]:
        column = str(name)
        while column_key(column) in taken:
            column = f"amount of {column}"
        columns[name] = column.strip()
        taken.add(column_key(column))
    return columns


def own_cells(instance: Instance, edges: Ints) -> dict[str, list[Any]]:
    """These edges' amounts in each resource's own column."""
    return {
        column: [*map(plain_number, instance.resources[name].at(edges).tolist())]
        for name, column in amount_columns(instance).items()
    }


def amount_cells(instance: Instance, edges: Ints) -> dict[str, list[Any]]:
    """With the shared column, if it is needed. Each of its cells maps names to the edge's nonzero amounts."""
    cells, columns = own_cells(instance, edges), amount_columns(instance)
    if others := {name: resource for name, resource in instance.resources.items() if name not in columns}:
        cells[SHARED_COLUMN] = [
            {str(name): plain_number(amount) for name, amount in own.items()}
            for own in amounts_by_edge(others, edges, instance.edge_count)
        ]
    return cells


def shared_amounts(cell: Any) -> dict[str, float]:
    """From the text of a table's shared cell. The error does not name the place."""
    try:
        amounts = json.loads(cell or "{}")
    except (TypeError, ValueError, RecursionError):
        amounts = None
    if not isinstance(amounts, dict):
        raise InputError(f'the {SHARED_COLUMN} must be JSON such as {{"km": 1.5}}, not {brief(cell)}')
    return {name: as_amount(amount) for name, amount in amounts.items()}


def shared_resources(cells: Sequence[dict[str, float]]) -> dict[Hashable, Resource]:
    """From each edge's amounts."""
    found: dict[str, dict[int, float]] = defaultdict(dict)
    for edge, amounts in enumerate(cells):
        for name, amount in amounts.items():
            found[name][edge] = amount
    return {name: Resource.on(np.array([*own]), np.array([*own.values()]), len(cells)) for name, own in found.items()}
