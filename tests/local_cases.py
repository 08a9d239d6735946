"""Cases whose limits are local: small maps, and graphs that fall into parts or nearly so."""

import itertools
import math
import random
from collections import Counter

import networkx as nx

from tests.oracles import COSTS, Case


def _finite_cost(case, draw):
    while (cost := COSTS[case.kind](draw)) == math.inf:
        pass
    return cost


def _add_edge(case, u, v, cost, labels=()):
    case.edges.append((u, v, cost, list(labels)))
    return len(case.edges) - 1


def _add_nodes(case, count):
    case.nodes += count
    return range(case.nodes - count, case.nodes)


def map_case(seed, kinds=COSTS):
    """A grid with diagonals, whose degree limits, districts and conflicts lie within one of a hidden tree's."""
    draw = random.Random(seed)
    width, height = draw.randint(3, 6), draw.randint(3, 4)
    case, hidden, parts = Case(width * height, [], {}, kind=draw.choice(list(kinds))), [], nx.utils.UnionFind()
    pairs = [
        (y * width + x, (y + down) * width + x + right)
        for x in range(width)
        for y in range(height)
        for right, down in ((1, 0), (0, 1), (draw.choice((-1, 1)), 1))
        if 0 <= x + right < width and y + down < height
    ]
    for u, v in draw.sample(pairs, len(pairs)):
        districts = {f"district {node % width // 2} {node // width // 3}" for node in (u, v)}
        is_hidden = parts[u] != parts[v]
        parts.union(u, v)
        cost = _finite_cost(case, draw) if is_hidden else COSTS[case.kind](draw)
        edge = _add_edge(case, u, v, cost, sorted(districts) if draw.random() < 0.6 else ())
        if is_hidden:
            hidden.append(edge)
    limits = draw.sample(("degrees", "districts", "conflicts"), draw.randint(1, 3))
    if "degrees" in limits:
        degree = Counter(node for edge in hidden for node in case.edges[edge][:2])
        case.max_degree = {node: max(degree[node] - (draw.random() < 0.1), 2) for node in range(case.nodes)}
    if "districts" in limits:
        used = Counter(label for edge in hidden for label in case.edges[edge][3])
        case.budgets = {label: count - (draw.random() < 0.3) for label, count in used.items()}
    if "conflicts" in limits:
        for node in range(case.nodes):
            pair = draw.sample([edge for edge, ends in enumerate(case.edges) if node in ends[:2]], 2)
            if not set(pair) <= set(hidden) or draw.random() < 0.1:
                case.conflicts.append(tuple(pair))
    return case


def _offers(case, draw, count):
    """Pairs of a cheap and a dear cost. Their savings are alike, so the LP takes a part of each in a ring."""
    pairs = []
    while len(pairs) < 4 * count:
        cheap, dear = sorted(_finite_cost(case, draw) for _ in range(2))
        if cheap < dear:
            pairs.append((cheap, dear))
    pairs.sort(key=lambda pair: pair[1] - pair[0])
    savings = [dear - cheap for cheap, dear in pairs]
    first = min(range(3 * count), key=lambda start: savings[start + count - 1] / savings[start])
    alike = [pair for pair in pairs[first : first + count] if pair[1] - pair[0] < 1.3 * savings[first]]
    return draw.sample(alike + draw.choices(alike, k=count - len(alike)), count)


def _hang_by_offers(case, draw, root, labels):
    """For each list of labels, a node that hangs on a cheap edge with them or on a dear one without."""
    nodes, cheap_edges = [root], []
    for own, (cheap, dear) in zip(labels, _offers(case, draw, len(labels)), strict=True):
        (node,), above = _add_nodes(case, 1), draw.choice(nodes)
        cheap_edges.append(_add_edge(case, above, node, cheap, own))
        _add_edge(case, above if draw.random() < 0.9 else draw.choice(nodes), node, dear)
        nodes.append(node)
    return cheap_edges


def _add_ring_of_budgets(case, draw, root):
    """Four cheap edges each use three of four budgets of 2. The LP takes two thirds of each, past the root cuts."""
    names = [f"ring {case.nodes} {side}" for side in range(4)]
    case.budgets |= dict.fromkeys(names, 2)
    return _hang_by_offers(case, draw, root, list(itertools.combinations(names, 3)))


def _add_ring_of_conflicts(case, draw, root):
    ring = _hang_by_offers(case, draw, root, [()] * draw.choice((3, 5)))
    case.conflicts += [(edge, ring[side - 1]) for side, edge in enumerate(ring)]
    return ring


def _add_ring_of_degrees(case, draw, root):
    """Three hubs each have one port to spare for a cheap ring, and a neighbour with a dear way to the root."""
    hubs, neighbours, ring = _add_nodes(case, 3), _add_nodes(case, 3), []
    offers = _offers(case, draw, 3)
    for side, (cheap, dear) in enumerate(offers):
        ring.append(_add_edge(case, hubs[side], hubs[side - 1], cheap))
        _add_edge(case, hubs[side], neighbours[side], min(offers)[0])
        _add_edge(case, neighbours[side], root, dear)
    case.max_degree |= dict.fromkeys(hubs, 2)
    return ring


def _open_node(case, draw, among):
    return draw.choice([node for node in range(case.nodes)[among] if node not in case.max_degree])


def _add_countryside(case, draw, count):
    """Nodes without limits, in chains that have a few cycles."""
    for _ in range(count):
        first, second = (_open_node(case, draw, slice(-6, None)) for _ in range(2))
        (node,) = _add_nodes(case, 1)
        _add_edge(case, first, node, _finite_cost(case, draw))
        if draw.random() < 0.4:
            _add_edge(case, second, node, COSTS[case.kind](draw))


def parts_case(seed, kinds=COSTS):
    """Three rings with an LP gap each, glued at cut nodes or by bridges, on 20 to 150 nodes.

    Some are also tied together by a few dear edges, by a shared budget, or by a degree limit where they meet.
    """
    draw = random.Random(seed)
    case, rings, roots = Case(1, [], {}, kind=draw.choice(list(kinds))), [], []
    third = draw.choice((_add_ring_of_budgets, _add_ring_of_conflicts, _add_ring_of_degrees))
    spacing = draw.randint(3, 45) if draw.random() < 0.15 else 3
    for add_ring in (_add_ring_of_budgets, third, _add_ring_of_budgets):
        _add_countryside(case, draw, spacing)
        roots.append(_open_node(case, draw, slice(None)))
        rings.append(add_ring(case, draw, roots[-1]))
    if draw.random() < 0.35:
        for _ in range(draw.randint(1, 4)):
            u, v = (case.edges[draw.choice(ring)][1] for ring in draw.sample(rings, 2))
            _add_edge(case, u, v, max(_finite_cost(case, draw) for _ in range(4)))
    if draw.random() < 0.2:
        sharing = [edge for ring in rings for edge in draw.sample(ring, draw.randint(1, 2))]
        for edge in sharing:
            case.edges[edge][3].append("shared")
        case.budgets["shared"] = len(sharing) - draw.randint(1, 2)
    if draw.random() < 0.15:
        root = draw.choice(roots)
        case.max_degree[root] = max(sum(root in edge[:2] for edge in case.edges) - draw.randint(1, 4), 1)
    return case
