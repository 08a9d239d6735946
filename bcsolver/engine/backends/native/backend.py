"""One round of the native search: alone at first, then in threads or on an executor if it lasts."""

from __future__ import annotations

import numpy as np

from bcsolver.engine.backends.native.consulting import ConsultingExplorer
from bcsolver.engine.backends.native.distributed import search_on_executor
from bcsolver.engine.backends.native.explorer import Explorer, Subtree
from bcsolver.engine.backends.native.threads import search_in_threads
from bcsolver.engine.model.core import WINDOW_WORK_PER_EDGE, core_of
from bcsolver.engine.runtime.clock import SLICE_WORK
from bcsolver.engine.runtime.executors import Workers, WorkersLostError
from bcsolver.engine.scheduling import Context
from separation.arrays import Flags, Ints

SOLO_WORK = 2_000_000  # about 5 ms: less is not worth a thread
SOLO_WORK_BEFORE_EXECUTOR = 100_000_000
ROUND_WORK, LARGE_CORE = 300_000, 40_000  # of setting up a round
HEAD_START = 5_000_000  # for the heuristics, which may well end the solve
SEEKING_WEIGHT = 3  # of the work in a round below the incumbent, since a better tree could spare whole rounds
TEAM_BACKLOG, MOST_BACKLOG = 80_000_000, 300_000_000  # of their turns: kept for a team's spare time, and in all


class NativeBackend:
    first_edges, growth = 10, 5.0

    def __init__(self) -> None:
        self._solo_work = SOLO_WORK
        self._last: tuple[Flags, Ints, Explorer] | None = None  # a core's free edges, all budgets, and its search

    @property
    def cutoff(self) -> int:
        return min(self._target, self._context.bounds.cutoff)

    @property
    def _workers(self) -> Workers | None:
        workers = self._context.options.executor
        return None if workers is None or workers.is_lost else workers

    def search(self, context: Context, free: Flags, target: int) -> float:
        self._context, self._target, self._work = context, target, 0
        self._is_alone = self._workers is None and context.options.thread_count == 1
        bounds, proof = context.bounds, context.proof
        explorer = self._rewound(free) or self._set_up(free)
        if explorer is not None and self._finish(explorer) and bounds.prove(self.cutoff + 1, "search") and proof:
            proof.accept_round(bounds.grid, bounds.dual_bound, has_cuts=len(explorer.simplex.node.cuts) > 0)
        return self._work

    def _rewound(self, free: Flags) -> Explorer | None:
        """The last search under the new budgets, if its core is the same and has every row that has changed."""
        if self._last is None or self._last[0] is not free:
            return None
        (_, budget, explorer), priced = self._last, self._context.priced
        rows = np.searchsorted(priced.problem.row_ids, explorer.problem.row_ids)
        extra = priced.problem.budget - budget
        if np.count_nonzero(extra[rows]) < np.count_nonzero(extra):
            return None
        explorer.rewind(priced.prices[rows], extra[rows])
        return explorer

    def _set_up(self, free: Flags) -> Explorer | None:
        priced, proof, seed = self._context.priced, self._context.proof, self._context.options.seed
        # Listing a large core's exchange pairs is slow. Counting that now lets the heuristics go first.
        self._work = ROUND_WORK + min(int(free.sum()), LARGE_CORE) ** 2
        self._context.scheduler.count(self._work + WINDOW_WORK_PER_EDGE * len(free) + (0 if self._last else HEAD_START))
        if not (self.carry_on() if self._last else self._context.scheduler.give_turns()):
            return None
        core, sink = core_of(priced, free), None
        prices = core.prices_from(priced.problem, priced.prices)
        if proof is not None:
            core, sink = proof.derivation.renumbered(core), proof.begin_round(priced, free)
        if self._context.options.has_callbacks:
            rule_rows = self._context.rule_rows
            if self._last is not None and isinstance(last := self._last[-1], ConsultingExplorer):
                rule_rows = rule_rows | last.rule_rows
            explorer: Explorer = ConsultingExplorer(core, seed, sink, self._context.run, rule_rows)
        else:
            explorer = Explorer(core, seed, sink)
        if self._last is not None:
            explorer.learn_from(self._last[-1])
        self._last = free, priced.problem.budget, explorer
        explorer.add(Subtree(core.all_free(), prices, row_ids=core.row_ids))
        return explorer

    def _finish(self, explorer: Explorer) -> bool:
        """True if all of the explorer's work was searched."""
        options, workers = self._context.options, self._workers
        solo_work = self._work + (self._solo_work if workers is None else SOLO_WORK_BEFORE_EXECUTOR)
        while not explorer.is_idle and (self._is_alone or self._work < solo_work):
            if not self.carry_on():
                return False
            self.run_slice(explorer)
        if explorer.is_idle or self._context.run.should_stop():
            return explorer.is_idle
        if workers is None:
            self._solo_work = 0  # later rounds are larger
            return search_in_threads(explorer, self, options)
        try:
            return search_on_executor(explorer, self, workers, options.seed)
        except WorkersLostError as error:
            workers.give_up(error)
            return self._finish(explorer)

    def run_slice(self, explorer: Explorer) -> None:
        bounds, nodes, work = self._context.bounds, explorer.nodes, explorer.work
        tree = explorer.run(self.cutoff, SLICE_WORK)
        self.record(explorer.nodes - nodes, explorer.work - work, [])
        # Rounded amounts can hide an excess, and so can large ones on an edge that is all but whole.
        if tree is not None and not bounds.offer(tree, "search"):
            explorer.reject_if_over(bounds.instance, tree)

    def record(self, nodes: int, work: int, trees: list[Ints]) -> None:
        context = self._context
        self._work += work
        context.scheduler.count(work * (SEEKING_WEIGHT if self._target < context.bounds.cutoff else 1))
        if not self._is_alone:
            context.scheduler.forgive(MOST_BACKLOG)
        context.stats.count("nodes", nodes)
        for tree in trees:
            context.bounds.offer(tree, "search")

    def carry_on(self, has_time: bool = False) -> bool:
        """Give the heuristics the turns that they are due, and say whether the search should go on.

        Where there are threads, some turns wait for a member of a team that `has_time`, which takes one.
        """
        scheduler = self._context.scheduler
        if has_time:
            scheduler.give_turns(most=1)
        return scheduler.give_turns(TEAM_BACKLOG if self._context.options.thread_count > 1 else 0)
