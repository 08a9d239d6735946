"""The native search on one small problem, from a tree that it must beat."""

from __future__ import annotations

from collections.abc import Iterator

from bcsolver.engine.backends.native.explorer import Explorer, Subtree
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.runtime.clock import RESUME_WORK, SETUP_WORK, SLICE_WORK
from separation.arrays import Floats, Ints


class SmallSearch:
    """Seeks the least charge of a detached problem. `tree` is the best so far, and optimal once the slices end."""

    def __init__(self, problem: Problem, tree: Ints, prices: Floats, seed: int) -> None:
        self.tree, self._problem, self._charge = tree, problem, problem.charge_of(tree)
        self._explorer = Explorer(problem, seed)
        self._explorer.add(Subtree(problem.all_free(), prices))

    @property
    def nodes(self) -> int:
        return self._explorer.nodes

    def slices(self) -> Iterator[int]:
        """Search, and yield the work of each slice."""
        problem, explorer = self._problem, self._explorer
        yield SETUP_WORK
        while not explorer.is_idle:
            before = explorer.work
            tree = explorer.run(self._charge - 1, SLICE_WORK)
            if tree is not None and problem.is_solution(tree) and (charge := problem.charge_of(tree)) < self._charge:
                self.tree, self._charge = tree, charge
            yield explorer.work - before + RESUME_WORK
