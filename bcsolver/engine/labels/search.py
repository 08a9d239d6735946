"""Branch and bound over the labels. Once all are decided, the other methods choose the edges.

A node has two bounds. The Lagrangian one is quick, and knows the fees and the cap. A nested solve in which its FREE
labels cost nothing is slow, but knows all other limits, the rules, and that nodes may be optional.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bcsolver.engine.labels.context import LabelContext
from bcsolver.engine.labels.frontier import Frontier, Node, Visit
from bcsolver.engine.labels.relaxation import ascend, load, new_relaxation
from bcsolver.engine.model.problem import FREE, IN, OUT, States
from bcsolver.engine.runtime.clock import RESUME_WORK, SLICE_WORK
from bcsolver.engine.scheduling.nested import EFFORT_GROWTH, first_effort
from separation.arrays import Floats, Ints, plain

NAME = "label-search"
ROOT_WINDOW, WINDOW = 100, 10  # steps of the ascent between two looks at its progress


class _Memory(NamedTuple):
    """What a node has from its parent."""

    multipliers: tuple[Ints, Floats, Floats] | None = None  # the edges that are left, the tolls and the prices
    nested: int | None = None  # the bound of its nested solve, if that follows from the parent's
    use: Ints | None = None  # of each label, in the tree of that solve
    effort: float | None = None  # for a leaf that was put off


def steps(context: LabelContext) -> None:
    bounds, root = context.bounds, Node(context.bounds.dual_bound, context.all_free(), _Memory())
    threads = context.options.thread_count if context.is_plain else 1  # or else the nested solves use them
    frontier = Frontier(root, lambda: _Search(context).visit, threads)
    may_branch = "search" not in context.options.disable

    def goes_on(work: float) -> bool:
        bounds.prove(int(min(frontier.bound(), bounds.cutoff + 1)), NAME)
        return context.scheduler.pace(work) and may_branch

    context.stats.count("rounds", 1)
    frontier.search(goes_on, SLICE_WORK if may_branch else 1)
    goes_on(0)  # another thread may have closed the last node


class _Search:
    def __init__(self, context: LabelContext) -> None:
        self._context, self._bounds, self._work = context, context.bounds, 0.0
        self._credit = 0.0  # the work of the leaves, less that of the nested solves that closed no node
        self._root_effort = math.inf if context.is_plain else EFFORT_GROWTH * first_effort(context.problem)
        if not context.has_optional_nodes:  # there, a minimum tree says next to nothing
            links = context.problem.keep_rows(context.is_limit | context.is_link)
            self._relaxation = new_relaxation(context.graph, context.limited if context.is_plain else links)
            self._labels, self._status = plain(self._relaxation.labels), plain(self._relaxation.status)

    def visit(self, node: Node) -> Visit:
        if node.bound > self._bounds.cutoff:
            return Visit([], 0)
        self._context.stats.count("nodes", 1)
        self._work, (labels, cap) = RESUME_WORK / 2, self._settled(node.labels)
        node, is_leaf = node._replace(labels=labels), FREE not in labels
        if self._context.scheduler.work > self._root_effort:
            self._solve_root_again()
        left = [] if cap < 0 else self._solve_leaf(node) if is_leaf else self._branch(node, cap)
        return Visit([own for own in left if own.bound <= self._bounds.cutoff], self._work, put_off=is_leaf)

    def _solve_root_again(self) -> None:
        """Where the other limits are hard, no nested solve ends at first, and the root's may spare the rest."""
        attempt = self._context.solve(self._context.all_free(), NAME, self._root_effort)
        self._bounds.prove(attempt.bound, NAME)
        self._work += attempt.work
        self._root_effort *= EFFORT_GROWTH if attempt.work > self._root_effort else math.inf

    def _settled(self, given: States) -> tuple[States, int]:
        """With what the cap decides, and how many more labels it allows."""
        context, is_free = self._context, given == FREE
        cap = context.cap - int(np.count_nonzero(given == IN))
        if cap <= 0:
            return np.where(is_free, OUT, given).astype(np.int8), cap
        if context.is_monotone and cap >= np.count_nonzero(is_free):
            is_gratis = is_free & (context.graph.fee == 0)
            return np.where(is_gratis, IN, given).astype(np.int8), cap - int(np.count_nonzero(is_gratis))
        return given, cap

    def _solve_leaf(self, node: Node) -> list[Node]:
        """One that takes long is put off, and then gets more effort."""
        effort = node.memory.effort or first_effort(self._context.problem)
        attempt = self._context.solve(node.labels, NAME, effort)
        self._work, self._credit = self._work + attempt.work, self._credit + attempt.work
        return [Node(max(node.bound, attempt.bound), node.labels, _Memory(effort=EFFORT_GROWTH * effort))]

    def _branch(self, node: Node, cap: int) -> list[Node]:
        """On the label that is most in use, which is tried IN first."""
        context, is_root = self._context, bool((node.labels == FREE).all())
        node = node if context.has_optional_nodes else self._price(node, cap)
        is_due = not context.is_plain and (context.has_optional_nodes or self._credit >= 0)
        if is_due and node.memory.nested is None and node.bound <= self._bounds.cutoff and FREE in node.labels:
            node = self._solve_nested(node)
        if is_root:
            self._bounds.note_root_bound(min(node.bound, self._bounds.cutoff + 1))
        if node.bound > self._bounds.cutoff or FREE not in node.labels:
            return [node]
        memory, is_free = node.memory, node.labels == FREE
        use = self._labels["mean"] if memory.multipliers else 0 if memory.use is None else memory.use
        label = int(np.where(is_free, use, -1).argmax())
        closed, opened = node.labels.copy(), node.labels.copy()
        closed[label], opened[label] = OUT, IN
        is_known = memory.nested is not None and context.is_monotone  # then only the label's fee is new
        nested = memory.nested + int(context.graph.fee[label]) if is_known else None
        return [
            Node(node.bound, closed, _Memory(memory.multipliers)),
            Node(max(node.bound, nested or 0), opened, memory._replace(nested=nested)),
        ]

    def _price(self, node: Node, cap: int) -> Node:
        """With the Lagrangian bound, and with the labels decided whose other state would raise it past the cutoff."""
        context, graph, own = self._context, self._context.graph, self._relaxation
        if (given := node.memory.multipliers) is None:
            edges, tolls = np.arange(len(graph.edges)), np.zeros(len(graph.labels.items))
            prices = np.zeros(len(own.prices))
        else:
            edges, tolls, prices = (part.copy() for part in given)
        resolution = context.problem.resolution
        cutoff, window = self._bounds.cutoff * resolution, WINDOW if given else ROOT_WINDOW
        count = load(graph, own, node.labels, cap, edges, tolls, prices, context.is_plain)
        while ascend(own, node.labels, tolls, prices, cutoff, window) and not context.run.should_stop():
            pass
        value, self._work = int(self._status["best"][0]), self._work + int(self._status["work"][0])
        if given is None and value <= cutoff and context.options.starts:
            self._try_most_used()
        is_decided = (node.labels == FREE) & (self._labels["rise"] > cutoff - value)
        labels = np.where(is_decided, self._labels["is_taken"], node.labels)
        memory = node.memory._replace(multipliers=(edges[:count], tolls, prices))
        return Node(max(node.bound, -(-value // resolution)), labels, memory)

    def _try_most_used(self) -> None:
        """Among very many labels, the search would take long to reach its first leaf."""
        mean, labels = self._labels["mean"], np.full(len(self._labels), OUT, np.int8)
        most_used = np.argsort(-mean)[: self._context.cap]
        labels[most_used[mean[most_used] > 0.5]] = IN
        self._work += self._context.solve(labels, NAME).work

    def _solve_nested(self, node: Node) -> Node:
        attempt = self._context.solve(node.labels, NAME)
        self._work += attempt.work
        self._credit -= attempt.work if attempt.bound <= self._bounds.cutoff else 0
        use = None if attempt.tree is None else self._context.use_in(attempt.tree)
        memory = node.memory._replace(nested=attempt.bound, use=use)
        return Node(max(node.bound, attempt.bound), node.labels, memory)
