"""A bound near that of the LP, by a first-order method from where a dual ascent ends.

Each terminal, and each node with a prize, is a commodity that must be reached from outside a region around it. Let the
commodities share out each arc's cost, and pay for their shortest paths by their own shares: the sum is a bound. The
best shares are the dual of a multi-commodity flow, which Chambolle and Pock's primal-dual hybrid gradient method seeks.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bcsolver.engine.runtime.clock import RESUME_WORK, SLICE_WORK
from bcsolver.engine.steiner.ascent import Heights, ReducedCosts, ascend, plain_costs
from bcsolver.engine.steiner.digraph import FAR, NONE, PATH_WORK, Digraph, shortest_paths
from bcsolver.engine.steiner.network import Network
from bcsolver.sparse import Csr, flags
from separation.arrays import Floats, Ints
from separation.jit import helper, kernel

OUTSIDE = 0  # the place that stands for all beyond a region, and is each commodity's source
MARGIN = 2  # edges around the ascent's sets that a region takes in, if there is room
LINKS_PER_ARC, MOST_LINKS = 25, 6_000_000
HEIGHT_UNIT = 1.2  # the rise that moves a whole flow in one step, as a share of a path between two prizes
LINK_WORK, SETUP_WORK_PER_LINK = 4, 100
Places = NDArray[np.uint32]


class Links(NamedTuple):
    """A *place* is a node in one region, and a *link* an arc into a place. Arc a has those from `start[a]` on.

    After the graph's arcs comes one for each node's absence, from OUTSIDE.
    """

    start: Ints
    tail: Places
    head: Places
    cost: Floats  # by arc


class Iterate(NamedTuple):
    """By link: `flow` and `share`. By place: `height`, its `step`, and the inflow that it `lacks`, now and `before`."""

    flow: Floats
    share: Floats
    height: Floats
    step: Floats
    lacks: Floats
    before: Floats


@helper
def _level(wanted: Floats, cost: float) -> float:
    """The level above which these add up to the cost, by Michelot's method."""
    level, count = 0.0, len(wanted) + 1
    while True:
        above, total = 0, 0.0
        for value in wanted:
            above += value > level
            total += value if value > level else 0.0
        if above >= count or total <= cost:
            return level
        level, count = (total - cost) / above, above


@kernel
def _iterate(links: Links, now: Iterate, rounds: int) -> None:
    """Flows follow the rise in height, but an arc's largest is charged its cost. Heights follow what is lacking."""
    flow, share, height, lacks = now.flow, now.share, now.height, now.lacks
    for _ in range(rounds):
        for arc in range(len(links.cost)):
            first, last, total = links.start[arc], links.start[arc + 1], 0.0
            for link in range(first, last):
                share[link] = max(flow[link] + height[links.head[link]] - height[links.tail[link]], 0.0)
                total += share[link]
            level = _level(share[first:last], links.cost[arc]) if total > links.cost[arc] else 0.0
            for link in range(first, last):
                change = min(share[link], level) - flow[link]
                if change != 0:
                    flow[link] += change
                    lacks[links.head[link]] -= change
                    lacks[links.tail[link]] += change
        for place in range(1, len(height)):
            height[place] = max(height[place] + now.step[place] * (2 * lacks[place] - now.before[place]), 0.0)
            now.before[place] = lacks[place]


def _regions(graph: Digraph, keys: Ints) -> Ints | None:
    """Places are known by commodity * nodes + node. None if they would be too many. No region holds node 0."""
    count, neighbours, degree = len(graph.degree), Csr(graph.start, graph.head), graph.degree
    room = min(LINKS_PER_ARC * len(graph.arc), MOST_LINKS)
    if degree[keys % count].sum() > room:
        return None
    for _ in range(MARGIN):
        near = neighbours.take(keys % count)
        wider = np.sort(np.append(keys, ((keys - keys % count)[near.owners()] + near.items)[near.items != 0]))
        wider = wider[np.diff(wider, prepend=-1) != 0]
        if degree[wider % count].sum() > room:
            break
        keys = wider
    return keys


class Flows:
    """On a rooted network, from the heights of an ascent from node 0, and the arcs `via` which a tree runs."""

    def __init__(self, network: Network, keys: Ints, heights: Heights, via: Ints) -> None:
        graph, count = network.graph, network.node_count
        commodities, nodes = np.divmod(keys, count)
        self._network, self._sinks = network, 1 + np.flatnonzero(commodities == nodes)
        leaving = Csr(graph.start, graph.arc).take(nodes)
        arcs, head = leaving.items ^ 1, leaving.owners()
        wanted = commodities[head] * count + graph.tail[arcs]
        tail = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        tail = np.append(np.where(keys[tail] == wanted, tail + 1, OUTSIDE), 0 * self._sinks)
        arcs, head = np.append(arcs, len(graph.arc) + nodes[self._sinks - 1]), np.append(head + 1, self._sinks)
        self._costs = np.append(np.repeat(network.cost, 2), network.prize)
        edges_each = int((via != NONE).sum()) / max(int((network.prize[via != NONE] > 0).sum()), 1)
        unit = HEIGHT_UNIT * max(float(np.median(network.cost)) * edges_each, 1)
        start, order = Csr.from_pairs(len(self._costs), arcs, np.arange(len(arcs)))
        self._arcs, tail, head = arcs[order], tail[order], head[order]
        self._links = Links(start, tail.astype(np.uint32), head.astype(np.uint32), self._costs / unit)
        places, self._commodity_of = len(keys) + 1, np.append(0, np.cumsum(np.diff(commodities, prepend=-1) != 0))
        via = np.where(via == NONE, len(graph.arc) + np.arange(count), via)
        flow = self._along(np.flatnonzero(via[nodes[head - 1]] == self._arcs), places)
        lacks = flags(self._sinks, places) + np.bincount(tail, flow, places) - np.bincount(head, flow, places)
        height = np.bincount(1 + np.searchsorted(keys, heights.keys), heights.amounts / unit, places)
        step = 0.5 / np.maximum(np.bincount(tail, minlength=places) + np.bincount(head, minlength=places), 1)
        self._now = Iterate(*(own.astype(float) for own in (flow, flow, height, step, lacks, lacks)))
        start, order = Csr.from_pairs(places, tail, np.arange(len(tail)))
        self._graph = Digraph(start, order, head[order], order[:0])

    def _along(self, links: Ints, places: int) -> Floats:
        """Each commodity's flow, if it takes these links as far as they go."""
        flow, entry, ends = np.zeros(len(self._arcs)), np.full(places, NONE), self._sinks
        entry[self._links.head[links]] = links
        while len(links := entry[ends][entry[ends] != NONE]):
            flow[links], ends = 1, self._links.tail[links]
        return flow

    def run(self, rounds: int) -> Generator[tuple[int, None], None, None]:
        work = LINK_WORK * len(self._arcs)
        for done in range(0, rounds, some := max(SLICE_WORK // work, 1)):
            _iterate(self._links, self._now, count := min(some, rounds - done))
            yield RESUME_WORK + count * work, None

    def dual(self, fineness: int, random: np.random.Generator) -> Generator[tuple[int, None], None, ReducedCosts]:
        """In whole numbers, so many to a unit of cost. What the shortest paths do not need goes to an ascent."""
        arcs, links, count = self._arcs, self._links, len(self._costs)
        costs = np.where(self._costs == FAR, FAR, self._costs * fineness)
        share = np.maximum(self._now.share - self._now.flow, 0) + 1e-12
        share *= costs[arcs] / np.bincount(arcs, share, count)[arcs] * (1 - 1e-9)  # so that they add up to the cost
        distance = shortest_paths(
            self._graph, share.astype(np.int64), np.arange(len(self._now.height)) == OUTSIDE
        ).distance
        paid = distance[self._sinks]
        distance = np.minimum(distance, np.append(0, paid)[self._commodity_of])
        np.subtract.at(costs, arcs, np.maximum(distance[links.head] - distance[links.tail], 0))
        yield RESUME_WORK + 3 * PATH_WORK * len(arcs), None
        left = ReducedCosts(
            0, self._network.paid * fineness + sum(paid.tolist()), *np.split(costs, [len(self._network.graph.arc)])
        )
        return (yield from ascend(self._network, random, left)).reduced


def start_flows(
    network: Network, via: Ints, random: np.random.Generator
) -> Generator[tuple[int, None], None, Flows | None]:
    heights = (yield from ascend(network, random, plain_costs(network, 0), keeps_heights=True)).heights
    growers = np.flatnonzero(network.prize)[1:] * (network.node_count + 1)
    if not len(growers) or (keys := _regions(network.graph, np.unique(np.append(heights.keys, growers)))) is None:
        return None
    yield SETUP_WORK_PER_LINK * len(keys), None
    return Flows(network, keys, heights, via)
