"""Resources whose amounts are a frame's columns or a graph's attributes."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bcsolver.errors import InputError, brief
from bcsolver.instance.inputs.matching import loose
from bcsolver.instance.inputs.resources import Resource, as_amounts, as_limit, named_limits, source_of

if TYPE_CHECKING:
    from bcsolver.instance import Instance


def cost_amounts(instance: Instance, name: Hashable) -> NDArray[np.float64] | None:
    """For "cost" or "cost@label", the costs, whatever their column is called. For any other name, None."""
    source = source_of(name, lambda text: text if loose(text) == "cost" else None, instance.label_names)
    if source is None:
        return None
    edges, amounts = instance.edges_with(source[1]), np.zeros(instance.edge_count)
    amounts[edges] = np.nan_to_num(instance.costs[edges], posinf=0)
    return amounts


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
        elif (costs := cost_amounts(instance, name)) is not None:
            amounts = costs
        elif instance.edge_count:
            raise InputError(f"there is no {brief(name)} to take a resource's amounts from, only {brief(names, 200)}")
        resources[name] = Resource(amounts, as_limit(limit, name))
    return resources
