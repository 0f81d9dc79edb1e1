"""Strata and zones: named parts that together make up the survey area exactly."""

import re
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import MultiPolygon

from depm_geo.arrays import Geometries, Ints
from depm_geo.constants import M2_PER_KM2, TOTAL, UNASSIGNED
from depm_geo.errors import InputError
from depm_geo.messages import counted, listing, note, warn
from depm_geo.spatial.geometry import clip_all, difference, intersection, union
from depm_geo.spatial.positions import positions_of
from depm_geo.spatial.projection import project

# Overlaps up to this share of the smaller polygon are digitising slivers.
_SLIVER = 0.005
# Leftover water below this share of the survey area is rounding in the overlay.
_DUST = 1e-8


@dataclass(frozen=True, eq=False)
class Regions:
    """For each name its `outline` and its surveyed `water`; and the region of each tow."""

    kind: str
    names: list[str]
    outline: Geometries
    water: Geometries
    of_tow: Ints


def divide(
    stations: gpd.GeoDataFrame,
    cells: gpd.GeoDataFrame,
    area: MultiPolygon,
    by: gpd.GeoDataFrame | str,
    kind: str,
) -> Regions:
    """Split the survey by polygons with a `name` column, or by a column of the stations."""
    regions = (
        _by_column(stations, cells, by, kind)
        if isinstance(by, str)
        else _by_polygons(stations, area, by, kind)
    )
    if reserved := [name for name in regions.names if name.upper() == TOTAL]:
        raise InputError(f"A {kind} is named '{reserved[0]}', like the last row.\nRename it.")
    return regions


def natural_order(name: str) -> list[str | int]:
    """A sort key that puts S2 before S10."""
    parts = re.split(r"([0-9]{1,18})", name)
    return [*(int(part) if i % 2 else part.casefold() for i, part in enumerate(parts)), -1, name]


def named(layer: gpd.GeoDataFrame, kind: str) -> pd.Series:
    for column in ("name", kind):
        if column in layer:
            return layer[column].astype(str)
    raise InputError(f"The {kind} polygons have no 'name' column.\nAdd one.")


def polygon_waters(
    layer: gpd.GeoDataFrame, area: MultiPolygon, kind: str
) -> tuple[list[str], Geometries, Geometries]:
    """The names in a layer that has the area's CRS, with the outline and the water of each."""
    labels, shapes = named(layer, kind).to_numpy(), layer.geometry.to_numpy()
    names = list(dict.fromkeys(labels))
    if len(names) < len(labels):
        repeated = pd.unique(labels[pd.Series(labels).duplicated()])
        note(f"Polygons that share a name form one {kind}: {listing(repeated)}.")
    outline = np.array([union(shapes[labels == name]) for name in names], dtype=object)
    water = _without_overlaps(clip_all(outline, area), names, kind)
    if not shapely.area(water).any():
        raise InputError(
            f"No {kind} polygon overlaps the survey area.\nCheck the layer's CRS, and that the "
            "stations' longitude and latitude are not swapped or missing a minus sign."
        )
    if empty := [name for name, part in zip(names, water, strict=True) if part.is_empty]:
        warn(
            "region_not_surveyed",
            f"No surveyed water lies in {kind} {listing(empty)}; its results are left empty.",
        )
    return names, outline, water


def _by_polygons(
    stations: gpd.GeoDataFrame, area: MultiPolygon, layer: gpd.GeoDataFrame, kind: str
) -> Regions:
    names, outline, water = polygon_waters(project(layer, stations.crs), area, kind)
    rest = difference(area, union(outline))
    of_tow = _containing(stations.geometry.to_numpy(), outline, area)
    if rest.area > _DUST * area.area or (of_tow == len(names)).any():
        names.append(UNASSIGNED[kind])
        outline, water = (np.array([*shapes, rest], dtype=object) for shapes in (outline, water))
        text = (
            f"{rest.area / M2_PER_KM2:,.1f} km² of surveyed water ({rest.area / area.area:.1%}) "
            f"and {counted(int((of_tow == len(names) - 1).sum()), 'station')} lie in no {kind}; "
            f"they have the row '{UNASSIGNED[kind]}'."
        )
        if rest.area > 1e-3 * area.area or (of_tow == len(names) - 1).any():
            warn("water_in_no_region", text)
        else:
            note(text)
    return Regions(kind, names, outline, water, of_tow)


def _without_overlaps(water: Geometries, names: list[str], kind: str) -> Geometries:
    water = water.copy()
    slivers = 0.0
    for first, second in sorted(shapely.STRtree(water).query(water, "intersects").T.tolist()):
        if first >= second or not (shared := intersection(water[first], water[second]).area):
            continue
        if shared > _SLIVER * min(water[first].area, water[second].area):
            raise InputError(
                f"The {kind} polygons '{names[first]}' and '{names[second]}' share "
                f"{shared / M2_PER_KM2:,.1f} km² of surveyed water, which would be counted twice.\n"
                "Remove the overlap, or give the layer as --closures, which may overlap."
            )
        water[second] = difference(water[second], water[first])
        slivers += shared
    if slivers > 1000:
        warn(
            "regions_overlap",
            f"The {kind} polygons overlap in slivers of {slivers / M2_PER_KM2:,.3f} km² in all; "
            "each counts for the polygon that comes first in the file.",
        )
    return water


def _containing(points: Geometries, outline: Geometries, area: MultiPolygon) -> Ints:
    """The first outline that holds each point, or one past the last where none does."""
    region = np.full(len(points), len(outline))
    shapes, held = shapely.STRtree(points).query(outline, "intersects")
    np.minimum.at(region, held, shapes)
    # A harbour station is on land, outside strata that follow the coast: go by its nearest water.
    shapely.prepare(area)
    for tow in np.flatnonzero((region == len(outline)) & ~shapely.intersects(area, points)):
        shore = shapely.get_point(shapely.shortest_line(area, points[tow]), 0)
        if (near := np.flatnonzero(shapely.dwithin(outline, shore, 1.0))).size:
            region[tow] = near[0]
    return region


def _by_column(
    stations: gpd.GeoDataFrame, cells: gpd.GeoDataFrame, column: str, kind: str
) -> Regions:
    if column not in stations:
        raise InputError(f"The stations have no column '{column}'.\nName the one with the {kind}.")
    given = stations[column].fillna("").astype(str).to_numpy()
    names = sorted(set(given) - {""}, key=natural_order)
    if (given == "").any():
        names.append(UNASSIGNED[kind])
        warn(
            "stations_without_region",
            f"No {kind} is given for {counted(int((given == '').sum()), 'station')}; their cells "
            f"have the row '{UNASSIGNED[kind]}'.",
        )
    of_tow = pd.Index(names).get_indexer(np.where(given == "", UNASSIGNED[kind], given))
    position = positions_of(stations).of_tow
    of_cell = np.full(len(cells), len(names))
    np.minimum.at(of_cell, position, of_tow)
    if (torn := of_cell[position] != of_tow).any():
        tows = stations["station"][torn] if "station" in stations else stations.index[torn]
        warn(
            "position_in_two_regions",
            f"Station {listing(tows)} shares its position with a tow of another {kind}. Their one "
            f"cell counts for the {kind} that is first in the table of results.",
        )
    water = np.array([union(cells.geometry[of_cell == i]) for i in range(len(names))], dtype=object)
    return Regions(kind, names, water, water, of_tow)
