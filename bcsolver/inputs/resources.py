"""A resource: an amount on each edge, such as a length, and a limit on a tree's sum."""

from __future__ import annotations

import math
from collections.abc import Hashable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bcsolver.errors import InputError, brief
from bcsolver.inputs.arrays import edge_entries
from bcsolver.inputs.conversion import LARGEST_COST, Place, as_cost, as_costs


class Resource(NamedTuple):
    """Each float stands for the decimal that prints. With a `limit` of None, the sum is only reported."""

    amounts: NDArray[np.float64]
    limit: float | Fraction | None = None


def as_amount(value: Any, noun: str = "amount") -> float:
    """A finite number. The error does not name the place."""
    if isinstance(value, float | np.floating | Decimal) and value == value and abs(value) > LARGEST_COST:
        raise InputError(f"the {noun} {value} is {'not finite' if abs(value) == math.inf else 'out of range'}")
    return as_cost(value, noun)


def as_amounts(values: Any, name: Hashable, edge_count: int, place: Place) -> NDArray[np.float64]:
    what = f"the amounts of {brief(name)}"
    entries = edge_entries(values, what)
    if len(entries) != edge_count:
        raise InputError(f"{what} must have one entry per edge, but there are {len(entries):,} for {edge_count:,} edges")
    return as_costs(entries, lambda edge: f"{place(edge)}, resource {brief(name)}", as_amount)


def as_limit(value: Any, name: Hashable) -> float | Fraction | None:
    """None and inf mean no limit. A number that no float stands for stays exact."""
    if value is None or (isinstance(value, float | np.floating) and value == math.inf):
        return None
    if type(value) in (int, Fraction) and abs(value) <= LARGEST_COST:
        nearest = float(value)
        return nearest if (int(nearest) if nearest.is_integer() else Fraction(repr(nearest))) == value else Fraction(value)
    try:
        return as_amount(value, "limit")
    except InputError as error:
        raise InputError(f"resource {brief(name)}: {error}") from None
