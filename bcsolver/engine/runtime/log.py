"""What the user hears of a running solve: the callbacks, the trace and the solver's log, all in the user's costs."""

from __future__ import annotations

import logging
import sys
from weakref import proxy

from bcsolver.engine.runtime.bounds import Bounds
from bcsolver.engine.runtime.clock import Clock
from bcsolver.engine.runtime.statistics import Statistics
from bcsolver.options import Options
from bcsolver.result import Progress, Result, number, percent

logger = logging.getLogger("bcsolver")
PROGRESS_INTERVAL, QUIET_INTERVAL = 0.1, 5.0  # seconds between calls of `on_progress`, and between rows at most
ROW, METHOD_ROW = "{:1} {:>8} {:>11} {:>17} {:>17} {:>9}  {}", "{:<16}{:>10}{:>10}{:>8}"


class Log:
    """With `verbose` its lines go to standard error, and otherwise to the `bcsolver` logger."""

    def __init__(self, options: Options, clock: Clock, bounds: Bounds, stats: Statistics) -> None:
        # A cycle of references would keep a finished solve's arrays until the next collection.
        self._options, self.clock, self._bounds, self._stats = options, clock, proxy(bounds), stats
        self.trace: list[Progress] = []
        self._next_progress, self._next_row, self._has_header = 0.0, QUIET_INTERVAL, False
        self._is_heard = options.verbose or logger.isEnabledFor(logging.INFO)
        bounds.listeners.append(self._note_news)

    def progress(self) -> Progress:
        return Progress(self.clock.seconds(), self._stats["nodes"], *self._bounds.reported())

    def write(self, line: str, level: int = logging.DEBUG) -> None:
        if self._options.verbose:
            sys.stderr.write(f"{line}\n")
            sys.stderr.flush()
        else:
            logger.log(level, line)

    def open(self) -> None:
        options = self._options
        if self._is_heard:
            self.write(f"instance: {self._bounds.reformulation.original.summary()}")
            self.write(
                f"{'maximizing' if options.maximize else 'minimizing'}: backend {options.backend}, "
                f"formulation {options.formulation}, threads {options.thread_count}, seed {options.seed}"
            )

    def _note_news(self, method: str, is_tree: bool) -> None:
        self.trace.append(now := self.progress())
        self._write_row(now, "*" if is_tree else "", method, logging.DEBUG)
        if is_tree and method in self._stats["methods"]:
            self._stats.method(method)["trees"] += 1
        if is_tree and self._options.on_tree is not None and now.cost is not None:
            self._options.on_tree(self.tree(), now.cost)

    def tree(self) -> tuple[int, ...]:
        """The incumbent, in the user's edges."""
        incumbent = self._bounds.incumbent if self._bounds.has_tree else None
        return () if incumbent is None else tuple(self._bounds.reformulation.tree(incumbent).tolist())

    def report_if_due(self) -> None:
        if (seconds := self.clock.seconds()) >= self._next_progress:
            with self._bounds.lock:
                self._next_progress = seconds + PROGRESS_INTERVAL
                if seconds >= self._next_row:
                    self._next_row = seconds + QUIET_INTERVAL
                    self._write_row(self.progress(), "", "", logging.INFO)
                if self._options.on_progress is not None:
                    self._options.on_progress(self.progress())

    def _write_row(self, now: Progress, mark: str, method: str, level: int) -> None:
        if not (self._options.verbose or logger.isEnabledFor(level)):
            return
        if not self._has_header:
            self._has_header = True
            self.write(ROW.format("", "seconds", "nodes", "incumbent", "bound", "gap", "method"), level)
        cells = f"{now.seconds:.2f}", now.nodes, number(now.cost), number(now.bound), percent(now.gap)
        self.write(ROW.format(mark, *cells, method).rstrip(), level)

    def close(self, result: Result) -> None:
        if self._options.on_progress is not None:
            self._options.on_progress(result.trace[-1])
        if not self._is_heard:
            return
        self.write(METHOD_ROW.format("method", "calls", "seconds", "trees"))
        for name, own in self._stats["methods"].items():
            if own["calls"]:
                self.write(METHOD_ROW.format(name, own["calls"], f"{own['seconds']:.3f}", own["trees"]))
        limit = "" if result.limit is None else f" at the {result.limit} limit"
        figures = f"cost {number(result.cost)}, bound {number(result.bound)}, gap {percent(result.gap)}"
        self.write(f"{result.status}{limit}: {figures}, in {result.seconds:.2f} s", logging.INFO)
