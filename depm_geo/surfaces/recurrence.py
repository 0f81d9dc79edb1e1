"""Where spawning returns: how often each place was in the water that holds half the eggs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
from pyproj import CRS
from rasterio.warp import reproject
from shapely import MultiPolygon

from depm_geo.arrays import Flags, Floats
from depm_geo.messages import tracked
from depm_geo.spatial.geometry import union
from depm_geo.spatial.grid import Grid, grid_over
from depm_geo.spatial.projection import project
from depm_geo.surfaces.kriged import Raster

_MOST_CELLS = 1_000_000


@dataclass(frozen=True, eq=False)
class Recurrence:
    """`values` are shares of the `surveys` that covered each cell, and NaN where none did."""

    values: Floats
    surveys: Floats
    grid: Grid
    area: MultiPolygon
    crs: CRS


def richest_half(density: Floats) -> Flags:
    """The densest of some equal cells, which hold half the eggs; cells that tie go together.

    >>> richest_half(np.array([1.0, 4, 0, 3, 2])).tolist()
    [False, True, False, True, False]
    """
    falling = -np.sort(-density)
    if not falling[:1].sum() > 0:
        return np.zeros(len(density), dtype=bool)
    least = falling[np.searchsorted(falling.cumsum(), falling.sum() / 2)]
    return density >= least * (1 - 1e-9)


def recurrence(surfaces: Callable[[], Iterable[Raster]], crs: CRS) -> Recurrence:
    """`surfaces` gives them afresh at each call, so that one at a time is in memory."""
    areas, sizes = [], []
    for each in surfaces():
        layer = gpd.GeoDataFrame(geometry=[each.area], crs=each.crs)
        areas.append(project(layer, crs).geometry.iloc[0])
        sizes.append(each.grid.cell_size)
    area, usual = union(areas), float(np.median(sizes))
    grid = grid_over(area, max(usual, np.ceil(np.sqrt(area.envelope.area / _MOST_CELLS))))
    rich, covered = np.zeros((2, *grid.shape))
    for surface in tracked("Where spawning returns", surfaces(), len(sizes)):
        wet = surface.grid.mask(surface.area)
        kinds, moved = np.zeros(wet.shape, np.uint8), np.zeros(grid.shape, np.uint8)
        kinds[wet] = 1 + richest_half(np.nan_to_num(surface.values[wet]))
        reproject(
            kinds,
            moved,
            src_transform=surface.grid.transform,
            src_crs=surface.crs.to_wkt(),
            dst_transform=grid.transform,
            dst_crs=crs.to_wkt(),
        )
        rich += moved == 2
        covered += moved > 0
    return Recurrence(rich / np.where(covered > 0, covered, np.nan), covered, grid, area, crs)
