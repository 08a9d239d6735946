"""The steps that lead from all trees to the problem that is searched: presolve's fixings, and the cuts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bcsolver.checking.certificate.format import CLIQUE, DOMINATED, FIX, PRICES, PROBE, SUM
from bcsolver.engine.model.problem import FREE, Problem, States
from bcsolver.sparse import Csr
from separation.arrays import Flags, Ints
from separation.rows import AtMost, Blossom

# The code of the price 2 ** 69, which outweighs any tree on any grid, so that one unit over its row is fatal.
PROHIBITIVE = b"\x80" * 10 + b"\x01"


def varints(numbers: Ints) -> bytes:
    """Seven bits a byte, lowest first, with the top bit set on all but a number's last byte."""
    width = max((int(numbers.max()).bit_length() + 6) // 7, 1)
    rests = numbers[:, None] >> (7 * np.arange(width))
    needed = rests > 0
    needed[:, 0] = True
    return ((rests & 127) | 128 * (rests > 127))[needed].astype(np.uint8).tobytes()


def _counted(numbers: Ints) -> Ints:
    return np.concatenate(([len(numbers)], numbers))


def _fixings(problem: Problem, states: States | None) -> Ints:
    return _counted(np.zeros(0, np.int64) if states is None else (2 * problem.edge_ids + states)[states != FREE])


class Derivation:
    """Each method speaks of the problem that the steps so far leave. States of None say that it has no tree.

    No field is changed in place, so a shallow copy keeps the derivation as it stands.
    """

    def __init__(self, row_numbers: Ints) -> None:
        self.steps: tuple[bytes, ...] = ()
        self._given = row_numbers
        self._derived = np.zeros(0, np.int64)  # indexed by the negative ids of derived rows
        self._row_count = len(row_numbers)

    def numbers_of(self, row_ids: Ints) -> Ints:
        """The proof's numbers for these rows."""
        assert row_ids.min(initial=0) >= -len(self._derived), "a cut was not added to the derivation"
        return np.concatenate((self._given, self._derived))[row_ids]

    def renumbered(self, problem: Problem) -> Problem:
        return replace(problem, row_ids=self.numbers_of(problem.row_ids))

    def fix_by_cost(self, problem: Problem, states: States) -> None:
        """Every tree that disagrees with the states costs more than the cutoff."""
        self._add([PRICES, 0, FIX], _fixings(problem, states))

    def refute_by_row(self, problem: Problem, row: int) -> None:
        """Every tree is over this row's budget."""
        self._add([PRICES, 1], self.numbers_of(problem.row_ids[[row]]))
        self.steps += (PROHIBITIVE,)

    def fix_by_probes(self, problem: Problem, probes: Ints, states: States | None) -> None:
        """The states follow from loops, bridges, used-up budgets and the probes, which are coded as in the format."""
        if states is None or (states != FREE).any():
            codes = np.append(0, problem.edge_ids + 1)[probes]
            self._add([PROBE], _counted(codes), _fixings(problem, states))

    def drop_dominated(self, problem: Problem, edges: Ints, rivals: Ints) -> None:
        if len(edges):
            self._add([DOMINATED, len(edges)], problem.edge_ids[np.column_stack((edges, rivals))].ravel())

    def add_cliques(self, wider: Problem, cliques: Csr) -> None:
        """`wider` has just got these cliques of conflicts from `with_rows`."""
        sizes = cliques.sizes()
        heads = np.column_stack((np.full(len(sizes), CLIQUE), sizes)).ravel()
        self._add(np.insert(wider.edge_ids[cliques.items], np.repeat(cliques.start[:-1], 2), heads))
        self._number(wider.row_ids[: len(sizes)])

    def add_cuts(self, wider: Problem, cuts: Sequence[AtMost | Blossom]) -> None:
        """`wider` has just got these cuts from `with_rows`, in this order.

        Each is a blossom whose handle holds row ids, a clique of conflicts, or an odd cycle of them in its order.
        """
        rows, is_conflict = self.numbers_of(wider.row_ids[len(cuts) :]), wider.spendable == 1
        is_conflict[: len(cuts)] = False
        steps = []
        for cut in cuts:
            edges = wider.edge_ids[cut.edges]
            if isinstance(cut, Blossom):
                steps.append(_sum_step(2, self.numbers_of(cut.handle), edges))
            elif cut.upper == 1:
                steps.append(np.append(CLIQUE, _counted(edges)))
            else:
                steps.append(_sum_step(2, rows[_links(wider, is_conflict, cut.edges) - len(cuts)], edges))
        self._add(*steps)
        self._number(wider.row_ids[: len(cuts)])

    def _add(self, *parts: Ints | list[int]) -> None:
        if sum(map(len, parts)):
            self.steps += (varints(np.concatenate(parts)),)

    def _new_rows(self, count: int) -> Ints:
        self._row_count += count
        return np.arange(self._row_count - count, self._row_count)

    def _number(self, row_ids: Ints) -> None:
        """An id that was dropped and is used again stands for the new row."""
        derived = np.pad(self._derived, (max(-row_ids.min(initial=0) - len(self._derived), 0), 0))
        derived[row_ids] = self._new_rows(len(row_ids))
        self._derived = derived


def _sum_step(divisor: int, rows: Ints, edges: Ints) -> Ints:
    return np.concatenate(([SUM, divisor, len(rows)], rows, [len(edges)], edges))


def _links(problem: Problem, is_conflict: Flags, cycle: Ints) -> Ints:
    """For each edge of the cycle, a row with a budget of 1 that it shares with the one before."""
    own = [set(rows[is_conflict[rows]].tolist()) for rows in map(problem.rows.at, cycle.tolist())]
    return np.array([max(own[index - 1] & own[index]) for index in range(len(own))])
