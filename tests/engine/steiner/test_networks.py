"""Each reduction, bound and heuristic alone, against brute force."""

from functools import cache

import numpy as np
import pytest

from bcsolver.engine.model.problem import FREE
from bcsolver.engine.steiner import reductions
from bcsolver.engine.steiner.ascent import ascend, core_below
from bcsolver.engine.steiner.flows import start_flows
from bcsolver.engine.steiner.goal import Goal
from bcsolver.engine.steiner.rewiring import Annealing
from bcsolver.engine.steiner.trees import arcs_into, shortest_path_tree
from tests.engine.steiner.networks import best_tree, cost_of_edges, finish, random_network

SEEDS = range(60)


@cache
def solved(seed):
    network = random_network(seed, nodes=11)
    return network, network.cost_of(best_tree(network))


def assert_leads_to(optimum, network, reduced):
    tree = best_tree(reduced)
    assert reduced.cost_of(tree) == cost_of_edges(network, reduced.lift(tree)) == optimum


@pytest.mark.parametrize("test", reductions.TESTS, ids=lambda test: test.__name__)
def test_each_reduction_keeps_a_best_tree_and_the_way_back_to_it(test):
    hits = 0
    for network, optimum in map(solved, SEEDS):
        states, required = network.all_free(), np.zeros(network.node_count, bool)
        finish(test(network, states, required))
        hits += (states != FREE).any()
        assert_leads_to(optimum, network, network.restrict(states, np.flatnonzero(required)).with_chains_merged())
    assert hits > len(SEEDS) / 4


def test_the_ascents_bound_is_valid_and_its_core_holds_a_best_tree():
    tight = 0
    for network, optimum in map(solved, SEEDS):
        goal = Goal(network, np.random.default_rng(0))
        reduced = finish(ascend(network, goal.random)).reduced
        assert reduced.value <= optimum
        tight += reduced.value == optimum
        goal.keep(core_below(network, reduced, optimum))
        assert_leads_to(optimum, network, goal.network)
    assert tight > len(SEEDS) / 2


def test_flows_give_valid_bounds_at_any_iterate_and_end_above_the_ascent():
    gains, random = [], np.random.default_rng(0)
    for seed in (seed for seed in range(80) if seed % 4 < 3):
        network = random_network(seed, nodes=60)
        goal, fineness = Goal(network, random), network.fineness
        finish(goal.tighten())
        tree = shortest_path_tree(network, np.repeat(network.cost, 2))
        flows, values = finish(start_flows(network, arcs_into(network, tree), random)), []
        for rounds in (1, 3, 1000):
            finish(flows.run(rounds))
            values.append(finish(flows.dual(fineness, random)).value / fineness)
        assert max(values) <= cost_of_edges(network, goal.best)
        gains.append(values[-1] - finish(ascend(network, random)).reduced.value)
    assert np.mean(gains) > 0


def test_annealing_keeps_a_tree_at_any_heat_and_mostly_cools_to_the_optimum():
    misses = 0
    for seed in (seed for seed in SEEDS if seed % 4 < 3):
        network, optimum = solved(seed)
        annealing = Annealing(network, shortest_path_tree(network, np.repeat(network.cost, 2)), seed)
        costs = []
        for temperature in (10, 1, 0.3, 0.1, 0.03, 0):
            annealing.run(temperature, 100_000)
            costs.append(network.cost_of(tree := annealing.tree()))
            assert costs[-1] == cost_of_edges(network, tree.edges), seed
        misses += min(costs) > optimum
    assert misses <= 2
