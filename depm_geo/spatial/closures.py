"""How much of the spawning lies in each closure."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import MultiPolygon

from depm_geo.arrays import Geometries
from depm_geo.labels import TOTAL
from depm_geo.messages import counted, listing, note, warn
from depm_geo.spatial.eggs_in import eggs_in
from depm_geo.spatial.geometry import M2_PER_KM2, area_km2, clip_all, intersection, union
from depm_geo.spatial.projection import project
from depm_geo.spatial.regions import Regions, named
from depm_geo.spatial.spawning import SpawningMap


def closure_table(spawning: SpawningMap, closures: gpd.GeoDataFrame) -> pd.DataFrame:
    """The rows of closures.csv, for polygons with a `name`. TOTAL is their union."""
    shapes = project(closures, spawning.surface.crs).geometry.to_numpy()
    table = _table(spawning, closure_names(closures), shapes, spawning.surface.area)
    each, total = table.iloc[:-1], table.iloc[-1]
    outside = each["closure"][each["surveyed_area_km2"] == 0]
    if len(outside) == len(each):
        warn(
            "No closure overlaps the survey area. Check the layer's CRS, and that the stations' "
            "longitude and latitude are not swapped or missing a minus sign."
        )
    elif len(outside):
        warn(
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
    return table


def closures_by_region(
    spawning: SpawningMap, closures: gpd.GeoDataFrame, regions: Regions
) -> pd.DataFrame:
    """For each region, the closures that reach into it and their union, with shares of it."""
    shapes = project(closures, spawning.surface.crs).geometry.to_numpy()
    names = np.array(closure_names(closures), dtype=object)
    tables = []
    for name, outline, water in zip(regions.names, regions.outline, regions.water, strict=True):
        pieces = clip_all(shapes, outline)
        inside = shapely.area(pieces) > 1  # square metres: more than a shared edge
        table = _table(spawning, list(names[inside]), pieces[inside], water)
        table.insert(0, regions.kind, name)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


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


def _table(
    spawning: SpawningMap, names: list[str], shapes: Geometries, water: MultiPolygon
) -> pd.DataFrame:
    """Closure rows and TOTAL, with shares of what `water` holds."""
    shapes = np.array([*shapes, union(shapes)], dtype=object)
    surveyed = clip_all(shapes, water)
    spawned = intersection(spawning.kriged, water)
    *eggs, all_eggs = eggs_in(spawning.surface, [*surveyed, water])
    table = pd.DataFrame(
        {
            "closure": [*names, TOTAL],
            "area_km2": area_km2(shapes),
            "surveyed_area_km2": area_km2(surveyed),
            "spawning_area_km2": area_km2(clip_all(surveyed, spawned)),
        }
    )
    table["spawning_area_pct"] = _percent(table["spawning_area_km2"], spawned.area / M2_PER_KM2)
    table["eggs"] = eggs
    table["eggs_pct"] = _percent(table["eggs"], all_eggs)
    area_pct = _percent(table["surveyed_area_km2"], water.area / M2_PER_KM2)
    table["protection_ratio"] = table["eggs_pct"] / area_pct
    # A closure in unsurveyed water holds an unknown number of eggs, not none.
    unknown = (table["surveyed_area_km2"] == 0) & ((table["area_km2"] > 0) | water.is_empty)
    table.loc[unknown, "spawning_area_km2":] = np.nan
    return table


def _percent(part: pd.Series, whole: float) -> pd.Series:
    return 100 * part / (whole or np.nan)
