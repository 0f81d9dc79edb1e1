"""The demo: a simulated snapper survey on the real coast of Spencer Gulf and Gulf St Vincent.

The 2 x 4 nautical mile grid and the 10 km closures follow the design of Steer et al. (2017). The
strata, the closures' places, the eggs and the fish are all made up. Eggs develop by the snapper
key and fish follow the published fecundity curve, so the true biomass is known.
"""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from depm_geo.biomass.fecundity import Fecundity
from depm_geo.demo.known_fields import PatchField, tow_counts
from depm_geo.eggs.ageing import age_eggs
from depm_geo.io.coastlines import land_around
from depm_geo.spatial.projection import WGS84, equal_area_crs, project

DEMO_SEED = 2013
_MILE_M = 1852.0
_NET_AREA_M2 = 0.5
_RADIUS_KM = 10.0
EGG_MORTALITY = 0.4
SEX_RATIO = 0.5
SPAWNING_FRACTION = 0.7
FECUNDITY = Fecundity("allometric", 137.3, 0.910, 11.70, 0.741)  # Steer et al. (2017)
# Weights are lognormal. The last stratum has too few samples, to show borrowing.
MEDIAN_WEIGHT_G, WEIGHT_LOG_SD = 3200.0, 0.5
_SAMPLES = (9, 7, 10, 2)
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
    fish: pd.DataFrame
    field: PatchField  # eggs spawned per m2 a day
    crs: CRS


def snapper_survey(seed: int = DEMO_SEED) -> DemoSurvey:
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
    celsius = (21.5 + 1.2 * (lat + 33) + rng.normal(0, 0.3, len(xy))).round(1)
    towed = pd.Timestamp("2013-12-01 06:00") + pd.to_timedelta(
        rng.integers(25, 50, len(xy)).cumsum(), "min"
    )
    stations = pd.DataFrame(
        {
            "station": [f"SIM{number:03d}" for number in range(1, len(xy) + 1)],
            "date": towed.strftime("%Y-%m-%d"),
            "time": towed.strftime("%H:%M"),
            "longitude": lon,
            "latitude": lat,
            "temperature_c": celsius,
            "depth_m": depth,
            "volume_m3": volume,
        }
    )
    expected = (field.density(xy) * volume / depth)[:, None] * standing_stock(
        celsius, EGG_MORTALITY
    )
    stations[[f"stage_{stage}" for stage in range(1, 10)]] = tow_counts(expected, 0.4, rng)
    return DemoSurvey(stations, strata, closures, _fish(rng), field, crs)


def standing_stock(celsius: np.ndarray, z: float) -> np.ndarray:
    """(tows, 9): eggs in each stage when one egg a day is spawned steadily and dies at rate z.

    A stage runs from halfway after the last one's age to halfway before the next one's.
    """
    ages = age_eggs(np.tile(np.arange(1, 10), len(celsius)), np.repeat(celsius, 9))
    age, hatch = (ages[name].to_numpy().reshape(-1, 9) for name in ("age_days", "hatch_days"))
    ends = np.column_stack([np.zeros(len(age)), (age[:, 1:] + age[:, :-1]) / 2, hatch[:, 0]])
    return -np.diff(np.exp(-z * ends)) / z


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


def _fish(rng: np.random.Generator) -> pd.DataFrame:
    strata = np.repeat(list(_STRATA), _SAMPLES)
    sample = np.repeat(np.arange(len(strata)), rng.integers(12, 36, len(strata)))
    n = len(sample)
    female = rng.random(n) < SEX_RATIO
    weight = (MEDIAN_WEIGHT_G * rng.lognormal(0, WEIGHT_LOG_SD, n)).round(-1)
    # Females of one school are more alike than those of different ones.
    in_school = rng.beta(12 * SPAWNING_FRACTION, 12 * (1 - SPAWNING_FRACTION), len(strata))
    spawning = rng.random(n) < in_school[sample]
    eggs = rng.normal(FECUNDITY(weight), FECUNDITY.s0 * weight**FECUNDITY.s1).round(-2)
    return pd.DataFrame(
        {
            "sample": [f"SIM-A{number + 1:02d}" for number in sample],
            "stratum": strata[sample],
            "sex": np.where(female, "F", "M"),
            "weight_g": weight.astype(int),
            "spawning": np.where(female, np.where(spawning, "yes", "no"), ""),
            "batch_fecundity": pd.Series(eggs)
            .where(female & spawning & (rng.random(n) < 0.4))
            .astype("Int64"),
        }
    )
