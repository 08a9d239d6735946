"""The price table: what a metre of each technology costs, and on which lines it is allowed."""

from __future__ import annotations

import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np

from bcsolver.errors import InputError, brief, warn
from bcsolver.instance.inputs.matching import loose
from bcsolver.io.amounts import find_column
from bcsolver.io.cells import cell_labels, cell_name
from bcsolver.io.columns import column_key
from bcsolver.io.maps.layer import MapLayer
from bcsolver.io.maps.tables import frame_table, header_and_body
from bcsolver.io.notation import Notation
from bcsolver.io.source import Source, open_source
from bcsolver.io.tables.table import Table
from bcsolver.io.tabular import table_under
from separation.arrays import Flags, Floats

DROP = "drop"  # a drop's value in every column
NAMES = ("technology", "technologies", "tech", "name", "label", "type", "method")
REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description", "unit", "units", "currency")
LIKE_A_SLIP = 0.85
EXPECTED = "a header such as technology,cost_per_metre,where"
_PRICE = re.compile(r"(unit)?(cost|price|rate)s?.*|.*(per|/)(m|km|metre|meter)")
_OTHER_UNIT = re.compile(
    r"(\bper\b|/)(?! *(linear |running )?(m|lm|metres?|meters?)\b)|km\b|\b(ft|foot|feet|yd|miles?|each)\b"
)
_CONDITION = re.compile(r"(?P<column>[^=!<>]+?)\s*(?P<sign>==?|!=|<>)\s*(?P<values>[^=<>]*)")


class Condition(NamedTuple):
    column: str
    values: frozenset[str]
    is_negated: bool

    def holds(self, value: Any) -> bool:
        """A line with several values, as OSMnx writes them, has each."""
        own = value if isinstance(value, list) else [] if value is None else [value, *cell_labels(str(value))]
        return self.values.isdisjoint(map(loose, own or [""])) == self.is_negated


class Rate(NamedTuple):
    technology: str
    price: float
    conditions: tuple[Condition, ...]
    place: str


class PriceTable(NamedTuple):
    source: Source
    rates: list[Rate]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(rate.technology for rate in self.rates))

    def prices(self, lines: MapLayer | None) -> Floats:
        """A row for each line and a last one for drops, with a column for each technology. NaN forbids it.

        A row of the table with conditions overrides one without.
        """
        names, count = self.names, 1 if lines is None else len(lines.shapes) + 1
        general, special = (np.full((count, len(names)), np.nan) for _ in range(2))
        for rate in self.rates:
            own = (special if rate.conditions else general)[:, names.index(rate.technology)]
            is_met = np.ones(count, bool)
            for condition in rate.conditions:
                is_met &= np.append(_lines_meeting(condition, lines, rate.place), condition.holds(DROP))
            if len(clashes := np.flatnonzero(is_met & ~np.isnan(own) & (own != rate.price))):
                both = f"{own[clashes[0]]:g} and {rate.price:g}"
                raise InputError(f"{rate.place}: {brief(rate.technology)} has two prices for the same line: {both}")
            own[is_met] = rate.price
        prices = np.where(np.isnan(special), general, special)
        for index in np.flatnonzero(np.isnan(prices).all(axis=0)).tolist() if lines else ():
            self.source.warn(f"{brief(names[index])} is allowed on no line; check its condition")
        return prices


def _lines_meeting(condition: Condition, lines: MapLayer | None, place: str) -> Flags:
    if lines is None:
        return np.zeros(0, bool)
    names = list(lines.properties)
    if (column := find_column(names, condition.column)) is None:
        raise InputError(f"{place}: {lines.source.name} has no {brief(condition.column)}, only {brief(names, 200)}")
    values, numbers = lines.distinct(names[column])
    present = {loose(value) for value in values if isinstance(value, str)} | {DROP}
    for absent in sorted(condition.values - present):  # a table may well list kinds that this map lacks
        for meant in get_close_matches(absent, present - condition.values, 1, LIKE_A_SLIP):
            warn(f"{place}: no line has the {condition.column} {brief(absent)}; did you mean {brief(meant)}?")
    return np.array([condition.holds(value) for value in values], bool)[numbers]


def _columns(cells: list[Any]) -> tuple[int, int] | None:
    keys = [column_key(cell) for cell in cells]
    names = [keys.index(name) for name in NAMES if name in keys]
    prices = [index for index, key in enumerate(keys) if _PRICE.fullmatch(key)]
    return (names[0], prices[0]) if names and len(prices) == 1 else None


def _is_header(cells: list[Any]) -> bool:
    return _columns(cells) is not None


def _table(given: Any, encoding: str | None) -> Table:
    if hasattr(given, "columns"):
        return frame_table(given, Source("the frame of technologies", b""))
    if isinstance(given, Mapping):
        rows = [("technology", "price"), *given.items()]
        return Table.from_rows(Source("the technologies", b""), enumerate(dict(enumerate(row)) for row in rows))
    return table_under(open_source(given, encoding), _is_header, "price")


def read_technologies(given: Any, encoding: str | None, decimal: str | None) -> PriceTable:
    """From a file, a data frame, or a mapping from name to price."""
    header, body = header_and_body(_table(given, encoding), _is_header, EXPECTED)
    name, price = _columns(header) or (0, 0)
    where, notation = (
        _where(header, body, (name, price)),
        Notation.of(body.distinct([price])[0], decimal, body.delimiter),
    )
    units = [
        cell
        for index, own in enumerate(header)
        if column_key(own).startswith("unit") and index != price
        for cell in body.distinct([index])[0]
    ]
    for text in (header[price], notation.unit, *units):
        if _OTHER_UNIT.search(loose(re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", str(text)))):
            raise body.source.error(f"its prices must be per metre, but it says {brief(text)}")
    rates, spellings = [], dict[str, str]()
    for row in range(len(body.cells)):
        cells = body.row(row)
        try:
            if not (technology := cell_name(cells[name])):
                raise InputError("the technology's name is missing")
            conditions = () if where is None else _conditions(cell_name(cells[where]))
            technology = spellings.setdefault(loose(technology), technology)
            rates.append(Rate(technology, notation.cost(cells[price]), conditions, body.place(row)))
        except InputError as error:
            raise body.error(row, str(error)) from None
    if not rates:
        raise body.source.error("there are no technologies below the header")
    return PriceTable(body.source, rates)


def _where(header: list[Any], body: Table, used: tuple[int, int]) -> int | None:
    """The column of conditions. Any other that may restrict a technology must not be passed over in silence."""
    others = [
        index for index, name in enumerate(header) if index not in used and column_key(name) not in ("", *REMARKS)
    ]
    named = [index for index in others if column_key(header[index]) == "where"]
    where = next(
        iter(named or [index for index in others if body.holds(index, lambda cell: "=" in str(cell)).any()]), None
    )
    if unused := [header[index] for index in others if index != where]:
        body.source.warn(f"the columns {brief(unused, 200)} are not used; conditions go in a column named where")
    return where


def _conditions(text: str) -> tuple[Condition, ...]:
    conditions = []
    for part in re.split(r"(?i)\s*(?:[;&]|\band\b)\s*(?=[^=;&|]+[=<>])", text) if text else ():
        if (found := _CONDITION.fullmatch(part.strip())) is None or " or " in found["values"].lower():
            raise InputError(f"{brief(part)} is no condition such as highway=residential|service or bridge!=yes")
        values = frozenset(loose(value.strip("\"' ")) for value in re.split("[|,;]", found["values"]))
        conditions.append(Condition(found["column"].strip("\"' "), values, found["sign"] in ("!=", "<>")))
    return tuple(conditions)
