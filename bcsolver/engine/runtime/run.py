"""One running solve, wired from its parts, and its result."""

from __future__ import annotations

from bcsolver.engine.runtime.bounds import Bounds
from bcsolver.engine.runtime.clock import Clock
from bcsolver.engine.runtime.log import Log
from bcsolver.engine.runtime.statistics import Statistics
from bcsolver.engine.runtime.stopping import Stopping
from bcsolver.instance import Instance
from bcsolver.instance.reformulations import reformulate
from bcsolver.options import Options
from bcsolver.result import Result, Stats, Status, caveat


class Run:
    def __init__(self, instance: Instance, options: Options, sibling: Bounds | None = None) -> None:
        self.options, self.clock = options, Clock()
        self.bounds = Bounds(reformulate(instance, options.maximize), options.is_on_mip, sibling)
        self.stats = Statistics(self.clock)
        self.log = Log(options, self.clock, self.bounds, self.stats)
        self.stopping = Stopping(options, self.log)

    def should_stop(self) -> bool:
        """True once the search on this grid is over, or a limit is reached."""
        return self.bounds.is_closed or self.stopping.has_hit_limit()

    def result(self) -> Result:
        bounds, options, last = self.bounds, self.options, self.log.progress()
        status: Status = "unknown" if bounds.incumbent is None else "feasible"
        limit, reason = self.stopping.limit, self.stopping.advice
        if bounds.is_infeasible:
            status, limit = "infeasible", None
            reason = bounds.infeasibility or "every spanning tree breaks at least one limit"
        elif bounds.is_settled():
            status, limit, reason = "optimal", None, None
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
        )
