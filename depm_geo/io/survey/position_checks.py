"""Catching positions that are well formed but wrong: a lost minus sign, swapped axes, a slip."""

import geopandas as gpd
import numpy as np
import shapely

from depm_geo import limits
from depm_geo.arrays import Flags, Floats
from depm_geo.errors import InputError
from depm_geo.io.coastlines import world_land
from depm_geo.io.stations.tows import Stations
from depm_geo.messages import counted, listing, note, row_list, warn, warn_if_large
from depm_geo.reading_log import guess
from depm_geo.spatial.positions import nearest_distances, positions_of
from depm_geo.spatial.projection import lonlat_of, unit_vectors

LEAST_POSITIONS = 5
_EARTH_RADIUS_KM = 6371.0
_FAR_KM = 100  # nothing closer to the survey's middle than this is refused as far off
_WIDEST_KM = 6000  # from the middle; one flat map cannot hold more
_INLAND_KM = 20  # beyond any harbour, estuary or error of the coastline


def name_tows(source: Stations, tows: gpd.GeoDataFrame, flagged: Flags) -> str:
    chosen = tows[flagged]
    names = [name for name in chosen["station"].unique() if not name.startswith("row ")]
    where = f"{source.label}, {row_list(chosen['source_row'], source.is_layer)}"
    return f"{where} (station {listing(names, 5)})" if names else where


def _in_space(lonlat: Floats) -> Floats:
    return _EARTH_RADIUS_KM * unit_vectors(lonlat)


def _slips(lonlat: Floats) -> dict[str, Floats]:
    """Where the points would be if each common slip were undone."""
    slips = {
        "the latitude has the wrong sign": lonlat * [1, -1],
        "the longitude has the wrong sign": lonlat * [-1, 1],
        "both coordinates have the wrong sign": -lonlat,
    }
    if (np.abs(lonlat[:, 0]) <= 90).all():
        slips["longitude and latitude are swapped"] = lonlat[:, ::-1]
    return slips


def _place(lon: float, lat: float) -> str:
    return f"{abs(lat):.2f}°{'NS'[bool(lat < 0)]} {abs(lon):.2f}°{'EW'[bool(lon < 0)]}"


def check_spread(source: Stations, tows: gpd.GeoDataFrame, allow_far: bool) -> Flags:
    """Refuse too few, too many or far-off stations, and return which ones merely stand apart."""
    lonlat = lonlat_of(tows)
    space = _in_space(lonlat)
    places, place_of = np.unique(space.round(3), axis=0, return_inverse=True)
    if len(places) < LEAST_POSITIONS:
        raise InputError(
            f"{source.label} has too few stations: {counted(len(places), 'sampled position')}, "
            f"and mapping needs at least {LEAST_POSITIONS}.\nInclude the stations with no eggs as "
            "zeros."
        )
    if len(places) > limits.POSITIONS:
        raise InputError(
            f"{source.label} has {len(places):,} positions; the limit for one survey is "
            f"{limits.POSITIONS:,}.\nName the column of cruises with --by, or average along the "
            "track."
        )
    middle = np.median(places, axis=0)
    radius = np.linalg.norm(space - middle, axis=1)
    usual = np.quantile(np.linalg.norm(places - middle, axis=1), 0.9, method="lower")
    far = (radius > _WIDEST_KM) | (not allow_far) & (radius > max(4 * usual, _FAR_KM))
    if far.any():
        fits = [
            slip
            for slip, moved in _slips(lonlat[far]).items()
            if (
                np.linalg.norm(_in_space(moved) - middle, axis=1) < min(2 * usual, _WIDEST_KM)
            ).all()
        ]
        raise InputError(
            f"{name_tows(source, tows, far)}: {_place(*lonlat[far][0])} is far from the other "
            f"stations ({radius[far][0]:,.0f} km from their middle)."
            + (f" It fits if {fits[0]}." if fits else "")
            + "\nCorrect the position; if it is right, give --allow-far-stations, or --by "
            "for separate surveys."
        )
    central = lonlat[radius.argmin()]
    note(
        f"{counted(len(tows), 'tow')} around {_place(*central)}, up to {radius.max():,.0f} km away."
    )
    gaps = nearest_distances(places)
    apart = (gaps > 5 * np.quantile(gaps, 0.9, method="lower"))[place_of.ravel()]
    if apart.any():
        warn(
            "stray_station",
            f"{name_tows(source, tows, apart)}: far from the other stations (up to "
            f"{gaps.max():,.0f} km from the nearest). Check the position; it is used as given.",
        )
    return apart


def check_land(
    source: Stations, tows: gpd.GeoDataFrame, land: gpd.GeoDataFrame, apart: Flags
) -> None:
    """Keep a harbour station, with a warning; refuse a survey that lies on a continent."""
    points = tows.geometry.to_numpy()
    polygons, held = shapely.STRtree(points).query(land.geometry.to_numpy(), "contains")
    if not held.size:
        return
    on_land = np.isin(np.arange(len(tows)), held)
    inland_km = np.zeros(len(tows))
    if on_land.mean() <= 0.5:
        inland_km[held] = shapely.distance(land.boundary.to_numpy()[polygons], points[held]) / 1000
    remedy = (
        "Check the coordinates; if they are right, give your own --coastline, or --coastline none."
    )
    if on_land.mean() > 0.5 or (inland_km > _INLAND_KM).mean() > 0.25:
        raise InputError(
            f"{source.label}: {on_land.sum():,} of {len(tows):,} stations are on land, around "
            f"{_place(*lonlat_of(tows)[on_land][0])}.{_explanations(lonlat_of(tows))}\n"
            f"South and west need a minus sign. {remedy}"
        )
    if (stray := apart & (inland_km > _INLAND_KM)).any():
        raise InputError(
            f"{name_tows(source, tows, stray)}: {inland_km[stray].max():,.0f} km inland, and far "
            f"from the other stations.\n{remedy}"
        )
    warn(
        "tows_on_land",
        f"{name_tows(source, tows, on_land)}: on land, by up to {inland_km.max():,.2f} km. Kept "
        "and used as given; only water counts in the areas.",
    )


def _explanations(lonlat: Floats) -> str:
    land = world_land()
    at_sea = [
        slip
        for slip, moved in _slips(lonlat).items()
        if len(set(shapely.STRtree(shapely.points(moved)).query(land, "contains")[1]))
        < 0.2 * len(moved)
    ]
    west = "the longitude has the wrong sign" in at_sea and bool(np.median(lonlat[:, 0]) > 0)
    if west:
        why = "the stations are on land as they are, and at sea this way"
        guess("west_positive", [True], why, "borne out" if len(at_sea) == 1 else "needed")
    advice = " If longitudes are positive to the west, give --west-positive." * west
    return f" They are at sea if {', or if '.join(at_sea)}.{advice}" if at_sea else ""


def report_repeats(source: Stations, tows: gpd.GeoDataFrame) -> None:
    positions = positions_of(tows)
    if (repeated := positions.n_tows > 1).any():
        shared, density = repeated[positions.of_tow], tows["density"].to_numpy()
        warn_if_large(
            "repeated_positions",
            f"{counted(int(repeated.sum()), 'repeated position')}: each is mapped once, with the "
            "mean density of its tows, and every tow is kept. See "
            f"{name_tows(source, tows, shared)}.",
            other=np.abs(density - positions.mean(density)[positions.of_tow]).sum()
            / (density.sum() or 1),
        )
