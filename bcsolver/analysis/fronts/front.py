"""The answer of `tradeoff`."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from bcsolver.result import Limit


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
    points: tuple[FrontPoint, ...] = field(repr=False)
    complete: bool
    limit: Limit | None = None
    reason: str | None = None
    seconds: float = 0.0
    assumes: tuple[str, ...] = field(default=(), repr=False)
    maximize: bool = field(default=False, repr=False)
    sampled: bool = False
