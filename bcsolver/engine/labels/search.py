"""Branch and bound over the labels. Once all are decided, the other methods choose the edges."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcsolver.engine.labels.context import LabelContext
from bcsolver.engine.labels.frontier import Frontier, Node, Visit, Visitor
from bcsolver.engine.labels.relaxation import ascend, load, new_relaxation
from bcsolver.engine.model.problem import FREE, IN, OUT, States
from bcsolver.engine.runtime.clock import RESUME_WORK, SLICE_WORK
from bcsolver.engine.scheduling.nested import EFFORT_GROWTH, first_effort
from separation.arrays import Floats, Ints, plain

NAME = "label-search"
ROOT_PATIENCE = 30.0
import os
RULE = os.environ.get("RULE", "max")

class _Multipliers(NamedTuple):
    """Where a node's parent left off."""

    edges: Ints
    tolls: Floats
    prices: Floats


def steps(context: LabelContext) -> None:
    bounds, search = context.bounds, _Relaxing if context.has_optional_nodes else _Pricing
    threads = context.options.thread_count if context.is_plain else 1  # or else the nested solves use them
    frontier = Frontier(Node(bounds.dual_bound, context.all_free()), lambda: search(context).visit, threads)

    def goes_on(work: float) -> bool:
        bounds.prove(int(min(frontier.bound(), search.floor(context), bounds.cutoff + 1)), NAME)
        return context.scheduler.pace(work)

    context.stats.count("rounds", 1)
    frontier.search(goes_on, SLICE_WORK)


class _Search:
    def __init__(self, context: LabelContext) -> None:
        self._context, self._bounds = context, context.bounds

    @staticmethod
    def floor(context):
        return 2**62

    def visit(self, node: Node) -> Visit:
        if node.bound > self._bounds.cutoff:
            return Visit([], 0)
        self._context.stats.count("nodes", 1)
        labels, cap = self._settled(node.labels)
        if cap < 0:
            return Visit([], RESUME_WORK)
        return self._inner(node._replace(labels=labels), cap) if (labels == FREE).any() else self._leaf(node, labels)

    def _settled(self, given: States) -> tuple[States, int]:
        """With what the cap decides, and how many more labels it allows."""
        context, is_free = self._context, given == FREE
        cap = context.cap - np.count_nonzero(given == IN)
        if cap <= 0:
            return np.where(is_free, OUT, given).astype(np.int8), cap
        if context.is_monotone and cap >= np.count_nonzero(is_free):
            is_gratis = is_free & (context.graph.fee == 0)
            return np.where(is_gratis, IN, given).astype(np.int8), cap - np.count_nonzero(is_gratis)
        return given, cap

    def _leaf(self, node: Node, labels: States) -> Visit:
        """One that takes long is put off, and then gets more effort."""
        effort = node.memory if isinstance(node.memory, int) else first_effort(self._context.problem)
        attempt = self._context.solve(labels, NAME, effort)
        left = Node(max(node.bound, attempt.bound), labels, EFFORT_GROWTH * effort)
        return Visit([left] if left.bound <= self._bounds.cutoff else [], attempt.work, put_off=True)

    def _inner(self, node: Node, cap: int) -> Visit:
        raise NotImplementedError


def _child(node: Node, label: int, state: int, bound: int) -> Node:
    labels = node.labels.copy()
    labels[label] = state
    return Node(max(bound, node.bound), labels, node.memory)


class _Pricing(_Search):
    def __init__(self, context: LabelContext) -> None:
        super().__init__(context)
        self._problem = context.limited if context.is_plain else context.problem.keep_rows(context.is_limit | context.is_link)
        self._relaxation = new_relaxation(context.graph, self._problem)
        self._labels, self._status = plain(self._relaxation.labels), plain(self._relaxation.status)

    def _inner(self, node: Node, cap: int) -> Visit:
        context, graph, own, resolution = self._context, self._context.graph, self._relaxation, self._problem.resolution
        if is_root := node.memory is None:
            edges, tolls, prices = np.arange(len(graph.edges)), np.zeros(len(graph.labels.items)), np.zeros(len(own.prices))
        else:
            edges, tolls, prices = (part.copy() for part in node.memory)
        count, cutoff = load(graph, own, node.labels, edges, tolls, context.is_plain), self._bounds.cutoff * resolution
        value = ascend(own, node.labels, cap, tolls, prices, cutoff, ROOT_PATIENCE if is_root else 1.0)
        work = RESUME_WORK // 2 + int(self._status["work"][0])
        if is_root:
            self._bounds.note_root_bound(min(value, cutoff + resolution) / resolution)
        if value > cutoff:
            return Visit([], work)
        rise, is_taken, mean = self._labels["rise"], self._labels["is_taken"], self._labels["mean"]
        labels = np.where((node.labels == FREE) & (rise > cutoff - value), is_taken, node.labels)
        node = Node(max(node.bound, -(-value // resolution)), labels, _Multipliers(edges[:count], tolls, prices))
        if not (is_free := labels == FREE).any():
            return Visit([node], work)
        score = mean if RULE == "max" else -abs(mean - float(RULE))
        label = int(np.where(is_free, score, -1).argmax())
        other, likely = -(-(value + int(rise[label])) // resolution), int(is_taken[label])
        children = [_child(node, label, state, 0 if state == likely else other) for state in (OUT, IN)]
        return Visit(children, work)


class _Relaxing(_Search):
    """Where nodes are optional, a minimum tree says too little. So a node's bound is a solve with its FREE labels."""

    def _inner(self, node: Node, cap: int) -> Visit:
        context, work, is_free = self._context, float(RESUME_WORK), node.labels == FREE
        bound, use = node.memory or (0, np.zeros(len(is_free), np.int64))
        if node.memory is None and context.is_monotone:
            attempt = context.solve(node.labels, NAME)
            bound, work, use = attempt.bound, attempt.work, context.use_of(attempt)
            if is_free.all():
                self._bounds.note_root_bound(min(bound, self._bounds.cutoff + 1))
        label = int(np.where(is_free, use, -1).argmax())
        # With the label IN, the relaxation is the same but for its fee.
        paying = bound + max(int(context.graph.fee[label]), 0) * context.is_monotone
        closed, opened = _child(node._replace(memory=None), label, OUT, bound), _child(node, label, IN, paying)
        return Visit([closed, opened._replace(memory=(paying, use))], work)
