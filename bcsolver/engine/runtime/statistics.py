"""The counts and times of a solve. They are for the user, and no method decides by them."""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bcsolver.engine.runtime.clock import Clock


class Statistics(dict[str, Any]):
    def __init__(self, clock: Clock) -> None:
        super().__init__(nodes=0, cuts=0, rounds=0, separation_seconds=0.0, starts={}, families={})
        self |= {"seconds": defaultdict(float), "methods": {}}
        self._clock, self._lock, self._timed = clock, threading.RLock(), 0.0

    def count(self, name: str, amount: float) -> None:
        with self._lock:
            self[name] = self.get(name, 0) + amount

    def count_separation(self, family: str, cuts: int, seconds: float) -> None:
        """Record one call of a separator."""
        with self._lock:
            own = self["families"].setdefault(family, {"calls": 0, "cuts": 0, "seconds": 0.0})
            own["calls"] += 1
            own["cuts"] += cuts
            own["seconds"] += seconds
            self.count("cuts", cuts)
            self.count("separation_seconds", seconds)

    def method(self, name: str) -> dict[str, Any]:
        return self["methods"].setdefault(name, {"calls": 0, "seconds": 0.0, "trees": 0})

    @contextmanager
    def timing(self, method: str, stage: str | None = None) -> Iterator[None]:
        """One call of a method. Other methods that are called meanwhile count for its stage, but not for it."""
        start, timed_before = self._clock.seconds(), self._timed
        try:
            yield
        finally:
            seconds, own = self._clock.seconds() - start, self.method(method)
            own["calls"] += 1
            own["seconds"] += max(seconds - (self._timed - timed_before), 0.0)
            self._timed = timed_before + seconds
            if stage is not None:
                self["seconds"][stage] += seconds
