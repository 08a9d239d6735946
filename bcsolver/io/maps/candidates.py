"""A network from points alone: all straight links between few, and between many only those to near ones."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree

from bcsolver.errors import brief
from bcsolver.instance import Instance
from bcsolver.instance.routes import LENGTH, NO_LINE
from bcsolver.io.amounts import with_amounts
from bcsolver.io.maps.assembly import Report, assemble
from bcsolver.io.maps.layer import MapLayer
from bcsolver.io.maps.links import LENGTH_DECIMALS, Edges, Links, without_noise
from bcsolver.io.maps.places import Place, shapes_of
from bcsolver.io.maps.survey import ELSEWHERE
from bcsolver.io.maps.systems import Ruler, ruler_of
from bcsolver.io.maps.tariff import Tariff
from bcsolver.io.maps.technologies import PriceTable
from bcsolver.result import counted, metres
from bcsolver.sparse import Csr, Ints
from separation.arrays import Floats

MOST_COMPLETE = 200_000  # edges
NEAREST = 8
LINKS_PER_POINT = 5  # that those and the triangles come to
CANDIDATES = f"to each point's {NEAREST} nearest others and its neighbours in a triangulation"


def network_of_points(
    layer: MapLayer, places: Sequence[Place], table: PriceTable | None, resources: tuple[Hashable, ...], report: Report
) -> Instance:
    """Every link counts as a drop in the price table."""
    ruler, rates = ruler_of(layer, report.on(layer)), np.ones((1, 1)) if table is None else table.prices(None)
    allowed = np.flatnonzero(np.isfinite(rates[0]))
    if table is not None and not len(allowed):
        raise table.source.error("no technology is allowed on a drop, and each link between points is one")
    points = shapely.get_coordinates(shapely.point_on_surface(shapes_of(places)))
    _report_far_roots(layer, places, points, ruler, report)
    is_complete = len(points) * (len(points) - 1) // 2 * len(allowed) <= MOST_COMPLETE or len(points) <= NEAREST
    u, v = np.triu_indices(len(points), 1) if is_complete else _near_pairs(points * ruler.scale)
    lengths, none = ruler.lengths(points[u], points[v]).round(LENGTH_DECIMALS), np.zeros(0, np.int64)
    links = Links(
        Csr(np.arange(len(u) + 1) * 2, np.column_stack((u, v)).ravel()), none, lengths, np.zeros(len(u), bool)
    )
    link, way = np.arange(len(u)).repeat(len(allowed)), np.tile(allowed, len(u))
    edges = Edges(link, way, np.full(len(link), NO_LINE), without_noise(lengths[link] * rates[0, way]), none)
    tariff = Tariff(rates, rates, () if table is None else table.names, np.zeros(1, np.int64), [()])
    which = "one for each pair" if is_complete else CANDIDATES
    report.notes.append(f"made {counted(len(u), 'straight link')} between {counted(len(points), 'point')}: {which}")
    caveat = None if is_complete else f"the proof and the bound are for the candidate links only, {CANDIDATES}"
    instance = assemble(layer, points, places, np.arange(len(points)), links, edges, tariff, caveat)
    with layer.source.naming_errors():
        return with_amounts(instance, resources, [LENGTH], lambda _, chosen: lengths[link[chosen]])


def _report_far_roots(layer: MapLayer, places: Sequence[Place], points: Floats, ruler: Ruler, report: Report) -> None:
    is_root = np.array([place.noun == "root" for place in places])
    sites, roots = points[~is_root], points[is_root]
    distances = ruler.lengths(roots, sites[KDTree(sites * ruler.scale).query(roots * ruler.scale)[1]])
    if not (distances <= max(ELSEWHERE, np.hypot(*np.ptp(sites, axis=0) * ruler.scale))).all():
        name = brief(places[np.flatnonzero(is_root)[distances.argmax()]].name)
        if np.isnan(distances).any():
            raise layer.source.error(f"the root {name} lies outside its coordinate system")
        report.on(layer)(f"the root {name} lies {metres(distances.max())} from its points; check that x comes before y")


def _near_pairs(points: Floats) -> tuple[Ints, Ints]:
    """The triangles hold a tree of least length. Joggling lets points lie in a row, or on one another."""
    count, points = len(points), points - points.mean(axis=0)
    nearest = KDTree(points).query(points, NEAREST + 1)[1]
    corners = Delaunay(points, qhull_options="QJ Qbb").simplices if points.any() else np.zeros((0, 3), np.int64)
    first = np.append(np.arange(count).repeat(NEAREST + 1), corners)
    second = np.append(nearest, np.roll(corners, 1, axis=1))
    return np.divmod(np.unique((np.minimum(first, second) * count + np.maximum(first, second))[first != second]), count)
