"""The eggs of every survey or season, and any fishing, as shares on one grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Transformer

from depm_geo import columns as col
from depm_geo.arrays import Flags, Floats
from depm_geo.closures.costs import Plan
from depm_geo.closures.scoring import Scorer, Spawning
from depm_geo.spatial.grid import Grid
from depm_geo.surfaces.kriged import Raster

_SPLIT = 3  # each cell is sampled this many times each way


@dataclass(frozen=True, eq=False)
class EggGrid:
    """What is still `open` is what the `kept` closures leave, on the days when they are closed."""

    scorer: Scorer
    grid: Grid
    kept: Plan

    @cached_property
    def _fine(self) -> Grid:
        rows, columns = self.grid.shape
        size = self.grid.cell_size / _SPLIT
        return Grid(self.grid.west, self.grid.north, size, (_SPLIT * rows, _SPLIT * columns))

    @cached_property
    def _fine_wet(self) -> Flags:
        return self._fine.mask(self.scorer.area)

    def _coarse(self, fine: np.ndarray) -> Floats:
        rows, columns = self.grid.shape
        return fine.reshape(rows, _SPLIT, columns, _SPLIT).sum(axis=(1, 3), dtype=np.float32)

    @cached_property
    def wet(self) -> Floats:
        """The share of each cell that was surveyed."""
        return self._coarse(self._fine_wet) / _SPLIT**2

    @cached_property
    def _all_and_open(self) -> dict[int, tuple[Floats, Floats]]:
        return {i: self._of_spawning(self.scorer.spawnings[i]) for i in self.scorer.with_eggs}

    def _of_spawning(self, spawning: Spawning) -> tuple[Floats, Floats]:
        fine, wet = self._fine, self._fine_wet
        closed = [(fine.mask(shape), days) for shape, days in spawning.as_felt(self.kept).spells]
        whole, still_open = np.zeros((2, *fine.shape))
        for survey, by_day in zip(spawning.surveys, spawning.eggs.T, strict=True):
            share, surface = np.zeros(fine.shape), self.scorer.surfaces[survey]
            share[wet] = _density_at(surface, fine.xy(*np.nonzero(wet)), self.scorer.crs)
            share /= share.sum() or 1
            whole += share * by_day.sum()
            still_open += share * (by_day.sum() - sum(x * by_day[days].sum() for x, days in closed))
        return self._coarse(whole), self._coarse(still_open.clip(min=0))

    @property
    def eggs(self) -> Floats:
        return np.mean([whole for whole, _ in self._all_and_open.values()], axis=0)

    def open_eggs(self, spawnings: Sequence[int]) -> Floats:
        return np.mean([self._all_and_open[i][1] for i in spawnings], axis=0, dtype=float)

    @cached_property
    def fishing(self) -> Floats:
        if (fleet := self.scorer.fleet) is None:
            return 0 * self.wet
        return self._coarse(fleet.on_grid(self._fine) / fleet.total)

    def open_fishing(self, years: Sequence[int] | None) -> Floats:
        assert self.scorer.fleet is not None
        fleet = self.scorer.fleet.of_years(years)
        amounts = fleet.on_grid(self._fine)
        for shape, days in self.kept.spells:
            amounts -= fleet.during(days).on_grid(self._fine) * self._fine.mask(shape)
        return self._coarse(amounts.clip(min=0) / fleet.total).astype(float)

    def best_possible(self, cost: str, pct: Floats) -> pd.DataFrame:
        """What the richest water of any shape holds, closed or excluded or not.

        It is for each percentage of the `cost`, which is the column of the water or of the fishing.
        """
        rasters = {
            col.CLOSED_AREA_PCT: self.wet,
            col.EGGS_PCT: self.eggs,
            col.FISHING_PCT: self.fishing,
        }
        cells = pd.DataFrame({name: x[self.wet > 0].astype(float) for name, x in rasters.items()})
        order = np.argsort(-cells[col.EGGS_PCT] / cells[cost].clip(lower=1e-15))
        sums = 100 * cells.iloc[order].cumsum() / cells.sum()
        spent = np.append(0, sums[cost])
        found = {name: np.interp(pct, spent, np.append(0, sums[name])) for name in sums}
        return pd.DataFrame(found | {cost: pct})


def _density_at(surface: Raster, xy: Floats, crs: CRS) -> Floats:
    """0 where this survey did not go."""
    if crs != surface.crs:
        xy = np.column_stack(
            Transformer.from_crs(crs, surface.crs, always_xy=True).transform(*xy.T)
        )
    shapely.prepare(surface.area)
    density = np.fmax(surface.values[surface.grid.cells_of(xy)], 0)
    return density * shapely.intersects_xy(surface.area, xy)
