"""The one loop that gives the methods their turns, on a clock that counts work and so is reproducible.

The methods that reduce the problem or raise the bound build on each other, so they *lead* one after another. The
heuristics take turns beside the leader, for a share of its work that follows their *credit*. A credit is 1 at first
and at most. It grows with the logarithm of the factor by which the method shrinks the gap, and halves whenever the
method's own work doubles. So one that finds nothing fades out.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple
from weakref import proxy

from bcsolver.engine.runtime.clock import RESUME_WORK
from bcsolver.engine.runtime.executors import in_thread
from bcsolver.engine.runtime.stopping import Stopping
from bcsolver.engine.scheduling.context import Context, Dual
from separation.arrays import Ints

PRESOLVE, HEURISTIC = "presolve", "heuristics"  # stages; the heuristics wait for prices until the first is over
FULL_SHARE, LEAST_SHARE = 0.7, 0.15  # of the leader's work, for all heuristics together, at a best credit of 1 and of 0
SHARPNESS, LEAST_PART = 3, 0.05  # they divide that by this power of their credits, but none is shut out
PATIENCE, PATIENCE_PER_EDGE = 5_000_000, 100  # the fruitless work that first halves a credit
REWARD, FADED = 3, 0.1  # the credit for shrinking the gap by a factor of e, and that of a method that has faded
CHECKING_WORK_PER_EDGE = 60
SOLO_WORK = 20_000_000  # of the leaders, before the heuristics may get a thread of their own
PAUSE = 2e-4  # seconds between their turns there, so that idle ones leave the interpreter to the leader

# The work of each step, and any tree that it found, in the instance's edges. A heuristic yields the work of a long
# set-up before it does that, and is resumed only once it has earned the time.
Steps = Iterator[tuple[float, Ints | None]]


class Method(NamedTuple):
    """Its functions take the context.

    A leader that steps within callbacks or threads returns None, and calls `Scheduler.pace` after each step.
    """

    name: str
    stage: str
    steps: Callable[[Any], Steps | None]
    applies: Callable[[Any], object] = lambda context: True
    least_share: float = 0.0  # of a heuristic, whatever its credit; it comes out of LEAST_SHARE if it fits in that
    keeps_share: Callable[[Any], object] = lambda context: True  # whether that least share holds now
    may_fade: bool = False  # whether a leader ends once its credit is gone
    is_urgent: bool = False  # whether a leader runs even at a limit
    restarts: bool = False  # whether a heuristic starts over with new prices


_NOBODY = Method("nobody", "search", lambda context: None)


@dataclass
class _Account:
    method: Method
    steps: Steps | None = None
    due: float = 0.0  # the leaders' work at which it has earned its next turn
    work: float = 0.0
    credit: float = 1.0
    has_ended: bool = False

    def book(self, work: float, gain: float, patience: float) -> None:
        self.credit = min(self.credit * (patience + self.work) / (patience + self.work + work) + gain, 1.0)
        self.work += work


class _Repeating:
    """A call, again and again in a new thread. Its exception stops the solve, and is raised at the end."""

    def __init__(self, call: Callable[[], None], stopping: Stopping) -> None:
        self._is_over = threading.Event()
        self._running = in_thread(self._repeat, call)
        self._running.add_done_callback(lambda done: stopping.stop("cancel") if done.exception() else None)

    def _repeat(self, call: Callable[[], None]) -> None:
        while not self._is_over.wait(PAUSE):
            call()

    def end(self) -> None:
        self._is_over.set()
        self._running.result()


class Scheduler:
    def __init__(self, methods: Iterable[Method], context: Context) -> None:
        self._context, context.scheduler = context, proxy(self)  # with no cycle, all is freed at once
        self._methods = [method for method in methods if method.name not in context.options.disable]
        self._heuristics = [_Account(method) for method in self._methods if method.stage == HEURISTIC]
        self._leader = _Account(_NOBODY)
        self._now = 0.0  # the leaders' work so far
        self._heuristic_work = 0.0
        self._followed: Dual | None = None
        self._lock = threading.Lock()
        self._second_thread: _Repeating | None = None

    @property
    def work(self) -> float:
        return self._now + self._heuristic_work

    def run(self) -> None:
        try:
            self._lead()
        finally:
            if self._second_thread is not None:
                second, self._second_thread = self._second_thread, None
                second.end()

    def _lead(self) -> None:
        context = self._context
        for method in self._methods:
            is_over = context.bounds.is_closed if method.is_urgent else context.run.should_stop()
            if method.stage != HEURISTIC and not is_over and method.applies(context):
                self._leader = _Account(method)
                with context.stats.timing(method.name, method.stage):
                    for work, tree in method.steps(context) or ():
                        if not self.pace(work, self._offer(tree, method)):
                            break
                self._leader = _Account(_NOBODY)

    def pace(self, work: float, gain: float = 0.0) -> bool:
        """Count a step of the leader, give the heuristics their turns, and say whether the leader should go on."""
        self.count(work, gain)
        return self.give_turns()

    def count(self, work: float, gain: float = 0.0) -> None:
        self._now += work
        self._leader.book(work, gain, PATIENCE)

    def give_turns(self, backlog: float = 0.0, most: float = math.inf) -> bool:
        """Give at most so many turns, until no heuristic is more than `backlog` behind. Any thread may call."""
        context, leader = self._context, self._leader
        is_time = self._heuristics and leader.method.stage != PRESOLVE and self._second_thread is None
        if is_time and self._lock.acquire(blocking=False):
            try:
                if context.dual is not self._followed:
                    self._follow()
                if context.has_spare_thread and self._now > SOLO_WORK and leader.method is not _NOBODY:
                    self._second_thread, most = _Repeating(self._give_any_turn, context.run.stopping), 0
                until = self._now - backlog
                while most > 0 and (account := self._next_due(until)) and not context.run.should_stop():
                    self._give_turn(account)
                    most -= 1
            finally:
                self._lock.release()
        has_faded = leader.method.may_fade and leader.credit < FADED
        return not (has_faded or context.run.should_stop())

    def _give_any_turn(self) -> None:
        if (account := self._next_due(math.inf)) and not self._context.run.should_stop():
            self._give_turn(account)

    def forgive(self, backlog: float) -> None:
        """One thread runs the heuristics, and cannot keep pace with many that search."""
        for account in self._heuristics:
            account.due = max(account.due, self._now - backlog)

    def run_heuristics(self) -> bool:
        """After `run`, until all have faded. True unless the solve ends first."""
        while self.pace(PATIENCE):
            if not any(account.steps and account.credit >= FADED for account in self._heuristics):
                return True
        return False

    def _follow(self) -> None:
        """With new prices, each heuristic that applies starts or goes on. Exact ones also renew its credit."""
        self._followed = self._context.dual
        for account in self._heuristics:
            if not (self._context.options.starts and account.method.applies(self._context)):
                account.steps = None
            elif account.method.restarts or (account.steps is None and not account.has_ended):
                account.steps = account.method.steps(self._context)
                account.due = max(account.due, self._now - self._leader.work)
            if self._followed.x is not None:
                account.work, account.credit = 0.0, 1.0

    def _next_due(self, until: float) -> _Account | None:
        waiting = [account for account in self._heuristics if account.steps is not None and account.due <= until]
        return min(waiting, key=lambda account: account.due, default=None)

    def _give_turn(self, account: _Account) -> None:
        assert account.steps is not None
        with self._context.stats.timing(account.method.name, HEURISTIC):
            try:
                work, tree = next(account.steps)
            except (StopIteration, MemoryError):  # the solve can do without it
                account.steps, account.has_ended = None, True
                return
            gain = self._offer(tree, account.method)
        work = max(work + (0 if tree is None else CHECKING_WORK_PER_EDGE * len(tree)), RESUME_WORK)
        account.due += work / self._share(account)
        self._heuristic_work += work
        account.book(work, gain, PATIENCE + PATIENCE_PER_EDGE * self._context.problem.edge_count)

    def _share(self, account: _Account) -> float:
        """Together the heuristics get what the best credit deserves, so that one more costs the leader nothing."""
        active = [other for other in self._heuristics if other.steps is not None]
        credits = [other.credit for other in active]
        reserved = sum(other.method.least_share for other in active if other.method.least_share < LEAST_SHARE)
        part = max(account.credit**SHARPNESS / sum(credit**SHARPNESS for credit in credits), LEAST_PART)
        least = account.method.least_share if account.method.keeps_share(self._context) else 0.0
        return max(part * max(FULL_SHARE * max(credits), LEAST_SHARE - reserved), least)

    def _offer(self, tree: Ints | None, method: Method) -> float:
        """What the tree earns."""
        if tree is None:
            return 0.0
        bounds = self._context.bounds
        cutoff, is_first = bounds.cutoff, bounds.incumbent is None
        if bounds.offer(tree, method.name) and is_first and method.stage == HEURISTIC:
            self._context.stats["starts"][method.name] = "found"
        return REWARD * math.log1p((cutoff - bounds.cutoff) / max(bounds.cutoff + 2 - bounds.dual_bound, 1))
