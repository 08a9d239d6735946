"""The lattice search's turns: windows of two sizes, ever longer lists, and vertices ever further from the optimum."""

from __future__ import annotations

import itertools

from bcsolver.engine.heuristics.lattice.search import LatticeSearch
from bcsolver.engine.model.core import WINDOW_WORK_PER_EDGE
from bcsolver.engine.scheduling import Context, Steps

MOST_PRICES = 64  # with more, the chance that all tied edges come out 0 or 1 is nil
WINDOWS = (500, 1500)
FIRST_SIZE, QUICK_SIZE, LAST_SIZE = 2**13, 2**16, 2**20  # the lists double up to the second, then change slowly
SLOW_GROWTH = 1.3
RUNS_PER_WINDOW, VERTEX_WORK = 4, 1_200_000


def applies(context: Context) -> bool:
    return 0 < context.priced.price_count <= MOST_PRICES


def steps(context: Context) -> Steps:
    bounds, size = context.bounds, FIRST_SIZE
    for turn, window in enumerate(itertools.cycle(WINDOWS)):
        # The first window often ends the solve, so it does not wait until it is paid for.
        yield (WINDOW_WORK_PER_EDGE * context.problem.edge_count if turn else 0), None
        search = LatticeSearch.at_optimum(*context.window(window), context.new_seed())
        if search is None:
            yield VERTEX_WORK, None
            continue
        # Once the optimum's own surroundings are searched, move on to vertices nearby.
        dives = turn >= len(WINDOWS)
        for run in range(RUNS_PER_WINDOW):
            search = search.dive(bounds.cutoff) if dives else search
            tree = search.run(bounds.cutoff, size)
            yield search.work + VERTEX_WORK * (int(run == 0) + int(dives)), tree
            growth = 2 if size < QUICK_SIZE else 1 / SLOW_GROWTH if search.is_crowded else SLOW_GROWTH
            size = min(int(size * growth), LAST_SIZE)
