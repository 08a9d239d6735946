"""Costs with a little noise.

Without it thousands of edges may tie at the best prices: they would all stay unfixed, the simplex would stall, and an
arbitrary minimum tree would miss the budgets by hundreds.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bcsolver.checking.units import PRICE_HEADROOM
from bcsolver.engine.model.problem import Problem, amount_bits
from bcsolver.engine.model.trees import Guide, kruskal
from bcsolver.sparse import stable_order
from separation.arrays import Floats

NOISES, NOISE_LEVELS = (1 / 256, 1 / 16), 4096  # of a cost unit: the least of that range with so many levels
FINEST_SCALE, LARGEST_COST = 2**24, 2**34  # so that a weight and its edge's position share 64 bits


def scale_for(problem: Problem) -> int:
    """How many perturbed units make one unit of cost."""
    largest, finest = max(int(problem.cost.max(initial=0)), 1), FINEST_SCALE << amount_bits(problem.scales)
    return max(min(problem.price_limit // (PRICE_HEADROOM * largest), finest, LARGEST_COST // largest), 1)


def noise_at(scale: int) -> int:
    return max(int(np.clip(NOISE_LEVELS, NOISES[0] * scale, NOISES[1] * scale)), 1)


def perturbed(problem: Problem, scale: int) -> Problem:
    """The same edges always get the same noise."""
    cost = np.random.default_rng(0).integers(noise_at(scale), size=problem.edge_count)
    cost += problem.cost * scale
    return replace(problem, cost=cost, resolution=1, paid=0, taken=problem.taken[:0])


def guide_at(problem: Problem, scale: int, prices: Floats, bonus: Floats | float = 0) -> Guide:
    """The minimum tree under the perturbed costs and these prices, less a bonus in perturbed units."""
    weight = np.rint(perturbed(problem, scale).float_weights(prices * scale) - bonus).astype(np.int64)
    order = stable_order(weight)
    return Guide(problem, prices, weight, order, kruskal(problem, order), scale)
