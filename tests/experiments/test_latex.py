"""The report's tables and figures on an article's page."""

import re
import shutil
import string
import subprocess

import pytest

from bcsolver.experiments.latex import as_latex
from bcsolver.experiments.papertables import scenario_tables
from bcsolver.experiments.render import as_html, as_markdown
from bcsolver.experiments.report import write_report
from bcsolver.experiments.summary import name_methods
from bcsolver.experiments.tables import summary_table
from tests.experiments.rows import bounds, run

AWKWARD = ["*" + string.punctuation, "[x] \\input{none} --- Zürich 東京 ą", "W" * 70, "a b " * 30, "<b>"]
LATE = {"status": "feasible", "limit": "time", "cost": 1234567890.125, "seconds": 1800.5, "nodes": 123456789}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_report_compiles_and_nothing_overflows(tmp_path):
    methods = [{"cuts": name} for name in ("mincut", "most-violated", "clique+odd-cycle+blossom")]
    methods += [{"formulation": "penalization", "core": True, "starts": True}, {"formulation": "flow", "cuts": None}]
    methods += [{"variant": name, "options": name, "problem": name, "assumes": name} for name in AWKWARD]
    names = [*AWKWARD, *(f"s3-L20-n{nodes}-d0.4" for nodes in range(100, 155))]
    usual = {"cost": 350, "families": '{"mincut":{"calls":1e6,"cuts":1e7,"seconds":1e-5}}', "cpu_seconds": 0.5}
    rows = [
        run(name, **usual | method | (LATE if index % 2 else {"seconds": index + 1}))
        for index, name in enumerate(names)
        for method in methods
    ]
    rows.append(run(AWKWARD[2], seed=1, status="error", note="Error: " + "/a/long/path" * 500))
    known = [bounds(name, labels=5, n=10, m=20, subgradient=1e30, upper=1e9) for name in names]
    write_report(tmp_path, rows, known, AWKWARD[0])
    article = (tmp_path / "report.tex").read_text()
    assert "figures/figure-2" in article
    for size in ("10pt", "12pt"):
        (tmp_path / "paper.tex").write_text(article.replace("{article}", f"[{size}]{{article}}"))
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", timeout=120)
        assert done.returncode == 0, done.stdout
        assert not re.findall(
            r"Overfull.*|Missing character.*|.*multiply.defined|Float too large.*",
            (tmp_path / "paper.log").read_text("latin-1"),
        )
    assert b"/Type3" not in (tmp_path / "figures" / "figure-2.pdf").read_bytes()


def test_a_wide_table_is_split_between_methods_and_loses_no_cell():
    rows = name_methods([run("the-instance", cuts=f"cuts{index}", cost=1000 + index) for index in range(12)])
    text = as_latex(scenario_tables(rows)[0])
    parts = text.split(r"\begin{longtable}")[1:]
    assert (len(parts) > 1, text.count(r"\label{tab:table-1}"), all("the-instance" in part for part in parts)) == (
        True,
        1,
        True,
    )
    for index in range(12):
        (part,) = (part for part in parts if f"& {1000 + index} & 10 & 1.00" in part)
        assert re.search(rf"\\multicolumn\{{3\}}\S*\{{scip packing cuts{index}\}}", part)


def test_a_time_that_includes_a_time_out_has_a_star_but_stays_a_number():
    rows = name_methods([run(cost=7), run(seed=1, **LATE | {"seconds": 100}), run(cuts="directed", cost=7)])
    table = scenario_tables(rows)[0]
    assert table.rows[0][6::3] == [50.5, 1.0]
    assert (r"50.50\rlap{*}" in as_latex(table), r"50.50\* " in as_markdown(table)) == (True, True)
    assert ("<td>50.50*</td>" in as_html(table), "<td>1.00</td>" in as_html(table)) == (True, True)
    assert re.findall(r"[\d.]+\*", as_html(summary_table(rows, []))) == ["13.21*"]
