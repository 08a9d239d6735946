"""A user's inequalities over the instance's edges, as rows of a model."""

from __future__ import annotations

import math

import numpy as np

from bcsolver.callbacks import Cut as Cut  # their place in released pickles
from bcsolver.callbacks import Inequality
from bcsolver.callbacks import Point as Point
from bcsolver.engine.formulations.model import Model, Row
from separation.arrays import Floats
from separation.tolerances import VIOLATION


class Projection:
    """Between the edges of an instance and the columns of a model that was cut out of it."""

    def __init__(self, model: Model, edge_count: int) -> None:
        self._model, problem = model, model.problem
        self._fixed_values = np.zeros(edge_count)
        self._fixed_values[problem.taken] = 1
        self._position = np.full(edge_count, -1)
        self._position[problem.edge_ids] = np.arange(problem.edge_count)

    def values(self, point: Floats) -> Floats:
        """On each of the instance's edges."""
        return self._model.problem.lift_values(self._model.edge_values(point), len(self._position))

    def violated(self, inequalities: list[Inequality], point: Floats) -> list[Row]:
        rows = map(self.row, inequalities)
        return [row for row in rows if row.coefficients @ point[row.columns] > row.upper + VIOLATION]

    def row(self, given: Inequality) -> Row:
        """Scaled so that tolerances mean the same whatever the user's unit."""
        scale, positions = given.scale, self._position[given.edges]
        columns, entries = np.unique(positions[positions >= 0], return_inverse=True)
        coefficients = np.bincount(entries, given.coefficients[positions >= 0], len(columns)) / scale
        upper = (given.upper - math.fsum(given.coefficients * self._fixed_values[given.edges])) / scale
        least = float(np.minimum(coefficients, 0).sum())
        upper = max(upper, least - 1)  # any lower is just as infeasible
        return self._model.on_choices(Row(columns, coefficients, -math.inf, upper))
