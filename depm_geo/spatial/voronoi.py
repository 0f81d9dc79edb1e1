"""Voronoi cells that tile the survey area."""

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry
from shapely.errors import GEOSException

from depm_geo.arrays import Floats, Geometries
from depm_geo.spatial.geometry import area_km2, clip_all, union
from depm_geo.spatial.positions import as_values, positions_of
from depm_geo.spatial.projection import project, require_metres

_JITTER_M = 1e-3


def voronoi_cells(stations: gpd.GeoDataFrame, area: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """One cell for each distinct position, clipped to the area.

    Gives `position` (the cell's number), `n_tows`, `area_km2` and, if the stations have that
    column, their mean `density`. A cell wholly outside the area is empty.
    """
    require_metres(stations.crs, "The stations' CRS")
    positions = positions_of(stations)
    water = union(project(area, stations.crs).geometry)
    cells = clip_all(_unclipped_cells(positions.xy, water), water)
    if abs(shapely.area(cells).sum() - water.area) > 1e-6 * water.area + 1e-4 * water.length:
        raise RuntimeError("The Voronoi cells do not add up to the survey area.")
    columns: dict[str, np.ndarray] = {"position": np.arange(len(cells)), "n_tows": positions.n_tows}
    if "density" in stations:
        columns["density"] = positions.mean(as_values(stations["density"], len(stations)))
    return gpd.GeoDataFrame(
        columns | {"area_km2": area_km2(cells)}, geometry=cells, crs=stations.crs
    )


def _unclipped_cells(xy: Floats, area: Geometry) -> Geometries:
    """Cells in the order of `xy`.

    GEOS returns overlapping cells for many regular grids, where four stations share a circle. A
    millimetre of seeded jitter breaks the ties, and the result is checked all the same.
    """
    points = shapely.points(xy)
    bounds = shapely.total_bounds([area, shapely.multipoints(xy)])
    frame = shapely.box(*bounds[:2] - 1000, *bounds[2:] + 1000)
    if len(xy) == 1:
        return np.array([frame])
    for seed in range(10):
        jitter = np.random.default_rng(seed).uniform(-_JITTER_M, _JITTER_M, xy.shape)
        try:
            diagram = shapely.voronoi_polygons(
                shapely.multipoints(xy + jitter), extend_to=frame, ordered=True
            )
            cells = clip_all(shapely.get_parts(diagram), frame)
        except GEOSException as error:
            if "bad_alloc" in str(error):
                raise
            continue
        if (
            len(cells) == len(xy)
            and shapely.is_valid(cells).all()
            and shapely.contains(cells, points).all()
            and abs(shapely.area(cells).sum() / frame.area - 1) < 1e-7
        ):
            return cells
    raise RuntimeError("No valid Voronoi diagram was found for these stations.")
