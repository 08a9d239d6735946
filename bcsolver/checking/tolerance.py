"""How far above the bound a tree may be and count as optimal. docs/limits.md states these rules."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bcsolver.checking.units import PRICE_HEADROOM, as_decimals, largest_price
from bcsolver.instance import Instance

FRACTIONAL_TOLERANCE = Fraction(1, 10**7)
FLOAT_RESOLUTION = Fraction(1, 10**14)
HUGE_RATIO, FEW, SIZE_DIGITS, LARGE = 1000, 16, 6, 1e6
SHORT_DIGITS = 15
# In units of the costs' divisor: what a solver that computes in floating point still tells apart.
FLOATING_SPAN, FLOATING_TREE = 10**6, 10**9


def _are_short(costs: NDArray[np.float64]) -> bool:
    return all(float(f"{cost:.{SHORT_DIGITS}g}") == cost for cost in costs[costs != np.floor(costs)])


class Tolerance:
    """None for whole costs and short decimals, and otherwise relative to the costs that are not huge."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance

    @cached_property
    def _values(self) -> NDArray[np.float64]:
        return np.unique(self._instance.costs[self._instance.usable_edges()])

    @cached_property
    def _are_whole(self) -> bool:
        return bool((self._values == np.floor(self._values)).all())

    @cached_property
    def typical(self) -> float:
        """The largest cost once a few are set aside, and all that stand far above the rest."""
        values = self._values[self._values != 0]
        if not len(values):
            return 0.0
        log_sizes, first = np.unique(np.round(np.log(np.abs(values)), SIZE_DIGITS), return_index=True)
        rank = max(len(log_sizes) - 1 - FEW, 0)
        for below in np.flatnonzero(np.diff(log_sizes[: rank + 1]) > np.log(HUGE_RATIO)).tolist():
            # A jump may also lead from a few tiny costs up to the real ones, which are many and seldom look so.
            above = values[np.abs(values) > np.sqrt(HUGE_RATIO) * abs(values[first[below]])]
            if below >= (len(log_sizes) - 1) // 2 or (np.abs(above).min() >= LARGE and _are_short(above)):
                return float(values[first[below]])
        return float(values[first[rank]])

    def is_huge(self, costs: NDArray[np.float64]) -> NDArray[np.bool_]:
        return np.abs(costs) > self.huge_above

    @property
    def huge_above(self) -> float:
        return HUGE_RATIO * abs(self.typical)

    @cached_property
    def _ordinary(self) -> NDArray[np.float64]:
        return self._values[~self.is_huge(self._values)]

    @property
    def largest_ordinary(self) -> float:
        return float(np.abs(self._ordinary).max())

    @cached_property
    def _decimal_span(self) -> tuple[int, Fraction] | None:
        """The span of the ordinary costs in their unit, and that unit, if every cost is whole or short."""
        decimals = as_decimals(self._ordinary)
        if decimals is None or not _are_short(self._values[self.is_huge(self._values)]):
            return None
        return int(decimals[0][-1]), decimals[1]

    def of(self, edges: Iterable[int], is_floating: bool = False) -> Fraction:
        """The tolerance of this tree. `is_floating` is for a bound from a MIP solver.

        It is relative to the tree's cost less what every tree must pay, so that a constant added to all
        costs does not loosen it.
        """
        if self._are_whole:
            return Fraction(0)
        own = self._instance.costs[edges if isinstance(edges, np.ndarray) else list(edges)]
        is_huge = self.is_huge(own)
        typical, least = abs(self.typical), self._ordinary[0]
        size = Fraction(np.where(is_huge, typical, np.abs(own)).sum())
        if self._instance.padding or self._instance.switches:  # the best tree may cost 0, while the grid rounds each 0
            size = max(size, Fraction(-least))
        surplus = Fraction(np.where(is_huge, max(typical, self.typical - least), own - least).sum())
        if self._is_exact(surplus, is_floating):
            return Fraction(0)
        return FRACTIONAL_TOLERANCE * min(size, surplus) + FLOAT_RESOLUTION * size

    def _is_exact(self, surplus: Fraction, is_floating: bool) -> bool:
        if self._decimal_span is None:
            return False
        span, unit = self._decimal_span
        if is_floating:
            return span <= FLOATING_SPAN and surplus < FLOATING_TREE * unit
        return span <= largest_price(self._instance) // PRICE_HEADROOM
