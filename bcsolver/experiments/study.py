"""Bring a comparison's folder up to date: do the runs that it lacks, and record each as it ends."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from bcsolver.experiments.besttrees import BestTrees
from bcsolver.experiments.dispatch import Job, run_jobs
from bcsolver.experiments.plan import Sources
from bcsolver.experiments.rootgap import shares_closed
from bcsolver.experiments.runs import (
    Row,
    Run,
    failure,
    instance_columns,
    run_bare_lp,
    run_bounds,
    run_default_solve,
    run_method,
)
from bcsolver.experiments.store import open_folder
from bcsolver.files import PathLike

logger = logging.getLogger("bcsolver")


class Study:
    """Every job's first argument is its instance."""

    def __init__(
        self, folder: PathLike, sources: Sources, runs: list[Run], on_row: Callable[[Row, int, int], object] | None
    ) -> None:
        self.results, self.bounds = open_folder(folder)
        self._trees = BestTrees(Path(folder, "trees"))
        self._sources, self._runs, self._on_row = sources, runs, on_row
        self._done = 0

    def complete(self, executor: Any) -> None:
        # A pass of its own, since an executor would start an instance's runs before their tree is there.
        for job, outcome in run_jobs(self._default_solves(), executor):
            if isinstance(outcome, str):
                logger.warning("the default solve of %s gave no tree to check with: %s", job.key["instance"], outcome)
            else:
                self._trees.offer(job.arguments[0], outcome["edges"], is_searched=True)
        for job, outcome in run_jobs(self._jobs(), executor):
            if job.function is run_method:
                self._record_run(job, failure(outcome) if isinstance(outcome, str) else outcome)
            else:
                self._record_bounds(job, {} if isinstance(outcome, str) else outcome)
        self._update_shares()

    def _finished(self, common: Row, run: Run) -> Row | None:
        row = self.results.get(common | run.columns())
        if row is None or row["status"] == "error" or row["limit"] == "cancel" or run.method.is_edited_since(row):
            return None
        return row

    def _default_solves(self) -> Iterator[Job]:
        checked = [run for run in self._runs if run.method.needs_debug_tree]
        if not checked:
            return
        for name, source in self._sources.items():
            instance = source()
            common = instance_columns(name, instance)
            is_needed = any(self._finished(common, run) is None for run in checked)
            if is_needed and not self._trees.get(instance).is_searched:
                logger.info("seeking a tree of %s to check general rows with", name)
                yield Job(common, run_default_solve, (instance, checked[0].time_limit, checked[0].threads))

    def _jobs(self) -> Iterator[Job]:
        """Made one at a time, so that each run is checked with the best tree of those before it."""
        for name, source in self._sources.items():
            instance = source()
            common = instance_columns(name, instance)
            if (known := self.bounds.get(common)) is None:
                yield Job(common, run_bounds, (instance,))
            elif known["lp_seconds"] is None and any(self._finished(common, run) is None for run in self._runs):
                yield Job(common, run_bare_lp, (instance,))  # version 1 lacks it, but a finished folder is left alone
            for run in self._runs:
                if (row := self._finished(common, run)) is not None:
                    self._announce(row)
                else:
                    debug_tree = self._trees.get(instance).edges if run.method.needs_debug_tree else None
                    yield Job(common | run.columns(), run_method, (instance, run, debug_tree))

    def _record_run(self, job: Job, outcome: Row) -> None:
        self._trees.offer(job.arguments[0], outcome.get("edges"))
        row = self.results.add(job.key | outcome)
        self._update_shares()
        self._announce(row)

    def _record_bounds(self, job: Job, outcome: Row) -> None:
        self.bounds.add((self.bounds.get(job.key) or {}) | job.key | outcome)

    def _update_shares(self) -> None:
        """A better tree changes the share of every run on its instance."""
        self.results.set_column("root_gap_closed", shares_closed(self.results.rows, self.bounds.rows))

    def _announce(self, row: Row) -> None:
        self._done += 1
        if self._on_row is not None:
            self._on_row(row, self._done, len(self._runs) * len(self._sources))
