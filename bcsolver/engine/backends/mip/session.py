"""All that a solver's callbacks do, written once for every solver."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any, TypeVar

import numpy as np

from bcsolver.checking.trees import least_cover
from bcsolver.engine.formulations.cuts import add_found_rows, cycle_rows
from bcsolver.engine.formulations.general import Projection
from bcsolver.engine.formulations.model import Model, Row
from bcsolver.engine.formulations.paper import point_of
from bcsolver.engine.formulations.ruling import rule_rows
from bcsolver.engine.formulations.separating import Separation
from bcsolver.engine.model.trees import dearest_tree_cost
from bcsolver.engine.runtime.executors import in_thread
from bcsolver.engine.runtime.run import Run
from bcsolver.engine.runtime.stopping import WAKE_SECONDS
from bcsolver.engine.simplex.tolerances import FRACTIONAL
from bcsolver.result import Limit
from separation.arrays import Floats, Ints

LARGEST_COEFFICIENT = 1e6  # a larger objective is scaled down to this
# What a solver's floating-point bound may be off by: in cost units, and relative to the costs' size.
# The solvers' own epsilon is 1e-9, and once scaled the costs are no longer whole numbers to round to.
ABSOLUTE_ERROR, RELATIVE_ERROR, SCALED_ERROR = 1e-4, 1e-9, 1e-8
LIMIT_SLACK = 1e-6  # relative; keeps a tree at the target well inside the objective limit
ENTRIES_BETWEEN_CHECKS = 1000
Entry = TypeVar("Entry")


@dataclass(frozen=True)
class Task:
    """Seek the trees of a model that cost at most `target`.

    `on_nodes` hears of each batch of search nodes. `is_lean` asks for a plain, fast search: the prices and our
    own heuristics have done all that the solver's presolve, cuts and heuristics could.
    """

    model: Model
    target: int
    starts: dict[str, Floats]
    on_nodes: Callable[[int], object]
    is_lean: bool


class Session:
    """One MIP solve of a task.

    If it ends with `must_repeat`, another must follow with `is_confirming` as this one then has it.
    """

    def __init__(self, task: Task, run: Run, is_confirming: bool = False) -> None:
        self._task, self.run, self.bounds, self.options = task, run, run.bounds, run.options
        self.model, self.starts, self.is_lean = task.model, task.starts, task.is_lean
        self.is_confirming, self.must_repeat = is_confirming, False
        self._is_trusted, self._has_raw_time_limit, self._raw_cutoff = True, False, math.inf
        self._has_overlooked = False
        self._last_bound = -math.inf
        self._dearest = dearest_tree_cost(task.model.problem)
        self._span = float(task.model.problem.cost.max(initial=1))
        self._scale = min(1.0, LARGEST_COEFFICIENT / max(self._span, 1))
        self._error: BaseException | None = None
        self._separation = Separation(task.model, self.options.cuts, run) if task.model.needs_subtours else None
        self.nodes = 0
        self.log_file: IO[str] | None = None  # for the solver's own log, if the user wants that

    def solve(self, solve_model: Callable[[Session], None]) -> None:
        """Each solver can write its log to a file, but would print it to standard output, among the user's results."""
        if not self.options.solver_log:
            solve_model(self)
            return
        with TemporaryDirectory() as folder, open(Path(folder, "log"), "w+", errors="replace") as self.log_file:
            try:
                solve_model(self)
            finally:
                self._relay_log()

    def _relay_log(self) -> None:
        if self.log_file is not None:
            sys.stderr.write(self.log_file.read())

    @property
    def _target(self) -> int:
        return min(self._task.target, self.bounds.cutoff)

    @property
    def objective(self) -> Floats:
        return self.model.objective * self._scale

    def scale_fractions_to(self, largest: float) -> bool:
        """Scale the objective to this instead, if it is too large to stay whole. True if it is."""
        if self._scale < 1:
            self._scale = largest / self._span
        return self._scale < 1

    def raw_parameters(self, is_safe: Callable[[str], object]) -> dict[str, Any]:
        """The user's parameters. Those that only steer or stop a search are safe.

        Any other, such as a tolerance, may make a solver's bounds false. Then only its trees are taken,
        and a second solve without it gives the proof.
        """
        given = dict(self.options.solver_params)
        safe = {name: value for name, value in given.items() if is_safe(str(name))}
        self._is_trusted = self.is_confirming or len(safe) == len(given)
        return safe if self.is_confirming else given

    def time_limit(self, raw_limit: float) -> float:
        """The solver's limit in seconds, given what it has from the user's parameters."""
        left = self.run.stopping.seconds_left()
        self._has_raw_time_limit = raw_limit <= left
        return min(raw_limit, left)

    def note_raw_cutoff(self, cutoff: float) -> None:
        """The solver ignores all above the user's cutoff, so its bounds hold only up to there."""
        self._raw_cutoff = cutoff

    @property
    def objective_limit(self) -> float | None:
        """What a solution must beat. It falls when the heuristics find a better tree."""
        if self._target >= self._dearest:
            return None
        if self.starts and self.options.solver_params:  # a raw gap is measured from a start, which the limit would hide
            return None
        limit = self._target - self.model.problem.paid
        return (limit + 0.5 + LIMIT_SLACK * (self._span + abs(limit))) * self._scale

    @property
    def is_incomplete(self) -> bool:
        """Whether the model lacks rows that only a callback knows."""
        return self.model.needs_subtours or self.run.rules is not None

    def separates_fractional(self, at_root: bool) -> bool:
        has_rules = self.run.rules is not None and self.run.rules.sees_fractional
        return has_rules or (self._separation is not None and self._separation.runs_at_fractional(at_root))

    def missing_rows(self, point: Floats) -> list[Row]:
        """Those that an integer point breaks, of the subtour rows and the rules'. No separator is asked."""
        cycles = cycle_rows(self.model, point) if self.model.needs_subtours else []
        return cycles or self._rule_rows(point, True, 0)

    def cuts(self, point: Floats, is_integer: bool, depth: int | None) -> list[Row]:
        rows = [] if self._separation is None else self._separation.rows(point, is_integer, depth)
        if is_integer and rows and self.bounds.assumes:
            self.note_solution(point)  # a user's row may be about to hide a good tree
        return rows if is_integer and rows else rows + self._rule_rows(point, is_integer, depth)

    def _rule_rows(self, point: Floats, is_integer: bool, depth: int | None) -> list[Row]:
        return [] if self.run.rules is None else rule_rows(self.run, self._projection, point, is_integer, depth)

    @cached_property
    def _projection(self) -> Projection:
        return Projection(self.model, self.bounds.instance.edge_count)

    @property
    def priorities(self) -> list[int]:
        """For each choice, or for none."""
        ranks = self.run.advice.priorities
        return [] if ranks is None else self.model.per_choice(ranks[self.model.problem.edge_ids]).tolist()

    def heuristic_point(self, point: Floats, depth: int | None) -> Floats | None:
        """Ask the user's heuristic. Returns the columns of its tree, if that is the new incumbent and in the model."""
        problem, before = self.model.problem, self.bounds.incumbent
        self.run.consult_heuristic(self._projection.values(point), depth)
        best = self.bounds.incumbent
        is_news = best is not None and best is not before and problem.holds(best)
        return point_of(self.model, problem.positions(best)) if is_news and best is not None else None

    def branching_column(self, point: Floats, depth: int) -> int | None:
        """The most fractional choice of the edge that the user wants to branch on, if it has one."""
        edge = self.run.advice.branching_edge(self._projection.values(point), depth)
        is_own = self.model.per_choice(self.model.problem.edge_ids == edge)
        distance = np.minimum(point, 1 - point) * is_own
        return int(distance.argmax()) if distance.max() > FRACTIONAL else None

    def note_start(self, name: str, accepted: bool) -> None:
        starts = self.run.stats["starts"]
        starts[name] = "accepted" if accepted or starts.get(name) == "accepted" else "rejected"

    def note_solution(self, point: Floats) -> None:
        """A penalized point over budget fails the check of its tree, so it is never reported."""
        tree = np.flatnonzero(self.model.edge_values(point) > 0.5)
        self.bounds.offer(self.model.problem.lift(tree), "search")

    def note_last_solution(self, point: Floats) -> None:
        """Now and then a solver ends on a point that lazy rows forbid, or that is over a limit or the target by a hair.

        Then rows that forbid it join the model, for another solve.
        """
        self.note_solution(point)
        if rows := self.missing_rows(point) or self._cover_rows(point):
            add_found_rows(self.model, "overlooked", rows)
            self._has_overlooked = True

    def _cover_rows(self, point: Floats) -> list[Row]:
        """No tolerance blurs a row of ones. A point that pays the penalty needs none."""
        model, problem = self.model, self.model.problem
        tree = problem.lift(np.flatnonzero(model.edge_values(point) > 0.5))
        is_penalized = bool((point[len(model.choices) :] > 0.5)[model.is_binary[len(model.choices) :]].any())
        if is_penalized:
            return []
        if not self._passes_for_cheaper(point, tree):
            if (cover := least_cover(self.bounds.instance, tree)) is None:
                return []
            tree = cover.edges
        edges = problem.positions(tree)
        return [model.on_choices(Row(edges, np.ones(len(edges)), -math.inf, len(edges) - 1))]

    def _passes_for_cheaper(self, point: Floats, tree: Ints) -> bool:
        """Values that are whole within a tolerance, times large costs, can bring a dearer tree down to the target."""
        problem, value = self.model.problem, float(self.model.objective @ point)
        margin, cost = self._margin(value), int(problem.cost[problem.positions(tree)].sum())
        target = self._target - problem.paid
        # A margin of whole units would bring even an exact point down, and so each of very many ties.
        return value - margin <= target < cost if margin < 1 else value <= target < cost and value + margin < cost

    def note_progress(self, objective_bound: float, nodes: int, at_root: bool) -> None:
        """The solver is under way. The heuristics take their turns here."""
        new_nodes = nodes - self.nodes
        self.note_bound(objective_bound, nodes, at_root)
        if new_nodes > 0:
            self._task.on_nodes(new_nodes)

    def note_bound(self, objective_bound: float, nodes: int, at_root: bool) -> None:
        self.run.stats.count("nodes", max(nodes - self.nodes, 0))
        self.nodes = max(nodes, self.nodes)
        if not self._is_trusted or objective_bound == self._last_bound:
            return
        self._last_bound = objective_bound
        # Beyond the dearest tree there is only the penalty, so nothing is feasible.
        value = min(max(min(objective_bound, self._raw_cutoff), 0) / self._scale, 2.0 * (self._dearest + 1))
        dual_bound = self.model.problem.paid + math.ceil(value - self._margin(value))
        proven = min(dual_bound, self._target + 1) if dual_bound <= self._dearest else self._target + 1
        self.bounds.prove(proven, "search")
        if at_root and dual_bound <= self._dearest:
            self.bounds.note_root_bound(min(self.model.problem.paid + value, self._target + 1))

    def note_finish(self, objective: float, bound: float) -> None:
        """The solver says that it is done. `objective` is that of its best solution, or inf."""
        if self.should_stop():
            return
        has_gap = objective > bound + self._scale * self._margin(bound / self._scale)
        if not self._is_trusted:
            self.must_repeat = self.is_confirming = True
        elif self._has_overlooked:
            self.must_repeat = True
        elif bound > self._raw_cutoff:
            self.run.stopping.stop("solver", "the solver found no better tree below the cutoff in solver_params")
        elif has_gap and self.options.solver_params:
            self.run.stopping.stop("solver", "the solver stopped within the gap in solver_params")

    def note_early_end(self, limit: Limit | None, description: str) -> None:
        """The solver gave up. Unless we asked it to, that is the limit that ended the solve."""
        if self.should_stop():
            return
        if limit == "time" and not self._has_raw_time_limit:
            self.must_repeat = True  # its clock ran on while a separator compiled, and ours did not
        else:
            self.run.stopping.stop("memory" if limit == "memory" else "solver", description)

    def _margin(self, value: float) -> float:
        return ABSOLUTE_ERROR + (RELATIVE_ERROR if self._scale == 1 else SCALED_ERROR) * (self._span + abs(value))

    def should_stop(self) -> bool:
        self._relay_log()
        return self._error is not None or self.bounds.dual_bound > self._target or self.run.should_stop()

    def until_stopped(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        """A large model takes long to hand over. Ask `should_stop` afterwards, since it may then be incomplete."""
        for index, entry in enumerate(entries):
            if index % ENTRIES_BETWEEN_CHECKS == 0 and self.should_stop():
                return
            yield entry

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Solvers swallow a callback's exception and carry on, so keep it for `raise_error`."""
        try:
            yield
        except BaseException as error:
            self._error = self._error or error

    def run_in_thread(self, optimize: Callable[[], object]) -> None:
        """Run a solver in a new thread. What a signal handler raises meanwhile stops it, as a callback's error does."""
        running = in_thread(optimize)
        while not running.done():
            with self.guarded():
                while not wait([running], WAKE_SECONDS).done:
                    pass
        self.raise_error()
        running.result()

    @property
    def failed(self) -> bool:
        return self._error is not None

    def raise_error(self) -> None:
        if self._error is not None:
            raise self._error
