"""A user's own inequalities over the instance's edges: what a general separator is given, and what it returns."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bcsolver.engine.formulations.model import Row
from bcsolver.engine.model.problem import Problem
from bcsolver.errors import InputError, brief
from bcsolver.instance import Instance
from bcsolver.instance.inputs.conversion import as_positions
from separation.arrays import Floats

LARGEST_NUMBER = 1e150  # so that no sum overflows


class Point(NamedTuple):
    """A solver's point. `x` has a value for each edge of `instance`, whatever presolve and the core did."""

    instance: Instance
    x: Floats


@dataclass(frozen=True, eq=False)
class Cut:
    """The row: the sum of coefficient * x[edge] is at most `upper`. Every tree within the limits must satisfy it.

    `edges` are positions in the instance's edge order. `coefficients` has a number for each, or is one for all.
    """

    edges: Iterable[int]
    coefficients: ArrayLike
    upper: float


def checked_rows(returned: Any, name: str, edge_count: int) -> list[Row]:
    """What a general separator returned, as rows whose columns are the instance's edges."""
    if returned is None:
        return []
    cuts, place = returned if np.iterable(returned) else [returned], f"the separator {brief(name)}, row"
    return [_checked_row(cut, f"{place} {index}", edge_count) for index, cut in enumerate(cuts)]


def _checked_row(cut: Any, place: str, edge_count: int) -> Row:
    if not isinstance(cut, Cut):
        raise InputError(f"{place}: expected a bcsolver.Cut(edges, coefficients, upper), not {brief(cut)}")
    edges = as_positions(cut.edges, edge_count, f"{place}: the edges")
    if edges.ndim != 1:
        raise InputError(f"{place}: the edges must be a flat list of positions, not {brief(cut.edges)}")
    coefficients = _numbers(cut.coefficients, f"{place}: the coefficients")
    upper = _numbers(cut.upper, f"{place}: upper")
    if coefficients.shape not in ((), edges.shape):
        raise InputError(f"{place}: it has {len(edges)} edges, but the coefficients {brief(cut.coefficients)}")
    if upper.ndim:
        raise InputError(f"{place}: upper must be one number, not {brief(cut.upper)}")
    return Row(edges, np.broadcast_to(coefficients, edges.shape), -math.inf, float(upper))


def _numbers(given: Any, what: str) -> Floats:
    try:
        values = np.asarray(given)
        if values.dtype.kind in "biufO" and (np.abs(numbers := values.astype(float)) <= LARGEST_NUMBER).all():
            return numbers
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{what} must be finite, real and at most {LARGEST_NUMBER:g} in size, not {brief(given)}")


class Projection:
    """Between the edges of an instance and those of a problem that was cut out of it."""

    def __init__(self, instance: Instance, problem: Problem) -> None:
        self._instance, self._problem = instance, problem
        self._fixed_values = np.zeros(instance.edge_count)
        self._fixed_values[problem.taken] = 1
        self._position = np.full(instance.edge_count, -1)
        self._position[problem.edge_ids] = np.arange(problem.edge_count)

    def point(self, values: Floats) -> Point:
        x = self._fixed_values.copy()
        x[self._problem.edge_ids] = values
        return Point(self._instance, x)

    def row(self, row: Row) -> Row:
        """The row on the problem's edges, scaled so that tolerances mean the same whatever the user's unit."""
        scale = float(np.abs(row.coefficients).max(initial=0)) or 1.0
        positions = self._position[row.columns]
        columns, entries = np.unique(positions[positions >= 0], return_inverse=True)
        coefficients = np.bincount(entries, row.coefficients[positions >= 0], len(columns)) / scale
        upper = (row.upper - math.fsum(row.coefficients * self._fixed_values[row.columns])) / scale
        least = float(np.minimum(coefficients, 0).sum())
        return Row(columns, coefficients, -math.inf, max(upper, least - 1))  # any lower is just as infeasible
