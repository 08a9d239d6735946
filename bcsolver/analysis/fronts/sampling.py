"""Which limits a front is traced at: all of them, or evenly spaced ones and the two ends."""

from __future__ import annotations

import math
import numbers
import sys
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from bcsolver.analysis.fronts.axis import Axis
from bcsolver.analysis.fronts.staircase import Staircase
from bcsolver.errors import InputError, brief
from bcsolver.instance.exact import exact
from bcsolver.options import require_count


def require_spacing(step: Any, points: Any) -> None:
    if step is not None and points is not None:
        raise InputError("give a step or a number of points, not both")
    if points is not None:
        require_count("the number of points, which counts both ends,", points, 2)
    is_number = isinstance(step, numbers.Real) and not isinstance(step, bool)
    if step is not None and not (is_number and 0 < step <= sys.float_info.max):
        raise InputError(f"the step must be a finite number above 0, not {brief(step)}")


class Targets:
    """The limits whose best trees are wanted, in the steps of an `Axis`. Here that is every limit."""

    costs_per_probe = 2  # a point is proven by the dearer one just below it

    def at_most(self, limit: int) -> int:
        """The highest target up to this limit. Without one, a limit below the axis."""
        return limit

    def limits_for(self, target: int) -> Iterator[int]:
        """The limits to solve under for this target. Each may depend on the answers so far."""
        yield target


class Sample(Targets):
    """The two ends of the axis, and the limits `origin + i * stride` that lie `within` a range, rounded down.

    The lower end stands for the least limit that has a tree.
    """

    costs_per_probe = 1

    def __init__(self, axis: Axis, stairs: Staircase, origin: Fraction, stride: Fraction, within: range) -> None:
        self._axis, self._stairs, self._origin, self._stride, self._within = axis, stairs, origin, stride, within

    @classmethod
    def by_step(cls, axis: Axis, stairs: Staircase, step: float) -> Sample:
        """At the amounts that are multiples of the step."""
        base, unit = axis.amount_at(0), axis.amount_at(1) - axis.amount_at(0)
        return cls(axis, stairs, -base / unit, exact(step) / unit, range(axis.least, axis.most))

    @classmethod
    def by_count(cls, axis: Axis, stairs: Staircase, count: int) -> Sample:
        """Between the ends of the front, as far as they are known."""
        cheapest = stairs.best_within(axis.most)
        low, high = stairs.least_open(), axis.most if cheapest is None else cheapest.steps
        return cls(axis, stairs, Fraction(low), Fraction(max(high - low, 1), count - 1), range(low + 1, high))

    def at_most(self, limit: int) -> int:
        if limit in (self._axis.least, self._axis.most):
            return limit
        index = math.ceil((min(limit + 1, self._within.stop) - self._origin) / self._stride) - 1
        target = math.floor(self._origin + index * self._stride)
        return target if target in self._within else self._axis.least - 1

    def limits_for(self, target: int) -> Iterator[int]:
        tried = None  # a limit comes up again if its solve fell short of a proof, such as at a gap
        while (limit := self._next_limit(target)) not in (None, tried):
            yield (tried := limit)

    def _next_limit(self, target: int) -> int | None:
        axis, stairs = self._axis, self._stairs
        if target == axis.least < axis.most:
            # Other limits may rule out the least amounts of the axis. Bisection finds where the trees begin.
            low, high = stairs.least_open(), stairs.least_found(default=axis.most)
            if low < high:
                return low if low == axis.least else (low + high - 1) // 2
            target = high
        return stairs.limit_to_prove(target)
