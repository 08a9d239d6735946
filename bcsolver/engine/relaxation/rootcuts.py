"""Cuts at the root. Each is a set of edges with a budget, so it joins the problem as one more row."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bcsolver.engine.model.problem import Problem
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.relaxation.dual import improve_prices
from bcsolver.engine.relaxation.tolls import toll_cuts
from bcsolver.engine.scheduling import Context
from bcsolver.sparse import Csr
from separation.blossoms import blossoms_with_handles
from separation.oddcycles import odd_cycles
from separation.rows import AtMost, Blossom

MAX_ROUNDS, AMOUNT_ROUNDS, ROUND_WORK_PER_NODE = 20, 3, 3000
MIN_PROGRESS = 0.02  # a round that adds less than this share of all rounds' gain is the last


def applies(context: Context) -> bool:
    return context.options.presolve and context.dual.x is not None


def steps(context: Context) -> None:
    """Add violated odd cycles and blossoms in rounds, and price them. Then cut the local amounts."""
    _cut_counts(context)
    if context.priced.has_local_amounts and context.proof is None:  # a proof has no step for them
        _cut_amounts(context)


def _cut_amounts(context: Context) -> None:
    """A cut takes over its row's price. Another round is for the rows that get one only then."""
    for _ in range(AMOUNT_ROUNDS):
        priced, x = context.priced, context.dual.x
        if x is None or not _pace(context) or not (cuts := list(toll_cuts(priced, x, context.run.should_stop))):
            return
        members, amounts = Csr.of([cut.edges for cut in cuts]), np.concatenate([cut.coefficients for cut in cuts])
        _price(context, priced.problem.with_rows(members, np.array([cut.upper for cut in cuts]), amounts))


def _pace(context: Context) -> bool:
    return context.scheduler.pace(ROUND_WORK_PER_NODE * context.problem.node_count)


def _price(context: Context, wider: Problem) -> None:
    """Go on with this problem, which has the new rows first."""
    unpriced, near = np.zeros(wider.row_count - context.problem.row_count), context.dual.balanced
    near = near and replace(near, problem=wider, prices=np.append(unpriced, near.prices))
    improve_prices(context, priced_tree(wider, np.append(unpriced, context.priced.prices)), "root-cuts", near)


def _cut_counts(context: Context) -> None:
    base, first_value, should_stop = context.problem, context.priced.value, context.run.should_stop
    counts = base.keep_rows(base.scales == 1) if base.rows.has_amounts else base
    acts_as_degrees = counts.rows.sizes().max(initial=0) == 2
    for _ in range(MAX_ROUNDS):
        before, x = context.priced, context.dual.x
        if x is None or should_stop():
            return
        cuts: list[AtMost | Blossom] = []
        if context.conflicts is not None:
            cuts += odd_cycles(context.conflicts, x, should_stop)
        if acts_as_degrees:
            found = blossoms_with_handles(counts.budget, counts.row_pairs, x)
            cuts += [blossom._replace(handle=counts.row_ids[blossom.handle]) for blossom in found]
        if not cuts or not _pace(context):
            return
        problem = before.problem.with_rows(Csr.of([cut.edges for cut in cuts]), np.array([cut.upper for cut in cuts]))
        if context.derivation is not None:
            context.derivation.add_cuts(problem, cuts)
        _price(context, problem)
        if context.priced.value - before.value <= MIN_PROGRESS * (context.priced.value - first_value):
            return
