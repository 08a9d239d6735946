"""The cheapest labels that join the required nodes, whatever the edges cost and whatever else limits a tree.

Where only the fees tell trees apart, that is the optimum or a bound. Under a cap, it tells whether there is any tree.
"""

from __future__ import annotations

import numpy as np

from bcsolver.engine.labels import contraction
from bcsolver.engine.labels.context import LabelContext
from bcsolver.engine.labels.frontier import Frontier, Node, Visit, Visitor
from bcsolver.engine.model.problem import IN, States
from bcsolver.engine.runtime.clock import RESUME_WORK, SLICE_WORK

NAME = "thinnest-cut"
VISIT_WORK = 4 * SLICE_WORK  # the nodes that a visit leaves are each built anew
MOST_ROUNDS = 50
DEEPEST = 20  # where even the largest so many labels have too few edges for a tree, the Lagrangian bound is far better
MOST_WORDS = 2**24  # of a level's sets, which grow with labels times nodes


def _seeks_fees(context: LabelContext) -> bool:
    return context.is_flat and bool((context.graph.fee > 0).any())


def applies(context: LabelContext) -> bool:
    graph = context.graph
    lacks_tree = context.cap < len(graph.fee) and context.bounds.incumbent is None
    if not context.may_search or "search" in context.options.disable or not (_seeks_fees(context) or lacks_tree):
        return False
    most_edges = np.sort(graph.members.sizes())[-DEEPEST:].sum() + np.count_nonzero(graph.labels.sizes() == 0)
    return bool(most_edges >= graph.is_required.sum() - 1) and contraction.words_for(graph) <= MOST_WORDS


def steps(context: LabelContext) -> None:
    _Joining(context).run()


class _Joining:
    """Fees are counted in their common unit, and rounds allow more and more of them, so that the bound keeps rising."""

    def __init__(self, context: LabelContext) -> None:
        self._context, self._bounds, self._seeks_fees = context, context.bounds, _seeks_fees(context)
        fee = np.maximum(context.graph.fee, 0) if self._seeks_fees else np.ones_like(context.graph.fee)
        self._unit = int(np.gcd.reduce(fee))
        self._fee, self._found, self._room = fee // self._unit, list[States](), 0

    def run(self) -> None:
        context, fee = self._context, self._fee
        most = int(np.sort(fee)[::-1][: context.cap].sum())
        self._room, refuted = most, -1
        step = max(int(np.median(fee[fee > 0])), self._room_left() // MOST_ROUNDS)
        while not self._found and refuted < most:
            self._room = min(refuted + step, most) if self._seeks_fees else most
            context.stats.count("rounds", 1)
            frontier = Frontier(Node(0, context.all_free()), self._new_visitor, context.options.thread_count)
            if not frontier.search(self._goes_on, SLICE_WORK):
                return
            refuted = self._room_left()
            if self._seeks_fees:
                self._bounds.prove(context.priced.bound + self._unit * (refuted + 1), NAME)
            if context.run.should_stop():
                return
        if not self._found:
            self._bounds.prove_no_tree(NAME)
        elif not context.is_plain:
            context.solve(min(self._found, key=self._fees_of), NAME)

    def _goes_on(self, work: float) -> bool:
        return self._context.scheduler.pace(work) and (self._seeks_fees or self._bounds.incumbent is None)

    def _fees_of(self, labels: States) -> int:
        return int(self._fee @ (labels == IN))

    def _room_left(self) -> int:
        """For labels that are better than all that were found."""
        if not self._seeks_fees:
            return -1 if self._found else self._room
        within_cutoff = (self._bounds.cutoff - self._context.priced.bound) // self._unit
        return min(self._room, within_cutoff, *(self._fees_of(labels) - 1 for labels in self._found))

    def _new_visitor(self) -> Visitor:
        context, stack = self._context, contraction.new_stack(self._context.graph, self._fee)
        root = stack.levels[1]

        def visit(node: Node) -> Visit:
            room, cap = (
                self._room_left() - self._fees_of(node.labels),
                context.cap - int(np.count_nonzero(node.labels == IN)),
            )
            if min(room, cap) < 0:
                return Visit([], RESUME_WORK)
            stack.states[1], root.room, root.cap = node.labels, room, cap
            depth, has_joined = contraction.search(stack, VISIT_WORK)
            context.stats.count("nodes", int(stack.tally[1]))
            if has_joined:
                self._found.append(labels := (stack.states[depth + 1] == IN).astype(np.int8))
                if context.is_plain:
                    context.solve(labels, NAME)
            work = RESUME_WORK + int(stack.tally[0])
            return Visit([Node(0, states.copy()) for states in stack.states[1 : depth + 1]], work)

        return visit
