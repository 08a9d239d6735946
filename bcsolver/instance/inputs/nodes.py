"""Find the nodes that degree limits and roots name: by their ids or, failing that, by an alias."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from bcsolver.errors import InputError, brief
from bcsolver.instance.inputs.conversion import python_values
from bcsolver.instance.inputs.matching import loose, match_limits, whole_limit

Aliases = Sequence[Mapping[Hashable, Hashable]]


def by_node(
    limits: Mapping[Any, Any], all_nodes: Sequence[Hashable], aliases: Aliases, what: str
) -> dict[Hashable, int | None]:
    """The same limits, under the ids of the nodes that their names mean."""
    ids = {loose(node) for node in all_nodes}
    owners: dict[str, list[tuple[Hashable, Hashable]]] = {}
    for names in reversed(aliases):
        alike = defaultdict(list)
        for node, name in names.items():
            alike[loose(name)].append((node, name))
        owners |= alike
    matched: dict[Hashable, int | None] = {}
    for key, value in limits.items():
        found = [] if loose(key) in ids else owners.get(loose(key), [])
        nodes = [node for node, name in found if name == key] or [node for node, _ in found] or [key]
        if len(nodes) > 1:
            raise InputError(
                f"the {what} for {brief(key)} could mean the node {brief(nodes[0])} or {brief(nodes[1])}, "
                "which share that name; use one of these ids"
            )
        limit = whole_limit(value, f"the degree limit of node {brief(key)}")
        if matched.setdefault(nodes[0], limit) != limit:
            raise InputError(f"node {brief(nodes[0])} has two degree limits: {matched[nodes[0]]} and {limit}")
    return matched


def match_roots(roots: Iterable[Hashable], nodes: Sequence[Hashable], aliases: Aliases) -> tuple[Hashable, ...]:
    try:
        if isinstance(roots, str | bytes):
            raise TypeError
        wanted = dict.fromkeys(python_values(roots), 0)
    except TypeError:
        raise InputError(f"the roots must be a list of nodes, not {brief(roots)}") from None
    exact = {node: node for node in nodes if node in wanted}
    if len(exact) == len(wanted):
        return tuple(exact[root] for root in wanted)
    named, names = by_node(wanted, nodes, aliases, "root"), {loose(node) for node in nodes}
    for root in named:
        if root not in exact and loose(root) not in names:
            raise InputError(f"the root {brief(root)} is not a node of the graph")
    return tuple(match_limits(named, nodes, "root", "node"))
