"""The integral of a surface over polygons, with each cell counted by the fraction covered.

By Green's theorem this is a sum along the polygon's outline, so it is exact and needs no
rasterising. exactextract 0.3 gains or loses whole cells inside some intricate coastlines.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, vstack

from depm_geo.arrays import Floats, Geometries, Ints, chunks
from depm_geo.spatial.grid import Grid
from depm_geo.surfaces.kriged import Raster, Surface

_Pieces = tuple[Ints, Floats, Floats, Floats]


def eggs_in(surface: Raster, water: ArrayLike) -> Floats:
    """Eggs in each polygon of surveyed water, with negative densities counted as none."""
    return eggs_in_each([surface], water)[0]


def eggs_in_each(surfaces: Sequence[Raster], water: ArrayLike) -> Floats:
    """(surfaces, polygons): as `eggs_in`, for surfaces on one grid. The outlines are cut once."""
    shapes, grid = np.asarray(water, dtype=object), surfaces[0].grid
    eggs = np.zeros((len(surfaces), len(shapes)))
    densities = [np.fmax(surface.values, 0) for surface in surfaces]
    running_sums = [np.cumsum(density, axis=1) for density in densities]
    for some in chunks(len(shapes), grid.shape[0], 100_000):
        pieces, count = _outline_pieces(shapes[some], grid), some.stop - some.start
        for number, density in enumerate(densities):
            eggs[number, some] = _along_outlines(density, running_sums[number], pieces, count)
    return eggs * grid.cell_size**2


def eggs_added_by_clipping(surface: Surface) -> float:
    """How many more eggs the survey area holds because negative predictions count as none."""
    return float(eggs_in(replace(surface, values=-surface.values), [surface.area])[0])


def _along_outlines(density: Floats, running: Floats, pieces: _Pieces, count: int) -> Floats:
    """The sum of density x covered cells in each of `count` polygons. No density is negative."""
    polygon, x, y, rise = pieces
    row, column = y.astype(int), x.astype(int)
    # The integral along the row, from its western end up to the middle of each piece.
    to_the_west = running[row, column] - density[row, column] * (column + 1 - x)
    # Any constant for a row cancels round a ring; taking it out keeps an empty polygon at 0.
    base = np.full((count, len(density)), np.inf)
    np.minimum.at(base, (polygon, row), to_the_west)
    return np.bincount(polygon, (to_the_west - base[polygon, row]) * rise, count).clip(min=0)


def covered_areas(polygons: Geometries, grid: Grid) -> csr_array:
    """(polygons, raster cells): the square metres that they share. Polygons are inside the grid."""
    height, width = grid.shape
    parts = [csr_array((0, height * width))]
    for some in chunks(len(polygons), 1, 2000):
        polygon, x, y, rise = _outline_pieces(polygons[some], grid)
        # Each polygon has a run of cells in each row, from its first piece there to its last.
        rows, run = np.unique(polygon * height + y.astype(int), return_inverse=True)
        column, first, last = x.astype(int), np.full(len(rows), width), np.zeros(len(rows), int)
        np.minimum.at(first, run, column)
        np.maximum.at(last, run, column)
        length = last - first + 1
        shift = np.cumsum(length) - length - first
        place, size = column + shift[run], length.sum()
        # The rises of a run add up to 0, so one running sum serves them all.
        share = np.bincount(place, rise * (x - column), size)
        share = share - np.cumsum(np.bincount(place, rise, size))
        owner, row = np.divmod(np.repeat(rows, length), height)
        cell, real = row * width + np.arange(size) - np.repeat(shift, length), share > 1e-9
        entries = share[real] * grid.cell_size**2, (owner[real], cell[real])
        parts.append(csr_array(entries, shape=(some.stop - some.start, height * width)))
    return vstack(parts, format="csr")


def _outline_pieces(polygons: ArrayLike, grid: Grid) -> _Pieces:
    """Outlines cut at every grid line: each piece's polygon, middle and rise north, in cells."""
    parts, polygon = shapely.get_parts(polygons, return_index=True)
    rings, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    xy = (xy - [grid.west, grid.north]) / [grid.cell_size, -grid.cell_size]
    same_ring = ring[:-1] == ring[1:]
    start, end = xy[:-1][same_ring], xy[1:][same_ring]
    step, sides = end - start, np.arange(len(start))

    side, along = [sides, sides], [np.zeros(len(sides)), np.ones(len(sides))]
    for axis in (0, 1):
        low, high = np.sort(np.floor([start[:, axis], end[:, axis]]), axis=0)
        count = (high - low).astype(int)
        crossing = np.repeat(sides, count)
        line = low[crossing] + 1 + np.arange(len(crossing)) - (np.cumsum(count) - count)[crossing]
        side.append(crossing)
        along.append((line - start[crossing, axis]) / step[crossing, axis])
    which, t = np.concatenate(side), np.concatenate(along)
    order = np.lexsort((t, which))
    which, t = which[order], t[order]
    piece = np.flatnonzero(which[:-1] == which[1:])
    middle = start[which[piece]] + step[which[piece]] * (t[piece] + t[piece + 1])[:, None] / 2
    rise = -step[which[piece], 1] * (t[piece + 1] - t[piece])
    return polygon[part[ring[:-1][same_ring][which[piece]]]], middle[:, 0], middle[:, 1], rise
