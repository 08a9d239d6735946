"""The exact numbers that floats stand for, and back."""

import math
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray


def exact(cost: float | Fraction) -> Fraction:
    """The number that a cost stands for: a whole number as it is, any other as the decimal that prints."""
    if isinstance(cost, Fraction):
        return cost
    cost = float(cost)
    return Fraction(int(cost)) if cost.is_integer() else Fraction(repr(cost))


def as_number(value: Fraction) -> float:
    return int(value) if value.denominator == 1 else float(value)


def as_limit_above(value: Fraction) -> float:
    """The least number that stands for this value or more."""
    nearest = as_number(value)
    return nearest if value.denominator == 1 or exact(nearest) >= value else math.nextafter(nearest, math.inf)


def decimal_places(costs: NDArray[np.float64]) -> int | None:
    """The fewest places that write every cost exactly, in whole numbers that floats and 64 bits both hold."""
    largest = float(np.abs(costs).max(initial=0))

    def suffice(places: int) -> bool:
        return all((np.rint(some * 10.0**places) / 10.0**places == some).all() for some in (costs[:50], costs[50:]))

    if largest < 2**62 and (np.rint(costs) == costs).all():
        return 0
    possible = [places for places in range(1, 23) if largest * 10.0**places < 1e15]  # while the powers are exact
    return next(filter(suffice, possible)) if possible and suffice(possible[-1]) else None


def exact_sum(costs: NDArray[np.float64]) -> Fraction:
    if (places := decimal_places(costs)) is not None:
        high, low = np.divmod(np.rint(costs * 10.0**places).astype(np.int64), 2**31)  # so that no sum overflows
        return Fraction(int(high.sum()) * 2**31 + int(low.sum()), 10**places)
    whole = costs == np.floor(costs)
    with localcontext(prec=MAX_PREC):  # exact, and far quicker than fractions
        return Fraction(sum(map(Decimal, map(repr, costs[~whole].tolist())))) + sum(map(int, costs[whole].tolist()))


def plain_number(number: float) -> float:
    """3 for 3.0, so that whole costs print as they were written."""
    return int(number) if abs(number) < 2**63 and number == int(number) else number
