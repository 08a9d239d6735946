"""Excel workbooks."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Callable
from typing import Any

from bcsolver.errors import InputError, brief
from bcsolver.io.source import MAX_BYTES, Source
from bcsolver.io.table import Table

HEADER_ROWS = 50


def read_sheets(source: Source) -> dict[str, Table]:
    """Every visible sheet. A formula counts as the value that the spreadsheet last computed for it."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise source.error(f"it unpacks to more than the limit of {MAX_BYTES // 2**20:,} MiB")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            tables = {}
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # some programs state too small a size
                    tables[sheet.title] = Table.from_rows(source, sheet.iter_rows(values_only=True))
            return tables
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile and the XML parser raise
        raise source.error(f"this is not a readable xlsx workbook ({error})") from None


def sheet_with(sheets: dict[str, Table], is_header: Callable[[list[Any]], bool], what: str) -> Table | None:
    """The one sheet that has such a header, if any."""
    found = [
        name
        for name, table in sheets.items()
        if any(is_header(table.row(row)) for row in range(min(len(table.cells), HEADER_ROWS)))
    ]
    if len(found) > 1:
        source = sheets[found[0]].source
        raise source.error(f"the sheets {brief(found[0])} and {brief(found[1])} both hold {what}; hide or remove one")
    return sheets[found[0]] if found else None
