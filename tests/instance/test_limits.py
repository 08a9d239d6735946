"""The table of limits: which limit each row stands for, in the user's words."""

import itertools

import numpy as np
import pytest

import bcsolver
from bcsolver import Instance
from bcsolver.checking.trees import tree_fault
from bcsolver.instance import limits
from bcsolver.instance.limits import Budgets, Conflicts, Counts, DegreeLimits, Quotas, Resources, Rows, Sums
from bcsolver.sparse import Csr
from tests.resource_cases import mixed_case

EDGES = [("a", "b", 1, ["x"]), ("b", "c", 2, ["y"]), ("a", "c", 4, ["z"])]


@pytest.fixture
def instance():
    given = {"max_degree": {"c": 2, "a": 1}, "conflicts": [(2, 0)], "quotas": {"y": 1}}
    tracked = Instance.from_edges(EDGES, {"z": 0, "x": 1}, **given).with_resource("poles", [1, 1, 2])
    return tracked.with_resource("km", [1, 2, 3], 4.5)


def test_rows_keep_their_released_order_and_wording(instance):
    assert [instance.describe_row(row) for row in range(instance.limits.row_count)] == [
        "the budget of 1 for label 'x'",
        "the budget of 0 for label 'z'",
        "the degree limit of 1 at node 'a'",
        "the degree limit of 2 at node 'c'",
        "the conflict between edge 0 ('a', 'b') and edge 2 ('a', 'c')",
        "the quota of 1 for label 'y'",
        "the limit of 4.5 on 'km'",
    ]
    assert instance.summary() == "3 nodes, 3 edges, 2 budgets, 2 degree limits, 1 conflict, 1 quota, 2 resources"


def test_the_table_tells_the_kind_and_the_key_of_any_rows(instance):
    table, rows = instance.limits, np.array([6, -1, 3, 2, 0, 4])
    assert list(table.keys(DegreeLimits, rows).items()) == [(3, "c"), (2, "a")]
    assert (table.keys(Budgets), table.keys(Quotas, rows), table.keys(Resources)) == ({0: "x", 1: "z"}, {}, {6: "km"})
    assert list(table.keys(Conflicts)[4]) == [0, 2]
    assert (rows[table.is_of(Counts, rows)].tolist(), rows[table.is_of(Sums, rows)].tolist()) == ([3, 2, 0, 4], [6])


def test_the_check_admits_just_the_trees_of_brute_force():
    for seed in range(40):
        case = mixed_case(seed, nodes=(2, 5))
        case.forced, case.forbidden, instance = [], [], case.instance()
        subsets = itertools.combinations(range(len(case.edges)), case.size)
        admitted = {edges for edges in subsets if tree_fault(instance, edges) is None}
        assert admitted == {tuple(sorted(tree)) for tree in case.solutions()}, seed


class Bans(Counts):
    noun, field = "ban", "bans"

    def describe(self, edge):
        return f"the ban on {self.instance.describe_edge(edge)}"

    def count_rows(self):
        count = len(self.given)
        of_edge = Csr.from_pairs(self.instance.edge_count, np.array(self.given), np.arange(count))
        return Rows(of_edge, np.zeros(count, np.int64))


def test_a_new_kind_is_solved_proven_and_blamed(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "KINDS", (Budgets, Bans, *limits.KINDS[1:]))
    monkeypatch.setattr(Instance, "bans", property(lambda own: (0,) if "x" in own.label_names else ()), raising=False)
    instance = Instance.from_edges(EDGES, quotas={"y": 1})
    assert bcsolver.solve(instance, certificate=tmp_path / "a.proof").edges == (1, 2)
    assert bcsolver.verify_certificate(instance, tmp_path / "a.proof").cost == 6
    found = bcsolver.diagnose(instance.with_limits(max_degree={"c": 1}))
    assert found.nodes == ("c",)
    assert "the ban on edge 0 ('a', 'b')" in found.reason
