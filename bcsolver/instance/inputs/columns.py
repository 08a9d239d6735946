"""Resources whose amounts are a column or an attribute: "length", or "length@aerial@north" for some labels' edges."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from bcsolver.errors import InputError, brief
from bcsolver.instance.inputs.matching import loose, matching_label
from bcsolver.instance.inputs.resources import Resource, as_amounts, as_limit, named_limits
from bcsolver.sparse import Ints

if TYPE_CHECKING:
    from bcsolver.instance import Instance

Column = TypeVar("Column")


class Sources:
    """What the names of resources mean in one instance, at a cost that follows each one's own edges."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._edges_with = instance, cache(instance.edges_with)

    def of(self, name: Hashable, find: Callable[[str], Column | None]) -> tuple[Column, Ints] | None:
        """The column, and the edges that have each label after an "@". None if there is no such column."""
        if not isinstance(name, str):
            return None
        if (column := find(name)) is not None:
            return column, self._edges_with(None)
        for at in (position for position, character in enumerate(name) if character == "@"):
            if (column := find(name[:at].strip())) is not None:
                return column, self._labelled(name[at + 1 :])
        return None

    def costs(self, name: Hashable) -> Resource | None:
        """For "cost" or "cost@label", the costs, whatever their column is called. For any other name, None."""
        if (source := self.of(name, lambda text: text if loose(text) == "cost" else None)) is None:
            return None
        edges, costs = source[1], self._instance.costs
        return Resource.on(edges, np.nan_to_num(costs[edges], posinf=0), len(costs))

    @cached_property
    def _alike(self) -> dict[str, list[Hashable]]:
        alike = defaultdict(list)
        for label in self._instance.label_names:
            alike[loose(label)].append(label)
        return alike

    def _labelled(self, text: str) -> Ints:
        """A label that holds an "@" itself comes before its parts."""
        parts = [text] if loose(text) in self._alike else text.split("@")
        labels = (
            matching_label(self._alike.get(loose(part), self._instance.label_names), part.strip()) for part in parts
        )
        edges, *others = sorted(map(self._edges_with, labels), key=len)
        for other in others:
            edges = edges[other.take(np.searchsorted(other, edges), mode="clip") == edges]
        return edges


def column_resources(
    instance: Instance, wanted: Any, names: list[Any], column: Callable[[Any], Any]
) -> dict[Hashable, Resource]:
    """`column` gives the values under one of the names, with one for each edge."""
    resources, sources, column = {}, Sources(instance), cache(column)
    present, find = set(names), {str(name): name for name in names}.get
    for name, limit in named_limits(wanted).items():
        source = (name, instance.edges_with(None)) if name in present else sources.of(name, find)
        if source is not None:
            values, edges = column(source[0]), source[1]
            own = values[edges] if isinstance(values, np.ndarray) else [values[edge] for edge in edges]
            resource = Resource.on(edges, as_amounts(own, name, edges, instance.describe_edge), instance.edge_count)
        elif (costs := sources.costs(name)) is not None:
            resource = costs
        elif instance.edge_count:
            raise InputError(f"there is no {brief(name)} to take a resource's amounts from, only {brief(names, 200)}")
        else:
            resource = Resource(np.zeros(0))
        resources[name] = resource.with_limit(as_limit(limit, name))
    return resources
