"""The shape that an instance asks of its solutions: which nodes count as one, and which may be left out."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bcsolver.instance.optional import ROOTED, OptionalNodes
from bcsolver.sparse import Ints, component_names, firsts_of

if TYPE_CHECKING:
    from bcsolver.instance import Instance


class Spanned(NamedTuple):
    """The graph in which each solution is one tree: the instance's, with a node of each of its trees merged into 0.

    Those are the roots and, in each part that has none, its first terminal, or its first node if all are required.
    """

    node_count: int
    u: Ints
    v: Ints
    number: Ints  # here, of each of the instance's nodes


def is_among(instance: Instance, chosen: Iterable[Hashable]) -> NDArray[np.bool_]:
    wanted = set(chosen)
    return np.fromiter((node in wanted for node in instance.nodes), bool, instance.node_count)


def site_flags(instance: Instance) -> NDArray[np.bool_]:
    """A map's sites, and any other terminals and nodes with a prize. No root is one."""
    is_site = is_among(instance, (*instance.terminals, *instance.prizes))
    if instance.routes is not None:
        is_site[instance.routes.sites] = True
    return is_site & ~is_among(instance, instance.roots)


def feeding_roots(instance: Instance, edges: Ints) -> Ints:
    """For each node, the position among the roots of the one that these edges join it to, or else -1."""
    part, place = (
        component_names(instance.node_count, instance.u[edges], instance.v[edges]),
        {root: index for index, root in enumerate(instance.roots)},
    )
    nodes, of_part = np.flatnonzero(is_among(instance, place)), np.full(instance.node_count, -1)
    of_part[part[nodes]] = [place[instance.nodes[node]] for node in nodes]
    return of_part[part]


def _parts(instance: Instance) -> Ints:
    """For each node. Unless a forest is asked for, the graph counts as one."""
    if not instance.forest:
        return np.zeros(instance.node_count, np.int64)
    is_usable = np.isfinite(instance.costs)
    return component_names(instance.node_count, instance.u[is_usable], instance.v[is_usable])


def spanned_of(instance: Instance) -> Spanned:
    if len(instance.roots) < 2 and not instance.forest and not instance.has_optional_nodes:
        return Spanned(instance.node_count, instance.u, instance.v, np.arange(instance.node_count))
    part, is_merged = _parts(instance), is_among(instance, instance.roots)
    is_rootless = ~np.isin(part, part[is_merged])
    firsts = np.flatnonzero(
        is_rootless & (is_among(instance, instance.terminals) if instance.has_optional_nodes else True)
    )
    is_merged[firsts[firsts_of(part[firsts])]] = True
    number: Ints = np.where(is_merged, 0, np.cumsum(~is_merged))
    return Spanned(int(number.max()) + 1, number[instance.u], number[instance.v], number)


def optional_nodes_of(instance: Instance) -> OptionalNodes:
    is_required, part = is_among(instance, (*instance.terminals, *instance.roots)), _parts(instance)
    prize = np.array([instance.prizes.get(node, 0.0) for node in instance.nodes], np.float64)
    part = np.where(np.isin(part, part[is_required]), ROOTED, part + 1)
    return OptionalNodes(is_required, prize, part, instance.u, instance.v)
