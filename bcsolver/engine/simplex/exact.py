"""The bound and the exchange costs of a node, in exact integers, whatever the simplex did."""

from __future__ import annotations

from bcsolver.engine.model.trees import NO_EXCHANGE
from bcsolver.engine.simplex.state import Given, Node, Scratch
from separation.jit import as_int, helper

NO_BOUND = -(2**61)


@helper
def fitting_shift(given: Given, node: Node) -> int:
    """By how many bits the resolution must fall, if it can, for no price to be clipped.

    To show that a node is just over a resource's limit, a price on one small unit must outweigh a whole tree.
    """
    shift, resolution = 0, given.settings.resolution
    for label in range(len(node.labels)):
        while resolution >> shift > 1 and node.labels[label].price * (resolution >> shift) > given.price_limit[label]:
            shift += 1
    return shift


@helper
def exact_bound(given: Given, node: Node, scratch: Scratch, resolution: int) -> int:
    """A lower bound on the node's true costs, in units of 1 / resolution. Also sets each edge's `rise`.

    The tree need not be minimal. Any other tree differs from it by a matching of listed pairs, so it
    can gain at most the sum of the negative rises. Moving an edge adds its own rise to that bound.
    """
    edges, bound = node.edges, node.size.cost * resolution
    for label in range(len(node.labels)):
        price = min(node.labels[label].price, given.max_price[label]) * resolution
        scratch.exact_price[label] = as_int(min(price + 0.5, given.price_limit[label])) if price > 0 else 0
        bound -= scratch.exact_price[label] * node.labels[label].slack
    for index in range(node.size.edges):
        edges[index].exact = given.cost[edges[index].id] * resolution
        edges[index].rise = NO_EXCHANGE
    for index in range(node.size.uses):
        use = node.uses[index]
        edges[use.edge].exact += scratch.exact_price[use.label] * use.amount
    for index in range(node.size.pairs):
        outside, inside = edges[node.pairs[index].outside], edges[node.pairs[index].inside]
        rise = outside.exact - inside.exact
        outside.rise, inside.rise = min(outside.rise, rise), min(inside.rise, rise)
    for index in range(node.size.edges):
        bound = max(bound + min(edges[index].rise, 0) * (not edges[index].in_tree), NO_BOUND)
    scratch.effort.work += len(node.labels) + node.size.uses + 2 * node.size.pairs
    return bound
