"""Lifted covers, for a limit on amounts: of some edges that together exceed it, a tree lacks at least one.

The lifting is that of Letchford and Souli (2019). Cut the cover's largest amounts down to one level, at which it just
fits. An edge above that level, or outside the cover, then counts for as many of the largest as its amount exceeds.
"""

from __future__ import annotations

import numpy as np

from separation.arrays import Floats, Ints
from separation.rows import Weighted
from separation.tolerances import SUPPORT

MIN_VIOLATION = 0.02


def lifted_cover(edges: Ints, amounts: Ints, limit: int, x: Floats) -> Weighted | None:
    """A violated row, for positive whole amounts on these edges. `x` has a value for every edge."""
    values = x[edges]
    order = np.lexsort((-amounts, -values.round(6)))[: np.count_nonzero(values > SUPPORT)]
    size = int(np.searchsorted(np.cumsum(amounts[order]), limit, "right")) + 1
    if size > len(order) or limit <= 0:
        return None
    cover = order[:size][np.argsort(amounts[order[:size]], kind="stable")]
    excess = int(amounts[cover].sum()) - limit
    cover = cover[np.cumsum(amounts[cover]) >= excess]  # without its smallest, it still exceeds the limit
    # With the first i as they are, the others share what is left. Times their number, all is whole.
    own = amounts[cover]
    left, sharers = limit - (np.cumsum(own) - own), np.arange(len(cover), 0, -1)
    first = int(np.argmax(own * sharers > left))
    level, sharing = int(left[first]), int(sharers[first])
    coefficients = np.searchsorted(np.cumsum(np.minimum(own * sharing, level)[::-1]), amounts * sharing)
    coefficients[cover[:first]] = 1
    if coefficients @ values <= len(cover) - 1 + MIN_VIOLATION:
        return None
    return Weighted(edges[coefficients > 0], len(cover) - 1, coefficients[coefficients > 0])
