"""From the user's problem to a minimum spanning tree within limits, and back."""

from __future__ import annotations

import itertools
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np

from bcsolver.instance.inputs.resources import Resource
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
    signed = negate(instance) if maximize else Reformulation(instance, instance)
    merged = signed.then(merge_roots(signed.instance))
    return merged.then(pad(merged.instance)) if instance.has_optional_nodes else merged


def merge_roots(instance: Instance) -> Reformulation:
    """With the roots as one node, each forest is a tree. The rows and all wording stay as they are."""
    count, u, v, number = instance.spanned
    if count == instance.node_count and not instance.has_optional_nodes and not instance.forest:
        return Reformulation(instance, instance)
    first = instance.nodes[int(number.argmin())] if number.min() == 0 else object()
    nodes = (first, *itertools.compress(instance.nodes, number.tolist()))
    plain = replace(instance, terminals=(), prizes={}, forest=False)
    return Reformulation(instance, replace(plain, nodes=nodes, u=u, v=v, roots=(first,), unmerged=instance))


def pad(merged: Instance) -> Reformulation:
    """With each absence and each anchor as an edge to node 0, every solution is a spanning tree of the same cost.

    So the grid, the rows and the bounds serve as they are. But only the spanning trees that `OptionalNodes.padded`
    gives are solutions, and only the methods for optional nodes know that.
    """
    source = merged.unmerged
    assert source is not None and source.optional is not None
    optional = source.optional
    ends = source.spanned.number[np.append(optional.absences, optional.anchors)]
    count = merged.edge_count + len(ends)
    padded = replace(
        merged,
        u=np.append(merged.u, np.zeros_like(ends)),
        v=np.append(merged.v, ends),
        costs=np.concatenate((merged.costs, optional.prize[optional.absences], np.zeros(len(optional.anchors)))),
        labels=merged.labels.extended(count),
        resources={
            name: Resource.on(own.edges, own.values, count, own.limit) for name, own in merged.resources.items()
        },
    )
    return Reformulation(merged, padded)


def negate(instance: Instance) -> Reformulation:
    """The cheapest tree is then the original's dearest. An edge of cost inf is still never used."""
    costs = np.where(np.isinf(instance.costs), np.inf, 0.0 - instance.costs)
    prizes = {node: 0.0 - prize for node, prize in instance.prizes.items()}
    return Reformulation(instance, replace(instance, costs=costs, prizes=prizes), sign=-1)
