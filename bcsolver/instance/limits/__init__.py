"""The kinds of limit, a file each, and the one table that numbers their rows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from bcsolver.instance.limits.budgets import Budgets
from bcsolver.instance.limits.conflicts import Conflicts
from bcsolver.instance.limits.degrees import DegreeLimits
from bcsolver.instance.limits.kinds import Counts, Kind, Rows, Sums
from bcsolver.instance.limits.labels import LabelCap, OpenIfUsed, UsedIfOpen
from bcsolver.instance.limits.quotas import Quotas
from bcsolver.instance.limits.resources import Resources
from bcsolver.sparse import Ints

if TYPE_CHECKING:
    from bcsolver.instance import Instance

# Released proofs and fingerprints rest on this order. All `Counts` come before all `Sums`.
KINDS = (Budgets, DegreeLimits, Conflicts, Quotas, Resources, LabelCap, OpenIfUsed, UsedIfOpen)
SomeKind = TypeVar("SomeKind", bound=Kind)


class LimitTable:
    """An instance's limits as numbered rows. A `kind` is one of `KINDS`, or `Counts` or `Sums` for several."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self.row_count = instance, 0
        self.kinds: list[Kind] = []
        for kind in KINDS:
            self.kinds.append(kind(instance, self.row_count))
            self.row_count = self.kinds[-1].rows.stop

    def of(self, kind: type[SomeKind]) -> list[SomeKind]:
        return [own for own in self.kinds if isinstance(own, kind)]

    def count(self, kind: type[Kind]) -> int:
        return sum(len(own.rows) for own in self.of(kind))

    def is_of(self, kind: type[Kind], rows: Ints) -> NDArray[np.bool_]:
        """Which of these rows are of this kind. A cut, whose number is negative, is of none."""
        own = self.of(kind)  # they are neighbours
        return (own[0].rows.start <= rows) & (rows < own[-1].rows.stop)

    def keys(self, kind: type[Kind], rows: Ints | None = None) -> dict[int, Any]:
        """The key of each row of this kind, or only of those among `rows` and in their order."""
        found: dict[int, Any] = {}
        for own in self.of(kind):
            keys, chosen = own.keys(), own.rows if rows is None else rows.tolist()
            found |= {row: keys[row - own.rows.start] for row in chosen if row in own.rows}
        return found

    def describe(self, row: int) -> str:
        own = next((own for own in self.kinds if row < own.rows.stop), self.kinds[-1])
        return own.describe(own.keys()[row - own.rows.start])

    def count_rows(self) -> Rows:
        """Those of all `Counts`. `Instance.rows` caches them."""
        first, *others = self.of(Counts)
        of_edge, budget = first.count_rows()
        for more in (own.count_rows() for own in others if own.rows):
            of_edge, budget = of_edge.beside(more.of_edge, len(budget)), np.append(budget, more.budget)
        return Rows(of_edge, budget)

    def sums(self) -> dict[int, tuple[Sums, Any]]:
        """The kind and the key of each row of `Sums`."""
        return {row: (own, key) for own in self.of(Sums) for row, key in zip(own.rows, own.keys(), strict=True)}

    def excess(self, tree: Ints) -> dict[int, int]:
        """By how many edges the tree exceeds each row of `Counts` that it breaks."""
        of_edge, budget = self._instance.rows
        if not len(budget):
            return {}
        over = np.bincount(of_edge.take(tree).items, minlength=len(budget)) - budget
        broken = np.flatnonzero(over > 0)
        return dict(zip(broken.tolist(), over[broken].tolist(), strict=True))

    def fault(self, tree: Ints) -> str | None:
        """The first limit that these edges break, in words. The check is exact."""
        if excess := self.excess(tree):
            row = min(excess)
            return f"it breaks {self.describe(row)}, with {self._instance.rows.budget[row] + excess[row]} edges"
        return next(filter(None, (own.fault(tree) for own in self.of(Sums) if own.rows)), None)
