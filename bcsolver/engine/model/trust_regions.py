"""A trust region of prices, and the few edges whose place in the minimum tree depends on where in it they lie.

Inside a region, the Lagrangian bound is that of the unfixed edges alone. The same edges decide a relaxation in
whole trees: charge each unit over a budget at its high price, and refund each unused unit at its low price. No
swap can then change the charge by more than the region allows, so some cheapest tree agrees with all that is fixed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.engine.model.problem import FREE, IN, Problem, States
from bcsolver.engine.model.trees import BATCH, Forest, exit_costs, fetch_ends, kruskal, new_forest, weights_at
from bcsolver.sparse import stable_order
from separation.arrays import Ints, Records
from separation.jit import kernel
from separation.unionfind import find, unite


class TrustRegion(NamedTuple):
    """Each row's least and greatest price, in units of 1 / resolution."""

    low: Ints
    high: Ints

    @classmethod
    def around(cls, problem: Problem, prices: Ints, radius: Ints) -> TrustRegion:
        return cls(np.maximum(prices - radius, 0), np.minimum(prices + radius, problem.price_limits))

    def holds(self, other: TrustRegion) -> bool:
        return bool((self.low <= other.low).all() and (other.high <= self.high).all())


class _Joining(NamedTuple):
    """A minimum tree's edges in the order of their weights."""

    ends: Records
    weight: Ints


@kernel
def _keep_rivals(all_ends: Records, tree: _Joining, outside: Ints, weights: Ints, forest: Forest) -> int:
    """Move to the front of `outside` those that are lighter than some edge on their cycle, and count them.

    `weights` are theirs, and rise. Such an edge's ends are still apart when the tree has grown to its weight.
    """
    parent, ends = forest
    joined = count = 0
    for first in range(0, len(outside), BATCH):
        batch = outside[first : first + BATCH]
        fetch_ends(all_ends, batch, ends)
        for index in range(len(batch)):
            while joined < len(tree.weight) and tree.weight[joined] <= weights[first + index]:
                unite(parent, tree.ends[joined, 0], tree.ends[joined, 1])
                joined += 1
            outside[count] = batch[index]
            count += find(parent, ends[index, 0]) != find(parent, ends[index, 1])
    return count


def states_in(problem: Problem, region: TrustRegion) -> States:
    """FREE for the unfixed edges. At any prices in the region, some minimum tree has all others as stated."""
    heaviest = weights_at(problem, region.high, region.low)
    tree = kruskal(problem, stable_order(heaviest))
    states = np.zeros(problem.edge_count, np.int8)
    states[tree] = IN
    joining = _Joining(problem.ends.take(tree, axis=0), heaviest[tree])
    del heaviest
    least_favourable = weights_at(problem, region.low, region.high)
    least_favourable[tree] = joining.weight
    outside = np.flatnonzero((least_favourable < joining.weight.max(initial=0)) & (states != IN))
    outside = outside[stable_order(least_favourable[outside])]
    count = _keep_rivals(problem.ends, joining, outside, least_favourable[outside], new_forest(problem))
    rivals = outside[:count]
    replaceable, extra = exit_costs(problem, tree, rivals, least_favourable)
    states[replaceable[extra < 0]] = states[rivals] = FREE
    return states
