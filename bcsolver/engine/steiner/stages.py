"""The leading methods that work on the goal."""

from __future__ import annotations

import numpy as np

from bcsolver.engine.scheduling import Steps
from bcsolver.engine.steiner.context import SteinerContext
from bcsolver.engine.steiner.trees import paths_work, shortest_path_tree


def start_steps(context: SteinerContext) -> Steps:
    network = context.goal.network
    tree = context.goal.offer(network, shortest_path_tree(network, np.repeat(network.cost, 2)))
    if tree is not None:
        context.add_start("shortest-paths", tree)
    return iter([(paths_work(network), None)])


def reduction_steps(context: SteinerContext) -> Steps:
    return context.reporting(context.goal.reduce(), "reductions")


def ascent_steps(context: SteinerContext) -> Steps:
    return context.reporting(context.goal.tighten(), "ascent")


def flow_steps(context: SteinerContext) -> Steps:
    return context.reporting(context.goal.tighten_by_flows(), "flows")
