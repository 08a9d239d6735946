"""From the user's problem to a minimum spanning tree within limits, and back."""

from __future__ import annotations

import itertools
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from bcsolver.instance.inputs.resources import Resource
from bcsolver.instance.instance import Instance
from bcsolver.instance.limits.labels import RowLabel
from bcsolver.instance.switches import Switches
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
    switched = merged.then(add_switches(merged.instance))
    return switched.then(pad(switched.instance)) if instance.has_optional_nodes else switched


def merge_roots(instance: Instance) -> Reformulation:
    """With the roots as one node, each forest is a tree. The rows and all wording stay as they are."""
    count, u, v, number = instance.spanned
    if count == instance.node_count and not instance.has_optional_nodes and not instance.forest:
        return Reformulation(instance, instance)
    first = instance.nodes[int(number.argmin())] if number.min() == 0 else object()
    nodes = (first, *itertools.compress(instance.nodes, number.tolist()))
    plain = replace(instance, terminals=(), prizes={}, forest=False)
    return Reformulation(instance, replace(plain, nodes=nodes, u=u, v=v, roots=(first,), unmerged=instance))


def add_switches(merged: Instance) -> Reformulation:
    """With a switch for each label that has a fee or counts towards a cap, fees are costs and the cap is a row."""
    if merged.switches is not None or not merged.has_fees_or_cap:
        return Reformulation(merged, merged)
    fees = np.array([merged.fees.get(name, 0.0) for name in merged.label_names])
    is_counted = np.array([not isinstance(name, RowLabel) for name in merged.label_names], bool)
    is_capped = merged.max_labels is not None and merged.max_labels < is_counted.sum()
    if not len(labels := np.flatnonzero(is_counted if is_capped else fees)):
        return Reformulation(merged, merged)
    leaves, costs = merged.node_count + np.arange(len(labels)), np.append(fees[labels], np.zeros(len(labels)))
    changes: dict[str, Any] = {"switches": Switches(labels, merged.edge_count), "unmerged": merged.unmerged or merged}
    nodes = (*merged.nodes, *(object() for _ in leaves))
    return _with_edges_at_root(merged, np.tile(leaves, 2), costs, nodes=nodes, fees={}, **changes)


def pad(merged: Instance) -> Reformulation:
    """With each absence and each anchor as an edge to node 0, every solution is a spanning tree of the same cost.

    So the grid, the rows and the bounds serve as they are. But only the spanning trees that `OptionalNodes.padded`
    gives are solutions, and only the methods for optional nodes know that.
    """
    source = merged.unmerged
    assert source is not None and source.optional is not None
    optional = source.optional
    ends = source.spanned.number[np.append(optional.absences, optional.anchors)]
    costs = np.append(optional.prize[optional.absences], np.zeros(len(optional.anchors)))
    padding = optional if merged.switches is None else optional.with_rooted_edges(merged.edge_count - source.edge_count)
    return _with_edges_at_root(merged, ends, costs, padding=padding)


def _with_edges_at_root(instance: Instance, ends: Ints, costs: NDArray[np.float64], **changes: Any) -> Reformulation:
    """With new edges from node 0, which have no label and no amount."""
    count = instance.edge_count + len(ends)
    resources = {name: Resource.on(own.edges, own.values, count, own.limit) for name, own in instance.resources.items()}
    wider = replace(
        instance,
        u=np.append(instance.u, np.zeros_like(ends)),
        v=np.append(instance.v, ends),
        costs=np.append(instance.costs, costs),
        labels=instance.labels.extended(count),
        resources=resources,
        **changes,
    )
    return Reformulation(instance, wider)


def negate(instance: Instance) -> Reformulation:
    """The cheapest tree is then the original's dearest. An edge of cost inf is still never used."""
    costs = np.where(np.isinf(instance.costs), np.inf, 0.0 - instance.costs)
    prizes = {node: 0.0 - prize for node, prize in instance.prizes.items()}
    fees = {label: 0.0 - fee for label, fee in instance.fees.items()}
    return Reformulation(instance, replace(instance, costs=costs, prizes=prizes, fees=fees), sign=-1)


def with_amounts_as_costs(instance: Instance, amounts: NDArray[np.float64]) -> Instance:
    """The same trees, of which the cheapest has the least sum of these."""
    costs = np.where(np.isinf(instance.costs), np.inf, amounts)
    return replace(instance, costs=costs, prizes=dict.fromkeys(instance.prizes, 0.0), fees={}, true_prices=None)


def with_labels_as_costs(instance: Instance) -> Instance:
    """The same trees, each of which costs its number of labels."""
    free = with_amounts_as_costs(instance, np.zeros(instance.edge_count))
    prices = instance.true_prices or {name: getattr(instance, name) for name in ("costs", "fees", "prizes")}
    return replace(free, fees=dict.fromkeys(instance.label_names, 1.0), true_prices=prices)
