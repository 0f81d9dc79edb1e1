"""The surveyed water as a few patches for each station, so that a surface is cheap to sum."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from shapely import Geometry

from depm_geo.arrays import Floats, Geometries, Ints
from depm_geo.spatial.grid import Grid, grid_over
from depm_geo.surfaces.kriged import Surface


@dataclass(frozen=True, eq=False)
class Mesh:
    """Each patch has a point `xy` in it and lies in the Voronoi cell of one `station`.

    `patch` numbers the cells of a fine `grid` by their patch, and is -1 outside the survey area.
    """

    xy: Floats
    station: Ints
    grid: Grid
    patch: Ints

    def cover(self, water: ArrayLike) -> csr_array:
        """(polygons, patches): the square metres of each polygon of surveyed water in each."""
        polygons = np.asarray(water, dtype=object)
        return self.share_out(polygons, shapely.area(polygons))

    def share_out(
        self, polygons: Geometries, amounts: Floats, weights: Floats | None = None
    ) -> csr_array:
        """(polygons, patches): each polygon's amount, shared among its patches.

        The shares go by the `weights` of the fine cells, or else by their area.
        """
        rows, columns, shares = [], [], []
        for row, (polygon, amount) in enumerate(zip(polygons, amounts, strict=True)):
            of_cell, weight = self._patches_in(polygon, weights)
            patches, patch = np.unique(of_cell, return_inverse=True)
            rows.append(np.full(len(patches), row))
            columns.append(patches)
            shares.append(amount * np.bincount(patch, weight) / (weight.sum() or 1))
        entries = np.concatenate(shares), (np.concatenate(rows), np.concatenate(columns))
        return csr_array(entries, shape=(len(rows), len(self.xy)))

    def _patches_in(self, polygon: Geometry, weights: Floats | None) -> tuple[Ints, Floats]:
        """The patch and weight of each fine cell in the polygon; or if none, the nearest patch."""
        if polygon.area == 0:
            return np.empty(0, dtype=int), np.empty(0)
        window, cells = self.grid.window(polygon)
        inside = window.mask(polygon) & (self.patch[cells] >= 0)
        if not inside.any():
            point = shapely.get_coordinates(polygon.point_on_surface())
            return np.argmin(np.sum((self.xy - point) ** 2, axis=1), keepdims=True), np.ones(1)
        if weights is None or not weights[cells][inside].any():
            return self.patch[cells][inside], np.ones(inside.sum())
        return self.patch[cells][inside], weights[cells][inside]


def mesh_over(surface: Surface, squares_a_station: float) -> Mesh:
    """Squares cut by the Voronoi cells, which makes the patches finer where stations are dense."""
    area, kriging = surface.area, surface.predict
    stations = kriging.positions.xy
    squares = squares_a_station * np.clip(len(stations), 300, 2500)
    cells = np.clip(max(25 * squares, 30 * len(stations)), 60_000, 1_500_000)
    grid = grid_over(area, np.sqrt(max(area.area / cells, area.envelope.area / 1e7)))
    wet = grid.mask(area)
    rows, columns = np.nonzero(wet if wet.any() else grid.mask(area, touching=True))
    xy = grid.xy(rows, columns)
    if kriging.waterways is None:
        station = KDTree(stations).query(xy)[1]
    else:
        station = kriging.waterways.nearest(xy, 1)[:, 0]
    side = max(round(np.sqrt(len(xy) / squares)), 1)
    square = rows // side * grid.shape[1] + columns // side
    _, number = np.unique(square * len(stations) + station, return_inverse=True)
    middle = np.column_stack([np.bincount(number, axis) for axis in xy.T])
    off_middle = np.linalg.norm(xy - (middle / np.bincount(number)[:, None])[number], axis=1)
    order = np.lexsort((off_middle.round(3), number))
    central = order[np.unique(number[order], return_index=True)[1]]
    patch = np.full(grid.shape, -1, dtype=np.int32)
    patch[rows, columns] = number
    return Mesh(xy[central], station[central], grid, patch)
