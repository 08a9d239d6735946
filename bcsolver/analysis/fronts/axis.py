"""The amount that is traded, counted in whole steps, and the instance under each limit on it."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from bcsolver.analysis.varying import with_limit
from bcsolver.checking.units import as_decimals
from bcsolver.engine.model.copying import altered
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.model.trees import kruskal
from bcsolver.instance import Instance
from bcsolver.instance.inputs.resources import Resource
from bcsolver.instance.limits.labels import LabelCap
from bcsolver.instance.limits.resources import Resources
from separation.arrays import Ints


class Axis:
    """Every tree has from `least` to `most` steps. A label is traded as a resource with 1 on each of its edges.

    `problem` and `grid` are those of the instance under the limit `most`, which is the problem's `row`.
    """

    def __init__(self, instance: Instance, name: Hashable) -> None:
        if (resource := instance.resources.get(name)) is None:
            resource = Resource(instance.has_label(name).astype(float))
        self._name, self._resource, self._whole = name, resource, Resources(instance, 0).whole_amounts(resource)
        self.unlimited = with_limit(instance, name, None)
        self._others = {key: other for key, other in instance.resources.items() if key != name}
        self._steps = np.zeros(instance.edge_count, object)
        self._steps[self._whole.edges] = self._whole.steps[self._whole.rank]
        graph, _ = to_problem(self.unlimited)  # which also fills the instance's caches
        order = np.argsort(resource.at(graph.edge_ids))
        self.least = self.steps_of(graph.lift(kruskal(graph, order)))
        self.most = self.steps_of(graph.lift(kruskal(graph, order[::-1].copy())))
        widest = self.instance_at(self.most)
        self.problem, self.grid = to_problem(widest)
        self.row = max(widest.limits.keys(Resources))  # `instance_at` puts it after the other resources
        self._factor = widest.limits.of(Resources)[0].grid_row(name).factor

    @cached_property
    def is_grid_exact(self) -> bool:
        """Whether no cost is rounded or capped, so that a bound on the true costs is one on the grid too."""
        costs, levels = self.unlimited.costs[self.problem.edge_ids], np.unique(self.problem.cost)
        decimals = as_decimals(np.unique(costs)) if len(costs) else None
        return decimals is not None and decimals[1] == self.grid.unit and np.array_equal(decimals[0], levels)

    def steps_of(self, tree: Ints) -> int:
        return int(self._steps[tree].sum())

    def amount_at(self, steps: int) -> Fraction:
        return self._whole.base + steps * self._whole.unit

    def instance_at(self, steps: int) -> Instance:
        limited = self._resource.with_limit(self.amount_at(steps))
        return altered(self.unlimited, resources=self._others | {self._name: limited})

    def budget_at(self, steps: int) -> int:
        return math.floor(steps * self._factor)

    def problem_at(self, steps: int) -> Problem:
        budget = self.problem.budget.copy()
        budget[self.row] = self.budget_at(steps)
        return replace(self.problem, budget=budget)


class LabelAxis(Axis):
    """The number of labels. The instance must have a switch for each."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._factor = instance, Fraction(1)
        self.least, self.most = 0, len(instance.labels_of(instance.usable_edges()))
        self.unlimited = self.instance_at(self.most)
        self.problem, self.grid = to_problem(self.unlimited)
        (self.row,) = self.unlimited.limits.keys(LabelCap)

    def steps_of(self, tree: Ints) -> int:
        return len(self._instance.labels_of(tree))

    def amount_at(self, steps: int) -> Fraction:
        return Fraction(steps)

    def instance_at(self, steps: int) -> Instance:
        return altered(self._instance, max_labels=steps)
