"""Find the nodes that roots, terminals and prizes name."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from bcsolver.errors import InputError, brief
from bcsolver.instance.inputs.conversion import as_cost, python_values
from bcsolver.instance.inputs.matching import Aliases, PossibleComment, name_finder, placed


def _find(names: Iterable[Hashable], nodes: Sequence[Hashable], aliases: Aliases, what: str) -> dict[Any, Hashable]:
    """The node of each name: by its id, exactly or loosely, or failing that by an alias."""
    wanted = dict.fromkeys(names)
    exact = {node: node for node in nodes if node in wanted}
    if len(exact) == len(wanted):
        return {name: exact[name] for name in wanted}
    find, found = name_finder([{node: node for node in nodes}, *aliases]), {}
    for name in wanted:
        if len(meant := find(name)) > 1:
            choice = f"the node {brief(meant[0])} or {brief(meant[1])}"
            raise InputError(placed(name, f"{what} {brief(name)} could mean {choice}; use one of these ids"))
        if meant:
            found[name] = meant[0]
        elif not isinstance(name, PossibleComment):
            raise InputError(placed(name, f"{what} {brief(name)} is not a node of the graph"))
    return found


def match_nodes(
    given: Iterable[Hashable], nodes: Sequence[Hashable], aliases: Aliases, noun: str
) -> tuple[Hashable, ...]:
    """Each node once. `noun` is "root" or "terminal"."""
    try:
        if isinstance(given, str | bytes):
            raise TypeError
        names = dict.fromkeys(python_values(given))
    except TypeError:
        raise InputError(f"the {noun}s must be a list of nodes, not {brief(given)}") from None
    return tuple(dict.fromkeys(_find(names, nodes, aliases, f"the {noun}").values()))


def match_prizes(given: Any, nodes: Sequence[Hashable], aliases: Aliases) -> dict[Hashable, float]:
    if not hasattr(given, "items") or hasattr(given, "columns"):
        raise InputError(f"the prizes must be a mapping from node to number, not {brief(given)}")
    entries, prizes = list(given.items()), dict[Hashable, float]()
    found = _find((name for name, _ in entries), nodes, aliases, "the prize's node")
    for name, value in entries:
        if name in found and prizes.setdefault(node := found[name], prize := _as_prize(name, value)) != prize:
            raise InputError(placed(name, f"node {brief(node)} has two prizes: {prizes[node]:g} and {prize:g}"))
    return prizes


def _as_prize(name: Hashable, value: Any) -> float:
    try:
        if np.isinf(prize := as_cost(value, "prize")):
            raise InputError("the prize is infinite; make the node a terminal instead")
    except InputError as error:
        raise InputError(placed(name, f"node {brief(name)}: {error}")) from None
    return prize
