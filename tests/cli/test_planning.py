"""Resources, quotas, roots, --maximize, --best and `tradeoff` on the command line."""

import csv
import json

import pytest

from tests.conftest import EXAMPLES
from tests.helpers import BUDGETS, VALLEY, run

LENGTHS = [EXAMPLES / "valley-lengths.csv", "--budgets", BUDGETS]
ALL_LIMITS = ["--limit", "length=30", "--limit", "length@aerial=4.5", "--at-least", "microwave=1", "--maximize"]
ALL_LIMITS += ["--root", "Exchange", "--root", "harbour"]


def answer(*arguments):
    return json.loads(run(*arguments, "--json").stdout)


def test_all_limits_reach_the_solution_the_proof_and_the_picture(tmp_path):
    paths = {name: tmp_path / name for name in ("tree.json", "proof", "tree.svg")}
    found = answer("solve", *LENGTHS, *ALL_LIMITS, "-o", paths["tree.json"], "--certificate", paths["proof"])
    assert (found["version"], found["maximize"], found["roots"], len(found["edges"])) == (
        2,
        True,
        ["Exchange", "Harbour"],
        10,
    )
    assert found["resources"][0]["used"] == pytest.approx(sum(edge["length"] for edge in found["tree"]))
    assert found["cost"] == sum(edge["cost"] for edge in found["tree"])
    assert (found["quotas"][0]["used"], found["quotas"][0]["binds"]) == (1, True)
    assert "is the dearest" in run("verify", *LENGTHS, *ALL_LIMITS, "--certificate", paths["proof"]).stdout
    assert "valid: a spanning forest" in run("verify", *LENGTHS, *ALL_LIMITS, "--solution", paths["tree.json"]).stdout
    assert run("verify", *LENGTHS, "--solution", paths["tree.json"]).exit_code == 1
    assert run("plot", *LENGTHS, *ALL_LIMITS, "-o", paths["tree.svg"]).stdout.startswith(
        f"optimal: cost {found['cost']}"
    )


def test_a_proof_of_the_cheapest_tree_does_not_pass_for_the_dearest(tmp_path):
    run("solve", VALLEY, "--certificate", tmp_path / "proof")
    assert run("verify", VALLEY, "--certificate", tmp_path / "proof", "--maximize").exit_code == 1


@pytest.mark.parametrize(
    ("arguments", "code", "text"),
    [
        (["solve", "--limit", "length=20"], 1, "raise the limit on length to 27.5"),
        (["solve", "--at-least", "aerial=4"], 1, "lower the quota of aerial to 3"),
        (["solve", "--best", "3", "--limit", "length=20"], 1, "infeasible"),
        (["solve", "--best", "3", "--limit", "length=27.5"], 0, "the only tree"),
        (["solve", "--limit", "length"], 2, "--limit takes COLUMN=AMOUNT"),
        (["solve", "--limit", "length=far"], 2, "--limit takes COLUMN=AMOUNT"),
        (["solve", "--limit", "length=1", "--limit", "length=2"], 2, "two different limits"),
        (["solve", "--limit", "height=3"], 2, "no column or attribute named 'height'"),
        (["solve", "--at-least", "aerial=1.5"], 2, "--at-least takes LABEL=N"),
        (["solve", "--root", "Castle"], 2, "'Castle' is not a node"),
        (["solve", "--best", "2", "--certificate", "proof"], 2, "cannot go with"),
        (["sweep", "--label", "aerial", "--step", "0.5"], 2, "--step must be a whole number"),
        (["sweep", "--label", "length", "--step", "1e-9"], 2, "see tradeoff"),
        (["tradeoff", "--against", "height"], 2, "no column or attribute named 'height'"),
        (["tradeoff", "--against", "length", "--at-least", "aerial=4"], 1, "infeasible"),
        (["tradeoff", "--against", "length", "--time-limit", "0"], 3, "stopped by the time limit"),
        (["tradeoff", "--against", "length", "--at-least", "aerial=4", "--points", "3"], 1, "infeasible"),
        (["tradeoff", "--against", "length", "--time-limit", "0", "--step", "1"], 3, "incomplete sample"),
        (["tradeoff", "--against", "length", "--step", "1"], 0, "others may lie between"),
        (["tradeoff", "--against", "length", "--step", "nan"], 2, "finite number above 0"),
        (["tradeoff", "--against", "length", "--step", "1", "--points", "3"], 2, "not both"),
        (["tradeoff", "--against", "aerial"], 0, "the limit on aerial was set aside"),
    ],
)
def test_outcomes(arguments, code, text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = run(arguments[0], *LENGTHS, *arguments[1:])
    assert (outcome.exit_code, text in outcome.output) == (code, True), outcome.output


def test_the_best_trees_are_written_and_verified_together(tmp_path):
    trees = answer("solve", VALLEY, "--best", 3, "-o", tmp_path / "trees.json")["trees"]
    assert [tree["cost"] for tree in trees] == [211, 212, 213]
    assert run("verify", VALLEY, "--solution", tmp_path / "trees.json").exit_code == 0
    (tmp_path / "trees.json").write_text((tmp_path / "trees.json").read_text().replace('"cost": 212', '"cost": 2'))
    assert "tree 2: it states the cost 2" in run("verify", VALLEY, "--solution", tmp_path / "trees.json").stdout
    run("solve", VALLEY, "--best", 2, "-o", tmp_path / "trees.csv")
    rows = list(csv.DictReader((tmp_path / "trees.csv").read_text().splitlines()))
    assert [sum(int(row["cost"]) for row in rows if row["rank"] == rank) for rank in "12"] == [211, 212]


def test_a_front_agrees_with_a_sweep_and_with_its_files(tmp_path):
    table, picture = tmp_path / "front.csv", tmp_path / "front.svg"
    points = answer("tradeoff", *LENGTHS, "--against", "length", "-o", table, "--plot", picture)["points"]
    for swept in answer("sweep", *LENGTHS, "--label", "length", "--from", 27.4, "--to", 30, "--step", 0.2)["points"]:
        assert swept["cost"] == min(
            (point["cost"] for point in points if point["amount"] <= swept["limit"]), default=None
        )
    rows = csv.DictReader(table.read_text().splitlines())
    assert [[*map(int, row["edges"].split())] for row in rows] == [point["edges"] for point in points]
    assert "8 non-dominated trees" in picture.read_text()


def test_a_sample_has_both_ends_and_does_not_claim_to_be_complete():
    whole, ends = (answer("tradeoff", *LENGTHS, "--against", "length", *flags) for flags in ((), ("--points", 2)))
    assert [(front["complete"], front["sampled"]) for front in (whole, ends)] == [(True, False), (False, True)]
    assert [point["cost"] for point in ends["points"]] == [whole["points"][end]["cost"] for end in (0, -1)]


def test_a_name_means_a_label_before_a_column(file_with):
    path = file_with("source,target,cost,labels,river\na,b,1,river,yes\na,b,2,,no\n")
    assert [point["cost"] for point in answer("sweep", path, "--label", "river")["points"]] == [2, 1]


@pytest.mark.parametrize(
    ("written", "flags", "limit"),
    [("30,5", [], 30.5), ("30.500", [], 30.5), ("30,500", ["--decimal", "."], 30500), ("1,030.5", [], 1030.5)],
)
def test_a_limit_is_read_with_the_decimal_mark_that_it_shows(written, flags, limit):
    assert answer("solve", *LENGTHS, "--limit", f"length={written}", *flags)["resources"][0]["limit"] == limit


def test_a_limit_whose_mark_is_in_doubt_is_refused():
    assert "could be a decimal or a number of thousands" in run("solve", *LENGTHS, "--limit", "length=1,250").stderr


def test_the_varied_limit_is_found_in_any_spelling():
    limited = [*LENGTHS, "--limit", "length=29"]
    front = answer("tradeoff", *LENGTHS, "--against", "length")["points"]
    pairs = [
        (point["cost"], point["amount"]) for point in answer("tradeoff", *limited, "--against", "LENGTH")["points"]
    ]
    assert pairs == [(point["cost"], point["amount"]) for point in front]
    swept = answer("sweep", *limited, "--label", "Length", "--from", 40, "--to", 40)["points"]
    assert [point["cost"] for point in swept] == [front[0]["cost"]]
    complaint = run("tradeoff", *LENGTHS, "--against", "lenght").stderr
    assert "'length'" in complaint
    assert "'aerial'" in complaint


def test_a_label_comes_before_a_column_of_its_name_with_a_warning(tmp_path):
    path = tmp_path / "edges.csv"
    path.write_text("source,target,cost,labels,air\na,b,1,air,7\na,b,2,,5\n")
    assert "means the label" in run("tradeoff", path, "--against", "air").stderr
    for flags, amounts in (([], [1, 0]), (["--limit", "air=inf"], [7, 5])):
        assert [point["amount"] for point in answer("tradeoff", path, "--against", "air", *flags)["points"]] == amounts


def test_a_sweep_never_passes_its_highest_limit():
    points = answer("sweep", *LENGTHS, "--label", "length", "--to", 3)["points"]
    assert [(point["limit"], point["status"]) for point in points] == [(3, "infeasible")]


def test_verify_checks_each_tree_of_a_ranked_table_and_explains_a_front(tmp_path):
    table, front = tmp_path / "best.csv", tmp_path / "front.json"
    run("solve", *LENGTHS, "--best", 3, "-o", table)
    assert run("verify", *LENGTHS, "--solution", table).stdout.startswith("valid")
    header, *rows = table.read_text().splitlines()
    twice = rows[:11] + [f"{row[:-1]}2" for row in rows[:11]]
    for faulty, fault in ((rows[:0:-1], "tree 1: it has 10 edges"), (twice, "tree 2 is the same as tree 1")):
        table.write_text("\n".join([header, *faulty]))
        assert fault in run("verify", *LENGTHS, "--solution", table).stdout
    run("tradeoff", *LENGTHS, "--against", "length", "-o", front)
    assert "a trade-off and not one solution" in run("verify", *LENGTHS, "--solution", front).stderr


def test_any_number_of_best_trees_may_be_asked_for(tmp_path):
    (tmp_path / "edges.csv").write_text("source,target,cost\na,b,1\na,b,2\n")
    assert [tree["cost"] for tree in answer("solve", tmp_path / "edges.csv", "--best", 10**20)["trees"]] == [1, 2]


def test_ctrl_c_while_prices_are_sought_keeps_the_answer(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("bcsolver.analysis.sensitivity.solve_dual", interrupted)
    outcome = run("solve", VALLEY)
    assert outcome.exit_code == 130
    assert outcome.stdout.startswith("optimal: cost 211")


def best_costs(file_with, rows, *options):
    path = file_with("\n".join(["source,target,cost,labels,km", *rows]))
    outcome = run("solve", path, "--best", 99, "--json", *options)
    return [round(tree["cost"], 6) for tree in json.loads(outcome.stdout)["trees"]], outcome.stderr


STREETS = ["a,b,1,x,1", "b,c,2,,1", "a,c,4,x,1", "a,c,4,x,1", "c,d,0.3,,1"]
WAYS_BACK = ["b,a,1,x,1", "c,b,2,,1", "c,a,4,x,1", "c,a,4,x,1", "d,c,0.30000000000000004,,1"]


@pytest.mark.parametrize("options", [[], ["--maximize"], ["--budget", "x=1", "--limit", "km=3"]], ids=str)
def test_two_way_streets_give_the_trees_of_the_streets(options, file_with):
    costs, messages = best_costs(file_with, WAYS_BACK + STREETS, "--undirected", *options)
    assert costs == best_costs(file_with, STREETS, *options)[0]
    assert ("leaves out 5" in messages, "warning" in messages) == (True, False)


@pytest.mark.parametrize("way_back", ["b,a,2,x,1", "b,a,1,y,1", "b,a,1,x,2"])
def test_opposite_arcs_that_differ_are_both_kept_with_a_warning(way_back, file_with):
    costs, messages = best_costs(file_with, ["a,b,1,x,1", way_back], "--undirected", "--limit", "km=9")
    assert (len(costs), "trees can repeat a street" in messages) == (2, True)


def test_the_arcs_left_out_get_no_blame_for_a_graph_in_parts(file_with):
    outcome = run("solve", file_with("u,v,cost\na,b,1\nb,a,1\nx,y,1\n"), "--undirected", "--best", 2)
    assert outcome.stdout.startswith("infeasible: the graph is disconnected: ")


def test_rows_in_both_directions_are_parallel_edges_with_a_warning(file_with):
    costs, messages = best_costs(file_with, ["a,b,1,x,1", "b,a,1,x,1"])
    assert (costs, "use --undirected" in messages) == ([1, 1], True)
