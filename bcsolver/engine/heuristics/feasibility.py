"""While there is no tree: turns of the searches that ignore costs, and that may show that there is none."""

from __future__ import annotations

from collections.abc import Iterator

from bcsolver.engine.heuristics.clauses import ClauseSearch
from bcsolver.engine.heuristics.encoding import clause_rows
from bcsolver.engine.heuristics.forests import ForestSearch
from bcsolver.engine.model.trees import MinimumTree
from bcsolver.engine.runtime.clock import SLICE_WORK
from bcsolver.engine.runtime.tracker import Tracker
from separation.arrays import Ints

MAX_EDGES = 50_000  # each move of the forest search, and each model, costs a pass over them
GRACE_WORK = 15_000_000  # of the other searches, whose trees are cheaper if they find any
FOREST_HEAD_START = 20_000_000  # before the SAT solver is loaded
FOREST_SHARE = 0.25  # of the SAT solver's work; the forest search tends to succeed soon or never
# How many times the other searches' work these get: while the clauses may decide, and afterwards.
LEAD, LATE_LEAD = 4.0, 0.2


class Feasibility:
    """The guide's problem must hold a best tree of those up to the tracker's cutoff, if there are any."""

    def __init__(self, guide: MinimumTree, tracker: Tracker) -> None:
        self._problem, self._order, self._tracker = guide.problem, guide.order, tracker
        self._steps: Iterator[int] | None = self._all_steps()
        self._lead = LEAD
        self.has_found_tree = False
        self._unmatched_work = -float(GRACE_WORK)

    def keep_pace(self, other_work: float) -> None:
        """Take the turns that are due, now that the other searches have done this much more."""
        tracker = self._tracker
        self._unmatched_work += other_work
        while self._steps is not None and self._unmatched_work > 0 and not tracker.should_stop():
            with tracker.timing("heuristics"):
                work = next(self._steps, None) if tracker.tree is None else None
            if work is None:
                self._steps = None  # which frees the solver
            else:
                self._unmatched_work -= work / self._lead

    def _all_steps(self) -> Iterator[int]:
        problem, tracker, seed = self._problem, self._tracker, self._tracker.options.seed
        if problem.edge_count > MAX_EDGES or not len(rows := clause_rows(problem)):
            return
        forests = self._forest_steps()
        for _ in range(FOREST_HEAD_START // SLICE_WORK):
            yield next(forests, 0)
        clauses, forest_work_due = ClauseSearch(problem, rows, self._order, seed), 0.0
        while not clauses.is_over:
            if forest_work_due > 0:
                forest_work_due -= SLICE_WORK
                yield next(forests, 0)
            else:
                work = clauses.step()
                forest_work_due += FOREST_SHARE * work
                yield work
        if not clauses.is_refuted:
            self._offer(clauses.tree, "clauses")
            self._lead = LATE_LEAD
            yield from forests
        elif tracker.options.certificate is None:  # the checker could not redo this proof
            tracker.prove_no_tree(None)

    def _forest_steps(self) -> Iterator[int]:
        search = ForestSearch(self._problem, self._order, self._tracker.options.seed)
        while (tree := search.run(self._tracker.cutoff, SLICE_WORK)) is None:
            yield SLICE_WORK
        self._offer(tree, "forests")

    def _offer(self, tree: Ints | None, source: str) -> None:
        if tree is not None and self._tracker.offer(tree, source):
            self.has_found_tree = True
            self._tracker.stats["starts"][source] = "found"
