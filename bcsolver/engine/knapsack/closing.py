"""Close the gap that a few amounts leave, in rounds that each reach further above the bound.

It gives up once there are too many combinations, and leaves the rest to the search.
"""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from bcsolver.engine.knapsack.amounts import unrounded
from bcsolver.engine.knapsack.centre import Centre
from bcsolver.engine.knapsack.groups import Groups
from bcsolver.engine.knapsack.meeting import VISIT_WORK, Meeting, repriced
from bcsolver.engine.knapsack.options import TREE_WORK, TooManyError
from bcsolver.engine.model.core import WINDOW_WORK_PER_EDGE
from bcsolver.engine.model.trees import NO_EXCHANGE
from bcsolver.engine.runtime.clock import SETUP_WORK
from bcsolver.engine.scheduling import Context, Steps
from bcsolver.engine.simplex.kelley import MOST_PRICES

FIRST_EDGES, MOST_WORK = 20, 10**10
GROWTH, MOST_GROWTH, NEARLY = 3.5, 2.5, 1.08  # of the work from round to round; and two of the reach
SHARPNESS = 2.0**-6  # a ceiling lies this far above the cutoff


def applies(context: Context) -> bool:
    """A proof has no step for it, and a rule may tell apart the options that it takes for equal."""
    options, priced = context.options, context.priced
    is_allowed = options.core and context.proof is None and not options.is_on_mip and context.dual.x is not None
    is_allowed &= not options.lazy
    return is_allowed and priced.has_only_wide_amounts and priced.problem.is_linking.sum() <= MOST_PRICES


def steps(context: Context) -> Steps:
    rows = unrounded(context.problem, context.bounds.grid.remainders)
    with suppress(TooManyError):
        yield from _rounds(context, Centre(rows, context.priced.prices, context.run.should_stop))


def _rounds(context: Context, centre: Centre) -> Steps:
    def ceiling() -> float:
        return context.bounds.cutoff - centre.origin + centre.error + SHARPNESS

    def prove(bound: float) -> None:
        context.bounds.prove(centre.origin + math.ceil(bound - centre.error), "knapsack")

    setup_work = SETUP_WORK + WINDOW_WORK_PER_EDGE * centre.problem.edge_count
    prove(centre.bound)
    yield setup_work, None
    reach, gap, gaps = _first_reach(centre), 0.0, np.zeros(centre.problem.row_count)
    prices = centre.minimum.prices[centre.links]
    while True:
        groups = Groups(centre, reach, gap, gaps)
        prove(centre.bound + groups.least_loss)
        yield setup_work + TREE_WORK * len(groups.options.parent), None
        if not groups.is_complete:
            gap, gaps = groups.next_gap, groups.next_gaps
            continue
        gap = min(gap, groups.next_gap)
        prices = repriced(groups.knapsack, prices, centre.doubt, reach) if gap else prices
        meeting = Meeting(groups.knapsack, prices, limit := centre.bound + gap + reach)
        if meeting.work > MOST_WORK:
            return
        for work, chosen in meeting.slices(ceiling):
            yield work, None if chosen is None else groups.tree_of(chosen)
        prove(min(meeting.ceiling, limit))
        if meeting.ceiling <= limit:
            return
        width = limit - meeting.bound if limit > meeting.bound + centre.error else reach
        wider = width * _growth(meeting.work, setup_work)
        reach += ceiling() - limit if ceiling() - limit < NEARLY * wider - width else wider - width


def _first_reach(centre: Centre) -> float:
    costs = centre.minimum.reduced_cost[centre.minimum.reduced_cost < NO_EXCHANGE]
    rank = min(FIRST_EDGES, len(costs) - 1)
    return max(np.partition(costs, rank)[rank] / centre.fineness if len(costs) else 0, SHARPNESS, centre.error)


def _growth(work: float, setup_work: float) -> float:
    """Of the reach, which goes with the square of the logarithm of the visits. No round should be all set-up."""
    wanted = max(GROWTH * work, setup_work)
    return min((math.log(wanted / VISIT_WORK) / math.log(work / VISIT_WORK + 2)) ** 2, MOST_GROWTH)
