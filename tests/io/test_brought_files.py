"""Files as people bring them, each with its right outcome. These tests need the folder that the benchmarks use."""

import csv
import json
import shlex

import pytest

from benchmarks.common import SHARED
from tests.helpers import run

pytestmark = pytest.mark.skipif(not SHARED.is_dir(), reason="the files with known outcomes are absent")
TO_BE_READ = ("point", "geometry", "GeoJSON", "Esri")  # a message with one of these words is not enough


def cases_in(folder):
    rows = csv.DictReader((folder / "cases.csv").read_text().splitlines()) if folder.is_dir() else []
    return [pytest.param(folder, case, id=f"{case['file']} {case['options']}".strip()) for case in rows]


@pytest.mark.parametrize(("folder", "case"), cases_in(SHARED / "inputs") + cases_in(SHARED / "field"))
def test_a_run_ends_at_its_cost_or_with_a_message_that_names_the_cause(folder, case, monkeypatch):
    monkeypatch.chdir(folder)
    outcome = run("solve", case["file"], *shlex.split(case["options"]), "--json")
    answer = json.loads(outcome.stdout or "{}")
    # A file's name often holds the word, and must not pass for a message.
    messages = f"{outcome.stderr} {answer.get('reason')}".replace(case["file"], "")
    is_solved = (
        case["cost"] and answer.get("status") == "optimal" and answer["cost"] == pytest.approx(float(case["cost"]))
    )
    word = "" if folder.name == "field" and case["or_message"] in TO_BE_READ else case["or_message"]
    assert is_solved or (word and word in messages), (answer, messages)
