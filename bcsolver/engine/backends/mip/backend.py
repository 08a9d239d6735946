"""One round on a MIP solver: build the core's model, hand over the starts, and solve."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bcsolver.engine.backends.mip.session import Session, Task
from bcsolver.engine.formulations.cuts import add_found_rows, nested_sets, row_of
from bcsolver.engine.formulations.model import Model
from bcsolver.engine.formulations.paper import build, point_of
from bcsolver.engine.formulations.switches import add_switch_rows
from bcsolver.engine.model.core import core_of
from bcsolver.engine.model.trees import priced_tree
from bcsolver.engine.runtime.run import Run
from bcsolver.engine.scheduling import Context
from separation.arrays import Flags, Ints

ROUND_WORK, NODE_WORK_PER_EDGE = 45_000_000, 2000  # on the scheduler's clock, so that a run can be repeated
FEW_PRICES = 50  # with more, the limits are local, and a solver's own cuts and heuristics pay
SMALL_MODEL = 1000  # edges; up to here a start is always worth the edges that it adds to the core


def solve_task(task: Task, run: Run, solve_model: Callable[[Session], None]) -> int:
    """Returns the nodes of the last solve."""
    session = Session(task, run)
    session.solve(solve_model)
    while session.must_repeat:
        session = Session(task, run, session.is_confirming)
        session.solve(solve_model)
    return session.nodes


class MipBackend:
    def __init__(self, solve_model: Callable[[Session], None], price_count: int) -> None:
        self._solve_model = solve_model
        self.first_edges, self.growth = 100 + price_count, 10.0
        self._has_given_starts = False

    def search(self, context: Context, free: Flags, target: int) -> float:
        self._context, priced, options = context, context.priced, context.options
        if not context.scheduler.pace(ROUND_WORK):
            return 1.0
        free, starts = self._admit(free, self._worth_giving(self._starts(), target))
        core = core_of(priced, free & (priced.problem.u != priced.problem.v))
        if core.node_count == 1:
            context.bounds.offer(core.taken, "search")
            context.bounds.prove(target + 1, "search")
            return 1.0
        model = build(options.formulation, core, on_arcs=options.cuts is not None and options.cuts.is_directed)
        add_switch_rows(model, context.bounds.instance)
        if options.cuts is not None and options.cuts.seeded:
            self._seed(model)
        points = {name: point_of(model, core.positions(tree)) for name, tree in starts.items()}
        is_lean = options.core and model.needs_subtours and priced.price_count <= FEW_PRICES
        node_work = NODE_WORK_PER_EDGE * core.edge_count
        task = Task(model, target, points, lambda nodes: context.scheduler.pace(nodes * node_work), is_lean)
        return (solve_task(task, context.run, self._solve_model) + 100) * core.edge_count

    def _starts(self) -> dict[str, Ints]:
        """The starts by name, dearest first, so that each is an improvement when the solver meets it."""
        bounds, starts = self._context.bounds, dict(self._context.starts)
        best = bounds.incumbent
        if best is not None and not any(np.array_equal(np.sort(tree), best) for tree in starts.values()):
            starts["earlier round" if bounds.found_by == "search" else "lagrangian"] = best
        return dict(sorted(starts.items(), key=lambda start: -bounds.instance.costs[start[1]].sum()))

    def _worth_giving(self, starts: dict[str, Ints], target: int) -> dict[str, Ints]:
        """A start above the target only widens the core. So after the first round, the best waits for the last.

        Raw parameters may hold a gap, which needs a start in every round.
        """
        if not self._has_given_starts or self._context.options.solver_params:
            self._has_given_starts = bool(starts)
            return starts
        return dict(list(starts.items())[-1:]) if target >= self._context.bounds.cutoff else {}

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
        add_found_rows(model, "seed", [row for row in rows if len(row.columns) > row.upper or row.lower > 0])
