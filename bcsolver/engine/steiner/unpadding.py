"""From a padded problem to a network, and from what is learned there back to the problem."""

from __future__ import annotations

import numpy as np

from bcsolver.engine.model.padded import Padded
from bcsolver.engine.model.problem import FREE, IN, OUT
from bcsolver.engine.model.trees import weights_at
from bcsolver.engine.steiner.ascent import Core
from bcsolver.engine.steiner.network import REQUIRED, Network
from bcsolver.sparse import flags
from separation.arrays import Floats


def network_of(padded: Padded, prices: Floats | None = None) -> Network:
    """With the same nodes and own edges. Prices give the Lagrangian relaxation, in units of 1 / resolution.

    All solutions have the same number of edges, so the weights can be shifted until none is negative.
    """
    problem, own, count = padded.problem, slice(padded.own_count), padded.problem.node_count
    weight, paid = problem.cost, problem.paid
    if prices is not None:
        weight = weights_at(problem, exact := problem.exact_prices(prices))
        shift = int(weight.min(initial=0))
        weight, paid = weight - shift, paid * problem.resolution - int(exact @ problem.budget) + shift * (count - 1)
    prize, taken = np.full(count, REQUIRED), problem.taken[problem.taken < len(padded.optional.u)]
    prize[problem.v[padded.absences]] = weight[padded.absences]
    return Network(
        u=problem.u[own],
        v=problem.v[own],
        cost=weight[own],
        prize=prize,
        part=padded.part,
        is_wanted=padded.is_wanted,
        paid=paid + int(weight[padded.one_anchor_each].sum()),
        members=np.append(problem.edge_ids[own], taken),
        owner=np.append(np.arange(padded.own_count), np.full(len(taken), padded.own_count)),
    )


def within_core(padded: Padded, network: Network, core: Core) -> Padded | None:
    """The network is one that `network_of` gave."""
    states, nodes = padded.problem.all_free(), padded.problem.v[padded.absences]
    states[: padded.own_count][~core.edges(network)] = OUT
    is_reached = flags(network.anchored_graph.heads[core.arcs], network.node_count)
    states[padded.absences] = np.where(core.required[nodes], OUT, np.where(is_reached[nodes], FREE, IN))
    return padded.restrict(states)


def reduced_like(padded: Padded, network: Network) -> Padded | None:
    """With the edges that the reductions of its network have deleted or taken. Those that they merged stay apart."""
    problem, states = padded.problem, padded.problem.all_free()
    is_taken = np.append(np.zeros(network.edge_count, bool), network.is_terminal)[network.owner]
    states[: padded.own_count] = OUT
    states[problem.positions(network.members)] = FREE
    states[problem.positions(network.members[is_taken])] = IN
    return padded.restrict(states)
