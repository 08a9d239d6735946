"""Resources whose amounts stand in a column or attribute: "length", or "length@aerial" for one label's edges."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bcsolver.errors import InputError, brief, warn
from bcsolver.inputs.columns import cost_amounts
from bcsolver.inputs.matching import loose
from bcsolver.inputs.resources import as_amount, source_of
from bcsolver.instance import Instance
from bcsolver.io.cells import cell_number
from bcsolver.io.columns import COST_NAMES, LABEL_NAMES, column_key
from bcsolver.sparse import Ints

OUR_COLUMNS = ("source", "target", "edge", "key", "rank")
# Takes a column's position and some edges, and gives their amounts. Its errors name the place.
ColumnReader = Callable[[int, Ints], NDArray[np.float64]]
_UNIT = re.compile(r"[(\[](.*)[)\]]$")


class LabelOrColumn(str):
    """A name that means a label if there is one, and otherwise a resource that is to be tracked."""


def cell_amount(cell: Any, mark: str | None) -> float:
    return as_amount(cell_number(cell.strip() if isinstance(cell, str) else cell, mark, "amount"))


def _is_respelling(first: Hashable, second: Hashable) -> bool:
    """Case and spacing do not count, and a unit in brackets counts only if both have one."""
    columns, marks, labels = zip(*(loose(name).partition("@") for name in (first, second)), strict=True)
    units = {unit[1].strip() for column in columns if (unit := _UNIT.search(column.strip()))}
    keys = set(zip(map(column_key, columns), marks, map(loose, labels), strict=True))
    return len(keys) == 1 and len(units) < 2


def find_column(names: list[Any], wanted: str) -> int | None:
    """The closest spelling wins."""
    found = (
        [index for index, name in enumerate(names) if name == wanted]
        or [index for index, name in enumerate(names) if loose(name) == loose(wanted)]
        or [index for index, name in enumerate(names) if _is_respelling(name, wanted)]
    )
    if len(found) > 1:
        raise InputError(f"several columns could be {wanted!r}; spell the one that you mean in full")
    return found[0] if found else None


def find_resource(instance: Instance, name: Hashable) -> Hashable | None:
    """The resource that a name means, in any spelling. None if there is none, or if it means a label."""
    if name in instance.resources:
        return name
    names = list(instance.resources)
    position = None if _means_label(name, instance) else find_column(names, str(name))
    return None if position is None else names[position]


def _means_label(name: Hashable, instance: Instance) -> bool:
    """A resource that was asked for by that name comes first."""
    is_label = isinstance(name, LabelOrColumn) and loose(name) in map(loose, instance.label_names)
    return is_label and loose(name) not in map(loose, instance.resources)


def with_amounts(
    instance: Instance, wanted: tuple[Hashable, ...], names: list[Any], read: ColumnReader | None = None
) -> Instance:
    """Track each wanted resource, once however it is spelled. Edges without its label need no amount."""
    for name in wanted:
        if name in instance.resources:
            continue
        if _means_label(name, instance):
            if loose(name) in map(loose, names):
                warn(f"{brief(name)} means the label; for the column, add --limit {brief(f'{name}=inf')}")
        elif (amounts := _amounts(instance, name, names, read)) is None:
            if find_resource(instance, name) is None:
                raise _unknown(instance, name, names)
        elif not any(
            _is_respelling(name, known) and np.array_equal(amounts, resource.amounts)
            for known, resource in instance.resources.items()
        ):
            instance = instance.with_resource(str(name), amounts)
    return instance


def _amounts(
    instance: Instance, name: Hashable, names: list[Any], read: ColumnReader | None
) -> NDArray[np.float64] | None:
    source = source_of(name, lambda text: find_column(names, text), instance.label_names)
    if source is None or read is None:
        return cost_amounts(instance, name)
    edges, amounts = instance.edges_with(source[1]), np.zeros(instance.edge_count)
    amounts[edges] = read(source[0], edges)
    return amounts


def _unknown(instance: Instance, name: Hashable, names: list[Any]) -> InputError:
    choices = brief([*dict.fromkeys((*filter(None, names), "cost", *instance.resources))], 200)
    message = f"there is no column or attribute named {brief(name)} to sum, only {choices}"
    if isinstance(name, LabelOrColumn):
        message += f", and it is none of the labels {brief(list(instance.label_names), 200)}"
    elif loose(name) in map(loose, instance.label_names):
        message += "; to limit the number of edges with that label, give it a budget"
    return InputError(message)


def column_names(instance: Instance) -> list[str]:
    """Under which each resource's amounts are written: its own name, unless a reader could take that for another."""
    names: list[str] = []
    for name in map(str, instance.resources):
        while column_key(name) in ("", *OUR_COLUMNS, *COST_NAMES[0], *LABEL_NAMES[0], *map(column_key, names)):
            name = f"amount of {name}"
        names.append(name.strip())
    return names
