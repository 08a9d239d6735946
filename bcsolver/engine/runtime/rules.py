"""The user's lazy rules: their verdicts on trees, and the rows that they have given."""

from __future__ import annotations

import itertools
from collections.abc import Generator
from hashlib import blake2b
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bcsolver.callbacks import Inequality, Lazy, checked_rows
from bcsolver.engine.runtime.clock import in_separator
from bcsolver.errors import InvalidCutError, brief
from separation.arrays import Floats, Ints
from separation.tolerances import VIOLATION

if TYPE_CHECKING:
    from bcsolver.engine.runtime.run import Run

MOST_ENTRIES, ENTRIES_PER_OBJECT = 5_000_000, 50  # remembered, at 16 bytes each


class Verdict(NamedTuple):
    """`rule` is the name of the one that rejects the tree, and `rows` are those that it gave as reasons, by number."""

    rule: str | None
    rows: dict[int, Inequality]


ACCEPTED = Verdict(None, {})


def _run_out(answer: Any) -> tuple[list[Any], Any]:
    """What a rule yields, and what it returns. A generator may end in `return False`, which a loop would drop."""
    yielded = []
    while isinstance(answer, Generator):
        try:
            yielded.append(next(answer))
        except StopIteration as end:
            answer = end.value
    return yielded, answer


class Rules:
    """A rule is asked once about a tree, as far as memory allows. `rows` are the latest, and each keeps its number."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._edge_count = run.shown.original.edge_count
        self.sees_fractional = any(rule.fractional for rule in run.options.lazy)
        self.rows: dict[int, Inequality] = {}
        self._number_of: dict[tuple[bytes, bytes, float], int] = {}
        self._verdicts: dict[bytes, Verdict] = {}
        self._numbers, self._entries = itertools.count(), 0

    def judge(self, tree: Ints, depth: int | None = 0) -> Verdict:
        """The verdict on a sorted tree that is within the instance's limits."""
        key = blake2b(self._run.shown.tree(tree).tobytes(), digest_size=16).digest()
        with self._run.bounds.lock:
            if (verdict := self._verdicts.get(key)) is None:
                self._make_room(0)
                verdict = self._verdicts[key] = self._first_rejection(tree, depth)
            return verdict

    def _first_rejection(self, tree: Ints, depth: int | None) -> Verdict:
        for rule in self._run.options.lazy:
            is_refused, rows = self._ask(rule, self._values(tree), depth, tree)
            if is_refused or rows:
                return Verdict(rule.name, rows)
        return ACCEPTED

    def separate(self, x: Floats, depth: int | None) -> dict[int, Inequality]:
        """The rows that a fractional point violates, from the rules that see such points."""
        found: dict[int, Inequality] = {}
        with self._run.bounds.lock:
            for rule in self._run.options.lazy:
                if rule.fractional:
                    found |= self._ask(rule, x, depth, None)[1]
        return found

    def _values(self, tree: Ints) -> Floats:
        x = np.zeros(self._edge_count)
        x[self._run.shown.tree(tree)] = 1
        return x

    def _ask(self, rule: Lazy, x: Floats, depth: int | None, tree: Ints | None) -> tuple[bool, dict[int, Inequality]]:
        """Whether it says no, and its violated rows."""
        source, start = f"the rule {brief(rule.name)}", self._run.clock.seconds()
        with in_separator():
            yielded, answer = _run_out(rule.rule(self._run.point(x, depth, tree)))
            is_plain = isinstance(answer, bool | np.bool_)
            rows = checked_rows(yielded, source, self._edge_count)
            rows += [] if is_plain else checked_rows(answer, source, self._edge_count)
        rows = [row for row in rows if row.excess(x) > (VIOLATION * row.scale if tree is None else 0)]
        self._run.stats.count_separation(rule.name, len(rows), self._run.clock.seconds() - start)
        return is_plain and not answer, {self._number(row, source): row for row in rows}

    def _number(self, row: Inequality, source: str) -> int:
        key = row.edges.tobytes(), row.coefficients.tobytes(), row.upper
        if (number := self._number_of.get(key)) is None:
            self._require_consistency(row, source)
            self._make_room(2 * len(row.edges))
            number = self._number_of[key] = next(self._numbers)
            self.rows[number] = row
        return number

    def _require_consistency(self, row: Inequality, source: str) -> None:
        known = {"the debug tree": self._run.options.debug_tree, "a tree that it accepts": self._run.bounds.incumbent}
        for name, tree in known.items():
            if tree is not None and row.excess(self._values(tree)) > 0:
                raise InvalidCutError(f"a row of {source} cuts off {name}; its edges are {brief(row.edges.tolist())}")

    def _make_room(self, entries: int) -> None:
        self._entries += entries + ENTRIES_PER_OBJECT
        if self._entries > MOST_ENTRIES:
            self.rows, self._number_of, self._verdicts, self._entries = {}, {}, {}, 0
