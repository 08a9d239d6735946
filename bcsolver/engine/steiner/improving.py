"""The local search as a method: ever longer coolings, each from the best tree, on what is left of the network."""

from __future__ import annotations

from bcsolver.engine.runtime.clock import SLICE_WORK
from bcsolver.engine.scheduling import Steps
from bcsolver.engine.steiner.context import SteinerContext
from bcsolver.engine.steiner.reductions import rebuild_work
from bcsolver.engine.steiner.rewiring import Annealing
from bcsolver.engine.steiner.trees import paths_work

FIRST_WORK_PER_NODE, GROWTH = 3000, 1.5  # of the first cooling, for each node of the tree, and from one to the next
HOTTEST = 0.3
STEPS = 20  # at least, in a cooling


def steps(context: SteinerContext) -> Steps:
    return context.reporting(_coolings(context), "rewiring")


def _coolings(context: SteinerContext) -> Steps:
    work_per_node, heat, goal = float(FIRST_WORK_PER_NODE), 0.0, context.goal
    while not context.goal.is_closed:
        if goal is not context.goal:
            work_per_node, heat, goal = FIRST_WORK_PER_NODE, 0.0, context.goal
        network, tree = goal.start()
        yield rebuild_work(network) + 2 * paths_work(network), goal.offer(network, tree)
        if not tree.holds[network.is_terminal].all():
            continue
        annealing, work = Annealing(network, tree, context.new_seed()), work_per_node * (len(tree.edges) + 1)
        count, least = max(int(work // SLICE_WORK), STEPS), 0
        for step in range(1, count + 1):
            annealing.run(heat * (1 - step / count) ** 2, int(work / count))
            is_best, least = annealing.change < least, min(annealing.change, least)
            yield work / count, goal.offer(network, annealing.tree()) if is_best else None
            if goal is not context.goal or goal.is_closed or 2 * goal.network.edge_count < network.edge_count:
                break
        work_per_node, heat = GROWTH * work_per_node, HOTTEST * context.random.random()
