"""A coarse map of each survey, and all of a series' on one grid."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import CRS
from scipy.spatial import KDTree
from shapely import Geometry, MultiPolygon

from depm_geo.arrays import Flags, Floats, Ints
from depm_geo.spatial.grid import Grid, grid_over
from depm_geo.spatial.positions import positions_of
from depm_geo.spatial.projection import lonlat_from_xy, xy_from_lonlat
from depm_geo.surfaces.kriged import Raster
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.surfaces.standard_area import cell_chances

_CELLS_A_SURVEY = 5000
_MOST_CELLS = 1_000_000


@dataclass(frozen=True, eq=False)
class Footprint:
    """A survey's mapped `water`, and the part of it that its tows `reached`.

    Those differ if a boundary was given. The rasters have the eggs/m2, and any `presence`: the
    chance that the standard tow would catch an egg, or with no counts 1 for a tow with eggs.
    """

    water: Geometry
    reached: Geometry
    density: Floats
    presence: Floats | None
    grid: Grid
    crs: CRS


def footprint_of(surface: Raster, reached: Geometry | None = None) -> Footprint:
    """With no `reached`, the tows reached all the water."""
    fine = surface.grid
    step = max(int(np.sqrt(surface.area.area / _CELLS_A_SURVEY) / fine.cell_size), 1)
    rows, columns = (-(-cells // step) for cells in fine.shape)
    grid = Grid(fine.west, fine.north, step * fine.cell_size, (rows, columns))
    padded = np.full((rows * step, columns * step), np.nan)
    padded[: fine.shape[0], : fine.shape[1]] = surface.values
    blocks = padded.reshape(rows, step, columns, step)
    density = np.nansum(blocks, axis=(1, 3)) / np.isfinite(blocks).sum(axis=(1, 3)).clip(min=1)
    water = shapely.simplify(surface.area, grid.cell_size / 10, preserve_topology=False)
    water = surface.area if water.is_empty else water
    return Footprint(water, reached or water, density.astype(np.float32), None, grid, surface.crs)


def survey_footprint(spawning: SpawningMap, reached: Geometry | None) -> Footprint:
    """That of the balanced surface, with the presence of eggs at the nearest tows."""
    own = footprint_of(spawning.balanced, reached)
    if spawning.standard_tow_m2 is None:
        chances = spawning.cells["density"].to_numpy() > 0
    else:
        chances = cell_chances(spawning.stations, spawning.standard_tow_m2)
    centres = own.grid.xy(*np.indices(own.grid.shape).reshape(2, -1))
    nearest = KDTree(positions_of(spawning.stations).xy).query(centres)[1]
    presence = chances[nearest].reshape(own.grid.shape).astype(np.float32)
    return Footprint(own.water, own.reached, own.density, presence, own.grid, own.crs)


@dataclass(frozen=True, eq=False)
class OnGrid:
    """A footprint at those `cells` of a common grid, counted row by row, that are in its water."""

    cells: Ints
    is_reached: Flags
    density: Floats
    presence: Floats | None


@dataclass(frozen=True, eq=False)
class SeriesMaps:
    """The `maps` of a series' surveys or seasons by name, on one grid of equal cells."""

    maps: dict[str, OnGrid]
    grid: Grid
    crs: CRS

    def raster(self, cells: Ints, values: Floats | float) -> Floats:
        """The values at those cells, and NaN elsewhere."""
        whole = np.full(self.grid.shape, np.nan)
        whole.flat[cells] = values
        return whole

    def box_round(self, cells: Ints) -> MultiPolygon:
        """The rectangle that holds those cells."""
        rows, columns = np.unravel_index(cells, self.grid.shape)
        centres = shapely.multipoints(self.grid.xy(rows, columns)).envelope
        return MultiPolygon([centres.buffer(self.grid.cell_size / 2, cap_style="square").envelope])


def series_maps(footprints: Callable[[], Iterable[tuple[str, Footprint]]], crs: CRS) -> SeriesMaps:
    """`footprints` gives them all afresh at each call, so that one at a time is in memory."""
    corners, water_m2 = {}, []
    for name, each in footprints():
        outline = shapely.get_coordinates(shapely.convex_hull(each.water))
        corners[name] = shapely.multipoints(_moved(outline, each.crs, crs)).envelope
        water_m2.append(each.water.area)
    extent = MultiPolygon(list(corners.values())).envelope
    cell_m2 = max(np.median(water_m2) / _CELLS_A_SURVEY, extent.area / _MOST_CELLS)
    grid = grid_over(extent, float(np.sqrt(cell_m2)))
    maps = {name: _on_grid(each, corners[name], grid, crs) for name, each in footprints()}
    return SeriesMaps(maps, grid, crs)


def _on_grid(footprint: Footprint, bounds: Geometry, grid: Grid, crs: CRS) -> OnGrid:
    _, window = grid.window(bounds)
    rows, columns = (each.ravel() for each in np.mgrid[window])
    xy = _moved(grid.xy(rows, columns), crs, footprint.crs)
    inside = shapely.contains_xy(footprint.water, xy)
    xy = xy[inside]
    own_cells = footprint.grid.cells_of(xy)
    return OnGrid(
        cells=np.ravel_multi_index((rows[inside], columns[inside]), grid.shape).astype(np.int32),
        is_reached=shapely.contains_xy(footprint.reached, xy),
        density=footprint.density[own_cells],
        presence=None if footprint.presence is None else footprint.presence[own_cells],
    )


def _moved(xy: Floats, own_crs: CRS, crs: CRS) -> Floats:
    return xy if own_crs is crs else xy_from_lonlat(lonlat_from_xy(xy, own_crs), crs)
