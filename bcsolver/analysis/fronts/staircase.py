"""What is known of a front: the trees that none dominates, and the limits under which the best cost is proven."""

from __future__ import annotations

import math
import threading
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from separation.arrays import Ints


class Stair(NamedTuple):
    steps: int
    cost: Fraction
    tree: Ints


class _Proof(NamedTuple):
    """The best cost under some limit, and its bound, which may be lower by the tolerance."""

    cost: Fraction | float
    bound: Fraction | float


class Staircase:
    """Any thread may call it. Amounts are in the steps of an `Axis`."""

    def __init__(self, least: int) -> None:
        self._lock = threading.Lock()
        self._steps: list[int] = []  # rising, while the costs of `_stairs` fall
        self._stairs: list[Stair] = []
        self._limits = [least - 1]  # those that are settled, rising
        self._proofs = [_Proof(math.inf, math.inf)]

    def __len__(self) -> int:
        return len(self._stairs)

    def add(self, stair: Stair) -> None:
        with self._lock:
            within = bisect_right(self._steps, stair.steps)
            if within and self._stairs[within - 1].cost <= stair.cost:
                return
            first = end = bisect_left(self._steps, stair.steps)
            while end < len(self._stairs) and self._stairs[end].cost >= stair.cost:
                end += 1
            self._steps[first:end], self._stairs[first:end] = [stair.steps], [stair]

    def best_within(self, limit: int) -> Stair | None:
        with self._lock:
            within = bisect_right(self._steps, limit)
            return self._stairs[within - 1] if within else None

    def settle(self, limit: int, cost: Fraction | None, bound: Fraction | None) -> None:
        """This is the best cost under the limit, where None means that there is no tree."""
        proof = _Proof(math.inf, math.inf) if cost is None or bound is None else _Proof(cost, bound)
        with self._lock:
            place = bisect_left(self._limits, limit)
            self._limits.insert(place, limit)
            self._proofs.insert(place, proof)

    def bound_at(self, limit: int) -> Fraction | float:
        """No tree within this limit costs less."""
        with self._lock:
            place = bisect_left(self._limits, limit)
            return self._proofs[place].bound if place < len(self._limits) else -math.inf

    def judged(self) -> Iterator[tuple[Stair, bool]]:
        """Each stair from the cheapest on, and whether it is proven that no tree dominates it."""
        floors = [(limit, proof.cost) for limit, proof in zip(self._limits, self._proofs, strict=True)]
        floor: Fraction | float = -math.inf
        for stair in reversed(self._stairs):
            while floors and floors[-1][0] >= stair.steps:
                floor = max(floor, floors.pop()[1])
            is_cheapest = floor >= stair.cost
            while floors and floors[-1][0] >= stair.steps - 1:
                floor = max(floor, floors.pop()[1])
            yield stair, is_cheapest and floor > stair.cost
