"""The real shapes of edges, and their scale."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bcsolver.errors import InputError
from bcsolver.instance import Instance
from bcsolver.instance.spanned import is_among, site_flags
from bcsolver.io.extra import has_maps
from bcsolver.io.graphs.geometry import shape_of
from bcsolver.io.graphs.layers import system_of
from bcsolver.sparse import Csr, Ints
from separation.arrays import Flags, Floats

if TYPE_CHECKING:
    from bcsolver.io.maps.systems import Ruler


class Strokes(NamedTuple):
    """Straight segments, each with its two `ends` and the position of its edge among those that were asked for."""

    owner: Ints
    ends: Floats


def strokes_of(instance: Instance, edges: Ints, points: Floats) -> Strokes:
    """An edge without a shape runs straight between its nodes' `points`."""
    straight = np.stack((points[instance.u[edges]], points[instance.v[edges]]), axis=1)
    if (routes := instance.routes) is not None:
        paths = Csr(routes.start, np.arange(len(routes.points))).take(routes.link[edges])
        first = np.flatnonzero(np.diff(owner := paths.owners()) == 0)
        return Strokes(owner[first], routes.points[paths.items[first, None] + (0, 1)])
    if instance.layer is None:
        return Strokes(np.arange(len(edges)), straight)
    drawn = (shape_of(instance.layer.features[edge].get("geometry")).lines for edge in edges.tolist())
    pairs = [
        [pair for line in lines for pair in pairwise(line)] or [own] for lines, own in zip(drawn, straight, strict=True)
    ]
    ends = np.array([pair for own in pairs for pair in own], float).reshape(-1, 2, 2)
    return Strokes(np.arange(len(edges)).repeat([len(own) for own in pairs]), ends)


def drop_flags(instance: Instance, edges: Ints) -> Flags:
    return instance.routes.is_drop[instance.routes.link[edges]] if instance.routes else np.zeros(len(edges), bool)


def links_to_show(instance: Instance) -> Ints:
    """One edge for each link of a map, and otherwise all. The cheapest come first."""
    order = np.argsort(instance.costs)
    return order if instance.routes is None else order[np.sort(np.unique(instance.routes.link[order], True)[1])]


def nodes_to_name(instance: Instance, most: int) -> list[int]:
    """All, or on a map the sites and roots, or else just the roots, if those are few. A position is no name."""
    is_root = is_among(instance, instance.roots)
    is_place = is_root | site_flags(instance) | (instance.routes is None)
    nodes = next((np.flatnonzero(own).tolist() for own in (is_place, is_root) if own.sum() <= most), [])
    return [node for node in nodes if instance.positions.get(instance.nodes[node]) != instance.nodes[node]]


def ruler_for(instance: Instance, points: Floats) -> Ruler | None:
    """None unless the positions are in a known system, and the extra `maps` is there."""
    if not (instance.positions and (system := system_of(instance)) and has_maps()):
        return None
    from bcsolver.io.maps.systems import Ruler, known_crs

    try:
        return Ruler(known_crs(system), points)
    except InputError:
        return None


def round_length(most: float) -> float:
    """For a scale bar: 1, 2 or 5 times a power of ten."""
    power = 10 ** np.floor(np.log10(most))
    return float(max(step * power for step in (1, 2, 5) if step * power <= most))
