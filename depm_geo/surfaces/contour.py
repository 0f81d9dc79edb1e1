"""Where a surface exceeds a level, as valid polygons with holes."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import contourpy
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import MultiPolygon

from depm_geo import columns as col
from depm_geo.arrays import Flags, Floats
from depm_geo.errors import InputError
from depm_geo.parallel import map_in_threads
from depm_geo.spatial.geometry import area_km2, difference, intersection, repaired
from depm_geo.surfaces.kriged import Surface

_BISECTIONS = 5
_MOST_STEPS = 8  # between bands of density


def spawning_area(surface: Surface, threshold: float = 0.1) -> gpd.GeoDataFrame:
    """The surveyed water where density is strictly above the threshold, one row a patch.

    Args:
        surface: the result of `krige_surface`.
        threshold: spawning is where eggs/m2 are strictly above this.

    Returns:
        Polygons with their `area_km2`.

    Example:
        patches = dg.spawning_area(spawning.surface, threshold=0.1)
    """
    patches = shapely.get_parts(above(surface, threshold))
    return gpd.GeoDataFrame({col.AREA_KM2: area_km2(patches)}, geometry=patches, crs=surface.crs)


def density_bands(surface: Surface, levels: Sequence[float]) -> gpd.GeoDataFrame:
    """The water between successive levels; the last band has no upper end.

    Args:
        surface: the result of `krige_surface`.
        levels: the rising values at which the bands start, in the surface's unit.

    Returns:
        A row a band, with `density_min`, `density_max` and `area_km2`.

    Example:
        bands = dg.density_bands(spawning.surface, [0.1, 1, 10])
    """
    if not len(levels) or (np.diff(levels) <= 0).any():
        raise InputError(f"The band levels are {list(levels)}.\nGive them in rising order.")
    nested = map_in_threads(partial(_contour, surface), levels)
    shapes = map_in_threads(
        lambda pair: intersection(difference(*pair), surface.area),
        pairwise([*nested, MultiPolygon()]),
    )
    bands = gpd.GeoDataFrame(
        {
            col.DENSITY_MIN: np.array(levels, dtype=float),
            col.DENSITY_MAX: [*levels[1:], np.nan],
            col.AREA_KM2: area_km2(shapes),
        },
        geometry=shapes,
        crs=surface.crs,
    )
    return bands[~bands.is_empty].reset_index(drop=True)


def named_bands(surface: Surface, levels: Sequence[float]) -> gpd.GeoDataFrame:
    """As `density_bands`, with a first column `band` for a legend."""
    bands = density_bands(surface, levels)
    names = list(map(band_name, bands[col.DENSITY_MIN], bands[col.DENSITY_MAX]))
    bands.insert(0, "band", pd.Series(names, dtype=object))
    return bands


def band_name(low: float, high: float) -> str:
    return f"{low:,.10g} to {high:,.10g}" if np.isfinite(high) else f"over {low:,.10g}"


def band_levels(threshold: float, highest: float) -> list[float]:
    """The threshold, then steps of half a decade up to the highest density.

    If those would be too many, the lowest are whole decades.

    >>> band_levels(0.1, 45)
    [0.1, 0.3, 1.0, 3.0, 10.0, 30.0]
    >>> band_levels(0.1, 25_000)[:5]
    [0.1, 1.0, 10.0, 30.0, 100.0]
    """
    if highest <= max(threshold, 0):
        return [threshold]
    top = int(np.floor(np.log10(highest)))
    powers = range(top - (_MOST_STEPS if threshold else 3), top + 1)
    decades, halves = ([float(f"{digit}e{power}") for power in powers] for digit in (1, 3))
    steps = sorted(step for step in decades + halves if 1.5 * threshold < step < highest)
    spare = [step for step in steps if step in halves][: max(len(steps) - _MOST_STEPS, 0)]
    return [threshold, *[step for step in steps if step not in spare][-_MOST_STEPS:]]


def above(surface: Surface, level: float) -> MultiPolygon:
    patches = intersection(_contour(surface, level), surface.area)
    if surface.predict.waterways is None:
        return patches
    # Along a spit thinner than a cell, the traced line can stray to the far shore.
    parts = shapely.get_parts(patches)
    thin = shapely.area(parts) < shapely.length(parts) * surface.grid.cell_size / 4
    inside = shapely.get_coordinates(shapely.point_on_surface(parts))
    return MultiPolygon(list(parts[~thin | (surface.predict(inside) > level)]))


def _contour(surface: Surface, level: float) -> MultiPolygon:
    if level not in surface._contours:
        surface._contours[level] = _traced(surface, level)
    return surface._contours[level]


def _traced(surface: Surface, level: float) -> MultiPolygon:
    """Trace the cells above the level, then move each vertex onto the surface's own crossing.

    Tracing a yes/no raster cannot give the touching rings that values equal to the level do.
    """
    high = surface.values > level
    if not high.any():
        return MultiPolygon()
    rows, columns = np.flatnonzero(high.any(axis=1)), np.flatnonzero(high.any(axis=0))
    # The grid's outermost cells are never predicted, so the window always ends on low cells.
    window = high[rows[0] - 1 : rows[-1] + 2, columns[0] - 1 : columns[-1] + 2]
    tracer = contourpy.contour_generator(z=window, fill_type="ChunkCombinedOffsetOffset")
    (vertices,), (ring_starts,), (polygon_starts,) = tracer.filled(0.5, 2)  # type: ignore[misc]
    between = np.asarray(vertices)[:, ::-1] + [rows[0] - 1, columns[0] - 1]
    xy = _crossings(surface, level, high, np.round(between * 2) / 2)
    offsets = [np.asarray(starts, dtype=np.int64) for starts in (ring_starts, polygon_starts)]
    xy[offsets[0][1:] - 1] = xy[offsets[0][:-1]]
    traced = shapely.from_ragged_array(shapely.GeometryType.POLYGON, xy, offsets)
    return repaired(shapely.multipolygons(traced))


def _crossings(surface: Surface, level: float, high: Flags, between: Floats) -> Floats:
    """Where the surface crosses the level, for (row, column) points midway between two cells.

    The surface jumps where a positive tow leaves the neighbourhood. Straight-line interpolation
    would put each such crossing next to the low cell and so inflate the area; bisection does not.
    """
    first, second = np.floor(between).astype(int), np.ceil(between).astype(int)
    first_is_high = high[tuple(first.T)][:, None]
    inner, outer = np.where(first_is_high, first, second), np.where(first_is_high, second, first)
    start, end = surface.grid.xy(*inner.T), surface.grid.xy(*outer.T)
    near, far = np.zeros(len(start)), np.ones(len(start))
    z_near, z_far = surface.values[tuple(inner.T)], surface.values[tuple(outer.T)]
    live = np.flatnonzero(np.isfinite(z_far))  # the others are in the margin, and are clipped off
    for _ in range(_BISECTIONS):
        middle = (near[live] + far[live]) / 2
        z = surface.predict(start[live] + middle[:, None] * (end - start)[live])
        up = z > level
        near[live[up]], z_near[live[up]] = middle[up], z[up]
        far[live[~up]], z_far[live[~up]] = middle[~up], z[~up]
    share = np.nan_to_num((z_near - level) / (z_near - z_far), nan=0.5)
    return start + np.clip(near + share * (far - near), 1e-4, 1 - 1e-4)[:, None] * (end - start)
