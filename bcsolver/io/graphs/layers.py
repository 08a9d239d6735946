"""An instance's edges as GeoJSON features, and the edges that a layer's features are."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

from bcsolver.errors import InputError, brief
from bcsolver.instance import Instance
from bcsolver.io.amounts import column_names
from bcsolver.io.graphs.geojson import checked_features
from bcsolver.io.graphs.geometry import Shape, shape_of
from bcsolver.io.graphs.nodelink import strict_json
from bcsolver.io.source import Source

OWN_PROPERTIES = ("source", "target", "cost", "labels", "edge")  # of a line that we draw, apart from its amounts


def require_geometry(instance: Instance) -> None:
    if instance.layer is None and (lacking := [node for node in instance.nodes if node not in instance.positions]):
        raise InputError(
            f"a GeoJSON tree needs a layer of lines or a position for each node, and {brief(lacking[0])} has none; "
            "use .csv or .json"
        )


def edge_feature(instance: Instance, edge: int) -> dict[str, Any]:
    """The feature that the edge was read from, or else a straight line between its ends."""
    if instance.layer is not None:
        return instance.layer.features[edge]
    u, v, cost, labels = instance.edge(edge)
    amounts = {
        name: own[edge] for name, (own, _) in zip(column_names(instance), instance.resources.values(), strict=True)
    }
    return {
        "type": "Feature",
        "properties": {"source": u, "target": v, "cost": cost, "labels": labels, "edge": edge} | amounts,
        "geometry": {"type": "LineString", "coordinates": [list(instance.positions[end]) for end in (u, v)]},
    }


def _description(shape: Shape, properties: dict[str, Any] | None, ignored: Callable[[str], bool]) -> Hashable:
    """A feature without what a GIS changes when it saves one: order, empty properties, 1.0 for 1, and Multi."""
    filled = {
        key: value for key, value in strict_json(properties or {}).items() if value is not None and not ignored(key)
    }
    return tuple(map(tuple, shape.lines)), _frozen(filled)


def _frozen(value: Any) -> Hashable:
    if isinstance(value, dict):
        return frozenset((key, _frozen(inner)) for key, inner in value.items())
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def match_features(instance: Instance, source: Source, document: Any, stated: Sequence[int]) -> list[int] | str:
    """The positions of the edges in a layer, or why there are none."""
    require_geometry(instance)

    # A file may have been written with other resources, and where the edge's number is a property, none tells more.
    ignored = (lambda name: name not in OWN_PROPERTIES) if instance.layer is None else (lambda name: False)

    def description(edge: int) -> Hashable:
        feature = edge_feature(instance, edge)
        return _description(shape_of(feature.get("geometry")), feature.get("properties"), ignored)

    wanted = {
        feature.number: _description(feature.shape, feature.properties, ignored)
        for feature in checked_features(source, document)
        if feature.is_edge
    }
    # Equal features can still differ in their conflicts, so the stated positions win.
    if all(0 <= edge < instance.edge_count for edge in stated) and [*map(description, stated)] == [*wanted.values()]:
        return list(stated)
    positions = {description(edge): edge for edge in reversed(range(instance.edge_count))}
    for number, key in wanted.items():
        if key not in positions:
            return f"its feature {number} is not in the instance with that geometry and those properties"
    return [positions[key] for key in wanted.values()]
