"""Very many resources and quotas: in files of limits, and in what is written."""

import csv
import json
import pickle
import tracemalloc
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import bcsolver
from bcsolver import InputError, InputWarning, Instance
from bcsolver.analysis.mirrors import find_mirrors
from bcsolver.experiments.runs import fingerprint
from tests.helpers import run, workbook
from tests.io.test_further_limits import limits_of

EDGES = """source,target,cost,labels,length
a,b,1,overhead|north,1200.5
a,b,3,buried|north,1300
b,c,2,overhead|south,800
b,c,5,buried|south,900
"""
EXPECTED = [([1200.5, 0, 0, 0], 1250), ([0, 0, 800, 900], 850.5)]
CLEAN = "resource,limit\nlength@overhead@north,1250\nlength@south,850.5\n"


@pytest.fixture
def edges(file_with):
    return file_with(EDGES)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        "Limits for 2030\r\n\r\nResource;Max (m);Note\r\nLength @ North @ overhead;1.250;x\r\nlength@south;850,5;\r\n",
        "# revised,2024\nlength@overhead@north = 1250\n# length@north = 1\nlength@south = 850.5",
        'name,limit\n# revised,2024\nlength@overhead@north,"1,250"\nlength@south,850.5\n',
        "resource,label,label 2,limit\nlength,overhead,north,1250\nlength,,south,850.5\n",
        "labels,column,at most\noverhead|north,length,1250\nsouth,length,850.5\n",
        '{"length@overhead@north": 1250, "length@south": 850.5}',
        '[{"resource": "length@overhead@north", "limit": 1250}, {"name": "length@south", "limit": "850.5"}]',
        workbook(
            notes=[["x"]], limits=[["resource", "limit"], ["length@overhead@north", 1250], ["length@south", 850.5]]
        ),
    ],
    ids=range(9),
)
def test_a_file_of_limits_as_people_write_it(content, edges, file_with):
    instance = bcsolver.read(edges, resources=file_with(content, "limits"))
    assert list(limits_of(instance)[0].values()) == EXPECTED


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("length@overhead@west,1", "'west' is not exactly one of the labels"),
        ("miles@north,1", "there is no column or attribute named 'miles@north'"),
        ("north,1", ".*write 'COLUMN@north'"),
        ("length,", "the limit is missing"),
        ("length,2 km", "the limit '2 km' must be a bare number"),
        ("length,12,5", "expected a name and a limit"),
        ("length@south,9", "'length@south' has two limits"),
    ],
)
def test_a_bad_limit_names_its_line(line, message, edges, file_with):
    with pytest.raises(InputError, match=f"limits.csv, line 4: {message}"):
        bcsolver.read(edges, resources=file_with(CLEAN + line, "limits.csv"))


def test_a_doubtful_number_needs_the_decimal_mark(file_with):
    path, limits = file_with("source,target,cost\na,b,1\n"), file_with("resource;limit\ncost;1.250\n", "limits.csv")
    with pytest.raises(InputError, match=r"line 2: the limit 1\.250 could be"):
        bcsolver.read(path, resources=limits)
    assert [bcsolver.read(path, resources=limits, decimal=mark).resources["cost"].limit for mark in ".,"] == [
        1.25,
        1250,
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [("resource,min,max\nlength,1,5000\n", "'min' is not read"), (CLEAN + "#length,5\n", "line 4: .* a comment")],
)
def test_what_is_passed_over_gets_a_warning(content, message, edges, file_with):
    with pytest.warns(InputWarning, match=message):
        bcsolver.read(edges, resources=file_with(content, "limits.csv"))


def test_a_label_with_an_at_sign_comes_before_its_parts():
    frame = pd.DataFrame({"source": [0, 1, 2], "target": [1, 2, 3], "cost": [1, 2, 4], "labels": ["a@b", "a|b", "a|c"]})
    instance = Instance.from_pandas(frame, resources=["cost@a@b", "cost@b@a", "cost@b@c"])
    assert [amounts for amounts, _ in limits_of(instance)[0].values()] == [[1, 0, 0], [0, 2, 0], [0, 0, 0]]


def test_a_file_of_quotas_may_also_hold_the_budgets(edges, file_with):
    path = file_with("label,budget,at least\n# revised,2024,1\nburied,2,1\nNorth,1,0\n", "labels.csv")
    instance = bcsolver.read(edges, path, quotas=path)
    assert (instance.budgets, instance.quotas) == ({"buried": 2, "north": 1}, {"buried": 1, "north": 0})
    with pytest.raises(InputError, match=r"quotas\.csv, line 2: there is a quota for label 'west'"):
        bcsolver.read(edges, quotas=file_with("north,1\nwest,1\n", "quotas.csv"))


def test_flags_override_the_files_which_no_output_may_replace(edges, file_with):
    limits = file_with(CLEAN, "limits.csv")
    files = ["solve", edges, "--limits", limits, "--quotas", file_with("buried,1\n", "quotas.csv"), "--json"]
    flags = [[], ["--at-least", "Buried=0"], ["--at-least", "buried=2", "--limit", "LENGTH@south=inf"]]
    assert [json.loads(run(*files, *more).stdout)["cost"] for more in flags] == [5, 3, 8]
    assert (run(*files, "--output", limits).exit_code, limits.read_text()) == (2, CLEAN)


def districts(spans):
    """A line with a cheap and a dear way to build each span, and a resource on the cheap one that every other bars."""
    rows = [(span, span + 1, cost, [f"{cost} {span}"]) for span in range(spans) for cost in (1, 2)]
    instance = Instance.from_edges(rows).with_resource("all", np.ones(2 * spans)).with_resource("none", [], 0, edges=[])
    for span in range(spans):
        instance = instance.with_resource(f"m@{span}", [span + 0.5], span + span % 2, edges=[2 * span])
    return replace(instance, positions={node: (node / spans, 0) for node in instance.nodes})


def test_many_resources_come_back_from_json_and_from_a_table(tmp_path):
    instance = districts(30).with_resource(("=odd", 1), [-2, 0.1], Fraction(1, 3), edges=[7, 3])
    bcsolver.write(instance, path := tmp_path / "instance.json")
    assert json.loads(path.read_text())["graph"]["version"] == 3
    assert list(limits_of(bcsolver.read(path))[0].items()) == list(limits_of(instance)[0].items())
    bcsolver.write(instance, path := tmp_path / "instance.csv")
    path.write_text(path.read_text().replace("other amounts", "Other Amounts"))
    limits = {str(name): resource.limit for name, resource in instance.resources.items()}
    assert [*limits_of(bcsolver.read(path, resources=limits))[0].values()] == [*limits_of(instance)[0].values()]


def test_a_users_own_column_of_other_amounts_is_like_any_other(file_with):
    path = file_with("source,target,cost,labels,other amounts\na,b,1,x,7\n")
    assert limits_of(bcsolver.read(path, resources=["other amounts@x"]))[0] == {"other amounts@x": ([7], None)}


def test_outputs_stay_narrow_and_short(tmp_path):
    bcsolver.write(instance := districts(40).with_resource_limit("all", 40), path := tmp_path / "instance.json")
    for suffix in ("json", "geojson", "csv"):
        shown = run("solve", path, "--output", tmp_path / f"tree.{suffix}").stdout
        assert bcsolver.verify_solution(instance, tmp_path / f"tree.{suffix}").cost == 60
    assert max(map(len, shown.splitlines())) < 120
    assert "and 2 more resources" in shown
    row = list(csv.DictReader((tmp_path / "tree.csv").read_text().splitlines()))[1]
    assert (list(row)[4:], row["other amounts"]) == (["edge", "all", "other amounts"], '{"m@1": 1.5}')
    assert json.loads((tmp_path / "tree.json").read_text())["tree"][1]["other amounts"] == {"m@1": 1.5}
    feature = json.loads((tmp_path / "tree.geojson").read_text())["features"][1]
    assert feature["properties"]["other amounts"] == {"m@1": 1.5}


def test_memory_follows_the_nonzeros(tmp_path):
    def use(instance):
        result = bcsolver.solve(instance, threads=1)
        for suffix in ("json", "csv"):
            bcsolver.write(instance, path := tmp_path / f"instance.{suffix}")
            assert len(bcsolver.read(path, resources=list(instance.resources)).resources) == len(instance.resources)
        for suffix in ("json", "csv", "geojson"):
            bcsolver.write_solution(instance, result, path := tmp_path / f"tree.{suffix}")
            assert bcsolver.verify_solution(instance, path)
        bcsolver.budget_report(instance, result, 0), fingerprint(instance), find_mirrors(instance)
        instance.to_networkx(result.edges), pickle.dumps(instance)
        assert bcsolver.diagnose(instance.with_resource_limit("m@7", -1), threads=1).resources == {"m@7": 0}

    use(districts(20))  # so that imports and compilation do not count
    tracemalloc.start()
    try:
        use(districts(spans := 2000))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * spans * 2 * spans  # what the amounts would take if dense
