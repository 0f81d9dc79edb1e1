"""How much of the spawning lies in each closure."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import MultiPolygon

from depm_geo.arrays import Geometries
from depm_geo.closures.ranking import closure_ranks
from depm_geo.constants import TOTAL
from depm_geo.messages import counted, listing, note, warn
from depm_geo.spatial.geometry import M2_PER_KM2, area_km2, clip_all, intersection, union
from depm_geo.spatial.positions import positions_of
from depm_geo.spatial.projection import project
from depm_geo.spatial.regions import Regions, named
from depm_geo.surfaces.balanced import balanced_surface
from depm_geo.surfaces.eggs_in import eggs_in, eggs_in_each
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.surfaces.zonal import Measured, measure_regions

_ABOVE_ONE = 1 + 1e-6  # a flat surface gives 1, but for rounding


def closure_table(
    spawning: SpawningMap, closures: gpd.GeoDataFrame, *, seed: int = 1
) -> pd.DataFrame:
    """The rows of closures.csv, for polygons with a `name`. TOTAL is their union.

    `seed` picks the random places that each closure is ranked among.
    """
    return _measure_closures(spawning, closures, seed).table


def measured_tables(
    spawning: SpawningMap,
    strata: Regions | None,
    closures: gpd.GeoDataFrame | None,
    seed: int,
    zones: Regions | None = None,
    closed_km2: float | None = None,
) -> dict[str, Measured]:
    """`closed_km2` is the area of all the closures together, if that is known."""
    tables = {"strata": measure_regions(spawning, strata)}
    if closures is not None:
        tables["closures"] = _measure_closures(spawning, closures, seed, closed_km2)
        if strata:
            tables["closures_by_stratum"] = _by_region(spawning, closures, strata)
    return tables | ({"zones": measure_regions(spawning, zones)} if zones else {})


def _measure_closures(
    spawning: SpawningMap, closures: gpd.GeoDataFrame, seed: int, closed_km2: float | None = None
) -> Measured:
    shapes = project(closures, spawning.surface.crs).geometry.to_numpy()
    names, water = closure_names(closures), spawning.surface.area
    measured = _measure_shapes(spawning, names, shapes, water, closed_km2)
    table = measured.table
    table["rank_pct"] = closure_ranks(spawning.balanced, measured.water[:-1], seed)
    each, total = table.iloc[:-1], table.iloc[-1]
    outside = each["closure"][each["surveyed_area_km2"] == 0]
    if len(outside) == len(each):
        warn(
            "No closure overlaps the survey area. Check the layer's CRS, and that the stations' "
            "longitude and latitude are not swapped or missing a minus sign."
        )
    elif len(outside):
        note(
            f"No surveyed water lies in {counted(len(outside), 'closure')} "
            f"({listing(outside, 5)}); their eggs are unknown and left empty."
        )
    partly = each["closure"][
        (each["surveyed_area_km2"] / each["area_km2"]).between(0, 0.95, "neither")
    ]
    if len(partly):
        note(
            f"Only the surveyed water counts in {counted(len(partly), 'closure')} reaching onto "
            f"land or beyond the survey ({listing(partly, 5)})."
        )
    if (twice := each["surveyed_area_km2"].sum() - total["surveyed_area_km2"]) > 0.01:
        note(f"Closures overlap on {twice:,.2f} km² of surveyed water; TOTAL counts it once.")
    return measured


def _by_region(spawning: SpawningMap, closures: gpd.GeoDataFrame, regions: Regions) -> Measured:
    """For each region, the closures that reach into it and their union, with shares of it."""
    shapes = project(closures, spawning.surface.crs).geometry.to_numpy()
    names = np.array(closure_names(closures), dtype=object)
    parts = []
    for name, outline, water in zip(regions.names, regions.outline, regions.water, strict=True):
        pieces = clip_all(shapes, outline)
        inside = shapely.area(pieces) > 1  # square metres: more than a shared edge
        parts.append(_measure_shapes(spawning, list(names[inside]), pieces[inside], water))
        parts[-1].table.insert(0, regions.kind, name)
    return Measured(
        pd.concat([part.table for part in parts], ignore_index=True),
        np.concatenate([part.water for part in parts]),
        np.concatenate([part.whole for part in parts]),
    )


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
            "area_km2": [*area_km2(shapes), closed_km2 or union(shapes).area / M2_PER_KM2],
            "surveyed_area_km2": area_km2(surveyed),
            "spawning_area_km2": area_km2(clip_all(surveyed, spawned)),
        }
    )
    table["spawning_area_pct"] = _percent(table["spawning_area_km2"], spawned.area / M2_PER_KM2)
    area_pct = _percent(table["surveyed_area_km2"], water.area / M2_PER_KM2)
    sums = eggs_in_each([spawning.surface, spawning.balanced], [*surveyed, water])
    for prefix, (*eggs, all_eggs) in zip(("", "balanced_"), sums, strict=True):
        table[f"{prefix}eggs"] = eggs
        table[f"{prefix}eggs_pct"] = _percent(table[f"{prefix}eggs"], all_eggs)
        table[f"{prefix}protection_ratio"] = table[f"{prefix}eggs_pct"] / area_pct
    # A closure in unsurveyed water holds an unknown number of eggs, not none.
    unknown = (table["surveyed_area_km2"] == 0) & ((table["area_km2"] > 0) | water.is_empty)
    table.loc[unknown, "spawning_area_km2":] = np.nan
    return Measured(table, surveyed, np.array([water] * len(table), dtype=object))


def share_of(density: pd.Series, spawning: SpawningMap, closures: Measured) -> pd.Series:
    """Each closure's percentage of some of the eggs, from their density in each tow."""
    means = positions_of(spawning.stations).mean(density)
    surface = balanced_surface(spawning.surface, spawning.cells, means)
    *eggs, all_eggs = eggs_in(surface, [*closures.water, surface.area])
    return _percent(pd.Series(eggs), all_eggs).where(closures.table["balanced_eggs"].notna())


def persistence_table(closures: pd.DataFrame) -> pd.DataFrame:
    """A row a closure, from its rows for several surveys. Those that missed it do not count."""
    rows = closures.assign(
        better=closures["balanced_protection_ratio"] > _ABOVE_ONE,
        surely=closures.get("balanced_protection_ratio_lo", np.nan) > _ABOVE_ONE,
    )
    table = rows.groupby("closure", sort=False).agg(
        n_surveys=("eggs_pct", "count"),
        n_better_than_random=("better", "sum"),
        n_surely_better=("surely", "sum"),
        mean_eggs_pct=("eggs_pct", "mean"),
        min_eggs_pct=("eggs_pct", "min"),
        max_eggs_pct=("eggs_pct", "max"),
        mean_protection_ratio=("protection_ratio", "mean"),
        mean_rank_pct=("rank_pct", "mean"),
        min_rank_pct=("rank_pct", "min"),
        mean_balanced_eggs_pct=("balanced_eggs_pct", "mean"),
        min_balanced_eggs_pct=("balanced_eggs_pct", "min"),
        max_balanced_eggs_pct=("balanced_eggs_pct", "max"),
        mean_balanced_protection_ratio=("balanced_protection_ratio", "mean"),
    )
    lacking = [] if "protection_ratio_lo" in closures else ["n_surely_better"]
    return table.drop(columns=lacking).reset_index()


def _percent(part: pd.Series, whole: float) -> pd.Series:
    return 100 * part / (whole or np.nan)
