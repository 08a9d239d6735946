"""Find the nodes that roots, terminals and prizes name."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from bcsolver.errors import InputError, brief
from bcsolver.instance.inputs.conversion import as_cost, python_values
from bcsolver.instance.inputs.matching import PossibleComment, name_finder, placed

if TYPE_CHECKING:
    from bcsolver.instance import Instance

CLEARLY_NEARER = 10  # times than any node elsewhere, for a position to mean a node
_NUMBER = r"\s*([-+]?\d{1,30}(?:\.\d*)?(?:e[-+]?\d\d?)?)\s*"
_POSITION = re.compile(rf"\s*[(\[]?{_NUMBER}[,; ]{_NUMBER}[)\]]?\s*")


def as_position(name: Any) -> tuple[float, float] | None:
    """From two numbers, or from text such as "(8.54, 47.37)"."""
    found = _POSITION.fullmatch(",".join(map(str, name)) if isinstance(name, tuple) else str(name))
    return found and (float(found[1]), float(found[2]))


def _at_position(name: Hashable, instance: Instance, what: str) -> list[Hashable]:
    if not instance.positions or (position := as_position(name)) is None:
        return []
    nodes, distances = list(instance.positions), np.hypot(*(np.array([*instance.positions.values()]) - position).T)
    least, nearest = distances.min(), nodes[distances.argmin()]
    if least and not CLEARLY_NEARER * least <= distances[distances > least].min(initial=np.inf) < np.inf:
        raise InputError(
            placed(name, f"{what} {brief(name)} is not a node of the graph, and at none; ")
            + f"the nearest lies at {instance.positions[nearest]}"
        )
    return [nodes[index] for index in np.flatnonzero(distances == least)]


def _find(names: Iterable[Hashable], instance: Instance, what: str) -> dict[Any, Hashable]:
    """The node of each name: by its id, exactly or loosely, or failing that by an alias or by its position."""
    wanted, nodes, aliases = dict.fromkeys(names), instance.nodes, instance.aliases
    exact = {node: node for node in nodes if node in wanted}
    if len(exact) == len(wanted):
        return {name: exact[name] for name in wanted}
    find, found = name_finder([{node: node for node in nodes}, *aliases]), {}
    for name in wanted:
        if len(meant := find(name) or _at_position(name, instance, what)) > 1:
            choice = f"the node {brief(meant[0])} or {brief(meant[1])}"
            raise InputError(placed(name, f"{what} {brief(name)} could mean {choice}; use one of these ids"))
        if meant:
            found[name] = meant[0]
        elif not isinstance(name, PossibleComment):
            raise InputError(placed(name, f"{what} {brief(name)} is not a node of the graph"))
    return found


def match_nodes(given: Iterable[Hashable], instance: Instance, noun: str) -> tuple[Hashable, ...]:
    """Each node once. `noun` is "root" or "terminal"."""
    try:
        if isinstance(given, str | bytes):
            raise TypeError
        names = dict.fromkeys(python_values(given))
    except TypeError:
        raise InputError(f"the {noun}s must be a list of nodes, not {brief(given)}") from None
    return tuple(dict.fromkeys(_find(names, instance, f"the {noun}").values()))


def match_prizes(given: Any, instance: Instance) -> dict[Hashable, float]:
    if not hasattr(given, "items") or hasattr(given, "columns"):
        raise InputError(f"the prizes must be a mapping from node to number, not {brief(given)}")
    entries, prizes = list(given.items()), dict[Hashable, float]()
    found = _find((name for name, _ in entries), instance, "the prize's node")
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
