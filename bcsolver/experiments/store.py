"""A comparison's folder: `results.csv` with a row per run, and `bounds.csv` with a row per instance."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bcsolver.errors import InputError, brief
from bcsolver.experiments.runs import FAMILY_COUNTS, METHOD_COLUMNS, Row
from bcsolver.files import PathLike, write_text
from bcsolver.io.cells import from_text
from bcsolver.io.source import open_source
from bcsolver.io.writing import csv_text

VERSION = 3
FIRST_VERSION = {  # of the columns that version 1 lacks
    **dict.fromkeys(("root_gap_closed", "families", "assumes", "debug_cost"), 2),
    **dict.fromkeys(("lp", "lp_seconds", "degree_limits", "conflicts"), 2),
    **dict.fromkeys(("variant", "options", "problem", "maximize", "cpu_seconds"), 3),
}


def _number(text: str) -> float:
    return int(text) if text.lstrip("-").isdigit() else float(text)


def _flag(text: str) -> bool:
    return text.lower() == "true"


def _families(text: str) -> str:
    try:
        for counts in json.loads(text).values():
            sum(counts[name] for name in FAMILY_COUNTS)
    except (ValueError, AttributeError, KeyError, TypeError):
        raise ValueError(f"{brief(text)} does not give the calls, cuts and seconds of each family") from None
    return text


Schema = dict[str, Callable[[str], Any]]
INSTANCE: Schema = {
    "fingerprint": from_text,
    **dict.fromkeys(("n", "m", "labels", "budget", "degree_limits", "conflicts", "format_version"), int),
}
RESULTS: Schema = {
    **dict.fromkeys(("instance", "backend", "formulation", "cuts", "variant"), from_text),
    "core": _flag,
    "starts": _flag,
    "seed": int,
    "status": from_text,
    "limit": from_text,
    **dict.fromkeys(("cost", "bound", "gap", "root_bound", "root_gap_closed"), _number),
    **dict.fromkeys(("nodes", "cuts_added", "separation_seconds", "seconds", "cpu_seconds"), _number),
    "families": _families,
    "assumes": from_text,
    "debug_cost": _number,
    "time_limit": _number,
    "threads": int,
    "options": from_text,
    "problem": from_text,
    "maximize": _flag,
    "note": from_text,
    "versions": from_text,
    "trace": str,
    **INSTANCE,
}
ESTIMATES = ("mst", "subgradient", "dual", "greedy", "lagrangian", "upper", "lp")
BOUNDS: Schema = {
    "instance": from_text,
    **{name + suffix: _number for name in ESTIMATES for suffix in ("", "_seconds")},
    **INSTANCE,
}
INSTANCE_KEY = ("instance", "fingerprint")
RUN_KEY = (*INSTANCE_KEY, *METHOD_COLUMNS, "seed", "time_limit", "threads")


class RowFile:
    """Rows that are saved whole after each change. Columns that someone added by hand are kept.

    A file of an earlier version stays as it is until there is a change to save.
    """

    def __init__(self, path: Path, schema: Schema, key: tuple[str, ...]) -> None:
        self._path, self._schema, self._columns, self._key = path, schema, list(schema), key
        self._rows = {self.key_of(row): row for row in self._load()} if path.exists() else {}

    @property
    def rows(self) -> list[Row]:
        return list(self._rows.values())

    def key_of(self, row: Row) -> tuple[Any, ...]:
        return tuple(None if row.get(name) == "" else row.get(name) for name in self._key)

    def get(self, row: Row) -> Row | None:
        return self._rows.get(self.key_of(row))

    def add(self, row: Row) -> Row:
        """Add or replace a row. A replaced one hands on its cells in the columns that were added by hand."""
        by_hand = {name: cell for name, cell in (self.get(row) or {}).items() if name not in self._schema}
        row = self._whole({name: row.get(name) for name in self._schema} | by_hand)
        self._rows[self.key_of(row)] = row
        self._save()
        return row

    def set_column(self, name: str, cells: list[Any]) -> None:
        if cells != [row[name] for row in self.rows]:
            for row, cell in zip(self.rows, cells, strict=True):
                row[name] = cell
            self._save()

    def _whole(self, row: Row) -> Row:
        cells = {name: None if row.get(name) == "" else row.get(name) for name in self._columns}
        return cells | {"format_version": VERSION}

    def _save(self) -> None:
        write_text(self._path, csv_text([self._columns, *([row[name] for name in self._columns] for row in self.rows)]))

    def _load(self) -> list[Row]:
        reader = csv.DictReader(io.StringIO(open_source(self._path).text()))
        try:
            header = list(reader.fieldnames or ())
            _require_columns(header, [name for name in self._schema if name not in FIRST_VERSION])
            lines = [(_checked(cells), reader.line_num) for cells in reader]
            version = max((int(cells["format_version"]) for cells, _ in lines), default=VERSION)
            newer = [name for name in self._schema if FIRST_VERSION.get(name, 1) > version]
            if lines:
                _require_columns(header, [name for name in self._schema if name not in newer])
        except (ValueError, csv.Error) as error:
            raise self._fault(reader.line_num, error) from None
        # A column with a name that the file's version did not have was added by hand.
        names = {name: _unused_name(name, header) if name in newer else name for name in header}
        self._columns = list(dict.fromkeys([*names.values(), *self._schema]))
        return [self._parsed({names[name]: cell for name, cell in cells.items()}, line) for cells, line in lines]

    def _parsed(self, cells: dict[str, str], line: int) -> Row:
        try:
            return self._whole({name: self._schema.get(name, from_text)(cell) for name, cell in cells.items() if cell})
        except ValueError as error:
            raise self._fault(line, error) from None

    def _fault(self, line: int, error: Exception) -> InputError:
        return InputError(f"{self._path}, line {line}: {error}; mend it, or choose another folder")


def _require_columns(header: list[str], names: list[str]) -> None:
    if missing := [name for name in names if name not in header]:
        raise ValueError(f"the column {brief(missing[0])} is missing")


def _checked(cells: dict[Any, Any]) -> dict[str, str]:
    if None in cells or None in cells.values():
        raise ValueError("the row does not have one cell per column")
    if cells["format_version"] not in map(str, range(1, VERSION + 1)):
        raise ValueError(
            f"it has format version {brief(cells['format_version'])}, and this bcsolver reads up to {VERSION}"
        )
    return cells


def _unused_name(name: str, header: list[str]) -> str:
    while name in header:
        name += "_by_hand"
    return name


def open_folder(folder: PathLike) -> tuple[RowFile, RowFile]:
    """The results and the bounds in a folder, which is made if need be."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot use {folder} as a folder: {error.strerror}") from None
    results = RowFile(Path(folder, "results.csv"), RESULTS, RUN_KEY)
    return results, RowFile(Path(folder, "bounds.csv"), BOUNDS, INSTANCE_KEY)
