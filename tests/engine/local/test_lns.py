import itertools

import pytest

import bcsolver
from bcsolver.checking.trees import tree_fault
from bcsolver.engine.local import lns
from bcsolver.engine.model.trees import kruskal
from benchmarks.maps import network
from tests.engine.contexts import priced_context


@pytest.mark.parametrize("kind", ["ports", "districts"])
@pytest.mark.parametrize("is_broken", [False, True], ids=["improves", "repairs"])
def test_the_search_leads_from_a_poor_tree_nearly_to_the_optimum(kind, is_broken, monkeypatch):
    instance = network(kind, 300)
    optimum, context = bcsolver.solve(instance, threads=1).cost, priced_context(instance)
    problem, bounds = context.problem, context.bounds
    start = lns.insistent_tree(problem, problem.cost.argsort(kind="stable"))
    near = optimum + 0.1 * (instance.costs[start].sum() - optimum)
    if is_broken:
        start = kruskal(problem, problem.cost.argsort(kind="stable"))
    assert (tree_fault(instance, start) is not None) == is_broken
    monkeypatch.setattr(lns, "insistent_tree", lambda *_: start)
    for _, tree in itertools.islice(lns.steps(context), 1000):
        assert tree is None or bounds.offer(tree, "lns")
        if tree is not None and bounds.cost <= near:
            break
    assert bounds.cost <= near
