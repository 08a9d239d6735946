"""A rule of your own: each feeder that leaves a substation has a capacity. Run it from the project's folder."""

import math
from collections.abc import Hashable, Iterator, Mapping
from functools import partial

import numpy as np

import bcsolver


def capacity_cuts(
    substation: Hashable, loads: Mapping[Hashable, int], capacity: int, point: bcsolver.Point
) -> Iterator[bcsolver.Cut]:
    """Rounded capacity cuts. A set of sites that needs k feeders holds at most its size less k links.

    The sets are those that form as the links are joined in the order of their values. At a tree, they include the
    feeders. Of the sets that grow into one another, only the most violated gets a row.
    """
    instance, x = point
    source, used = instance.nodes.index(substation), np.flatnonzero(x > 1e-6)
    used = used[(instance.u[used] != source) & (instance.v[used] != source)]
    used = used[np.argsort(-x[used], kind="stable")]
    links = list(zip(instance.u[used].tolist(), instance.v[used].tolist(), x[used].tolist(), strict=True))
    neighbours: list[list[tuple[int, float]]] = [[] for _ in instance.nodes]
    for u, v, value in links:
        neighbours[u].append((v, value))
        neighbours[v].append((u, value))
    load = [loads.get(site, 0) for site in instance.nodes]
    name, inside = list(range(len(load))), [0.0] * len(load)
    members = [[site] for site in name]
    worst = [(1e-4, [site] if load[site] > capacity and site != source else []) for site in name]
    worst = [[(violation, sites)] if sites else [] for violation, sites in worst]
    for u, v, _ in links:
        small, large = sorted((name[u], name[v]), key=lambda group: len(members[group]))
        if small == large:
            continue
        between = sum(value for site in members[small] for other, value in neighbours[site] if name[other] == large)
        inside[large] += inside[small] + between
        load[large] += load[small]
        members[large] = members[large] + members[small]
        for site in members[small]:
            name[site] = large
        violation = inside[large] - len(members[large]) + math.ceil(load[large] / capacity)
        worst[large], worst[small] = worst[large] + worst[small], []
        if violation > sum(earlier for earlier, _ in worst[large]) + 1e-4:
            worst[large] = [(violation, members[large])]
    for _, sites in (entry for entries in worst for entry in entries):
        is_inside = np.zeros(len(load), bool)
        is_inside[sites] = True
        feeders = math.ceil(sum(loads.get(instance.nodes[site], 0) for site in sites) / capacity)
        yield bcsolver.Cut(np.flatnonzero(is_inside[instance.u] & is_inside[instance.v]), 1, len(sites) - feeders)


def feeder_capacity(substation: Hashable, loads: Mapping[Hashable, int], capacity: int) -> bcsolver.Lazy:
    return bcsolver.Lazy(partial(capacity_cuts, substation, loads, capacity), fractional=True)


if __name__ == "__main__":
    valley = bcsolver.read("examples/valley.json")
    print(bcsolver.solve(valley, lazy=feeder_capacity("Exchange", dict.fromkeys(valley.nodes, 1), 5)))
