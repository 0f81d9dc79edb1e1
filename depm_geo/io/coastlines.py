"""Land near a survey, from the bundled GSHHG polygons or the user's own."""

import json
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pyogrio
import shapely
from pyproj import CRS
from shapely import Geometry, affinity

from depm_geo.arrays import Floats, Geometries
from depm_geo.io.tables.files import for_gdal
from depm_geo.messages import note
from depm_geo.spatial.geometry import clip_all, difference, intersection, joined_tiles, union
from depm_geo.spatial.projection import WGS84, lonlat_window, project, to_lonlat

Window = tuple[float, float, float, float]
_REGION_DEGREES = 10


@cache
def _folder() -> Path:
    in_wheel = Path(__file__).with_name("gshhg")
    return in_wheel if in_wheel.is_dir() else Path(__file__).parents[2] / "data" / "coastlines"


@cache
def _index() -> list[dict[str, Any]]:
    """The bundled coastlines, finest first and the whole world last."""
    return json.loads((_folder() / "index.json").read_text(encoding="utf-8"))


@lru_cache(maxsize=16)
def _indexed(file: str, bounds: Window) -> shapely.STRtree:
    shapes = pyogrio.raw.read(for_gdal(_folder() / file), bbox=bounds, columns=[])[2]
    return shapely.STRtree(shapely.from_wkb(shapes))


def _read(file: str, bounds: Window) -> Geometries:
    """A wider region is read, which then serves the other surveys of a series too."""
    wider = _REGION_DEGREES * np.append(
        np.floor(np.divide(bounds[:2], _REGION_DEGREES)),
        np.ceil(np.divide(bounds[2:], _REGION_DEGREES)),
    )
    index = _indexed(file, tuple(wider))
    return index.geometries[np.sort(index.query(shapely.box(*bounds)))]


def world_land() -> Geometries:
    return _read(_index()[-1]["file"], (-180, -90, 180, 90))


def land_around(bounds: Floats, crs: CRS, own: gpd.GeoDataFrame | None = None) -> gpd.GeoDataFrame:
    """Land polygons in `crs`, within projected bounds and a margin wide enough for a map."""
    margin = min(max(np.ptp(bounds[::2]), np.ptp(bounds[1::2])) / 2 + 20_000, 1_000_000)
    window = lonlat_window(bounds + margin * np.array([-1, -1, 1, 1]), crs)
    if not np.isfinite(window).all():
        window = lonlat_window(bounds, crs)
    box = shapely.box(*window)
    if own is None:
        resolution, whole = _bundled(shapely.box(*lonlat_window(bounds, crs)), box)
        note(f"Coastline: GSHHG at {resolution} resolution.")
    else:
        whole = union(_own(own, box))
    land = gpd.GeoDataFrame(geometry=shapely.get_parts(whole), crs=WGS84)
    return project(land, crs).explode(ignore_index=True)


@lru_cache(maxsize=8)
def _bundled(survey: Geometry, window: Geometry) -> tuple[str, Geometry]:
    """The finest coastline that covers the survey, with the world's beyond its edge."""
    *regions, world = _index()
    best = next((r for r in regions if shapely.box(*r["bounds"]).covers(survey)), world)
    shapes: list[Geometry] = []
    if best is not world:
        shapes += list(clip_all(_read(best["file"], window.bounds), window))
        window = difference(window, shapely.box(*best["bounds"]))
    for shift in (0, 360):
        part = intersection(affinity.translate(window, -shift), shapely.box(-180, -90, 180, 90))
        if part.area > 0:
            near = clip_all(_read(world["file"], part.bounds), part)
            shapes += list(shapely.transform(near, partial(np.add, [shift, 0])))
    return best["resolution"], joined_tiles(shapes) if shapes else union([])


def _own(land: gpd.GeoDataFrame, window: Geometry) -> list[Geometry]:
    """Cut before projecting: the far side of a world coastline has no place in a local CRS."""
    if land.crs.is_projected:
        lonlat = to_lonlat(land)
    else:
        # Reprojecting a 0-360 layer would wrap its longitudes and tear its polygons.
        lonlat = land if land.total_bounds[2] > 180 else land.to_crs(WGS84)
    shapes: list[Geometry] = []
    for shift in (-360, 0, 360):
        part = affinity.translate(window, -shift)
        near = lonlat.geometry.to_numpy()[lonlat.sindex.query(part)]
        shapes += [affinity.translate(shape, shift) for shape in clip_all(near, part)]
    return shapes
