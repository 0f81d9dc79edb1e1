"""The demo: a simulated snapper survey on the real coast of Spencer Gulf and Gulf St Vincent.

The 2 x 4 nautical mile grid and the 10 km closures follow the design of Steer et al. (2017). The
strata, the closures' places, the eggs and the fish are all made up.
"""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from depm_geo.io.coastlines import land_around
from depm_geo.simulation.field import PatchField, tow_counts
from depm_geo.spatial.projection import WGS84, equal_area_crs, project

_MILE_M = 1852.0
_NET_AREA_M2 = 0.5
_RADIUS_KM = 10.0
# West, south, east and north.
_STRATA = {
    "North Spencer": (136.9, -33.70, 138.1, -33.10),
    "South Spencer": (136.8, -34.10, 137.8, -33.70),
    "North St Vincent": (137.8, -34.75, 138.7, -34.10),
    "South St Vincent": (137.7, -35.10, 138.7, -34.75),
}
_CLOSURES = {
    "Closure A": (137.66, -33.30),
    "Closure B": (137.47, -33.62),
    "Closure C": (137.15, -33.94),
    "Closure D": (138.14, -34.56),
    "Closure E": (138.22, -34.94),
}


@dataclass(frozen=True, eq=False)
class DemoSurvey:
    stations: pd.DataFrame
    strata: gpd.GeoDataFrame
    closures: pd.DataFrame
    parameters: pd.DataFrame


def snapper_survey(seed: int = 2013) -> DemoSurvey:
    rng = np.random.default_rng(seed)
    strata = gpd.GeoDataFrame(
        {"name": list(_STRATA)}, geometry=[shapely.box(*box) for box in _STRATA.values()], crs=WGS84
    )
    closures = pd.DataFrame(
        [(name, *place, _RADIUS_KM) for name, place in _CLOSURES.items()],
        columns=["name", "longitude", "latitude", "radius_km"],
    )
    centres = gpd.GeoSeries.from_xy(closures["longitude"], closures["latitude"], crs=WGS84)
    crs = equal_area_crs(gpd.GeoDataFrame(geometry=centres))
    hubs = shapely.get_coordinates(centres.to_crs(crs))
    xy = _station_grid(project(strata, crs), hubs)
    xy += rng.normal(0, 60, xy.shape)  # a ship never stops exactly on station

    # Three closures sit near a spawning aggregation, and two miss.
    places = np.vstack(
        [hubs[[0, 2, 3]] + rng.normal(0, 2500, (3, 2)), rng.choice(xy, 9, replace=False)]
    )
    field = PatchField(
        places, rng.uniform(3000, 6000, 12), np.r_[30, 20, 45, rng.uniform(4, 16, 9)]
    )
    depth = rng.uniform(10, 28, len(xy)).round(1)
    volume = (depth * _NET_AREA_M2 * rng.uniform(1.0, 1.5, len(xy))).round(2)
    lon, lat = (
        shapely.get_coordinates(gpd.GeoSeries.from_xy(*xy.T, crs=crs).to_crs(WGS84)).round(5).T
    )
    stations = pd.DataFrame(
        {
            "station": [f"SIM{number:03d}" for number in range(1, len(xy) + 1)],
            "longitude": lon,
            "latitude": lat,
            "depth_m": depth,
            "volume_m3": volume,
            "count": tow_counts(field.density(xy) * volume / depth, 0.4, rng),
        }
    )
    return DemoSurvey(stations, strata, closures, _parameters())


def _station_grid(strata: gpd.GeoDataFrame, hubs: np.ndarray) -> np.ndarray:
    """Transects 4 miles apart with a station every 2, and twice as many in the closures."""
    west, south, east, north = strata.total_bounds
    x, y = np.meshgrid(
        np.arange(west, east, 2 * _MILE_M), np.arange(north - 2 * _MILE_M, south, -2 * _MILE_M)
    )
    on_transect = np.broadcast_to(np.arange(len(y))[:, None] % 2 == 0, y.shape).ravel()
    xy = np.column_stack([x.ravel(), y.ravel()])
    points = shapely.points(xy)
    in_closure = shapely.dwithin(shapely.multipoints(hubs), points, 1000 * _RADIUS_KM)
    land = land_around(strata.total_bounds, strata.crs).union_all()
    inside = strata.union_all()
    shapely.prepare([land, inside])
    return xy[
        (on_transect | in_closure)
        & shapely.contains(inside, points)
        & ~shapely.dwithin(land, points, 1500)
    ]


def _parameters() -> pd.DataFrame:
    rows = {
        "North Spencer": {"p0": 3.2, "p0_se": 0.7},
        "South Spencer": {"p0": 2.4, "p0_se": 0.6},
        "North St Vincent": {"p0": 7.5, "p0_se": 1.6},
        "South St Vincent": {"p0": 1.8, "p0_se": 0.5},
        "ALL": {
            "sex_ratio": 0.5, "sex_ratio_se": 0.05,
            "spawning_fraction": 0.7, "spawning_fraction_se": 0.1,
            "batch_fecundity": 230_000, "batch_fecundity_se": 25_000,
            "female_weight_g": 3500, "female_weight_g_se": 300,
        },
    }  # fmt: skip
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("stratum").reset_index()
