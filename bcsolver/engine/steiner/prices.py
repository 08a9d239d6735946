"""Prices for the limits, by steps that follow only the sign of each excess, and the bound and the core at those."""

from __future__ import annotations

import numpy as np

from bcsolver.engine.relaxation import dual
from bcsolver.engine.scheduling import Steps
from bcsolver.engine.steiner.ascent import ascend, core_below, core_work
from bcsolver.engine.steiner.context import SteinerContext
from bcsolver.engine.steiner.reductions import rebuild_work
from bcsolver.engine.steiner.trees import shortest_path_tree, tree_work
from bcsolver.engine.steiner.unpadding import network_of, within_core

MOST_STEPS = 40
FIRST_STEP, LAST_STEP = 0.1, 0.002  # of a mean edge's cost for a mean amount, and of the price
LONGER, SHORTER = 1.5, 0.5


def applies(context: SteinerContext) -> bool:
    return context.padded.problem.row_count > 0 and dual.applies(context)


def steps(context: SteinerContext) -> Steps:
    padded, problem = context.padded, context.padded.problem
    prices, signs, draft = np.zeros(problem.row_count), np.zeros(problem.row_count), None
    step = FIRST_STEP * max(problem.cost[: padded.own_count].sum() / (padded.own_count or 1), 1) / problem.mean_amounts
    for _ in range(MOST_STEPS):
        network = network_of(padded, prices)
        draft = network.lift(shortest_path_tree(network, np.repeat(network.cost, 2)))
        slack = padded.slack(draft)
        yield tree_work(network) + rebuild_work(network), draft if (slack >= 0).all() else None
        last_signs, signs = signs, np.where((prices > 0) | (slack < 0), -np.sign(slack), 0)
        step *= np.where(signs * last_signs > 0, LONGER, np.where(signs * last_signs < 0, SHORTER, 1))
        if ((signs == 0) | (step < LAST_STEP * prices)).all():
            break
        prices = np.maximum(prices + signs * step, 0)
        signs[signs * last_signs < 0] = 0  # so that a step grows only after two in one direction
    context.relax(prices)
    context.drafts.append(draft)


def core_steps(context: SteinerContext) -> Steps:
    """Only reductions that rest on the bound hold under limits, and they need an ascent on all edges."""
    padded, resolution = context.padded, context.padded.problem.resolution
    network = network_of(padded, context.prices)
    reduced = (yield from ascend(network, context.random)).reduced
    context.bounds.prove(-(-reduced.value // resolution), "ascent")
    context.keep(
        within_core(padded, network, core_below(network, reduced, context.bounds.cutoff * resolution)), "ascent"
    )
    yield core_work(network) + rebuild_work(network), None
