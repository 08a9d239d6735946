"""Files that a release wrote open in every later one. Add to tests/released, and never regenerate it."""

import importlib
import json
import pickle
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import bcsolver
from bcsolver._moved import present_name
from bcsolver.experiments.besttrees import BestTrees
from bcsolver.experiments.runs import fingerprint
from bcsolver.experiments.store import open_folder
from tests.conftest import ROOT

RELEASED = ROOT / "tests" / "released"
OPTIMUM = 310


@pytest.fixture
def instance():
    return bcsolver.read(RELEASED / "instance-1.json")


def test_the_instance_its_solutions_and_its_proof(instance):
    assert (instance.edge_count, set(instance.budgets.values())) == (76, {6})
    assert [bcsolver.verify_solution(instance, RELEASED / f"solution-1.{kind}").cost for kind in ("json", "csv")] == [
        OPTIMUM
    ] * 2
    verdict = bcsolver.verify_certificate(instance, RELEASED / "proof-1.bin")
    assert (verdict.status, verdict.cost) == ("optimal", OPTIMUM)


def test_a_comparison_resumes_without_running_again(instance, tmp_path):
    folder = shutil.copytree(RELEASED / "comparison-1", tmp_path / "study")
    rows = bcsolver.compare({"instance-1.json": instance}, output=folder, backends=["native"]).rows
    assert [row["cost"] for row in rows] == [OPTIMUM]
    assert (folder / "results.csv").read_bytes() == (RELEASED / "comparison-1" / "results.csv").read_bytes()


def test_a_version_1_comparison_grows_and_keeps_columns_added_by_hand(instance, tmp_path):
    folder = shutil.copytree(RELEASED / "comparison-1", tmp_path / "study")
    for name, column in (("results.csv", "assumes"), ("bounds.csv", "remark")):
        header, line = (folder / name).read_text().splitlines()
        (folder / name).write_text(f"{header},{column}\n{line},mine\n")
    settings = {"output": folder, "backends": ["native"], "seeds": [0, 1]}
    with ThreadPoolExecutor(1) as pool:
        grown = bcsolver.compare({"instance-1.json": instance}, executor=pool, **settings)
    (old, new), (bounds,) = grown.rows, grown.bounds
    assert (old["seconds"], old["assumes_by_hand"], old["assumes"]) == (0.10237699200024508, "mine", None)
    assert (old["families"], new["families"], bounds["remark"], bounds["mst"]) == (None, "{}", "mine", 195)
    assert old["root_gap_closed"] == pytest.approx((old["root_bound"] - bounds["lp"]) / (OPTIMUM - bounds["lp"]))
    assert [file.rows for file in open_folder(folder)] == [grown.rows, grown.bounds]


def test_a_comparison_of_version_2_resumes_with_its_families_and_its_tree(instance, tmp_path):
    folder = shutil.copytree(RELEASED / "comparison-2", tmp_path / "study")
    mine = bcsolver.Strategy("mine", lambda point: [], rows="general")
    _, row = bcsolver.compare({"instance-1.json": instance}, output=folder, formulations="packing", cuts=mine).rows
    assert (row["cost"], row["debug_cost"], row["assumes"]) == (OPTIMUM, OPTIMUM, "mine")
    assert "scip packing mine,mine,1," in (folder / "tables" / "families.csv").read_text()
    assert instance.costs[BestTrees(folder / "trees").get(instance).edges].sum() == OPTIMUM
    for name in ("results.csv", "bounds.csv"):
        assert (folder / name).read_bytes() == (RELEASED / "comparison-2" / name).read_bytes()


def test_a_version_2_comparison_gains_a_variant_and_keeps_a_column_of_that_name(instance, tmp_path):
    folder = shutil.copytree(RELEASED / "comparison-2", tmp_path / "study")
    header, *lines = (folder / "results.csv").read_text().splitlines()
    (folder / "results.csv").write_text("\n".join([f"{header},variant", *(f"{line},mine" for line in lines)]))
    with ThreadPoolExecutor(1) as pool:
        rows = bcsolver.compare({"instance-1.json": instance}, output=folder, variants={"a": {}}, executor=pool).rows
    assert [(row["variant"], row["variant_by_hand"]) for row in rows] == [(None, "mine"), (None, "mine"), ("a", None)]
    assert open_folder(folder)[0].rows == rows


def test_a_comparison_of_version_3_resumes_with_its_variants(instance, tmp_path):
    folder = shutil.copytree(RELEASED / "comparison-3", tmp_path / "study")
    variants = {"no tabu": {"disable": ["tabu"]}, "dearest": {"maximize": True}, "long": {"forbidden": range(3)}}
    comparison = bcsolver.compare({"instance-1.json": instance}, output=folder, variants=variants)
    assert (comparison.rows[0]["cost"], comparison.rows[1]["maximize"], comparison.contradictions) == (
        OPTIMUM,
        True,
        [],
    )
    assert (folder / "results.csv").read_bytes() == (RELEASED / "comparison-3" / "results.csv").read_bytes()


def test_a_comparison_from_the_future_is_refused(tmp_path):
    (tmp_path / "bounds.csv").write_text((RELEASED / "comparison-1" / "bounds.csv").read_text().replace(",1\n", ",9\n"))
    with pytest.raises(bcsolver.InputError, match="line 2: it has format version '9'"):
        open_folder(tmp_path)


@pytest.mark.parametrize(
    ("name", "opener"),
    [("instance-1.json", None), ("solution-1.json", "verify_solution"), ("proof-1.bin", "verify_certificate")],
)
def test_a_version_from_the_future_is_refused(instance, name, opener, file_with):
    content = (
        (RELEASED / name).read_bytes().replace(b'"version": 1', b'"version": 9').replace(b'"version":1', b'"version":9')
    )
    with pytest.raises(bcsolver.InputError, match="format version 9"):
        getattr(bcsolver, opener)(instance, file_with(content, name)) if opener else bcsolver.read(
            file_with(content, name)
        )


def test_the_proofs_of_version_2(instance):
    assert bcsolver.verify_certificate(instance, RELEASED / "proof-2.bin").cost == OPTIMUM
    verdict = bcsolver.verify_certificate(bcsolver.read(RELEASED / "huge-1.json"), RELEASED / "proof-2-parts.bin")
    assert (verdict.status, verdict.cost) == ("optimal", 4000000000901.124)


def test_a_version_1_proof_whose_tolerance_rests_on_a_huge_cost_holds_for_its_bound():
    instance = bcsolver.Instance.from_edges([("a", "b", 900), ("b", "c", 2.0**41), ("a", "b", 1.125)])
    verdict = bcsolver.verify_certificate(instance, RELEASED / "proof-1-huge.bin")
    assert (verdict.fault, verdict.status, verdict.cost) == (None, "feasible", 2**41 + 900)
    assert verdict.bound <= 2**41 + 1.125


def test_a_solution_as_a_layer():
    instance = bcsolver.read(RELEASED / "layer.geojson", {"aerial": 2})
    assert bcsolver.verify_solution(instance, RELEASED / "solution-1.geojson").cost == 97


def test_pickled_objects_load_and_work():
    instance, result, diagnosis = pickle.loads((RELEASED / "objects-1.pickle").read_bytes())
    assert (bcsolver.solve(instance).cost, result.cost, result.stats.backend) == (6, 6, "native")
    assert instance.to_networkx(result.edges).size("weight") == 6
    assert diagnosis.raises == {"x": 1}


def test_a_pickled_instance_with_every_kind_of_limit_and_its_cached_rows():
    instance, result, uses, diagnosis = pickle.loads((RELEASED / "objects-2.pickle").read_bytes())
    assert {"rows", "spanned"} <= set(vars(instance))
    again = bcsolver.solve(instance)
    assert (again.status, again.cost, fingerprint(instance)) == ("optimal", result.cost, "b91dec7708e9")
    assert [(use.kind, *use[:3]) for use in bcsolver.budget_report(instance, result)] == [
        (use.kind, *use[:3]) for use in uses
    ]
    assert bcsolver.diagnose(instance.with_resource_limit("km", 1)) == diagnosis


def test_each_released_module_imports_under_its_released_name():
    for name in (RELEASED / "modules.txt").read_text().split():
        module, (package, _, last) = importlib.import_module(name), name.rpartition(".")
        assert module is sys.modules[module.__name__]
        assert not name.startswith("bcsolver") or module.__name__ == present_name(name)
        if package:
            exec(f"from {package} import {last}", {})


def test_the_files_with_resources_quotas_and_roots():
    instance = bcsolver.read(RELEASED / "instance-2.json")
    assert (instance.quotas, instance.roots) == ({"microwave": 1}, ("Exchange", "Harbour"))
    assert [resource.limit for resource in instance.resources.values()] == [30, 4.5]
    verdict = bcsolver.verify_certificate(instance, RELEASED / "proof-3.bin")
    assert (verdict.status, verdict.maximize) == ("optimal", True)
    for name in ("solution-2.json", "solution-2.geojson", "solution-2.csv", "trees-1.json"):
        assert bcsolver.verify_solution(instance, RELEASED / name).cost == verdict.cost
    written = json.loads((RELEASED / "front-1.json").read_text())["points"]
    points = bcsolver.tradeoff(instance, "length", maximize=True).points
    assert [(point["cost"], point["amount"]) for point in written] == [(point.cost, point.amount) for point in points]


def test_the_files_with_sparse_resources_and_signed_rows():
    pickled, result = pickle.loads((RELEASED / "objects-3.pickle").read_bytes())
    for instance in (bcsolver.read(RELEASED / "instance-3.json"), pickled):
        assert (len(instance.quotas), len(instance.resources), fingerprint(instance)) == (8, 20, "a50a642b1924")
        verdict = bcsolver.verify_certificate(instance, RELEASED / "proof-5.bin")
        assert (verdict.fault, verdict.status, verdict.cost, result.cost) == (None, "optimal", 1979, 1979)


def test_the_files_with_terminals_prizes_and_a_forest():
    instance = bcsolver.read(RELEASED / "instance-4.json")
    assert (instance.terminals, instance.prizes, instance.forest) == (("a",), {"c": 2, "d": 7.5, "f": 1}, True)
    for kind in ("json", "geojson", "csv"):
        assert bcsolver.verify_solution(instance, RELEASED / f"solution-3.{kind}").cost == 6


def test_the_files_with_fees_and_a_cap():
    instance = bcsolver.read(RELEASED / "instance-5.json")
    assert (instance.fees, instance.max_labels) == ({"x": 2.5, "y": 9}, 2)
    for kind in ("json", "geojson", "csv"):
        assert bcsolver.verify_solution(instance, RELEASED / f"solution-4.{kind}").cost == 10.5
    assert bcsolver.verify_solution(instance, RELEASED / "solution-4-fewest.json").cost == 1
    verdict = bcsolver.verify_certificate(instance, RELEASED / "proof-6.bin")
    assert (verdict.status, verdict.cost, verdict.counts_labels) == ("optimal", 1, True)


def test_negated_amounts_keep_their_fingerprint():
    instance = bcsolver.Instance.from_edges([("a", "b", 1, ["x"]), ("b", "c", 2, []), ("a", "c", 4, ["y"])])
    instance = instance.with_resource("km", [-3.0, -0.0, -0.0], -1)
    assert fingerprint(instance) == fingerprint(pickle.loads(pickle.dumps(instance))) == "43cbe7d28037"


def test_the_proof_with_presolve_and_cuts():
    verdict = bcsolver.verify_certificate(bcsolver.read(RELEASED / "conflicts-1.json"), RELEASED / "proof-4.bin")
    assert (verdict.fault, verdict.status, verdict.cost) == (None, "optimal", 140)


def test_the_proof_with_cuts_in_its_search():
    instance = bcsolver.read(RELEASED / "conflicts-cycles-1.json")
    verdict = bcsolver.verify_certificate(instance, RELEASED / "proof-4-cycles.bin")
    assert (verdict.fault, verdict.status, verdict.cost) == (None, "optimal", 207)
