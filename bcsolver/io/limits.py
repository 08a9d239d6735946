"""Files of limits: a budget per label, or a degree limit per node."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from bcsolver.errors import InputError, brief
from bcsolver.files import PathLike
from bcsolver.io.cells import cell_name, cell_number, decimal_mark
from bcsolver.io.delimited import read_delimited
from bcsolver.io.edgelist import column_key
from bcsolver.io.nodelink import limits_from_json, load_json
from bcsolver.io.source import open_source
from bcsolver.io.table import Table
from bcsolver.io.xlsx import HEADER_ROWS, read_sheets, sheet_with
from bcsolver.names import whole_limit

OWNER_NAMES = {"budget": ("label", "labels", "name", "type"), "degree limit": ("node", "nodes", "name", "id", "vertex")}
LIMIT_NAMES = (
    "budget",
    "budgets",
    "limit",
    "max",
    "maximum",
    "count",
    "maxdegree",
    "degree",
    "degreelimit",
    "capacity",
)


def limit_columns(cells: list[Any], what: str) -> tuple[int, int] | None:
    keys = [column_key(cell) for cell in cells]
    owners, limits = (
        [index for index, key in enumerate(keys) if key in names] for names in (OWNER_NAMES[what], LIMIT_NAMES)
    )
    return (
        (min(owners, key=lambda index: OWNER_NAMES[what].index(keys[index])), limits[0])
        if owners and len(limits) == 1
        else None
    )


def is_budget_header(cells: list[Any]) -> bool:
    """Strict, since it must tell a sheet of budgets from any other in a workbook."""
    keys = {column_key(cell) for cell in cells}
    return bool(keys & {"label", "labels"} and keys & {"budget", "budgets"})


def read_limits(path: PathLike, what: str, encoding: str | None = None) -> Any:
    """A mapping from name to count, from a table of two columns or from JSON."""
    source = open_source(path, encoding)

    def is_header(cells: list[Any]) -> bool:
        return limit_columns(cells, what) is not None

    if source.data.startswith(b"PK\x03\x04"):
        sheets = read_sheets(source)
        table = sheet_with(sheets, is_header, f"{what}s") or next(iter(sheets.values()), None)
    elif source.text().lstrip().startswith(("{", "[")):
        document = load_json(source)
        if isinstance(document, dict) and isinstance(document.get("budgets"), list | dict):
            document = document["budgets"]
        return limits_from_json(source, document, what)
    else:
        table = read_delimited(source, is_header)
    if table is None or not len(table.cells):
        raise source.error(f"there are no {what}s in it")
    return limits_from_table(table, what)


def limits_from_table(table: Table, what: str) -> dict[Hashable, int | None]:
    headers = ((row, limit_columns(table.row(row), what)) for row in range(min(len(table.cells), HEADER_ROWS)))
    top, (owner, count) = next(((row, columns) for row, columns in headers if columns), (-1, (0, 1)))
    body = table.rows_from(slice(top + 1, None))
    width = 2 if top < 0 else 1 + max(index for index, name in enumerate(table.row(top)) if name != "")
    if not len(body.cells):
        raise table.error(top, f"there are no {what}s below the header")
    if not table.cells[:, 1:].any():
        raise table.error(0, f"expected a name and a {what} on each line")
    mark = decimal_mark(body.distinct([count])[0], ";")  # no limit is fractional, so 1.000 is never taken for 1
    limits: dict[Hashable, int | None] = {}
    for row in range(len(body.cells)):
        cells = body.row(row)
        try:
            name = cell_name(cells[owner])
            if not name or any(cell != "" for cell in cells[width:]):
                raise InputError(f"expected a name and a {what}, under a header such as {OWNER_NAMES[what][0]},limit")
            limit = whole_limit(cell_number(cells[count], mark, what), f"the {what} of {brief(name)}")
            if limits.setdefault(name, limit) != limit:
                raise InputError(f"{brief(name)} has two {what}s: {limits[name]} and {limit}")
        except InputError as error:
            raise body.error(row, str(error)) from None
    return limits
