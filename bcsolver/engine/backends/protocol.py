"""What a search is given, and what it must do."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Protocol

from bcsolver.engine.heuristics.portfolio import Portfolio
from bcsolver.engine.model.trees import PricedTree
from bcsolver.engine.proofs.writer import ProofWriter
from bcsolver.engine.runtime.tracker import Tracker
from separation.arrays import Flags, Ints


@dataclass(frozen=True)
class Context:
    """What the earlier stages hand to a backend."""

    priced: PricedTree
    tracker: Tracker
    portfolio: Portfolio | None = None
    proof: ProofWriter | None = None
    starts: dict[str, Ints] = field(default_factory=dict)


class Backend(Protocol):
    first_edges: int  # how large a core is worth a round
    growth: float  # by how much each round's effort should exceed the last one's

    def search(self, free: Flags, target: int) -> float:
        """Seek trees up to `target` that differ from the priced tree only on free edges. Returns the effort.

        Trees go to `tracker.offer`. Bounds go to `tracker.prove`, but never above `target + 1`, since
        dearer trees may lie outside the core.
        """
