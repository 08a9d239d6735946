import itertools

import pytest

import bcsolver
from bcsolver.checking.trees import tree_fault
from bcsolver.engine.local import lns as regions
from bcsolver.engine.model.trees import kruskal
from benchmarks.maps import network
from tests.engine.local.stages import dual_and_tracker


@pytest.mark.parametrize("kind", ["ports", "districts"])
@pytest.mark.parametrize("is_broken", [False, True], ids=["improves", "repairs"])
def test_regions_lead_from_a_poor_tree_nearly_to_the_optimum(kind, is_broken, monkeypatch):
    instance = network(kind, 300)
    optimum, (found, tracker) = bcsolver.solve(instance, threads=1).cost, dual_and_tracker(instance)
    problem, offered = found.priced.problem, []
    start = regions.insistent_tree(problem, problem.cost.argsort(kind="stable"))
    greedy = instance.costs[start].sum()
    if is_broken:
        start = kruskal(problem, problem.cost.argsort(kind="stable"))
    assert (tree_fault(instance, start) is not None) == is_broken
    monkeypatch.setattr(regions, "insistent_tree", lambda *_: start)

    def offer(tree):
        offered.append(tracker.offer(tree, "regions"))

    def is_far():
        return tracker.cost is None or tracker.cost - optimum > 0.1 * (greedy - optimum)

    for _ in itertools.islice(regions.lns_turns(found.priced, found.guide, tracker, offer), 1000):
        if not is_far():
            break
    assert all(offered)
    assert not is_far()
