"""One way to talk to a Dask client and to a `concurrent.futures` executor."""

from __future__ import annotations

import logging
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from contextvars import copy_context
from typing import Any

from bcsolver.errors import InputError, brief

logger = logging.getLogger("bcsolver")
CONNECT_SECONDS, CLOSE_SECONDS = 10, 2
PATIENCE_SECONDS = 10.0  # for a first worker, or for a lost one to be started again
RECOUNT_SECONDS = 0.5


class WorkersLostError(Exception):
    """The executor will finish no more work."""


def as_executor(executor: Any) -> Executor:
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False)  # else Dask would merge calls that look equal
    if not isinstance(executor, Executor):
        raise InputError(f"the executor must be a Dask client or a concurrent.futures executor, not {brief(executor)}")
    return executor


def worker_count(executor: Any) -> int:
    if hasattr(executor, "nthreads"):
        return sum(executor.nthreads().values())
    return getattr(executor, "_max_workers", None) or os.cpu_count() or 1


class Workers:
    """An executor whose workers may come and go. Once they are gone for good, it raises `WorkersLostError`."""

    def __init__(self, executor: Any) -> None:
        self._given, self._executor = executor, as_executor(executor)
        self._count = 0
        self._seen_at = self._asked_at = time.monotonic()
        self.is_lost = False
        self._counter: threading.Thread | None = None

    def count(self) -> int:
        """The number of workers a moment ago. A thread asks, since a scheduler that is gone does not answer."""
        now = time.monotonic()
        if self._counter is None or (not self._counter.is_alive() and now > self._asked_at + RECOUNT_SECONDS):
            # While nobody asked, nobody could be seen, so that time does not count against the workers.
            self._seen_at += max(now - self._asked_at - 2 * RECOUNT_SECONDS, 0.0)
            self._asked_at, self._counter = now, threading.Thread(target=self._recount, daemon=True)
            self._counter.start()
            self._counter.join(RECOUNT_SECONDS / 10)
        if now > self._seen_at + PATIENCE_SECONDS:
            raise WorkersLostError(f"no worker has been available for {PATIENCE_SECONDS:g} s")
        return self._count

    def _recount(self) -> None:
        try:
            self._count = worker_count(self._given)
        except Exception:  # Dask has many ways to say that its scheduler is gone
            self._count = 0
        if self._count:
            self._seen_at = time.monotonic()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        try:
            return self._executor.submit(function, *arguments)
        except MemoryError:
            raise
        except Exception as error:
            raise WorkersLostError(f"the executor takes no more tasks ({brief(error, 200)})") from error

    def give_up(self, error: WorkersLostError) -> None:
        self.is_lost = True
        logger.warning("%s, so the rest runs on this machine", error)


def in_thread(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    """Start a call in a new thread. Unlike a pool, that still works once the program's main thread has ended."""
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(function(*arguments))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=copy_context().run, args=(run,), name="bcsolver").start()
    return future


def cancel(futures: Iterable[Future[Any]]) -> None:
    for future in futures:
        with suppress(Exception):  # its executor may be gone
            future.cancel()


@contextmanager
def connect(address: str | None) -> Iterator[Any]:
    """A client of the Dask scheduler at this address, or None without an address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask: install bcsolver with the extra "dask"') from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        yield client
    finally:
        with suppress(Exception):  # a scheduler that is gone must not cost the answer
            client.close(timeout=CLOSE_SECONDS)
