"""Search one round in several threads.

A busy thread keeps its open branch nearest to the root in a common store, for the next thread that falls idle.
A branch leaves its basis behind, so few large ones cost less than many small ones.

Setting up a thread takes a good part of a slice and holds the GIL. So the team grows by one only while all of its
members have a branch, and a short round on a large machine does not pay for threads that it cannot feed.
"""

from __future__ import annotations

import threading
from concurrent.futures import Future, wait

from bcsolver.engine.backends.native.explorer import Coordinator, Explorer, Subtree
from bcsolver.engine.runtime.executors import in_thread
from bcsolver.engine.runtime.stopping import WAKE_SECONDS
from bcsolver.options import Options


class _Team:
    """The round is exhausted once no member has a branch and none is in store, whatever the idle ones are doing."""

    def __init__(self, first: Explorer, coordinator: Coordinator, options: Options) -> None:
        self._first, self._coordinator = first, coordinator
        self._most_helpers, self._seed = options.thread_count - 1, options.seed
        self._changed = threading.Condition()
        self._helpers: list[Future[None]] = []
        self._spare: list[Subtree] = []
        self._idle = 0  # members without a branch
        self._is_over = self._is_exhausted = False

    def search(self) -> bool:
        try:
            self._work(self._first)
        finally:
            self._end()
            wait(self._helpers)
        for helper in self._helpers:
            helper.result()
        return self._is_exhausted

    def _help(self, seed: int) -> None:
        try:
            self._work(self._first.colleague(seed))
        finally:
            self._end()

    def _work(self, explorer: Explorer) -> None:
        # A thread has time for other work only if that keeps no branch from one that needs it.
        while not self._is_over and self._coordinator.carry_on(has_time=explorer.is_idle or self._is_stocked):
            if explorer.is_idle and not self._fetch(explorer):
                continue
            self._share(explorer)
            self._recruit()
            self._coordinator.run_slice(explorer)
            if explorer.is_idle:
                self._fall_idle()
            else:
                self._share(explorer)

    @property
    def _is_stocked(self) -> bool:
        """Whether there is a branch for each idle member, and one for the next."""
        return len(self._spare) > self._idle

    def _share(self, explorer: Explorer) -> None:
        with self._changed:
            while not self._is_stocked and (subtree := explorer.give()) is not None:
                self._spare.append(subtree)
                self._changed.notify()

    def _recruit(self) -> None:
        with self._changed:
            if not (self._idle or self._is_over) and len(self._helpers) < self._most_helpers:
                self._idle += 1
                self._helpers.append(in_thread(self._help, self._seed + len(self._helpers) + 1))

    def _fetch(self, explorer: Explorer) -> bool:
        """Take a branch, waiting briefly for one. Without, the thread is free to look for other work."""
        with self._changed:
            self._changed.wait_for(lambda: self._spare or self._is_over, WAKE_SECONDS)
            if self._is_over or not self._spare:
                return False
            self._idle -= 1
            explorer.add(self._spare.pop(0))
            return True

    def _fall_idle(self) -> None:
        with self._changed:
            self._idle += 1
            if self._idle > len(self._helpers) and not self._spare:
                self._is_exhausted = True
                self._end()

    def _end(self) -> None:
        with self._changed:
            self._is_over = True
            self._changed.notify_all()


def search_in_threads(first: Explorer, coordinator: Coordinator, options: Options) -> bool:
    """Finish the work of the first explorer, which must have some. True if all of it was searched."""
    return _Team(first, coordinator, options).search()
