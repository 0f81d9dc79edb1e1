"""A smooth surface on which each Voronoi cell keeps the eggs that its tow stands for.

Kriging moves eggs off the hot spots, and gives a tow more or less weight than its water. So the
shape comes from kriging the square root of density, and the amount from the tows, after Tobler's
(1979) mass-preserving interpolation. The total is then the Voronoi sum.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
from pyproj import CRS
from scipy.sparse import csr_array
from shapely import MultiPolygon

from depm_geo.arrays import Floats
from depm_geo.messages import collect, progress
from depm_geo.spatial.grid import Grid
from depm_geo.spatial.kriging.ordinary import Kriging
from depm_geo.spatial.kriging.variogram_fit import fit_variogram
from depm_geo.surfaces.eggs_in import covered_areas
from depm_geo.surfaces.kriged import Surface, predicted

_FLOOR = 0.01  # of the usual height, so that a cell kriged to nothing can still hold its eggs
# Squaring the roots back, or smoothing away the steps at the cells' edges, passes more of the tows'
# noise into the shape. In simulation both made closures' shares worse.
_POWER = 1.5
_SCALINGS = 30


@dataclass(frozen=True, eq=False)
class Balanced:
    """Eggs/m2 on a `grid`, NaN where it has no surveyed water. `roots` krige the shape."""

    values: Floats
    grid: Grid
    area: MultiPolygon
    crs: CRS
    roots: Kriging = field(repr=False)


@dataclass(frozen=True, eq=False)
class EggMap:
    """Samples with a `density`, their Voronoi `cells`, and the `surface` kriged from them."""

    stations: gpd.GeoDataFrame
    cells: gpd.GeoDataFrame
    surface: Surface

    @cached_property
    def own_balanced(self) -> Balanced:
        """The surface on which each of these cells keeps the eggs that its sample stands for."""
        return balanced_surface(self.surface, self.cells, self.cells["density"].to_numpy(float))


def shape_of(roots: Floats, mean_density: Any) -> Floats:
    return roots.clip(min=0) ** _POWER + _FLOOR * mean_density ** (_POWER / 2)


def balanced_surface(surface: Surface, cells: gpd.GeoDataFrame, density: Floats) -> Balanced:
    """For a density at each position, on the grid and with the neighbours of a kriged surface."""
    progress("Balancing")
    kriging, grid, like = surface.predict, surface.grid, surface.predict.model
    with collect():  # the amounts do not rest on this variogram
        model = fit_variogram(
            kriging.positions.xy, density**0.5, like.model, azimuth=like.azimuth, ratio=like.ratio
        )
    roots = kriging.varied(model, kriging.neighbours, density**0.5)
    cover = covered_areas(cells.geometry.to_numpy(), grid)
    water, eggs = cover.sum(axis=0), density * cover.sum(axis=1)
    wet = (water > 0).reshape(grid.shape)
    values: Floats = np.zeros(grid.shape)
    if eggs.any():
        values = shape_of(np.nan_to_num(predicted(roots, grid, wet)[0]), density.mean())
        # A raster cell on an edge takes a mean of two scales, so the sums take a while to settle.
        cover, water, shape = cover[:, wet.ravel()], water[wet.ravel()], values[wet]
        for _ in range(_SCALINGS):
            shape = _scaled(shape, cover, water, eggs)
        values[wet] = shape
    return Balanced(np.where(wet, values, np.nan), grid, surface.area, surface.crs, roots)


def _scaled(values: Floats, cover: csr_array, water: Floats, eggs: Floats) -> Floats:
    """Towards each Voronoi cell's eggs, and exactly to their total."""
    scale = eggs / (cover @ values).clip(min=1e-300)
    return values * (scale @ cover / water)
