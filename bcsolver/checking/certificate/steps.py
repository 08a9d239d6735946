"""Follow the steps of a proof. Part of the checker.

Each step keeps two things true. If some feasible tree costs less than the claim, so does one in an open case, at
that case's costs. And a tree of a case that is within the instance's rows is also within the derived ones.
"""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterator
from itertools import combinations, islice, pairwise

from bcsolver.checking.certificate.bounds import Relaxation
from bcsolver.checking.certificate.cases import Case, StepError
from bcsolver.checking.certificate.format import BLOCK, BRANCH, CLIQUE, CYCLE, DOMINATED, FIX, PRICES, PROBE, PRUNE, SUM
from bcsolver.checking.certificate.probing import probe
from bcsolver.checking.certificate.reader import Claim
from bcsolver.errors import InputError

SHRUNK = 2  # a case is contracted once it lists this many times its free edges


class Checker:
    """`cases` is a stack, and a claim is proven exactly when it is empty."""

    def __init__(self, numbers: Iterator[int]) -> None:
        self.cases: list[Case] = []
        self.steps = self._cutoff = self._given_rows = self._row_count = 0
        self._numbers = numbers
        self._prices: dict[int, int] = {}

    def follow(self, whole: Case, claim: Claim) -> None:
        self.cases, self._prices = [whole], {}
        self._given_rows = self._row_count = max([-1, *whole.left]) + 1
        self._cutoff = (claim.claim - 1) * claim.resolution  # costs are whole, so above this means the claim
        actions = {
            PRICES: self._set_prices,
            PRUNE: self._prune,
            FIX: self._fix,
            BLOCK: self._block,
            BRANCH: self._branch,
            CYCLE: self._add_cycle,
            PROBE: self._probe,
            DOMINATED: self._drop_dominated,
            CLIQUE: self._add_clique,
            SUM: self._add_sum,
        }
        for kind in self._numbers:
            self.steps += 1
            if kind not in actions:
                raise InputError(f"step {self.steps} is of the unknown kind {kind}")
            actions[kind](self.cases[-1])
            if not self.cases:
                return
        raise StepError(
            f"the proof ends with {len(self.cases)} of its cases open, so the branches do not cover all trees"
        )

    def require_end(self) -> None:
        if next(self._numbers, None) is not None:
            self.steps += 1
            raise StepError("every case is closed, but the proof goes on")

    def _next(self) -> int:
        for number in self._numbers:
            return number
        raise InputError(f"the proof ends inside step {self.steps}")

    def _list(self, width: int = 1) -> list[int]:
        """A count, and then that many entries of `width` numbers."""
        count = width * self._next()
        numbers = list(islice(self._numbers, min(count, sys.maxsize)))
        if len(numbers) < count:
            raise InputError(f"the proof ends inside step {self.steps}")
        return numbers

    def _pairs(self) -> Iterator[tuple[int, int]]:
        numbers = self._list(2)
        return zip(numbers[::2], numbers[1::2], strict=True)

    def _fixings(self) -> list[tuple[int, int]]:
        return [divmod(code, 2) for code in self._list()]

    def _set_prices(self, case: Case) -> None:
        self._prices = {}
        for row, coded in self._pairs():
            if row >= self._row_count and row not in case.cycles:
                raise StepError(f"there is a price on row {row}, but the instance has {self._row_count} rows")
            if coded % 2:
                raise StepError(f"the price on row {row} is negative")
            self._prices[row] = coded // 2

    def _prune(self, case: Case) -> None:
        if Relaxation(case, self._prices).bound <= self._cutoff and not case.falls_short():
            raise StepError("the bound of this pruning falls short of the claim")
        self.cases.pop()

    def _fix(self, case: Case) -> None:
        fixings = self._fixings()
        if fixings and (relaxation := Relaxation(case, self._prices)).bound <= self._cutoff:
            allowance, ways = self._cutoff - relaxation.bound, (relaxation.stay_out, relaxation.stay_in)
            staying = {value: ways[value](allowance) for value in {value for _, value in fixings}}
            for edge, value in fixings:
                if edge not in staying[value]:
                    raise StepError(f"fixing edge {edge} to {value} does not follow from the prices")
        for edge, value in fixings:
            case.fix(edge, value)
        if len(fixings) > len(case.free):
            case.contract()

    def _block(self, case: Case) -> None:
        case.require_free(edge := self._next())
        has_room = all(case.left[row] >= amount for row, amount in case.rows_of[edge].items())
        if has_room and case.missing > 0 and not case.is_empty:
            raise StepError(f"edge {edge} is blocked, but none of its rows is used up")
        case.fix(edge, 0)

    def _branch(self, case: Case) -> None:
        edge, value = divmod(self._next(), 2)
        if len(case.rows_of) >= SHRUNK * len(case.free):
            case.contract()
        self.cases.append(case.copy())
        self.cases[-1].fix(edge, value)
        case.fix(edge, 1 - value)

    def _add_cycle(self, case: Case) -> None:
        row, edges = self._next(), self._list()
        if len(set(edges)) < max(len(edges), 3):
            raise StepError("a cycle must have at least three edges, and none twice")
        for edge in edges:
            case.require_free(edge)
        for first, second in pairwise([*edges, edges[0]]):
            case.require_conflict(first, second)
        case.cycles[row] = edges

    def _probe(self, case: Case) -> None:
        probes = self._list()
        probe(case, probes, self._fixings())

    def _drop_dominated(self, case: Case) -> None:
        """A feasible tree stays feasible with the rival in the edge's place, and gets no dearer."""
        case.contract()
        for edge, rival in self._pairs():
            *ends, cost = case.require_free(edge)
            case.fix(edge, 0)
            u, v, rival_cost = case.require_free(rival)
            if ends not in ([u, v], [v, u]):
                raise StepError(f"edge {rival} is not parallel to edge {edge}")
            own, other = case.rows_of[edge], case.rows_of[rival]
            for row in own | other if case.is_signed else other:
                if row < self._given_rows and other.get(row, 0) > own.get(row, 0):
                    raise StepError(f"edge {rival} uses more of row {row} than edge {edge}")
            # A solver that rounds costs further down may see a tie where this grid does not.
            case.free[rival] = u, v, min(cost, rival_cost)

    def _add_clique(self, case: Case) -> None:
        edges = self._edges_of_a_new_row(case)
        for first, second in combinations(edges, 2):
            case.require_conflict(first, second)
        self._add_row(case, edges, 1)

    def _add_sum(self, case: Case) -> None:
        """Add the rows, and x <= 1 until each of the edges counts `divisor` times. Then divide, and round down."""
        divisor, rows, edges = self._next(), self._list(), self._edges_of_a_new_row(case)
        if divisor == 0:
            raise StepError("a sum is divided by 0")
        counted, total = Counter[int](), 0
        for row in rows:
            if row not in case.left:
                raise StepError(f"a sum names row {row}, which this case does not have")
            counted.update({edge: amount for edge, amount in case.members[row].items() if amount > 0})
            total += case.left[row]
        total += sum(max(divisor - counted[edge], 0) for edge in edges)
        self._add_row(case, edges, total // divisor)

    def _edges_of_a_new_row(self, case: Case) -> list[int]:
        if len(self.cases) > 1:
            raise StepError("a row is derived inside a branch")
        edges = sorted(set(self._list()))
        for edge in edges:
            case.require_free(edge)
        return edges

    def _add_row(self, case: Case, edges: list[int], budget: int) -> None:
        case.add_row(self._row_count, edges, budget)
        self._row_count += 1
