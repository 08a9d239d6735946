"""The steps of presolve and cuts, forged: the checker accepts only what brute force confirms."""

import itertools
import random
from collections import Counter
from dataclasses import replace

import pytest

from bcsolver import InputError, Instance
from bcsolver.checking.certificate.bounds import Relaxation
from bcsolver.checking.certificate.cases import StepError
from bcsolver.checking.certificate.checker import _all_trees
from bcsolver.checking.certificate.format import (
    BLOCK,
    BRANCH,
    CLIQUE,
    CYCLE,
    DOMINATED,
    PRICES,
    PROBE,
    PRUNE,
    REFUTED,
    SUM,
)
from bcsolver.checking.certificate.reader import Claim
from bcsolver.checking.certificate.steps import Checker
from bcsolver.instance.reformulations import reformulate
from tests.oracles import random_case
from tests.resource_cases import with_more_limits

GRID = Claim(offset=0, unit=1, cap=99, resolution=1, claim=1000)


def follow(instance, numbers):
    """The last case that these steps leave open, or the fault."""
    checker = Checker(iter(numbers))
    with pytest.raises(StepError) as caught:
        checker.follow(_all_trees(reformulate(instance).instance, GRID, 4)[0], GRID)
    return checker.cases[-1] if "do not cover" in str(caught.value) else str(caught.value)


def counted(numbers):
    return [len(numbers), *numbers]


def forged_step(draw, free, rows):
    """A step, and the edges that it fixes in."""

    def some(items, most):
        return draw.choices(items, k=draw.randint(1, most)) if items else []

    def probes(depth):
        edges = some(free, 2) if depth and draw.random() < 0.7 else []
        return [code for edge in edges for code in (edge + 1, *probes(depth - 1), REFUTED)]

    kind = draw.choice((PROBE, PROBE, DOMINATED, DOMINATED, CLIQUE, SUM))
    if kind == PROBE:
        edge, value = draw.choice(free), draw.randrange(2)
        return [PROBE, *counted(probes(draw.randint(0, 2))), 1, 2 * edge + value], {edge} if value else set()
    if kind == DOMINATED:
        return [DOMINATED, 1, *draw.choices(free, k=2)], set()
    if kind == CLIQUE:
        return [CLIQUE, *counted([draw.choice(free), *some(free, 2)])], set()
    return [SUM, draw.randint(1, 3), *counted(some(rows, 4)), *counted(some(free, 5))], set()


@pytest.mark.slow
def test_no_accepted_step_loses_the_optimum_or_derives_a_row_that_a_tree_breaks():
    outcomes = Counter()
    for seed in range(120):
        case, draw = random_case(seed, (3, 6), (3, 6), (0, 3), "integers"), random.Random(seed)
        case.conflicts = [tuple(draw.sample(range(len(case.edges)), 2)) for _ in range(draw.randrange(5))]
        case = replace(with_more_limits(case, seed), maximize=False) if seed % 2 else case
        instance, trees = case.instance(), [set(tree) for tree in case.solutions()]
        numbers, taken, state, optimum = [], set(), follow(instance, []), case.optimum()
        for _ in range(25):
            if not (trees and state.free):
                break
            step, entering = forged_step(draw, list(state.free), [row for row in state.left if row >= 0])
            after = follow(instance, numbers + step)
            outcomes[step[0], isinstance(after, str)] += 1
            if isinstance(after, str):
                continue
            numbers, taken, state, before = numbers + step, taken | entering, after, trees
            trees = [tree for tree in trees if taken <= tree <= taken | state.free.keys()]
            assert not state.is_empty and (trees == before or step[0] == DOMINATED), (seed, step)
            assert min(state.paid + sum(state.free[edge][2] for edge in tree - taken) for tree in trees) <= optimum
            for tree, (row, left) in itertools.product(trees, state.left.items()):
                assert sum(state.members[row].get(edge, 0) for edge in tree - taken) <= left, (seed, step)
    assert len(outcomes) == 7 and min(outcomes.values()) > 20  # a sum is never refused: the checker gives its budget


# A triangle 0, 1, 2 with edge 3 beside edge 0, and edges 4 and 5 to a fourth node. Rows 0 to 2 are the conflicts.
EDGES = [(0, 1, 5), (1, 2, 1), (0, 2, 1), (0, 1, 9), (2, 3, 1), (1, 3, 1)]
CONFLICTS = [(0, 1), (1, 4), (1, 5)]


@pytest.mark.parametrize(
    ("numbers", "fault"),
    [
        ([PROBE, 2, 2 + 1, REFUTED, 0], "taking edge 2 leads to no contradiction"),
        ([PROBE, 4, 3 + 1, 1 + 1, REFUTED, REFUTED, 0], "taking edge 3 leads to no contradiction"),
        ([PROBE, 0, 1, 2 * 1], "fixing edge 1 to 0 does not follow"),
        ([PROBE, 2, 1 + 1, REFUTED, 1, 2 * 2 + 1], "fixing edge 2 to 1 does not follow"),
        ([PROBE, 4, 0 + 1, 3 + 1, 1 + 1, REFUTED, 1, 2 * 1], "the probe of edge 3 never ends"),
        ([PROBE, 1, REFUTED, 0], "has not begun"),
        ([PROBE, 2, 6 + 1, REFUTED, 0], "edge 6 is not free"),
        ([DOMINATED, 1, 3, 0], "edge 0 uses more of row 0 than edge 3"),
        ([DOMINATED, 1, 0, 2], "edge 2 is not parallel to edge 0"),
        ([DOMINATED, 1, 0, 0], "edge 0 is not free"),
        ([DOMINATED, 2, 0, 3, 3, 0], "edge 0 is not free"),
        ([CLIQUE, 3, 1, 4, 5], "edges 4 and 5 are not in conflict"),
        ([CLIQUE, 2, 0, 6], "edge 6 is not free"),
        ([BRANCH, 2 * 2, CLIQUE, 2, 0, 1], "inside a branch"),
        ([BRANCH, 2 * 2, SUM, 1, 1, 0, 2, 0, 1], "inside a branch"),
        ([BRANCH, 2 * 2 + 1, BRANCH, 2 * 3 + 1, BLOCK, 4], "none of its rows is used up"),
        ([CYCLE, 9, 3, 0, 1, 4], "edges 4 and 0 are not in conflict"),
        ([CYCLE, 9, 1, 0], "at least three edges"),
        ([CYCLE, 9, 4, 0, 1, 4, 1], "none twice"),
        ([BRANCH, 2 * 0, CYCLE, 9, 3, 0, 1, 4], "edge 0 is not free"),
        ([SUM, 0, 1, 0, 2, 0, 1], "divided by 0"),
        ([SUM, 1, 1, 3, 2, 0, 1], "names row 3"),
        ([CLIQUE, 2, 0, 1, PRICES, 1, 4, 2], "a price on row 4"),
        ([SUM, 2, 1, 0, 3, 2, 3, 4, PRICES, 1, 3, 2 * 10**6, PRUNE], "falls short"),
    ],
)
def test_a_false_step_is_refused_with_its_reason(numbers, fault):
    assert fault in follow(Instance.from_edges(EDGES, conflicts=CONFLICTS), numbers)


def test_a_cycle_holds_in_its_own_case_alone_and_counts_the_edges_taken_since():
    edges = [(0, node, cost) for cost in (0, 10) for node in range(1, 6)]
    instance = Instance.from_edges(edges, conflicts=[(edge, (edge + 1) % 5) for edge in range(5)])
    cycle, prices = [CYCLE, 7, 5, 0, 1, 2, 3, 4], [PRICES, 1, 7, 2 * 10]
    for branches in ([], [BRANCH, 2 * 0 + 1], [BRANCH, 2 * 0 + 1, BRANCH, 2 * 2 + 1]):
        assert Relaxation(follow(instance, cycle + branches + prices), {7: 10}).bound == 30
    checker = Checker(iter([BRANCH, 2 * 9, *cycle]))
    with pytest.raises(StepError, match="do not cover"):
        checker.follow(_all_trees(reformulate(instance).instance, GRID, 4)[0], GRID)
    assert [list(case.cycles) for case in checker.cases] == [[], [7]]


def test_a_dearer_rival_takes_the_cost_of_the_edge_that_it_replaces():
    assert follow(Instance.from_edges(EDGES, conflicts=CONFLICTS), [DOMINATED, 1, 0, 3]).free[3][2] == 5


def test_a_derived_row_does_not_keep_a_rival_from_replacing_an_edge():
    numbers = [SUM, 1, 1, 1, 3, 1, 3, 4, DOMINATED, 1, 0, 3]  # two of the edges 1, 3 and 4 at most
    assert 0 not in follow(Instance.from_edges(EDGES, conflicts=CONFLICTS), numbers).free


def test_a_rival_must_use_no_more_of_a_resource_than_rounding_can_show():
    amounts = [0.5, 0.5 + 1e-12, 0, 1 / 3, 0.61]
    instance = Instance.from_edges([(0, 1, 1), (0, 1, 1), (1, 2, 1), (1, 2, 1), (0, 2, 1)])
    instance = instance.with_resource("load", amounts, 0.7)
    assert 1 not in follow(instance, [DOMINATED, 1, 1, 0]).free
    assert "uses more of row -1" in follow(instance, [DOMINATED, 1, 0, 1])


@pytest.mark.parametrize("numbers", [[PROBE, 0], [DOMINATED, 1, 0], [CLIQUE, 2**100, 0], [SUM, 2, 1, 0]])
def test_a_step_that_is_cut_short_is_malformed(numbers):
    with pytest.raises(InputError, match="ends inside step 1"):
        follow(Instance.from_edges(EDGES, conflicts=CONFLICTS), numbers)
