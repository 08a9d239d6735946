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
        self._lock = threading.RLock()
        self._steps: list[int] = []  # rising, while the costs of `_stairs` fall
        self._stairs: list[Stair] = []
        self._limits = [least - 1]  # those that are settled, rising
        self._proofs = [_Proof(math.inf, math.inf)]  # their costs never rise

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
            # Within the tolerance, a higher limit may end at a higher cost. That then holds for the lower ones too.
            floor = max(proof.cost for proof in self._proofs[place : place + 2])
            for lower in range(place, 0, -1):
                if lower < place and self._proofs[lower].cost >= floor:
                    break
                self._proofs[lower] = self._proofs[lower]._replace(cost=floor)

    def _proof_at(self, limit: int) -> _Proof:
        place = bisect_left(self._limits, limit)
        return self._proofs[place] if place < len(self._limits) else _Proof(-math.inf, -math.inf)

    def bound_at(self, limit: int) -> Fraction | float:
        """No tree within this limit costs less."""
        with self._lock:
            return self._proof_at(limit).bound

    def least_open(self) -> int:
        """The least limit that is not proven to have no tree."""
        with self._lock:
            return self._limits[bisect_left(self._proofs, True, key=lambda proof: proof.cost < math.inf) - 1] + 1

    def least_found(self, default: int) -> int:
        with self._lock:
            return self._steps[0] if self._steps else default

    def limit_to_prove(self, limit: int) -> int | None:
        """What to solve under next, until the best tree within this limit is known and proven not to be dominated."""
        with self._lock:
            best = self.best_within(limit)
            if self._proof_at(limit).cost < (math.inf if best is None else best.cost):
                return limit
            if best is None or self._proof_at(best.steps - 1).cost > best.cost:
                return None
            # Many trees may tie in cost, so each tie doubles the stride. Once a limit costs more, this bisects.
            first_tie = bisect_left(self._proofs, True, key=lambda proof: proof.cost <= best.cost)
            ties = bisect_right(self._limits, limit) - first_tie
            return max(best.steps - 2 ** max(ties - 1, 0), (self._limits[first_tie - 1] + best.steps) // 2)

    def judged(self) -> Iterator[tuple[Stair, bool]]:
        """Each stair from the cheapest on, and whether it is proven that no tree dominates it."""
        for stair in reversed(self._stairs):
            is_cheapest = self._proof_at(stair.steps).cost >= stair.cost
            yield stair, is_cheapest and self._proof_at(stair.steps - 1).cost > stair.cost
