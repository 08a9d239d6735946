"""How a column writes its costs or amounts: with one decimal mark, and in one unit, as in $1,200.00 or 4.5 km."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from bcsolver.errors import InputError, brief
from bcsolver.instance.inputs.conversion import as_cost
from bcsolver.instance.inputs.resources import as_amount
from bcsolver.io.cells import cell_number, decimal_mark, looks_numeric, normal_form

_SIGNS = "$¢-¥֏৳฿₠-⃀"  # of currencies
_LETTER = r"[^\W\d_]"
_WITH_UNIT = re.compile(
    rf"(?P<sign>[-+(]?)(?P<before>{_LETTER}{{0,3}}[{_SIGNS}]|{_LETTER}{{1,3}}[. ])? *+"
    r"(?P<inner_sign>[-+(]?)(?P<number>[.,]?\d(?:[.,' ’]?\d)*+(?:[eE][+-]?\d++)?|-)\)? *+"
    rf"(?P<after>(?:{_LETTER}|[{_SIGNS}°/])(?:{_LETTER}|[{_SIGNS}/. ]|(?<=m)[23]){{0,15}})?\)?"
)
_SHORT_DECIMAL = re.compile(r"\d{1,15}(\.\d{1,20})?", re.ASCII)
_BLANKS = frozenset(("", "-", "NA", "N/A", "n/a", "NULL"))


def split_unit(cell: Any) -> tuple[Any, str]:
    """The bare number and its unit, or else the cell and "". An accountant's ($5) is -5."""
    has_more_than_digits = isinstance(cell, str) and cell.strip("0123456789.")  # far quicker than the pattern
    if not has_more_than_digits or (parts := _WITH_UNIT.fullmatch(normal_form(cell).strip())) is None:
        return cell, ""
    unit = "".join(f"{parts['before'] or ''}{parts['after'] or ''}".split())
    sign, number = parts["sign"] + parts["inner_sign"], parts["number"]
    if not unit or cell.count("(") != cell.count(")"):
        return cell, ""
    return number if number == "-" else sign.replace("(", "-") + number, unit


def _first_with_size(cells: Sequence[Any]) -> Any:
    """The first number that is neither 0 nor infinite, since those two are the same in every unit."""
    for cell in cells:
        number = split_unit(cell)[0]
        if looks_numeric(number) and re.search("[1-9]", str(number)):
            return cell
    return None


def _bare(cells: Sequence[Any]) -> Sequence[Any]:
    return [split_unit(cell)[0] for cell in cells] if split_unit(_first_with_size(cells))[1] else cells


class Notation(NamedTuple):
    """`unit` is that of the cell `sample`. Nothing is converted, so all others must have the same."""

    mark: str | None
    unit: str
    sample: Any

    @classmethod
    def of(cls, cells: Sequence[Any], mark: str | None, delimiter: str | None, beside: Sequence[Any] = ()) -> Notation:
        """Unless the `mark` is given, these cells tell it, or else those of a column `beside` them."""
        sample = _first_with_size(cells)
        unit = split_unit(sample)[1]
        delimiter = ";" if unit else delimiter  # 1.200 € was formatted for people, so it is as doubtful as after a ";"
        return cls(mark or decimal_mark([*_bare(cells), *_bare(beside)], delimiter), unit, sample)

    def holds_number(self, cell: Any) -> bool:
        number, unit = split_unit(cell)
        return looks_numeric(number) and unit in ("", self.unit)

    def cost(self, cell: Any) -> float:
        if self.mark == "." and not self.unit and isinstance(cell, str) and _SHORT_DECIMAL.fullmatch(cell):
            return float(cell)  # what nearly every cell is, at a fraction of the time
        if cell is None or (isinstance(cell, str) and cell.strip() in _BLANKS):
            raise InputError("the cost is missing; fill it in, or write inf for an edge that cannot be used")
        return as_cost(self.number(cell, "cost"))

    def amount(self, cell: Any) -> float:
        return as_amount(self.number(cell, "amount"))

    def number(self, cell: Any, what: str) -> Any:
        cell = cell.strip() if isinstance(cell, str) else cell
        bare, unit = split_unit(cell)
        if bare == "-" and unit:
            bare = "0" if unit == self.unit else cell  # an accountant's $ -
        number = cell_number(bare, self.mark, what)
        if unit != self.unit and isinstance(number, int | float) and number not in (0, math.inf):
            raise InputError(
                f"the {what}s {brief(self.sample)} and {brief(cell)} are not in the same unit; "
                "convert them to one, and write it in each cell or in none"
            )
        return number
