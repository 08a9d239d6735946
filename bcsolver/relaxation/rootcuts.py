"""Cuts on the budget rows. Each is a set of edges with a budget, so it joins the problem as a label."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bcsolver.model.trees import PricedTree, priced_tree
from bcsolver.relaxation.blossoms import acts_as_degrees, violated_blossoms
from bcsolver.relaxation.dual import Dual
from bcsolver.relaxation.oddcycles import violated_cycles
from bcsolver.sparse import Lists

MAX_ROUNDS = 20
MIN_PROGRESS = 0.02  # a round that adds less than this share of all rounds' gain is the last


def add_root_cuts(
    dual: Dual, rivals: Lists | None, solve: Callable[[PricedTree], Dual], should_stop: Callable[[], bool]
) -> PricedTree:
    """Add violated odd cycles and blossoms in rounds, and return the best prices with them."""
    base, first_value = dual.priced.problem, dual.priced.value
    for _ in range(MAX_ROUNDS):
        if dual.x is None or should_stop():
            break
        cuts = [] if rivals is None else violated_cycles(rivals, dual.x, should_stop)
        cuts += violated_blossoms(base, dual.x) if acts_as_degrees(base) else []
        if not cuts:
            break
        before = dual.priced
        problem = before.problem.with_labels(
            Lists.of([edges for edges, _ in cuts]), np.array([budget for _, budget in cuts])
        )
        dual = solve(priced_tree(problem, np.concatenate((np.zeros(len(cuts)), before.prices))))
        if dual.priced.value - before.value <= MIN_PROGRESS * (dual.priced.value - first_value):
            break
    return dual.priced
