"""Where a fleet fishes, and how much of its fishing lies in any part of the surveyed water."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS
from shapely import Geometry, MultiPolygon

from depm_geo.arrays import Flags, Floats, Geometries, Ints
from depm_geo.errors import InputError
from depm_geo.spatial.geometry import clip_all
from depm_geo.spatial.grid import Grid
from depm_geo.spatial.projection import WGS84, lonlat_window, project, xy_from_lonlat
from depm_geo.surfaces.eggs_in import covered_areas, eggs_in
from depm_geo.surfaces.kriged import Raster


@dataclass(frozen=True, eq=False)
class Fishing:
    """`amounts` of effort or of landings, either at points (`lonlat`) or in `blocks` on WGS 84."""

    label: str
    is_effort: bool
    amounts: Floats
    lonlat: Floats | None = None
    blocks: Geometries | None = None

    @property
    def measure(self) -> str:
        return "effort" if self.is_effort else "landings"


class PointFleet:
    """Fishing at points in the surveyed water. Polygons are parts of that water, in its CRS."""

    def __init__(self, fishing: Fishing, water: MultiPolygon, crs: CRS) -> None:
        assert fishing.lonlat is not None
        near = _near(np.tile(fishing.lonlat, 2), water, crs)
        xy = xy_from_lonlat(fishing.lonlat[near], crs)
        west_to_east = np.argsort(xy[:, 0])
        self.fishing, self._xy = fishing, xy[west_to_east]
        wet = self._points_in(water)
        self._xy, self._amounts = self._xy[wet], fishing.amounts[near][west_to_east][wet]
        self.total = float(self._amounts.sum())

    def _points_in(self, polygon: Geometry) -> Ints:
        if polygon.is_empty:
            return np.empty(0, dtype=int)
        west, south, east, north = polygon.bounds
        x, y = self._xy.T
        rows = np.arange(x.searchsorted(west), x.searchsorted(east, "right"))
        rows = rows[(south <= y[rows]) & (y[rows] <= north)]
        return rows[shapely.intersects_xy(polygon, x[rows], y[rows])]

    def amounts_in(self, polygons: Geometries) -> Floats:
        return np.array([self._amounts[self._points_in(each)].sum() for each in polygons])

    def pressure_in(self, polygons: Geometries, eggs: Raster) -> Floats:
        """For each polygon, the sum of its fishing times the egg density where that took place."""
        pressure = self._amounts * np.fmax(eggs.values[eggs.grid.cells_of(self._xy)], 0)
        return np.array([pressure[self._points_in(each)].sum() for each in polygons])

    def on_grid(self, grid: Grid) -> Floats:
        """The amount in each cell."""
        cells = np.ravel_multi_index(grid.cells_of(self._xy), grid.shape)
        amounts = np.bincount(cells, self._amounts, np.prod(grid.shape))
        return amounts.astype(float).reshape(grid.shape)


class BlockFleet:
    """As `PointFleet`, for fishing that is taken as even over the water of each block."""

    def __init__(
        self, fishing: Fishing, water: MultiPolygon, crs: CRS, land: gpd.GeoDataFrame | None
    ) -> None:
        near = _near(shapely.bounds(fishing.blocks), water, crs) & (fishing.amounts > 0)
        layer = gpd.GeoDataFrame(geometry=np.asarray(fishing.blocks)[near], crs=WGS84)
        blocks = project(layer, crs).geometry.to_numpy()
        pieces = clip_all(blocks, water)
        wet = shapely.area(pieces) > 0
        blocks, pieces = blocks[wet], pieces[wet]

        water_m2 = shapely.area(blocks)
        cut = shapely.area(pieces) < water_m2
        if land is not None and len(land) and cut.any():
            ashore = shapely.multipolygons(shapely.get_parts(land.geometry.to_numpy()))
            water_m2[cut] -= shapely.area(clip_all(blocks[cut], ashore))
        self.fishing, self._pieces, self._index = fishing, pieces, shapely.STRtree(pieces)
        self._per_m2 = fishing.amounts[near][wet] / np.maximum(water_m2, shapely.area(pieces))
        self.total = float(self._per_m2 @ shapely.area(pieces))

    def _parts_in(self, polygon: Geometry) -> tuple[Geometries, Floats]:
        """The part of each block that is in the polygon, and its fishing on each square metre."""
        rows = self._index.query(polygon)
        return clip_all(self._pieces[rows], polygon), self._per_m2[rows]

    def amounts_in(self, polygons: Geometries) -> Floats:
        parts = map(self._parts_in, polygons)
        return np.array([per_m2 @ shapely.area(shapes) for shapes, per_m2 in parts])

    def pressure_in(self, polygons: Geometries, eggs: Raster) -> Floats:
        parts = map(self._parts_in, polygons)
        return np.array([per_m2 @ eggs_in(eggs, shapes) for shapes, per_m2 in parts])

    def on_grid(self, grid: Grid) -> Floats:
        return (self._per_m2 @ covered_areas(self._pieces, grid)).reshape(grid.shape)


Fleet = PointFleet | BlockFleet


def fleet_in(
    fishing: Fishing, water: MultiPolygon, crs: CRS, land: gpd.GeoDataFrame | None
) -> Fleet:
    """The fishing that lies in the surveyed water. It is an error if none does."""
    fleet: Fleet
    if fishing.blocks is None:
        fleet = PointFleet(fishing, water, crs)
    else:
        fleet = BlockFleet(fishing, water, crs, land)
    if not fleet.total > 0:
        raise missed_the_survey(fishing)
    return fleet


def missed_the_survey(fishing: Fishing) -> InputError:
    return InputError(
        f"None of the {fishing.measure} in {fishing.label} lies in the surveyed water.\nCheck its "
        "CRS, and that longitude and latitude are not swapped or missing a minus sign. Or leave "
        "out --fishing."
    )


def _near(bounds: Floats, water: MultiPolygon, crs: CRS) -> Flags:
    """Which of the (west, south, east, north) rows, in degrees, come close to the water."""
    margin = np.array([-0.1, -0.1, 0.1, 0.1])
    west, south, east, north = margin + lonlat_window(np.array(water.bounds), crs)
    turns = np.array([[-360], [0], [360]])
    level = (bounds[:, 1] <= north) & (bounds[:, 3] >= south)
    return level & ((bounds[:, 0] + turns <= east) & (bounds[:, 2] + turns >= west)).any(axis=0)
