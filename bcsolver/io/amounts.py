"""Resources whose amounts stand in a column or attribute: "length", or "length@aerial" for one label's edges."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from bcsolver.errors import InputError, brief, warn
from bcsolver.instance import Instance
from bcsolver.instance.inputs.columns import cost_amounts
from bcsolver.instance.inputs.conversion import COST_NAMES
from bcsolver.instance.inputs.matching import loose
from bcsolver.instance.inputs.resources import Resource, source_of
from bcsolver.io.columns import LABEL_NAMES, column_key
from bcsolver.sparse import Ints
from separation.arrays import Floats

OUR_COLUMNS = ("source", "target", "edge", "key", "rank")
# Takes a column's position and some edges, and gives their amounts. Its errors name the place.
ColumnReader = Callable[[int, Ints], Floats]
_UNIT = re.compile(r"[(\[](.*)[)\]]$")


class LabelOrColumn(str):
    """A name that means a label if there is one, and otherwise a resource that is to be tracked."""


def _unit(name: Hashable) -> str | None:
    found = _UNIT.search(loose(name).partition("@")[0].strip())
    return None if found is None else found[1].strip()


def _is_respelling(first: Hashable, second: Hashable) -> bool:
    """Case and spacing do not count, and a unit in brackets counts only if both have one."""
    columns, marks, labels = zip(*(loose(name).partition("@") for name in (first, second)), strict=True)
    keys = set(zip(map(column_key, columns), marks, map(loose, labels), strict=True))
    return len(keys) == 1 and len({_unit(first), _unit(second)} - {None}) < 2


def _closest_spelling(names: list[Any], wanted: str) -> int | None:
    found = (
        [index for index, name in enumerate(names) if name == wanted]
        or [index for index, name in enumerate(names) if loose(name) == loose(wanted)]
        or [index for index, name in enumerate(names) if _is_respelling(name, wanted)]
    )
    if len(found) > 1:
        raise InputError(f"several columns could be {wanted!r}; spell the one that you mean in full")
    return found[0] if found else None


def find_column(names: list[Any], wanted: str) -> int | None:
    """A unit may be left out, but one that is asked for must be the column's: nothing is converted."""
    position = _closest_spelling(names, wanted)
    return position if position is not None and _unit(wanted) in (None, _unit(names[position])) else None


def find_resource(instance: Instance, name: Hashable) -> Hashable | None:
    """The resource that a name means, in any spelling. None if there is none, or if it means a label."""
    if name in instance.resources:
        return name
    names = list(instance.resources)
    position = None if _means_label(name, instance) else _closest_spelling(names, str(name))
    return None if position is None else names[position]


def _means_label(name: Hashable, instance: Instance) -> bool:
    """A resource that was asked for by that name comes first."""
    is_label = isinstance(name, LabelOrColumn) and loose(name) in map(loose, instance.label_names)
    return is_label and loose(name) not in map(loose, instance.resources)


def with_amounts(
    instance: Instance, wanted: tuple[Hashable, ...], names: list[Any], read: ColumnReader | None = None
) -> Instance:
    """Track each wanted resource, once however it is spelled. Those that the instance has come before any column."""
    for name in [name for name in wanted if find_resource(instance, name) is None]:
        if _means_label(name, instance):
            if loose(name) in map(loose, names):
                warn(f"{brief(name)} means the label; for the column, add --limit {brief(f'{name}=inf')}")
        elif (amounts := _amounts(instance, name, names, read)) is None:
            raise _unknown(instance, name, names)
        elif not any(
            _is_respelling(name, known) and np.array_equal(amounts, resource.amounts)
            for known, resource in instance.resources.items()
        ):
            instance = instance.with_resource(str(name), amounts)
    return instance


def _amounts(instance: Instance, name: Hashable, names: list[Any], read: ColumnReader | None) -> Floats | None:
    """Edges without the resource's label need no amount."""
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
        message += f", and it is not exactly one of the labels {brief(list(instance.label_names), 200)}"
    elif loose(name) in map(loose, instance.label_names):
        message += "; to limit the number of edges with that label, give it a budget"
    return InputError(message)


def amount_columns(instance: Instance) -> dict[str, Resource]:
    """The resources by the column they are written in: their own name, unless a reader could take that for another."""
    columns: dict[str, Resource] = {}
    for name, resource in instance.resources.items():
        column = str(name)
        while column_key(column) in ("", *OUR_COLUMNS, *COST_NAMES[0], *LABEL_NAMES[0], *map(column_key, columns)):
            column = f"amount of {column}"
        columns[column.strip()] = resource
    return columns
