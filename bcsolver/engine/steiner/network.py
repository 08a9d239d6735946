"""A prize-collecting Steiner problem without limits, and its way back from the reductions."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bcsolver.engine.model.problem import FREE, IN, States
from bcsolver.engine.steiner.digraph import FAR, NONE, Digraph
from bcsolver.instance.optional import ROOTED
from bcsolver.sparse import firsts_of, flags, stable_order
from separation.arrays import Flags, Ints
from separation.components import components

REQUIRED = FAR  # the prize of a terminal
FINEST = 2**20


class Tree(NamedTuple):
    """The edges of a network's tree, and its nodes."""

    edges: Ints
    holds: Flags


@dataclass(frozen=True, eq=False)
class Network:
    """A tree costs `paid`, its edges, and the prizes of the nodes that it leaves out. None of those is negative.

    Node 0 is a terminal. Each `part` that is not ROOTED has a tree of its own, which an anchor joins to node 0.
    A node that `is_wanted` may be of use to a limit or a rule, even as a dead end without a prize.

    Each of the instance's edges among `members` is in the tree just if its `owner` is: an edge, or else the node whose
    number is `edge_count` less.
    """

    u: Ints
    v: Ints
    cost: Ints
    prize: Ints
    part: Ints
    is_wanted: Flags
    paid: int
    members: Ints
    owner: Ints

    @property
    def node_count(self) -> int:
        return len(self.prize)

    @property
    def edge_count(self) -> int:
        return len(self.u)

    @cached_property
    def is_terminal(self) -> Flags:
        return self.prize == REQUIRED

    @cached_property
    def fineness(self) -> int:
        """Into how many parts a unit of cost can be split, while no tree's cost comes near FAR."""
        dearest = int(max(self.cost.max(initial=1), self.prize[~self.is_terminal].max(initial=1)))
        return max(min(FAR // 4 // (self.node_count * dearest), FINEST), 1)

    @cached_property
    def best_nodes(self) -> Ints:
        """The one with the greatest prize in each unrooted part, in the order of the parts."""
        nodes = np.flatnonzero(self.part != ROOTED)
        nodes = nodes[stable_order(-self.prize[nodes])]
        return nodes[firsts_of(self.part[nodes])]

    @cached_property
    def may_end(self) -> Flags:
        """Some best tree has no leaf and no anchor at any other node."""
        return self.is_wanted | (self.prize > 0) | flags(self.best_nodes, self.node_count)

    @cached_property
    def anchors(self) -> Ints:
        """Their nodes."""
        return np.flatnonzero(self.may_end & (self.part != ROOTED))

    def one_anchor_each(self, doubt: np.ndarray) -> Ints:
        """Of each unrooted part: among the anchors with the least of this, the one with the greatest prize."""
        anchors = self.anchors[np.lexsort((-self.prize[self.anchors], doubt))]
        return anchors[firsts_of(self.part[anchors])]

    @cached_property
    def graph(self) -> Digraph:
        return Digraph.of(self.node_count, self.u, self.v)

    @cached_property
    def anchored_graph(self) -> Digraph:
        """With an edge from node 0 for each anchor, after the network's own."""
        if not len(self.anchors):
            return self.graph
        return Digraph.of(self.node_count, np.append(self.u, 0 * self.anchors), np.append(self.v, self.anchors))

    def cost_of(self, tree: Tree) -> int:
        return self.paid + int(self.cost[tree.edges].sum()) + _total(self.prize[~tree.holds])

    def lift(self, tree: Tree) -> Ints:
        """The instance's edges."""
        return self.members[np.append(flags(tree.edges, self.edge_count), tree.holds)[self.owner]]

    def traces_of(self, edges: Ints) -> Flags:
        """The edges here that stand for any of these of the instance."""
        owners = self.owner[np.isin(self.members, edges, kind="table")]
        return flags(owners[owners < self.edge_count], self.edge_count)

    def all_free(self) -> States:
        return np.full(self.edge_count, FREE, np.int8)

    def restrict(self, states: States, required: Ints | None = None) -> Network:
        """Contract the edges that are IN, which hold no cycle, delete those that are OUT, and make nodes terminals.

        Loops and all but the cheapest of parallel edges go too, and so do the nodes that are then of no use.
        """
        contracted, is_terminal, part = np.flatnonzero(states == IN), self.is_terminal, self.part
        u, v = self.u[contracted], self.v[contracted]
        if required is not None:
            is_terminal, loose = is_terminal | flags(required, self.node_count), required[part[required] != ROOTED]
            rooted, first = np.unique(part[loose], return_index=True)
            u, v, part = (
                np.append(u, 0 * first),
                np.append(v, loose[first]),
                np.where(np.isin(part, rooted), ROOTED, part),
            )
        count, name = components(self.node_count, u, v)
        prize, merged_part = np.zeros(count, np.int64), np.zeros(count, np.int64)
        np.add.at(prize, name, np.where(is_terminal, 0, self.prize))
        np.subtract.at(prize, name[self.u[contracted]], self.cost[contracted])
        prize[name[is_terminal]], merged_part[name] = REQUIRED, part
        u, v = name[self.u], name[self.v]
        kept = self._cheapest_of_parallels(np.flatnonzero((states == FREE) & (u != v)), u, v)
        successor = np.append(np.full(self.edge_count, NONE), len(kept) + name)
        successor[kept], successor[contracted] = np.arange(len(kept)), len(kept) + u[contracted]
        merged = Network(
            u[kept],
            v[kept],
            self.cost[kept],
            prize,
            merged_part,
            np.zeros(count, bool),
            self.paid + int(self.cost[contracted].sum()),
            *self._handed_on(successor),
        )
        return merged._without_lone_nodes()

    def rooted_at(self, nodes: Ints) -> Network:
        """With these nodes as terminals: one of each unrooted part."""
        return self.restrict(self.all_free(), nodes) if len(nodes) else self

    def _cheapest_of_parallels(self, edges: Ints, u: Ints, v: Ints) -> Ints:
        pair = np.minimum(u[edges], v[edges]) * self.node_count + np.maximum(u[edges], v[edges])
        order = stable_order(pair)
        edges, is_first = edges[order], np.diff(pair[order], prepend=-1) != 0
        if is_first.all():
            return edges
        group, cost = np.cumsum(is_first) - 1, self.cost[edges]
        is_least = cost == np.minimum.reduceat(cost, np.flatnonzero(is_first))[group]
        return edges[is_least][np.diff(group[is_least], prepend=-1) != 0]

    def _handed_on(self, successor: Ints) -> tuple[Ints, Ints]:
        """The members and their owners, once each edge and then each node has this successor, or NONE."""
        owner = successor[self.owner]
        return self.members[owner != NONE], owner[owner != NONE]

    def _without_lone_nodes(self) -> Network:
        """To lose a terminal costs more than any cutoff."""
        stays = flags(np.concatenate(([0], self.u, self.v, self.best_nodes)), self.node_count)
        if stays.all():
            return self
        number = np.cumsum(stays) - 1
        successor = np.append(np.arange(self.edge_count), np.where(stays, self.edge_count + number, NONE))
        nodes = self.prize[stays], self.part[stays], self.is_wanted[stays]
        paid = self.paid + _total(self.prize[~stays])
        return Network(number[self.u], number[self.v], self.cost, *nodes, paid, *self._handed_on(successor))

    def with_chains_merged(self) -> Network:
        """Each path through nodes that have two edges and are no end becomes one edge."""
        graph = self.graph
        is_inner = (graph.degree == 2) & ~self.may_end
        if not len(inner := np.flatnonzero(is_inner)):
            return self
        first, second = (graph.arc[graph.start[inner] + side] >> 1 for side in (0, 1))
        count, chain = components(self.edge_count, first, second)
        cost, ends = np.zeros(count, np.int64), np.zeros((2, count), np.int64)  # a ring becomes a loop at node 0
        np.add.at(cost, chain, self.cost)
        outer = np.flatnonzero(~is_inner[graph.tail])
        outer = outer[stable_order(chain[outer >> 1])]
        ends[:, chain[outer[::2] >> 1]] = graph.tail[outer].reshape(-1, 2).T
        successor = np.append(chain, count + np.arange(self.node_count))
        successor[self.edge_count + inner] = chain[first]
        members, owner = self._handed_on(successor)
        merged = replace(self, u=ends[0], v=ends[1], cost=cost, members=members, owner=owner)
        return merged.restrict(merged.all_free())


def _total(prizes: Ints) -> int:
    return 2 * REQUIRED if (prizes == REQUIRED).any() else int(prizes.sum())
