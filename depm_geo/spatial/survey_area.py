"""The surveyed water, and its open edge."""

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry, MultiPolygon

from depm_geo.arrays import Floats
from depm_geo.errors import InputError
from depm_geo.messages import UNMEASURED, warn
from depm_geo.spatial.geometry import clip_all, difference, union
from depm_geo.spatial.outline import station_outline
from depm_geo.spatial.positions import positions_of
from depm_geo.spatial.projection import project, require_layer_in_metres


def survey_area(
    stations: gpd.GeoDataFrame,
    boundary: gpd.GeoDataFrame | None = None,
    land: gpd.GeoDataFrame | None = None,
) -> gpd.GeoDataFrame:
    """The surveyed water as one row: the boundary, or else the stations' outline, less the land.

    `stations` must be in a metric CRS; the other layers are brought into it.

    Args:
        stations: points in a CRS in metres.
        boundary: polygons of the water that was surveyed.
        land: polygons to remove, as from `read_land`.

    Example:
        area = dg.survey_area(stations, land=dg.read_land(stations))
    """
    require_layer_in_metres(stations, "stations")
    xy = positions_of(stations).xy
    area = (
        station_outline(xy) if boundary is None else union(project(boundary, stations.crs).geometry)
    )
    if land is not None:
        shapes = project(land, stations.crs).geometry.to_numpy()
        near = clip_all(shapes, area.envelope.buffer(1000, join_style="mitre"))
        area = difference(area, union(near))
    if area.is_empty:
        raise InputError(
            "The survey area is empty once land is removed.\n"
            "Check the coordinates and the boundary, or use --coastline none."
        )
    if boundary is None:
        area = _parts_with_stations(area, xy)
        if area.area < 0.1 * area.convex_hull.area and len(area.geoms) > 2:
            warn(
                "separate_groups",
                f"The stations form {len(area.geoms)} separate groups, and the water between them "
                "is left out of the survey area. Look at the map, and give --boundary if it was "
                "surveyed.",
                area=UNMEASURED,
                eggs=UNMEASURED,
            )
    return gpd.GeoDataFrame(geometry=[area], crs=stations.crs)


def _parts_with_stations(area: MultiPolygon, xy: Floats) -> MultiPolygon:
    """Drop water that the margin reached only across land."""
    parts = shapely.get_parts(area)
    points = shapely.points(xy)
    holding, held = shapely.STRtree(points).query(parts, "intersects")
    _, nearest = shapely.STRtree(parts).query_nearest(np.delete(points, held))
    return MultiPolygon(list(parts[np.union1d(holding, nearest)]))


def open_edge(area: MultiPolygon, land: gpd.GeoDataFrame | None) -> Geometry:
    """The part of the survey area's outline that faces water, not the coast."""
    if land is None:
        return area.boundary
    rings = shapely.get_parts(area.boundary)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    sides = np.stack([xy[:-1], xy[1:]], axis=1)[ring[:-1] == ring[1:]]
    middles = shapely.STRtree(shapely.points(sides.mean(axis=1)))
    _, on_coast = middles.query(land.geometry.to_numpy(), "dwithin", distance=0.5)
    open_sides = shapely.linestrings(np.delete(sides, on_coast, axis=0))
    return shapely.line_merge(shapely.MultiLineString(list(open_sides)))
