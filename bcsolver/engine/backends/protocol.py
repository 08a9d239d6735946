"""What a search must do."""

from __future__ import annotations

from typing import Protocol

from bcsolver.engine.scheduling import Context
from separation.arrays import Flags


class Backend(Protocol):
    first_edges: int  # how large a core is worth a round
    growth: float  # by how much each round's effort should exceed the last one's

    def search(self, context: Context, free: Flags, target: int) -> float:
        """Seek trees up to `target` that differ from `context.priced` only on free edges. Returns the effort.

        Trees go to `context.bounds.offer`. Bounds go to `context.bounds.prove`, but never above `target + 1`, since
        dearer trees may lie outside the core. Work goes to `context.scheduler.pace`, which says when to stop.

        The very same `free` as in the last call says that only the budgets have changed, as along a trade-off.
        """
