"""The bound and the reduced costs of a node, in exact integers, whatever the simplex did."""

from __future__ import annotations

from bcsolver.engine.model.trees import NO_EXCHANGE
from bcsolver.engine.simplex.state import Node, ProblemData, Scratch
from separation.jit import as_int, helper

NO_BOUND = -(2**61)


@helper
def fitting_shift(data: ProblemData, node: Node) -> int:
    """By how many bits the resolution must fall, if it can, for no price to be clipped.

    To show that a node is just over a resource's limit, a price on one small unit must outweigh a whole tree.
    """
    shift, resolution = 0, data.settings.resolution
    for row in range(len(node.rows)):
        while resolution >> shift > 1 and node.rows[row].price * (resolution >> shift) > data.price_limit[row]:
            shift += 1
    return shift


@helper
def exact_bound(data: ProblemData, node: Node, scratch: Scratch, resolution: int) -> int:
    """A lower bound on the node's true costs, in units of 1 / resolution. Also sets each edge's `reduced_cost`.

    The tree need not be minimal. Any other tree differs from it by a matching of listed pairs, so it
    can gain at most the sum of the negative reduced costs. Moving an edge adds its own to that bound.
    """
    edges, bound = node.edges, node.size.cost * resolution
    for row in range(len(node.rows)):
        price = min(node.rows[row].price, data.max_price[row]) * resolution
        scratch.exact_price[row] = as_int(min(price + 0.5, data.price_limit[row])) if price > 0 else 0
        bound -= scratch.exact_price[row] * node.rows[row].slack
    for index in range(node.size.edges):
        edges[index].exact = data.cost[edges[index].id] * resolution
        edges[index].reduced_cost = NO_EXCHANGE
    for index in range(node.size.uses):
        use = node.uses[index]
        edges[use.edge].exact += scratch.exact_price[use.row] * use.amount
    for index in range(node.size.pairs):
        outside, inside = edges[node.pairs[index].outside], edges[node.pairs[index].inside]
        outside.reduced_cost = min(outside.reduced_cost, outside.exact - inside.exact)
        inside.reduced_cost = min(inside.reduced_cost, outside.exact - inside.exact)
    for index in range(node.size.edges):
        bound = max(bound + min(edges[index].reduced_cost, 0) * (not edges[index].in_tree), NO_BOUND)
    scratch.effort.work += len(node.rows) + node.size.uses + 2 * node.size.pairs
    return bound
