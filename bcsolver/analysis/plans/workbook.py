"""A plan as an Excel workbook."""

from __future__ import annotations

import io
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from bcsolver.analysis.plans.plan import Plan, Table
from bcsolver.errors import InputError

MOST_ROWS, MOST_DIGITS = 2**20 - 1, 15  # Excel's
SAMPLED_ROWS, WIDEST = 200, 50
BOLD = Font(bold=True)


def workbook_bytes(plan: Plan) -> bytes:
    if len(plan.edges) > MOST_ROWS:
        raise InputError(f"a sheet holds {MOST_ROWS:,} rows, and the plan has {len(plan.edges):,} links; use .csv")
    facts: list[list[Any]] = [
        ["status", plan.result.status],
        *map(list, plan.facts.items()),
        ["bound", plan.result.bound],
    ]
    summary = Table("Summary", ["Plan", ""], [*facts, [], [plan.verdict], *([remark] for remark in plan.remarks)])
    book, file = Workbook(write_only=True), io.BytesIO()
    for table in (summary, *plan.tables, plan.links):
        _add_sheet(book, table)
    book.save(file)
    return file.getvalue()


def _add_sheet(book: Workbook, table: Table) -> None:
    sheet = book.create_sheet(table.title)
    sheet.freeze_panes, sample = "A2", [table.header, *(row for row in table.rows[:SAMPLED_ROWS] if len(row) > 1)]
    for index, column in enumerate(zip(*sample, strict=True), 1):
        sheet.column_dimensions[get_column_letter(index)].width = min(
            max(len(str(cell)) for cell in column) + 4, WIDEST
        )
    is_amount = [name.startswith(("cost", "length", "used", "limit", "price")) or not name for name in table.header]
    for row in (table.header, *table.rows, *filter(None, [table.total])):
        cells = [_cell(sheet, value, own) for value, own in zip(row, is_amount, strict=False)]
        for cell in cells if row is table.header or row is table.total else ():
            cell.font = BOLD
        sheet.append(cells)
    if table.note:
        sheet.append([])
        sheet.append([table.note])


def _cell(sheet: Any, value: Any, is_amount: bool) -> Any:
    """Text is marked as such, or one that starts with "=" would be a formula."""
    if not (isinstance(value, str) or (isinstance(value, int) and abs(value) >= 10**MOST_DIGITS and not is_amount)):
        cell = WriteOnlyCell(sheet, value)
        if is_amount and value is not None and (abs(value) >= 1 or not value):
            cell.number_format = "#,##0" if isinstance(value, int) else "#,##0.00"
        return cell
    text = str(value)
    text = (
        text if text.isprintable() else "".join(own if own.isprintable() or own in "\n\t\xa0" else " " for own in text)
    )
    cell = WriteOnlyCell(sheet, text or None)
    cell.data_type, cell.quotePrefix = "s", text.startswith(("=", "+", "-", "@", "#"))
    return cell
