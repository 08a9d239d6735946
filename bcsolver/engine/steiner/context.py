"""What the methods for optional nodes share on one cost grid."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np

from bcsolver.engine.model.padded import Padded
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.runtime.run import Run
from bcsolver.engine.scheduling import Context, Method, Steps
from bcsolver.engine.steiner.goal import Goal
from bcsolver.engine.steiner.unpadding import network_of
from separation.arrays import Floats, Ints

MOST_DRAFTS = 4


class SteinerContext(Context):
    """Without limits, `goal` is the problem itself, and all reductions are made there.

    With limits, `padded` is the problem, and `goal` only its relaxation at the `prices`. The trees of that are
    `drafts`, on whose nodes the `spanning_methods` seek solutions.
    """

    def __init__(self, run: Run, padded: Padded, spanning_methods: Sequence[Method]) -> None:
        super().__init__(run, priced_tree(padded.problem, np.zeros(padded.problem.row_count)))
        self.padded, self.spanning_methods, self.drafts = padded, spanning_methods, deque[Ints](maxlen=MOST_DRAFTS)
        self.has_limits = padded.problem.row_count > 0 or padded.has_rules
        self.has_spare_thread = self.options.thread_count > 1
        self.relax(np.zeros(padded.problem.row_count))

    def relax(self, prices: Floats) -> None:
        """Start a new goal."""
        self.prices, self._unit = prices, self.padded.problem.resolution if self.has_limits else 1
        network = network_of(self.padded, prices if self.has_limits else None)
        options = self.options
        reduces = options.core and options.presolve and "reductions" not in options.disable
        self.goal = Goal(network.restrict(network.all_free()), self.random, reduces, options.starts)
        self._exchange("shortest-paths")

    def keep(self, padded: Padded | None, method: str) -> None:
        """Go on with what a reduction has left of a problem with limits."""
        if padded is None:
            self.bounds.prove_no_tree(method)
        else:
            self.prices, self.padded = padded.problem.prices_from(self.padded.problem, self.prices), padded

    def reporting(self, steps: Steps, method: str) -> Steps:
        """The steps of work on the goal, with its bound and its cutoff kept in step with the solve's."""
        self._exchange(method)
        for work, tree in steps:
            if tree is not None and self.has_limits:
                self.drafts.append(tree)
            self._exchange(method)
            yield work, tree
            self._exchange(method)
        self._exchange(method)

    @property
    def relaxed_cutoff(self) -> int:
        return self.bounds.cutoff * self._unit

    def prove_relaxed(self, value: int, method: str) -> None:
        """The heuristics' thread may have given the goal a tree that is still on its way to the bounds."""
        self.bounds.prove(-(-min(value, self.goal.cutoff + 1) // self._unit), method)

    def _exchange(self, method: str) -> None:
        self.goal.lower_cutoff(self.relaxed_cutoff)
        self.prove_relaxed(self.goal.bound, method)
