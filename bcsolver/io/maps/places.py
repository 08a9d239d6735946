"""Sites and roots: their shapes, and the names that they get as nodes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import shapely

from bcsolver.instance.inputs.conversion import python_values
from bcsolver.instance.inputs.matching import loose
from bcsolver.instance.inputs.terminals import as_position
from bcsolver.io.cells import cell_name, looks_numeric, node_names
from bcsolver.io.columns import column_key
from bcsolver.io.graphs.attributed import hashable
from bcsolver.io.maps.layer import AREAS, LINES, POINTS, MapLayer
from bcsolver.result import counted
from separation.arrays import Flags

NAME_COLUMNS = ("name", "id", "label", "site", "node", "ref", "osmid", "fid", "objectid")


class Place(NamedTuple):
    name: Hashable
    shape: shapely.Geometry
    noun: str
    aliases: tuple[Hashable | None, ...] = ()


def shapes_of(places: Sequence[Place]) -> np.ndarray:
    return np.array([place.shape for place in places], object)


def places_in(layer: MapLayer, noun: str, report: Callable[[str], None], has_streets: bool = False) -> list[Place]:
    """Each point is one, and so is each feature with outlines, however many. CAD draws those as closed lines."""
    (points, point_rows), (lines, line_rows) = layer.parts(POINTS), layer.parts(LINES)
    outlined = np.union1d(layer.parts(AREAS)[1], line_rows[shapely.is_closed(lines) & (not has_streets)])
    is_alone = ~np.isin(point_rows, outlined)
    shapes, rows = np.append(points[is_alone], layer.shapes[outlined]), np.append(point_rows[is_alone], outlined)
    shapes, rows = shapes[order := np.argsort(rows, kind="stable")], rows[order]
    if not len(rows):
        raise layer.source.error(f"it has no points or outlines to take the {noun}s from")
    if len(lost := np.setdiff1d(np.arange(len(layer.shapes)), np.append(rows, line_rows) if has_streets else rows)):
        report(
            f"left out {counted(len(lost), noun)} with neither a point nor an outline, such as {layer.place(lost[0])}"
        )
    with layer.source.naming_errors():
        spellings = [_names(np.fromiter(layer.values(name), object)[rows].tolist()) for name in _name_columns(layer)]
    # The first column that tells all apart, or else for each place the first in which no other has its name.
    own = sorted(map(_without_twins, spellings), key=lambda names: None in names)
    own.append([f"{noun} {number}" for number in layer.numbers[rows].tolist()])
    names = [next(name for name in choices if name is not None) for choices in zip(*own, strict=True)]
    return [Place(name, shape, noun, tuple(rest)) for name, shape, *rest in zip(names, shapes, *spellings, strict=True)]


def _name_columns(layer: MapLayer) -> list[str]:
    """Those with the usual names, or else the first that has a text of its own for each feature."""

    def tells_all_apart(name: str) -> bool:
        values = layer.distinct(name)[0]
        return len(values) == len(layer.shapes) > 1 and all(
            isinstance(own, str) and not looks_numeric(own) for own in values
        )

    usual = [name for key in NAME_COLUMNS for name in layer.properties if column_key(name) == key]
    return usual or list(islice(filter(tells_all_apart, layer.properties), 1))


def _listed(roots: Any) -> list[Hashable]:
    """Whatever is no list of names is refused later, with the instance."""
    listed = map(hashable, python_values(roots)) if np.iterable(roots) and not isinstance(roots, str) else ()
    return [root for root in listed if isinstance(root, Hashable)]


def places_at(roots: Any) -> list[Place]:
    """The roots that are given by position. Each goes by just what was given."""
    positions = {root: as_position(root) for root in _listed(roots)}
    return [Place(root, shapely.Point(position), "root") for root, position in positions.items() if position]


def root_flags(places: Sequence[Place], roots: Any) -> Flags:
    """With the sites that these roots name."""
    names = set(map(loose, _listed(roots)))

    def is_named(place: Place) -> bool:
        return bool(names) and not names.isdisjoint(map(loose, (place.name, *place.aliases)))

    return np.array([place.noun == "root" or is_named(place) for place in places], bool)


def _names(values: list[object]) -> list[Hashable | None]:
    texts = [cell_name(value).strip() if isinstance(value, str | int | float) else "" for value in values]
    named = iter(node_names([text for text in texts if text]))
    return [next(named) if text else None for text in texts]


def _without_twins(names: list[Hashable | None]) -> list[Hashable | None]:
    counts = Counter(names)
    return [name if counts[name] == 1 else None for name in names]


def distinct_names(places: Sequence[Place]) -> list[Hashable]:
    """A root and a site may both be number 1, and a feature may have several points."""
    names = [place.name for place in places]
    keys = [loose(name) for name in names]
    counts, repeats = Counter(keys), Counter[str]()
    taken = {key for key, count in counts.items() if count == 1}
    for index in (index for index, key in enumerate(keys) if counts[key] > 1):
        noun = places[index].noun
        name = base = f"{noun} {str(names[index]).removeprefix(f'{noun} ')}"
        while loose(name) in taken:
            repeats[base] += 1
            name = f"{base} #{repeats[base] + 1}"
        taken.add(loose(name))
        names[index] = name
    return names
