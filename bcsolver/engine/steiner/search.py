"""The native branch and cut. It branches on nodes, and leaves each set of nodes to the spanning methods."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Generator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bcsolver.callbacks import Inequality
from bcsolver.checking.trees import least_cover
from bcsolver.engine.model.padded import Padded
from bcsolver.engine.model.rulerows import with_rule_rows
from bcsolver.engine.scheduling import Steps
from bcsolver.engine.scheduling.nested import EFFORT_GROWTH, first_effort
from bcsolver.engine.simplex.tolerances import FRACTIONAL
from bcsolver.engine.steiner.ascent import Core, ascend, core_below
from bcsolver.engine.steiner.context import SteinerContext
from bcsolver.engine.steiner.lp import Solution
from bcsolver.engine.steiner.relaxation import LEAST_VIOLATION, Relaxation
from bcsolver.engine.steiner.spanning import solve_spanning
from bcsolver.engine.steiner.trees import best_on, guided_tree, paths_work
from bcsolver.engine.steiner.unpadding import network_of, within_core
from bcsolver.sparse import flags
from separation.arrays import Flags, Floats, Ints

RESTART = 0.5  # once the root's reduced costs leave this share of the edges
STALL, ROOT_STALLS, STALLS = 0.01, 20, 2  # a round that closes less of the gap has stalled; so many in a row end them
Solving = Generator[tuple[float, Ints | None], None, Solution | None]


class _Branch(NamedTuple):
    held: tuple[int, ...] = ()
    absent: tuple[int, ...] = ()

    @property
    def depth(self) -> int:
        return len(self.held) + len(self.absent)


class _Leaf(NamedTuple):
    spanning: Padded
    effort: float


def steps(context: SteinerContext) -> Steps:
    while not context.run.should_stop():
        context.stats.count("rounds", 1)
        yield from _Search(context).steps()
        if not context.has_limits and context.options.presolve:
            yield from context.reporting(context.goal.reduce(), "reductions")


class _Search:
    """Best bound first. It ends early, for a new start, if the root has much reduced the problem."""

    def __init__(self, context: SteinerContext) -> None:
        self._context, self._bounds = context, context.bounds
        self._padded = context.padded if context.has_limits else None
        self._network = self._priced = context.goal.network
        if self._padded is not None:
            networks = network_of(self._padded), network_of(self._padded, context.prices)
            may_end = networks[0].may_end | networks[1].may_end  # so that they have the same anchors
            self._network, self._priced = (replace(network, is_wanted=may_end) for network in networks)
        self._open: list[tuple[float, int, _Branch | _Leaf]] = []
        self._ages, self._restarts = itertools.count(0, -1), False
        self._root: Solution | None = None
        self._fixed_for = math.inf  # the cutoff at which the root's reduced costs were last used

    def steps(self) -> Steps:
        context, network = self._context, self._network
        dual = yield from ascend(priced := self._priced, context.random, keeps_cuts=True)
        context.prove_relaxed(dual.reduced.value, "search")
        core = core_below(priced, dual.reduced, context.relaxed_cutoff)
        yield paths_work(network), None
        self._relaxation = Relaxation(network, self._padded, dual.reduced.root, core)
        yield from self._relaxation.add_first_rows(dual)
        context.stats["core_edges"] = network.edge_count
        self._add(self._bounds.dual_bound, _Branch())
        while self._open and not self._restarts:
            self._bound, _, task = heapq.heappop(self._open)
            if self._bound <= self._bounds.cutoff:
                yield from self._visit(task) if isinstance(task, _Branch) else self._span(task)
            if not self._restarts:
                self._prove(math.inf)

    def _add(self, bound: float, task: _Branch | _Leaf) -> None:
        if bound <= self._bounds.cutoff:
            heapq.heappush(self._open, (bound, next(self._ages), task))

    def _prove(self, bound: float) -> None:
        """That of the task in hand."""
        least = min(bound, self._open[0][0] if self._open else math.inf, self._bounds.cutoff + 1)
        (self._context.prove_relaxed if self._padded is None else self._bounds.prove)(math.ceil(least), "search")

    def _span(self, leaf: _Leaf) -> Steps:
        attempt = solve_spanning(self._context, leaf.spanning, leaf.effort)
        self._add(max(self._bound, attempt.bound), leaf._replace(effort=EFFORT_GROWTH * leaf.effort))
        self._prove(math.inf)
        yield attempt.work, None

    def _visit(self, branch: _Branch) -> Steps:
        relaxation, count = self._relaxation, self._network.node_count
        self._context.stats.count("nodes", 1)
        if (solution := (yield from self._cut(branch))) is None:
            return
        is_held, is_absent = (flags(np.array(nodes, np.int64), count) for nodes in branch)
        is_open = relaxation.lp.is_usable[relaxation.arc_count :] & ~is_held & ~is_absent
        left_out = is_absent + 0.5 * is_open if solution.x is None else solution.x[relaxation.arc_count :]
        doubt = np.minimum(left_out, 1 - left_out) * is_open
        if doubt.max() > FRACTIONAL:
            node = self._branching_node(doubt, solution.x, branch.depth)
            self._add(self._bound, branch._replace(absent=(*branch.absent, node)))
            self._add(self._bound, branch._replace(held=(*branch.held, node)))
            return
        relaxation.exclude(left_out < 0.5)
        if is_open.any():
            self._add(self._bound, branch)
        yield from self._take_nodes(left_out < 0.5)

    def _branching_node(self, doubt: Floats, x: Floats | None, depth: int) -> int:
        """The most fractional end of the user's edge, or else of an edge of the highest priority."""
        network, advice, is_open = self._network, self._context.run.advice, doubt > FRACTIONAL
        if self._padded is not None and x is not None and (advice.is_wanted or advice.priorities is not None):
            edges, values = self._padded.problem.edge_ids[: network.edge_count], self._values(x)
            rank = 1 + (0 * edges if advice.priorities is None else advice.priorities[edges])
            rank[edges == advice.branching_edge(values, depth)] = rank.max(initial=0) + 1
            rank *= np.minimum(values, 1 - values)[edges] > FRACTIONAL
            highest = np.zeros(network.node_count, np.int64)
            np.maximum.at(highest, network.graph.tail, np.repeat(rank, 2))
            is_open &= highest == highest[is_open].max()
        return int((is_open * doubt * (1 + network.graph.degree / network.node_count)).argmax())

    def _values(self, x: Floats) -> Floats:
        """On the instance's edges."""
        assert self._padded is not None
        return self._padded.problem.lift_values(self._relaxation.values(x), self._bounds.instance.edge_count)

    def _take_nodes(self, is_held: Flags) -> Steps:
        network = self._network
        if self._padded is None:
            anchors = network.one_anchor_each(~is_held[network.anchors])
            yield paths_work(network), self._context.goal.offer(network, best_on(network, is_held, anchors))
        elif (spanning := self._padded.with_nodes(is_held)) is not None:
            self._add(self._bound, _Leaf(spanning, first_effort(spanning.problem)))

    def _cut(self, branch: _Branch) -> Solving:
        """Rounds of cuts. None if that has settled the branch."""
        relaxation, bounds, stalls, last = self._relaxation, self._bounds, 0, -math.inf
        while self._fix() and relaxation.decide(*(np.array(nodes, np.int64) for nodes in branch)):
            solution = yield from relaxation.lp.solve()
            if solution.bound == math.inf:
                return None
            self._bound = max(self._bound, self._network.paid + math.ceil(solution.bound))
            self._prove(self._bound)
            if solution.x is None:
                return solution
            if not branch.depth and (self._root is None or solution.bound > self._root.bound):
                self._root, self._fixed_for = solution, math.inf
                bounds.note_root_bound(min(self._network.paid + solution.bound, bounds.cutoff + 1))
            yield from self._seek_trees(solution.x, branch.depth)
            if self._bound > bounds.cutoff:
                return None
            if solution.bound > last + FRACTIONAL:  # or the same cuts could come and go for ever
                relaxation.lp.drop_old_cuts(solution.x)
            gap = min(bounds.cutoff + 1 - self._network.paid - solution.bound, solution.bound)
            stalls, last = stalls + 1 if solution.bound - last < STALL * gap else 0, max(solution.bound, last)
            left_out = solution.x[relaxation.arc_count :]
            is_fractional = np.minimum(left_out, 1 - left_out).max() > FRACTIONAL
            has_stalled = is_fractional and stalls >= (STALLS if branch.depth else ROOT_STALLS)
            if has_stalled or not self._separate(solution.x, branch.depth, stalls < STALLS):
                return solution
        return None

    def _separate(self, x: Floats, depth: int, seeks_covers: bool) -> int:
        run, start = self._context.run, self._context.run.clock.seconds()
        count = self._relaxation.separate(x)
        run.stats.count_separation("mincut", count, run.clock.seconds() - start)
        if self._padded is None:
            return count
        problem, values = self._padded.problem, self._values(x)
        found = self._rule_rows(values, depth) + (self._cover_rows(values) if seeks_covers else [])
        if not (known := {number: row for number, row in enumerate(found) if row.excess(values) > 0}):
            return count
        rows = self._relaxation.limit_rows(with_rule_rows(problem.keep_rows(problem.scales < 0), known, len(values)))
        largest = np.ones(len(rows.lower))
        np.maximum.at(largest, rows.rows, np.abs(rows.values))
        rows = rows.only(rows.slack(x) < -LEAST_VIOLATION * largest)
        self._relaxation.lp.add(rows, may_age=True)
        return count + len(rows.lower)

    def _rule_rows(self, values: Floats, depth: int) -> list[Inequality]:
        if (rules := self._context.run.rules) is None:
            return []
        if (np.minimum(values, 1 - values) > FRACTIONAL).any():
            rules.separate(values, depth)
        return list(rules.rows.values())

    def _cover_rows(self, values: Floats) -> list[Inequality]:
        """No branching on nodes keeps the LP from using a part of an edge whose amount is too large."""
        cover = least_cover(self._bounds.instance, np.flatnonzero(values > 0.5))
        if cover is None or not len(cover.edges):
            return []
        return [Inequality(edges := cover.extension, np.ones(len(edges)), len(cover.edges) - 1)]

    def _seek_trees(self, x: Floats, depth: int) -> Steps:
        context, network, relaxation = self._context, self._network, self._relaxation
        if self._padded is not None and context.run.advice.has_heuristic:
            context.run.consult_heuristic(self._values(x), depth)
        if context.options.starts:
            used = np.repeat(x[: relaxation.arc_count : 2] + x[1 : relaxation.arc_count : 2], 2)
            tree = guided_tree(network, (1 - used).clip(0, 1), relaxation.root)
            if self._padded is not None:
                context.drafts.append(network.lift(tree))
            yield paths_work(network), context.goal.offer(network, tree) if self._padded is None else None

    def _fix(self) -> bool:
        """Use the root's reduced costs, if they or the cutoff are new. False if the search should start over."""
        context, network, cutoff = self._context, self._network, self._bounds.cutoff
        if self._root is None or cutoff >= self._fixed_for or not context.options.core:
            return True
        core, self._fixed_for = self._relaxation.core(self._root, cutoff), cutoff
        self._relaxation.keep(core)
        is_rooted = core.required[network.anchors].any()
        self._restarts = bool(np.count_nonzero(core.edges(network)) < RESTART * network.edge_count or is_rooted)
        if self._restarts:
            self._start_over(core)
        return not self._restarts

    def _start_over(self, core: Core) -> None:
        if self._padded is None:
            self._context.goal.keep(core)
        else:
            self._context.keep(within_core(self._padded, self._network, core), "search")
