"""Choosing closures on one or more surveys' maps, and measuring what any closure holds."""

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Transformer
from shapely import MultiPolygon

from depm_geo import columns as col
from depm_geo.arrays import Flags, Floats, Geometries
from depm_geo.closures.fishing import Fleet
from depm_geo.closures.footprints import Footprint
from depm_geo.closures.search import Limit, Place, best_places, nudged
from depm_geo.errors import InputError
from depm_geo.spatial.geometry import area_km2, clip_all, union
from depm_geo.spatial.grid import Grid
from depm_geo.spatial.projection import project
from depm_geo.surfaces.eggs_in import eggs_in
from depm_geo.surfaces.kriged import Raster

_SPLIT = 3  # each cell is sampled this many times each way
_ROUNDING = 1e-9
_TRIES = 6  # at a plan within the limit on fishing


@dataclass(frozen=True, eq=False)
class Held:
    """(surveys, shapes) of surveyed water, its share of the survey area, and the share of eggs."""

    water_km2: Floats
    water_pct: Floats
    eggs_pct: Floats


def all_water(surfaces: Sequence[Raster], crs: CRS) -> MultiPolygon:
    """The water that any of the surveys covered."""
    return union([_moved([surface.area], surface.crs, crs)[0] for surface in surfaces])


class Planner:
    """The surfaces of some surveys, each with eggs, on one grid in `crs`. All count equally.

    A plan, with the closures that are `kept`, may displace `most_pct` of the `fleet`'s fishing.
    """

    def __init__(
        self,
        surfaces: Sequence[Raster],
        crs: CRS,
        footprint: Footprint,
        kept: MultiPolygon,
        excluded: MultiPolygon,
        fleet: Fleet | None = None,
        most_pct: float | None = None,
    ) -> None:
        self.surfaces, self.crs, self.footprint = surfaces, crs, footprint
        self.area, self.fleet, self.most_pct = all_water(surfaces, crs), fleet, most_pct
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
        fishing = np.zeros(fine.shape) if fleet is None else fleet.on_grid(fine) / fleet.total
        self.fishing, self._open_fishing = self._coarse(fishing), self._coarse(fishing * still_open)
        self._kept, self._kernel = kept, footprint.kernel(grid.cell_size)
        self._allowed, self._centres = self._places_for_centres(excluded)

    def _coarse(self, fine: np.ndarray) -> Floats:
        rows, columns = self.grid.shape
        return fine.reshape(rows, _SPLIT, columns, _SPLIT).sum(axis=(1, 3), dtype=np.float32)

    def _places_for_centres(self, excluded: MultiPolygon) -> tuple[Flags, Floats]:
        """Which cells a closure may be centred in, and the exact x and y of each such centre."""
        wet = self.grid.mask(self.area)
        xy = np.unique(self.footprint.snap(self.grid.xy(*np.nonzero(wet))), axis=0)
        if not excluded.is_empty:
            xy = xy[self.footprint.clear_of(excluded, xy)]
        allowed, centres = np.zeros_like(wet), np.zeros((*wet.shape, 2))
        allowed[self.grid.cells_of(xy)], centres[self.grid.cells_of(xy)] = True, xy
        if not allowed.any():
            raise InputError(
                "No closure of that size fits in the surveyed water outside the excluded areas.\n"
                "Make it smaller, or exclude less."
            )
        return allowed, centres

    def centres(self, surveys: Sequence[int], number: int, more: int, seed: int) -> Floats:
        """As `best_places`, for the mean share of eggs in those surveys."""
        eggs = np.mean([self._open_shares[i] for i in surveys], axis=0, dtype=float)
        if self.most_pct is None:
            return self._xy(best_places(eggs, self._allowed, self._kernel, number, more, seed))
        return self._xy(self._places_within_limit(eggs, number, more, seed))

    def _xy(self, places: list[Place]) -> Floats:
        return np.reshape([self._centres[place] for place in places], (-1, 2))

    def _places_within_limit(self, eggs: Floats, number: int, more: int, seed: int) -> list[Place]:
        """The search reckons the fishing on its grid, so its plan is then measured exactly.

        If that is over the limit, the search is made again with less room. What room is left is
        then used by nudging the closures.
        """
        fishing, room_pct = self._open_fishing.astype(float), -self._excess_pct([])
        for attempt in range(_TRIES):
            limit = Limit(fishing, room_pct / 100)
            places = best_places(eggs, self._allowed, self._kernel, number, more, seed, limit)
            if (excess_pct := self._excess_pct(places[:number])) <= _ROUNDING:
                break
            room_pct -= excess_pct * 2**attempt

        def is_within_limit(plan: list[Place]) -> bool:
            return self._excess_pct(plan) <= _ROUNDING

        places[:number] = nudged(
            eggs, self._allowed, self._kernel, places[:number], is_within_limit
        )
        while places and not is_within_limit(places):
            places.pop()
        return places

    def _excess_pct(self, places: list[Place]) -> float:
        """How far closures at these places, with those that are kept, go over the limit."""
        assert self.most_pct is not None
        closed = union([self._kept, *self.footprint.at(self._xy(places))])
        return float(self.displaced_pct([closed])[0]) - self.most_pct

    def displaced_pct(self, shapes: Geometries | list[MultiPolygon]) -> Floats:
        """The percentage of the fishing in each shape."""
        assert self.fleet is not None
        return 100 * self.fleet.amounts_in(clip_all(shapes, self.area)) / self.fleet.total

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

    def best_possible(self, pct: Floats) -> pd.DataFrame:
        """What the richest water of any shape holds, closed or excluded or not.

        It is for each percentage of the water; or with a limit on fishing, of the fishing.
        """
        rasters = {
            col.CLOSED_AREA_PCT: self.wet,
            col.EGGS_PCT: np.mean(self.shares, axis=0),
            col.FISHING_PCT: self.fishing,
        }
        cells = pd.DataFrame({name: x[self.wet > 0].astype(float) for name, x in rasters.items()})
        cost = col.CLOSED_AREA_PCT if self.most_pct is None else col.FISHING_PCT
        order = np.argsort(-cells[col.EGGS_PCT] / cells[cost].clip(lower=1e-15))
        sums = 100 * cells.iloc[order].cumsum() / cells.sum()
        spent = np.append(0, sums[cost])
        found = {name: np.interp(pct, spent, np.append(0, sums[name])) for name in sums}
        return pd.DataFrame(found | {cost: pct})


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
