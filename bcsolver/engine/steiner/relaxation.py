"""The directed cut relaxation of a network, with any limits: its columns, its first rows, and its cuts.

There is a column for each arc of the anchored graph, and then one for each node, which is 1 if the node is left out.
"""

from __future__ import annotations

import math

import numpy as np

from bcsolver.engine.model.padded import Padded
from bcsolver.engine.model.problem import Problem
from bcsolver.engine.scheduling import Steps
from bcsolver.engine.steiner.ascent import Core, Dual, ReducedCosts, core_below
from bcsolver.engine.steiner.digraph import FAR, Digraph, opposite
from bcsolver.engine.steiner.lp import LinearProgram, Rows, Solution
from bcsolver.engine.steiner.network import Network
from bcsolver.instance.optional import ROOTED
from bcsolver.sparse import Csr, flags
from separation.arrays import Flags, Floats, Ints
from separation.jit import kernel
from separation.steinercuts import CREEP, MOST_NESTED, NodeSets, steiner_cuts
from separation.tolerances import SUPPORT

LEAST_VIOLATION = 1e-4
ENTRY_WORK, CUTS_AT_ONCE = 50, 10_000


@kernel
def _list_entering(graph: Digraph, is_usable: Flags, sets: NodeSets, stamp: Ints, cuts: Csr) -> int:
    """The arcs into each set, as far as there is room. Returns for how many sets."""
    size = 0
    for index in range(len(sets.start) - 1):
        members = sets.members[sets.start[index] : sets.start[index + 1]]
        if size + len(graph.arc) > len(cuts.items):
            return index
        for node in members:
            stamp[node] = index
        for node in members:
            for position in range(graph.start[node], graph.start[node + 1]):
                if stamp[graph.head[position]] != index and is_usable[graph.arc[position] ^ 1]:
                    cuts.items[size] = graph.arc[position] ^ 1
                    size += 1
        cuts.start[index + 1] = size
    return len(sets.start) - 1


class Relaxation:
    """`padded` is the problem that the network stands for edge by edge, if it has limits or rules."""

    def __init__(self, network: Network, padded: Padded | None, root: int, core: Core) -> None:
        self.network, self.padded, self.root = network, padded, root
        self._graph, self.arc_count = network.anchored_graph, len(core.arcs)
        self._heads = self._graph.heads
        cost = np.repeat(np.append(network.cost, 0 * network.anchors), 2)
        cost = np.append(cost, np.where(network.is_terminal, 0, network.prize))
        self.lp = LinearProgram(cost, np.append(core.arcs, ~core.required))

    def add_first_rows(self, dual: Dual) -> Steps:
        if self.padded is not None:
            self.lp.add(self.limit_rows(self.padded.problem))
            yield ENTRY_WORK * self.arc_count, None
        self._add_degree_rows()
        yield ENTRY_WORK * self.arc_count, None
        for some in np.array_split(np.arange(len(dual.sinks)), 1 + len(dual.sinks) // CUTS_AT_ONCE):
            self.lp.add(rows := self._cut_rows(dual.cuts.take(some), dual.sinks[some]), may_age=True)
            yield ENTRY_WORK * len(rows.rows), None

    def _add_degree_rows(self) -> None:
        """One arc enters each node that is held, one leaves unless it may be an end, and each part has an anchor."""
        network, arcs, nodes = self.network, np.arange(self.arc_count), np.arange(self.network.node_count)
        absences, ones = (nodes, self.arc_count + nodes, 1), np.ones(len(nodes))
        self.lp.add(Rows.of(ones, (self._heads, arcs, 1), absences).only(nodes != self.root), are_equations=True)
        self.lp.add(Rows.of(ones, (self._graph.tail, arcs, 1), absences).only(~network.may_end))
        parts, part = np.unique(network.part[network.anchors], return_inverse=True)
        self.lp.add(Rows.of(np.ones(len(parts)), (part, arcs[2 * network.edge_count :: 2], 1)), are_equations=True)

    def limit_rows(self, problem: Problem) -> Rows:
        """The rows of a problem that has the edges of `padded`."""
        assert self.padded is not None
        rows, edges, amounts = problem.rows.items, problem.rows.owners(), -problem.rows.each_amount()
        is_own, is_absence = edges < self.padded.own_count, flags(self.padded.absences, problem.edge_count)[edges]
        terms = [(rows[is_own], 2 * edges[is_own] + way, amounts[is_own]) for way in (0, 1)]
        terms.append((rows[is_absence], self.arc_count + problem.v[edges[is_absence]], amounts[is_absence]))
        return Rows.of(problem.usage(self.padded.one_anchor_each) - problem.budget, *terms)

    def _cut_rows(self, cuts: Csr, sinks: Ints) -> Rows:
        rows = np.arange(len(sinks))
        return Rows.of(np.ones(len(sinks)), (cuts.owners(), cuts.items, 1), (rows, self.arc_count + sinks, 1))

    def _two_way_rows(self, x: Floats) -> Rows:
        """An edge is used, in either direction, only as far as each of its ends is held."""
        on_arcs = x[: self.arc_count]
        excess = on_arcs + opposite(on_arcs) + x[self.arc_count + self._graph.tail] - 1
        arcs = np.flatnonzero(excess > LEAST_VIOLATION)
        rows = np.arange(len(arcs))
        terms = [(rows, columns, -1) for columns in (arcs, arcs ^ 1, self.arc_count + self._graph.tail[arcs])]
        return Rows.of(-np.ones(len(arcs)), *terms)

    def _directed_cuts(self, x: Floats, creep: float) -> Rows:
        graph, is_usable = self._graph, self.lp.is_usable[: self.arc_count]
        capacity = x[: self.arc_count] + creep * is_usable
        edges = np.flatnonzero(capacity[::2] + capacity[1::2] > SUPPORT)
        forward, backward, demand = 2 * edges, 2 * edges + 1, (1 - x[self.arc_count :]) * self.network.may_end
        u, v = graph.tail[forward], graph.tail[backward]
        sets = steiner_cuts(u, v, capacity[forward], capacity[backward], demand, self.root, MOST_NESTED)
        room = Csr(np.zeros(len(sets.start), np.int64), np.empty(MOST_NESTED * self.arc_count, np.int64))
        count = _list_entering(graph, is_usable, sets, np.full(len(demand), -1), room)
        rows = self._cut_rows(
            Csr(room.start[: count + 1], room.items[: room.start[count]]), sets.members[sets.start[:count]]
        )
        return rows.only(rows.slack(x) < -LEAST_VIOLATION)

    def separate(self, x: Floats) -> int:
        """Add rows that the point violates, and return their number."""
        cuts = self._directed_cuts(x, CREEP)
        found = [cuts if len(cuts.lower) else self._directed_cuts(x, 0), self._two_way_rows(x)]
        for rows in found:
            self.lp.add(rows, may_age=True)
        return sum(len(rows.lower) for rows in found)

    def exclude(self, is_held: Flags) -> None:
        """Rule out the trees on just these nodes."""
        nodes = np.arange(len(is_held))
        self.lp.add(Rows.of([1 - np.count_nonzero(~is_held)], (0 * nodes, self.arc_count + nodes, 2 * is_held - 1)))

    def decide(self, held: Ints, absent: Ints) -> bool:
        """Keep to the trees that hold these nodes and lack those. False if there plainly is none."""
        network, count = self.network, len(self.lp.is_usable)
        is_absent = flags(absent, network.node_count)
        is_zero = np.append(is_absent[self._graph.tail] | is_absent[self._heads], flags(held, network.node_count))
        # Any end of a tree can be its anchor, so the first that is known to be held takes that place.
        ends = held[network.may_end[held] & (network.part[held] != ROOTED)]
        parts, first = np.unique(network.part[ends], return_index=True)
        is_spare = np.isin(network.part[network.anchors], parts) & ~np.isin(network.anchors, ends[first])
        is_zero[2 * network.edge_count : self.arc_count : 2] |= is_spare
        return self.lp.set_bounds(flags(self.arc_count + absent, count), is_zero)

    def core(self, solution: Solution, cutoff: int) -> Core:
        """From a solution in which no node was decided. Reduced costs are rounded down, in a unit to suit the gap."""
        gap = math.nextafter(cutoff - self.network.paid - solution.bound, math.inf)
        unit = 2.0 ** (math.frexp(max(gap, 1.0))[1] - 30)
        whole = np.floor(np.minimum(solution.reduced, 2 * abs(gap) + 1) / unit).astype(np.int64)
        whole[~self.lp.is_usable] = FAR
        reduced = ReducedCosts(self.root, 0, whole[: self.arc_count], whole[self.arc_count :])
        return core_below(self.network, reduced, math.ceil(gap / unit) + 1)

    def keep(self, core: Core) -> None:
        self.lp.is_usable &= np.append(core.arcs, ~core.required)

    def values(self, x: Floats) -> Floats:
        """On the edges of `padded`, but for the anchors."""
        assert self.padded is not None
        own, problem = 2 * self.network.edge_count, self.padded.problem
        absent = x[self.arc_count + problem.v[self.padded.absences]]
        return np.concatenate((x[:own:2] + x[1:own:2], absent, np.zeros(len(self.padded.anchors))))
