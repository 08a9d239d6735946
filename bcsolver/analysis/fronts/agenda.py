"""The limits that are still open, in an order that covers the whole range early."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import NamedTuple

from bcsolver.engine.runtime.stopping import WAKE_SECONDS

STRETCHES = 64  # of the range; a wider one is only probed in its middle


class Stretch(NamedTuple):
    """The limits from `low` to `high`, in the steps of an `Axis`. Each may take `patience` seconds for now."""

    low: int
    high: int
    patience: float
    is_probe: bool = False


class Agenda:
    """Hands out the least patient stretches first, and of those the two ends of the range and then the widest.

    `top` is the amount of the cheapest tree, as far as that is known. Limits above it hold no further point.
    """

    def __init__(self, least: int, most: int, patience: float) -> None:
        self._least, self._most, self.top = least, most, most
        ranges = ((most, most), (least, min(least, most - 1)), (least + 1, most - 1))
        self._waiting = [Stretch(low, high, patience) for low, high in ranges if low <= high]
        self._taken: dict[int, Stretch] = {}  # by thread
        self._changed = threading.Condition()

    @property
    def is_empty(self) -> bool:
        return not (self._waiting or self._taken)

    def take(self, should_stop: Callable[[], bool]) -> Stretch | None:
        """Wait for a stretch. None once all are done."""
        with self._changed:
            while not self._waiting and self._taken and not should_stop():
                self._changed.wait(WAKE_SECONDS)
            if not self._waiting or should_stop():
                return None
            self._waiting.remove(stretch := min(self._waiting, key=self._rank))
            if STRETCHES * (self._width(stretch) - 1) > self.top - self._least:
                middle = stretch.low + self._width(stretch) // 2 - 1
                self._waiting.append(stretch._replace(low=middle + 1))
                stretch = stretch._replace(high=middle, is_probe=True)
            self._taken[threading.get_ident()] = stretch
            self._changed.notify_all()
            return stretch

    def finish(self, rest: Stretch) -> None:
        """Take back what is left of this thread's stretch."""
        with self._changed:
            del self._taken[threading.get_ident()]
            if rest.low <= rest.high:
                self._waiting.append(rest._replace(is_probe=False))
            self._changed.notify_all()

    def share_done(self) -> float:
        with self._changed:
            return 1 - sum(map(self._width, (*self._waiting, *self._taken.values()))) / (self.top - self._least + 1)

    def _width(self, stretch: Stretch) -> int:
        return max(min(stretch.high, self.top) - stretch.low + 1, 0)

    def _rank(self, stretch: Stretch) -> tuple[float, bool, bool, int]:
        return stretch.patience, stretch.high != self._most, stretch.high != self._least, -self._width(stretch)
