"""The integer problem of a padded instance: which of its edges are absences and anchors, and what follows from them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bcsolver.engine.model.problem import IN, OUT, Problem, States
from bcsolver.engine.model.trees import is_connected
from bcsolver.instance.optional import ROOTED, OptionalNodes
from bcsolver.sparse import firsts_of, flags
from separation.arrays import Flags, Ints


@dataclass(frozen=True, eq=False)
class Padded:
    """The problem's edges are the instance's own, then absences, then anchors. The last two lead from node 0 to `v`.

    A node without an absence is a terminal. `has_rules` says that any dead end may be of use.
    """

    problem: Problem
    optional: OptionalNodes
    has_rules: bool

    @classmethod
    def of(cls, problem: Problem, optional: OptionalNodes, has_rules: bool) -> Padded | None:
        """The problem may have taken forced edges, whose ends are then required. None if it has no tree."""
        padded, states = cls(problem, optional, has_rules), problem.all_free()
        forced = problem.taken[problem.taken < len(optional.u)]
        absent = optional.absences[problem.edge_ids[padded.absences] - len(optional.u)]
        states[padded.absences[np.isin(absent, np.append(optional.u[forced], optional.v[forced]))]] = OUT
        return padded.restrict(states)

    @cached_property
    def _first_anchor(self) -> int:
        return len(self.optional.u) + len(self.optional.absences)

    @cached_property
    def own_count(self) -> int:
        return int(np.searchsorted(self.problem.edge_ids, len(self.optional.u)))

    @cached_property
    def absences(self) -> Ints:
        return np.arange(self.own_count, np.searchsorted(self.problem.edge_ids, self._first_anchor))

    @cached_property
    def anchors(self) -> Ints:
        return np.arange(self.own_count + len(self.absences), self.problem.edge_count)

    def parts_of(self, anchor_ids: Ints) -> Ints:
        return self.optional.part[self.optional.anchors[anchor_ids - self._first_anchor]]

    @cached_property
    def part(self) -> Ints:
        """Of each node."""
        part = np.full(self.problem.node_count, ROOTED)
        part[self.problem.v[self.anchors]] = self.parts_of(self.problem.edge_ids[self.anchors])
        return part

    def restrict(self, states: States) -> Padded | None:
        """The anchors must be FREE. None if no tree is left.

        The ends of an own edge that is IN become terminals, and an absent node loses its edges. An unrooted part with a
        terminal takes that one's anchor.
        """
        problem, states, count = self.problem, states.copy(), self.problem.node_count
        nodes, anchored = problem.v[self.absences], problem.v[self.anchors]
        taken = np.flatnonzero(states[: self.own_count] == IN)
        states[self.absences[np.isin(nodes, np.append(problem.u[taken], problem.v[taken]))]] = OUT
        is_absent = flags(nodes[states[self.absences] == IN], count)
        states[((is_absent[problem.u] | is_absent[problem.v]) & (states != IN)) | (problem.u == problem.v)] = OUT
        at_terminals = self.anchors[~flags(nodes[states[self.absences] != OUT], count)[anchored]]
        rooted, first = np.unique(self.part[problem.v[at_terminals]], return_index=True)
        states[self.anchors[np.isin(self.part[anchored], rooted)]] = OUT
        states[at_terminals[first]] = IN
        left = problem.restrict(states)
        ids = np.append(left.taken, left.edge_ids)
        is_anchored = np.isin(self.optional.part[self.optional.anchors], self.parts_of(ids[ids >= self._first_anchor]))
        has_trees = is_anchored.all() and is_connected(left)
        return Padded(left.without_idle_rows(), self.optional, self.has_rules) if has_trees else None

    def with_nodes(self, is_held: Flags) -> Padded | None:
        """The spanning problem on just these nodes and the terminals."""
        states = self.problem.all_free()
        states[self.absences] = np.where(is_held[self.problem.v[self.absences]], OUT, IN)
        return self.restrict(states)

    def nodes_of(self, edges: Ints) -> Flags:
        """Those that a tree of the instance holds."""
        left_out = self.absences[
            np.isin(self.problem.edge_ids[self.absences], self.optional.padded(edges), kind="table")
        ]
        return ~flags(self.problem.v[left_out], self.problem.node_count)

    def slack(self, edges: Ints) -> Ints:
        """What a tree of the instance leaves of each budget."""
        return self.problem.budget - self.problem.usage(self.problem.positions(self.optional.padded(edges)))

    @property
    def may_stand_alone(self) -> Flags:
        """For each anchor: whether a tree without edges is its node."""
        nodes = self.optional.anchors[self.problem.edge_ids[self.anchors] - self._first_anchor]
        return self.optional.held(nodes[:0])[nodes]

    @cached_property
    def one_anchor_each(self) -> Ints:
        """Of each unrooted part. Its others have the same cost and rows."""
        return self.anchors[firsts_of(self.part[self.problem.v[self.anchors]])]

    @cached_property
    def is_wanted(self) -> Flags:
        """To cut off a leaf may break a row only if its absence uses one, or its edge gives to one."""
        problem, rows = self.problem, self.problem.rows
        owners = rows.owners()
        matters = owners[(rows.each_amount() < 0) | flags(self.absences, problem.edge_count)[owners]]
        return flags(np.append(problem.u[matters], problem.v[matters]), problem.node_count) | self.has_rules
