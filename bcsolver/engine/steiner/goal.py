"""One network on its way to a best tree: reductions and dual ascents in turn, each of which feeds the other."""

from __future__ import annotations

import math
import threading

import numpy as np

from bcsolver.engine.model.problem import OUT
from bcsolver.engine.scheduling import Steps
from bcsolver.engine.steiner.ascent import Core, ReducedCosts, ascend, core_below
from bcsolver.engine.steiner.digraph import FAR
from bcsolver.engine.steiner.flows import start_flows
from bcsolver.engine.steiner.network import Network, Tree
from bcsolver.engine.steiner.reductions import rebuild_work, reductions
from bcsolver.engine.steiner.trees import arcs_into, guided_tree, paths_work
from separation.arrays import Ints

PROGRESS, MOST_FAILURES = 0.95, 3  # an ascent whose core has more of the edges has failed
FIRST_ROUNDS, FLOW_PROGRESS, SMALL_CORE = 50, 0.92, 0.7  # the last two are shares of the gap and of the edges
KNOWN_SHARE = 0.001  # of its cost, for an edge of the best tree
SATURATED_SHARE = 0.05  # of its cost, for an arc whose reduced cost is 0


class Goal:
    """`network` holds a best tree of those up to `cutoff`, and none costs less than `bound`. `best` is lifted."""

    def __init__(
        self, network: Network, random: np.random.Generator, reduces: bool = True, seeks_trees: bool = True
    ) -> None:
        self.network, self.random, self.cutoff, self.bound = network, random, FAR // 2, network.paid
        self._reduces, self._seeks_trees = reduces, seeks_trees
        self.best: Ints | None = None
        self._lock = threading.Lock()  # the heuristics may offer trees from another thread

    @property
    def is_closed(self) -> bool:
        return self.bound > self.cutoff

    def offer(self, network: Network, tree: Tree) -> Ints | None:
        """A tree of any form of the network. It comes back lifted if it is the best so far."""
        with self._lock:
            if (cost := network.cost_of(tree)) > self.cutoff:
                return None
            self.best, self.cutoff = network.lift(tree), cost - 1
            return self.best

    def lower_cutoff(self, cutoff: int) -> None:
        with self._lock:
            self.cutoff = min(self.cutoff, cutoff)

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

    def start(self) -> tuple[Network, Tree]:
        """The network, rooted where the best tree is, and as much of that tree as it still has."""
        network, best = self.network, np.zeros(0, np.int64) if self.best is None else self.best
        is_known = network.traces_of(best)
        nodes = np.concatenate((network.u[is_known], network.v[is_known]))
        rooted = network.rooted_at(network.one_anchor_each(~np.isin(network.anchors, nodes)))
        return rooted, guided_tree(rooted, np.repeat(np.where(rooted.traces_of(best), KNOWN_SHARE, 1), 2), root=0)

    def _use(self, reduced: ReducedCosts, fineness: int = 1) -> Steps:
        """Take the bound of a dual solution, a tree along its tight arcs, and its core."""
        network = self.network
        self.prove(-(-reduced.value // fineness))
        if self._seeks_trees:
            tree = guided_tree(network, np.where(reduced.of_arc == 0, SATURATED_SHARE, 1.0), reduced.root)
            yield paths_work(network), self.offer(network, tree)
        if self._reduces and not self.is_closed:
            self.keep(core_below(network, reduced, self.cutoff * fineness))
            yield paths_work(network) + rebuild_work(network), None
            if self.network.edge_count < network.edge_count or self.network.node_count < network.node_count:
                yield from self.reduce()

    def tighten(self) -> Steps:
        """By ascents, until several in a row have failed."""
        failed = 0
        while failed < MOST_FAILURES and not self.is_closed:
            network = self.network
            yield from self._use((yield from ascend(network, self.random)).reduced)
            has_shrunk = self.network.edge_count < PROGRESS * network.edge_count
            failed = 0 if has_shrunk or len(self.network.best_nodes) < len(network.best_nodes) else failed + 1

    def tighten_by_flows(self) -> Steps:
        """Ever more iterations, while they close much of the gap. Once the core is small, it starts over on that."""
        while not self.is_closed and not len(self.network.best_nodes):
            network, tree = self.start()
            if (flows := (yield from start_flows(network, arcs_into(network, tree), self.random))) is None:
                return
            rounds, fineness, gap = FIRST_ROUNDS, network.fineness, math.inf
            while True:
                yield from flows.run(rounds)
                reduced = yield from flows.dual(fineness, self.random)
                self.prove(-(-reduced.value // fineness))
                last_gap, gap = gap, (self.cutoff + 1) * fineness - reduced.value
                edges = core_below(network, reduced, self.cutoff * fineness).edges(network)
                yield paths_work(network), None
                if gap > FLOW_PROGRESS * last_gap or np.count_nonzero(edges) < SMALL_CORE * network.edge_count:
                    break
                rounds *= 2
            yield from self._use(reduced, fineness)
            if self.network.edge_count >= SMALL_CORE * network.edge_count:
                return
            yield from self.tighten()
