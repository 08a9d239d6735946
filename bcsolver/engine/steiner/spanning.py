"""Once the nodes are chosen, what is left is a spanning tree within limits, for the methods that we have for those."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bcsolver.engine.model.padded import Padded
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.runtime.clock import SLICE_WORK
from bcsolver.engine.runtime.run import Run
from bcsolver.engine.scheduling import Context, Method, Steps
from bcsolver.engine.scheduling.nested import Attempt, first_effort, solve_nested
from bcsolver.engine.steiner.context import SteinerContext


def solve_spanning(context: SteinerContext, spanning: Padded, effort: float) -> Attempt:
    def setup(run: Run, problem: Problem) -> tuple[Context, Sequence[Method]]:
        return Context(run, priced_tree(problem, np.zeros(problem.row_count))), context.spanning_methods

    return solve_nested(context, spanning.problem, setup, effort, "spanning")


def applies(context: SteinerContext) -> bool:
    return context.has_limits


def steps(context: SteinerContext) -> Steps:
    """On the nodes of each new draft, the latest first."""
    tried = set()
    while True:
        padded = context.padded
        nodes = padded.nodes_of(context.drafts.pop()) if context.drafts else None
        if nodes is None or (key := hash(nodes.tobytes())) in tried or (spanning := padded.with_nodes(nodes)) is None:
            yield SLICE_WORK, None
        else:
            tried.add(key)
            yield solve_spanning(context, spanning, first_effort(spanning.problem)).work, None
