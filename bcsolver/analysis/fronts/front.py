"""The answer of `tradeoff`."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from bcsolver.errors import brief
from bcsolver.result import Limit, counted, number, outline


@dataclass(frozen=True, slots=True)
class FrontPoint:
    """A checked tree. It is `proven` if no tree is as good in both cost and amount, and better in one."""

    cost: float
    amount: float
    edges: tuple[int, ...] = field(repr=False)
    proven: bool = True


class FrontProgress(NamedTuple):
    """`share` is how much of the range of amounts is settled, from 0 to 1."""

    seconds: float
    points: int
    share: float


@dataclass(frozen=True)
class Front:
    """The trees that no other found tree dominates.

    Attributes
    ----------
    name
        The resource or label.
    points
        The best cost first, and so the largest amount.
    complete
        Whether it is proven that these are all non-dominated pairs. With no points, the instance has no tree.
    limit, reason, assumes, maximize
        As for a `Result`.
    sampled
        Whether a step or a number of points was asked for. Other pairs may then lie between the points, so it is never
        `complete` if it has any. It is finished, with every point proven, if it has no `limit`.
    """

    name: Hashable
    points: tuple[FrontPoint, ...]
    complete: bool
    limit: Limit | None = None
    reason: str | None = None
    seconds: float = 0.0
    assumes: tuple[str, ...] = ()
    maximize: bool = False
    sampled: bool = False

    def __repr__(self) -> str:
        state = "complete" if self.complete else "a sample" if self.sampled else "incomplete"
        facts = [state, counted(len(self.points), "point")]
        if self.points:
            first, last = self.points[0], self.points[-1]
            facts.append(f"cost {number(first.cost)} to {number(last.cost)}")
            facts.append(f"{brief(self.name)} {number(first.amount)} to {number(last.amount)}")
        return outline(self, facts)
