"""Prices, sweeps, diagnoses and bounds with resources, quotas, roots and `maximize`."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import bcsolver
from bcsolver import Instance
from bcsolver.analysis.drawing import draw_tree
from tests.resource_cases import mixed_case


@pytest.fixture
def pairs():
    """Two links, each either cheap and long or dear and short. A kilometre less costs 2 on one and 5 on the other."""
    edges = [("a", "b", 1, []), ("a", "b", 2, ["fibre"]), ("b", "c", 1, []), ("b", "c", 6, ["fibre"])]
    return Instance.from_edges(edges).with_resource("km", [1.5, 1, 2, 1], 2.7)


def test_prices_are_for_one_unit_of_the_users(pairs):
    *_, use = bcsolver.budget_report(pairs, bcsolver.solve(pairs))
    assert (use.kind, use.label, use.used, use.budget, use.binds) == ("resource", "km", 2.5, 2.7, True)
    assert use.price == pytest.approx(5, rel=1e-4)
    instance = pairs.with_resource_limit("km", None).with_limits(quotas={"fibre": 1})
    _, quota, tracked = bcsolver.budget_report(instance, bcsolver.solve(instance))
    assert (quota.kind, quota.used, quota.binds, tracked.used, tracked.price) == ("quota", 1, True, 3, None)
    assert 1 - 1e-4 <= quota.price <= 5 + 1e-4
    dearest = pairs.with_limits({"fibre": 1})
    assert 1 - 1e-4 <= bcsolver.budget_report(dearest, bcsolver.solve(dearest, maximize=True))[0].price <= 5 + 1e-4


def test_a_sweep_varies_a_resource_or_a_quota(pairs):
    def costs(*arguments, **options):
        return {limit: result.cost for limit, result in bcsolver.sweep(*arguments, **options).items()}

    assert costs(pairs, "km", [3.5, 1.9, 2.5, 3]) == {1.9: None, 2.5: 7, 3: 3, 3.5: 2}
    assert costs(pairs, "km") == {2: 8, 2.5: 7, 3: 3, 3.5: 2}
    assert costs(pairs.with_resource_limit("km", None), "fibre", quota=True) == {0: 2, 1: 3, 2: 8}
    assert costs(pairs.with_resource_limit("km", None), "fibre", maximize=True) == {0: 2, 1: 7, 2: 8}


def only(case, diagnosis, dropped=None):
    """The case with just the limits that are blamed, less one."""

    def kept(kind, names):
        return [name for name in names if (kind, name) != dropped]

    return replace(
        case,
        budgets={name: case.budgets[name] for name in kept("labels", diagnosis.labels)},
        max_degree={node: case.max_degree[node] for node in kept("nodes", diagnosis.nodes)},
        conflicts=kept("pairs", diagnosis.pairs),
        quotas={name: case.quotas[name] for name in kept("quotas", diagnosis.quotas)},
        resources={name: case.resources[name] for name in kept("resources", diagnosis.resources)},
    )


@pytest.mark.slow
def test_a_diagnosis_blames_a_minimal_set_and_its_repairs_are_the_nearest():
    seen = set()
    for seed in range(250):
        case = mixed_case(seed, nodes=(2, 6), kind="integers")
        diagnosis = bcsolver.diagnose(case.instance(), threads=1)
        assert (diagnosis.status == "feasible") == (case.optimum() is not None), seed
        if diagnosis.status == "feasible":
            continue
        assert (diagnosis.is_minimal, only(case, diagnosis).optimum()) == (True, None), seed
        for kind in ("nodes", "pairs", "quotas", "resources"):
            for name in getattr(diagnosis, kind):
                assert only(case, diagnosis, (kind, name)).optimum() is not None, seed
        for name, count in diagnosis.quotas.items():
            lifted = replace(case, quotas=case.quotas | {name: 0})
            assert count == max((case.amount(name, tree) for tree in lifted.solutions()), default=None), seed
            seen.add(("quota", count is None))
        for name, limit in diagnosis.resources.items():
            lifted = replace(case, resources=case.resources | {name: (case.resources[name][0], None)})
            least = min((case.amount(name, tree) for tree in lifted.solutions()), default=None)
            assert limit is None if least is None else least <= Fraction(str(limit)), seed
            assert least is None or limit == pytest.approx(float(least), rel=1e-6)
            seen.add(("resource", limit is None))
        if diagnosis.status == "budgets":
            raised = {name: most + diagnosis.raises.get(name, 0) for name, most in case.budgets.items()}
            assert replace(case, budgets=raised).optimum() is not None, seed
    assert len(seen) == 4


def test_the_quick_bounds_enclose_the_optimum():
    for seed in range(60):
        case = replace(mixed_case(seed, kind="integers"), maximize=False)
        found, optimum = bcsolver.bounds(case.instance()), case.optimum()
        assert max(found.subgradient.value, found.dual.value) <= (math.inf if optimum is None else optimum + 1e-6), seed
        assert found.lagrangian.value is None or found.lagrangian.value >= optimum, seed


def test_a_picture_shows_roots_and_sums(pairs):
    instance = pairs.with_limits(quotas={"fibre": 1}, roots=["a", "c"])
    axes = draw_tree(instance, bcsolver.solve(instance).edges)
    assert {"root", "km: 1 of 2.7", "fibre: 1, at least 1"} <= {text.get_text() for text in axes.get_legend().texts}


def test_a_reported_amount_admits_its_tree_as_a_limit():
    amounts = np.random.default_rng(0).random(12)
    edges = [(node, node + 1, cost) for node in range(6) for cost in (0, 2**node)]
    instance = Instance.from_edges(edges).with_resource("km", amounts)
    for point in bcsolver.tradeoff(instance, "km").points:
        assert bcsolver.solve(instance.with_resource_limit("km", point.amount)).cost == point.cost


def test_edges_that_come_as_an_iterator_hold_in_every_solve():
    instance = Instance.from_edges([("a", "b", 1, "air"), ("a", "b", 2, "air"), ("a", "b", 3)])
    results = bcsolver.sweep(instance, "air", forbidden=iter([0]))
    assert {budget: result.cost for budget, result in results.items()} == {0: 3, 1: 2}
    assert bcsolver.diagnose(instance.with_limits(0), forbidden=iter([2])).raises == {"air": 1}


def test_a_diagnosis_judges_a_warm_start_once_and_in_the_users_words():
    instance = Instance.from_edges([("a", "b", 1, "air")]).with_limits(0)
    with pytest.warns(bcsolver.InputWarning, match="'air'") as warnings:
        assert bcsolver.diagnose(instance, warm_start=[0]).raises == {"air": 1}
    assert len(warnings) == 1
    assert bcsolver.diagnose(instance.with_limits(1), warm_start=[0]).status == "feasible"


def test_a_price_too_large_for_a_float_is_infinite():
    instance = Instance.from_edges([("a", "b", 1), ("a", "b", 2)]).with_resource("km", [1e-323, 0], 5e-324)
    (use,) = bcsolver.budget_report(instance, bcsolver.solve(instance))
    assert use.price == math.inf
