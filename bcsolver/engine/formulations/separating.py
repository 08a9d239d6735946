"""Run a combination of separators at the points of one model. Each is counted, timed and held to the debug tree."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from bcsolver.callbacks import ROUNDING, Inequality, checked_rows
from bcsolver.checking.trees import tree_fault
from bcsolver.engine.formulations.cuts import cycle_rows, node_set_rows
from bcsolver.engine.formulations.families import Family, RowFinder
from bcsolver.engine.formulations.general import Projection
from bcsolver.engine.formulations.model import Model, Row
from bcsolver.engine.formulations.optional import steiner_rows
from bcsolver.engine.formulations.paper import point_of
from bcsolver.engine.formulations.strategies import Combination, Strategy, compile_separator, cut_rule
from bcsolver.engine.runtime.clock import in_separator
from bcsolver.engine.runtime.run import Run
from bcsolver.errors import InvalidCutError, brief
from bcsolver.sparse import flags
from separation.arrays import Floats
from separation.tolerances import VIOLATION

LAST_RESORT = "components"  # the name under which the cycles that a strategy misses are counted

Finder = Callable[[Floats], list[Row]]


class Separation:
    def __init__(self, model: Model, combination: Combination, run: Run) -> None:
        self._model, self._combination, self._run = model, combination, run
        self._finders = [(member, self._finder(member)) for member in combination.members]
        self._debug_tree = tree = run.options.debug_tree
        self._debug_point = None
        if tree is not None and model.problem.holds(tree := run.bounds.instance.completed(tree)):
            self._debug_point = point_of(model, model.problem.positions(tree))

    def runs_at_fractional(self, at_root: bool) -> bool:
        return any(member.runs_at(False, at_root) for member in self._combination.members)

    def rows(self, point: Floats, is_integer: bool, depth: int | None) -> list[Row]:
        """Violated rows. One seen before is returned again, since solvers present old points again."""
        point = np.round(point) if is_integer else point.clip(0, 1)
        found, self._depth = [], depth
        with in_separator():
            for member, finder in self._finders:
                if member.runs_at(is_integer, depth == 0):
                    found += self._timed(member.name, finder, point)
            if is_integer and not found and cycle_rows(self._model, point):
                found = self._timed(LAST_RESORT, partial(cycle_rows, self._model), point)
        return found

    def _timed(self, name: str, finder: Finder, point: Floats) -> list[Row]:
        start = self._run.clock.seconds()
        rows = finder(point)
        self._run.stats.count_separation(name, len(rows), self._run.clock.seconds() - start)
        if self._debug_point is not None:
            for row in rows:
                activity = float(row.coefficients @ self._debug_point[row.columns])
                if not row.lower - VIOLATION <= activity <= row.upper + VIOLATION:
                    raise InvalidCutError(f"a row of the separator {brief(name)} cuts off the debug tree")
        return rows

    def _finder(self, member: Strategy | Family) -> Finder:
        problem, bounds = self._model.problem, self._run.bounds
        if isinstance(member, Family):
            return partial(self._family_rows, member.prepare(problem, bounds.instance))
        if member.rows == "general":
            return partial(self._general_rows, member, Projection(self._model, bounds.instance.edge_count))
        if self._model.padded is not None and (rule := cut_rule(member)) is not None:
            finder = partial(steiner_rows, self._model, rule)
            finder(np.ones(len(self._model.choices)))  # so that it does not compile on a solver's clock
            return finder
        compile_separator(member)
        return partial(node_set_rows, self._model, member)

    def _family_rows(self, find: RowFinder, point: Floats) -> list[Row]:
        found = find(self._model.edge_values(point))
        return [
            self._model.on_choices(Row(cut.edges, cut.coefficients.astype(float), -math.inf, cut.upper))
            for cut in found
        ]

    def _general_rows(self, strategy: Strategy, projection: Projection, point: Floats) -> list[Row]:
        x, bounds, source = projection.values(point), self._run.bounds, f"the separator {brief(strategy.name)}"
        tree = np.flatnonzero(x)
        is_tree = len(tree) == bounds.instance.tree_size and tree_fault(bounds.instance, tree) is None
        returned = strategy.separator(self._run.point(x, self._depth, tree if is_tree else None))
        rows = checked_rows(returned, source, self._run.shown.original.edge_count)
        if self._debug_tree is not None:
            for row in rows:
                self._hold_to_debug_tree(row, source)
        if violated := projection.violated(rows, point):
            bounds.assume(strategy.name)
            self._run.separated[strategy.name] += [row for row in rows if row.excess(x) > 0]
        return violated

    def _hold_to_debug_tree(self, row: Inequality, source: str) -> None:
        """A row on the instance's edges can be checked even if the tree lies outside the core."""
        terms = row.coefficients[np.isin(row.edges, self._debug_tree)]
        activity = math.fsum(terms)
        if activity > row.upper + ROUNDING * float(np.abs(terms).sum()):
            raise InvalidCutError(
                f"a row of {source} cuts off the debug tree: on the edges "
                f"{brief(row.edges.tolist())} the tree has {activity:.12g}, and the row allows {row.upper:.12g}"
            )


def broken_separator(run: Run) -> str | None:
    """The name of a general separator with a row that the incumbent breaks. It may never have seen that tree."""
    tree, cuts = run.bounds.incumbent, run.options.cuts
    if tree is None or cuts is None or not run.bounds.has_tree:
        return None
    for strategy in cuts.foreign:
        if strategy.rows == "general":
            x = flags(tree, run.bounds.instance.edge_count).astype(float)
            start = run.clock.seconds()
            with in_separator():
                returned = strategy.separator(run.point(x, 0, tree))
                rows = checked_rows(returned, f"the separator {brief(strategy.name)}", len(x))
            run.stats.count_separation(strategy.name, 0, run.clock.seconds() - start)
            if any(row.excess(x) > VIOLATION * row.scale for row in rows + run.separated[strategy.name]):
                return strategy.name
    return None
