"""Give each fee to the label that its name means."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from bcsolver.errors import InputError, brief
from bcsolver.instance.inputs.conversion import as_cost
from bcsolver.instance.inputs.matching import match_limits


def match_fees(
    fees: Any, labels: Sequence[Hashable], earlier: Mapping[Hashable, float] | None = None
) -> dict[Hashable, float]:
    """One number for all labels, or a mapping. The `earlier` fees stand for the labels that get no new one."""
    return match_limits(fees, labels, "fee", "label", earlier, as_fee)


def as_fee(value: Any, place: str) -> float | None:
    """None is no fee."""
    if value is None:
        return None
    try:
        fee = as_cost(value, "fee")
    except InputError as error:
        raise InputError(str(error) if place == "the fee" else f"{place}: {error}") from None
    if fee < 0:
        raise InputError(f"{place} is negative: {brief(value)}")
    if fee == math.inf:
        raise InputError(f"{place} is infinite; to rule a label out, give it a budget of 0")
    return fee + 0.0
