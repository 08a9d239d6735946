"""Resources whose amounts stand in a column or attribute: "length", or "length@aerial" for one label's edges."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bcsolver.errors import InputError
from bcsolver.inputs.matching import loose
from bcsolver.inputs.resources import as_amount, source_of
from bcsolver.instance import Instance
from bcsolver.io.cells import cell_number
from bcsolver.io.columns import COST_NAMES, LABEL_NAMES, column_key, pick_name
from bcsolver.sparse import Ints

OUR_COLUMNS = ("source", "target", "edge", "key", "rank")
# Takes a column's position and some edges, and gives their amounts. Its errors name the place.
ColumnReader = Callable[[int, Ints], NDArray[np.float64]]


class LabelOrColumn(str):
    """A name that means a label if there is one, and otherwise a resource that is to be tracked."""


def means_label(name: Hashable, instance: Instance) -> bool:
    return isinstance(name, LabelOrColumn) and loose(name) in map(loose, instance.label_names)


def cell_amount(cell: Any, mark: str | None) -> float:
    return as_amount(cell_number(cell.strip() if isinstance(cell, str) else cell, mark, "amount"))


def find_column(names: list[Any], wanted: str) -> int | None:
    if "@" in wanted:  # its key could lose the label along with a unit in brackets
        return names.index(wanted) if wanted in names else None
    if wanted not in names and column_key(wanted) not in map(column_key, names):
        return None
    try:
        return pick_name(names, wanted, (), "limit")
    except InputError:
        raise InputError(f"several columns could be {wanted!r}; spell the one that you mean in full") from None


def with_amounts(instance: Instance, wanted: tuple[Hashable, ...], names: list[Any], read: ColumnReader) -> Instance:
    """Track each wanted resource that has one of these columns. Edges without its label need no amount."""
    for name in wanted:
        if name in instance.resources or means_label(name, instance):
            continue
        if (source := source_of(name, lambda text: find_column(names, text), instance.label_names)) is not None:
            edges, amounts = instance.edges_with(source[1]), np.zeros(instance.edge_count)
            amounts[edges] = read(source[0], edges)
            instance = instance.with_resource(str(name), amounts)
    return instance


def column_names(instance: Instance) -> list[str]:
    """Under which each resource's amounts are written: its own name, unless a reader could take that for another."""
    names: list[str] = []
    for name in map(str, instance.resources):
        while column_key(name) in ("", *OUR_COLUMNS, *COST_NAMES[0], *LABEL_NAMES[0], *map(column_key, names)):
            name = f"amount of {name}"
        names.append(name.strip())
    return names
