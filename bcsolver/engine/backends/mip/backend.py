"""One round on a MIP solver: build the core's model, hand over the starts, and solve."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from bcsolver.engine.backends.mip.session import Session, Task
from bcsolver.engine.backends.protocol import Context
from bcsolver.engine.formulations.cuts import add_subtour_rows, nested_sets, row_of
from bcsolver.engine.formulations.model import Model
from bcsolver.engine.formulations.paper import build, point_of
from bcsolver.engine.model.core import core_of
from bcsolver.engine.model.trees import priced_tree
from separation.arrays import Flags, Ints

HEURISTIC_WORK = 30_000_000  # about a tenth of a second before each round
# Their work per search node and edge: a little while the round is out to prove the best tree optimal, more before.
CLOSING_WORK, SEEKING_WORK = 300, 1200
FEW_PRICES = 50  # with more, the limits are local, and a solver's own cuts and heuristics pay
SMALL_MODEL = 1000  # edges; up to here a start is always worth the edges that it adds to the core


class MipBackend:
    def __init__(self, context: Context, solve_model: Callable[[Session], None]) -> None:
        self._context, self._solve_model = context, solve_model
        self.first_edges, self.growth = 100 + context.priced.price_count, 10.0
        self._has_given_starts = False
        self._heuristic_work_due = 0

    def search(self, free: Flags, target: int) -> float:
        priced, tracker, options = self._context.priced, self._context.tracker, self._context.tracker.options
        starts = self._find_starts()
        if tracker.should_stop():
            return 1.0
        free, starts = self._admit(free, self._worth_giving(starts, target))
        core = core_of(priced, free & (priced.problem.u != priced.problem.v))
        if core.node_count == 1:
            tracker.offer(core.taken, "search")
            tracker.prove(target + 1)
            return 1.0
        model = build(options.formulation, core, on_arcs=options.cuts is not None and options.cuts.is_directed)
        if options.cuts is not None and options.cuts.seeded:
            self._seed(model)
        points = {name: point_of(model, core.positions(tree)) for name, tree in starts.items()}
        is_lean = options.core and model.needs_subtours and priced.price_count <= FEW_PRICES
        nodes = self._solve(Task(model, target, points, partial(self._follow_search, core.edge_count, target), is_lean))
        return (nodes + 100) * core.edge_count

    def _solve(self, task: Task) -> int:
        """Returns the number of nodes."""
        session = Session(task, self._context.tracker)
        self._solve_model(session)
        while session.must_repeat:
            session = Session(task, self._context.tracker, session.is_confirming)
            self._solve_model(session)
        return session.nodes

    def _follow_search(self, edge_count: int, target: int, nodes: int) -> None:
        """Give the heuristics their turns. They go by nodes and not by seconds, so that a run can be repeated."""
        portfolio, is_closing = self._context.portfolio, target >= self._context.tracker.cutoff
        self._heuristic_work_due += nodes * edge_count * (CLOSING_WORK if is_closing else SEEKING_WORK)
        if portfolio is not None:
            portfolio.run(self._heuristic_work_due)

    def _find_starts(self) -> dict[str, Ints]:
        """The starts by name, dearest first, so that each is an improvement when the solver meets it."""
        portfolio, tracker, starts = self._context.portfolio, self._context.tracker, dict(self._context.starts)
        if portfolio is not None:
            self._heuristic_work_due = portfolio.work + HEURISTIC_WORK
            portfolio.run(self._heuristic_work_due)
            if portfolio.best is not None:
                starts["lagrangian"] = portfolio.best
                tracker.stats["starts"].setdefault("lagrangian", "found")
        if tracker.tree is not None and not any(
            np.array_equal(np.sort(tree), tracker.tree) for tree in starts.values()
        ):
            starts["earlier round" if tracker.stats["tree_from"] == "search" else "lagrangian"] = tracker.tree
        return dict(sorted(starts.items(), key=lambda start: -tracker.instance.costs[start[1]].sum()))

    def _worth_giving(self, starts: dict[str, Ints], target: int) -> dict[str, Ints]:
        """A start above the target only widens the core. So after the first round, the best waits for the last.

        Raw parameters may hold a gap, which needs a start in every round.
        """
        if not self._has_given_starts or self._context.tracker.options.solver_params:
            self._has_given_starts = bool(starts)
            return starts
        return dict(list(starts.items())[-1:]) if target >= self._context.tracker.cutoff else {}

    def _admit(self, free: Flags, starts: dict[str, Ints]) -> tuple[Flags, dict[str, Ints]]:
        """Widen the core until it holds the starts, unless that would swamp it or undo the presolve."""
        priced, admitted = self._context.priced, []
        problem, room = priced.problem, max(2 * int(free.sum()), SMALL_MODEL)
        for name, tree in reversed(starts.items()):
            in_start = np.isin(problem.edge_ids, tree)
            wider = free | (in_start != priced.in_tree)
            if wider.sum() <= room and problem.holds(tree):
                free = wider
                admitted.append(name)
        return free, {name: starts[name] for name in reversed(admitted)}

    def _seed(self, model: Model) -> None:
        core, priced = model.problem, self._context.priced
        tree = priced_tree(core, core.prices_from(priced.problem, priced.prices)).tree
        rows = [row for nodes in nested_sets(core, tree) if (row := row_of(model, "subtour", nodes))]
        add_subtour_rows(model, "seed", [row for row in rows if len(row.columns) > row.upper or row.lower > 0])
