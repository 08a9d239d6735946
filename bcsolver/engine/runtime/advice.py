"""The user's advice to a search: trees from a heuristic, and the edges to branch on."""

from __future__ import annotations

import numbers
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from bcsolver.callbacks import checked_priorities
from bcsolver.checking.trees import tree_fault
from bcsolver.engine.runtime.clock import in_separator
from bcsolver.errors import InputError, brief, warn
from bcsolver.instance.inputs.conversion import as_edge_set
from separation.arrays import Floats, Ints

if TYPE_CHECKING:
    from bcsolver.engine.pipeline.decisions import Decisions
    from bcsolver.engine.runtime.run import Run


class Advice:
    """`priorities` are ranks, by the instance's edges. A point is x on those edges."""

    def __init__(self, run: Run) -> None:
        self._run, self._instance, given = run, run.bounds.reformulation.original, run.options.priorities
        self._edge_count, self.priorities = run.shown.original.edge_count, None
        if given is not None:
            padding = run.bounds.instance.edge_count - self._edge_count
            self.priorities = np.pad(checked_priorities(given, self._edge_count), (0, padding))
        self.decisions: Decisions | None = None
        self._has_warned = False

    @cached_property
    def has_heuristic(self) -> bool:
        return self._run.options.heuristic is not None and "heuristic" not in self._run.options.disable

    @property
    def is_wanted(self) -> bool:
        """Whether the user is to be asked at each node."""
        return self.has_heuristic or self._run.options.branch is not None

    def tree(self, x: Floats, depth: int | None) -> Ints | None:
        """The heuristic's tree, if it has one within the limits. It is yet to be offered."""
        run = self._run
        if not self.has_heuristic or run.options.heuristic is None:
            return None
        with run.bounds.lock, in_separator():
            if (edges := run.options.heuristic(run.point(x, depth))) is None:
                return None
            tree = as_edge_set(edges, self._edge_count, "the heuristic's tree")
            fault = tree_fault(self._instance, tree) or (self.decisions and self.decisions.breach(tree))
            if fault and run.shown.original is not self._instance:  # the variant's own limits are no fault of theirs
                return None
            if fault and not self._has_warned:
                self._has_warned = True
                warn(f"a tree from the heuristic is not used, and further ones may not be: {fault}")
        return None if fault else tree

    def branching_edge(self, x: Floats, depth: int | None) -> int | None:
        run, count = self._run, self._edge_count
        if run.options.branch is None:
            return None
        with run.bounds.lock, in_separator():
            edge = run.options.branch(run.point(x, depth))
        if edge is None:
            return None
        if isinstance(edge, bool | np.bool_) or not isinstance(edge, numbers.Integral) or not 0 <= int(edge) < count:
            raise InputError(f"branch must return None or an edge's position, from 0 to {count - 1}, not {brief(edge)}")
        return int(edge)
