"""Fees and a cap on labels in each question besides the cheapest tree, against brute force."""

import itertools
import math
from dataclasses import replace

import highspy
import networkx as nx
import pytest

import bcsolver
from bcsolver import Instance, fewest_labels, solve
from tests.label_cases import label_case, with_fees_or_cap
from tests.optional_cases import optional_case
from tests.oracles import Case, random_case
from tests.resource_cases import mixed_case

SUPPLIERS = [("a", "b", 1, "x"), ("b", "c", 2, "y"), ("c", "d", 1, "z"), ("a", "c", 6, "x"), ("b", "d", 7, "x")]


def whole_cases(count):
    for seed in range(count):
        shape = {"nodes": (2, 6), "extra_edges": (2, 6), "kind": "integers"}
        yield with_fees_or_cap((random_case, mixed_case, optional_case)[seed % 3](seed, **shape), seed)


def fewest(case, accepts=lambda tree: True):
    return min((len(case.labels_of(tree)) for tree in case.solutions() if accepts(tree)), default=None)


def family_cases():
    for seed in range(8):
        case = random_case(seed, (5, 6), (4, 6), (4, 5), "integers")
        yield seed, Case(case.nodes, [(u, v, cost, own or ["l0"]) for u, v, cost, own in case.edges], {})


def with_one_label_each(case, seed):
    return replace(case, edges=[(u, v, cost, [own[seed % len(own)]]) for u, v, cost, own in case.edges])


def test_minimum_label_tree():
    for seed, case in family_cases():
        case = with_one_label_each(case, seed)
        assert fewest_labels(case.instance()).cost == fewest(case)


def test_generalized_tree_where_any_one_label_of_an_edge_will_do():
    for _, case in family_cases():
        apart = Instance.from_edges([(u, v, cost, [label]) for u, v, cost, own in case.edges for label in own])
        sets = (own for size in range(6) for own in itertools.combinations(apart.label_names, size))
        trees = list(case.solutions())
        best = next(own for own in sets if any(all({*own} & {*case.edges[edge][3]} for edge in tree) for tree in trees))
        assert fewest_labels(apart).cost == len(best)


def test_strong_generalized_tree_where_an_edge_needs_all_of_its_labels():
    for _, case in family_cases():
        assert fewest_labels(case.instance()).cost == fewest(case)


def test_label_constrained_tree():
    for seed, case in family_cases():
        case = replace(with_one_label_each(case, seed), max_labels=2)
        assert solve(case.instance()).cost == case.optimum()


def test_cost_constrained_tree():
    for seed, case in family_cases():
        case = with_one_label_each(case, seed)
        instance, most = case.instance(), case.optimum() + 10
        result = fewest_labels(instance.with_resource("cost", instance.costs, most))
        assert result.cost == fewest(case, lambda tree, case=case, most=most: case.cost(tree) <= most)


def test_labelling_steiner_tree():
    for seed, case in family_cases():
        case = replace(with_one_label_each(case, seed), terminals=[0, 2, 4])
        assert fewest_labels(case.instance()).cost == fewest(case)


def test_fewest_labels_keeps_every_limit_and_no_cost():
    for case in map(label_case, range(40)):
        result = fewest_labels(case.instance())
        assert (result.cost, result.counts_labels, result.limit) == (fewest(case), True, None)
        assert result.cost is None or case.is_solution(result.edges)


def test_the_front_of_cost_against_the_number_of_labels():
    for case in whole_cases(15):
        pairs = {
            (case.sign * case.cost(tree), len(case.labels_of(tree)))
            for tree in replace(case, max_labels=None).solutions()
        }
        best = [
            own
            for own in pairs
            if not any(other != own and other[0] <= own[0] and other[1] <= own[1] for other in pairs)
        ]
        front = bcsolver.tradeoff(case.instance(), "labels", maximize=case.maximize)
        assert front.complete
        assert [(case.sign * point.cost, point.amount) for point in front.points] == sorted(best)


def test_the_front_of_an_amount_pays_the_fees_and_keeps_the_cap():
    for case in whole_cases(8):
        case.resources = {"km": ([edge % 4 for edge in range(len(case.edges))], None)}
        pairs = {(case.sign * case.cost(tree), case.amount("km", tree)) for tree in case.solutions()}
        best = [
            own
            for own in pairs
            if not any(other != own and other[0] <= own[0] and other[1] <= own[1] for other in pairs)
        ]
        front = bcsolver.tradeoff(case.instance(), "km", maximize=case.maximize)
        assert [(case.sign * point.cost, point.amount) for point in front.points] == sorted(best)


def test_a_sweep_of_the_cap_and_of_a_budget_under_fees():
    instance = Instance.from_edges(SUPPLIERS)
    assert {cap: own.cost for cap, own in bcsolver.sweep(instance, "labels").items()} == {0: None, 1: 14, 2: 8, 3: 4}
    assert [own.cost for own in bcsolver.sweep(instance.with_fees({"y": 9}), "x", [1, 2]).values()] == [13, 8]


def test_a_label_named_labels_comes_first():
    instance = Instance.from_edges([(0, 1, 1, "Labels"), (0, 1, 5, "other")])
    assert [own.cost for own in bcsolver.sweep(instance, "labels", [0, 1]).values()] == [5, 1]


def test_the_best_trees_come_in_order():
    for case in whole_cases(8):
        costs = sorted(map(case.cost, case.solutions()), reverse=case.maximize)[:5]
        assert [
            own.cost for own in itertools.islice(bcsolver.best_trees(case.instance(), maximize=case.maximize), 5)
        ] == costs


def test_a_diagnosis_blames_the_cap_only_if_it_is_needed_and_its_repairs_work():
    blamed = 0
    for case in (case for case in whole_cases(90) if case.optimum() is None):
        diagnosis = bcsolver.diagnose(case.instance())
        assert diagnosis.status in ("budgets", "structure")
        if diagnosis.status == "budgets":
            raised = {name: budget + diagnosis.raises.get(name, 0) for name, budget in case.budgets.items()}
            assert replace(case, budgets=raised).optimum() is not None
        if (least := fewest(replace(case, max_labels=None))) is not None:
            blamed += 1
            assert (diagnosis.blames_cap, diagnosis.max_labels) == (True, least)
            assert "number of labels" in diagnosis.reason
    assert blamed > 5


def test_a_proof_covers_fees_a_cap_and_the_fewest_labels(tmp_path):
    instance, proof = Instance.from_edges(SUPPLIERS), tmp_path / "proof"
    priced = instance.with_fees({"y": 9}).with_limits(max_labels=2)
    solve(priced, certificate=proof)
    assert (bcsolver.verify_certificate(priced, proof).status, bcsolver.verify_certificate(priced, proof).cost) == (
        "optimal",
        8,
    )
    assert not bcsolver.verify_certificate(instance, proof)
    fewest_labels(instance, certificate=proof)
    verdict = bcsolver.verify_certificate(instance, proof)
    assert (verdict.status, verdict.cost, verdict.counts_labels) == ("optimal", 1, True)


def test_an_exported_model_has_the_same_optimum(tmp_path):
    for case in whole_cases(18):
        bcsolver.export_model(case.instance(), path := tmp_path / "model.lp", maximize=case.maximize)
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(path))
        highs.run()
        is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        assert (round(highs.getInfo().objective_function_value) if is_solved else None) == case.optimum()


def test_the_quick_bounds_enclose_the_optimum():
    for case in (case for case in whole_cases(12) if not case.maximize and case.optimum() is not None):
        found = bcsolver.bounds(case.instance())
        assert (
            found.dual.value
            <= case.optimum()
            <= (math.inf if found.lagrangian.value is None else found.lagrangian.value)
        )


def test_prices_are_those_among_the_labels_that_the_tree_has():
    edges = [(0, 1, 1, "x"), (1, 2, 1, "x"), (0, 1, 3, "y"), (0, 2, 7, [])]
    instance = Instance.from_edges(edges, {"x": 1}).with_fees({"y": 50})
    assert bcsolver.budget_report(instance, solve(instance))[0].price == pytest.approx(6)


def test_the_networkx_call_and_the_frame_and_the_picture():
    graph = nx.Graph((u, v, {"weight": cost, "labels": [label]}) for u, v, cost, label in SUPPLIERS)
    assert bcsolver.budgeted_spanning_tree(graph, fees={"z": 20}, max_labels=2).size("weight") == 10
    instance = Instance.from_edges(SUPPLIERS).with_fees({"x": 2.5}).with_limits(max_labels=2)
    frame = bcsolver.to_pandas(instance, result := solve(instance))
    assert (frame["cost"].sum(), frame.loc["fee", "source"]) == (result.cost, "x")
    legend = {text.get_text() for text in bcsolver.plot(instance, result).get_legend().get_texts()}
    assert {"fees: 2.5", "labels: 2 of 2"} <= legend
    assert bcsolver.plot(instance, fewest_labels(instance)).get_title() == "optimal: 1 label"


def test_a_rule_sees_the_true_costs_when_labels_are_counted():
    result = fewest_labels(
        Instance.from_edges(SUPPLIERS), lazy=lambda point: point.instance.costs[point.edges].sum() < 9
    )
    assert result.cost == 2


def test_a_diagnosis_says_that_it_keeps_to_the_forced_edges():
    diagnosis = bcsolver.diagnose(Instance.from_edges(SUPPLIERS, max_labels=1), forced=[1, 2])
    assert ("forced" in diagnosis.reason, diagnosis.max_labels) == (True, 3)


def test_without_the_search_no_edge_search_follows_the_first_node():
    instance = bcsolver.generate(30, 0.4, 8, 29).with_fees(40)
    result = solve(instance, disable=["search"], threads=1)
    assert (result.limit, result.stats.nodes, result.stats.methods.dual.calls) == ("solver", 1, 0)
