"""Search one round on an executor, such as a Dask cluster.

A task searches some subtrees for a moment and returns what is still open. Only a returned report
removes work from the list, so a lost worker costs one task's time and can never fake a proof. Short
tasks also keep the load balanced and the cutoff fresh, and need no cancelling.
"""

from __future__ import annotations

import logging
import time
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from itertools import chain
from typing import NamedTuple

from bcsolver.engine.backends.native.explorer import Coordinator, Explorer, Place, Subtree
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.runtime.clock import SLICE_WORK
from bcsolver.engine.runtime.executors import Workers, WorkersLostError, cancel
from separation.arrays import Ints, Records

logger = logging.getLogger("bcsolver")
TASK_SECONDS = 0.5
TASKS_PER_WORKER = 2  # one runs while the next is on its way
POLL_SECONDS = 0.05
MAX_FAILURES_IN_A_ROW = 10
MAX_SILENCE_SECONDS = 180.0  # a worker's first task includes its compilation


class Report(NamedTuple):
    open: list[Subtree]
    trees: list[Ints]
    proof: list[tuple[Place, bytes]]
    history: Records
    nodes: int
    work: int


def run_task(
    problem: Problem, subtrees: list[Subtree], history: Records, cutoff: int, seed: int, proving: bool
) -> Report:
    """`history` is what earlier tasks learned about branching, which is dear to learn again."""
    proof: list[tuple[Place, bytes]] = []
    explorer = Explorer(problem, seed, (lambda *piece: proof.append(piece)) if proving else None)
    explorer.search.history[:] = history
    for subtree in subtrees:
        explorer.add(subtree)
    deadline = time.perf_counter() + TASK_SECONDS
    trees: list[Ints] = []
    while not explorer.is_idle and time.perf_counter() < deadline and len(trees) < 2:
        if (tree := explorer.run(cutoff, SLICE_WORK)) is not None:
            trees.append(tree)
            # Report it soon, but move on first, or the next task might only meet the same tree again.
            deadline = time.perf_counter() + POLL_SECONDS
    return Report(explorer.give_all(), trees, proof, explorer.search.history, explorer.nodes, explorer.work)


def search_on_executor(first: Explorer, coordinator: Coordinator, workers: Workers, seed: int) -> bool:
    """Finish the first explorer's work. True if all of it was searched.

    If the workers are lost, that explorer has all open work back when the error is raised.
    """
    waiting, history = first.give_all(), first.search.history
    running: dict[Future[Report], list[Subtree]] = {}
    failures, heard_at = 0, time.monotonic()
    try:
        while waiting or running:
            # Deal the subtrees out in turn, so that each task gets large and small ones. Even with no worker
            # some tasks go out, since an adaptive cluster starts workers only then.
            waiting.sort(key=lambda subtree: subtree.place, reverse=True)
            for tasks in range(min(TASKS_PER_WORKER * max(workers.count(), 1) - len(running), len(waiting)), 0, -1):
                share = waiting[::tasks]
                arguments = first.problem, share, history, coordinator.cutoff, seed, first.proof is not None
                running[workers.submit(run_task, *arguments)] = share
                del waiting[::tasks]
            if not coordinator.carry_on():  # only now, since the heuristics in there must not keep workers waiting
                break
            for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                share = running.pop(future)
                try:
                    report = future.result()
                except MemoryError:
                    raise
                except (Exception, CancelledError) as error:
                    waiting += share
                    failures += 1
                    if isinstance(error, BrokenExecutor) or failures > MAX_FAILURES_IN_A_ROW:
                        raise WorkersLostError(f"the executor's tasks keep failing ({error!r})") from error
                    logger.info("a task failed and will be run again: %r", error)
                    continue
                failures, heard_at, history = 0, time.monotonic(), report.history
                waiting += report.open
                coordinator.record(report.nodes, report.work, report.trees)
                if first.proof is not None:
                    for piece in report.proof:
                        first.proof(*piece)
            if time.monotonic() > heard_at + MAX_SILENCE_SECONDS:
                raise WorkersLostError(f"no task has come back for {MAX_SILENCE_SECONDS:g} s")
        return not (waiting or running)
    except WorkersLostError:
        for subtree in sorted(chain(waiting, *running.values()), key=lambda subtree: subtree.place, reverse=True):
            first.add(subtree)
        raise
    finally:
        cancel(running)
