"""Small maps with several ways to build each link, under limits in metres: on the whole map, or by district."""

import random
from collections import Counter

import networkx as nx

from tests.oracles import Case

RATES = {"buried": 30, "overhead": 12, "leased": 17}
ROOM = 0.01  # without it, thousands of trees could be over a limit by a hair, and are rejected one by one


def _links(draw, width, height):
    return [
        (y * width + x, (y + down) * width + x + right)
        for x in range(width)
        for y in range(height)
        for right, down in ((1, 0), (0, 1), (1, 1))
        if x + right < width and y + down < height and (right != down or draw.random() < 0.3)
    ]


def amount_case(seed, kinds=None, most_width=6, most_height=3):
    """The limits lie near a hidden tree's use. Costs are rate x length, with or without noise and rounding."""
    draw = random.Random(f"amounts {seed}")
    has_floats, spread = draw.random() < 0.3, draw.choice((0, 0.02, 0.3, 0.3))
    width = draw.randint(2, most_width if spread > 0.1 else min(most_width, 3))  # a proof through ties is long
    height = draw.randint(2, most_height)
    longest, ways = draw.choice((4, 30, 900)), list(RATES)[: draw.randint(2, 3)]
    case, lengths = Case(width * height, [], {}, kind="floats" if has_floats else "integers"), []
    hidden, parts, links = [], nx.utils.UnionFind(), _links(draw, width, height)
    for u, v in draw.sample(links, len(links)):
        length = draw.uniform(1, longest) if has_floats else draw.randint(1, longest)
        if parts[u] != parts[v]:
            parts.union(u, v)
            hidden.append(len(case.edges) + draw.randrange(len(ways)))
        for way in ways:
            cost = RATES[way] * length * draw.uniform(1 - spread, 1 + spread)
            case.edges.append((u, v, cost if has_floats else round(cost), [way]))
            lengths.append(length)
    districts = draw.choice((1, 1, 2, 3, width))
    is_floor = draw.random() < 0.25  # at least so much is buried
    for way in ways[:1] if is_floor else ways[draw.random() < 0.8 :]:
        for district in range(districts):
            is_own = [way in labels and u % width * districts // width == district for u, _, _, labels in case.edges]
            amounts = [length * flag for length, flag in zip(lengths, is_own, strict=True)]
            limit = sum(amounts[edge] for edge in hidden) * draw.choice((1, 1, 0.9, 0.6))
            if is_floor:
                amounts, limit = [-amount for amount in amounts], -limit
            case.resources[f"{way} {district}"] = amounts, limit + ROOM if has_floats else int(limit)
    if draw.random() < 0.5:
        degree = Counter(node for edge in hidden for node in case.edges[edge][:2])
        case.max_degree = {node: degree[node] for node in range(case.nodes) if draw.random() < 0.6}
    if draw.random() < 0.2:
        case.quotas = {"buried": case.amount("buried", hidden)}
    return case
