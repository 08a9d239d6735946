"""The root under the user's callbacks: rounds of the rules' rows, each priced, and a call of the heuristic."""

from __future__ import annotations

import numpy as np

from bcsolver.callbacks import Inequality
from bcsolver.engine.model.rulerows import carried_prices, with_rule_rows
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.relaxation.dual import improve_prices
from bcsolver.engine.runtime.clock import SETUP_WORK
from bcsolver.engine.scheduling import Context, Steps
from bcsolver.engine.simplex.tolerances import FRACTIONAL
from separation.arrays import Floats

RECENT_ROUNDS, MIN_PROGRESS = 10, 0.02  # so many rounds must add this share of all rounds' gain
RECENT_ROWS = 2000  # of those that the rules have given anywhere, which are tried on each point
WORK_PER_EDGE = 300


def applies(context: Context) -> bool:
    return context.run.rules is not None and context.dual.x is not None


def _point(context: Context, x: Floats) -> Floats:
    return context.problem.lift_values(x, context.bounds.instance.edge_count)


def steps(context: Context) -> None:
    bounds, values = context.bounds, []
    while (x := context.dual.x) is not None and not context.run.should_stop():
        before = context.priced
        values.append(before.value / before.resolution)
        recent = values[-1] - values[-1 - RECENT_ROUNDS] if len(values) > RECENT_ROUNDS else np.inf
        if recent <= MIN_PROGRESS * (values[-1] - values[0]) or not _add_violated_rows(context, _point(context, x)):
            return
        problem = with_rule_rows(before.problem, context.rule_rows, bounds.instance.edge_count)
        prices = carried_prices(problem, before.problem.row_ids, before.prices)
        improve_prices(context, priced_tree(problem, prices), "rules")
        context.scheduler.pace(SETUP_WORK + WORK_PER_EDGE * problem.edge_count)


def _add_violated_rows(context: Context, x: Floats) -> bool:
    rules, found = context.run.rules, dict[int, Inequality]()
    assert rules is not None
    if (np.minimum(x, 1 - x) > FRACTIONAL).any():
        found = rules.separate(x, 0)
        context.bounds.offer(context.problem.lift(context.priced.tree), "rules")
        found |= {number: row for number, row in list(rules.rows.items())[-RECENT_ROWS:] if row.excess(x) > FRACTIONAL}
    elif verdict := context.bounds.submit(np.flatnonzero(x > 0.5), "rules"):
        found = verdict.rows
    is_news = bool(found.keys() - context.rule_rows.keys())
    context.rule_rows |= found
    return is_news


def has_heuristic(context: Context) -> bool:
    return context.run.advice.has_heuristic and context.dual.x is not None


def heuristic_steps(context: Context) -> Steps:
    """A good tree before the first round keeps its core small."""
    assert context.dual.x is not None
    yield 0, context.run.advice.tree(_point(context, context.dual.x), 0)
