"""Run jobs so that a crash costs one job: in a child process, or on an executor."""

from __future__ import annotations

import itertools
import logging
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from typing import Any, NamedTuple

from bcsolver.engine.runtime.executors import Workers, WorkersLostError, cancel
from bcsolver.experiments.runs import Row

logger = logging.getLogger("bcsolver")
POLL_SECONDS, JOBS_PER_WORKER = 0.2, 2
SERVE = "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); import {0}; {0}.serve()"


class Job(NamedTuple):
    key: Row
    function: Callable[..., Row]
    arguments: tuple[Any, ...]


def run_jobs(jobs: Iterator[Job], executor: Any) -> Iterator[tuple[Job, Row | str]]:
    """Each job with its outcome, or with the text of what kept it from having one."""
    return _run_in_child(jobs) if executor is None else _run_on_executor(jobs, executor)


def _outcome(function: Callable[..., Row], arguments: tuple[Any, ...]) -> Row | str:
    try:
        row = function(*arguments)
    except Exception as error:
        return f"{type(error).__name__}: {error}"
    if row.get("limit") == "interrupt":
        raise KeyboardInterrupt  # the run was cut short, so it must not be recorded as done
    return row


def serve() -> None:
    """The child's loop. It answers on a private copy of standard output, which solvers cannot print to."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    try:
        while True:
            pickle.dump(_outcome(*pickle.load(sys.stdin.buffer)), answers)
            answers.flush()
    except (EOFError, KeyboardInterrupt, BrokenPipeError):
        return


def _run_in_child(jobs: Iterator[Job]) -> Iterator[tuple[Job, Row | str]]:
    """Not `multiprocessing`, which would run the caller's script again."""
    child: Any = None
    try:
        for job in jobs:
            request = _portable(job)
            if request is None:
                yield job, _outcome(job.function, job.arguments)
                continue
            if child is None:
                command = [sys.executable, "-c", SERVE.format(__name__)]
                child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
                pickle.dump(sys.path, child.stdin)
            try:
                child.stdin.write(request)
                child.stdin.flush()
                outcome = pickle.load(child.stdout)
            except (EOFError, OSError, pickle.UnpicklingError):
                outcome, child = f"the run crashed its process, with exit code {_end(child)}", None
            yield job, outcome
    finally:
        if child is not None:
            child.kill()
            _end(child)


def _end(child: Any) -> int:
    child.communicate()
    return int(child.returncode)


def _portable(job: Job) -> bytes | None:
    """The job for a child, unless it holds what only this process has, such as a notebook's separator."""
    try:
        request = pickle.dumps((job.function, job.arguments))
    except (pickle.PicklingError, AttributeError, TypeError):
        return None
    return None if b"__main__" in request else request


def _run_on_executor(jobs: Iterator[Job], executor: Any) -> Iterator[tuple[Job, Row | str]]:
    """A job that the executor loses is run in a child process at the end, as are all once the workers are gone."""
    workers, lost = Workers(executor), []
    running: dict[Future[Row | str], Job] = {}
    job = next(jobs, None)
    try:
        while job is not None or running:
            while job is not None and len(running) < JOBS_PER_WORKER * max(workers.count(), 1):
                running[workers.submit(_outcome, job.function, job.arguments)] = job
                job = next(jobs, None)
            done = wait(running, POLL_SECONDS, FIRST_COMPLETED).done
            for future in done:
                try:
                    outcome = future.result()
                except (Exception, CancelledError) as error:
                    logger.warning("the executor lost a run, which will be run on this machine: %r", error)
                    lost.append(running.pop(future))
                else:
                    yield running.pop(future), outcome
            if not done:
                workers.count()  # raises if there has been none for long
    except WorkersLostError as error:
        workers.give_up(error)
        lost += [*running.values(), *([] if job is None else [job])]
    finally:
        cancel(running)
    yield from _run_in_child(itertools.chain(lost, jobs))
