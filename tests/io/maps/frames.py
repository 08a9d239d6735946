"""Small layers, in metres from a corner that lies well within its system."""

import geopandas
import numpy as np
import shapely

from tests.conftest import EXAMPLES

UTM, CORNER = "EPSG:25832", np.array((500_000, 5_600_000))
TOWN = EXAMPLES / "town"
TOWN_ARGUMENTS = (
    *(TOWN / "streets.geojson", "--sites", TOWN / "buildings.geojson", "--root-sites", TOWN / "exchanges.csv"),
    *("--technologies", TOWN / "technologies.csv", "--limit", "length@poles=5000"),
)


def frame(shapes, **columns):
    moved = shapely.transform(np.array(shapes, object), lambda points: points + CORNER)
    return geopandas.GeoDataFrame(columns, geometry=moved, crs=UTM)


def lines(*courses, **columns):
    return frame([shapely.LineString(course) for course in courses], **columns)


def points(*positions, **columns):
    return frame([shapely.Point(position) for position in positions], **columns)


def lengths(instance):
    return sorted(instance.routes.lengths.tolist())
