"""Check a tree against the instance as the user gave it, in exact arithmetic and without the solver's code."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from dataclasses import replace
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from bcsolver.errors import brief
from bcsolver.instance import Instance
from bcsolver.sparse import Ints

MANY_EDGES = 1000  # from here on, arrays are quicker than a loop


def exact(cost: float | Fraction) -> Fraction:
    """The number that a cost stands for: a whole number as it is, any other as the decimal that prints."""
    if isinstance(cost, Fraction):
        return cost
    cost = float(cost)
    return Fraction(int(cost)) if cost.is_integer() else Fraction(repr(cost))


def as_number(value: Fraction) -> float:
    return int(value) if value.denominator == 1 else float(value)


def as_limit_above(value: Fraction) -> float:
    """The least number that stands for this value or more."""
    nearest = as_number(value)
    return nearest if value.denominator == 1 or exact(nearest) >= value else math.nextafter(nearest, math.inf)


def decimal_places(costs: NDArray[np.float64]) -> int | None:
    """The fewest places that write every cost exactly, in whole numbers that floats and 64 bits both hold."""
    largest = np.abs(costs).max(initial=0)
    for places in range(23):  # up to where powers of ten are exact floats
        power = 10.0**places
        if largest * power >= (1e15 if places else 2**62):
            break
        if all((np.round(some * power) / power == some).all() for some in (costs[:50], costs)):
            return places
    return None


def exact_cost(instance: Instance, edges: Iterable[int]) -> Fraction:
    return exact_sum(instance.costs[_as_array(edges)])


def exact_amount(instance: Instance, resource: Hashable, edges: Iterable[int]) -> Fraction:
    return exact_sum(instance.resources[resource].amounts[_as_array(edges)])


def exact_sum(costs: NDArray[np.float64]) -> Fraction:
    if (places := decimal_places(costs)) is not None:
        high, low = np.divmod(np.round(costs * 10.0**places).astype(np.int64), 2**31)  # so that no sum overflows
        return Fraction(int(high.sum()) * 2**31 + int(low.sum()), 10**places)
    whole = costs == np.floor(costs)
    with localcontext(prec=MAX_PREC):  # exact, and far quicker than fractions
        return Fraction(sum(map(Decimal, map(repr, costs[~whole].tolist())))) + sum(map(int, costs[whole].tolist()))


def _as_array(edges: Iterable[int]) -> Ints:
    return edges if isinstance(edges, np.ndarray) else np.fromiter(edges, np.int64)


def usable_edges(instance: Instance) -> Ints:
    """All but loops, edges between roots, and edges of infinite cost."""
    return np.flatnonzero((instance.spanned.u != instance.spanned.v) & np.isfinite(instance.costs))


def negated(instance: Instance) -> Instance:
    """The instance whose cheapest tree is this one's dearest. An edge of cost inf is still never used."""
    return replace(instance, costs=np.where(np.isinf(instance.costs), np.inf, 0.0 - instance.costs))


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
    if len(tree) and not 0 <= np.min(tree) <= np.max(tree) < instance.edge_count:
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
    rows = instance.rows
    used = np.bincount(rows.of_edge.take(positions).items, minlength=len(rows.budget))
    if len(broken := np.flatnonzero(used > rows.budget)):
        return f"it breaks {instance.describe_row(int(broken[0]))}, with {used[broken[0]]} edges"
    return _quota_fault(instance, positions) or _resource_fault(instance, positions)


def _quota_fault(instance: Instance, tree: Ints) -> str | None:
    used = instance.usage(tree) if instance.quotas else {}
    for name, quota in instance.quotas.items():
        if used[name] < quota:
            return f"it misses the quota of {quota} for label {brief(name)}, with {used[name]} edges"
    return None


def _resource_fault(instance: Instance, tree: Ints) -> str | None:
    for name, (_, limit) in instance.resources.items():
        if limit is not None and (excess := exact_amount(instance, name, tree) - exact(limit)) > 0:
            return f"it breaks the limit of {as_number(exact(limit))} on {brief(name)}, by {as_number(excess)}"
    return None


def overdrawing_edges(instance: Instance, tree: Ints) -> Ints | None:
    """If the tree is over a resource's limit, some of its edges that no tree within that limit has all of.

    The largest amounts come first.
    """
    for name, (amounts, limit) in instance.resources.items():
        if limit is not None and exact_amount(instance, name, tree) > exact(limit):
            edges = tree[amounts[tree] > amounts[usable_edges(instance)].min(initial=np.inf)]
            return edges[np.argsort(-amounts[edges], kind="stable")]
    return None
