"""Which column of a table, or attribute of a graph, holds the ends, the cost and the labels."""

from __future__ import annotations

import functools
import re
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

from bcsolver.errors import InputError, brief
from bcsolver.instance.inputs.conversion import COST_NAMES
from bcsolver.instance.inputs.matching import loose
from bcsolver.instance.routes import LENGTH

_SIDES = (("source", "target"), ("from", "to"), ("src", "dst"), ("start", "end"), ("origin", "destination"))
_OTHER_SIDES = (("source", "destination"), ("source", "dest"), ("src", "dest"), ("origin", "dest"), ("source", "sink"))
_NODE_WORDS = ("node", "nodeid", "vertex", "vertexid", "id", "bus", "junction", "station", "site", "point", "name")
END_NAMES = (
    *(("source", "target"), ("from", "to"), ("u", "v"), ("node1", "node2"), ("src", "dst"), ("start", "end")),
    *(("origin", "destination"), ("tail", "head"), ("fromnode", "tonode"), ("nodea", "nodeb"), ("i", "j")),
    *_OTHER_SIDES,
    *(
        pair
        for word in _NODE_WORDS
        for first, second in (*_SIDES, *_OTHER_SIDES, "12", "ab", "uv", "ij", "ft")
        for pair in ((first + word, second + word), (word + first, word + second))
    ),
    *(("bus0", "bus1"), ("v1", "v2"), ("n1", "n2"), ("end1", "end2"), ("endpoint1", "endpoint2")),
)
LABEL_NAMES = (("labels", "label"), ("tags", "colors", "colours", "color", "colour"))

_SHAPES = ("wkt", "geometry", "geom", "thegeom", "wktgeom", "geomwkt", "geometrywkt", "wkbgeometry", "wkb")
_DEGREES = (("lon", "lat"), ("longitude", "latitude"), ("lng", "lat"), ("long", "lat"))
_AXES = (
    *_DEGREES,
    *(("x", "y"), ("easting", "northing"), ("east", "north"), ("pointx", "pointy"), ("rechtswert", "hochwert")),
    *(("xcoord", "ycoord"), ("coordx", "coordy"), ("xcoordinate", "ycoordinate"), ("utmx", "utmy")),
)
GEOMETRY_NAMES = (  # a shape, or a line's two ends, or a point
    *((name,) for name in _SHAPES),
    *(
        names
        for x, y in _AXES
        for a, b in (*_SIDES, "12", "01", "ab")
        for names in ((x + a, y + a, x + b, y + b), (a + x, a + y, b + x, b + y))
    ),
    *_AXES,
    ("shape",),  # which may also be a symbol's
)


@dataclass(frozen=True)
class Columns:
    """The user's choices. Without one, a column is found by its usual names.

    `budgeted` has the loose names in the budgets, and `whole_labels` those that `cell_labels` would otherwise split.
    `resources` are the names of those whose amounts are to be read. `by_geometry` joins a layer's lines where they
    meet, whatever their properties say. Unless it `needs_costs`, a file without any has costs of 0.
    """

    cost: str | None = None
    labels: str | None = None
    decimal: str | None = None
    ends: tuple[str, str] | None = None
    undirected: bool = False
    whole_labels: frozenset[str] = frozenset()
    budgeted: frozenset[str] = frozenset()
    resources: tuple[Hashable, ...] = ()
    by_geometry: bool = False
    needs_costs: bool = True

    def knowing(self, budgets: Any) -> Columns:
        """These choices, with the labels that the budgets name kept whole. A single count names none."""
        names = {loose(name) for name, _ in budgets.items()} if hasattr(budgets, "items") else set()
        whole = {name for name in names if "," in name or ";" in name}
        return replace(self, whole_labels=self.whole_labels | whole, budgeted=self.budgeted | names)

    def does_without_costs(self, names: list[Any]) -> bool:
        has_costs = not {*COST_NAMES[0], *COST_NAMES[1]}.isdisjoint(map(column_key, names))
        return not (self.needs_costs or self.cost or has_costs)

    def is_header(self, cells: list[Any]) -> bool:
        """A title that says "from A to B" splits into words too, so the ends must be neighbours or come with a cost."""
        keys = [column_key(cell) for cell in cells]
        ends = _first_pair(tuple(keys), self.ends and (column_key(self.ends[0]), column_key(self.ends[1])))
        costs = {*COST_NAMES[0], *COST_NAMES[1], *([column_key(self.cost)] if self.cost else [])}
        return ends is not None and (abs(ends[0] - ends[1]) <= 1 or not costs.isdisjoint(keys))


def column_key(cell: Any) -> str:
    """A header without case, spacing, or a unit in brackets."""
    key = "" if isinstance(cell, str) and not cell else loose(cell)
    if key.endswith((")", "]")):
        key = re.split(r"[(\[]", key, maxsplit=1)[0]
    return re.sub(r"[\s_#.-]", "", key) if key and not key.isalnum() else key


def end_columns(header: list[Any]) -> tuple[int, int] | None:
    """The two columns with the most usual names for ends."""
    return _first_pair(tuple(column_key(cell) for cell in header), None)


@functools.lru_cache(16)  # a list of records asks the same of each
def _first_pair(keys: tuple[str, ...], asked: tuple[str, str] | None) -> tuple[int, int] | None:
    present = set(keys)
    for first, second in END_NAMES if asked is None else [asked]:
        if first in present and second in present:
            return keys.index(first), keys.index(second)
    return None


def is_edge_header(cells: list[Any]) -> bool:
    return Columns().is_header(cells)


def geometry_columns(header: list[Any]) -> tuple[int, ...]:
    keys = [column_key(cell) for cell in header]
    present = set(keys)
    return next((tuple(map(keys.index, names)) for names in GEOMETRY_NAMES if present.issuperset(names)), ())


def is_geometry_header(cells: list[Any]) -> bool:
    return bool(geometry_columns(cells))


def names_degrees(name: Any) -> bool:
    return any(longitude in column_key(name) for longitude, _ in _DEGREES)


def own_cost(names: list[Any], columns: Columns) -> str | None:
    """The column of a layer that holds its costs. None if they are to be its lengths."""
    keys, asked = set(map(column_key, names)), columns.cost and column_key(columns.cost)
    if keys.isdisjoint([asked] if asked else [*COST_NAMES[0], *COST_NAMES[1]]) and asked in (None, LENGTH):
        return None
    return names[pick_name(names, columns.cost, COST_NAMES, "cost") or 0]


def wants_length(names: list[Any], columns: Columns) -> bool:
    """Whether a limit is on the length, and no column holds that."""
    is_wanted = any(loose(name).partition("@")[0].strip() == LENGTH for name in columns.resources)
    return is_wanted and LENGTH not in map(column_key, names)


def pick_name(names: list[Any], asked: str | None, usual: tuple[tuple[str, ...], ...], what: str) -> int | None:
    """Which of the columns or attributes is meant. None if nothing was asked and none has a usual name."""
    listing = brief([name for name in names if name != ""], 200)
    if asked is not None and names.count(asked) == 1:
        return names.index(asked)
    if asked is not None and (spelled := [loose(name) for name in names]).count(loose(asked)) == 1:
        return spelled.index(loose(asked))
    keys = [column_key(name) for name in names]
    for wanted in usual if asked is None else ((column_key(asked),),):
        found = [index for index, key in enumerate(keys) if key in wanted]
        if len(found) > 1:
            first, second = (brief(names[index]) for index in found[:2])
            raise InputError(f"both {first} and {second} could hold the {what}; choose one with --{what}")
        if found:
            return found[0]
    if asked is not None:
        raise InputError(f"there is no {asked!r} to take the {what} from, only {listing}")
    if what == "cost":
        raise InputError(f"none of {listing} is named cost or weight; choose one with --cost")
    return None
