"""Trees under many amounts, which no tree near the LP optimum meets all at once.

The LP with a margin off each budget has its optimum further inside, and a short tabu search rounds that. The margin
shrinks after a walk that reaches a tree, and grows after one that does not.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bcsolver.engine.heuristics.tabu import NIMBLE, TabuSearch
from bcsolver.engine.model.core import WINDOW_WORK_PER_EDGE, core_of, nearest_edges
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.runtime.clock import SETUP_WORK, SLICE_WORK
from bcsolver.engine.scheduling import Context, Steps
from bcsolver.engine.simplex.kelley import MOST_PRICES
from bcsolver.engine.simplex.optimize import solve_lp

FEW_AMOUNTS = 3  # for so few, `filling` and the knapsack find trees
FIRST_MARGIN, GROWTH, WIDEST = 0.5, 1.25, 16  # in mean amounts
WINDOW, EDGES_PER_PRICE, LP_WORK = 1000, 6, 2_000_000


def _priced_amounts(context: Context) -> int:
    return int(np.count_nonzero(context.priced.is_priced_amount & context.problem.is_wide))


def applies(context: Context) -> bool:
    return _priced_amounts(context) > FEW_AMOUNTS


def is_alone(context: Context) -> bool:
    """With so many amounts, no exact method gets far."""
    return _priced_amounts(context) > MOST_PRICES


def steps(context: Context) -> Steps:
    margin, random, bounds = FIRST_MARGIN, context.random, context.bounds
    while True:
        yield SETUP_WORK + LP_WORK + WINDOW_WORK_PER_EDGE * context.problem.edge_count, None
        window, prices = context.window(WINDOW * max(margin, 1))
        margins = margin * window.mean_amounts * (window.scales > 1) * random.uniform(0.5, 1.5, window.row_count)
        tight = replace(window, budget=window.budget - margins.astype(np.int64))
        prices, _ = solve_lp(tight, prices, bounds.cutoff + 1.0, lambda _: not context.run.should_stop())
        inside = priced_tree(window, prices)
        core = core_of(inside, nearest_edges(inside, EDGES_PER_PRICE * inside.price_count, random))
        tree = np.flatnonzero(inside.in_tree[np.searchsorted(window.edge_ids, core.edge_ids)])
        search = TabuSearch(core, tree, core.prices_from(window, inside.prices), NIMBLE, context.new_seed())
        found = search.run(bounds.cutoff, SLICE_WORK, bounds.dual_bound)
        is_too_wide = found is not None or priced_tree(tight, prices).bound > (bounds.cutoff + bounds.dual_bound) / 2
        margin = margin / GROWTH if is_too_wide else min(margin * GROWTH, WIDEST)
        yield search.work, found
