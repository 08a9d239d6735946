"""Write a comparison's report: one self-contained page, and its tables and figures as files for a paper."""

from __future__ import annotations

import base64
import html
import io
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from bcsolver.errors import muted
from bcsolver.experiments.figures import all_figures
from bcsolver.experiments.latex import as_latex, latex_document
from bcsolver.experiments.render import as_html, as_markdown
from bcsolver.experiments.runs import Row, recorded_versions
from bcsolver.experiments.summary import contradictions, invalid_cuts, name_rows
from bcsolver.experiments.tables import all_tables
from bcsolver.files import replacing, write_text
from bcsolver.io.writing import csv_text

STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: white }
body { max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
h2 { font-size: 1.15rem; margin: 2.2rem 0 .2rem }
p { color: #505a68; margin: .2rem 0 .7rem }
img { width: 52rem; max-width: 100% }
nav a { margin-right: 1rem; white-space: nowrap }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .7rem; text-align: right; border-bottom: 1px solid #e1e5ea }
.text { text-align: left }
th[colspan] { text-align: center; border-inline: 4px solid white }
thead { position: sticky; top: 0 }
th { background: #eef1f5; vertical-align: bottom }
td { white-space: nowrap }
.scroll { overflow: auto; max-height: 34rem }
.alarm { background: #b3261e; color: white; padding: .6rem 1.2rem; border-radius: 6px; margin: .7rem 0 }
"""
PAGE = (
    '<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    "<title>bcsolver comparison</title><style>{style}</style></head><body>\n{body}\n</body></html>\n"
)
LEADING_TABLES = ("summary", "variants", "ratios", "assumptions", "families")  # they stand above the figures
GUROBI_NOTE = "This report holds Gurobi timings, which its free licence forbids you to publish."


def _picture(title: str, figure: Figure, folder: Path) -> str:
    """Save it as PDF, and return it as HTML."""
    folder.mkdir(exist_ok=True)
    data = io.BytesIO()
    with muted(f"{__name__}|matplotlib|numpy"):  # a name's missing glyphs, or an axis with no data
        figure.savefig(data, format="svg", metadata={"Date": None})
        figure.set_layout_engine("none")  # it is laid out now, which is half of the work
        # Publishers refuse the default Type 3 fonts.
        with rc_context({"pdf.fonttype": 42}), replacing(folder / f"{figure.get_label()}.pdf") as temporary:
            figure.savefig(temporary, format="pdf", metadata={"CreationDate": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(data.getvalue()).decode()
    return f'<h2>{html.escape(title)}</h2><img alt="{html.escape(title)}" src="{source}">'


def _alarms(rows: list[Row], bounds: list[Row]) -> list[str]:
    faults = {
        "INVALID CUT: a separator cut off a tree within the limits, so trust no bound that rests on it.": invalid_cuts,
        "CONTRADICTION: at least one method is wrong.": contradictions,
    }
    alarms = []
    for headline, find in faults.items():
        if items := "".join(f"<li>{html.escape(text)}</li>" for text in find(rows, bounds)):
            alarms.append(f'<div class="alarm"><strong>{headline}</strong><ul>{items}</ul></div>')
    return alarms


def write_report(folder: Path, rows: list[Row], bounds: list[Row], reference: str | None) -> Path:
    alarms = _alarms(rows, bounds)
    rows, bounds = name_rows(rows, bounds)
    tables = all_tables(rows, bounds, reference)
    (folder / "tables").mkdir(exist_ok=True)
    for table in tables:
        texts = {"csv": csv_text([table.header, *table.rows]), "md": as_markdown(table), "tex": as_latex(table)}
        for suffix, text in texts.items():
            write_text(folder / "tables" / f"{table.name}.{suffix}", text)

    versions = sorted({part for row in rows for part in recorded_versions(row)})
    limits = sorted({"none" if row["time_limit"] is None else f"{row['time_limit']:g} s" for row in rows})
    about = f"{len(rows)} runs on {len({row['instance'] for row in rows})} instances. "
    about += f"Time limit: {' or '.join(limits)}. {', '.join(versions)}."
    parts = ["<h1>Comparison</h1>", f"<p>{html.escape(about)}</p>", *alarms]
    if any(row["backend"] == "gurobi" for row in rows):
        parts.append(f"<p><strong>{GUROBI_NOTE}</strong></p>")
    links = " ".join(f'<a href="#{table.name}">{html.escape(table.title)}</a>' for table in tables)
    parts.append(f"<nav>{links}</nav>")
    parts += [as_html(table) for table in tables if table.name in LEADING_TABLES]
    figures = all_figures(rows, bounds)
    parts += [_picture(title, figure, folder / "figures") for title, figure in figures.items()]
    parts += [as_html(table) for table in tables if table.name not in LEADING_TABLES]
    write_text(folder / "report.html", PAGE.format(style=STYLE, body="\n".join(parts)))
    titles = {str(figure.get_label()): title for title, figure in figures.items()}
    write_text(folder / "report.tex", latex_document(tables, titles))
    return folder / "report.html"
