"""Voronoi cells that tile the survey area."""

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry
from shapely.errors import GEOSException

from depm_geo.arrays import Floats, Geometries
from depm_geo.constants import M2_PER_KM2
from depm_geo.messages import warn
from depm_geo.spatial.geometry import area_km2, clip_all, difference, union
from depm_geo.spatial.positions import positions_of, values_of
from depm_geo.spatial.projection import project, require_layer_in_metres
from depm_geo.spatial.waterways import Barrier, Waterways, waterways_of

_JITTER_M = 1e-3


def voronoi_cells(
    stations: gpd.GeoDataFrame,
    area: gpd.GeoDataFrame,
    *,
    barrier: Barrier = None,
    column: str = "density",
) -> gpd.GeoDataFrame:
    """One cell for each distinct position, clipped to the area.

    Gives `position` (the cell's number), `n_tows`, `area_km2` and, if the stations have that
    column, their mean `density`. A cell wholly outside the area is empty. With land as `barrier`,
    a cell is the water nearest to its station by water.

    Args:
        stations: points in a CRS in metres.
        area: the surveyed water, as from `survey_area`.
        barrier: land polygons, to measure distances through the water.
        column: the column whose mean each cell is given.

    Example:
        cells = dg.voronoi_cells(stations, area)
    """
    require_layer_in_metres(stations, "stations")
    positions = positions_of(stations)
    water = union(project(area, stations.crs).geometry)
    cells = clip_all(_unclipped_cells(positions.xy, water), water)
    if (ways := waterways_of(barrier, stations, water)) is not None:
        cells = _by_water(cells, ways)
    if abs(shapely.area(cells).sum() - water.area) > 1e-6 * water.area + 1e-4 * water.length:
        raise RuntimeError("The Voronoi cells do not add up to the survey area.")
    columns: dict[str, np.ndarray] = {"position": np.arange(len(cells)), "n_tows": positions.n_tows}
    if column != "density" or column in stations:
        columns[column] = positions.mean(values_of(stations, column))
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


def _by_water(cells: Geometries, ways: Waterways) -> Geometries:
    """Cut each cell that land may hide from its station into small pieces, and hand each piece to
    the station that is nearest by water."""
    hulls = shapely.convex_hull(shapely.union(shapely.convex_hull(cells), shapely.points(ways.xy)))
    coastal = np.flatnonzero(shapely.intersects(ways.land, hulls) & ~shapely.is_empty(cells))
    if not len(coastal):
        return cells
    cut = [_pieces(cells[i], ways.step / 2) for i in coastal]
    pieces, was = np.concatenate(cut), np.repeat(coastal, [len(parts) for parts in cut])
    inside = shapely.get_coordinates(shapely.point_on_surface(pieces))
    now = ways.nearest(inside, 1)[:, 0]
    if (alone := shapely.area(pieces[ways.cut_off(inside)]).sum()) > 1e-3 * shapely.area(
        cells
    ).sum():
        warn(
            "no_way_by_water",
            f"{alone / M2_PER_KM2:,.1f} km² of the survey area has no way by water to a station, "
            "so straight lines are used there. If it was not surveyed, leave it out of --boundary.",
        )
    cells, moved = cells.copy(), now != was
    for i in np.unique(was[moved]):
        cells[i] = difference(cells[i], union(pieces[moved & (was == i)]))
    for i in np.unique(now[moved]):
        cells[i] = union([cells[i], *pieces[moved & (now == i)]])
    return cells


def _pieces(cell: Geometry, size: float) -> Geometries:
    west, south, east, north = np.array(cell.bounds) // size
    x, y = np.meshgrid(np.arange(west, east + 1), np.arange(south, north + 1))
    squares = shapely.box(x * size, y * size, (x + 1) * size, (y + 1) * size).ravel()
    shapely.prepare(cell)
    return shapely.get_parts(clip_all(squares[shapely.intersects(cell, squares)], cell))
