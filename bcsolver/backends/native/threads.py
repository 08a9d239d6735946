"""Search one round in several threads.

A busy thread keeps its open branch nearest to the root in a common store, for the next thread that falls idle.
A branch leaves its basis behind, so few large ones cost less than many small ones.
"""

from __future__ import annotations

import threading
from concurrent.futures import wait

from bcsolver.backends.native.explorer import Coordinator, Explorer, Subtree
from bcsolver.options import Options
from bcsolver.runtime.executors import in_thread

WAKE_SECONDS = 0.05  # so that an idle main thread still hears Ctrl-C


class _Team:
    def __init__(self, size: int, coordinator: Coordinator) -> None:
        self._size, self._coordinator = size, coordinator
        self._changed = threading.Condition()
        self._spare: list[Subtree] = []
        self._idle = 0
        self._over = False
        self.exhausted = False

    def work(self, explorer: Explorer) -> None:
        try:
            while not self._over and self._coordinator.carry_on(has_time=self._has_time(explorer)):
                self._share(explorer)
                if not explorer.is_idle or self._fetch(explorer):
                    self._coordinator.run_slice(explorer)
                    self._share(explorer)
        finally:
            with self._changed:
                self._over = True
                self._changed.notify_all()

    def _has_time(self, explorer: Explorer) -> bool:
        """Whether this thread can turn to other work without keeping a branch from one that needs it."""
        return explorer.is_idle or len(self._spare) > self._idle

    def _share(self, explorer: Explorer) -> None:
        if len(self._spare) > self._idle:
            return
        given = [explorer.give() for _ in range(self._idle + 1 - len(self._spare))]
        with self._changed:
            self._spare += filter(None, given)
            self._changed.notify_all()

    def _fetch(self, explorer: Explorer) -> bool:
        """Take a branch, waiting briefly for one. Without, the thread is free to look for other work."""
        with self._changed:
            self._idle += 1
            if not (self._spare or self._over):
                if self._idle == self._size:
                    self.exhausted = self._over = True
                else:
                    self._changed.wait(WAKE_SECONDS)
            self._idle -= 1
            if self._over or not self._spare:
                return False
            explorer.add(self._spare.pop(0))
            return True


def search_in_threads(first: Explorer, coordinator: Coordinator, options: Options) -> bool:
    """Finish the first explorer's work. True if all of it was searched."""
    team = _Team(options.thread_count, coordinator)
    others = [Explorer(first.problem, options.seed + index, first.proof) for index in range(1, options.thread_count)]
    for explorer in others:
        # A race between two updates can only blur an estimate, which costs less than each thread learning alone.
        explorer.search = explorer.search._replace(history=first.search.history)
    running = [in_thread(team.work, explorer) for explorer in others]
    try:
        team.work(first)
    finally:
        wait(running)
    for future in running:
        future.result()
    return team.exhausted
