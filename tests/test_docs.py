"""Run the examples of the README, the docs and the docstrings."""

import doctest
import importlib
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from tests.conftest import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda page: page.name)
@pytest.mark.slow
def test_python_examples_give_what_they_show(page, workspace):
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples) == (0, len(examples.examples))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name)
@pytest.mark.slow
def test_commands_print_what_they_show(page, workspace):
    """Times differ from run to run, and "..." stands for any lines."""
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    for command, shown in re.findall(r"(?m)^\$ bcsolver (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(page, "console"))):
        outcome = subprocess.run(
            [sys.executable, "-m", "bcsolver", *shlex.split(command)], capture_output=True, text=True, env=environment
        )
        assert outcome.returncode in (0, 1), outcome.stderr
        assert "Traceback" not in outcome.stderr
        expected = re.sub(r"\d+\.\d+ s", "... s", shown or "...")
        assert doctest.OutputChecker().check_output(
            expected, outcome.stdout, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        ), outcome.stdout


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        headings = re.findall(r"(?m)^#+ (.*)", path.read_text()) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
        ]


@pytest.mark.parametrize(
    "module",
    [
        "bcsolver.instance.instance",
        "bcsolver.engine.solving",
        "bcsolver.analysis.fewest",
        "bcsolver.analysis.nx",
        "bcsolver.analysis.ranking",
        "bcsolver.analysis.fronts.tracing",
        "separation.mincut",
        "separation.steinercuts",
    ],
)
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert (failed, attempted > 0) == (0, True)
