"""Networks that are too small to be hard, but large enough for the reductions, and brute force over their node sets."""

import itertools
import math
from dataclasses import replace

import networkx as nx
import numpy as np

from bcsolver.engine.steiner.network import REQUIRED, Network, Tree

KINDS = ("terminals", "prizes", "both", "unrooted")


def random_network(seed, nodes=13):
    """Costs tie often. An unrooted one has node 0 apart."""
    draw, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    first = int(kind == "unrooted")
    ends = [(node, draw.integers(max(first, node - 4), node)) for node in range(first + 1, nodes)]
    ends += [draw.choice(range(first, nodes), 2, replace=False) for _ in range(draw.integers(2 * nodes))]
    (u, v), top = np.array(ends).T.copy(), draw.choice((2, 4, 30))
    prize = draw.integers(3 * top, size=nodes) * (draw.random(nodes) < draw.choice((0.3, 0.8))) * (kind != "terminals")
    prize[(draw.random(nodes) < 0.35) & (kind in ("terminals", "both")) | (np.arange(nodes) == 0)] = REQUIRED
    part, edges, cost = first * (np.arange(nodes) > 0), np.arange(len(u)), draw.integers(seed % 3 > 0, top + 1, len(u))
    network = Network(u, v, cost, prize, part, np.zeros(nodes, bool), 0, edges, edges)
    network = network.restrict(network.all_free())
    return replace(network, members=edges[: network.edge_count], owner=edges[: network.edge_count])


def trees_of(network):
    """The minimum tree of each set of nodes that is connected and holds the terminals."""
    graph, loose = nx.Graph(), int(network.part.any())
    graph.add_nodes_from(range(loose, network.node_count))
    for edge, (u, v, cost) in enumerate(
        zip(network.u.tolist(), network.v.tolist(), network.cost.tolist(), strict=True)
    ):
        graph.add_edge(u, v, weight=cost, edge=edge)
    optional = np.flatnonzero(~network.is_terminal)
    for chosen in itertools.product((False, True), repeat=len(optional)):
        holds = network.is_terminal.copy()
        holds[optional] = chosen
        part = graph.subgraph(np.flatnonzero(holds).tolist())
        if len(part) and nx.is_connected(part):
            yield Tree(np.array([data["edge"] for *_, data in nx.minimum_spanning_edges(part)], int), holds)


def best_tree(network):
    return min(trees_of(network), key=network.cost_of)


def cost_of_edges(network, edges):
    """Inf if they are no tree of the network. Without any, an unrooted one is its best node."""
    graph = nx.MultiGraph(zip(network.u[edges].tolist(), network.v[edges].tolist(), strict=True))
    if not network.part.any():
        graph.add_nodes_from(np.flatnonzero(network.is_terminal).tolist())
    elif not graph:
        graph.add_node(1 + int(network.prize[1:].argmax()))
    left_out = sum(int(network.prize[node]) for node in range(1, network.node_count) if node not in graph)
    return int(network.cost[edges].sum()) + left_out + network.paid if nx.is_tree(graph) else math.inf


def finish(steps):
    """What a generator returns."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value
