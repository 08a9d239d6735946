"""Every limit of an instance as a row of whole amounts >= 0, which the solver prices and the checker redoes.

All trees have the same number of edges. So a quota is a budget on the edges that lack its label, and a resource's
amounts may be shifted until the least is 0.
"""

from __future__ import annotations

import math
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bcsolver.checking.trees import decimal_places, exact, usable_edges
from bcsolver.errors import InputError
from bcsolver.instance import Instance
from bcsolver.instance.inputs.resources import Resource
from bcsolver.sparse import Csr, Ints, Terms

LARGEST_AMOUNT = 2**24  # on the grid; finer amounts are rounded down
MAX_ENTRIES = 200_000_000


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
        edges, rank = usable_edges(instance), np.zeros(instance.edge_count, np.int64)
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


class GridRow(NamedTuple):
    """Amounts per edge and a budget: a resource's steps times `factor`, rounded down, which loses no tree."""

    amounts: Ints
    budget: int
    factor: Fraction = Fraction(1)


def resource_row(instance: Instance, resource: Resource) -> GridRow:
    assert resource.limit is not None
    whole = WholeAmounts.of(instance, resource.amounts)
    allowed = max(min(whole.allowed(resource.limit), instance.tree_size * whole.steps[-1]), -1)
    steps = np.minimum(whole.steps, allowed + 1)  # one edge that is far over the limit must not coarsen the rest
    factor = Fraction(LARGEST_AMOUNT, max(steps[-1], LARGEST_AMOUNT))
    amounts = (steps * factor.numerator // factor.denominator).astype(np.int64)
    return GridRow(amounts[whole.rank], math.floor(allowed * factor), factor)


class GridRows(NamedTuple):
    """In the order of `Instance.describe_row`. `scales` has each row's largest amount, and at least 1.

    If `is_relaxed`, some amounts were rounded down, so that a tree within these rows may still be over a limit.
    """

    of_edge: Terms
    budget: Ints
    scales: Ints
    is_relaxed: bool


def grid_rows(instance: Instance) -> GridRows:
    (of_edge, budget), size, resources = instance.rows, instance.tree_size, instance.limited_resources
    if (count := len(instance.quotas) + len(resources)) * instance.edge_count > MAX_ENTRIES:
        raise InputError(
            f"{count:,} quotas and limited resources on {instance.edge_count:,} edges are too many: "
            f"each holds a number for every edge, and there may be {MAX_ENTRIES:,} in all"
        )
    terms, budget, scales = Terms.of(of_edge), np.minimum(budget, size), np.ones(len(budget), np.int64)
    rows = [
        GridRow((~instance.has_label(name)).astype(np.int64), max(size - quota, -1))
        for name, quota in instance.quotas.items()
    ]
    rows += [resource_row(instance, resource) for resource in resources.values()]
    if rows:
        matrix = np.column_stack([row.amounts for row in rows])
        edges, numbers = np.nonzero(matrix)
        lists = Csr.from_sizes(np.bincount(edges, minlength=instance.edge_count), numbers)
        terms = terms.beside(Terms.of(lists, matrix[edges, numbers]), len(budget))
        budget = np.append(budget, [row.budget for row in rows])
        scales = np.append(scales, matrix.max(axis=0, initial=1))
    return GridRows(terms, budget, scales, any(row.factor < 1 for row in rows))
