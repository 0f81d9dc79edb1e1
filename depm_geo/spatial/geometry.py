"""Polygon overlays that return valid polygons and nothing else.

Every overlay goes through here, and snaps to a fine grid. In plain floating point, GEOS can drop a
whole polygon without an error where two edges almost coincide, as those of clipped cells do.
"""

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely import Geometry, MultiPolygon

from depm_geo.arrays import Geometries

M2_PER_KM2 = 1e6


def polygonal(geometry: Geometry) -> MultiPolygon:
    """The polygons in a geometry, without the points and lines that overlays leave behind."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    parts = parts[shapely.area(parts) > 0]
    return shapely.multipolygons(parts) if len(parts) else MultiPolygon()


def repaired(geometry: Geometry) -> MultiPolygon:
    if not geometry.is_valid:
        # "structure" keeps a place that is enclosed twice; the default method makes it a hole.
        geometry = shapely.make_valid(geometry, method="structure", keep_collapsed=False)
    return polygonal(geometry)


def _precision(geometries: ArrayLike) -> float:
    """About 0.01 mm, in metres or, for coordinates small enough to be degrees, in those."""
    return 2.0**-16 if (np.abs(shapely.bounds(geometries)) > 720).any() else 2.0**-33


def union(geometries: ArrayLike | gpd.GeoSeries) -> MultiPolygon:
    shapes = np.asarray(geometries, dtype=object)
    return polygonal(shapely.union_all(shapes, grid_size=_precision(shapes)))


def intersection(a: Geometry, b: Geometry) -> MultiPolygon:
    return polygonal(shapely.intersection(a, b, grid_size=_precision([a, b])))


def difference(a: Geometry, b: Geometry) -> MultiPolygon:
    return polygonal(shapely.difference(a, b, grid_size=_precision([a, b])))


def clip_all(geometries: ArrayLike | gpd.GeoSeries, area: Geometry) -> Geometries:
    """Intersect each polygon with one area.

    The area is cut down as the polygons are halved by position, so that many small polygons do not
    each pay for a whole coastline.
    """
    clipped = np.array(geometries, dtype=object)
    bounds = shapely.bounds(clipped)

    def clip(rows: np.ndarray, local: Geometry) -> None:
        if len(rows) <= 8 or shapely.get_num_coordinates(local) <= 64:
            shapely.prepare(local)
            cut = rows[~shapely.contains_properly(local, clipped[rows])]
            clipped[cut] = [intersection(shape, local) for shape in clipped[cut]]
            return
        corners = bounds[rows, :2]
        ordered = rows[np.argsort(corners[:, np.ptp(corners, axis=0).argmax()], kind="stable")]
        for half in np.array_split(ordered, 2):
            window = shapely.box(*bounds[half, :2].min(0) - 1, *bounds[half, 2:].max(0) + 1)
            clip(half, intersection(local, window))

    clip(np.flatnonzero(~shapely.is_empty(clipped)), area)
    return clipped


def area_km2(geometries: ArrayLike | gpd.GeoSeries) -> np.ndarray:
    return shapely.area(np.asarray(geometries, dtype=object)) / M2_PER_KM2
