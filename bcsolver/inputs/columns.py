"""Resources whose amounts are a frame's columns or a graph's attributes."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from bcsolver.errors import InputError, brief
from bcsolver.inputs.resources import Resource, as_amounts, named_limits, source_of

if TYPE_CHECKING:
    from bcsolver.instance import Instance


def column_resources(
    instance: Instance, wanted: Any, names: list[Any], column: Callable[[Any], Any]
) -> dict[Hashable, Resource]:
    """`column` gives the values under one of the names, with one for each edge."""
    resources, find = {}, {str(name): name for name in names}.get
    for name, limit in named_limits(wanted).items():
        amounts = np.zeros(instance.edge_count)
        source = (name, None) if name in names else source_of(name, find, instance.label_names)
        if source is not None:
            values, edges = column(source[0]), instance.edges_with(source[1])
            own = values[edges] if isinstance(values, np.ndarray) else [values[edge] for edge in edges]
            amounts[edges] = as_amounts(own, name, edges, instance.describe_edge)
        elif instance.edge_count:
            raise InputError(f"there is no {brief(name)} to take a resource's amounts from, only {brief(names, 200)}")
        resources[name] = Resource(amounts, limit)
    return resources
