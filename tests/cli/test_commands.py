import json
import os
import select
import shlex
import signal
import subprocess
import sys

import pytest

import bcsolver
from tests.conftest import ROOT, require_gurobi
from tests.helpers import BUDGETS, EDGES, VALLEY, run


@pytest.mark.parametrize(
    "arguments",
    [
        [VALLEY],
        [EDGES, "--budgets", BUDGETS],
        [EDGES, "--budget", "1", "--budget", "Aerial=3", "--budget", "microwave=2"],
        ["-", "--budgets", BUDGETS],
    ],
)
def test_each_way_to_give_budgets_has_the_same_answer(arguments):
    outcome = run("solve", *arguments, "--json", input=EDGES.read_bytes())
    answer = json.loads(outcome.stdout)
    assert (outcome.exit_code, answer["status"], answer["cost"], answer["bound"], answer["gap"]) == (
        0,
        "optimal",
        211,
        211,
        0,
    )
    assert len(answer["edges"]) == 11
    assert all(label["binds"] for label in answer["labels"])


def test_a_budget_on_the_command_line_overrides_only_its_own():
    for source in ([VALLEY], [EDGES, "--budgets", BUDGETS]):
        assert run("solve", *source, "--budget", "AERIAL=4").stdout.startswith("optimal: cost 201")


@pytest.mark.parametrize(
    ("arguments", "code", "text"),
    [
        (["solve", EDGES, "--budget", "0"], 1, "raise river from 0 to 1"),
        (["solve", EDGES, "--budget", "0", "--json"], 1, '"bound": null'),
        (["solve", EDGES, "--max-degree", "2"], 0, "largest degree 2"),
        (["solve", VALLEY, "--time-limit", "0", "--no-starts"], 3, "stopped by the time limit"),
        (["solve", VALLEY, "--budget", "fibre=1"], 0, "warning: there is a budget for label 'fibre'"),
        (["solve", "nowhere.csv"], 2, "error: cannot read nowhere.csv"),
        (["solve", EDGES, "--budget", "-1"], 2, "negative"),
        (["solve", EDGES, "--budget", "many"], 2, "whole number"),
        (["solve", EDGES, "--output", EDGES], 2, "would overwrite"),
        (["solve", EDGES, "--output", "/no/such/folder/x.json"], 2, "does not exist"),
        (["verify", VALLEY], 2, "either --solution or --certificate"),
        (["bound", VALLEY], 0, "exact Lagrangian dual"),
        (["sweep", VALLEY, "--label", "steel"], 2, "not exactly one of the labels"),
    ],
)
def test_exit_codes_and_messages(arguments, code, text):
    outcome = run(*arguments)
    assert (outcome.exit_code, text in outcome.output) == (code, True), outcome.output


@pytest.mark.parametrize(
    ("flag", "name"), [("output", "tree.json"), ("output", "tree.csv.gz"), ("certificate", "proof")]
)
def test_what_solve_writes_verifies_until_the_instance_changes(flag, name, tmp_path):
    assert run("solve", VALLEY, f"--{flag}", tmp_path / name).exit_code == 0
    check = ["verify", VALLEY, "--certificate" if flag == "certificate" else "--solution", tmp_path / name]
    assert (run(*check).exit_code, json.loads(run(*check, "--json").stdout)["cost"]) == (0, 211)
    tighter = run(*check, "--budget", "aerial=2")
    assert (tighter.exit_code, "budget of 2 for label 'aerial'" in tighter.stdout) == (1, True)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"cost": 210}, "states the cost"),
        ({"edges": [0]}, "has 1 edges"),
        ({"edges": [*range(11)]}, "closes a cycle"),
        ({"edges": [-1]}, "no edge -1"),
    ],
)
def test_a_wrong_solution_fails_with_its_reason(change, fault, file_with):
    solution = json.loads(run("solve", VALLEY, "--json").stdout) | change
    outcome = run("verify", VALLEY, "--solution", file_with(json.dumps(solution), "tree.json"))
    assert (outcome.exit_code, fault in outcome.stdout) == (1, True)


def test_names_cannot_steer_the_terminal(file_with):
    outcome = run(
        "solve", file_with("source,target,cost,labels\n[red]a,\x1b[2Jb,1,[/x]y\n"), "--budget", "1", color=True
    )
    assert "[red]a" in outcome.stdout
    assert "\x1b[2J" not in outcome.stdout


def test_help_imports_no_solver():
    script = (
        "import sys, bcsolver.cli as cli\ntry: cli.main()\nfinally: print('loaded', {'numba', 'pyscipopt', "
        "'gurobipy', 'highspy', 'networkx'} & set(sys.modules))"
    )
    outcome = subprocess.run(
        [sys.executable, "-c", script, "solve", "--help"], capture_output=True, text=True, cwd=ROOT, check=True
    )
    assert "--budget" in outcome.stdout
    assert "loaded set()" in outcome.stdout


def test_a_pipe_gets_one_json_object_and_no_banner():
    require_gurobi()
    command = [
        sys.executable,
        "-m",
        "bcsolver",
        "solve",
        VALLEY,
        "--backend",
        "gurobi",
        "--formulation",
        "flow",
        "--json",
    ]
    outcome = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=True)
    assert json.loads(outcome.stdout)["cost"] == 211
    assert "\x1b" not in outcome.stdout + outcome.stderr


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
@pytest.mark.slow
def test_a_terminal_shows_progress_and_ctrl_c_gives_the_best_tree(endless, tmp_path):
    bcsolver.write(endless, tmp_path / "endless.json")
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "bcsolver", "solve", tmp_path / "endless.json", "--json", "--time-limit", "60"]
    settings = {
        "cwd": ROOT,
        "env": os.environ | {"TERM": "xterm", "COLUMNS": "120"},
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    }
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, **settings) as process:
        shown = b""
        while shown.count(b"%") < 3 and select.select([screen], [], [], 120)[0]:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        answer = json.loads(process.stdout.read())
    assert all(word in shown for word in (b"nodes", b"best", b"bound", b"gap"))
    assert (process.returncode, answer["status"], answer["limit"]) == (130, "feasible", "interrupt")


@pytest.mark.parametrize("error", [ZeroDivisionError("two\nlines"), MemoryError(), SystemExit(1), EOFError()], ids=repr)
def test_a_crash_has_an_exit_code_of_its_own_and_one_line(error, monkeypatch):
    def crash(*_, **options):
        raise error

    monkeypatch.setattr("bcsolver.io.reading.read", crash)
    outcome = run("solve", VALLEY, "--json")
    assert (outcome.exit_code, outcome.stdout, len(outcome.stderr.splitlines())) == (4, "", 1)
    assert outcome.stderr.startswith("error: bcsolver crashed: ")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", [["solve", VALLEY], ["solve", VALLEY, "--json"], ["--help"], ["--version"]])
@pytest.mark.slow
def test_output_that_cannot_be_written_is_not_taken_for_infeasibility(arguments):
    reader, closed_pipe = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "bcsolver", *arguments]
    with open("/dev/full", "w") as full, open(closed_pipe, "w") as pipe:
        outcomes = [subprocess.run(command, stdout=sink, stderr=subprocess.PIPE, cwd=ROOT) for sink in (full, pipe)]
    assert [(outcome.returncode, len(outcome.stderr.splitlines())) for outcome in outcomes] == [(4, 1), (141, 0)]


def test_the_reason_names_the_degree_limit_to_blame(file_with):
    star = file_with("source,target,cost\ndepot,a,1\ndepot,b,1\ndepot,c,1\nc,d,1\n")
    reason = "every spanning tree breaks the degree limit of 2 at node 'depot'"
    assert run("solve", star, "--max-degree", "2").stdout.splitlines()[0] == f"infeasible: {reason}"
    answer = json.loads(run("solve", star, "--max-degree", "2", "--json").stdout)
    assert (answer["reason"], answer["diagnosis"]["nodes"]) == (reason, ["depot"])


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_the_answer_is_shown_though_its_proof_cannot_be_written():
    outcome = run("solve", VALLEY, "--certificate", "/dev/full")
    assert (outcome.exit_code, outcome.stdout.splitlines()[0]) == (2, "optimal: cost 211")
    assert "No space left" in outcome.stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("line", ["nowhere.csv 2>/dev/full", "examples/valley.json >&-"])
@pytest.mark.slow
def test_a_crash_that_cannot_even_be_reported_keeps_its_exit_code(line):
    command = f"{shlex.quote(sys.executable)} -m bcsolver solve {line}"
    outcome = subprocess.run(command, shell=True, capture_output=True, text=True, cwd=ROOT)
    assert (outcome.returncode, "Traceback" in outcome.stderr) == (4, False)


def test_a_repair_of_many_budgets_is_cut_short_in_words_but_not_in_json(file_with):
    star = file_with("source,target,cost,labels\n" + "".join(f"hub,n{leaf},1,l{leaf}\n" for leaf in range(50)))
    last_line = run("solve", star, "--budget", "0").stdout.splitlines()[-1]
    assert (last_line.count("from 0 to 1"), last_line.endswith("and 30 more; --json lists all")) == (20, True)
    assert len(json.loads(run("solve", star, "--budget", "0", "--json").stdout)["diagnosis"]["raises"]) == 50
