"""The open nodes of a depth-first search over labels, which several threads may share."""

from __future__ import annotations

import math
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from typing import Any, NamedTuple

from bcsolver.engine.model.problem import States
from bcsolver.engine.runtime.executors import in_thread
from bcsolver.engine.runtime.stopping import WAKE_SECONDS


class Node(NamedTuple):
    """No tree that agrees with the states of these labels costs less than `bound`. `memory` is the search's own."""

    bound: int
    labels: States
    memory: Any = None


class Visit(NamedTuple):
    """What is left of a node. The last of the `nodes` comes next, unless they are `put_off` until after all others."""

    nodes: Sequence[Node]
    work: float
    put_off: bool = False


Visitor = Callable[[Node], Visit]


class Frontier:
    """Each thread gets a visitor of its own, and with it its working memory."""

    def __init__(self, root: Node, new_visitor: Callable[[], Visitor], threads: int) -> None:
        self._open, self._in_hand = deque([root]), dict[int, int]()
        self._new_visitor, self._threads = new_visitor, threads
        self._changed, self._is_over = threading.Condition(), False
        self._work = 0.0

    def bound(self) -> float:
        """Of all nodes that are left."""
        with self._changed:
            return min((*(node.bound for node in self._open), *self._in_hand.values()), default=math.inf)

    def search(self, goes_on: Callable[[float], bool], slice_work: float) -> bool:
        """`goes_on` hears of all threads' work, after each slice of this one's. True if no node is left."""
        helpers: list[Future[None]] = []
        try:
            visitor, heard = self._new_visitor(), 0.0
            while not self._is_over:
                own = 0.0
                while own < slice_work and (done := self._visit(visitor)) is not None:
                    own += done
                work, heard = self._work - heard, self._work
                if not goes_on(work):
                    break
                if len(helpers) < min(self._threads - 1, len(self._open)):
                    helpers.append(in_thread(self._help))
        finally:
            self._end()
            wait(helpers)
        for helper in helpers:
            helper.result()
        return self.bound() == math.inf

    def _help(self) -> None:
        try:
            visitor = self._new_visitor()
            while not self._is_over:
                self._visit(visitor)
        finally:
            self._end()

    def _visit(self, visitor: Visitor) -> float | None:
        """The work on the next node, or None if there is none for now."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._open or self._is_over, WAKE_SECONDS) or self._is_over:
                return None
            node = self._open.pop()
            self._in_hand[threading.get_ident()] = node.bound
        visit = visitor(node)
        with self._changed:
            (self._open.extendleft if visit.put_off else self._open.extend)(visit.nodes)
            del self._in_hand[threading.get_ident()]
            self._work += visit.work
            self._is_over |= not (self._open or self._in_hand)
            self._changed.notify_all()
        return visit.work

    def _end(self) -> None:
        with self._changed:
            self._is_over = True
            self._changed.notify_all()
