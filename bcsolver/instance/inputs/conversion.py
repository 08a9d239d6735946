"""Turn Python values into an instance's costs, labels and edge positions, or say why not."""

from __future__ import annotations

import ast
import datetime
import decimal
import math
import numbers
import re
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from bcsolver.errors import InputError, brief, muted, warn
from bcsolver.sparse import Csr, Ints

Place = Callable[[int], str]  # describes an edge for a message, given its position
LARGEST_COST = 1e290  # so that no sum of costs overflows
PARSED_TEXT = "<unknown>"  # the module in whose name `ast` warns of an invalid escape
COST_NAMES = (("cost", "costs", "weight"), ("length", "distance", "price"))  # the usual ones, strongest first
LABEL_SEPARATOR = re.compile(r"[|;,\n]")  # in a file, where no cell can hold a list


def is_missing(value: Any) -> bool:
    return (
        value is None
        or type(value).__name__ in ("NAType", "NaTType")
        or (isinstance(value, float | np.floating) and value != value)
    )


def python_values(column: Any) -> Any:
    """A column of pandas, polars or Arrow as a list. NumPy would make floats of whole numbers that have a gap."""
    method = next((name for name in ("to_pylist", "to_list") if hasattr(column, name)), None)
    return column if method is None else getattr(column, method)()


def frame_columns(frame: Any) -> list[Any]:
    """The `columns` of an Arrow table are its data."""
    return list(frame.schema.names if hasattr(frame, "to_pylist") else frame.columns)


def as_cost(value: Any, noun: str = "cost") -> float:
    """A cost as a float, where +inf means "never use". The error does not name the place."""
    if value is None:
        raise InputError(f"the {noun} is missing")
    if is_missing(value):
        raise InputError(f"the {noun} is NaN or missing")
    if type(value) not in (int, float):
        _require_number(value, noun)
    try:
        # By way of text, a float32 0.1 stays 0.1.
        cost = float(str(value)) if isinstance(value, np.floating) else float(value)
    except (OverflowError, ValueError):
        raise InputError(f"the {noun} is too large to hold") from None
    if cost != cost:
        raise InputError(f"the {noun} is NaN or missing")
    if cost != math.inf and abs(cost) > LARGEST_COST:
        advice = "; use inf for an edge that must never be used" if noun == "cost" else ""
        raise InputError(f"the {noun} {cost} is out of range{advice}")
    if isinstance(value, numbers.Integral) and int(cost) != int(value):
        warn(f"the {noun} {value} has more digits than a 64-bit float holds, and is read as {int(cost)}")
    return cost


def _require_number(value: Any, noun: str) -> None:
    if isinstance(value, datetime.timedelta | np.timedelta64):  # NumPy counts a time span among the integers
        raise InputError(f"the {noun} {value} is a time span; give it in a unit of your choice, as by total_seconds()")
    if isinstance(value, datetime.date | datetime.time | np.datetime64):
        raise InputError(f"the {noun} {value} is a date or time; give a number instead")
    if isinstance(value, bool | np.bool_) or not isinstance(value, numbers.Real | decimal.Decimal):
        advice = ""
        if isinstance(value, str):
            advice = "; convert text with float or pandas.to_numeric"
        elif isinstance(value, Mapping):
            advice = "; for a graph's edges and their attributes, use Instance.from_networkx"
        raise InputError(f"the {noun} {brief(value)} is not a number{advice}")


def as_costs(values: Any, place: Place, convert: Callable[[Any], float] = as_cost) -> np.ndarray:
    if isinstance(values, np.ndarray) and (values.dtype.kind in "iu" or values.dtype == np.float64):
        costs = values.astype(np.float64)
        doubtful = np.flatnonzero(~(np.abs(costs) < 2**53)).tolist()
    else:
        costs, doubtful = np.empty(len(values)), list(range(len(values)))
    for edge in doubtful:
        try:
            costs[edge] = convert(values[edge])
        except InputError as error:
            raise InputError(f"{place(edge)}: {error}") from None
    return costs


def as_labels(value: Any) -> Iterable[Hashable]:
    """An edge's labels: none, one, a collection, or text joined by "|"."""
    if is_missing(value):
        return ()
    if isinstance(value, str):
        return [name.strip() for name in value.split("|") if name.strip()]
    if isinstance(value, Mapping):
        raise TypeError
    if isinstance(value, set | frozenset):
        value = sorted(value, key=repr)  # the order of a set of strings differs from run to run
    elif isinstance(value, np.ndarray | np.generic):
        value = np.atleast_1d(value).tolist()
    elif isinstance(value, bytes) or not isinstance(value, Iterable):
        return (value,)
    return [name for name in value if not is_missing(name)]


def listed_labels(text: str, name_of: Callable[[Any], str] | None = None) -> list[str] | None:
    """The labels in text that is written as a list, or None for other text. `name_of` spells each item."""
    if text in ("set()", "frozenset()"):
        return []
    if text.startswith('c("') and '", "' in text:  # R's list
        text = text[1:]
    if text[:1] + text[-1:] not in ("[]", "()", "{}"):
        return None
    bare = re.sub(r"""np\.(?:str_|u?int\d++|float\d++)\(('[^']*+'|[^()']*+)\)""", r"\1", text)  # NumPy's scalars
    try:
        with muted(PARSED_TEXT):
            items = ast.literal_eval(bare)
        is_spaced_array = isinstance(items, list) and len(items) == 1 and re.search(r"""['"]\s++['"].""", bare[2:-1])
        is_flat = isinstance(items, list | tuple | set) and all(isinstance(item, str | int | float) for item in items)
        if is_flat and not (is_spaced_array and repr(items) != bare):  # Python would join ['a' 'b'] into one
            return sorted(filter(None, ((name_of or _plain_name)(item).strip() for item in items)))
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError, OverflowError):
        pass
    if re.search(r"[\[\](){}]", bare[1:-1]):
        return None
    parts = LABEL_SEPARATOR.split(re.sub(r"(?<=['\"\d])\s++(?=['\"\d])", ",", bare[1:-1]))  # [a, b], ['a' 'b'], [1 2]
    return [name for part in parts if (name := part.strip().strip("'\""))]


def _plain_name(item: Any) -> str:
    return str(int(item) if isinstance(item, float) and item.is_integer() else item)


def number_labels(values: Iterable[Any], place: Place) -> tuple[tuple[Hashable, ...], Csr]:
    """The distinct labels in order of appearance, and each edge's sorted label numbers."""
    numbering: dict[Hashable, int] = {}
    sizes, items = [], []
    for edge, value in enumerate(values):
        try:
            own = sorted({numbering.setdefault(name, len(numbering)) for name in as_labels(value)})
        except TypeError:
            raise InputError(f"{place(edge)}: {brief(value)} is not a label or a list of labels") from None
        sizes.append(len(own))
        items += own
    return tuple(numbering), Csr.from_sizes(np.array(sizes, np.int64), np.array(items, np.int64))


def as_positions(edges: Any, edge_count: int, what: str) -> Ints:
    """Positions in the input's edge order, checked."""
    try:
        positions = np.asarray(edges if hasattr(edges, "__array__") else list(edges))  # a frame iterates by columns
        if positions.dtype == object:  # as a frame of nullable integers is
            positions = np.array(positions.tolist())
    except (TypeError, ValueError):
        positions = np.array([None])
    if positions.ndim == 0 or (positions.size and positions.dtype.kind not in "iu"):
        raise InputError(f"{what} must be positions in the edge list, not {brief(edges)}")
    outside = positions[(positions < 0) | (positions >= edge_count)]
    if outside.size:
        raise InputError(f"{what}: there is no edge {outside[0]}; edges count from 0 to {edge_count - 1}")
    return positions.astype(np.int64)


def as_edge_set(edges: Any, edge_count: int, what: str) -> Ints:
    """Sorted positions, each once. None stands for no edges."""
    if edges is None or (isinstance(edges, tuple | list) and not edges):
        return np.zeros(0, np.int64)
    positions = as_positions(edges, edge_count, what)
    if positions.ndim != 1:
        raise InputError(f"{what} must be positions in the edge list, such as those of result.edges, not pairs")
    return np.unique(positions)
