"""What the text of a cell means: a name, a list of labels, or a number in one of the world's spellings."""

from __future__ import annotations

import datetime
import functools
import math
import re
import unicodedata
from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from bcsolver.errors import InputError, brief
from bcsolver.instance.inputs.conversion import LABEL_SEPARATOR, listed_labels
from bcsolver.instance.inputs.matching import loose

_PLAIN = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)([eE][+-]?\d++)?", re.ASCII)
_NUMERIC = re.compile(r"[+\-−]?(inf(inity)?|∞|[.,]?\d([.,' ’\xa0\u202f]?\d)*+\.?(e[+-]?\d++)?)", re.IGNORECASE)
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{group}' ’]\d{{3}})+(\{mark}\d*)?", re.ASCII)
    for mark, group in (".,", ",.")
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)  # 1,234 and 1.234
_WHOLE = re.compile(r"0|-?[1-9]\d{0,17}", re.ASCII)
SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")
_OTHER_ERROR = re.compile(
    r"#(SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|EXTERNAL|PYTHON|TIMEOUT|ERROR)!|#GETTING_DATA"
    r"|#(NV|BEZUG!|WERT!|ZAHL!|VALEUR!|NOM\?|NOMBRE!|N/D|N/B|VALOR!|VALORE!|RIF!|NOME\?|WAARDE!|¡\w++(/0)?!|¿NOMBRE\?)"
)
MISSING_WORDS = ("NA", "<NA>", "NaN", "nan", "NULL", "character(0)", "\\N")  # from R, pandas and databases
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True, repr=False)
class Unusable:
    """A cell without a value, such as a failed formula. That is an error only in a column that is read."""

    reason: str

    def __repr__(self) -> str:
        return f"<{self.reason}>"


def is_error_value(text: str) -> bool:
    """Whether a spreadsheet shows this for a failed formula. Only the oldest are refused outside tables too."""
    return bool(SPREADSHEET_ERROR.fullmatch(text) or _OTHER_ERROR.fullmatch(text))


def looks_numeric(cell: Any) -> bool:
    """Whether the cell is a number under some decimal mark. It tells data from words, and reads nothing."""
    return _NUMERIC.fullmatch(cell) is not None if isinstance(cell, str) else isinstance(cell, int | float)


def as_text(name: object) -> str:
    """Text that a spreadsheet will not take for a formula or its error. `from_text` undoes it."""
    text = str(name)
    return "'" + text if _needs_apostrophe(text) and not _PLAIN.fullmatch(text) else text


def from_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _needs_apostrophe(cell) else cell


def _needs_apostrophe(text: str) -> bool:
    bare = text.lstrip("'")
    return bare.startswith(FORMULA_STARTS) or SPREADSHEET_ERROR.fullmatch(bare) is not None


def cell_name(cell: Any) -> str:
    """A node's or a label's name."""
    if not isinstance(cell, str):
        if isinstance(cell, Unusable):
            raise InputError(cell.reason)
        if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
            raise InputError(
                f"the cell holds the date or time {cell}, which the spreadsheet probably made of a name; "
                "format it as text"
            )
        return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    if cell.startswith("#") and SPREADSHEET_ERROR.fullmatch(cell):
        raise InputError(f"the cell holds the spreadsheet error {cell}")
    cell = from_text(cell)
    return cell if cell.isascii() else unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip("\u200b\ufeff ")


def node_names(names: Sequence[str]) -> list[Hashable]:
    """Integers if all names are written as such, where 7.0 is how a spreadsheet or pandas may write 7."""
    bare = [name.removesuffix(".0") for name in names]
    return [int(name) for name in bare] if all(map(_WHOLE.fullmatch, bare)) else list(names)


def missing_among_numbers(names: Collection[Any]) -> str | None:
    """The word for a missing value among these names, if all others are whole numbers: R's NA is then no node."""
    words = [word for word in MISSING_WORDS if word in names]
    others = [name for name in names if name not in words] if words else []
    return words[0] if others and all(re.fullmatch(r"-?\d+(\.0)?", str(name)) for name in others) else None


def cell_labels(cell: Any, whole: frozenset[str] = frozenset()) -> list[str]:
    """Labels joined by "|", ";" or ",", or written as a Python list. A name that is in `whole` is not split."""
    text = cell_name(cell)
    if (listed := listed_labels(text, cell_name)) is not None:
        return [text] if whole and loose(text) in whole else listed
    parts = _split_around(text, whole) if whole else LABEL_SEPARATOR.split(text)
    return [name for part in parts if (name := part.strip())]


def _split_around(text: str, whole: frozenset[str]) -> Iterator[str]:
    """At each place, the longest run of parts that is one of the `whole` names, or else one part."""
    for group in re.split(r"[|\n]", text):
        cuts = [-1, *(mark.start() for mark in re.finditer("[,;]", group)), len(group)]
        first = 0
        while first < len(cuts) - 1:
            longest_first = (first + size for size in _part_counts(whole) if first + size < len(cuts))
            start = cuts[first] + 1
            first = next((last for last in longest_first if loose(group[start : cuts[last]]) in whole), first + 1)
            yield group[start : cuts[first]]


@functools.lru_cache(1)
def _part_counts(names: frozenset[str]) -> list[int]:
    return sorted({len(re.split("[,;]", name)) for name in names}, reverse=True)


def normal_form(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-")


def decimal_mark(cells: Sequence[Any], delimiter: str | None) -> str | None:
    """The column's decimal mark, from a cell that can only be read one way. None if there is none.

    Without such a cell, 1.234 is a decimal, except between semicolons, where a point often groups thousands.
    """
    for text in (normal_form(cell) for cell in cells if isinstance(cell, str)):
        marks = re.findall(r"[.,]", text)
        if marks and not _EITHER.fullmatch(text):
            is_grouping = len(marks) > 1 and marks[0] == marks[-1]
            return {".": ",", ",": "."}[marks[-1]] if is_grouping else marks[-1]
    return None if delimiter == ";" or any(isinstance(cell, str) and "," in cell for cell in cells) else "."


def cell_number(cell: Any, mark: str | None, what: str) -> Any:
    """An int or a float. A cell that is not text is left as it is."""
    if not isinstance(cell, str):
        if isinstance(cell, Unusable):
            raise InputError(cell.reason)
        return cell
    text = normal_form(cell)
    if not text:
        raise InputError(f"the {what} is missing")
    if text.lower().lstrip("+") in ("inf", "infinity", "∞"):
        return math.inf
    if text.lower() == "nan":
        raise InputError(f"the {what} is NaN")
    if mark is None and _EITHER.fullmatch(text):
        raise InputError(
            f"the {what} {text} could be a decimal or a number of thousands; say which with --decimal . or --decimal ,"
        )
    mark = mark or "."
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^\d+\-{mark}]", "", text)
    if mark == ",":
        text = "" if "." in text else text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        hint = f" with the decimal mark {mark!r}" if re.fullmatch(r"[-+\d.,]+", cell) else ""
        raise InputError(f"the {what} {brief(cell)} is not a number{hint}")
    if math.isinf(float(text)):
        raise InputError(f"the {what} {brief(cell)} is too large to hold")
    return int(text) if len(text) < 400 and text.lstrip("+-").isdigit() else float(text)
