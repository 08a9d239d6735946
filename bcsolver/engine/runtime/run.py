"""One running solve, wired from its parts, and its result."""

from __future__ import annotations

import sys
from collections import defaultdict
from fractions import Fraction
from functools import cached_property
from weakref import proxy

from bcsolver.callbacks import Inequality, Point
from bcsolver.engine.runtime.advice import Advice
from bcsolver.engine.runtime.bounds import Bounds
from bcsolver.engine.runtime.clock import Clock
from bcsolver.engine.runtime.log import Log
from bcsolver.engine.runtime.rules import Rules
from bcsolver.engine.runtime.statistics import Statistics
from bcsolver.engine.runtime.stopping import Stopping
from bcsolver.instance import Instance
from bcsolver.instance.exact import exact
from bcsolver.instance.reformulations import Reformulation, reformulate
from bcsolver.options import Options
from bcsolver.result import Result, Stats, Status, caveat, number
from separation.arrays import Floats, Ints

LARGEST = sys.float_info.max


def _exact_cutoff(cutoff: float) -> Fraction:
    return Fraction(cutoff) if isinstance(cutoff, int) else exact(max(min(cutoff, LARGEST), -LARGEST))


class Run:
    """If `instance` is a variant that the user does not know, `shown` leads from theirs to it, for the callbacks."""

    def __init__(
        self, instance: Instance, options: Options, sibling: Bounds | None = None, shown: Reformulation | None = None
    ) -> None:
        self.options, self.clock, self.shown = options, Clock(), shown or Reformulation(instance, instance)
        self.bounds = Bounds(reformulate(instance, options.maximize), options.is_on_mip, sibling)
        if options.cutoff is not None:
            self.bounds.to_beat = self.bounds.reformulation.value(_exact_cutoff(options.cutoff))
        self.stats = Statistics(self.clock)
        self.log = Log(options, self.clock, self.bounds, self.stats)
        self.stopping = Stopping(options, self.log)
        self.separated = defaultdict[str, list[Inequality]](list)  # the rows of each of the user's separators
        self.advice = Advice(proxy(self))
        self.rules = self.bounds.rules = Rules(proxy(self)) if options.lazy else None

    @cached_property
    def _priced(self) -> Instance:
        return self.shown.original.priced

    def point(self, x: Floats, depth: int | None, tree: Ints | None = None) -> Point:
        """For a callback, which may change it at will."""
        point, now = Point(self._priced, x[: self.shown.original.edge_count].copy()), self.log.progress()
        point.edges, point.depth = None if tree is None else self.shown.tree(tree).tolist(), depth
        point.nodes, point.bound = now.nodes, self.shown.value(now.bound)
        point.incumbent = None if now.cost is None else self.shown.value(now.cost)
        return point

    def consult_heuristic(self, x: Floats, depth: int | None) -> None:
        if self.advice.has_heuristic:
            with self.bounds.lock, self.stats.timing("heuristic"):
                if (tree := self.advice.tree(x, depth)) is not None:
                    self.bounds.offer(tree, "heuristic")

    def should_stop(self) -> bool:
        """True once the search on this grid is over, or a limit is reached."""
        return self.bounds.is_closed or self.stopping.has_hit_limit()

    def result(self) -> Result:
        bounds, options, last = self.bounds, self.options, self.log.progress()
        status: Status = "feasible" if bounds.has_tree else "unknown"
        limit, reason = self.stopping.limit, self.stopping.advice
        if bounds.is_infeasible:
            status, limit = "infeasible", None
            broken = "limit or rule" if options.lazy else "limit"
            reason = bounds.infeasibility or f"every {self.shown.original.tree_noun} breaks at least one {broken}"
        elif bounds.is_settled() and bounds.has_tree:
            status, limit, reason = "optimal", None, None
        elif bounds.is_settled() and options.cutoff is not None:
            limit, reason = "cutoff", f"no tree is better than the cutoff of {number(options.cutoff)}"
            last = last._replace(bound=(min if options.maximize else max)(last.bound, options.cutoff))
        if bounds.assumes:
            reason = caveat(bounds.assumes) if reason is None else f"{reason}; {caveat(bounds.assumes)}"
        root_bound = None if bounds.root_bound is None else bounds.reformulation.value(bounds.root_bound)
        stats = self.stats | {"backend": options.backend, "formulation": options.formulation, "root_bound": root_bound}
        return Result(
            status=status,
            cost=last.cost,
            bound=last.bound,
            edges=self.log.tree(),
            limit=limit,
            reason=reason,
            seconds=last.seconds,
            stats=Stats(stats | ({} if bounds.found_by is None else {"tree_from": bounds.found_by})),
            trace=(*self.log.trace, last),
            assumes=tuple(bounds.assumes),
            maximize=options.maximize,
            counts_labels=bounds.reformulation.original.counts_labels,
        )
