"""Check a tree against the instance as the user gave it, in exact arithmetic and without the solver's code."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bcsolver.errors import brief
from bcsolver.instance import Instance
from bcsolver.instance.exact import exact, exact_sum
from bcsolver.instance.inputs.resources import Resource
from bcsolver.instance.limits import Resources
from bcsolver.instance.optional import ROOTED
from bcsolver.sparse import Ints, component_names, flags

MANY_EDGES = 1000  # from here on, arrays are quicker than a loop


def exact_cost(instance: Instance, edges: Iterable[int], maximize: bool = False) -> Fraction:
    """With its labels' fees and the prizes left out. `maximize` only tells which node a tree without edges is."""
    tree, optional = _as_array(edges), instance.optional
    cost = exact_sum(instance.costs[tree]) + exact_fees(instance, tree)
    return cost if optional is None else cost + exact_sum(optional.prize[~optional.held(tree, maximize)])


def exact_fees(instance: Instance, edges: Iterable[int]) -> Fraction:
    used = instance.labels_of(edges) if instance.fees else ()
    return sum((exact(instance.fees.get(label, 0.0)) for label in used), Fraction(0))


def exact_amount(instance: Instance, resource: Hashable, edges: Iterable[int]) -> Fraction:
    return exact_sum(instance.resources[resource].at(_as_array(edges)))


def exact_amounts(instance: Instance, tree: Iterable[int]) -> dict[Hashable, Fraction]:
    """The tree's sum of each resource."""
    in_tree = flags(_as_array(tree), instance.edge_count)
    return {name: exact_sum(resource.within(in_tree)) for name, resource in instance.resources.items()}


def _as_array(edges: Iterable[int]) -> Ints:
    return edges if isinstance(edges, np.ndarray) else np.fromiter(edges, np.int64)


def _first_cycle(node_count: int, u: Ints, v: Ints) -> int | None:
    """The position of the first edge that closes a cycle."""
    if len(u) >= MANY_EDGES and component_names(node_count, u, v).max() + 1 + len(u) == node_count:
        return None
    parent = list(range(node_count))
    for position, (first, second) in enumerate(zip(u.tolist(), v.tolist(), strict=True)):
        while parent[first] != first:
            parent[first] = first = parent[parent[first]]
        while parent[second] != second:
            parent[second] = second = parent[parent[second]]
        if first == second:
            return position
        parent[first] = second
    return None


def stray_node(instance: Instance, edges: Ints, is_held: NDArray[np.bool_]) -> str | None:
    """A node among those held that these edges do not join to where its tree must be, in words."""
    assert instance.optional is not None
    count, u, v, number = instance.spanned
    nodes, name = np.flatnonzero(is_held), component_names(count, u[edges], v[edges])[number]
    nodes = nodes[np.argsort(number[nodes], kind="stable")]
    _, first, place = np.unique(instance.optional.part[nodes], return_index=True, return_inverse=True)
    if not len(strays := np.flatnonzero(name[nodes] != name[nodes[first[place]]])):
        return None
    stray, goal = nodes[strays[0]], brief(instance.nodes[nodes[first[place[strays[0]]]]])
    if instance.optional.part[stray] == ROOTED and np.count_nonzero(number == 0) > 1:
        goal = "the rest of its part" if instance.forest else "a root"
    noun = "the terminal" if instance.optional.is_required[stray] else "the node"
    return f"no path joins {noun} {brief(instance.nodes[stray])} to {goal}"


def _forest_shape(instance: Instance) -> str | None:
    if instance.forest:
        return "a forest of this graph"
    return f"a forest with {len(instance.roots)} roots" if len(instance.roots) > 1 else None


def tree_fault(instance: Instance, edges: Iterable[int]) -> str | None:
    """Why these edges are not a tree of the instance within its limits, or None if they are one."""
    tree = edges if isinstance(edges, np.ndarray) else list(edges)
    if len(tree) and not 0 <= np.minimum.reduce(tree) <= np.maximum.reduce(tree) < instance.edge_count:
        return f"there is no edge {next(edge for edge in tree if not 0 <= edge < instance.edge_count)}"
    positions, optional, (count, u, v, _) = instance.completed(_as_array(tree)), instance.optional, instance.spanned
    if instance.padding is not None and len(positions) != instance.tree_size:
        return "it does not join the terminals in one tree"
    if optional is None and len(positions) != instance.tree_size:
        return f"it has {len(tree)} edges, but {_forest_shape(instance) or 'a spanning tree'} has {instance.tree_size}"
    if len(unusable := positions[np.isinf(instance.costs[positions])]):
        return f"{instance.describe_edge(unusable[0])} has an infinite cost"
    if (closing := _first_cycle(count, u[positions], v[positions])) is not None:
        effect = "closes a cycle or joins two roots" if len(instance.roots) > 1 else "closes a cycle"
        return f"{instance.describe_edge(int(positions[closing]))} {effect}"
    if optional is not None and (stray := stray_node(instance, positions, optional.held(positions))):
        return f"within it, {stray}"
    return instance.limits.fault(positions)


class Cover(NamedTuple):
    """No tree within the resource's limit has all of these edges. The largest amounts come first."""

    resource: Resource
    edges: Ints

    @property
    def extension(self) -> Ints:
        """With all edges of as large an amount as the first. No such tree has as many of these as the cover has."""
        edges = np.arange(self.resource.edge_count)
        return np.union1d(self.edges, edges[self.resource.at(edges) >= self.resource.at(self.edges[:1])])


def least_cover(instance: Instance, chosen: Ints) -> Cover | None:
    """As few of the chosen edges as are over a resource's limit whatever else a tree has, in exact arithmetic."""
    if (missing := instance.tree_size - len(chosen)) < 0:
        return None
    for name, excess in instance.limits.of(Resources)[0].excesses(chosen):
        resource = instance.resources[name]
        least, amounts = resource.at(instance.usable_edges()).min(initial=np.inf), resource.at(chosen)
        if missing and (excess := excess + missing * exact(least)) <= 0:
            continue
        order = np.argsort(-amounts, kind="stable")[: np.count_nonzero(amounts > least)]
        while len(order) and (excess := excess - exact(amounts[order[-1]]) + exact(least)) > 0:
            order = order[:-1]
        return Cover(resource, chosen[order])
    return None
