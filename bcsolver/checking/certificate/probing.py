"""What bridges and used-up rows decide in a case, and which edges they refute. Part of the checker."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from bcsolver.checking.certificate.cases import Amounts, Case, StepError
from bcsolver.checking.certificate.format import REFUTED


@dataclass
class _Knowledge:
    """Under the open assumptions, a feasible tree has all `taken` edges, and no free edge that is not `possible`."""

    possible: set[int]
    taken: set[int]
    left: dict[int, int]
    is_contradictory: bool = False

    def copy(self) -> _Knowledge:
        return _Knowledge(self.possible.copy(), self.taken.copy(), self.left.copy(), self.is_contradictory)


class _Propagation:
    """Works on a contracted case. A row that only bars a pair is kept as `_rivals`, since there may be very many."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._incident: list[list[tuple[int, int]]] = [[] for _ in range(max(len(case.parent), case.missing + 1))]
        for edge, (u, v, _) in case.free.items():
            self._incident[u].append((edge, v))
            self._incident[v].append((edge, u))
        self._rivals: dict[int, set[int]] = defaultdict(set)
        self._rows_of: dict[int, Amounts] = defaultdict(dict)
        self._left: dict[int, int] = {}
        for row, members in case.members.items():
            if len(members) == 2 and sum(members.values()) > case.left[row]:
                first, second = members
                self._rivals[first].add(second)
                self._rivals[second].add(first)
            else:
                self._left[row] = case.left[row]
                for edge, amount in members.items():
                    self._rows_of[edge][row] = max(amount, 0)

    def start(self) -> _Knowledge:
        case = self._case
        possible = {edge for edge, (u, v, _) in case.free.items() if u != v}
        possible -= {edge for row, own in case.members.items() for edge in own if own[edge] > case.left[row]}
        known = _Knowledge(possible, set(), self._left.copy(), case.is_empty)
        self.follow(known, set())
        return known

    def follow(self, known: _Knowledge, entering: set[int]) -> None:
        """Take these edges, and then bridges until there is no new one."""
        while not known.is_contradictory:
            self._take(known, entering - known.taken)
            bridges = self._bridges(known.possible) if known.taken <= known.possible else None
            if bridges is None:
                known.is_contradictory = True
            elif bridges <= known.taken:
                return
            else:
                entering = bridges

    def _take(self, known: _Knowledge, edges: set[int]) -> None:
        """Whatever contradicts these edges leaves a taken edge that is not possible."""
        rows = set()
        known.taken |= edges
        for edge in edges:
            known.possible -= self._rivals[edge]
            for row, amount in self._rows_of[edge].items():
                known.left[row] -= amount
                rows.add(row)
        for row in rows:
            left, members = known.left[row], self._case.members[row]
            known.possible -= {edge for edge in members if members[edge] > left and edge not in known.taken}
        if len(known.taken) == self._case.missing:
            known.possible &= known.taken
        if len(known.taken) > self._case.missing or any(known.left[row] < 0 for row in rows):
            known.possible.clear()

    def _bridges(self, edges: set[int]) -> set[int] | None:
        """The bridges among these edges, by a depth-first search (Tarjan). None if they do not connect."""
        incident = self._incident
        number, low = [-1] * len(incident), [0] * len(incident)
        visits: list[tuple[int, int, int]] = []  # each node, with the node and the edge that led to it
        waiting = [(0, 0, -1)]
        while waiting:
            node, above, _ = visit = waiting.pop()
            if number[node] < 0:
                number[node] = low[node] = len(visits)
                visits.append(visit)
                waiting += [(to, node, edge) for edge, to in incident[node] if number[to] < 0 and edge in edges]
            elif number[above] < low[node]:  # the node was reached from `above` in another way
                low[node] = number[above]
        bridges = set()
        for node, above, edge in visits[:0:-1]:
            if low[node] == number[node]:
                bridges.add(edge)
            elif low[node] < low[above]:
                low[above] = low[node]
        return bridges if len(visits) == len(incident) else None


def probe(case: Case, probes: Iterable[int], fixings: Iterable[tuple[int, int]]) -> None:
    """Follow the probes, and make the fixings, which must be among their consequences."""
    case.contract()
    propagation, assumed = _Propagation(case), []
    stack = [propagation.start()]
    for code in probes:
        if code != REFUTED:
            case.require_free(code - 1)
            assumed.append(code - 1)
            stack.append(stack[-1].copy())
            propagation.follow(stack[-1], {code - 1})
            continue
        if not assumed:
            raise StepError("a probe ends that has not begun")
        edge, refuted = assumed.pop(), stack.pop()
        propagation.follow(refuted, set())
        if not refuted.is_contradictory:
            raise StepError(f"taking edge {edge} leads to no contradiction")
        stack[-1].possible.discard(edge)
    if assumed:
        raise StepError(f"the probe of edge {assumed[-1]} never ends")
    (known,) = stack
    propagation.follow(known, set())
    case.is_empty |= known.is_contradictory
    for edge, value in fixings:
        if not (known.is_contradictory or (edge in known.taken if value else edge not in known.possible)):
            raise StepError(f"fixing edge {edge} to {value} does not follow from the probes")
        case.fix(edge, value)
