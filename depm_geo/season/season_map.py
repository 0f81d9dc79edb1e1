"""Where a season's eggs were spawned: eggs per m2 over all its days, and their cores."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from pyproj import CRS
from rasterio.warp import Resampling
from shapely import MultiPolygon

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.constants import M2_PER_KM2, TOTAL
from depm_geo.spatial.geometry import difference, union
from depm_geo.spatial.grid import Grid
from depm_geo.surfaces.common_grid import CommonGrid, common_grid, projected
from depm_geo.surfaces.eggs_in import covered_areas
from depm_geo.surfaces.kriged import Raster

CORES_PCT = (50, 95)


class Period(NamedTuple):
    """A `survey`, its balanced `surface`, the `water` of each stratum and of TOTAL, and the `eggs`
    that each adds to the season. Those are its daily eggs times the days that it stands for."""

    survey: str | None
    surface: Raster
    water: dict[str, MultiPolygon]
    eggs: dict[str, float]


@dataclass(frozen=True, eq=False)
class SeasonMap:
    """`values` are eggs/m2 over the season, and NaN in water that no period covered.

    `richer_pct` is the share of the season's eggs that lies in denser water than each cell, so the
    core that holds half the eggs is where it is under 50. `periods` counts those that covered it.
    The `table` has a row for each stratum, then TOTAL. `surveys` names those of the periods.
    """

    surveys: list[str | None]
    values: Floats
    richer_pct: Floats
    periods: Floats
    grid: Grid
    area: MultiPolygon
    crs: CRS
    strata: list[MultiPolygon]
    table: pd.DataFrame


def season_map(periods: Sequence[Period], crs: CRS) -> SeasonMap:
    """Sum the periods on one grid. Water that a period did not survey adds nothing for it."""
    common = common_grid((period.surface for period in periods), crs)
    water_m2 = _cell_cover(common, common.area)
    eggs, covered = np.zeros((2, len(water_m2)))
    for period in periods:
        eggs += _eggs_in_cells(period, common)
        own_water = projected([period.surface.area], period.surface.crs, crs)[0]
        covered += _cell_cover(common, own_water) > water_m2 / 2
    density = eggs / np.where(water_m2 > 0, water_m2, np.nan)
    richer_pct, tied_pct = ranked_shares(density, eggs)

    strata, rows = _strata_of_season(periods, crs), []
    for name, water in (strata | {TOTAL: common.area}).items():
        cell_km2 = _cell_cover(common, water) / M2_PER_KM2
        annual_eggs = sum(period.eggs.get(name, 0) for period in periods)
        row = {
            "stratum": name,
            col.SURVEY_AREA_KM2: water.area / M2_PER_KM2,
            col.ANNUAL_EGGS: annual_eggs,
            col.ANNUAL_EGGS_PCT: 100 * annual_eggs / (eggs.sum() or np.nan),
        }
        for core_pct in CORES_PCT:
            # The cells at the core's edge count in part, so that it holds exactly its share.
            inside = (core_pct - richer_pct) / np.where(tied_pct > 0, tied_pct, np.inf)
            row[f"core_{core_pct}_area_km2"] = np.nan_to_num(inside).clip(0, 1) @ cell_km2
        rows.append(row)
    table = pd.DataFrame(rows)
    table.loc[table[col.SURVEY_AREA_KM2] == 0, col.ANNUAL_EGGS :] = np.nan  # unsurveyed is not zero
    return SeasonMap(
        surveys=[period.survey for period in periods],
        values=density.reshape(common.grid.shape),
        richer_pct=richer_pct.reshape(common.grid.shape),
        periods=covered.reshape(common.grid.shape),
        grid=common.grid,
        area=common.area,
        crs=crs,
        strata=list(strata.values()),
        table=table,
    )


def ranked_shares(density: Floats, eggs: Floats) -> tuple[Floats, Floats]:
    """For each cell, the percentage of the eggs in denser cells, and that in equally dense ones.

    >>> [x.tolist() for x in ranked_shares(np.array([1.0, 6, 1]), np.array([1.0, 6, 3]))]
    [[60.0, 0.0, 60.0], [40.0, 60.0, 40.0]]
    """
    # In single precision, cells that differ only by rounding are equally dense.
    _, level = np.unique(-np.nan_to_num(density).astype(np.float32), return_inverse=True)
    tied_pct = 100 * np.bincount(level, eggs) / (eggs.sum() or np.nan)
    richer_pct = np.cumsum(tied_pct) - tied_pct
    return np.where(np.isnan(density), np.nan, richer_pct[level]), tied_pct[level]


def _cell_cover(common: CommonGrid, water: MultiPolygon) -> Floats:
    """The square metres of the water in each cell of the grid, row by row."""
    if water.is_empty:
        return np.zeros(np.prod(common.grid.shape))
    return covered_areas(np.array([water], dtype=object), common.grid).toarray()[0]


def _eggs_in_cells(period: Period, common: CommonGrid) -> Floats:
    """Each stratum's eggs, shared out by the surface; or evenly, if its tows were all empty."""
    surface = period.surface
    shape = np.nan_to_num(common.resampled(surface.values, surface, Resampling.average)).ravel()
    names = [name for name in period.eggs if name != TOTAL] or [TOTAL]
    waters = projected((period.water[name] for name in names), surface.crs, common.crs)
    eggs = np.zeros(len(shape))
    for name, water in zip(names, waters, strict=True):
        cover = _cell_cover(common, water)
        weights = cover * shape if cover @ shape > 0 else cover
        if period.eggs[name] > 0:
            eggs += period.eggs[name] * weights / weights.sum()
    return eggs


def _strata_of_season(periods: Sequence[Period], crs: CRS) -> dict[str, MultiPolygon]:
    """Each stratum's water in any period. Strata that are made of cells can shift between periods;
    water that two of them have had counts for the first."""
    parts: dict[str, list[MultiPolygon]] = {}
    for period in periods:
        waters = projected(period.water.values(), period.surface.crs, crs)
        for name, water in zip(period.water, waters, strict=True):
            parts.setdefault(name, []).append(water)
    del parts[TOTAL]
    strata: dict[str, MultiPolygon] = {}
    for name, waters_of_one in parts.items():
        strata[name] = difference(union(waters_of_one), union(list(strata.values())))
    return strata
