"""Simulated surveys with an underway pump, as the files that a user would have.

Nothing here comes from depm_geo. Fish spawn on a few ragged grounds, and each night's eggs have
patches of their own. The pump at 3 m sees fewer of them when wind has mixed them down, and the
depth of mixing also changes with the place and the hour. Nets are fixed, or follow the pump.
"""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Proj
from scipy.ndimage import gaussian_filter, gaussian_filter1d
from staged_surveys import (
    PACE_CV,
    SPAWNING_HOUR,
    STAGE_ENDS_HOURS,
    TEMPERATURE_RATE,
    Array,
    Simulated,
    trawls,
)

WIDTH_KM, LENGTH_KM, LINE_KM, SAMPLE_KM = 300, 160, 25, 4
FIXED_EVERY = 8  # samples, or 32 km
SHIP_KM_H, PUMP_M3_MIN = 18.5, 0.64
MEAN_P0, Z, CELSIUS, NET_M2 = 25.0, 0.5, 20.0, 0.14
CLOSURE_KM = 15
PROJECTION = Proj("+proj=laea +lat_0=-40 +lon_0=-130 +x_0=150000 +y_0=80000 +ellps=WGS84")


@dataclass(frozen=True)
class Design:
    """A net is added after each sample with over `trigger` eggs a minute.

    `mixing_sd` and `scatter_sd` are on a log scale: the slow and the quick changes in the share of
    the eggs that are at the pump's intake.
    """

    fixed: bool = True
    trigger: float = np.inf
    mixing_sd: float = 0.4
    scatter_sd: float = 0.3


DESIGNS = {
    "fixed": Design(),
    "adaptive": Design(trigger=3),
    "triggered": Design(fixed=False, trigger=1),
    "poor pump": Design(mixing_sd=1.2, scatter_sd=1.2),
}


@dataclass(frozen=True)
class Pumped:
    """`total_eggs` is the mean over a day. `closed_pct` has each closure's true share of them."""

    nets: Simulated
    samples: pd.DataFrame
    closures: pd.DataFrame
    total_eggs: float
    closed_pct: Array

    def write(self, folder: Path) -> dict[str, Path]:
        """The files, by the setting that takes each."""
        steps = np.linspace(0, 1, 30)[:-1, None]
        corners = np.array([(0, 0), (WIDTH_KM, 0), (WIDTH_KM, LENGTH_KM), (0, LENGTH_KM), (0, 0)])
        ring = np.vstack([a + steps * (b - a) for a, b in pairwise(corners)])
        outline = np.column_stack(_degrees(np.vstack([ring, ring[:1]]))).tolist()
        names = {"underway": "pump.csv", "closures": "closures.csv", "boundary": "sea.geojson"}
        files = {setting: folder / f"simulated_{name}" for setting, name in names.items()}
        self.samples.to_csv(files["underway"], index=False)
        self.closures.to_csv(files["closures"], index=False)
        files["boundary"].write_text(f'{{"type": "Polygon", "coordinates": [{outline}]}}')
        return self.nets.write(folder) | files


def _degrees(km: Array) -> tuple[Array, Array]:
    lon, lat = PROJECTION(1000 * km[:, 0], 1000 * km[:, 1], inverse=True)
    return lon.round(5), lat.round(5)


def _noise(rng: np.random.Generator, range_km: float) -> Array:
    """Smooth, with a variance of 1, on cells of 1 km."""
    field = gaussian_filter(rng.standard_normal((WIDTH_KM, LENGTH_KM)), range_km, mode="wrap")
    return (field - field.mean()) / field.std()


def _nights(rng: np.random.Generator) -> Array:
    """(3, x, y): the eggs/m2 spawned on each of three nights, which then repeat."""
    grounds = (0.8 * _noise(rng, 16) + 0.6 * _noise(rng, 6) - 0.75).clip(min=0) ** 1.5
    nights = np.array([grounds * np.exp(0.7 * _noise(rng, 1.5)) for _ in range(3)])
    return MEAN_P0 * nights / nights.mean()


def _cohorts(nights: Array, km: Array, hours: Array) -> tuple[Array, Array]:
    """(places, 3): the eggs/m2 still alive of the last three nights, and their ages in hours."""
    last, age = np.divmod(hours - SPAWNING_HOUR, 24)
    ages = age[:, None] + [0, 24, 48]
    x, y = km.astype(int).clip(0, [WIDTH_KM - 1, LENGTH_KM - 1]).T
    spawned = nights[(last[:, None].astype(int) - [0, 1, 2]) % 3, x[:, None], y[:, None]]
    return spawned * np.exp(-Z * ages / 24), ages


def simulated(design: Design, rng: np.random.Generator, sample_km: float = SAMPLE_KM) -> Pumped:
    nights, a_line = _nights(rng), round(LENGTH_KM / sample_km)
    line, place = np.divmod(np.arange(WIDTH_KM // LINE_KM * a_line), a_line)
    place, heading = np.where(line % 2, a_line - 1 - place, place), np.where(line % 2, -1, 1)
    middle = np.column_stack([(line + 0.5) * LINE_KM, (place + 0.5) * sample_km])
    step = np.column_stack([0 * line, heading * sample_km])
    minutes = 60 * sample_km / SHIP_KM_H
    hours = rng.uniform(0, 24) + np.arange(len(line)) * minutes / 60 + 3 * line

    eggs_m2 = np.zeros(len(line))
    for along in (-0.375, -0.125, 0.125, 0.375):
        alive, ages = _cohorts(nights, middle + along * step, hours)
        eggs_m2 += (alive * (ages < STAGE_ENDS_HOURS[-1])).sum(axis=1) / 4
    wind = gaussian_filter1d(rng.standard_normal(len(line)), 4 * 60 / minutes, mode="wrap")
    mixing = 0.8 * wind / wind.std() + 0.6 * _noise(rng, 40)[*middle.astype(int).T]
    mixed_m = 20 * np.exp(design.mixing_sd * mixing + 0.2 * np.sin(2 * np.pi * hours / 24))
    at_intake = eggs_m2 / mixed_m * rng.lognormal(0, design.scatter_sd, len(line))
    count = rng.poisson(at_intake * PUMP_M3_MIN * minutes)

    first = pd.Timestamp("2020-02-01")
    samples = pd.DataFrame(
        {
            "start_time": (first + pd.to_timedelta(hours, "h")).round("s"),
            "stop_time": (first + pd.to_timedelta(hours + minutes / 60, "h")).round("s"),
            "pump_rate (m3/min)": PUMP_M3_MIN,
            "eggs": count,
        }
    )
    samples["start_lon"], samples["start_lat"] = _degrees(middle - step / 2)
    samples["stop_lon"], samples["stop_lat"] = _degrees(middle + step / 2)

    # A net goes down where a sample ends.
    every = round(FIXED_EVERY * SAMPLE_KM / sample_km)
    planned = design.fixed & (place + (heading > 0) == place // every * every + every // 2)
    towed = planned | (count / minutes > design.trigger)
    stations = _tows(nights, (middle + step / 2)[towed], hours[towed] + minutes / 60, first, rng)
    daily_eggs = MEAN_P0 * 1e6 * WIDTH_KM * LENGTH_KM
    alive_days = -np.expm1(-Z * STAGE_ENDS_HOURS[-1] / 24) / Z
    closures, closed_pct = _closures(nights.mean(axis=0), rng)
    nets = Simulated(stations, trawls(rng), daily_eggs)
    return Pumped(nets, samples, closures, daily_eggs * alive_days, closed_pct)


def _tows(
    nights: Array, km: Array, hours: Array, first: pd.Timestamp, rng: np.random.Generator
) -> pd.DataFrame:
    volume = 60 * NET_M2 * rng.lognormal(0, 0.15, len(km))
    alive, ages = _cohorts(nights, km, hours)
    caught = rng.poisson(alive * (volume / 60)[:, None] * rng.gamma(4, 0.25, alive.shape))
    counts = []
    for own_ages, eggs in zip(ages, caught, strict=True):
        developed = np.repeat(own_ages, eggs) * np.exp(TEMPERATURE_RATE * (CELSIUS - 20))
        developed = np.abs(rng.normal(developed, 1.2)) * rng.lognormal(0, PACE_CV, len(developed))
        counts.append(np.bincount(np.searchsorted(STAGE_ENDS_HOURS, developed), minlength=11)[:10])
    lon, lat = _degrees(km)
    towed = first + pd.to_timedelta(hours, "h")
    return pd.DataFrame(
        {
            "station": [f"SIM{n:03d}" for n in range(len(km))],
            "longitude": lon,
            "latitude": lat,
            "date": towed.strftime("%Y-%m-%d"),
            "time": towed.strftime("%H:%M"),
            "temperature": rng.normal(CELSIUS, 0.3, len(km)).round(1),
            "depth_m": 60,
            "volume_m3": volume.round(2),
        }
    ).join(pd.DataFrame(counts, columns=[f"stage_{n}" for n in range(1, 11)]))


def _closures(eggs: Array, rng: np.random.Generator) -> tuple[pd.DataFrame, Array]:
    """One circle on the best ground, and one where a random egg lies; and their true shares."""
    cells = np.indices(eggs.shape).reshape(2, -1).T + 0.5
    best = gaussian_filter(eggs, CLOSURE_KM / 2, mode="constant").argmax()
    centres = cells[[best, rng.choice(len(cells), p=eggs.ravel() / eggs.sum())]]
    inside = np.linalg.norm(cells - centres[:, None], axis=2) < CLOSURE_KM
    lon, lat = _degrees(centres)
    table = {"name": ["Simulated best", "Simulated other"], "lon": lon, "lat": lat}
    return pd.DataFrame(table | {"radius_km": CLOSURE_KM}), 100 * inside @ eggs.ravel() / eggs.sum()
