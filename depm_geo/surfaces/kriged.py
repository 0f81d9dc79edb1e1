"""A kriged surface over the survey area."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import geopandas as gpd
import numpy as np
from pyproj import CRS
from shapely import MultiPolygon

from depm_geo.arrays import Flags, Floats
from depm_geo.messages import progress
from depm_geo.spatial.geometry import union
from depm_geo.spatial.grid import MARGIN_CELLS, Grid, default_cell_size, grid_over
from depm_geo.spatial.kriging.ordinary import Engine, Kriging
from depm_geo.spatial.kriging.variogram import Variogram
from depm_geo.spatial.positions import positions_of, values_of
from depm_geo.spatial.projection import project, require_layer_in_metres
from depm_geo.spatial.waterways import Barrier, waterways_of

_CELLS_PER_STEP = 250_000


class Raster(Protocol):
    """Values on a grid over surveyed water."""

    @property
    def values(self) -> Floats: ...
    @property
    def grid(self) -> Grid: ...
    @property
    def area(self) -> MultiPolygon: ...
    @property
    def crs(self) -> CRS: ...


def values_in_area(raster: Raster) -> Floats:
    """Its values, with NaN in each cell whose centre is outside the surveyed water."""
    return np.where(raster.grid.mask(raster.area), raster.values, np.nan)


@dataclass(frozen=True, eq=False)
class Surface:
    """Raw kriged `values` and their standard deviation `sd` (if asked for) on a `grid`.

    Both are NaN beyond a margin of two cells round `area`; the margin lets contours reach its edge.
    `predict` gives the same surface at any (m, 2) points. `column` is the one that was kriged.
    """

    values: Floats
    sd: Floats | None
    grid: Grid
    area: MultiPolygon
    crs: CRS
    predict: Kriging = field(repr=False)
    column: str = "density"

    @cached_property
    def _contours(self) -> dict[float, MultiPolygon]:
        """Those traced so far, by level: the spawning area and the lowest band share one."""
        return {}


def krige_surface(
    stations: gpd.GeoDataFrame,
    area: gpd.GeoDataFrame,
    model: Variogram,
    neighbours: int | None = 12,
    *,
    column: str = "density",
    cell_size: float | None = None,
    engine: Engine = "fast",
    sd: bool = True,
    barrier: Barrier = None,
    sectors: int = 1,
) -> Surface:
    """Krige a column of the stations over the survey area. Repeated positions are averaged.

    Args:
        stations: points in a CRS in metres.
        area: the surveyed water, as from `survey_area`.
        model: a `Variogram`, as from `fit_variogram`.
        neighbours: how many stations make each prediction; None for all.
        column: the column to krige.
        cell_size: the side of a raster cell in metres; else it follows the stations' spacing.
        engine: "fast" or "pykrige". Both give the same numbers.
        sd: whether to find the kriging standard deviation too.
        barrier: land polygons, to measure distances through the water.
        sectors: 4 or 8 to take the neighbours equally from so many directions, which suits
            transects.

    Returns:
        A `Surface`, in the unit of the column.

    Example:
        surface = dg.krige_surface(stations, area, model, column="density", cell_size=2000)
    """
    require_layer_in_metres(stations, "stations")
    positions = positions_of(stations)
    means = positions.mean(values_of(stations, column))
    water = union(project(area, stations.crs).geometry)
    grid = grid_over(
        water, default_cell_size(water, len(means)) if cell_size is None else cell_size
    )
    ways = waterways_of(barrier, stations, water)
    kriging = Kriging(positions.xy, means, model, neighbours, engine, ways, sectors)
    wanted = grid.mask(water, touching=True)
    for cells in (wanted, wanted.T) * MARGIN_CELLS:
        cells[1:] |= cells[:-1]
        cells[:-1] |= cells[1:]

    values, deviation = predicted(kriging, grid, wanted, sd, f"Kriging {column}")
    return Surface(values, deviation, grid, water, stations.crs, kriging, column)


def predicted(
    kriging: Kriging, grid: Grid, wanted: Flags, sd: bool = False, step_name: str = "Kriging"
) -> tuple[Floats, Floats | None]:
    """Rasters of the predictions and, if asked for, their standard deviation."""
    values = np.full(grid.shape, np.nan)
    deviation = np.full(grid.shape, np.nan, dtype=np.float32) if sd else None
    step = max(_CELLS_PER_STEP // grid.shape[1], 1)
    for top in range(0, grid.shape[0], step):
        progress(step_name, top / grid.shape[0])
        rows, columns = np.nonzero(wanted[top : top + step])
        rows = rows + top
        if deviation is None:
            values[rows, columns] = kriging(grid.xy(rows, columns))
        else:
            kriged = kriging.with_variance(grid.xy(rows, columns))
            values[rows, columns], deviation[rows, columns] = (
                kriged.values,
                np.sqrt(kriged.variance),
            )
    return values, deviation
