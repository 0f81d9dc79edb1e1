"""Areas and egg totals per stratum or zone."""

from dataclasses import dataclass, field, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import MultiPolygon

from depm_geo import columns as col
from depm_geo.arrays import Floats, Geometries
from depm_geo.constants import M2_PER_KM2, TOTAL
from depm_geo.spatial.geometry import area_km2, clip_all
from depm_geo.spatial.regions import Regions, divide
from depm_geo.surfaces.eggs_in import eggs_in_each
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.surfaces.standard_area import cell_chances
from depm_geo.tables import RunTables, WholeSurvey, is_total, total_row


@dataclass(frozen=True, eq=False)
class Measured:
    """A table; and for each row its surveyed `water`, and the `whole` that its shares are of.

    Once the table has intervals, `drawn` has (rows, draws) for each column that has one.
    """

    table: pd.DataFrame
    water: Geometries
    whole: Geometries
    drawn: dict[str, Floats] = field(default_factory=dict)

    @property
    def total_water(self) -> MultiPolygon:
        """That of the row TOTAL; of several plans of closures, the first's."""
        return self.water[is_total(self.table)][0]

    @property
    def total_draws(self) -> dict[str, Floats]:
        """Those of the same row, by column."""
        return {name: draws[is_total(self.table)][0].copy() for name, draws in self.drawn.items()}

    def water_by_name(self) -> dict[str, MultiPolygon]:
        return dict(zip(self.table.iloc[:, 0], self.water, strict=True))


@dataclass(frozen=True, eq=False)
class MeasuredTables:
    """All the sums of one survey.

    `plan_changes` has two rows for each plan after the first: the water that only it closes, and
    the water that only the first does. `in_season` has the water that the plans close at any one
    time of a season.
    """

    strata: Measured
    closures: Measured | None = None
    closures_by_stratum: Measured | None = None
    plan_changes: Measured | None = None
    zones: Measured | None = None
    in_season: Measured | None = None

    @property
    def total(self) -> WholeSurvey:
        return WholeSurvey.of(self.strata.table)

    def by_name(self) -> dict[str, Measured]:
        return {name: each for name, each in vars(self).items() if each}

    def tables(self) -> RunTables:
        written = replace(self, plan_changes=None, in_season=None).by_name()
        return RunTables(**{name: each.table for name, each in written.items()})


def stratum_table(
    spawning: SpawningMap, strata: gpd.GeoDataFrame | str | None = None
) -> pd.DataFrame:
    """The rows of strata.csv, for polygons with a `name`, a station column, or the total alone.

    Args:
        spawning: the result of `map_spawning`.
        strata: polygons with a `name`, or the name of a column of the stations; None for the total
            alone.

    Returns:
        Areas in km2, and eggs. The eggs to quote are `balanced_total_eggs`.

    Example:
        table = dg.stratum_table(spawning, strata)
    """
    if strata is None:
        return measure_regions(spawning, None).table
    regions = divide(spawning.stations, spawning.cells, spawning.surface.area, strata, "stratum")
    return measure_regions(spawning, regions).table


def measure_regions(spawning: SpawningMap, regions: Regions | None) -> Measured:
    """A row a region, then TOTAL. The total is measured on the whole area, not added up."""
    names = [*(regions.names if regions else []), TOTAL]
    water = np.array([*(regions.water if regions else []), spawning.surface.area], dtype=object)

    def count(tows: np.ndarray) -> list[int]:
        if regions is None:
            return [tows.sum()]
        return [*np.bincount(regions.of_tow[tows], minlength=len(regions.names)), tows.sum()]

    def covered(shape: object) -> np.ndarray:
        return np.append(area_km2(clip_all(water[:-1], shape)), area_km2([shape]))

    kriged_eggs, balanced_eggs = eggs_in_each([spawning.surface, spawning.balanced], water)
    table = pd.DataFrame(
        {
            regions.kind if regions else "stratum": names,
            col.N_STATIONS: count(np.ones(len(spawning.stations), dtype=bool)),
            col.N_POSITIVE: count(spawning.stations["density"].to_numpy() > 0),
            col.SURVEY_AREA_KM2: area_km2(water),
            col.SPAWNING_AREA_KM2: covered(spawning.kriged),
            col.SPAWNING_AREA_PCT: np.nan,
            col.VORONOI_AREA_KM2: covered(spawning.voronoi),
            col.INDICATOR_AREA_KM2: covered(spawning.indicator),
            col.STANDARD_AREA_KM2: standard_areas_km2(spawning, water),
            col.STANDARD_TOW_M2: spawning.standard_tow_m2 or np.nan,
            col.TOTAL_EGGS: kriged_eggs,
            col.BALANCED_TOTAL_EGGS: balanced_eggs,
        }
    )
    if spawning.pump:
        place = table.columns.get_loc(col.TOTAL_EGGS)
        table.insert(place, col.UNDERWAY_AREA_KM2, covered(spawning.pump.with_eggs))
    if regions:
        _check_additive(table)
    table[col.SPAWNING_AREA_PCT] = 100 * table[col.SPAWNING_AREA_KM2] / table[col.SURVEY_AREA_KM2]
    # Unsurveyed is not zero.
    table.loc[table[col.SURVEY_AREA_KM2] == 0, col.SPAWNING_AREA_KM2 :] = np.nan
    return Measured(table, water, water)


def standard_areas_km2(spawning: SpawningMap, water: Geometries) -> Floats:
    """The standard area in each polygon of surveyed water; NaN if the tows have no counts."""
    if spawning.standard_tow_m2 is None:
        return np.full(len(water), np.nan)
    chances = cell_chances(spawning.stations, spawning.standard_tow_m2)
    return sum_over_cells(spawning, chances, water) / M2_PER_KM2


def sum_over_cells(spawning: SpawningMap, values: Floats, water: Geometries) -> Floats:
    """For each polygon, the sum of each Voronoi cell's value times its square metres inside."""
    cells, values = spawning.cells.geometry.to_numpy()[values > 0], values[values > 0]
    sums = []
    for polygon in water:
        inside = cells if polygon is spawning.surface.area else clip_all(cells, polygon)
        sums.append(shapely.area(inside) @ values)
    return np.array(sums)


def _check_additive(table: pd.DataFrame) -> None:
    """The parts were measured apart from the total, so a failed overlay shows here."""
    sums = table.filter(regex="_km2$|_eggs$")
    whole = total_row(table)[sums.columns].astype(float)
    slack = 1e-4 * whole + 1e-7 * whole[col.SURVEY_AREA_KM2]
    if (wrong := (sums[~is_total(table)].sum() - whole).abs() > slack).any():
        raise RuntimeError(f"The parts do not add up to the total in {list(whole.index[wrong])}.")
