"""One network on its way to a best tree: reductions and dual ascents in turn, each of which feeds the other."""

from __future__ import annotations

import numpy as np

from bcsolver.engine.model.problem import OUT
from bcsolver.engine.scheduling import Steps
from bcsolver.engine.steiner.ascent import Core, ascend, core_below, core_work
from bcsolver.engine.steiner.digraph import FAR
from bcsolver.engine.steiner.network import Network, Tree
from bcsolver.engine.steiner.reductions import rebuild_work, reductions
from bcsolver.engine.steiner.trees import guided_tree, tree_work
from separation.arrays import Ints

PROGRESS = 0.95  # a round that leaves more of the edges has failed
SATURATED_SHARE = 0.05  # of its cost, for an arc whose reduced cost is 0


class Goal:
    """`network` holds a best tree of those up to `cutoff`, and none costs less than `bound`. `best` is lifted."""

    def __init__(self, network: Network, random: np.random.Generator, cutoff: int = FAR // 2) -> None:
        self.network, self.random, self.cutoff, self.bound = network, random, cutoff, network.paid
        self.best: Ints | None = None

    @property
    def is_closed(self) -> bool:
        return self.bound > self.cutoff

    def offer(self, network: Network, tree: Tree) -> Ints | None:
        """A tree of any form of the network. It comes back lifted if it is the best so far."""
        if (cost := network.cost_of(tree)) > self.cutoff:
            return None
        self.best, self.cutoff = network.lift(tree), cost - 1
        return self.best

    def prove(self, bound: int) -> None:
        self.bound = max(self.bound, min(bound, self.cutoff + 1))

    def keep(self, core: Core) -> None:
        states = self.network.all_free()
        states[~core.edges(self.network)] = OUT
        self.network = self.network.restrict(states, np.flatnonzero(core.required))

    def reduce(self) -> Steps:
        for work, network in reductions(self.network):
            self.network = network
            self.prove(network.paid)
            yield work, None

    def tighten(self, failures: int, reduces: bool = True, seeks_trees: bool = True) -> Steps:
        """Until so many rounds in a row have failed."""
        failed = 0
        while failed < failures and not self.is_closed:
            network = self.network
            reduced = (yield from ascend(network, self.random)).reduced
            self.prove(reduced.value)
            if seeks_trees:
                tree = guided_tree(network, np.where(reduced.of_arc == 0, SATURATED_SHARE, 1.0), reduced.root)
                yield tree_work(network), self.offer(network, tree)
            if self.is_closed or not reduces:
                return
            self.keep(core_below(network, reduced, self.cutoff))
            yield core_work(network) + rebuild_work(network), None
            if self.network.edge_count < network.edge_count or self.network.node_count < network.node_count:
                yield from self.reduce()
            has_shrunk = self.network.edge_count < PROGRESS * network.edge_count
            failed = 0 if has_shrunk or len(self.network.best_nodes) < len(network.best_nodes) else failed + 1
