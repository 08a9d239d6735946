"""Files of limits: a budget, quota or fee per label, a degree limit or prize per node, or a limit per resource."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

from bcsolver.errors import InputError, brief
from bcsolver.files import PathLike, Readable
from bcsolver.instance.inputs.conversion import as_cost
from bcsolver.instance.inputs.fees import as_fee
from bcsolver.instance.inputs.matching import ListedName, PossibleComment, whole_limit
from bcsolver.instance.inputs.resources import as_limit, named_limits
from bcsolver.io.cells import cell_labels, cell_name, cell_number, decimal_mark, looks_numeric
from bcsolver.io.columns import column_key
from bcsolver.io.graphs.nodelink import limits_from_json, load_json
from bcsolver.io.notation import Notation, split_unit
from bcsolver.io.source import Source, open_source
from bcsolver.io.tables.comments import is_spaced
from bcsolver.io.tables.delimited import read_delimited
from bcsolver.io.tables.rownames import has_row_names
from bcsolver.io.tables.table import IsHeader, Table, header_width
from bcsolver.io.tables.xlsx import read_workbook

NODE_NAMES = ("node", "nodes", "nodeid", "nodename", "vertex", "terminal", "terminals", "site", "sites", "name", "id")
OWNER_NAMES = {
    "budget": ("label", "labels", "name", "type"),
    "quota": ("label", "labels", "name", "type"),
    "degree limit": ("node", "nodes", "name", "id", "vertex"),
    "limit": ("resource", "resources", "column", "name"),
    "prize": NODE_NAMES,
    "fee": ("label", "labels", "technology", "supplier", "name", "type"),
}
DEGREE_NAMES = ("maxdegree", "degree", "degreelimit")
UPPER_NAMES = ("budget", "budgets", "limit", "max", "maximum", "count", "capacity", *DEGREE_NAMES)
LOWER_NAMES = ("quota", "quotas", "min", "minimum", "atleast")
LIMIT_NAMES: dict[str, list[tuple[str, ...]]] = {  # strongest first
    "budget": [UPPER_NAMES],
    "quota": [LOWER_NAMES, ("limit", "count")],
    "degree limit": [UPPER_NAMES],
    "limit": [("limit", "limits", "max", "maximum", "atmost"), ("budget", "capacity", "amount")],
    "prize": [("prize", "prizes"), ("profit", "revenue", "reward", "penalty"), ("value", "amount")],
    "fee": [("fee", "fees", "setupfee", "setupcost", "fixedcost"), ("cost", "price", "amount", "value")],
}


def limit_columns(cells: list[Any], what: str) -> tuple[int, int] | None:
    keys = [column_key(cell) for cell in cells]
    owners = [keys.index(name) for name in OWNER_NAMES[what] if name in keys]
    found = ([index for index, key in enumerate(keys) if key in names] for names in LIMIT_NAMES[what])
    limits = next(filter(None, found), [])
    return (owners[0], limits[0]) if owners and len(limits) == 1 else None


def is_budget_header(cells: list[Any]) -> bool:
    """Strict, since it must tell a sheet of budgets from any other in a workbook."""
    keys = {column_key(cell) for cell in cells}
    return bool(keys & {"label", "labels"} and keys & {"budget", "budgets"})


def read_limits(path: PathLike | Readable, what: str, encoding: str | None = None, decimal: str | None = None) -> Any:
    """A mapping from name to number, from a table or from JSON. `what` is a key of `OWNER_NAMES`."""
    source = open_source(path, encoding)

    def is_header(cells: list[Any]) -> bool:
        return limit_columns(cells, what) is not None

    if source.is_zip:
        table = sheet_of(source, is_header, what)
    elif is_json(source):
        document = load_json(source)
        key = {"quota": "quotas", "limit": "resources", "prize": "prizes", "fee": "fees"}.get(what, "budgets")
        if isinstance(document, dict) and isinstance(document.get(key), list | dict):
            document = document[key]
        limits = limits_from_json(source, document, what)
        if what == "prize":
            if not (limits and isinstance(limits, dict)):
                raise source.error("there are no prizes in it")
            return {listed_name(name, source.name): prize for name, prize in limits.items()}
        try:
            return named_limits(limits) if what == "limit" else limits
        except InputError as error:
            raise source.error(str(error)) from None
    else:
        table = read_delimited(source, is_header, lambda cells: len(cells) == 2 and looks_numeric(cells[1]))
    return limits_from_table(table, what, decimal)


def is_json(source: Source) -> bool:
    return source.text().lstrip().startswith(("{", "["))


def sheet_of(source: Source, is_header: IsHeader, what: str) -> Table:
    """The workbook's sheet with such a header, or else its first."""

    def has_header(sheet: Table) -> bool:
        return sheet.header_index(is_header) is not None

    book = read_workbook(source)
    if (table := book.sheet_that(has_header, f"{what}s")) is None:
        book.report_hidden(has_header, f"{what}s")
    return table or book.first_sheet()


def listed_name(name: Hashable, place: str) -> Hashable:
    if not isinstance(name, str):
        return name
    listed = ListedName(name)
    listed.place = place
    return listed


def limits_from_table(table: Table, what: str, decimal: str | None = None) -> dict[Hashable, Any]:
    top = table.header_index(lambda cells: limit_columns(cells, what) is not None)
    body, (owner, count), width = table.widened(2), (0, 1), 2
    labels: list[int] = []
    if top is not None:
        body, width = table.rows_from(slice(top + 1, None)), header_width(table.row(top))
        owner, count = limit_columns(table.row(top), what) or (0, 1)
        labels = _label_columns(table, top) if what == "limit" else []
        if has_row_names(body, width, count):
            owner, count, width, labels = owner + 1, count + 1, width + 1, [column + 1 for column in labels]
    body = _without_comments(body, owner, count, width)
    if not len(body.cells):
        if top is None:
            raise table.source.error(f"there are no {what}s in it")
        raise table.error(top, f"there are no {what}s below the header")
    if not body.cells[:, 1:].any() and top is None:
        raise body.error(0, f"expected a name and a {what} on each line")
    is_marked = body.marked() & (owner == 0)
    counts = body.rows_from(~is_marked).distinct([count])[0]
    mark = decimal_mark(counts, ";")  # no count is fractional, so 1.000 is never taken for 1
    if what == "limit":
        mark = mark or decimal or decimal_mark(counts, body.delimiter)
    if is_money := what in ("prize", "fee"):
        notation = Notation.of(counts, Notation.of(counts, None, ";").mark or decimal, body.delimiter)
    limits: dict[Hashable, Any] = {}
    for row in range(len(body.cells)):
        cells = body.row(row)
        is_prose = is_marked[row] and is_spaced(cells[0])
        try:
            name = cell_name(cells[owner])
            if not name or any(cell != "" for cell in cells[width:]):
                header = f"{OWNER_NAMES[what][0]},{what if is_money else 'limit'}"
                raise InputError(f"expected a name and a {what}, under a header such as {header}")
            if what == "prize":
                limit: Any = _prize(notation, cells[count], name)
            elif what == "fee":
                limit = as_fee(notation.number(cells[count], "fee"), f"the fee of {brief(name)}")
            elif what != "limit":
                limit = whole_limit(cell_number(cells[count], mark, what), f"the {what} of {brief(name)}")
            elif is_marked[row]:
                raise InputError('the name of a resource that starts with "#" needs "quotes"')
            else:
                name = "@".join([name, *(label for column in labels for label in cell_labels(cells[column]))])
                limit = _sum_limit(cells[count], mark, name)
            listed = listed_name(name, body.place(row))
            if limits.setdefault(PossibleComment(name) if is_prose else listed, limit) != limit:
                raise InputError(f"{brief(name)} has two {what}s: {limits[name]} and {limit}")
        except InputError as error:
            if not is_marked[row]:
                raise body.error(row, str(error)) from None
            if not is_prose:
                body.warn(row, f"this is passed over as a comment, since {error}")
    return limits


def _label_columns(table: Table, top: int) -> list[int]:
    """Beside a resource's name, each column "label" or "label 2" says what would follow an "@"."""
    keys = [column_key(cell) for cell in table.row(top)]
    if lower := [cell for cell, key in zip(table.row(top), keys, strict=True) if key in LOWER_NAMES]:
        table.warn(top, f"the column {brief(lower[0])} is not read, since a resource has only an upper limit")
    return [index for index, key in enumerate(keys) if key.rstrip("0123456789") in ("label", "labels")]


def _prize(notation: Notation, cell: Any, name: str) -> float:
    try:
        return as_cost(notation.number(cell, "prize"), "prize")
    except InputError as error:
        raise InputError(f"node {brief(name)}: {error}") from None


def _sum_limit(cell: Any, mark: str | None, name: str) -> Any:
    if split_unit(cell)[1]:
        raise InputError(f"the limit {brief(cell)} must be a bare number, in the unit of the column that it limits")
    limit = as_limit(cell_number(cell, mark, "limit"), name)
    return math.inf if limit is None else limit


def _without_comments(body: Table, owner: int, count: int, width: int) -> Table:
    """A row such as `#3,2` stays, since only the graph's names can tell whether it is a limit."""
    is_marked = body.marked()
    if not is_marked.any():
        return body
    could_be_limit = body.holds(count, lambda cell: looks_numeric(split_unit(cell)[0]))
    could_be_limit &= (body.cells[:, owner] != 0) & ~body.cells[:, width:].any(axis=1)
    if owner != 0 and not is_marked.all():
        could_be_limit &= ~body.holds(0, lambda cell: is_spaced(str(cell)))
        if (doubtful := is_marked & could_be_limit).any():
            body.warn(int(doubtful.argmax()), 'this row starts with "#" but is read; to make it a comment, write "# "')
    return body.rows_from(~is_marked | could_be_limit)
