"""The arcs of a two-way street. Read as edges they are parallel, so a list of trees would repeat each plan."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from bcsolver.instance import Instance
from bcsolver.instance.inputs.resources import amounts_by_edge


class Mirrors(NamedTuple):
    spare: list[int]  # arcs whose opposite does all that they do, and is no worse
    unlike: list[int]  # the other arcs that run against an earlier one


def find_mirrors(instance: Instance, maximize: bool = False) -> Mirrors:
    """Costs and amounts may differ by rounding, since a street's length is summed from either end."""
    u, v, count = instance.u, instance.v, instance.node_count
    two_way = np.flatnonzero(np.isin(u * count + v, v * count + u) & (u != v) & np.isfinite(instance.costs))
    costs = (-instance.costs if maximize else instance.costs).tolist()
    amounts = dict(zip(two_way.tolist(), amounts_by_edge(instance.resources, two_way, len(u)), strict=True))
    in_conflict = set(instance.conflicts.ravel().tolist())

    def replaces(arc: int, other: int) -> bool:
        pairs = [(costs[arc], costs[other])]
        pairs += [(amounts[arc].get(name, 0), amounts[other].get(name, 0)) for name in amounts[arc] | amounts[other]]
        return (
            all(own <= theirs and math.isclose(own, theirs) for own, theirs in pairs)
            and set(instance.labels.at(arc)) == set(instance.labels.at(other))
            and arc not in in_conflict
        )

    unpaired: dict[tuple[int, int], list[int]] = defaultdict(list)
    spare = []
    for arc, tail, head in zip(amounts, u[two_way].tolist(), v[two_way].tolist(), strict=True):
        opposite = unpaired[head, tail]
        twin = next((other for other in opposite if replaces(other, arc) or replaces(arc, other)), None)
        if twin is None:
            unpaired[tail, head].append(arc)
        else:
            opposite.remove(twin)
            spare.append(arc if replaces(twin, arc) else twin)
    unlike = [
        arc for (tail, head), arcs in unpaired.items() for arc in arcs if min(unpaired.get((head, tail)) or [arc]) < arc
    ]
    return Mirrors(sorted(spare), sorted(unlike))
