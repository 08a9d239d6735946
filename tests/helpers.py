"""What the tests of several packages share."""

import io
import os
import shutil

import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from bcsolver.cli import app
from bcsolver.engine.model.grid import to_problem
from bcsolver.engine.model.trees import is_connected
from tests.conftest import EXAMPLES
from tests.oracles import Case, random_case

VALLEY, EDGES, BUDGETS = (EXAMPLES / name for name in ("valley.json", "valley.csv", "valley-budgets.csv"))
BARE = {"core": False, "starts": False, "presolve": False}  # so that the backend itself does the work
BACKENDS = {name: {"backend": name} for name in ("native", "scip", "gurobi")}
BACKENDS |= {f"{name} bare": options | BARE for name, options in BACKENDS.items()}
BACKENDS["native in rounds"] = {"backend": "native", "disable": ["direct"]}
BACKENDS["highs"] = {"backend": "highs", "formulation": "flow"}
every_backend = pytest.mark.parametrize("options", BACKENDS.values(), ids=BACKENDS)
reusing_a_file = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def run(*arguments, **options):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False, **options)


def edges_of(instance):
    return [instance.edge(edge) for edge in range(instance.edge_count)]


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def connected_cases(count, *shape):
    for seed in range(count):
        case = random_case(seed, *shape, kind="integers")
        problem, grid = to_problem(case.instance())
        if is_connected(problem):
            yield case, problem, grid, np.random.default_rng(seed).uniform(0, 9, problem.row_count)


def all_trees(case, problem):
    return [problem.positions(np.array(tree)) for tree in Case(case.nodes, case.edges, {}).solutions()]


def confined(*command):
    """The command, for a process that heeds permissions. Root does so only once it gives up a capability."""
    if os.name == "nt" or (os.geteuid() == 0 and not shutil.which("setpriv")):
        pytest.skip("needs a process that heeds permissions")
    return [*(["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []), *map(str, command)]
