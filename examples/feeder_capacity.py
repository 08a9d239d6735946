"""A rule of your own: each feeder that leaves a substation has a capacity. Run it from the project's folder."""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

import bcsolver

TOLERANCE = 1e-4


@dataclass
class Group:
    """Sites that have been joined. `worst` lists its disjoint subsets whose rows are most violated, and by how much."""

    sites: list[int]
    load: int
    inside: float = 0.0  # the value of the links between its sites
    worst: list[tuple[float, list[int], int]] = field(default_factory=list)

    def weigh(self, capacity: int) -> None:
        """A set of sites that needs k feeders holds at most its size less k links."""
        most_links = len(self.sites) - math.ceil(self.load / capacity)
        if self.inside - most_links > sum(violation for violation, _, _ in self.worst) + TOLERANCE:
            self.worst = [(self.inside - most_links, list(self.sites), most_links)]


def capacity_cuts(
    substation: Hashable, loads: Mapping[Hashable, int], capacity: int, point: bcsolver.Point
) -> Iterator[bcsolver.Cut]:
    """Rounded capacity cuts, on the sets that form as the links are joined in the order of their values.

    At a tree, those sets include the feeders.
    """
    instance, x = point
    source, used = instance.nodes.index(substation), np.flatnonzero(x > TOLERANCE)
    used = used[(instance.u[used] != source) & (instance.v[used] != source)]
    used = used[np.argsort(-x[used], kind="stable")]
    links = list(zip(instance.u[used].tolist(), instance.v[used].tolist(), x[used].tolist(), strict=True))
    neighbours: list[list[tuple[int, float]]] = [[] for _ in instance.nodes]
    for u, v, value in links:
        neighbours[u].append((v, value))
        neighbours[v].append((u, value))
    group_of = [Group([site], 0 if site == source else loads.get(name, 0)) for site, name in enumerate(instance.nodes)]
    for group in group_of:
        group.weigh(capacity)
    for u, v, _ in links:
        small, large = sorted((group_of[u], group_of[v]), key=lambda group: len(group.sites))
        if small is not large:
            between = (value for site in small.sites for other, value in neighbours[site] if group_of[other] is large)
            large.inside += small.inside + sum(between)
            large.load += small.load
            large.sites += small.sites
            large.worst += small.worst
            large.weigh(capacity)
            for site in small.sites:
                group_of[site] = large
    for site, group in enumerate(group_of):
        for _, sites, most_links in group.worst if site == group.sites[0] else ():
            is_inside = np.zeros(instance.node_count, bool)
            is_inside[sites] = True
            yield bcsolver.Cut(np.flatnonzero(is_inside[instance.u] & is_inside[instance.v]), 1, most_links)


def feeder_capacity(substation: Hashable, loads: Mapping[Hashable, int], capacity: int) -> bcsolver.Lazy:
    return bcsolver.Lazy(partial(capacity_cuts, substation, loads, capacity), fractional=True)


if __name__ == "__main__":
    valley = bcsolver.read("examples/valley.json")
    print(bcsolver.solve(valley, lazy=feeder_capacity("Exchange", dict.fromkeys(valley.nodes, 1), 5)))
