"""A table, and its form in Markdown and HTML. In each, a name stays text whatever characters it holds."""

from __future__ import annotations

import html
import re
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple


class Unproven(float):
    """A time of runs of which some ended without a proof. It is shown with a star, but is a plain number in CSV."""


class Table(NamedTuple):
    """`header` names each column in one line.

    Attributes
    ----------
    groups
        For some of those names, a group and a heading under it, where the format has room for both.
    keys
        How many of the first columns say what a row is about.
    text_columns
        Those that are set flush left.
    """

    name: str
    title: str
    note: str
    header: list[str]
    rows: list[list[Any]]
    groups: Mapping[str, tuple[str, str]] = {}
    keys: int = 1
    text_columns: Sequence[int] = (0,)

    def heading(self, column: int) -> tuple[str, str]:
        return self.groups.get(self.header[column], ("", self.header[column]))


class Span(NamedTuple):
    """The columns of a group, or one column without a group."""

    group: str
    columns: list[int]


def spans(table: Table) -> list[Span]:
    runs = groupby(range(len(table.header)), lambda column: table.heading(column)[0] or column)
    return [Span(group if isinstance(group, str) else "", list(columns)) for group, columns in runs]


def cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        digits = f"{cell:.2f}" if abs(cell) >= 0.1 or cell == 0 else f"{cell:.2g}"
        return f"{digits}*" if isinstance(cell, Unproven) else digits
    return "" if cell is None else " ".join("".join(c if c.isprintable() else " " for c in str(cell)).split())


def marked(seconds: float | None, is_proven: bool) -> float | None:
    return seconds if is_proven or seconds is None else Unproven(seconds)


def as_markdown(table: Table) -> str:
    def escaped(cell: Any) -> str:
        return html.escape(re.sub(r"[\\`*_\[\]|~$]", r"\\\g<0>", cell_text(cell)), quote=False)

    def line(cells: list[Any]) -> str:
        return "| " + " | ".join(map(escaped, cells)) + " |"

    rule = "|" + "".join("---|" if column in table.text_columns else "--:|" for column in range(len(table.header)))
    lines = [line(table.header), rule, *map(line, table.rows)]
    return "\n".join([f"### {escaped(table.title)}", "", *lines, "", escaped(table.note), ""])


def as_html(table: Table) -> str:
    def line(cells: list[Any], tag: str) -> str:
        openings = [f'{tag} class="text"' if column in table.text_columns else tag for column in range(len(cells))]
        texts = [html.escape(cell_text(cell)) for cell in cells]
        return (
            "<tr>" + "".join(f"<{start}>{text}</{tag}>" for start, text in zip(openings, texts, strict=True)) + "</tr>"
        )

    head = line([table.heading(column)[1] for column in range(len(table.header))], "th")
    if table.groups:
        groups = (f'<th colspan="{len(span.columns)}">{html.escape(span.group)}</th>' for span in spans(table))
        head = f"<tr>{''.join(groups)}</tr>{head}"
    body = "\n".join(line(cells, "td") for cells in table.rows)
    return (
        f'<h2 id="{table.name}">{html.escape(table.title)}</h2><p>{html.escape(table.note)}</p>'
        f'<div class="scroll"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'
    )
