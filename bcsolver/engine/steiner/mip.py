"""Branch and cut on a MIP solver, on what the other methods have left of the padded problem."""

from __future__ import annotations

import numpy as np

from bcsolver.engine.backends.choice import load_solver
from bcsolver.engine.backends.mip.backend import NODE_WORK_PER_EDGE, ROUND_WORK, solve_task
from bcsolver.engine.backends.mip.session import Task
from bcsolver.engine.formulations.model import Model
from bcsolver.engine.formulations.optional import absence_columns
from bcsolver.engine.formulations.paper import build, point_of
from bcsolver.engine.formulations.switches import add_switch_rows
from bcsolver.engine.model.padded import Padded
from bcsolver.engine.scheduling import Steps
from bcsolver.engine.steiner.ascent import ascend, plain_costs
from bcsolver.engine.steiner.context import SteinerContext
from bcsolver.engine.steiner.unpadding import network_of, reduced_like


def steps(context: SteinerContext) -> Steps:
    options, bounds = context.options, context.bounds
    yield ROUND_WORK, None
    yield 0, context.goal.best  # the reductions rest on it, and the heuristics' thread may not have offered it yet
    padded = context.padded if context.has_limits else reduced_like(context.padded, context.goal.network)
    if padded is None or padded.problem.node_count == 1:
        yield 0, None if padded is None else padded.problem.taken
        bounds.prove_no_tree("search")
        return
    problem = padded.problem
    model = build(options.formulation, problem, padded=padded, prunes_leaves=options.presolve)
    add_switch_rows(model, bounds.instance)
    if options.cuts is not None and options.cuts.seeded:
        yield from _seed(context, model, padded)
    starts = {name: bounds.instance.completed(tree) for name, tree in context.starts.items()}
    starts |= {} if bounds.incumbent is None else {"lagrangian": bounds.incumbent}
    points = {name: point_of(model, problem.positions(tree)) for name, tree in starts.items() if problem.holds(tree)}
    node_work, is_lean = NODE_WORK_PER_EDGE * problem.edge_count, options.core and model.needs_subtours
    task = Task(model, bounds.cutoff, points, lambda nodes: context.scheduler.pace(nodes * node_work), is_lean)
    context.stats.count("rounds", 1)
    context.stats["core_edges"] = padded.own_count
    solve_task(task, context.run, load_solver(options.backend).solve_model)


def _seed(context: SteinerContext, model: Model, padded: Padded) -> Steps:
    """With the cuts of a dual ascent."""
    network = network_of(padded, padded.problem.prices_from(context.padded.problem, context.prices))
    dual = yield from ascend(network, context.random, plain_costs(network, 0), keeps_cuts=True)
    anchors = np.zeros(network.node_count, np.int64)
    anchors[padded.problem.v[padded.anchors]] = padded.anchors
    edges = np.append(np.arange(network.edge_count), anchors[network.anchors])[dual.cuts.items >> 1]
    absence = absence_columns(padded)[dual.sinks]
    terms = [(dual.cuts.owners(), edges + padded.problem.edge_count * (dual.cuts.items & 1), 1)]
    model.add_rows("seed", len(absence), [*terms, (np.flatnonzero(absence >= 0), absence[absence >= 0], 1)], lower=1)
