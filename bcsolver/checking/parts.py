"""Split all trees by how many edges of some huge cost they have.

Among the trees with exactly k such edges, the huge cost is a constant, so what is left fits a fine grid.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bcsolver.instance import Instance
from bcsolver.instance.exact import exact
from bcsolver.instance.limits.labels import RowLabel
from bcsolver.sparse import Csr


class Split(NamedTuple):
    """A group of edges of finite cost. Among the trees with exactly `used` of them, the cheapest counts as `to`.

    The others get the same discount or, if such a tree has the whole group, all count as `to`.
    """

    edges: list[int]
    used: int
    to: float


class Part(NamedTuple):
    """Some of the trees, as an instance with more budgets. Each truly costs at least `constant` more than there."""

    instance: Instance
    constant: Fraction = Fraction(0)

    def split(self, split: Split) -> list[Part]:
        """The trees with more edges of the group, with fewer, and with exactly so many. Empty parts are left out."""
        instance, count, size = self.instance, split.used, self.instance.tree_size
        group = np.zeros(instance.edge_count, bool)
        group[split.edges] = True
        most, parts = min(size, int(group.sum())), []
        if count < most:
            parts.append(Part(with_at_most(instance, ~group, size - count - 1), self.constant))
        if count > 0:
            parts.append(Part(with_at_most(instance, group, count - 1), self.constant))
        if count <= most:
            costs = instance.costs.copy()
            costs[group], saving = _discounted(costs[group], count, split.to)
            exactly = with_at_most(with_at_most(instance, group, count), ~group, size - count)
            parts.append(Part(replace(exactly, costs=costs), self.constant + saving))
        return parts


def _discounted(costs: NDArray[np.float64], used: int, to: float) -> tuple[NDArray[np.float64], Fraction]:
    """The group's new costs, and what any `used` of its edges save by them, at the least."""
    if used == len(costs):
        return np.full(used, to), sum(map(exact, costs.tolist()), -used * exact(to))
    values, index = np.unique(costs, return_inverse=True)
    discount = exact(values[0]) - exact(to)
    return np.array([_rounded_down(exact(value) - discount) for value in values])[index], used * discount


def _rounded_down(cost: Fraction) -> float:
    nearest = float(cost)
    return nearest if exact(nearest) <= cost else math.nextafter(nearest, -math.inf)


def with_at_most(instance: Instance, edges: NDArray[np.bool_], count: int) -> Instance:
    """The instance with a budget on these edges."""
    label = RowLabel(np.packbits(edges).tobytes())  # so equal sets get one label
    if label in instance.budgets:
        return replace(instance, budgets={**instance.budgets, label: min(count, instance.budgets[label])})
    return replace(
        instance,
        label_names=(*instance.label_names, label),
        labels=instance.labels.beside(Csr.from_flags(edges), len(instance.label_names)),
        budgets={**instance.budgets, label: count},
    )
