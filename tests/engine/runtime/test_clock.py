"""Compilation and Ctrl-C, beside a program that uses Numba and signals itself."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import pytest
from numba.core import event

import bcsolver
from bcsolver import Strategy, clock, solve
from separation import mincut_subtours
from tests.conftest import ROOT, require_gurobi
from tests.helpers import BARE


@pytest.fixture
def compile_for_an_hour(monkeypatch):
    """Announce a compilation as Numba does, while the time jumps ahead."""
    now, skipped = time.perf_counter, []
    monkeypatch.setattr(time, "perf_counter", lambda: now() + sum(skipped))
    monkeypatch.setattr(clock._watch, "state", (0.0, None), raising=False)

    def compile_function(module, meanwhile=lambda: None):
        function = SimpleNamespace(__module__=module)
        with event.trigger_event("numba:compile", {"dispatcher": SimpleNamespace(py_func=function, **vars(function))}):
            skipped.append(3600)
            meanwhile()

    return compile_function


@pytest.mark.slow
def test_the_caller_may_compile_a_function_without_a_module():
    script = """
import numba, bcsolver.engine.solving, bcsolver.engine.runtime.clock
exec("def double(x): return 2 * x", scope := {})
assert scope["double"].__module__ is None
print(numba.njit(scope["double"])(2), bcsolver.engine.runtime.clock.is_compiling())
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split() == ["4", "False"]


def test_only_our_own_compilation_stops_the_clock(compile_for_an_hour):
    watch = clock.Clock()
    compile_for_an_hour("bcsolver.engine.model.trees")
    assert round(watch.seconds() / 3600) == 0
    for module in (None, "separations_of_mine"):
        compile_for_an_hour(module)
    assert round(watch.seconds() / 3600) == 2


@pytest.mark.parametrize("backend", ["scip", "gurobi"])
@pytest.mark.slow
def test_a_separator_s_compilation_counts_neither_as_separation_nor_towards_the_limit(
    valley, backend, compile_for_an_hour
):
    solve(valley, backend=backend, **BARE)
    calls = []

    def separator(*point):
        if not calls:
            compile_for_an_hour("mine", meanwhile=lambda: time.sleep(1.2))  # the solver's own clock does run out
        calls.append(point)
        return mincut_subtours(*point)

    result = solve(valley, backend=backend, cuts=Strategy("mine", separator), time_limit=1, **BARE)
    assert (result.status, result.cost) == ("optimal", 211)
    assert result.stats.separation_seconds < 3600


@pytest.mark.parametrize("cuts", ["mincut", "cutset", "directed"])
@pytest.mark.slow
def test_our_separators_are_ready_before_the_solver_starts(cuts):
    script = f"""
import sys, bcsolver
from bcsolver.engine.backends.mip import scip
def ready():
    kernels = [each for name in ("mincut", "cutsets") for each in vars(sys.modules["separation." + name]).values()]
    return sum(len(getattr(kernel, "signatures", ())) for kernel in kernels)
solve_model, before = scip.solve_model, []
scip.solve_model = lambda session: before.append(ready()) or solve_model(session)
bcsolver.solve(bcsolver.read("examples/valley.json"), cuts={cuts!r}, **{BARE})
print(before == [ready()], ready() > 0)
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split() == ["True", "True"]


def test_the_progress_line_says_when_it_waits_for_the_compiler(compile_for_an_hour):
    from bcsolver.cli.terminal import _ProgressLine

    line, shown = _ProgressLine(), []
    line.update(bcsolver.Progress(0.1, 0, None, 5))
    compile_for_an_hour("bcsolver.engine.model.trees", meanwhile=lambda: shown.append(line.__rich__()))
    assert ("compiling" in shown[0], "0.1 s" in line.__rich__()) == (True, True)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize(("backend", "formulation"), [("scip", "packing"), ("gurobi", "packing"), ("highs", "flow")])
def test_the_program_s_own_handler_hears_ctrl_c_inside_a_solver(branching, backend, formulation, capfd):
    heard, sent = threading.Event(), []

    def interrupt_once(progress):
        if (progress.nodes > 0 or threading.current_thread() is not threading.main_thread()) and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    before = signal.signal(signal.SIGINT, lambda *_: heard.set())
    try:
        options = {"cancel": heard, "on_progress": interrupt_once, "threads": 1}
        result = solve(branching, backend=backend, formulation=formulation, **options, **BARE)
    finally:
        signal.signal(signal.SIGINT, before)
    assert (result.limit, capfd.readouterr()) == ("cancel", ("", ""))


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.slow
def test_ctrl_c_inside_gurobi_leaves_the_json_whole(branching, tmp_path):
    require_gurobi()
    bcsolver.write(branching, tmp_path / "hard.json")
    (tmp_path / "keyboard.py").write_text(
        "import os\ndef press(*_, once=[2]):\n    once and os.kill(os.getpid(), once.pop())\n"
    )
    outcome = subprocess.run(
        [
            sys.executable,
            "-m",
            "bcsolver",
            "solve",
            "hard.json",
            "--json",
            "--backend",
            "gurobi",
            "--no-starts",
            "--no-core",
            "--cuts",
            "keyboard:press",
        ],
        capture_output=True,
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert (outcome.returncode, json.loads(outcome.stdout)["limit"]) == (130, "interrupt")
