"""Resources whose amounts stand in a column or attribute: "length", or "length@aerial" for one label's edges."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from bcsolver.errors import InputError, brief, warn
from bcsolver.instance import Instance
from bcsolver.instance.inputs.columns import Sources
from bcsolver.instance.inputs.matching import loose, placed
from bcsolver.instance.inputs.resources import Resource
from bcsolver.io.columns import column_key
from bcsolver.sparse import Ints
from separation.arrays import Floats

MOST_KEYS = 1024
# Takes a column's position and some edges, and gives their amounts. Its errors name the place.
ColumnReader = Callable[[int, Ints], Floats]
_UNIT = re.compile(r"[(\[](.*)[)\]]$")


class LabelOrColumn(str):
    """A name that means a label if there is one, and otherwise a resource that is to be tracked."""


def _unit(name: Hashable) -> str | None:
    found = _UNIT.search(loose(name).partition("@")[0].strip())
    return None if found is None else found[1].strip()


@lru_cache(MOST_KEYS, typed=True)  # each of thousands of names is held against the same columns
def _key(name: Hashable) -> tuple[str, ...]:
    """What all spellings of a name share."""
    column, *labels = loose(name).split("@")
    return column_key(column), *map(loose, labels)


def _is_respelling(first: Hashable, second: Hashable) -> bool:
    """Case and spacing do not count, and a unit in brackets counts only if both have one."""
    return _key(first) == _key(second) and len({_unit(first), _unit(second)} - {None}) < 2


def _by_key(names: Iterable[Hashable]) -> dict[tuple[str, ...], list[Hashable]]:
    alike = defaultdict(list)
    for name in names:
        alike[_key(name)].append(name)
    return alike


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
    return find_resources(instance, [name]).get(name)


def find_resources(instance: Instance, names: Iterable[Hashable]) -> dict[Hashable, Hashable]:
    """For each of these names that means a resource, that resource's own name."""
    found, alike = {}, _by_key(instance.resources)
    for name in names:
        if name in instance.resources:
            found[name] = name
        elif not _means_label(name, instance):
            candidates = alike[_key(name)]
            if (position := _closest_spelling(candidates, str(name))) is not None:
                found[name] = candidates[position]
    return found


def _means_label(name: Hashable, instance: Instance) -> bool:
    """A resource that was asked for by that name comes first."""
    is_label = isinstance(name, LabelOrColumn) and loose(name) in map(loose, instance.label_names)
    return is_label and loose(name) not in map(loose, instance.resources)


def with_amounts(
    instance: Instance,
    wanted: tuple[Hashable, ...],
    names: list[Any],
    read: ColumnReader | None = None,
    shared: Mapping[Hashable, Resource] | None = None,
) -> Instance:
    """Track each wanted resource, once however it is spelled. Those that the instance has come before any column.

    `shared` are the resources that a table holds in one column.
    """
    known, sources, find = find_resources(instance, wanted), Sources(instance), cache(partial(find_column, names))
    found: dict[Hashable, Resource | tuple[int, Ints]] = {}
    for name in (name for name in wanted if name not in known):
        if _means_label(name, instance):
            if loose(name) in map(loose, names):
                warn(f"{brief(name)} means the label; for the column, add --limit {brief(f'{name}=inf')}")
            continue
        try:
            source = (shared or {}).get(str(name)) or sources.of(name, find) or sources.costs(name)
            if source is None:
                raise _unknown(instance, name, names)
        except InputError as error:
            raise InputError(placed(name, str(error))) from None
        found[name] = source
    resources, alike = dict(instance.resources), _by_key(instance.resources)
    for name, resource in _read_columns(found, read, instance.edge_count).items():
        twins = (resources[twin] for twin in alike[_key(name)] if _is_respelling(name, twin))
        if not any(
            np.array_equal(own.edges, resource.edges) and (own.values == resource.values).all() for own in twins
        ):
            resources[str(name)] = resource
            alike[_key(name)].append(str(name))
    return replace(instance, resources=resources)


def _read_columns(
    found: Mapping[Hashable, Resource | tuple[int, Ints]], read: ColumnReader | None, edge_count: int
) -> dict[Hashable, Resource]:
    """Each column is read once, and only where some resource counts it, since other edges need no amount."""
    is_needed: dict[int, Any] = defaultdict(lambda: np.zeros(edge_count, bool))
    for column, edges in (source for source in found.values() if isinstance(source, tuple)):
        is_needed[column][edges] = True
    amounts = {column: np.zeros(edge_count) for column in is_needed}
    for column, own in is_needed.items():
        assert read is not None
        amounts[column][own] = read(column, np.flatnonzero(own))
    return {
        name: Resource.on(source[1], amounts[source[0]][source[1]], edge_count) if isinstance(source, tuple) else source
        for name, source in found.items()
    }


def _unknown(instance: Instance, name: Hashable, names: list[Any]) -> InputError:
    choices = brief([*dict.fromkeys((*filter(None, names), "cost", *instance.resources))], 200)
    message = f"there is no column or attribute named {brief(name)} to sum, only {choices}"
    if isinstance(name, LabelOrColumn):
        message += f", and it is not exactly one of the labels {brief(list(instance.label_names), 200)}"
    elif loose(name) in map(loose, instance.label_names):
        message += "; to limit the number of edges with that label, give it a budget"
        message += f", and for a column's sum on them, write {brief(f'COLUMN@{name}')}"
    return InputError(message)
