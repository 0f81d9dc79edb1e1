"""The shape of a proposed closure, wherever it is put."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from shapely import Geometry

from depm_geo import columns as col
from depm_geo.arrays import Flags, Floats, Geometries
from depm_geo.spatial.grid import Grid, grid_over
from depm_geo.spatial.projection import (
    GEOD,
    WGS84,
    lonlat_from_xy,
    project,
    to_wgs84,
    xy_from_lonlat,
)


@dataclass(frozen=True)
class Footprint:
    """A box with sides along the grid or, if `is_circle`, the circle that fills it."""

    width_m: float
    height_m: float
    is_circle: bool

    def snap(self, xy: Floats) -> Floats:
        """The nearest places at which it may be centred."""
        return xy

    def at(self, xy: Floats) -> Geometries:
        """Its outline round each of these centres."""
        if self.is_circle:
            return shapely.buffer(shapely.points(xy), self.width_m / 2, quad_segs=90)
        half = np.array([self.width_m, self.height_m]) / 2
        return shapely.box(*(xy - half).T, *(xy + half).T)

    def sizes(self, xy: Floats) -> pd.DataFrame:
        """Its `radius_km`, or its `width_km` and `height_km`, at each centre."""
        if self.is_circle:
            return pd.DataFrame({"radius_km": self.width_m / 2000}, range(len(xy)))
        sides = {col.WIDTH_KM: self.width_m / 1000, col.HEIGHT_KM: self.height_m / 1000}
        return pd.DataFrame(sides, range(len(xy)))

    def corners(self, xy: Floats, crs: CRS) -> Floats:
        """(centres, corners, 2) degrees, clockwise from the north-west. A circle has its centre."""
        offsets = np.zeros((1, 2)) if self.is_circle else _CORNERS * [self.width_m, self.height_m]
        x, y = np.moveaxis(xy[:, None] + offsets, -1, 0)
        return np.stack(to_wgs84(crs).transform(x, y), axis=-1)

    def grid(self, area: Geometry) -> Grid:
        """Cells a twentieth of the footprint across, within 10,000 to 250,000 for the area."""
        fine = min(min(self.width_m, self.height_m) / 20, np.sqrt(area.area / 10_000))
        return grid_over(area, max(fine, np.sqrt(area.envelope.area / 250_000)))

    def kernel(self, cell_size: float) -> Floats:
        """The share of each cell that is covered, from the centre of the middle one."""
        reach = np.ceil(np.array([self.width_m, self.height_m]) / 2 / cell_size).astype(int)
        x, y = np.meshgrid(*(np.arange(-n, n + 1) * cell_size for n in reach))
        half = cell_size / 2
        cells = shapely.box(x - half, y - half, x + half, y + half)
        outline = Footprint.at(self, np.zeros((1, 2)))[0]
        return shapely.area(shapely.intersection(cells, outline)) / cell_size**2

    def clear_of(self, excluded: Geometry, xy: Floats) -> Flags:
        """Whether the footprint at each centre stays out of the excluded area."""
        shapely.prepare(excluded)
        points = shapely.points(xy)
        if self.is_circle:
            return ~shapely.dwithin(excluded, points, self.width_m / 2)
        touches = shapely.dwithin(excluded, points, np.hypot(self.width_m, self.height_m))
        touches[touches] = shapely.intersects(excluded, self.at(xy[touches]))
        return ~touches


_CORNERS = np.array([[-0.5, 0.5], [0.5, 0.5], [0.5, -0.5], [-0.5, -0.5]])


@dataclass(frozen=True)
class SnappedFootprint(Footprint):
    """A box whose sides, or a circle whose centre, lie on multiples of `step` degrees.

    A box spans the same `degrees` of longitude and latitude everywhere. Its width and height in
    metres are those in the middle of the survey, and serve only the search.
    """

    step: float
    degrees: tuple[float, float]
    crs: CRS

    def _lonlat(self, xy: Floats) -> Floats:
        half = np.array(self.degrees) / 2
        lonlat = lonlat_from_xy(xy, self.crs)
        return np.round((lonlat - half) / self.step) * self.step + half

    def snap(self, xy: Floats) -> Floats:
        return xy_from_lonlat(self._lonlat(xy), self.crs)

    def at(self, xy: Floats) -> Geometries:
        if self.is_circle:
            return super().at(xy)
        boxes = gpd.GeoDataFrame(geometry=shapely.polygons(self.corners(xy, self.crs)), crs=WGS84)
        return project(boxes, self.crs).geometry.to_numpy()

    def sizes(self, xy: Floats) -> pd.DataFrame:
        if self.is_circle:
            return super().sizes(xy)
        sizes = [_metres_a_degree(lat) * self.degrees / 1000 for lat in self._lonlat(xy)[:, 1]]
        return pd.DataFrame(sizes, columns=[col.WIDTH_KM, col.HEIGHT_KM])

    def corners(self, xy: Floats, crs: CRS) -> Floats:
        offsets = np.zeros((1, 2)) if self.is_circle else _CORNERS * self.degrees
        return self._lonlat(xy)[:, None] + offsets


def on_minutes(shape: Footprint, minutes: float, crs: CRS, middle: Floats) -> SnappedFootprint:
    """The nearest shape to this one that fits multiples of so many minutes, at a `middle` x, y."""
    step = minutes / 60
    if shape.is_circle:
        return SnappedFootprint(shape.width_m, shape.height_m, True, step, (0, 0), crs)
    metres = _metres_a_degree(to_wgs84(crs).transform(*middle)[1])
    steps = np.round(np.array([shape.width_m, shape.height_m]) / metres / step).clip(min=1)
    width_m, height_m = steps * step * metres
    return SnappedFootprint(width_m, height_m, False, step, tuple(steps * step), crs)


def _metres_a_degree(latitude: float) -> Floats:
    """Of longitude, and of latitude."""
    east = GEOD.inv(0, latitude, 0.01, latitude)[2]
    north = GEOD.inv(0, latitude - 0.005, 0, latitude + 0.005)[2]
    return np.array([east, north]) / 0.01
