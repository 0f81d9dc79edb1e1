"""Where a fleet fishes, and how much of its fishing lies in any part of the surveyed water."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS
from shapely import Geometry, MultiPolygon

from depm_geo.arrays import Flags, Floats, Geometries, Ints
from depm_geo.closures.fishing_times import Records, undated
from depm_geo.errors import InputError
from depm_geo.spatial.geometry import clip_all
from depm_geo.spatial.grid import Grid
from depm_geo.spatial.projection import WGS84, lonlat_window, project, xy_from_lonlat
from depm_geo.surfaces.eggs_in import covered_areas, eggs_in
from depm_geo.surfaces.kriged import Raster


@dataclass(frozen=True, eq=False)
class Fishing:
    """`amounts` of effort or of landings, either at points (`lonlat`) or in `blocks` on WGS 84.

    `column` is their header, and `known_records` has their dates and groups, if they have any.
    """

    label: str
    is_effort: bool
    amounts: Floats
    lonlat: Floats | None = None
    blocks: Geometries | None = None
    column: str = ""
    known_records: Records | None = None

    @property
    def measure(self) -> str:
        return "effort" if self.is_effort else "landings"

    @property
    def unit(self) -> str:
        return self.column or self.measure

    @cached_property
    def records(self) -> Records:
        return self.known_records or undated(self.amounts)


class Fleet(ABC):
    """The fishing in some water. Polygons are in the CRS of that water, and only it counts.

    `_places` are those of the fishing that are in it, each by its share `_wet`.
    """

    fishing: Fishing
    _places: Ints
    _wet: Floats

    @abstractmethod
    def _shares_in(self, polygon: Geometry, eggs: Raster | None = None) -> tuple[Ints, Floats]:
        """Which of `_places` reach into the polygon, and the share of each one's fishing there.

        With `eggs`, each share is times the egg density where that fishing is.
        """

    @abstractmethod
    def on_grid(self, grid: Grid) -> Floats:
        """The amount in each cell."""

    @property
    def _amounts(self) -> Floats:
        return self.fishing.amounts[self._places]

    @property
    def total(self) -> float:
        return float(self._amounts @ self._wet)

    @property
    def share_outside(self) -> float:
        return max(1 - self.total / float(self.fishing.amounts.sum()), 0.0)

    def amounts_in(self, polygons: Geometries, eggs: Raster | None = None) -> Floats:
        """The fishing in each polygon; or with `eggs` its pressure: that times their density."""
        found, amounts = (self._shares_in(each, eggs) for each in polygons), self._amounts
        return np.array([amounts[rows] @ shares for rows, shares in found])

    def kinds_in(self, polygon: Geometry | None, eggs: Raster | None = None) -> Floats:
        """The same for each kind of record, in one polygon or else in all the water."""
        if polygon is None:
            return self._wet @ self.fishing.records.amounts[self._places]
        rows, shares = self._shares_in(polygon, eggs)
        return shares @ self.fishing.records.amounts[self._places[rows]]

    def during(self, days: Flags) -> Self:
        """With only the fishing of these days of the calendar, and no dates."""
        records, found = self.fishing.records, copy(self)
        amounts = records.amounts @ records.share_on(days)
        found.fishing = replace(self.fishing, amounts=amounts, known_records=None)
        return found

    def of_years(self, years: Sequence[int] | None) -> Self:
        """With only the fishing of these years; None is all."""
        if years is None:
            return self
        records, found = self.fishing.records, copy(self)
        chosen = np.flatnonzero(records.kinds["year"].isin(years))
        own = Records(records.amounts[:, chosen], records.kinds.iloc[chosen])
        found.fishing = replace(self.fishing, amounts=own.amounts.sum(axis=1), known_records=own)
        return found


class PointFleet(Fleet):
    """Fishing at points."""

    def __init__(self, fishing: Fishing, water: MultiPolygon, crs: CRS) -> None:
        assert fishing.lonlat is not None
        near = np.flatnonzero(_near(np.tile(fishing.lonlat, 2), water, crs))
        xy = xy_from_lonlat(fishing.lonlat[near], crs)
        west_to_east = np.argsort(xy[:, 0])
        self.fishing, self._xy = fishing, xy[west_to_east]
        wet, self._wet = self._shares_in(water)
        self._xy, self._places = self._xy[wet], near[west_to_east][wet]

    def _shares_in(self, polygon: Geometry, eggs: Raster | None = None) -> tuple[Ints, Floats]:
        if polygon.is_empty:
            return np.empty(0, dtype=int), np.empty(0)
        west, south, east, north = polygon.bounds
        x, y = self._xy.T
        rows = np.arange(x.searchsorted(west), x.searchsorted(east, "right"))
        rows = rows[(south <= y[rows]) & (y[rows] <= north)]
        rows = rows[shapely.intersects_xy(polygon, x[rows], y[rows])]
        if eggs is None:
            return rows, np.ones(len(rows))
        return rows, np.fmax(eggs.values[eggs.grid.cells_of(self._xy[rows])], 0)

    def on_grid(self, grid: Grid) -> Floats:
        cells = np.ravel_multi_index(grid.cells_of(self._xy), grid.shape)
        amounts = np.bincount(cells, self._amounts, np.prod(grid.shape))
        return amounts.astype(float).reshape(grid.shape)


class BlockFleet(Fleet):
    """Fishing that is taken as even over the water of each block."""

    def __init__(
        self, fishing: Fishing, water: MultiPolygon, crs: CRS, land: gpd.GeoDataFrame | None
    ) -> None:
        is_near = _near(shapely.bounds(fishing.blocks), water, crs)
        near = np.flatnonzero(is_near & (fishing.amounts > 0))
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
        self._places, self._water_m2 = near[wet], np.maximum(water_m2, shapely.area(pieces))
        self._wet = shapely.area(pieces) / self._water_m2

    def _shares_in(self, polygon: Geometry, eggs: Raster | None = None) -> tuple[Ints, Floats]:
        rows = self._index.query(polygon)
        parts = clip_all(self._pieces[rows], polygon)
        sums = shapely.area(parts) if eggs is None else eggs_in(eggs, parts)
        return rows, sums / self._water_m2[rows]

    def on_grid(self, grid: Grid) -> Floats:
        per_m2 = self._amounts / self._water_m2
        return (per_m2 @ covered_areas(self._pieces, grid)).reshape(grid.shape)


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
