"""Excel workbooks: their sheets as tables, and which of them holds what."""

from __future__ import annotations

import contextlib
import functools
import io
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass

from bcsolver.errors import InputError, brief, muted
from bcsolver.io.source import Source
from bcsolver.io.tables.table import HEADER_ROWS, Table


@dataclass(frozen=True)
class Workbook:
    """The sheets by name. Of a hidden one there are only the first rows, which tell what it holds."""

    source: Source
    visible: dict[str, Table]
    hidden: dict[str, Table]

    def sheet_that(self, test: Callable[[Table], bool], what: str) -> Table | None:
        """The one visible sheet that passes the test, if any."""
        found = [name for name, table in self.visible.items() if test(table)]
        if len(found) > 1:
            first, second = map(brief, found[:2])
            raise self.source.error(f"the sheets {first} and {second} both hold {what}; hide or remove one")
        return self.visible[found[0]] if found else None

    def first_sheet(self) -> Table:
        """The first that is not empty, if there is one."""
        if not self.visible:
            raise self.source.error("it has no visible sheet")
        return max(self.visible.values(), key=lambda table: len(table.cells) > 0)

    def report_hidden(self, test: Callable[[Table], bool], what: str) -> None:
        """A sheet may be hidden to set it aside, or only to keep it out of sight."""
        for name, table in self.hidden.items():
            if test(table):
                self.source.warn(f"the {what} on the hidden sheet {brief(name)} are not used; unhide it for that")


def read_workbook(source: Source) -> Workbook:
    import openpyxl

    from bcsolver.io.tables.worksheet import read_sheet

    load = functools.cache(lambda **options: openpyxl.load_workbook(io.BytesIO(source.data), **options))
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            source.require_unpacked_size(sum(member.file_size for member in archive.infolist()))
            settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
        awaits_calculation = re.search(rb'fullCalcOnLoad="(1|true)"', settings) is not None
        book = Workbook(source, {}, {})
        with muted("openpyxl"):  # about styles and extensions, which we do not read
            sheets = load(read_only=True, data_only=True).worksheets
            for sheet in sheets:
                name = f"{source.name}, sheet {brief(sheet.title)}" if len(sheets) > 1 else source.name
                read = functools.partial(read_sheet, source._replace(name=name), sheet, load, awaits_calculation)
                if sheet.sheet_state == "visible":
                    book.visible[sheet.title] = read()
                else:
                    with contextlib.suppress(Exception):  # nothing that is set aside may stop the reading
                        book.hidden[sheet.title] = read(row_limit=2 * HEADER_ROWS)
        return book
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile and the XML parser raise
        raise source.error(f"this is not a readable xlsx workbook ({error})") from None
