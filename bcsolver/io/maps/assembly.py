"""Links, edges and places as an instance."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from itertools import count

import numpy as np

from bcsolver.instance import Instance
from bcsolver.instance.inputs.resources import Resource
from bcsolver.instance.routes import LENGTH, NO_LINE, Routes
from bcsolver.io.maps.layer import MapLayer
from bcsolver.io.maps.links import Edges, Links
from bcsolver.io.maps.places import Place, distinct_names
from bcsolver.io.maps.systems import crs_text
from bcsolver.io.maps.tariff import Tariff
from bcsolver.sparse import Ints, flags
from separation.arrays import Floats


class Report:
    """What there is to say of a map. Warnings are given at once, and kept for the plan too."""

    def __init__(self) -> None:
        self.notes, self.warnings = list[str](), list[str]()

    def on(self, layer: MapLayer) -> Callable[[str], None]:
        """A function that warns of this layer."""

        def warn(message: str) -> None:
            layer.source.warn(message)
            self.warnings.append(message)

        return warn


def assemble(
    layer: MapLayer,
    points: Floats,
    places: Sequence[Place],
    place_points: Ints,
    links: Links,
    edges: Edges,
    tariff: Tariff,
    caveat: str | None = None,
) -> Instance:
    """The places are the first nodes, and the junctions follow."""
    assert layer.crs is not None
    ends = links.path.items[np.column_stack((links.path.start[:-1], links.path.start[1:] - 1))]
    is_junction = flags(ends.ravel(), len(points)) & ~flags(place_points, len(points))
    at, node = np.append(place_points, np.flatnonzero(is_junction)), np.full(len(points), -1)
    node[at], named = np.arange(len(at)), distinct_names(places)
    taken = set(named)
    junctions = (name for number in count(1) if (name := f"junction {number}") not in taken)
    nodes = (*named, *(next(junctions) for _ in range(len(at) - len(named))))
    lengths = links.lengths[edges.link]
    return Instance(
        nodes,
        node[ends[edges.link, 0]],
        node[ends[edges.link, 1]],
        edges.costs,
        *tariff.labels(edges.way),
        positions=dict(zip(nodes, zip(*points[at].T.tolist(), strict=True), strict=True)),
        aliases=_aliases(places, named),
        resources={LENGTH: Resource(lengths)},
        roots=tuple(name for name, place in zip(named, places, strict=True) if place.noun == "root"),
        crs=crs_text(layer.crs),
        routes=Routes(
            link=edges.link,
            line=np.where(links.is_drop[edges.link], NO_LINE, edges.line),
            properties=layer.properties if layer.has_lines else {},
            start=links.path.start,
            points=points[links.path.items],
            lengths=links.lengths,
            is_drop=links.is_drop,
            technologies=tariff.technologies,
            sites=np.flatnonzero([place.noun != "root" for place in places]),
            caveat=caveat,
        ),
    )


def _aliases(places: Sequence[Place], names: list[Hashable]) -> tuple[dict[Hashable, Hashable], ...]:
    aliases: list[dict[Hashable, Hashable]] = [{} for _ in range(max((len(own.aliases) for own in places), default=0))]
    for name, place in zip(names, places, strict=True):
        for known, alias in zip(aliases, place.aliases, strict=False):
            if alias is not None and alias != name:
                known[name] = alias
    return tuple(filter(None, aliases))
