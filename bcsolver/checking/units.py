"""The common unit of some costs, and how many such units 64 bits can hold."""

from __future__ import annotations

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from bcsolver.instance import Instance
from bcsolver.instance.exact import decimal_places
from bcsolver.instance.limits import Sums
from bcsolver.sparse import Ints

SUM_LIMIT = 2**59  # no sum of weights or of priced budgets exceeds this
PRICE_HEADROOM = 64  # a price may be at least this many times the largest cost


def largest_price(instance: Instance) -> int:
    """While no cost, and no price times its row's largest amount, exceeds this, no bound's sums overflow."""
    size, further_rows = instance.tree_size, instance.limits.count(Sums)
    most_rows = int(instance.rows.of_edge.sizes()[instance.usable_edges()].max(initial=0)) + further_rows
    budgets = int(np.abs(np.minimum(instance.rows.budget, size)).sum()) + further_rows * (size + 1)
    return SUM_LIMIT // ((size + 1) * (1 + most_rows) + budgets)


def as_decimals(values: NDArray[np.float64]) -> tuple[Ints, Fraction] | None:
    """Sorted values as exact multiples of their largest common unit above the first, if they are short."""
    if (places := decimal_places(values)) is None:
        return None
    scaled = np.round(values * 10.0**places).astype(np.int64)
    levels = scaled - scaled[0]
    divisor = 1 if np.gcd.reduce(levels[:50]) == 1 else int(np.gcd.reduce(levels)) or 1
    return levels // divisor, Fraction(divisor, 10**places)
