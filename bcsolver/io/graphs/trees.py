"""Find the edges that a layer lists among an instance's, although a GIS may have saved it in between.

GDAL rounds coordinates, adds an id, respells dates, and writes the list ["a", "b"] as the text "['a' 'b']". So a
feature is known by its line and by the words and numbers in the properties that bear on a tree.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from bcsolver.instance import Instance
from bcsolver.io.cells import looks_numeric
from bcsolver.io.graphs.attributed import Attributes, attribute_names
from bcsolver.io.graphs.features import checked_features
from bcsolver.io.graphs.geometry import Point, Shape, shape_of
from bcsolver.io.graphs.layers import edge_features, require_geometry
from bcsolver.io.notation import split_unit
from bcsolver.io.source import Source
from bcsolver.strictjson import strict_json

DRAWN_PROPERTIES = ("cost", "labels", "edge")  # of a line that we draw; its amounts depend on what a run asked for
ROUNDING = 1e-9  # of a coordinate, both absolute and relative
_WORD = re.compile(r"(?P<number>-?\d{1,99}+(?:\.\d*+)?(?:e[+-]?\d++)?(?!\w))|[^\s\[\]{},:'\"]++")
_SPELLINGS = {"True": "1", "true": "1", "False": "0", "false": "0", "None": "", "null": "", "nan": ""}


class _Description(NamedTuple):
    words: Hashable  # of the properties that must agree
    points: tuple[Point, ...]
    properties: Attributes

    def lies_on(self, other: _Description) -> bool:
        return self.points == other.points or (
            len(self.points) == len(other.points) and np.allclose(self.points, other.points, ROUNDING, ROUNDING)
        )

    def coarse(self) -> Hashable:
        """Equal for a feature and its saved copy, unless a coordinate lies just where its rounding turns."""
        return self.words, tuple((round(x, 5), round(y, 5)) for x, y in self.points)

    def likeness(self, other: _Description) -> int:
        """Tells parallel lines apart by their other properties, and by what lies beyond the words."""
        pairs = [(value, other.properties.get(key)) for key, value in self.properties.items()]
        agreements = sum((mine == theirs) + (_words(mine) == _words(theirs)) for mine, theirs in pairs)
        return agreements + (self.points == other.points)


def _words(value: Any) -> tuple[str, ...]:
    found = _WORD.finditer(str(value).replace("T00:00:00", ""))
    spelled = (f"{float(word[0]):.12g}" if word["number"] else _SPELLINGS.get(word[0], word[0]) for word in found)
    return tuple(filter(None, spelled))


def _decisive_properties(instance: Instance) -> Sequence[str]:
    """Those that were read, and all numbers, since any of them may be an amount."""
    if instance.layer is None:
        return DRAWN_PROPERTIES
    records = [feature.get("properties") or {} for feature in instance.layer.features]
    numbers = ({key: 0 for key, value in record.items() if looks_numeric(split_unit(value)[0])} for record in records)
    return [*instance.layer.read, *attribute_names(numbers)]


def match_features(instance: Instance, source: Source, document: Any, stated: Sequence[int]) -> list[int] | str:
    """The positions of the edges in a layer, or why there are none."""
    require_geometry(instance)
    decisive = _decisive_properties(instance)

    def describe(shape: Shape, properties: Attributes) -> _Description:
        points = tuple(point for line in shape.lines for point in line)
        return _Description(tuple(_words(properties.get(key)) for key in decisive), points, properties)

    def describe_own(feature: dict[str, Any]) -> _Description:
        return describe(shape_of(feature.get("geometry")), strict_json(feature.get("properties") or {}))

    features = checked_features(source, document)
    wanted = {feature.number: describe(feature.shape, feature.properties) for feature in features if feature.is_edge}
    # Equal features can still differ in their conflicts, so the stated positions win.
    if len(stated) == len(wanted) and all(0 <= edge < instance.edge_count for edge in stated):
        pairs = zip(map(describe_own, edge_features(instance, stated)), wanted.values(), strict=True)
        if all(ours.words == theirs.words and ours.lies_on(theirs) for ours, theirs in pairs):
            return list(stated)
    offered, alike = list(map(describe_own, edge_features(instance, range(instance.edge_count)))), defaultdict(list)
    for edge, description in enumerate(offered):
        alike[description.coarse()].append(edge)
        alike[description.words].append(edge)
    edges = []
    for number, description in wanted.items():
        candidates = alike.get(description.coarse()) or alike[description.words]
        candidates = [edge for edge in candidates if offered[edge].lies_on(description)]
        likeness = {edge: offered[edge].likeness(description) for edge in candidates}
        if not likeness:
            return f"its feature {number} is not in the instance with that geometry and those properties"
        edges.append(max(likeness, key=likeness.__getitem__))
    return edges
