"""One worker's share of a search: it takes subtrees, explores them in slices, and gives some away."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bcsolver.checking.trees import least_cover
from bcsolver.engine.backends.native.cutting import cut_slots_for
from bcsolver.engine.backends.native.prooflog import new_log
from bcsolver.engine.backends.native.pruning.state import suits_pruning
from bcsolver.engine.backends.native.search import FINISHED, FOUND_TREE, STACK_FULL, close, explore
from bcsolver.engine.backends.native.stack import new_stack, transfer
from bcsolver.engine.backends.native.state import new_search, unlearned
from bcsolver.engine.model.copying import altered
from bcsolver.engine.model.problem import FREE, IN, Problem, States
from bcsolver.engine.model.rulerows import carried_prices
from bcsolver.engine.simplex.optimize import UNFINISHED, load, optimize, primal_point
from bcsolver.engine.simplex.state import Node, new_node, new_simplex, renewed
from bcsolver.engine.simplex.tolerances import SEARCH_NOISE
from bcsolver.instance import Instance
from separation.arrays import Floats, Ints, Records, plain
from separation.jit import as_flag, as_int, kernel

ROOT_PIVOTS = 30  # between two looks at the work
Place = tuple[int, ...]
ProofSink = Callable[[Place, bytes], None]


@dataclass(frozen=True, eq=False)
class Subtree:
    """An open part of the search, small enough to send to another thread or machine.

    Sorting by `place` gives depth-first order, in which the pieces of a proof are put together.
    `row_ids` are the rows that have the prices, which need not be those of the worker that takes it.
    """

    states: States
    prices: Floats
    place: Place = ()
    depth: int = 0
    row_ids: Ints | None = None


@kernel
def _restore_root(saved: Records, node: Node, extra: Ints) -> None:
    """Restore a node with so much more of each budget. Only one without a basis may get any."""
    transfer(saved, as_int(0), node, as_flag(False))
    for row in range(len(extra)):
        node.rows[row].slack += extra[row]
        node.rows[row].left += extra[row]
        node.size.bound -= node.rows[row].price * extra[row]
    node.size.exhausted = 0  # that list is not saved, and is only a shortcut


@kernel
def _open_root(progress: Records) -> None:
    progress.depth = progress.given_away = progress.top = progress.pivots = 0
    progress.learning = progress.restarted = progress.offered = progress.has_asked = progress.may_prune_early = False
    progress.open, progress.may_cut = True, True
    progress.nodes += 1


class Explorer:
    def __init__(self, problem: Problem, seed: int, proof: ProofSink | None = None) -> None:
        self.proof, self._seed = proof, seed
        self._set_up(problem)
        self._forget_search()

    def _forget_search(self) -> None:
        self.nodes = self.work = 0  # copied after each slice, since a record is slow to read from Python
        self._waiting: list[Subtree] = []
        self._running = False
        self._place: Place = ()
        self._given = self._root_depth = 0
        self._root: tuple[Problem, Records] | None = None

    def _set_up(self, problem: Problem) -> None:
        self.problem, cut_slots, is_proving = problem, cut_slots_for(problem), self.proof is not None
        self.simplex = new_simplex(problem, SEARCH_NOISE, self._seed, cut_slots)
        self.search = new_search(problem, self.simplex.node, not is_proving and suits_pruning(problem, self.simplex))
        self._log = new_log(problem, is_proving, cut_slots)
        self._spare: Node | None = None

    def renew(self, problem: Problem, seed: int) -> bool:
        """Become as new, for a problem with the same rows. False if this memory does not fit it."""
        before, has_cuts = self.problem, len(self.simplex.node.cuts) or cut_slots_for(problem)
        is_same = all(map(np.array_equal, (*before.rows, before.scales), (*problem.rows, problem.scales)))
        if has_cuts or not is_same or before.node_count != problem.node_count:
            return False
        self.problem, self._seed = problem, seed
        self.simplex, self.search = renewed(self.simplex, problem, SEARCH_NOISE, seed), unlearned(self.search)
        self._forget_search()
        return True

    def colleague(self, seed: int) -> Explorer:
        """For another thread."""
        return self._sharing_history(Explorer(self.problem, seed, self.proof))

    def _sharing_history(self, other: Explorer) -> Explorer:
        # A race between two updates can only blur an estimate, which costs less than each thread learning alone.
        other.search = other.search._replace(history=self.search.history)
        return other

    def go_on_with(self, problem: Problem) -> None:
        """Search all open work under other rows. The bases are lost, but the prices stay."""
        self._waiting, before = self.give_all(), self.search
        self._set_up(problem)
        self.search = self.search._replace(history=before.history, priorities=before.priorities)
        self.search.progress.nodes, self.search.progress.may_ask = self.nodes, before.progress.may_ask
        self.simplex.scratch.effort.work = self.work

    def _add_work(self, work: int) -> None:
        self.simplex.scratch.effort.work = self.work = self.work + work

    @property
    def depth(self) -> int:
        return self._root_depth + int(self.search.progress.depth)

    @property
    def is_idle(self) -> bool:
        return not (self._running or self._waiting)

    def learn_from(self, other: Explorer) -> None:
        """Take over what a search of another core has learned about branching."""
        edges = self.problem.edge_ids, other.problem.edge_ids
        _, own, theirs = np.intersect1d(*edges, assume_unique=True, return_indices=True)
        plain(self.search.history)[own] = plain(other.search.history)[theirs]

    def rewind(self, prices: Floats, extra: Ints) -> None:
        """Start over at the root, with so much more of each budget than at first. The prices must stay the same."""
        if self._root is None:
            load(self.simplex, self.problem, self.problem.all_free(), prices)
        first, saved = self._root or self._save_root()
        self.problem, self._waiting = altered(first, budget=first.budget + extra), []
        _restore_root(saved, self.simplex.node, extra)
        self._start_at_node((), 0)

    def _save_root(self) -> tuple[Problem, Records]:
        self._root = self.problem, new_stack(self.simplex.node, 0)
        transfer(self._root[1], 0, self.simplex.node, True)
        return self._root

    def solve_root(self, cutoff: int, work: int) -> Floats | None:
        """The prices at which the root's LP ends, where `rewind` then starts. None if that takes more work."""
        load(self.simplex, self.problem, self.problem.all_free(), np.zeros(self.problem.row_count))
        while optimize(*self.simplex, cutoff + 1.0, ROOT_PIVOTS) == UNFINISHED:
            if self.simplex.scratch.effort.work > work:
                return None
        self._save_root()
        return plain(self.simplex.node.rows)["price"][: self.problem.row_count].copy()

    def add(self, subtree: Subtree) -> None:
        self._waiting.append(subtree)

    def run(self, cutoff: int, work: int) -> Ints | None:
        """Search for one slice. Returns a candidate tree, in the instance's edges, if it meets one.

        A feasible candidate must lower the next cutoff below its cost.
        """
        if not self._running:
            self._start(self._waiting.pop())
        self.search.progress.cutoff = cutoff
        event = explore(self.simplex, self.search, self._log, self.work + work)
        self.nodes, self.work = int(self.search.progress.nodes), int(self.simplex.scratch.effort.work)
        self._hand_over_steps()
        return self._handle(event)

    def _handle(self, event: int) -> Ints | None:
        if event == FOUND_TREE:
            return self.problem.lift(np.flatnonzero(primal_point(self.simplex) > 0.5))
        if event == FINISHED:
            self._running = False
        elif event == STACK_FULL:
            self._waiting = self.give_all()
        return None

    def reject_if_over(self, instance: Instance, candidate: Ints) -> None:
        """If the last candidate is over a resource's limit, branch on the edge that is most to blame.

        That spares the search all the trees that differ from it only elsewhere.
        """
        if (cover := least_cover(instance, candidate)) is None:
            return
        progress, edges = self.search.progress, plain(self.simplex.node.edges)[: self.simplex.node.size.edges]
        free = edges["id"][~edges["fixed"]]
        _, ranks, suspects = np.intersect1d(cover.edges, self.problem.edge_ids[free], return_indices=True)
        if len(suspects):
            progress.suspect = free[suspects[ranks.argmin()]]
        elif progress.open:
            close(progress, self._log)
            self._hand_over_steps()

    def _hand_over_steps(self) -> None:
        if self.proof is not None:
            self.proof(self._place, self._log.buffer[: self._log.cursor.position].tobytes())
            self._log.cursor.position = 0

    def give(self) -> Subtree | None:
        """Give away the open branch nearest to the root, if this worker has more than the one it is in."""
        if len(self._waiting) > (not self._running):
            return self._waiting.pop(0)
        progress = self.search.progress
        if not self._running or progress.given_away == progress.depth:
            return None
        branching = self.search.pending[progress.given_away]
        progress.given_away += 1
        self._spare = self._spare or new_node(self.problem, len(self.simplex.node.cuts))
        transfer(self.search.stack, int(branching.offset), self._spare, False)
        subtree = self._describe(self._spare, self._root_depth + int(progress.given_away))
        subtree.states[branching.id] = branching.value
        return subtree

    def give_all(self) -> list[Subtree]:
        """Stop, and return all open work, nearest to the root first."""
        subtrees = list(iter(self.give, None)) + self._waiting
        if self._running and self.search.progress.open:
            subtrees.append(self._describe(self.simplex.node, self.depth))
        self._waiting, self._running = [], False
        return subtrees

    def _start(self, subtree: Subtree) -> None:
        prices, row_ids = subtree.prices, subtree.row_ids
        if row_ids is not None and row_ids is not self.problem.row_ids:
            prices = carried_prices(self.problem, row_ids, prices)
        load(self.simplex, self.problem, subtree.states, prices)
        self._start_at_node(subtree.place, subtree.depth)

    def _start_at_node(self, place: Place, depth: int) -> None:
        """Search below the simplex's present node."""
        _open_root(self.search.progress)
        self._place, self._root_depth, self._given, self._running = place, depth, 0, True

    def _describe(self, node: Node, depth: int) -> Subtree:
        edges = plain(node.edges)[: node.size.edges]
        states = np.zeros(self.problem.edge_count, np.int8)
        states[self.simplex.scratch.taken[: node.size.taken]] = IN
        states[edges["id"]] = np.where(edges["fixed"], edges["in_tree"], FREE)
        self._given += 1  # what is given later is deeper, and so comes earlier
        prices = plain(node.rows)["price"][: self.problem.row_count]  # the cuts stay behind
        return Subtree(states, prices.copy(), (*self._place, -self._given), depth, self.problem.row_ids)


class Coordinator(Protocol):
    """What the workers of a round share. Any thread may call it."""

    @property
    def cutoff(self) -> int: ...

    def run_slice(self, explorer: Explorer) -> None: ...

    def record(self, nodes: int, work: int, trees: list[Ints]) -> None: ...

    def carry_on(self, has_time: bool = False) -> bool: ...
