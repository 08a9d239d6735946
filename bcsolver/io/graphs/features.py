"""The features of a GeoJSON document, each with its properties and its shape."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from bcsolver.errors import InputError, brief
from bcsolver.io.graphs.attributed import Attributes, entry
from bcsolver.io.graphs.geometry import Shape, shape_of
from bcsolver.io.source import Source


class Feature(NamedTuple):
    number: int  # its position in the file
    record: Attributes
    properties: Attributes
    shape: Shape

    @property
    def is_edge(self) -> bool:
        """One without any geometry is an edge too, since its properties may say where it ends."""
        return bool(self.shape.lines) or not (self.shape.points or self.shape.has_area)


def features_of(document: Any) -> list[Any] | None:
    """The features of a collection, of a bare list, or one alone. None if the document is not GeoJSON."""
    if isinstance(document, dict) and isinstance(features := entry(document, "features"), list):
        is_graph = entry(document, "edges", "links") is not None and document.get("type") != "FeatureCollection"
        return None if is_graph else features
    features = document if isinstance(document, list) else [document]
    is_layer = features and all(
        isinstance(one, dict) and one.get("type") == "Feature" and "geometry" in one for one in features
    )
    return features if is_layer else None


def is_other_layer(document: Any) -> bool:
    """Esri JSON or TopoJSON."""
    shapes = (own.get("geometry") for own in features_of(document) or () if isinstance(own, dict))
    first = next((shape for shape in shapes if isinstance(shape, dict)), {})
    is_topology = isinstance(document, dict) and document.get("type") == "Topology" and "objects" in document
    return is_topology or ("type" not in first and not first.keys().isdisjoint(("paths", "rings", "points", "x")))


def checked_features(source: Source, document: Any) -> Iterator[Feature]:
    for number, record in enumerate(features_of(document) or ()):
        try:
            if not isinstance(record, dict) or not isinstance(properties := record.get("properties") or {}, dict):
                raise InputError(f"expected an object with a geometry and properties, not {brief(record)}")
            yield Feature(number, record, properties, shape_of(record.get("geometry")))
        except InputError as error:
            raise source.error(f"feature {number}: {error}") from None
