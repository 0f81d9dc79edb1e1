"""How much of the spawning lies in each closure."""

from collections.abc import Mapping
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree
from shapely import MultiPolygon

from depm_geo import columns as col
from depm_geo.arrays import Flags, Floats, Geometries
from depm_geo.closures.in_force import is_open
from depm_geo.closures.ranking import closure_ranks
from depm_geo.constants import M2_PER_KM2, TOTAL
from depm_geo.messages import UNMEASURED, counted, listing, note, relayed, warn
from depm_geo.spatial.geometry import area_km2, clip_all, difference, intersection, union
from depm_geo.spatial.positions import positions_of
from depm_geo.spatial.projection import project
from depm_geo.spatial.regions import Regions, named
from depm_geo.surfaces.balanced import balanced_surface
from depm_geo.surfaces.eggs_in import eggs_in, eggs_in_each
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.surfaces.zonal import Measured, MeasuredTables, measure_regions
from depm_geo.tables import total_row, without_totals

_KRIGED = col.EGGS, col.EGGS_PCT, col.PROTECTION_RATIO
_BALANCED = col.BALANCED_EGGS, col.BALANCED_EGGS_PCT, col.BALANCED_PROTECTION_RATIO
MUCH_UNSURVEYED = 0.25  # of a plan's sea


def closure_table(
    spawning: SpawningMap, closures: gpd.GeoDataFrame, *, seed: int = 1
) -> pd.DataFrame:
    """The rows of closures.csv, for polygons with a `name`. TOTAL is their union.

    Args:
        spawning: the result of `map_spawning`.
        closures: polygons with a `name`, as from `read_closures`.
        seed: the seed of the random numbers.

    Returns:
        Areas in km2, eggs, and shares in percent. Quote the `balanced_` columns.

    Example:
        table = dg.closure_table(spawning, closures)
    """
    return _measure_closures(spawning, closures, seed).table


def measured_tables(
    spawning: SpawningMap,
    strata: Regions | None,
    plans: Mapping[str, gpd.GeoDataFrame],
    seed: int,
    zones: Regions | None = None,
    closed_km2: Mapping[str, float] | None = None,
    closed_pct: Mapping[str, Floats] | None = None,
) -> MeasuredTables:
    """The sums in the strata, the closures of each plan, and the zones.

    `closed_km2` has the area of each plan's closures together, if that is known. If they have
    dates, `closed_pct` has the percentage of the survey's days on which each was closed.
    """
    in_strata = measure_regions(spawning, strata)
    whole: dict[str, Measured] = {}
    by_stratum: dict[str, Measured] = {}
    for plan, closures in plans.items():
        with relayed(f"Plan {plan}: " if len(plans) > 1 else ""):
            whole[plan] = _measure_closures(spawning, closures, seed, (closed_km2 or {}).get(plan))
            if closed_pct:
                whole[plan] = _while_closed(whole[plan], spawning, closed_pct[plan])
            if strata:
                in_force = ~is_open(whole[plan].table)[:-1]
                by_stratum[plan] = _by_region(spawning, closures, in_force, strata)
    changes = None
    if len(plans) > 1:
        changes = _plan_changes(spawning, [each.total_water for each in whole.values()])
    return MeasuredTables(
        strata=in_strata,
        closures=_of_plans(whole),
        closures_by_stratum=_of_plans(by_stratum),
        plan_changes=changes,
        zones=measure_regions(spawning, zones) if zones else None,
    )


def _of_plans(parts: Mapping[str, Measured]) -> Measured | None:
    return _stacked(parts, "plan") if len(parts) > 1 else next(iter(parts.values()), None)


def _stacked(parts: Mapping[str, Measured], column: str) -> Measured:
    """One under another, with their names in a first column."""
    table = pd.concat([part.table for part in parts.values()], ignore_index=True)
    names = [name for name, part in parts.items() for _ in part.water]
    table.insert(0, column, names)
    return Measured(
        table,
        np.concatenate([part.water for part in parts.values()]),
        np.concatenate([part.whole for part in parts.values()]),
    )


def _plan_changes(spawning: SpawningMap, closed: list[MultiPolygon]) -> Measured:
    """For each plan after the first: the water that only it closes, then that only the first."""
    shapes = []
    for later in closed[1:]:
        shapes += [difference(later, closed[0]), difference(closed[0], later)]
    names = ["gained", "lost"] * (len(closed) - 1)
    return measure_waters(spawning, names, shapes)


def measure_waters(spawning: SpawningMap, names: list[str], shapes: list[MultiPolygon]) -> Measured:
    """A row like a closure's for each shape, with no TOTAL."""
    measured = _measure_shapes(spawning, names, np.array(shapes), spawning.surface.area)
    return Measured(measured.table[:-1], measured.water[:-1], measured.whole[:-1])


def _measure_closures(
    spawning: SpawningMap, closures: gpd.GeoDataFrame, seed: int, closed_km2: float | None = None
) -> Measured:
    shapes = project(closures, spawning.surface.crs).geometry.to_numpy()
    names, water = closure_names(closures), spawning.surface.area
    measured = _measure_shapes(spawning, names, shapes, water, closed_km2)
    table = measured.table
    table[col.RANK_PCT] = closure_ranks(spawning.balanced, measured.water[:-1], seed)
    each, total = without_totals(table), total_row(table)
    outside = each["closure"][each[col.SURVEYED_AREA_KM2] == 0]
    if len(outside) == len(each):
        warn(
            "closures_not_surveyed",
            "No closure overlaps the survey area. Check the layer's CRS, and that the stations' "
            "longitude and latitude are not swapped or missing a minus sign.",
            closures=UNMEASURED,
        )
    elif len(outside):
        note(
            f"No surveyed water lies in {counted(len(outside), 'closure')} "
            f"({listing(outside, 5)}); their eggs are unknown and left empty."
        )
    partly = each["closure"][
        (each[col.SURVEYED_AREA_KM2] / each[col.AREA_KM2]).between(0, 0.95, "neither")
    ]
    if len(partly):
        note(
            f"Only the surveyed water counts in {counted(len(partly), 'closure')} reaching onto "
            f"land or beyond the survey ({listing(partly, 5)})."
        )
    if (twice := each[col.SURVEYED_AREA_KM2].sum() - total[col.SURVEYED_AREA_KM2]) > 0.01:
        note(f"Closures overlap on {twice:,.2f} km² of surveyed water; TOTAL counts it once.")
    return measured


def _while_closed(measured: Measured, spawning: SpawningMap, closed_pct: Floats) -> Measured:
    """One plan's rows, with no eggs counted in the closures that were open during the survey."""
    table = measured.table.copy()
    is_surveyed = table[col.SURVEYED_AREA_KM2][:-1] > 0
    of_plan = closed_pct[is_surveyed].max() if is_surveyed.any() else 100
    table[col.CLOSED_DAYS_PCT] = [*closed_pct, of_plan]
    table[col.EGGS_IF_CLOSED_PCT] = table[col.BALANCED_EGGS_PCT]
    if not (was_open := is_open(table)[:-1] & is_surveyed).any():
        return replace(measured, table=table)
    shapes = np.where(was_open, MultiPolygon(), measured.water[:-1])
    counted = _measure_shapes(spawning, list(table["closure"][:-1]), shapes, spawning.surface.area)
    changed, figures = np.append(was_open, True), counted.table.loc[:, col.SPAWNING_AREA_KM2 :]
    table.loc[changed, figures.columns] = figures[changed]
    table.loc[changed, col.RANK_PCT] = np.nan
    if not is_open(table)[-1]:
        table.loc[len(shapes), col.SURVEYED_AREA_KM2] = counted.table[col.SURVEYED_AREA_KM2].iloc[
            -1
        ]
    return Measured(table, counted.water, counted.whole)


def _by_region(
    spawning: SpawningMap, closures: gpd.GeoDataFrame, in_force: Flags, regions: Regions
) -> Measured:
    """For each region, the closures in force that reach into it, and their union."""
    shapes = project(closures, spawning.surface.crs).geometry.to_numpy()
    names = np.array(closure_names(closures), dtype=object)
    parts = {}
    for name, outline, water in zip(regions.names, regions.outline, regions.water, strict=True):
        pieces = clip_all(shapes, outline)
        inside = in_force & (shapely.area(pieces) > 1)  # square metres: more than a shared edge
        parts[name] = _measure_shapes(spawning, list(names[inside]), pieces[inside], water)
    return _stacked(parts, regions.kind)


def closure_names(closures: gpd.GeoDataFrame) -> list[str]:
    """Names made distinct by numbering repeats in file order, as zones of one park often are."""
    given = named(closures, "closure")
    repeated = given.duplicated(keep=False) | (given.str.upper() == TOTAL)
    taken, names = set(given), []
    for name, needs_number in zip(given, repeated, strict=True):
        number = 1
        while needs_number and f"{name} ({number})" in taken:
            number += 1
        names.append(f"{name} ({number})" if needs_number else name)
        taken.add(names[-1])
    if repeated.any():
        note(
            "Closures that share a name keep a row each, numbered in file order: "
            f"{listing(given[repeated].unique(), 5)}."
        )
    return names


def _measure_shapes(
    spawning: SpawningMap,
    names: list[str],
    shapes: Geometries,
    water: MultiPolygon,
    closed_km2: float | None = None,
) -> Measured:
    """Closure rows and TOTAL, with shares of what `water` holds."""
    surveyed = clip_all(shapes, water)
    surveyed = np.array([*surveyed, union(surveyed)], dtype=object)
    spawned = spawning.kriged
    if water is not spawning.surface.area:
        spawned = intersection(spawned, water)
    table = pd.DataFrame(
        {
            "closure": [*names, TOTAL],
            col.AREA_KM2: [*area_km2(shapes), closed_km2 or union(shapes).area / M2_PER_KM2],
            col.SURVEYED_AREA_KM2: area_km2(surveyed),
            col.SPAWNING_AREA_KM2: area_km2(clip_all(surveyed, spawned)),
        }
    )
    table[col.SPAWNING_AREA_PCT] = _percent(table[col.SPAWNING_AREA_KM2], spawned.area / M2_PER_KM2)
    area_pct = _percent(table[col.SURVEYED_AREA_KM2], water.area / M2_PER_KM2)
    sums = eggs_in_each([spawning.surface, spawning.balanced], [*surveyed, water])
    for (amount, share, ratio), (*eggs, all_eggs) in zip((_KRIGED, _BALANCED), sums, strict=True):
        table[amount] = eggs
        table[share] = _percent(table[amount], all_eggs)
        table[ratio] = table[share] / area_pct
    # A closure in unsurveyed water holds an unknown number of eggs, not none.
    unknown = (table[col.SURVEYED_AREA_KM2] == 0) & ((table[col.AREA_KM2] > 0) | water.is_empty)
    table.loc[unknown, col.SPAWNING_AREA_KM2 :] = np.nan
    return Measured(table, surveyed, np.array([water] * len(table), dtype=object))


def share_of(density: pd.Series, spawning: SpawningMap, closures: Measured) -> pd.Series:
    """Each closure's percentage of some of the eggs, from their density in each tow."""
    means = positions_of(spawning.stations).mean(density)
    guide, everything = spawning.guide, spawning.cells["density"].to_numpy()
    if guide is not spawning:  # each pump sample's eggs are like those of the nearest net with any
        some = everything > 0
        nets = KDTree(positions_of(spawning.stations).xy[some])
        nearest = nets.query(positions_of(guide.stations).xy)[1]
        means = guide.cells["density"].to_numpy() * (means[some] / everything[some])[nearest]
    surface = balanced_surface(guide.surface, guide.cells, means)
    *eggs, all_eggs = eggs_in(surface, [*closures.water, surface.area])
    return _percent(pd.Series(eggs), all_eggs).where(closures.table[col.BALANCED_EGGS].notna())


def _percent(part: pd.Series, whole: float) -> pd.Series:
    return 100 * part / (whole or np.nan)


def unsurveyed_km2(
    closed: MultiPolygon, surveyed_km2: float, land: gpd.GeoDataFrame | None
) -> float:
    """The sea in a closed area that was not surveyed. Only the land near the survey is known."""
    ashore_km2 = 0 if land is None else area_km2(clip_all(land.geometry, closed)).sum()
    return max(closed.area / M2_PER_KM2 - ashore_km2 - surveyed_km2, 0)
