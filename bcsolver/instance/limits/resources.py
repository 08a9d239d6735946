"""A limit on a resource: the sum of a tree's amounts, such as lengths.

All trees have the same number of edges, so the amounts may be shifted until the least is 0.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bcsolver.errors import brief
from bcsolver.instance.exact import as_number, decimal_places, exact, exact_sum, plain_number
from bcsolver.instance.inputs.resources import Resource
from bcsolver.instance.limits.kinds import GridRow, Sums
from bcsolver.sparse import Ints

if TYPE_CHECKING:
    from bcsolver.instance import Instance

LARGEST_AMOUNT = 2**24  # on the grid; finer amounts are rounded down


class Resources(Sums):
    """One that is only tracked has no row."""

    noun, field = "resource", "resources"

    def row_count(self) -> int:
        return len(self.keys())

    def keys(self) -> list[Hashable]:
        return list(self.instance.limited_resources)

    def describe(self, name: Hashable) -> str:
        return f"the limit of {plain_number(float(self.given[name].limit))} on {brief(name)}"

    def stated(self, name: Hashable) -> Resource:
        return self.given[name]

    def grid_row(self, name: Hashable) -> GridRow:
        whole = WholeAmounts.of(self.instance, self.given[name].amounts)
        allowed = max(min(whole.allowed(self.given[name].limit), self.instance.tree_size * whole.steps[-1]), -1)
        steps = np.minimum(whole.steps, allowed + 1)  # one edge that is far over the limit must not coarsen the rest
        factor = Fraction(LARGEST_AMOUNT, max(steps[-1], LARGEST_AMOUNT))
        amounts = (steps * factor.numerator // factor.denominator).astype(np.int64)
        return GridRow(amounts[whole.rank], math.floor(allowed * factor), factor, whole.unit)

    def fault(self, tree: Ints) -> str | None:
        for name, (amounts, limit) in self.given.items():
            if limit is not None and (excess := exact_sum(amounts[tree]) - exact(limit)) > 0:
                return f"it breaks the limit of {as_number(exact(limit))} on {brief(name)}, by {as_number(excess)}"
        return None


class WholeAmounts(NamedTuple):
    """A tree's sum is `base + unit * the sum of its steps`, exactly. Steps are Python integers, of any size.

    Edge e has `steps[rank[e]]`. One that no tree can use has 0.
    """

    steps: NDArray[Any]
    rank: Ints
    base: Fraction
    unit: Fraction

    @classmethod
    def of(cls, instance: Instance, amounts: NDArray[np.float64]) -> WholeAmounts:
        edges, rank = instance.usable_edges(), np.zeros(instance.edge_count, np.int64)
        values, rank[edges] = np.unique(amounts[edges], return_inverse=True)
        scaled, power = _without_fractions(values if len(values) else np.zeros(1))
        divisor = math.gcd(*(scaled - scaled[0])) or 1
        base = Fraction(instance.tree_size * scaled[0], power)
        return cls((scaled - scaled[0]) // divisor, rank, base, Fraction(divisor, power))

    def allowed(self, limit: float | Fraction) -> int:
        """The most steps that a tree within this limit may have."""
        return (exact(limit) - self.base) // self.unit


def _without_fractions(values: NDArray[np.float64]) -> tuple[NDArray[Any], int]:
    """The values times a power of ten that makes all whole, and that power."""
    if (places := decimal_places(values)) is not None:
        return np.round(values * 10.0**places).astype(np.int64).astype(object), 10**places
    decimals = [Decimal(value if value.is_integer() else repr(value)) for value in values.tolist()]
    places = -min(int(value.as_tuple().exponent) for value in decimals)
    with localcontext(prec=MAX_PREC):
        return np.array([int(value.scaleb(places)) for value in decimals], object), 10**places
