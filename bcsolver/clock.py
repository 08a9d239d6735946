"""A solve's time, and its way of hearing Ctrl-C."""

from __future__ import annotations

import logging
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

logger = logging.getLogger("bcsolver.compile")


class _CompileWatch(event.Listener):
    """Adds up the time that Numba compiles. It holds a global lock then, so all solves wait alike."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.depth = 0
        self._since = 0.0

    def on_start(self, event: Any) -> None:
        if self.depth == 0:
            if self.seconds == 0 and event.data["dispatcher"].py_func.__module__.startswith(("bcsolver", "separation")):
                logger.info("Compiling kernels, which can take half a minute. Later runs reuse them.")
            self._since = time.perf_counter()
        self.depth += 1

    def on_end(self, event: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.seconds += time.perf_counter() - self._since

    def total(self) -> float:
        return self.seconds + (time.perf_counter() - self._since if self.depth else 0.0)


_watch = _CompileWatch()
event.register("numba:compile", _watch)


class Clock:
    """Seconds since it was made, without compilation: a first run gets the same search as later ones."""

    def __init__(self) -> None:
        self._start = time.perf_counter() - _watch.total()
        self._last_lap = 0.0

    def lap(self) -> float:
        """The seconds since the last lap."""
        before, self._last_lap = self._last_lap, self.seconds()
        return self._last_lap - before

    def seconds(self) -> float:
        return time.perf_counter() - _watch.total() - self._start


@contextmanager
def interrupts_calling(note_interrupt: Callable[[], None]) -> Iterator[None]:
    """Turn Ctrl-C into a call, since an exception would be lost inside a solver's callback.

    It is still raised during compilation and the second time. A program's own handler is left alone.
    """
    is_ours = threading.current_thread() is threading.main_thread()
    if not (is_ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler):
        yield
        return
    heard = False

    def handle(*_: Any) -> None:
        nonlocal heard
        note_interrupt()
        if heard or _watch.depth:
            raise KeyboardInterrupt
        heard = True

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
