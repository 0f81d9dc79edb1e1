"""Polygon overlays that return valid polygons and nothing else.

Every overlay goes through here, and snaps to a fine grid. In plain floating point, GEOS can drop a
whole polygon without an error where two edges almost coincide, as those of clipped cells do.
"""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from shapely import Geometry, MultiPolygon

from depm_geo.arrays import Geometries
from depm_geo.constants import M2_PER_KM2

_POLYGON, _MULTIPOLYGON = shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON


def polygonal(geometry: Geometry | Geometries) -> MultiPolygon:
    """The polygons in a geometry, without the points and lines that overlays leave behind."""
    if isinstance(geometry, shapely.Polygon) and geometry.area > 0:  # by far the commonest
        return shapely.multipolygons([geometry])
    parts = shapely.get_parts(shapely.get_parts(geometry))
    parts = parts[shapely.area(parts) > 0]
    return shapely.multipolygons(parts) if len(parts) else MultiPolygon()


def all_repaired(geometries: Geometries) -> Geometries:
    """As `repaired` for each, and quick for the many that are sound."""
    whole = np.full(len(geometries), MultiPolygon())
    kind = shapely.get_type_id(geometries)
    sound = shapely.is_valid(geometries) & (shapely.area(geometries) > 0)
    sound &= (kind == _POLYGON) | (kind == _MULTIPOLYGON)
    whole[sound] = geometries[sound]
    single = sound & (kind == _POLYGON)
    whole[single] = shapely.multipolygons(geometries[single, None])
    whole[~sound] = [repaired(geometry) for geometry in geometries[~sound]]
    return whole


def repaired(geometry: Geometry) -> MultiPolygon:
    if not geometry.is_valid:
        # "structure" keeps a place that is enclosed twice; the default method makes it a hole.
        geometry = shapely.make_valid(geometry, method="structure", keep_collapsed=False)
    return polygonal(geometry)


def _precision(geometries: ArrayLike) -> float:
    """About 0.01 mm, in metres or, for coordinates small enough to be degrees, in those."""
    return 2.0**-16 if (np.abs(shapely.bounds(geometries)) > 720).any() else 2.0**-33


def union(geometries: ArrayLike | gpd.GeoSeries) -> MultiPolygon:
    """Only polygons that meet are overlaid, so a coast's many islands cost little."""
    parts = shapely.get_parts(shapely.get_parts(np.asarray(geometries, dtype=object)))
    parts = parts[shapely.area(parts) > 0]
    precision = _precision(parts)
    snapped = shapely.transform(parts, lambda xy: np.floor(xy / precision + 0.5) * precision)
    first, second = shapely.STRtree(parts).query(parts, "dwithin", distance=2 * precision)
    links = coo_array((np.ones(len(first)), (first, second)), shape=(len(parts), len(parts)))
    group = connected_components(links, directed=False)[1]
    overlaid = (np.bincount(group) > 1)[group] | ~shapely.is_valid(snapped)
    rows = np.flatnonzero(overlaid)[np.argsort(group[overlaid], kind="stable")]
    groups = np.split(parts[rows], np.flatnonzero(np.diff(group[rows])) + 1)
    joined = [shapely.union_all(each, grid_size=precision) for each in groups]
    return polygonal(np.concatenate([joined, snapped[~overlaid]]))


def joined_tiles(tiles: Sequence[Geometry]) -> MultiPolygon:
    """The union of polygons that do not overlap. Their area checks it, so it need not snap."""
    whole = polygonal(shapely.disjoint_subset_union_all(shapely.get_parts(tiles)))
    return whole if np.isclose(whole.area, shapely.area(tiles).sum(), 1e-11, 0) else union(tiles)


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

    shapely.prepare(area)
    meets = shapely.intersects(area, clipped)
    clipped[~meets & ~shapely.is_empty(clipped)] = MultiPolygon()
    clip(np.flatnonzero(meets), area)
    return clipped


def area_km2(geometries: ArrayLike | gpd.GeoSeries) -> np.ndarray:
    return shapely.area(np.asarray(geometries, dtype=object)) / M2_PER_KM2
