"""The next questions, where nodes are optional. Brute force gives each answer."""

from dataclasses import replace
from itertools import islice

import highspy
import pytest

import bcsolver
from bcsolver import Instance
from bcsolver.instance.exact import as_number
from tests.optional_cases import optional_case


def cases(count, wanted=lambda case: True):
    drawn = (
        optional_case(seed, nodes=(3, 6), extra_edges=(1, 4), kinds=["integers", "negative"]) for seed in range(5000)
    )
    found = list(islice((case for case in drawn if wanted(case)), count))
    assert len(found) == count
    return found


def test_the_best_trees_are_all_trees_in_order():
    for case in cases(25):
        listed = list(islice(bcsolver.best_trees(case.instance(), maximize=case.maximize, threads=1), 8))
        assert [result.cost for result in listed] == sorted(map(case.cost, case.solutions()), reverse=case.maximize)[:8]
        assert len({result.edges for result in listed}) == len(listed)


def test_a_tradeoff_and_a_sweep_have_the_best_cost_for_each_budget():
    for case in cases(12, lambda case: case.budgets and case.optimum() is not None):
        label = next(iter(case.budgets))
        free = replace(case, budgets={name: budget for name, budget in case.budgets.items() if name != label})
        pairs = [(case.cost(tree), case.amount(label, tree)) for tree in free.solutions()]
        best = {limit: case.best_of(cost for cost, used in pairs if used <= limit) for limit in range(-1, case.nodes)}
        front = bcsolver.tradeoff(case.instance(), label, maximize=case.maximize, threads=1)
        steps = [(best[limit], limit) for limit in reversed(range(case.nodes)) if best[limit] != best[limit - 1]]
        assert [(point.cost, point.amount) for point in front.points] == steps
        swept = bcsolver.sweep(case.instance(), label, maximize=case.maximize, threads=1)
        assert {limit: result.cost for limit, result in swept.items()} == {limit: best[limit] for limit in swept}


def test_a_sweep_of_a_resource_starts_at_the_least_that_joins_the_terminals():
    edges = [("a", "b", 1), ("b", "c", 1), ("a", "c", 5), ("c", "d", 1)]
    instance = Instance.from_edges(edges, terminals=["a", "c"]).with_resource("km", [20, 20, 30, 1])
    swept = bcsolver.sweep(instance, "km")
    assert (min(swept), swept[30].cost, max(swept), swept[40].cost) == (30, 5, 40, 2)


def test_a_diagnosis_names_limits_that_clash_and_the_least_raise():
    def is_blocked_by_budgets(case):
        return case.terminals and case.optimum() is None and replace(case, budgets={}).optimum() is not None

    for case in cases(12, is_blocked_by_budgets):
        found = bcsolver.diagnose(case.instance(), threads=1)
        trees = replace(case, budgets={}).solutions()
        least = min(
            sum(max(case.amount(name, tree) - most, 0) for name, most in case.budgets.items()) for tree in trees
        )
        assert (found.status, sum(found.raises.values()), found.is_smallest) == ("budgets", least, True)
        assert replace(case, budgets={label: case.budgets[label] for label in found.labels}).optimum() is None


def test_a_diagnosis_tells_every_other_case_rightly():
    for case in cases(40):
        assert (bcsolver.diagnose(case.instance(), threads=1).status == "feasible") == (case.optimum() is not None)


def test_a_diagnosis_gives_the_least_limit_that_would_do():
    edges = [("a", "b", 1), ("b", "c", 1), ("a", "c", 5), ("c", "d", 1)]
    instance = Instance.from_edges(edges, terminals=["a", "c"]).with_resource("km", [20, 20, 30, 1], 25)
    assert bcsolver.diagnose(instance.with_prizes({"d": 50})).resources == {"km": 30}


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_the_exported_flow_model_has_the_same_optimum(tmp_path, suffix):
    for case in cases(20, lambda case: not case.resources and case.usable_costs() and case.optimum() is not None):
        bcsolver.export_model(case.instance(), path := tmp_path / f"model.{suffix}", maximize=case.maximize)
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(path))
        highs.run()
        sign = case.sign if suffix == "mps" else 1
        assert sign * highs.getObjectiveValue() == pytest.approx(as_number(case.optimum()))


def test_the_quick_bounds_enclose_the_optimum():
    for case in cases(20, lambda case: case.has_optional_nodes and not case.maximize and case.optimum() is not None):
        found = bcsolver.bounds(case.instance())
        assert found.dual.value <= case.optimum() <= (found.lagrangian.value or case.optimum())


def test_a_price_is_that_of_the_trees_own_nodes():
    edges = [("a", "b", 1, ["pole"]), ("a", "b", 4, []), ("b", "c", 1, ["pole"]), ("b", "c", 4, [])]
    instance = Instance.from_edges([*edges, ("c", "d", 1, ["pole"]), ("c", "d", 99, [])], 1, terminals=["a", "c"])
    (use,) = bcsolver.budget_report(instance, bcsolver.solve(instance))
    assert (use.used, use.price) == (1, pytest.approx(3))


def test_compare_sets_the_strategies_against_each_other_and_the_flow_model(tmp_path):
    ring = Instance.from_edges([(node, (node + 1) % 7, 2 + node) for node in range(7)], terminals=[0, 2, 5])
    methods = {"backends": ["native", "scip"], "formulations": ["packing", "flow"], "cuts": ["mincut", "directed"]}
    rows = bcsolver.compare({"ring": ring, "more": ring.with_prizes({6: 20})}, output=tmp_path, **methods).rows
    assert sorted((row["instance"], row["status"], row["cost"]) for row in rows) == [
        *[("more", "optimal", 20)] * 4,
        *[("ring", "optimal", 20)] * 4,
    ]
