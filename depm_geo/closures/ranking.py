"""How a closure compares with the same shape put elsewhere in the surveyed water."""

import numpy as np
import shapely
from shapely import Geometry

from depm_geo.arrays import Floats, Geometries
from depm_geo.surfaces.kriged import Raster

_TRIES, _PLACES, _LEAST_PLACES = 4000, 1000, 50
_SAMPLE_CELLS = 200
_LEAST_SURVEYED = 0.8


def closure_ranks(surface: Raster, surveyed: Geometries, seed: int) -> Floats:
    """For each closure's surveyed water, then all together: the percentage of random places with
    a lower mean density. Ties count half. NaN if the shape fits in too few places.

    A shape is moved but not turned, and four fifths of it must land on surveyed water.
    """
    density = np.where(surface.grid.mask(surface.area), np.fmax(surface.values, 0), np.nan)
    ranks = np.full(len(surveyed) + 1, np.nan)
    wet = np.ascontiguousarray(np.argwhere(np.isfinite(density)))  # or each draw would copy it
    if not len(wet) or not np.nanmax(density) > 0:
        return ranks
    gain = np.zeros(_PLACES)
    present = np.flatnonzero(shapely.area(surveyed) > 0)
    for i in present:
        # A closure's places depend on itself alone, not on the others in the file.
        rng = np.random.default_rng([seed, *np.abs(surveyed[i].bounds).astype(int)])
        more = _gain_over_random(surface, density, wet, surveyed[i], rng)
        ranks[i] = _rank(more)
        gain += surveyed[i].area * more
    ranks[-1] = _rank(gain) if len(present) else np.nan
    return ranks


def _rank(gain: Floats) -> float:
    return float(50 + 50 * np.sign(gain).mean())


def _gain_over_random(
    surface: Raster, density: Floats, wet: np.ndarray, shape: Geometry, rng: np.random.Generator
) -> Floats:
    if shape.area > surface.area.area / 2:  # every place would overlap its own
        return np.full(_PLACES, np.nan)
    window, (rows, columns) = surface.grid.window(shape)
    cells = np.argwhere(window.mask(shape)) + np.array([rows.start, columns.start])
    if not len(cells):
        inside = shapely.get_coordinates(shape.point_on_surface())
        cells = np.column_stack(surface.grid.cells_of(inside))
    cells = cells[np.linspace(0, len(cells) - 1, min(len(cells), _SAMPLE_CELLS)).astype(int)]
    shifts = rng.choice(wet, _TRIES) - rng.choice(cells, _TRIES)
    found = np.empty((0, len(cells)))
    for some in np.array_split(shifts, 3):
        if len(found) < _PLACES:
            # The grid's edge is never water, so clipping to it puts a cell outside the survey.
            moved = (cells[:, axis] + some[:, axis, None] for axis in (0, 1))
            more = density.take(np.ravel_multi_index(tuple(moved), density.shape, mode="clip"))
            fits = np.isfinite(more).mean(axis=1) >= _LEAST_SURVEYED
            found = np.vstack([found, more[fits]])[:_PLACES]
    if len(found) < _LEAST_PLACES:
        return np.full(_PLACES, np.nan)
    own = np.fmax(surface.values[cells[:, 0], cells[:, 1]], 0).mean()
    elsewhere = np.resize(np.nanmean(found, axis=1), _PLACES)
    return np.where(np.isclose(own, elsewhere, rtol=1e-9, atol=0), 0, own - elsewhere)
