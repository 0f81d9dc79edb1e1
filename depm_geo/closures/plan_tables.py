"""The tables and the layer that describe a plan of kept and proposed closures."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import MultiPolygon

from depm_geo import columns as col
from depm_geo.arrays import Floats, Geometries
from depm_geo.closures.planner import Planner
from depm_geo.constants import M2_PER_KM2, TOTAL
from depm_geo.spatial.geometry import area_km2, union
from depm_geo.spatial.projection import WGS84


def plan_layer(
    planner: Planner, names: list[str], kept: Geometries, centres: Floats
) -> gpd.GeoDataFrame:
    shape = planner.footprint
    lonlat = shapely.get_coordinates(
        gpd.GeoSeries.from_xy(*centres.T, crs=planner.crs).to_crs(WGS84)
    )
    new = pd.DataFrame(lonlat, columns=["longitude", "latitude"]).join(shape.sizes(centres))
    new.index += len(kept)
    labels = {
        "closure": [*names, *(f"Proposal {i + 1}" for i in range(len(new)))],
        "status": ["kept"] * len(kept) + ["proposed"] * len(new),
    }
    shapes = [*kept, *shape.at(centres)]
    return gpd.GeoDataFrame(pd.DataFrame(labels).join(new), geometry=shapes, crs=planner.crs)


def corner_table(planner: Planner, centres: Floats) -> pd.DataFrame:
    """The new closures as a regulation would give them: four corners, or a centre and a radius."""
    shape, rows = planner.footprint, []
    for number, corners in enumerate(shape.corners(centres, planner.crs), 1):
        for corner, (lon, lat) in enumerate(corners, 1):
            place = _in_minutes(lat, "NS"), _in_minutes((lon + 180) % 360 - 180, "EW")
            rows.append((f"Proposal {number}", corner, *place))
    table = pd.DataFrame(rows, columns=["closure", "corner", "latitude", "longitude"])
    if shape.is_circle:
        return table.drop(columns="corner").assign(radius_km=shape.width_m / 2000)
    return table


def _in_minutes(degrees: float, letters: str) -> str:
    """Degrees and minutes, to a thousandth of a minute, which is about 2 m.

    >>> print(_in_minutes(-29.7, "EW"), _in_minutes(40.0541667, "NS"), _in_minutes(0.9999999, "NS"))
    29°42' W 40°03.25' N 1°00' N
    """
    whole, thousandths = divmod(round(abs(degrees) * 60_000), 60_000)
    minutes = f"{thousandths / 1000:06.3f}".rstrip("0").rstrip(".")
    return f"{whole}°{minutes}' {letters[1] if degrees < 0 else letters[0]}"


def _running_unions(start: MultiPolygon, shapes: Geometries) -> list[MultiPolygon]:
    """The start, and then that with each of the shapes added in turn."""
    unions = [start]
    for shape in shapes:
        unions.append(union([unions[-1], shape]))
    return unions


def plan_table(planner: Planner, plan: gpd.GeoDataFrame) -> pd.DataFrame:
    """Figures are means over the surveys. `added_eggs_pct` is beyond the rows above."""
    everyone, shapes = range(len(planner.surfaces)), plan.geometry.to_numpy()
    new = (plan["status"] == "proposed").to_numpy()
    unions = _running_unions(union(shapes[~new]), shapes[new])
    held = planner.held([*shapes, unions[-1]], everyone)
    running = planner.held(unions, everyone).eggs_pct.mean(axis=0)
    table = pd.DataFrame(plan.drop(columns="geometry")).reindex(range(len(plan) + 1))
    table.loc[len(plan), "closure"] = TOTAL
    table[col.AREA_KM2] = area_km2([*shapes, unions[-1]])
    table[col.SURVEYED_AREA_KM2] = held.water_km2.mean(axis=0)
    table[col.EGGS_PCT] = pd.Series(held.eggs_pct.mean(axis=0)).where(
        table[col.SURVEYED_AREA_KM2] > 0
    )
    table[col.ADDED_EGGS_PCT] = [*[np.nan] * (~new).sum(), *np.diff(running), np.ptp(running)]
    table[col.PROTECTION_RATIO] = table[col.EGGS_PCT] / held.water_pct.mean(axis=0)
    if planner.fleet is not None:
        table[col.FISHING_PCT] = planner.displaced_pct([*shapes, unions[-1]])
    return table


def beside(kriged: pd.DataFrame, balanced: pd.DataFrame) -> pd.DataFrame:
    """One table, from the same one made on each surface."""
    return kriged.join(balanced.filter(regex="eggs|protection").add_prefix("balanced_"))


def curve_table(
    planner: Planner, today: Geometries, kept: Geometries, new: Geometries
) -> pd.DataFrame:
    shapes = _running_unions(union(kept), new)
    rows = [("proposed", len(kept) + i) for i in range(len(shapes))]
    if len(today):
        shapes, rows = [*shapes, union(today)], [*rows, ("today", len(today))]
    held = planner.held(shapes, range(len(planner.surfaces)))
    measured = pd.DataFrame(rows, columns=["plan", col.N_CLOSURES]).assign(
        closed_area_km2=held.water_km2.mean(axis=0),
        closed_area_pct=held.water_pct.mean(axis=0),
        eggs_pct=held.eggs_pct.mean(axis=0),
    )
    limit = planner.best_possible(np.array([0, 0.25, 0.5, *range(1, 101)], dtype=float))
    limit["plan"] = "best possible"
    limit[col.CLOSED_AREA_KM2] = limit[col.CLOSED_AREA_PCT] / 100 * planner.area.area / M2_PER_KM2
    if planner.fleet is not None:
        measured[col.FISHING_PCT] = planner.displaced_pct(shapes)
    table = pd.concat([measured, limit], ignore_index=True)[measured.columns]
    return table.astype({col.N_CLOSURES: "Int64"})
