"""A solve's time, and its way of hearing Ctrl-C."""

from __future__ import annotations

import logging
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from numba.core import event

SLICE_WORK = 2_000_000  # steps of a kernel between two looks at the clock: about 5 ms
SETUP_WORK, RESUME_WORK = 500_000, 50_000  # in such steps, the Python that sets up a small search, and that resumes one

logger = logging.getLogger("bcsolver.compile")
_in_separator = ContextVar("in_separator", default=False)


def _is_ours(compilation: Any) -> bool:
    module = getattr(compilation.get("dispatcher"), "__module__", None)
    return str(module).partition(".")[0] in ("bcsolver", "separation")


class _CompileWatch(event.Listener):
    """Adds up the time that Numba compiles our kernels. It holds a global lock then, so all solves wait alike.

    It hears the calling program's compilations too, and must neither disturb nor count them.
    """

    def __init__(self) -> None:
        self._outermost: Any = None
        self._has_told = False
        # The seconds of finished compilations, and when the present one began. One value, for other threads.
        self.state: tuple[float, float | None] = (0.0, None)

    def on_start(self, event: Any) -> None:
        if self._outermost is None and (_is_ours(event.data) or _in_separator.get()):
            self._outermost, self.state = event.data, (self.state[0], time.perf_counter())
            if not self._has_told:
                self._has_told = True
                logger.info("Compiling kernels, which can take up to a minute. Later runs reuse them.")

    def on_end(self, event: Any) -> None:
        if event.data is self._outermost:
            self._outermost, self.state = None, (compile_seconds(), None)


_watch = _CompileWatch()
event.register("numba:compile", _watch)


def is_compiling() -> bool:
    return _watch.state[1] is not None


def compile_seconds() -> float:
    finished, since = _watch.state
    return finished + (0.0 if since is None else time.perf_counter() - since)


@contextmanager
def in_separator() -> Iterator[None]:
    """What a user's separator compiles stops the clocks as our kernels do, so that the two compare fairly."""
    token = _in_separator.set(True)
    try:
        yield
    finally:
        _in_separator.reset(token)


class Clock:
    """Seconds since it was made, without compilation: a first run gets the same search as later ones."""

    def __init__(self) -> None:
        self._start = time.perf_counter() - compile_seconds()
        self._last_lap = 0.0

    def lap(self) -> float:
        """The seconds since the last lap."""
        before, self._last_lap = self._last_lap, self.seconds()
        return self._last_lap - before

    def seconds(self) -> float:
        return time.perf_counter() - compile_seconds() - self._start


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
        if heard or is_compiling():
            raise KeyboardInterrupt
        heard = True

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
