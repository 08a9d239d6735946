"""One round of the native search: alone at first, then in threads or on an executor if it lasts."""

from __future__ import annotations

import threading

from bcsolver.engine.backends.native.distributed import search_on_executor
from bcsolver.engine.backends.native.explorer import Explorer, Subtree
from bcsolver.engine.backends.native.threads import search_in_threads
from bcsolver.engine.backends.protocol import Context
from bcsolver.engine.model.core import core_of
from bcsolver.engine.runtime.clock import SLICE_WORK
from bcsolver.engine.runtime.executors import Workers, WorkersLostError
from separation.arrays import Flags, Ints, Records

SOLO_WORK = 2_000_000  # about 5 ms: less is not worth a thread
SOLO_WORK_BEFORE_EXECUTOR = 100_000_000
ROUND_WORK = 300_000  # what setting up a round costs, apart from its exchange pairs
LARGE_CORE = 40_000
# The heuristics lead at first, when they may end the solve. Later they get a share of the search's work:
# a small one while the round is out to prove the best tree optimal, and a larger one before.
HEAD_START, EARLY_SHARE, EARLY_WORK = 3_000_000, 2.0, 20_000_000
CLOSING_SHARE, SEEKING_SHARE = 0.2, 0.5
TEAM_BACKLOG = 40_000_000  # of the heuristics, which waits until a round has threads to share it
MOST_BACKLOG = 150_000_000  # one thread runs the heuristics, and cannot keep pace with many that search


class NativeBackend:
    first_edges, growth = 10, 5.0

    def __init__(self, context: Context) -> None:
        self.context = context
        self._work = 0
        self._head_start = HEAD_START + (0 if context.portfolio is None else context.portfolio.work)
        self._heuristic_work_due = float(self._head_start)
        self._target = 0
        self._solo_work = SOLO_WORK
        self._last: tuple[Ints, Records] | None = None  # the last round's edges, and what it learned of them
        self._portfolio_lock = threading.Lock()

    @property
    def cutoff(self) -> int:
        return min(self._target, self.context.tracker.cutoff)

    @property
    def _workers(self) -> Workers | None:
        workers = self.context.tracker.options.executor
        return None if workers is None or workers.is_lost else workers

    @property
    def _is_alone(self) -> bool:
        return self._workers is None and self.context.tracker.options.thread_count == 1

    def search(self, free: Flags, target: int) -> float:
        priced, tracker, proof = self.context.priced, self.context.tracker, self.context.proof
        options, work_before, self._target = tracker.options, self._work, target
        # Listing a large core's exchange pairs is slow. Counting that now lets the heuristics go first.
        self._add_work(ROUND_WORK + min(int(free.sum()), LARGE_CORE) ** 2)
        if not self.carry_on():
            return ROUND_WORK
        core = core_of(priced, free)
        if proof is None:
            explorer = Explorer(core, options.seed)
        else:
            explorer = Explorer(proof.renumbered(core), options.seed, proof.begin_round(priced, free))
        if self._last is not None:
            explorer.learn_from(*self._last)
        self._last = core.edge_ids, explorer.search.history
        explorer.add(Subtree(core.all_free(), core.prices_from(priced.problem, priced.prices)))
        exhausted = self._finish(explorer)
        if exhausted and tracker.prove(self.cutoff + 1) and proof:
            proof.accept_round(tracker.grid, tracker.floor, has_cuts=len(explorer.simplex.node.cuts) > 0)
        return self._work - work_before

    def _finish(self, explorer: Explorer) -> bool:
        """True if all of the explorer's work was searched."""
        tracker, workers = self.context.tracker, self._workers
        options, solo_work = tracker.options, self._solo_work if workers is None else SOLO_WORK_BEFORE_EXECUTOR
        while not explorer.is_idle and (self._is_alone or explorer.work < solo_work) and self.carry_on():
            self.run_slice(explorer)
        if explorer.is_idle or tracker.should_stop():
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
        nodes, work = explorer.nodes, explorer.work
        tree = explorer.run(self.cutoff, SLICE_WORK)
        self.record(explorer.nodes - nodes, explorer.work - work, [])
        # Rounded amounts can hide an excess, and so can large ones on an edge that is all but whole.
        if tree is not None and not self.context.tracker.offer(tree, "search"):
            explorer.reject_if_over(self.context.tracker.instance, tree)

    def _add_work(self, work: int) -> None:
        """Count the search's work, which earns the heuristics their share."""
        share = CLOSING_SHARE if self._target >= self.context.tracker.cutoff else SEEKING_SHARE
        early = min(work, max(EARLY_WORK - self._work, 0))
        self._heuristic_work_due += early * EARLY_SHARE + (work - early) * share
        self._work += work

    def record(self, nodes: int, work: int, trees: list[Ints]) -> None:
        self._add_work(work)
        if (portfolio := self.context.portfolio) is not None and not self._is_alone:
            self._heuristic_work_due = min(self._heuristic_work_due, portfolio.work + MOST_BACKLOG)
        self.context.tracker.count("nodes", nodes)
        for tree in trees:
            self.context.tracker.offer(tree, "search")

    def carry_on(self, has_time: bool = False) -> bool:
        """Give the heuristics the turns that they are due, and say whether the search should go on.

        Where there are threads, some turns wait for a member of a team that `has_time`, which takes one step.
        """
        portfolio, tracker = self.context.portfolio, self.context.tracker
        if portfolio is not None and self._portfolio_lock.acquire(blocking=False):
            try:
                due = self._heuristic_work_due
                if tracker.options.thread_count > 1:
                    soon = portfolio.work + SLICE_WORK if has_time else self._head_start
                    due = max(min(due, soon), due - TEAM_BACKLOG)
                portfolio.run(due)
            finally:
                self._portfolio_lock.release()
        return not tracker.should_stop()
