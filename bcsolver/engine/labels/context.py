"""What the methods for labels share on one cost grid.

A label's state is IN if a tree may use it and pays its fee, OUT if no tree may use it, and otherwise FREE.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from bcsolver.engine.model.copying import altered
from bcsolver.engine.model.labelgraph import label_graph, switch_sides
from bcsolver.engine.model.padded import Padded
from bcsolver.engine.model.problem import FREE, IN, OUT, Problem, States
from bcsolver.engine.model.trees import is_connected, kruskal, priced_tree
from bcsolver.engine.runtime.run import Run
from bcsolver.engine.scheduling import Context
from bcsolver.engine.scheduling.nested import Attempt, Setup, first_effort, solve_nested
from bcsolver.instance import Instance
from bcsolver.instance.inputs.matching import LARGEST_LIMIT
from bcsolver.instance.limits import LabelCap, OpenIfUsed, UsedIfOpen
from bcsolver.sparse import flags
from separation.arrays import Ints

KRUSKAL_WORK, CHECKING_WORK = 10, 100_000  # for each edge, and for a tree


def with_free_switches(problem: Problem, instance: Instance, has_rules: bool) -> Problem | None:
    """Without the switches that forced edges or the cutoff have set. None if that leaves no tree."""
    assert instance.switches is not None
    (opens, closeds), labels, states = switch_sides(problem, instance), instance.switches.labels, problem.all_free()
    is_used = np.isin(labels, instance.labels.take(problem.taken).items)
    is_open, is_closed = is_used | (closeds < 0), opens < 0
    if (is_open & is_closed).any():
        return None
    needs = instance.labels.take(problem.edge_ids)
    states[needs.owners()[np.isin(needs.items, labels[is_closed])]] = states[closeds[is_used & (closeds >= 0)]] = OUT
    states[opens[is_open]] = states[closeds[is_closed]] = IN
    left = problem.restrict(states)
    if instance.padding is None:
        return left if is_connected(left) else None
    padded = Padded.of(left, instance.padding, has_rules)
    return None if padded is None else padded.problem


class LabelContext(Context):
    """At most `cap` of the `graph`'s labels may be IN. `limited` is the problem without the rows of the switches.

    It `is_monotone` if to close a label that a tree does not use is never worse. Otherwise those rows stay.
    """

    def __init__(self, run: Run, problem: Problem, setup: Setup) -> None:
        super().__init__(run, priced_tree(problem, np.zeros(problem.row_count)))
        instance, self._setup = run.bounds.instance, setup
        self.graph = graph = label_graph(problem, instance)
        is_cap, self.is_link, is_use = (
            instance.limits.is_of(kind, problem.row_ids) for kind in (LabelCap, OpenIfUsed, UsedIfOpen)
        )
        self.cap = int(problem.budget[is_cap].min(initial=len(graph.fee)))
        self.is_limit = ~(is_cap | self.is_link | is_use)
        self.is_monotone = self._is_monotone(problem.keep_rows(self.is_limit))
        self.is_limit |= not self.is_monotone
        self.limited = problem.keep_rows(self.is_limit)
        self.has_optional_nodes = instance.padding is not None
        # Then the best tree with some labels is their minimum tree.
        self.is_plain = not (self.limited.row_count or self.options.has_callbacks or self.has_optional_nodes)

    def _is_monotone(self, limited: Problem) -> bool:
        instance, switches = self.bounds.instance, self.bounds.instance.switches
        assert switches is not None
        sides = limited.rows.take(self.graph.open_edges), limited.rows.take(self.graph.closed_edges)
        has_fees = (instance.costs[switches.open_edges] >= instance.costs[switches.closed_edges]).all()
        return bool(has_fees) and all(map(np.array_equal, *sides))

    @cached_property
    def is_flat(self) -> bool:
        """Whether only the fees tell trees apart."""
        graph = self.graph
        return len(np.unique(np.delete(self.problem.cost, np.append(graph.open_edges, graph.closed_edges)))) <= 1

    @property
    def may_search(self) -> bool:
        """A MIP solver is asked for as such, and a proof can hold only the search over edges."""
        return not self.options.is_on_mip and self.proof is None

    def all_free(self) -> States:
        return np.full(len(self.graph.fee), FREE, np.int8)

    def _edge_states(self, labels: States) -> States:
        graph, states = self.graph, self.problem.all_free()
        states[graph.edges[graph.members.take(np.flatnonzero(labels == OUT)).items]] = OUT
        is_set = (labels != FREE) | self.is_monotone
        states[graph.open_edges[is_set]] = labels[is_set] == IN
        states[graph.closed_edges[is_set]] = labels[is_set] != IN
        return states

    def solve(self, labels: States, method: str, effort: float | None = None) -> Attempt:
        """Seek the best tree with these labels. If it is monotone, it may use FREE ones and leave them closed."""
        problem, states, is_relaxed = self.limited, self._edge_states(labels), self.is_monotone and FREE in labels
        if self.is_plain and not is_relaxed:
            edges = self.graph.edges
            tree = kruskal(problem, np.append(np.flatnonzero(states == IN), edges[states[edges] == FREE]))
            work, is_tree = KRUSKAL_WORK * problem.edge_count, len(tree) == problem.node_count - 1
            if not is_tree or problem.cost_of(tree) > self.bounds.cutoff:
                return Attempt(self.bounds.cutoff + 1, work)
            self.bounds.offer(problem.lift(tree), method)
            return Attempt(problem.cost_of(tree), work + CHECKING_WORK)
        left, relaxed = problem.restrict(states).without_idle_rows(), self._relaxed if is_relaxed else None
        return solve_nested(self, left, self._setup, effort or first_effort(left), method, relaxed)

    @cached_property
    def _relaxed(self) -> Instance:
        instance = self.bounds.instance
        assert instance.switches is not None
        cap = None if instance.max_labels is None else LARGEST_LIMIT  # so that the rows keep their numbers
        return altered(instance, switches=instance.switches._replace(are_loose=True), max_labels=cap)

    def use_in(self, tree: Ints) -> Ints:
        """On how many edges of a tree of the instance each label occurs."""
        in_tree = flags(tree, self.bounds.instance.edge_count)[self.problem.edge_ids[self.graph.edges]]
        return np.bincount(self.graph.labels.take(np.flatnonzero(in_tree)).items, minlength=len(self.graph.fee))
