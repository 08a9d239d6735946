"""What to say of rows among the edges that may be none: totals, units, and rows with R's NA for an end."""

from __future__ import annotations

import re

import numpy as np

from bcsolver.errors import brief
from bcsolver.io.tables.table import Form, Table
from separation.arrays import Floats

_TOTAL = re.compile(r"(grand |sub)?(totals?|totale|totaal|sum|summe|summa|suma|somme|gesamt)\b", re.IGNORECASE)


def describe_stray_row(body: Table, row: int) -> str:
    """What to add to the fault of a row that may be no edge at all."""
    cells = [cell for cell in body.row(row) if cell != ""]
    return f'. If the row {brief(cells, 100)} is no edge, but holds totals or units, delete it or start it with "# "'


def refuse_last_total(body: Table) -> None:
    """In a table of points or prices, where it would pass for one more."""
    if len(body.cells) > 1 and _TOTAL.fullmatch(str(body.row(-1)[0]).rstrip(":")):
        raise body.error(-1, 'this row seems to hold totals; delete it, or start it with "# "')


def report_total(body: Table, ends: tuple[int, int], costs: Floats) -> None:
    """A row of totals that fills both ends is a well-formed edge, so it can only be pointed out."""
    finite = np.where(np.isfinite(costs), costs, 0)
    with np.errstate(all="ignore"):
        is_sum = np.isclose(2 * finite, np.cumsum(finite)) | np.isclose(2 * finite, finite.sum())
    for row in np.flatnonzero(is_sum & (finite != 0) & (len(costs) > 2)).tolist():
        if any(_TOTAL.match(str(body.row(row)[column])) for column in (0, *ends)):
            body.warn(row, f"this is read as an edge, but its cost is the sum of others{describe_stray_row(body, row)}")


def refuse_bare_word(body: Table, ends: tuple[int, int], row: int, word: str) -> None:
    """The first release wrote a node of that name without quotes, so a file that may be ours still opens."""
    if any(body.values[code] == word and body.forms[code] == Form.QUOTED for code in body.cells[row, ends]):
        return
    advice = f'fill it in or delete the row; a node named {word} goes in "quotes"'
    if not body.may_be_ours:
        raise body.error(row, f"an end of the edge is missing, since {word} stands among whole numbers; {advice}")
    body.warn(row, f"{word} is read as a node, but among whole numbers it looks like a missing end; {advice}")
