"""A limit on a resource: the sum of a tree's amounts, such as lengths."""

from __future__ import annotations

import math
import sys
from collections.abc import Hashable, Iterator
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bcsolver.errors import brief
from bcsolver.instance.exact import as_number, decimal_places, exact, exact_sum, plain_number
from bcsolver.instance.inputs.resources import Resource
from bcsolver.instance.limits.kinds import GridRow, Sums
from bcsolver.sparse import Ints, flags

LARGEST_AMOUNT = 2**24  # on the grid; finer amounts are rounded down
ROUNDING = 2.0**-52  # more than the relative error of one operation on floats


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

    def whole_amounts(self, resource: Resource, may_be_signed: bool = True) -> WholeAmounts:
        is_own = self.is_usable[resource.edges]
        edges, values = resource.edges[is_own], resource.values[is_own]
        has_zeros = len(edges) < self._usable_count or not len(edges)
        is_signed = bool(has_zeros and may_be_signed and self.stays_signed(resource.edges))
        if has_zeros and not is_signed and values.min(initial=0) < 0:
            edges = np.flatnonzero(self.is_usable)
            values = resource.at(edges)
        distinct, rank = np.unique(np.append(values, 0.0) if has_zeros else values, return_inverse=True)
        scaled, power = _without_fractions(distinct)
        origin = 0 if is_signed else scaled[0]
        divisor = math.gcd(*(scaled - origin)) or 1
        base = Fraction(self.instance.tree_size * origin, power)
        return WholeAmounts(edges, (scaled - origin) // divisor, rank[: len(edges)], base, Fraction(divisor, power))

    @cached_property
    def _usable_count(self) -> int:
        return int(np.count_nonzero(self.is_usable))

    def grid_row(self, name: Hashable, may_be_signed: bool = True) -> GridRow:
        whole = self.whole_amounts(self.given[name], may_be_signed)
        steps, most_edges = whole.steps, self.instance.tree_size
        least = min(most_edges, len(whole.edges)) * steps[0]
        allowed = max(min(whole.allowed(self.given[name].limit), most_edges * steps[-1]), least - 1)
        steps = np.minimum(steps, allowed - least + 1)  # one edge that is far over the limit must not coarsen the rest
        factor = Fraction(LARGEST_AMOUNT, max(steps[-1], -steps[0], LARGEST_AMOUNT))
        amounts = (steps * factor.numerator // factor.denominator).astype(np.int64)[whole.rank]
        row = GridRow(
            whole.edges[amounts != 0], amounts[amounts != 0], math.floor(allowed * factor), factor, whole.unit
        )
        if factor == 1:
            return row
        remainders = (steps * factor.numerator % factor.denominator / factor.denominator).astype(float)[whole.rank]
        return row._replace(remainders=np.append(remainders[amounts != 0], float(allowed * factor % 1)))

    def excesses(self, tree: Ints) -> Iterator[tuple[Hashable, Fraction]]:
        """Each resource whose limit the tree is over, and by how much."""
        in_tree = flags(tree, self.instance.edge_count)
        for name, resource in self.instance.limited_resources.items():
            assert resource.limit is not None
            own = resource.at(tree) if len(tree) < len(resource.edges) else resource.within(in_tree)
            error = (len(own) + 2) * ROUNDING * np.abs(own).sum() + sys.float_info.min
            if own.sum() + error >= resource.limit and (excess := exact_sum(own) - exact(resource.limit)) > 0:
                yield name, excess

    def fault(self, tree: Ints) -> str | None:
        for name, excess in self.excesses(tree):
            limit = as_number(exact(self.given[name].limit))
            return f"it breaks the limit of {limit} on {brief(name)}, by {as_number(excess)}"
        return None


class WholeAmounts(NamedTuple):
    """A tree's sum is `base + unit * the sum of its steps`, exactly. Steps are Python integers, of any size, and rise.

    `edges[i]` has `steps[rank[i]]`, and any other edge has 0.
    """

    edges: Ints
    steps: NDArray[Any]
    rank: Ints
    base: Fraction
    unit: Fraction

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
