"""From the user's problem to a minimum spanning tree within limits, and back."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np

from bcsolver.instance.instance import Instance
from bcsolver.sparse import Ints

Value = TypeVar("Value", Fraction, float)


class Reformulation(NamedTuple):
    """The best tree of `original` follows from the cheapest of `instance`.

    Each edge keeps its position, and any new ones come last. So forced and forbidden edges need no translation.
    """

    original: Instance
    instance: Instance
    sign: int = 1

    def tree(self, edges: Ints) -> Ints:
        """The original's tree for one of `instance`."""
        return edges[edges < self.original.edge_count]

    def value(self, value: Value) -> Value:
        """The original's cost or bound for one of `instance`."""
        return self.sign * value

    def then(self, step: Reformulation) -> Reformulation:
        """Followed by a reformulation of `instance`."""
        return Reformulation(self.original, step.instance, self.sign * step.sign)


def reformulate(instance: Instance, maximize: bool = False) -> Reformulation:
    merged = merge_roots(instance)
    return merged.then(negate(merged.instance)) if maximize else merged


def merge_roots(instance: Instance) -> Reformulation:
    """With the roots as one node, each forest is a spanning tree. The rows and all wording stay as they are."""
    if len(instance.roots) < 2:
        return Reformulation(instance, instance)
    roots, (_, u, v, _) = set(instance.roots), instance.spanned
    nodes = (instance.roots[0], *(node for node in instance.nodes if node not in roots))
    return Reformulation(instance, replace(instance, nodes=nodes, u=u, v=v, roots=nodes[:1], unmerged=instance))


def negate(instance: Instance) -> Reformulation:
    """The cheapest tree is then the original's dearest. An edge of cost inf is still never used."""
    costs = np.where(np.isinf(instance.costs), np.inf, 0.0 - instance.costs)
    return Reformulation(instance, replace(instance, costs=costs), sign=-1)
