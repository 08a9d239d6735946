"""The rule for stopping before there is a proof."""

from __future__ import annotations

import math

from bcsolver.engine.runtime.log import Log
from bcsolver.options import Options
from bcsolver.result import Limit

WAKE_SECONDS = 0.05  # so that a thread that waits still hears Ctrl-C and the time limit


class Stopping:
    """The first limit that is hit stays, with the `advice` on it."""

    def __init__(self, options: Options, log: Log) -> None:
        self._options, self._log = options, log
        self.limit: Limit | None = None
        self.advice: str | None = None

    def stop(self, limit: Limit, advice: str | None = None) -> None:
        if self.limit is None:
            self.limit, self.advice = limit, advice

    def has_hit_limit(self) -> bool:
        """Every method asks often, so this is also when the user hears of the progress."""
        if self.limit is not None:
            return True
        options = self._options
        self._log.report_if_due()
        if self.seconds_left() == 0:
            self.stop("time")
        elif options.cancel is not None and options.cancel.is_set():
            self.stop("cancel")
        elif options.gap > 0 and (gap := self._log.progress().gap) is not None and gap <= options.gap:
            self.stop("gap")
        return self.limit is not None

    def seconds_left(self) -> float:
        limit = self._options.time_limit
        return math.inf if limit is None else max(limit - self._log.clock.seconds(), 0.0)
