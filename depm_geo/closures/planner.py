"""Choosing closures on one or more surveys' maps, and measuring what any closure holds."""

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Transformer
from shapely import MultiPolygon

from depm_geo.arrays import Floats, Geometries
from depm_geo.closures.search import Footprint, best_places
from depm_geo.errors import InputError
from depm_geo.spatial.geometry import area_km2, clip_all, union
from depm_geo.spatial.grid import Grid
from depm_geo.spatial.projection import project
from depm_geo.surfaces.eggs_in import eggs_in
from depm_geo.surfaces.kriged import Raster

_SPLIT = 3  # each cell is sampled this many times each way


@dataclass(frozen=True, eq=False)
class Held:
    """(surveys, shapes) of surveyed water, its share of the survey area, and the share of eggs."""

    water_km2: Floats
    water_pct: Floats
    eggs_pct: Floats


class Planner:
    """The surfaces of some surveys, each with eggs, on one grid in `crs`. All count equally."""

    def __init__(
        self,
        surfaces: Sequence[Raster],
        crs: CRS,
        footprint: Footprint,
        kept: MultiPolygon,
        excluded: MultiPolygon,
    ) -> None:
        self.surfaces, self.crs, self.footprint = surfaces, crs, footprint
        self.area = union([_moved([s.area], s.crs, crs)[0] for s in surfaces])
        west, south, east, north = self.area.bounds
        if max(footprint.width_m, footprint.height_m) > 2 * max(east - west, north - south):
            raise InputError(
                f"A closure {footprint.width_m / 1000:,g} km across is far larger than the survey."
                "\nGive its size in kilometres."
            )
        self.grid = grid = footprint.grid(self.area)
        rows, columns = _SPLIT * grid.shape[0], _SPLIT * grid.shape[1]
        fine = Grid(grid.west, grid.north, grid.cell_size / _SPLIT, (rows, columns))
        wet = fine.mask(self.area)
        still_open = wet if kept.is_empty else ~fine.mask(kept)
        self.wet, self.shares, self._open_shares = self._coarse(wet) / _SPLIT**2, [], []
        for surface in surfaces:
            share = np.zeros(fine.shape)
            share[wet] = _density_at(surface, fine.xy(*np.nonzero(wet)), crs)
            share /= share.sum() or 1
            self.shares.append(self._coarse(share))
            self._open_shares.append(self._coarse(share * still_open))
        self._allowed = grid.mask(self.area)
        if not excluded.is_empty:
            centres = grid.xy(*np.nonzero(self._allowed))
            self._allowed[self._allowed] = footprint.clear_of(excluded, centres)
        if not self._allowed.any():
            raise InputError(
                "No closure of that size fits in the surveyed water outside the excluded areas.\n"
                "Make it smaller, or exclude less."
            )
        self._kernel = footprint.kernel(grid.cell_size)

    def _coarse(self, fine: np.ndarray) -> Floats:
        rows, columns = self.grid.shape
        return fine.reshape(rows, _SPLIT, columns, _SPLIT).sum(axis=(1, 3), dtype=np.float32)

    def centres(self, surveys: Sequence[int], number: int, more: int, seed: int) -> Floats:
        """As `best_places`, for the mean share of eggs in those surveys."""
        eggs = np.mean([self._open_shares[i] for i in surveys], axis=0, dtype=float)
        places = best_places(eggs, self._allowed, self._kernel, number, more, seed)
        return self.grid.xy(*np.reshape(places, (-1, 2)).T)

    def surveyed(self, shapes: Geometries | list[MultiPolygon], survey: int) -> Geometries:
        surface = self.surfaces[survey]
        return clip_all(_moved(shapes, self.crs, surface.crs), surface.area)

    def held(self, shapes: Geometries | list[MultiPolygon], surveys: Sequence[int]) -> Held:
        figures = []
        for i in surveys:
            water = [*self.surveyed(shapes, i), self.surfaces[i].area]
            size, eggs = area_km2(water), eggs_in(self.surfaces[i], water)
            figures.append([size, 100 * size / size[-1], 100 * eggs / (eggs[-1] or np.nan)])
        return Held(*np.transpose(figures, (1, 0, 2))[:, :, :-1])

    def best_possible(self, water_pct: Floats) -> Floats:
        """The percentage of eggs in the richest water of any shape, closed or excluded or not."""
        eggs, water = np.mean(self.shares, axis=0)[self.wet > 0], self.wet[self.wet > 0]
        order = np.argsort(-eggs / water)
        closed, held = (np.append(0, np.cumsum(x[order], dtype=float)) for x in (water, eggs))
        return np.interp(water_pct, 100 * closed / closed[-1], 100 * held / (held[-1] or np.nan))


def _moved(shapes: Geometries | list[MultiPolygon], source: CRS, target: CRS) -> Geometries:
    return project(gpd.GeoDataFrame(geometry=list(shapes), crs=source), target).geometry.to_numpy()


def _density_at(surface: Raster, xy: Floats, crs: CRS) -> Floats:
    """0 where this survey did not go."""
    if crs != surface.crs:
        xy = np.column_stack(
            Transformer.from_crs(crs, surface.crs, always_xy=True).transform(*xy.T)
        )
    shapely.prepare(surface.area)
    density = np.fmax(surface.values[surface.grid.cells_of(xy)], 0)
    return density * shapely.intersects_xy(surface.area, xy)
