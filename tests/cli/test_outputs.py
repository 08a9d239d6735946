"""A file that cannot be written as it is named is refused before the solve."""

import json
import subprocess
import sys

import pytest

import bcsolver
from bcsolver import InputError
from bcsolver.engine import solving
from tests.conftest import ROOT
from tests.helpers import VALLEY, confined, run

SWEEP, TRADEOFF = ("sweep", "--label", "aerial"), ("tradeoff", "--against", "aerial")


@pytest.mark.parametrize(
    ("command", "name"),
    [
        *((("solve", "--output"), name) for name in ("plan.ods", "PLAN.KML", "plan.tsv.gz", "plan.json.zip")),
        (("solve", "--best", 2, "--output"), "plan.docx"),
        (("solve", "--certificate"), "proof.pdf"),
        ((*SWEEP, "--output"), "sweep.xlsx"),
        ((*SWEEP, "--output"), "sweep.json"),
        ((*TRADEOFF, "--output"), "front.xlsx"),
        (("plot", "--output"), "tree.svg.gz"),
    ],
    ids=str,
)
def test_a_well_known_suffix_never_gets_another_format(command, name, tmp_path, monkeypatch):
    monkeypatch.setattr(solving, "finish", lambda *_: pytest.fail("solved"))
    outcome = run(command[0], VALLEY, *command[1:], tmp_path / name)
    assert (outcome.exit_code, "end its name in" in outcome.stderr, list(tmp_path.iterdir())) == (2, True, [])


def test_a_name_that_says_nothing_gets_json(valley, tmp_path):
    result = bcsolver.solve(valley)
    for name in ("plan", "plan.sol", "plan.txt", "plan-1.5"):
        bcsolver.write_solution(valley, result, tmp_path / name)
        assert json.loads((tmp_path / name).read_text())["cost"] == 211
    with pytest.raises(InputError, match=r"\.json or \.csv"):
        bcsolver.write_solution(valley, result, tmp_path / "plan.ods")


@pytest.mark.parametrize(("flag", "name"), [("--output", "shut/plan"), ("--certificate", "link")])
def test_a_writable_file_in_a_read_only_folder_is_refused_at_once(flag, name, tmp_path):
    (folder := tmp_path / "shut").mkdir()
    (folder / "plan").write_text("as before")
    command = confined(sys.executable, "-m", "bcsolver", "solve", VALLEY, flag, tmp_path / name)
    (tmp_path / "link").symlink_to(folder / "plan")
    folder.chmod(0o555)
    outcome = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    folder.chmod(0o755)
    assert (outcome.returncode, outcome.stdout, (folder / "plan").read_text()) == (2, "", "as before")
    assert f"in the folder {folder.resolve()}" in outcome.stderr
