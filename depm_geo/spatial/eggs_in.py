"""The integral of a surface over polygons."""

import geopandas as gpd
import numpy as np
import shapely
from exactextract import exact_extract
from exactextract.raster import NumPyRasterSource
from numpy.typing import ArrayLike

from depm_geo.arrays import Floats
from depm_geo.spatial.surface import Surface


def eggs_in(surface: Surface, water: ArrayLike) -> Floats:
    """Eggs in each polygon of surveyed water, with negative densities counted as none."""
    return _integral(surface, np.fmax(surface.values, 0), water)


def eggs_added_by_clipping(surface: Surface) -> float:
    """How many more eggs the survey area holds because negative predictions count as none."""
    return float(_integral(surface, np.fmax(-surface.values, 0), [surface.area])[0])


def _integral(surface: Surface, density: Floats, polygons: ArrayLike) -> Floats:
    """Each cell counts by the fraction of it that the polygon covers."""
    shapes = np.asarray(polygons, dtype=object)
    totals = np.zeros(len(shapes))
    rows = np.flatnonzero(shapely.area(shapes) > 0)
    if rows.size:
        raster = NumPyRasterSource(density, *surface.grid.bounds, srs_wkt=surface.crs.to_wkt())
        features = gpd.GeoDataFrame(geometry=shapes[rows], crs=surface.crs)
        sums = exact_extract(
            raster, features, "sum", output="pandas", max_cells_in_memory=4_000_000
        )
        totals[rows] = sums["sum"].to_numpy() * surface.grid.cell_size**2
    return totals
