"""Check a tree against the instance as the user gave it, in exact arithmetic and without the solver's code."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from fractions import Fraction

import numpy as np

from bcsolver.instance import Instance
from bcsolver.instance.exact import exact, exact_sum
from bcsolver.instance.limits import Resources
from bcsolver.sparse import Ints, flags

MANY_EDGES = 1000  # from here on, arrays are quicker than a loop


def exact_cost(instance: Instance, edges: Iterable[int]) -> Fraction:
    return exact_sum(instance.costs[_as_array(edges)])


def exact_amount(instance: Instance, resource: Hashable, edges: Iterable[int]) -> Fraction:
    return exact_sum(instance.resources[resource].at(_as_array(edges)))


def exact_amounts(instance: Instance, tree: Iterable[int]) -> dict[Hashable, Fraction]:
    """The tree's sum of each resource."""
    in_tree = flags(_as_array(tree), instance.edge_count)
    return {name: exact_sum(resource.within(in_tree)) for name, resource in instance.resources.items()}


def _as_array(edges: Iterable[int]) -> Ints:
    return edges if isinstance(edges, np.ndarray) else np.fromiter(edges, np.int64)


def _first_cycle(u: Ints, v: Ints) -> int | None:
    """The position of the first edge that closes a cycle. There is one node more than edges."""
    parent = list(range(len(u) + 1))
    for position, (first, second) in enumerate(zip(u.tolist(), v.tolist(), strict=True)):
        while parent[first] != first:
            parent[first] = first = parent[parent[first]]
        while parent[second] != second:
            parent[second] = second = parent[parent[second]]
        if first == second:
            return position
        parent[first] = second
    return None


def _joins_all(u: Ints, v: Ints) -> bool:
    """Whether these edges connect one node more than they are. Each round hangs nodes on lesser neighbours."""
    count = len(u) + 1
    while len(u):
        root = np.arange(count)
        np.minimum.at(root, np.maximum(u, v), np.minimum(u, v))
        while ((above := root[root]) != root).any():
            root = above
        number = np.cumsum(root == np.arange(count)) - 1
        count, name = int(number[-1]) + 1, number[root]
        u, v = name[u], name[v]
        u, v = u[u != v], v[u != v]
    return count == 1


def tree_fault(instance: Instance, edges: Iterable[int]) -> str | None:
    """Why these edges are not a spanning tree within the limits, or None if they are one."""
    tree = edges if isinstance(edges, np.ndarray) else list(edges)
    if len(tree) and not 0 <= np.minimum.reduce(tree) <= np.maximum.reduce(tree) < instance.edge_count:
        return f"there is no edge {next(edge for edge in tree if not 0 <= edge < instance.edge_count)}"
    is_forest = len(instance.roots) > 1
    if len(tree) != instance.tree_size:
        shape = f"a forest with {len(instance.roots)} roots" if is_forest else "a spanning tree"
        return f"it has {len(tree)} edges, but {shape} has {instance.tree_size}"
    positions = _as_array(tree)
    u, v = instance.spanned.u[positions], instance.spanned.v[positions]
    if (len(tree) < MANY_EDGES or not _joins_all(u, v)) and (closing := _first_cycle(u, v)) is not None:
        effect = "closes a cycle or joins two roots" if is_forest else "closes a cycle"
        return f"{instance.describe_edge(int(positions[closing]))} {effect}"
    if len(unusable := positions[np.isinf(instance.costs[positions])]):
        return f"{instance.describe_edge(unusable[0])} has an infinite cost"
    return instance.limits.fault(positions)


def overdrawing_edges(instance: Instance, tree: Ints) -> Ints | None:
    """If the tree is over a resource's limit, some of its edges that no tree within that limit has all of.

    They are as few as can be, and the largest amounts come first.
    """
    for name, excess in instance.limits.of(Resources)[0].excesses(tree):
        resource = instance.resources[name]
        least, amounts = resource.at(instance.usable_edges()).min(initial=np.inf), resource.at(tree)
        order = np.argsort(-amounts, kind="stable")[: np.count_nonzero(amounts > least)]
        while len(order) and (excess := excess - exact(amounts[order[-1]]) + exact(least)) > 0:
            order = order[:-1]
        return tree[order]
    return None
