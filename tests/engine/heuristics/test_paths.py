import itertools

import numpy as np
import pytest

from bcsolver import Instance
from bcsolver.engine.heuristics.paths import PathSearch, has_only_paths
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.problem import IN, OUT
from bcsolver.engine.model.trees import is_connected, priced_tree
from tests.oracles import Case

WORK = 300_000


def path_case(seed, costs=50):
    """A hidden path on 2 to 6 nodes, among loops and parallel edges. The decisions and limits of 1 may rule it out."""
    draw = np.random.default_rng(seed)
    nodes = int(draw.integers(2, 7))
    ends = [*itertools.pairwise(draw.permutation(nodes).tolist()), *draw.integers(nodes, size=(7, 2)).tolist()]
    case = Case(nodes, [(u, v, int(draw.integers(costs)), []) for u, v in ends], {}, dict.fromkeys(range(nodes), 2))
    case.max_degree |= dict.fromkeys(draw.integers(nodes, size=seed % 3).tolist(), 1)
    usable = draw.permutation([edge for edge, (u, v) in enumerate(ends) if u != v]).tolist()
    if seed % 2:
        case.forced, case.forbidden = usable[:1], usable[1:2]
    return case


def paths_found(case, start):
    instance = case.instance()
    problem, _ = to_problem(instance)
    states = problem.all_free()
    states[problem.positions(np.array(case.forced, int))] = IN
    states[problem.positions(np.array(case.forbidden, int))] = OUT
    problem = problem.restrict(states)
    if not is_connected(problem):
        return []
    guide = priced_tree(problem, np.zeros(problem.row_count))
    search = PathSearch(instance, guide, None if start is None else np.array(start), 0)
    return [path.tolist() for path in (search.run(WORK) for _ in range(3)) if path is not None]


@pytest.mark.parametrize("costs", [1, 3, 50])
def test_the_search_leads_from_the_dearest_path_to_the_cheapest(costs):
    for seed in range(60):
        case = path_case(seed, costs)
        if paths := sorted(case.solutions(), key=case.cost):
            found = paths_found(case, paths[-1])
            assert all(map(case.is_solution, found)), seed
            assert case.cost([paths[-1], *found][-1]) == case.cost(paths[0]), seed


def test_without_a_start_the_search_finds_the_cheapest_path():
    for seed in range(60):
        case = path_case(seed)
        if (optimum := case.optimum()) is not None:
            assert [case.cost(path) for path in paths_found(case, None)[-1:]] == [optimum], seed


def test_a_path_that_lacks_a_forced_edge_is_never_returned():
    """The solve would take it, since it checks trees against the instance alone."""
    edges = [(0, 2, 1, []), (2, 1, 1, []), (1, 3, 1, []), (3, 4, 1, []), (2, 3, 1, [])]
    case = Case(5, edges, {}, {0: 1, 1: 2, 2: 2, 3: 2, 4: 1}, forced=[0, 3, 4])
    assert case.optimum() is None
    assert paths_found(case, None) == []


def test_only_limits_of_at_most_two_on_every_node_and_nothing_else_leave_only_paths():
    edges = [(0, 1, 1, "a"), (1, 2, 1, "a"), (0, 2, 1, [])]
    assert has_only_paths(Instance.from_edges(edges, {}, max_degree={0: 1, 1: 2, 2: 2}))
    assert not has_only_paths(Instance.from_edges(edges, {}, max_degree={0: 2, 1: 2}))
    assert not has_only_paths(Instance.from_edges(edges, {}, max_degree={0: 2, 1: 2, 2: 3}))
    assert not has_only_paths(Instance.from_edges(edges, {"a": 1}, max_degree=2))
    assert not has_only_paths(Instance.from_edges(edges, {}, max_degree=2, conflicts=[(0, 1)]))
