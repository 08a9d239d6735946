"""The searches over labels, on graphs too large for their trees to be listed, against a list of all sets of labels."""

import itertools
import json
import math
import random

import networkx as nx
import pytest

import bcsolver
from bcsolver import Instance, fewest_labels, solve
from bcsolver.engine.labels import contraction
from benchmarks.stress import eager_threads

LABELS = 9
SWITCHES = {
    "all": {},
    "bare": {"starts": False},
    "by prices": {"starts": False, "disable": ["thinnest-cut"]},
    "threads": {"starts": False, "threads": 3},
}
every_switch = pytest.mark.parametrize("options", SWITCHES.values(), ids=SWITCHES)


def drawn(seed, has_costs):
    """Edges with none, one or several labels, and over 64 nodes for a second word of bits."""
    draw = random.Random(seed)
    nodes, counts = draw.choice((12, 25, 70)), draw.choice(((1,), (1,), (0, 1, 1, 1, 2, 3)))
    ends = [(node, draw.randrange(nodes)) for node in range(nodes) for _ in range(draw.randint(2, 4))]
    edges = [(*own, has_costs * draw.randint(1, 40), draw.sample(range(LABELS), draw.choice(counts))) for own in ends]
    return edges, Instance.from_edges(edges), draw


def best_by_sets(edges, fees, cap=LABELS, terminals=None):
    best = math.inf
    for chosen in itertools.chain.from_iterable(itertools.combinations(range(LABELS), size) for size in range(cap + 1)):
        parts, cost = nx.utils.UnionFind(), sum(fees.get(label, 0) for label in chosen)
        for u, v, own, labels in sorted(edges, key=lambda edge: edge[2]) if cost < best else ():
            if set(labels) <= set(chosen) and parts[u] != parts[v]:
                parts.union(u, v)
                cost += own
        if len({parts[node] for node in terminals or (edge[0] for edge in edges)}) == 1:
            best = min(best, cost)
    return best


@every_switch
@pytest.mark.parametrize("has_costs", [False, True])
def test_fees_and_caps_agree_with_all_sets_of_labels(options, has_costs):
    statuses = set()
    for seed in range(12):
        edges, instance, draw = drawn(seed, has_costs)
        fees = {label: draw.choice((0, 1, 5, 9, 30)) for label in instance.label_names if seed % 3}
        cap = draw.randint(1, 5) if seed % 3 < 2 else LABELS
        with eager_threads():
            result = solve(instance.with_fees(fees).with_limits(max_labels=cap), **{"threads": 1} | options)
        assert result.limit is None
        assert result.bound == best_by_sets(edges, fees, cap), seed
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


@every_switch
def test_fewest_labels_agree_with_all_sets_of_labels_also_for_terminals(options):
    for seed in range(8):
        edges, instance, draw = drawn(seed, False)
        terminals = draw.sample(instance.nodes, 6) if seed % 2 else []
        result = fewest_labels(instance.with_limits(terminals=terminals), **{"threads": 1} | options)
        assert (result.status, result.cost) == ("optimal", len(instance.labels_of(result.edges)))
        assert result.cost == best_by_sets(edges, dict.fromkeys(range(LABELS), 1), terminals=terminals), seed


def test_a_search_deeper_than_its_memory_starts_over_from_its_deepest_node(monkeypatch):
    monkeypatch.setattr(contraction, "MEMORY", 0)
    cases = [drawn(seed, False) for seed in range(8)]
    counts = [fewest_labels(instance, starts=False, threads=1).cost for _, instance, _ in cases]
    assert counts == [best_by_sets(edges, dict.fromkeys(range(LABELS), 1)) for edges, _, _ in cases]
    assert max(counts) > contraction.FEWEST_LEVELS


def test_tight_budgets_with_fees_agree_with_the_flow_model():
    for seed in range(3):
        instance = Instance.from_edges(drawn(seed + 20, True)[0])
        limited = instance.with_limits(instance.node_count // 4, max_degree=4).with_fees(25)
        assert solve(limited, threads=1).cost == solve(limited, backend="scip", formulation="flow").cost is not None


def many_labels():
    draw = random.Random(0)
    pairs = [pair for pair in itertools.combinations(range(150), 2) if draw.random() < 0.2]
    return Instance.from_edges((*pair, draw.randint(1, 99), [draw.randrange(200)]) for pair in pairs)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_limit_leaves_a_tree_and_a_bound(threads):
    instance = many_labels()
    fewest = fewest_labels(instance, time_limit=0.3, threads=threads)
    capped = solve(instance.with_limits(max_labels=25), time_limit=0.3, threads=threads)
    assert {(result.status, result.limit) for result in (fewest, capped)} == {("feasible", "time")}
    assert 5 < fewest.bound < fewest.cost < 20
    assert solve(instance).cost < capped.bound < capped.cost


def test_the_greedy_gives_a_tree_even_without_time():
    assert fewest_labels(many_labels(), time_limit=0).status == "feasible"


def test_the_local_search_improves_on_the_greedy():
    result = fewest_labels(many_labels(), threads=1, gap=0.3, cutoff=fewest_labels(many_labels(), time_limit=0).cost)
    assert result.stats.tree_from == "label-swaps"


def test_one_thread_and_one_seed_give_one_tree():
    instance = drawn(1, True)[1].with_fees(30)
    assert len({solve(instance, threads=1, seed=4).edges for _ in range(3)}) == 1


def test_an_exception_in_a_thread_of_the_search_is_raised():
    def fail(*_):
        raise ZeroDivisionError("mine")

    with eager_threads(), pytest.raises(ZeroDivisionError, match="mine"):
        fewest_labels(drawn(2, False)[1], starts=False, threads=3, on_tree=fail)


def test_a_rule_is_shown_no_tree_over_the_cap():
    instance, seen = drawn(4, True)[1].with_limits(terminals=range(5), max_labels=3), []
    solve(instance, threads=1, lazy=lambda point: seen.append(len(instance.labels_of(point.edges))) or True)
    assert 0 < max(seen) <= 3


@pytest.mark.parametrize("terminals", [(), (0, 1)])
def test_a_limit_that_only_rounding_hides_is_kept(terminals):
    lengths = [0.42415116664248464, 0.5016253466153556]
    edges = [(0, 2, 1, ["a"]), (2, 1, 1, ["a"]), (0, 1, 5, ["b"])]
    instance = Instance.from_edges(edges, terminals=terminals).with_resource("km", [*lengths, 0], 0.9257765132578402)
    assert solve(instance.with_fees(1)).cost == (6 if terminals else 8)
    assert solve(instance).cost == (5 if terminals else 6)


def test_a_comparison_counts_the_label_cuts(tmp_path):
    draw = random.Random(1)
    edges = [(*pair, 0, [draw.randrange(14)]) for pair in itertools.combinations(range(14), 2) if draw.random() < 0.6]
    instance = Instance.from_edges(edges).with_fees(1)
    settings = {"formulations": "packing", "cuts": ["mincut", "mincut+label"], "output": tmp_path}
    plain, cut = bcsolver.compare({"drawn": instance}, **settings).rows
    assert plain["cost"] == cut["cost"] == fewest_labels(instance).cost
    assert json.loads(cut["families"])["label"]["cuts"] > 0
    assert 0 < cut["root_gap_closed"] <= 1
