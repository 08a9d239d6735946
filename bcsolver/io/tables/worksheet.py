"""One sheet of a workbook as a table of what it shows.

openpyxl's public reader needs two whole loads to tell an empty cell from a formula without a value, and gives the
merged ranges only by making an object for each cell that they cover. The private parser beneath it takes half the
time, and streams. The public reader stands in if a release of openpyxl changes that parser.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
from openpyxl.utils import get_column_letter
from openpyxl.xml.constants import SHEET_MAIN_NS

from bcsolver.io.cells import Unusable, is_error_value
from bcsolver.io.source import Source
from bcsolver.io.tables.table import Form, Table

Load = Callable[..., Any]  # `openpyxl.load_workbook` for the sheet's file
Bounds = tuple[int, int, int, int]  # left, top, right and bottom, from 1
FORMULA_TAG, VALUE_TAG = f"{{{SHEET_MAIN_NS}}}f", f"{{{SHEET_MAIN_NS}}}v"
_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F)_", re.IGNORECASE)  # of a control character, or of the "_" itself
NOT_COMPUTED = "is a formula without a stored value; open the workbook in a spreadsheet and save it again"


@dataclass
class _Display:
    """What the cells show. With `zero_is_unknown`, a formula whose stored value is 0 counts as having none."""

    zero_is_unknown: bool = False
    has_zero_formula: bool = False
    has_computed_formula: bool = False

    def cell(self, row: int, column: int, value: Any, data_type: str, is_formula: bool) -> tuple[int, Any]:
        """The column, from 0, and what it shows. The type is still "str" only for a formula that gave empty text."""
        fault = None
        if is_formula:
            self.has_zero_formula |= value == 0
            self.has_computed_formula |= value not in (None, 0) or data_type == "str"
            if (value is None and data_type != "str") or (value == 0 and self.zero_is_unknown):
                fault = NOT_COMPUTED
        if isinstance(value, str):
            if "_x" in value:
                value = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), value)
            value = value.replace("\r\n", "\n").replace("\r", "\n")
            if data_type == "e" or is_error_value(value.strip()):
                fault = f"holds the spreadsheet error {value}"
        return column - 1, value if fault is None else Unusable(f"the cell {get_column_letter(column)}{row} {fault}")


def read_sheet(source: Source, sheet: Any, load: Load, awaits_calculation: bool, row_limit: int | None = None) -> Table:
    """A formula counts as the value that the spreadsheet last computed for it."""
    table, ranges = _parse(source, sheet, load, row_limit, display := _Display())
    if awaits_calculation and display.has_zero_formula and not display.has_computed_formula:
        table, _ = _parse(source, sheet, load, row_limit, _Display(zero_is_unknown=True))  # XlsxWriter stores 0
    return _with_merged_cells(table, ranges) if ranges and len(table.cells) else table


def _parse(
    source: Source, sheet: Any, load: Load, row_limit: int | None, display: _Display
) -> tuple[Table, list[Bounds]]:
    """The cells and the merged ranges."""
    try:
        parser = _private_parser(sheet, display)
    except (ImportError, AttributeError, TypeError):
        return _parse_publicly(source, load(data_only=True)[sheet.title], load()[sheet.title], display)
    table = Table.from_rows(source, ((line, dict(cells)) for line, cells in islice(parser.parse(), row_limit)))
    return table, [merged.bounds for merged in parser.merged_cells.mergeCell] if parser.merged_cells else []


def _private_parser(sheet: Any, display: _Display) -> Any:
    """It is set up before any cell is read, so that no fault of a file passes for a change in openpyxl."""
    from openpyxl.worksheet._reader import WorkSheetParser

    book, stream, strings = sheet.parent, sheet._get_source(), sheet._shared_strings
    parser = WorkSheetParser(stream, strings, True, book.epoch, book._date_formats, book._timedelta_formats)
    parse_stored = parser.parse_cell

    def parse_shown(element: Any) -> tuple[int, Any]:
        cell = parse_stored(element)
        is_formula = element.find(FORMULA_TAG) is not None
        data_type = "n" if is_formula and element.find(VALUE_TAG) is None else cell["data_type"]
        return display.cell(cell["row"], cell["column"], cell["value"], data_type, is_formula)

    parser.parse_cell = parse_shown
    return parser


def _parse_publicly(source: Source, values: Any, formulas: Any, display: _Display) -> tuple[Table, list[Bounds]]:
    """From one sheet as loaded with its stored values, and with its formulas."""

    def shown(cell: Any) -> tuple[int, Any]:
        is_formula = formulas.cell(cell.row, cell.column).data_type == "f"
        return display.cell(cell.row, cell.column, cell.value, cell.data_type, is_formula)

    table = Table.from_rows(source, ((line, dict(map(shown, row))) for line, row in enumerate(values.rows, 1)))
    return table, [merged.bounds for merged in values.merged_cells.ranges]


def _with_merged_cells(table: Table, ranges: list[Bounds]) -> Table:
    """Give a range's value to the cells that it covers, in rows that hold something of their own.

    It spreads sideways only into columns with a heading above, so a wide title, heading or comment stays one cell.
    """
    cells, value_count = table.cells.copy(), len(table.values)
    is_filled = cells != 0
    heading_row = np.where(is_filled.any(axis=0), is_filled.argmax(axis=0), len(cells))
    covered = 0
    for left, top, right, bottom in ranges:
        first, stop = np.searchsorted(table.lines, (top, bottom + 1))
        block = cells[first:stop, left - 1 : right]
        covered += block.size
        if covered > cells.size:
            raise table.source.error("its merged ranges overlap")
        if not block.size or table.lines[first] != top or not 0 < block[0, 0] < value_count:
            continue
        is_comment = left == 1 and table.forms[block[0, 0]] == Form.MARKED
        spreads = (heading_row[left - 1 : right] < first) & (not is_comment)
        spreads[0] = True
        block[(block == 0) & spreads] = block[0, 0] + value_count
    forms = np.concatenate((table.forms, np.full(value_count, Form.MERGED, np.int8)))
    return replace(table, values=2 * table.values, forms=forms, cells=cells)
