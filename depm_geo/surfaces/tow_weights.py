"""The weight of each tow in a mean over one of the spawning areas."""

import numpy as np
import pandas as pd
import shapely
from shapely import MultiPolygon

from depm_geo.arrays import Flags
from depm_geo.constants import TOTAL
from depm_geo.messages import listing, warn
from depm_geo.spatial.geometry import area_km2, clip_all, intersection
from depm_geo.spatial.positions import positions_of
from depm_geo.spatial.regions import Regions
from depm_geo.surfaces.spawning import SpawningMap


def weighted_tows(
    spawning: SpawningMap,
    strata: Regions | None,
    zones: Regions | None,
    definition: str,
    weighting: str,
) -> pd.DataFrame:
    """Every tow's stratum (`group`), `zone` and `weight`, in an order fixed by position."""
    areas = {
        "kriged": spawning.kriged,
        "voronoi": spawning.voronoi,
        "indicator": spawning.indicator,
        "survey": spawning.surface.area,
    }
    area, stations = areas[definition], spawning.stations
    zones = zones if weighting == "zone" else None
    position = positions_of(stations).of_tow
    tows = pd.DataFrame(stations[["station", "source_row", "density"]]).assign(
        position=position,
        stratum=strata.of_tow if strata else 0,
        zone=zones.of_tow if zones else 0,
        cell=0.0,
        weight=0.0,
    )
    inside = _inside(spawning, area, position, definition)
    for number, members in tows.groupby("stratum").indices.items():
        part = intersection(area, strata.water[number]) if strata else area
        cells = area_km2(clip_all(spawning.cells.geometry.to_numpy()[position[members]], part))
        cell = np.where(cells > 1e-6, cells, 0) / np.bincount(position[members])[position[members]]
        weight = cell if weighting == "cell" else inside[members] * float(part.area > 0)
        if zones:
            zone = zones.of_tow[members]
            weight = (
                weight
                * area_km2(clip_all(zones.water, part))[zone]
                / np.bincount(zone, weight)[zone].clip(min=1)
            )
        tows.loc[tows.index[members], ["cell", "weight"]] = np.column_stack([cell, weight])
    tows["group"] = np.array(strata.names, dtype=object)[tows["stratum"]] if strata else TOTAL
    return tows.sort_values(["stratum", "position", "density", "station"])


def _inside(
    spawning: SpawningMap, area: MultiPolygon, position: np.ndarray, definition: str
) -> Flags:
    """Whether each tow is in the area; a harbour tow goes by the water nearest to it."""
    cells = spawning.cells.iloc[position]
    present = ~cells.is_empty.to_numpy()
    if definition in ("survey", "voronoi"):
        return present & ((cells["density"] > 0).to_numpy() | (definition == "survey"))
    points = spawning.stations.geometry.to_numpy()
    shapely.prepare(area)
    ashore = np.nan_to_num(shapely.distance(points, cells.geometry.to_numpy()))
    return present & shapely.dwithin(area, points, ashore + 0.01)


def warn_about_weights(tows: pd.DataFrame, definition: str, weighting: str) -> None:
    eggs = tows["density"]
    if eggs.sum() > 0 and (lost := eggs[tows["weight"] == 0].sum() / eggs.sum()) > 0.02:
        warn(
            "eggs_outside_area",
            f"Tows outside the {definition} area caught {lost:.0%} of the eggs, which "
            "P0 leaves out.",
            p0=lost,
        )
    sums = tows[["weight", "cell"]].groupby(tows["group"]).sum()
    means = tows[["weight", "cell"]].mul(eggs, axis=0).groupby(tows["group"]).sum() / sums
    if (apart := (means["weight"] / means["cell"] - 1).abs() > 0.2).any():
        warn(
            "weighting_matters",
            f"In {listing(means.index[apart])}, mean egg density with {weighting} "
            "weighting is over 20% from that with cell weighting. If stations were denser where "
            "the eggs are, use --weighting cell.",
            p0=(means["weight"] / means["cell"] - 1).abs().max(),
        )
