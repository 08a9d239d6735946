"""A first tree that the user's rules accept, and then cheaper ones, by swaps of one edge for another.

All that is known of a rule is its verdicts. So the search starts from shallow trees, which suit most rules on the
shape of a network. It takes the swaps that lessen the violation of the rules' rows, and anneals the cost among those
that keep it.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator

import numpy as np

from bcsolver.engine.heuristics.greedy import greedy_tree
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.model.rulerows import rule_numbers
from bcsolver.engine.model.trees import hang
from bcsolver.engine.runtime.clock import RESUME_WORK
from bcsolver.engine.scheduling import Context, Steps
from bcsolver.sparse import flags, stable_order
from separation.arrays import Ints, plain

BATCH, MOST_MOVES, MOVES_PER_SWAP = 50, 10_000_000, 10  # in a step; and in the last run, in all and per possible swap
SKEW = 3  # of the choice of an edge, toward the light ones
VIOLATION_HEAT = 0.2
CENTRES = 30  # of shallow trees
FIRST_MOVES_PER_NODE, MOVES_GROWTH = 30, 2  # in a run from hot to cold
HOT, COLD = 0.5, 0.03  # of the mean cost of an edge in the tree
MOVE_WORK, WORK_PER_NODE, WORK_PER_EDGE = 2000, 300, 100


def shallow_tree(problem: Problem, centre: int, weight: Ints) -> Ints | None:
    """The greedy tree that takes the edges in layers around a node, and the lightest first within each."""
    (start, edges), hops, queue = problem.incident(), np.full(problem.node_count, -1), [centre]
    hops[centre] = 0
    for node in queue:
        own = edges[start[node] : start[node + 1]]
        neighbours = np.unique(problem.u[own] + problem.v[own] - node)
        queue += (reached := neighbours[hops[neighbours] < 0]).tolist()
        hops[reached] = hops[node] + 1
    order = stable_order(weight)
    return greedy_tree(problem, order[stable_order((hops[problem.u] + hops[problem.v])[order])])


class Annealing:
    """Its tree is within the instance's limits. The blamed edges are the tree's in the rows that it violates."""

    def __init__(self, context: Context) -> None:
        self._context, self._bounds, self._random = context, context.bounds, random.Random(context.new_seed())
        self._problem, self._by_weight = context.problem, context.priced.order.tolist()
        self._ends, self._cost = self._problem.ends.tolist(), self._problem.cost.tolist()
        self._judging_work = RESUME_WORK + WORK_PER_NODE * self._problem.node_count
        self._move_to(context.priced.tree, math.inf, set())

    def steps(self) -> Steps:
        for start in self._starts():
            if start is not None:
                self._try(start, 0)
            yield self._judging_work + WORK_PER_EDGE * self._problem.edge_count, None
            if self._bounds.incumbent is not None:
                break
        moves = FIRST_MOVES_PER_NODE * self._problem.node_count
        while moves <= min(MOVES_PER_SWAP * self._problem.edge_count * self._problem.node_count, MOST_MOVES):
            if (best := self._bounds.incumbent) is not None and self._problem.holds(best):
                self._move_to(self._problem.positions(best), 0, set())
            mean_cost = float(self._problem.cost[self._context.priced.tree].mean()) + 1
            for heat in np.array_split(np.geomspace(HOT, COLD, moves) * mean_cost, moves // BATCH + 1):
                yield sum(map(self._swap, heat.tolist())), None
            moves *= MOVES_GROWTH

    def _starts(self) -> Iterator[Ints | None]:
        """Around the root, if there is one, and then around the nodes that the rules' rows touch most."""
        problem, instance, rules = self._problem, self._bounds.instance, self._context.run.rules
        assert rules is not None
        yield greedy_tree(problem, self._context.priced.order)
        mentions = np.zeros(instance.edge_count)
        for row in list(rules.rows.values()):
            mentions[row.edges] += 1
        for root in map(instance.nodes.index, instance.roots):
            mentions[(instance.u == root) | (instance.v == root)] = mentions.sum() + 1
        score = np.bincount(np.append(problem.u, problem.v), np.tile(mentions[problem.edge_ids], 2), problem.node_count)
        for centre in np.argsort(-score, kind="stable")[:CENTRES].tolist():
            yield shallow_tree(problem, centre, self._context.priced.weight)

    def _swap(self, heat: float) -> int:
        """Try one, and return the work."""
        draw = self._random
        entering = self._by_weight[int(len(self._by_weight) * draw.random() ** SKEW)]
        cycle = self._path(*self._ends[entering])
        if self._blamed:
            leaving = [edge for edge in cycle if edge in self._blamed]
        else:
            least = self._cost[entering] - heat * draw.expovariate(1)
            leaving = [edge for edge in cycle if self._cost[edge] >= least]
        if not leaving or cycle == [entering]:
            return MOVE_WORK
        tree = np.where(self._tree == draw.choice(leaving), entering, self._tree)
        is_judged = self._try(tree, VIOLATION_HEAT * draw.expovariate(1) if self._violation else 0)
        return self._judging_work if is_judged else 4 * MOVE_WORK

    def _path(self, first: int, second: int) -> list[int]:
        edges = []
        while first != second:
            if self._depth[first] < self._depth[second]:
                first, second = second, first
            edges.append(self._parent_edge[first])
            first = self._parent[first]
        return edges

    def _try(self, tree: Ints, leeway: float) -> bool:
        """Move there unless its violation is greater by more than the leeway. False if no rule had to be asked."""
        problem = self._context.problem
        is_over = problem.usage(tree) > problem.budget
        if is_over[len(rule_numbers(problem)) if self._violation else 0 :].any():
            return False
        if (verdict := self._bounds.submit(edges := problem.lift(tree), "annealing")) is None:
            return True
        if verdict.rule is None:
            self._move_to(tree, 0, set())
        elif self._violation:
            x, rows = flags(edges, self._bounds.instance.edge_count).astype(float), verdict.rows.values()
            if (violation := sum(row.excess(x) / row.scale for row in rows) or 1) <= self._violation + leeway:
                named = np.concatenate([tree[:0], *(row.edges for row in rows)])
                self._move_to(tree, violation, set(tree[np.isin(problem.edge_ids[tree], named)].tolist()))
        return True

    def _move_to(self, tree: Ints, violation: float, blamed: set[int]) -> None:
        rooted = plain(hang(self._problem, tree))
        self._tree, self._violation, self._blamed = tree, violation, blamed
        self._parent, self._parent_edge = rooted["parent"].tolist(), rooted["parent_edge"].tolist()
        self._depth = rooted["depth"].tolist()


def applies(context: Context) -> bool:
    return context.run.rules is not None and context.problem.edge_count >= context.problem.node_count > 1


def lacks_tree(context: Context) -> bool:
    return context.bounds.incumbent is None


def steps(context: Context) -> Steps:
    return Annealing(context).steps()
