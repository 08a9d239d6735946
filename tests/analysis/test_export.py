"""Model files, as other solvers read them."""

import random
import re
import shutil
import subprocess

import pytest

import bcsolver
from bcsolver import Instance
from tests.conftest import ROOT
from tests.oracles import random_case
from tests.resource_cases import mixed_case


def run(program, *arguments):
    if shutil.which(program) is None:
        pytest.skip(f"{program} is not installed")
    return subprocess.run([program, *arguments], capture_output=True, text=True, check=True).stdout


def by_cbc(path):
    log = run("cbc", path, "solve", "solution", path.with_suffix(".out"))
    assert not re.search(r"(?i)invalid|bad image|[1-9]\d* errors", log), log
    status, value = path.with_suffix(".out").read_text().splitlines()[0].split(" - objective value ")
    assert status in ("Optimal", "Infeasible", "Integer infeasible")
    return float(value) if status == "Optimal" else None


def by_glpk(path):
    run("glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "--write", path.with_suffix(".out"))
    status, value = re.search(r"(?m)^s mip \d+ \d+ (\w) (\S+)", path.with_suffix(".out").read_text()).groups()
    assert status in "on"
    return float(value) if status == "o" else None


def by_scip(path):
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return None if model.getStatus() == "infeasible" else model.getObjVal()


def by_highs(path):
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    is_empty = highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    return None if is_empty else highs.getInfo().objective_function_value


@pytest.fixture(
    params=[(solver, suffix) for solver in (by_cbc, by_glpk, by_scip, by_highs) for suffix in ("lp", "mps")],
    ids=lambda param: f"{param[0].__name__} {param[1]}",
)
def optimum_of(request, tmp_path):
    solver, suffix = request.param

    def export_and_solve(instance, formulation="flow"):
        caveat = bcsolver.export_model(instance, path := tmp_path / f"model.{suffix}", formulation)
        assert ("subtour rows are absent" in path.read_text()) == (caveat is not None) == (formulation != "flow")
        assert max(map(len, path.read_text().splitlines())) <= 255
        return solver(path)

    return export_and_solve


def test_the_example_is_solved_in_integers(valley, optimum_of):
    assert optimum_of(valley) == pytest.approx(211)


@pytest.mark.parametrize(("formulation", "optimum"), [("flow", -1.5), ("packing", -9), ("penalization", -9)])
def test_only_the_flow_model_is_complete(optimum_of, formulation, optimum):
    triangle = [("\nend", 1, -2, "a"), (1, 2, -2, "a"), (2, "\nend", -2, [])]  # cheaper than any tree
    instance = Instance.from_edges(
        [*triangle, (2, 3, 5.5, []), (3, 4, 0, []), (0, 1, -3, "a"), (0, 1, -2, [])], {"a": 2}
    )
    assert optimum_of(instance, formulation) == pytest.approx(optimum)


@pytest.mark.parametrize("formulation", ["flow", "packing", "penalization"])
def test_an_empty_objective_or_row_is_read(optimum_of, formulation):
    edges = [(0, 1, 0, []), (1, 1, 4, ["on a loop"])]
    assert optimum_of(Instance.from_edges(edges, 1), formulation) == 0
    assert optimum_of(Instance.from_edges(edges, 1, nodes=["island"]), formulation) is None


def test_random_models_agree_with_brute_force(optimum_of):
    for seed in range(12):
        case = random_case(seed, (3, 6), (2, 6), kinds=("decimals", "zeros", "negative", "floats"))
        optimum = case.optimum()
        assert optimum_of(case.instance()) == (optimum and pytest.approx(float(optimum), abs=1e-6)), seed


@pytest.mark.parametrize(("solver", "suffix"), [(by_cbc, "lp"), (by_glpk, "lp"), (by_scip, "mps"), (by_highs, "lp")])
@pytest.mark.slow
def test_resources_quotas_roots_and_maximize_agree_with_brute_force(solver, suffix, tmp_path):
    """Only with amounts that no solver's tolerance blurs."""
    for seed in range(30):
        case, draw = mixed_case(seed, nodes=(4, 6), kind="decimals"), random.Random(seed)
        case.resources = {"km": ([draw.randint(-9, 30) / 10 for _ in case.edges], 0.8 * case.size)}
        caveat = bcsolver.export_model(case.instance(), path := tmp_path / f"model.{suffix}", maximize=case.maximize)
        optimum, sign = case.optimum(), -1 if caveat else 1
        assert (caveat is not None) == (case.maximize and suffix == "mps")
        assert solver(path) == (optimum and pytest.approx(sign * float(optimum), abs=1e-6)), seed


@pytest.mark.parametrize("formulation", ["flow", "packing"])
def test_the_columns_are_named_as_the_manual_says(valley, formulation, tmp_path):
    bcsolver.export_model(valley, tmp_path / "model.lp", formulation)
    written = set(re.findall(r"\bx7(?:_\w+)?\b", (tmp_path / "model.lp").read_text()))
    assert written <= set(re.findall(r"`(x7\w*)`", (ROOT / "docs" / "command-line.md").read_text()))
    assert written == ({"x7_uv", "x7_vu"} if formulation == "flow" else {"x7"})
