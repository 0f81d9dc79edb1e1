"""Whole simulated surveys of a night spawner, as the files that a user would have.

Nothing here comes from depm_geo, and the eggs break the estimators' assumptions: they lie in
patches that widen with age, each develops at its own pace, the key's stages do not end halfway
between its ages, temperature is measured with error and differs between rich and empty water.
"""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pyproj import Proj

Array = NDArray[np.floating]
LINES, SITES, LINE_KM, SITE_KM = 15, 20, 8.0, 4.0
SPAWNING_HOUR = 2.0
STAGE_ENDS_HOURS = np.array([3.0, 8.5, 12.0, 16.5, 20.0, 26.5, 30.0, 35.0, 38.5, 44.0])  # at 20 C
TEMPERATURE_RATE, PACE_CV = 0.1, 0.08
SEX_RATIO, SPAWNING_FRACTION, EGGS_A_GRAM = 0.5, 0.15, 350.0


@dataclass(frozen=True)
class Scenario:
    """`p0` is the mean over the survey; `group_eggs` is what one spawning group releases.

    The stations are on so many `lines`, of so many `sites`. No hot spot's centre is nearer to the
    edge than `margin`, as a share of the survey's side.
    """

    p0: float = 100.0
    z: float = 0.5
    group_eggs: float = 3e7
    daytime: bool = False
    lines: int = LINES
    sites: int = SITES
    margin: float = 0.1


SCENARIOS = {
    "dense": Scenario(),
    "sparse": Scenario(p0=3, z=0.4, group_eggs=3e6),
    "z = 1.5": Scenario(z=1.5),
    "very patchy": Scenario(p0=40, group_eggs=2e8),
    "daytime tows": Scenario(daytime=True),
}


@dataclass(frozen=True)
class Simulated:
    stations: pd.DataFrame
    fish: pd.DataFrame
    daily_eggs: float
    # Their longitudes and latitudes, the highest first.
    hot_spots: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def biomass_t(self) -> float:
        return self.daily_eggs / (SEX_RATIO * SPAWNING_FRACTION * EGGS_A_GRAM) / 1e6

    def write(self, folder: Path) -> dict[str, Path]:
        """The files, by the setting that takes each."""
        middles = STAGE_ENDS_HOURS - np.diff(STAGE_ENDS_HOURS, prepend=0) / 2
        key = pd.DataFrame(
            {
                "stage": [*range(1, 11), "hatch"],
                "age_hours": [*middles, STAGE_ENDS_HOURS[-1]],
                "temperature_rate": TEMPERATURE_RATE,
                "reference_temp_c": 20,
            }
        )
        tables = {"stations": self.stations, "adults": self.fish, "age_key": key}
        for name, table in tables.items():
            table.to_csv(folder / f"simulated_{name}.csv", index=False)
        return {name: folder / f"simulated_{name}.csv" for name in tables}


def simulated(scenario: Scenario, rng: np.random.Generator) -> Simulated:
    size = np.array([LINES * LINE_KM, SITES * SITE_KM])
    line, site = np.divmod(np.arange(scenario.lines * scenario.sites), scenario.sites)
    site = np.where(line % 2, scenario.sites - 1 - site, site)
    km = np.column_stack([line + 0.5, site + 0.5]) * (size / [scenario.lines, scenario.sites])
    centres = size * rng.uniform(scenario.margin, 1 - scenario.margin, (6, 2))
    radii = rng.uniform(6, 14, 6)
    heights = rng.lognormal(0, 0.5, 6)

    def hills(at: Array) -> Array:
        return np.exp(-0.5 * ((at[:, None] - centres) ** 2).sum(axis=2) / radii**2) @ heights

    everywhere = np.mgrid[0.5 : size[0], 0.5 : size[1]].reshape(2, -1).T
    relative = hills(km) / hills(everywhere).mean()
    celsius = 18.5 + 2 * km[:, 1] / size[1] + np.tanh(relative)
    hours = np.cumsum(rng.uniform(0.6, 1, len(km)) + (np.diff(line, prepend=0) > 0))
    hours += rng.uniform(0, 24)
    if scenario.daytime:
        hours = hours // 12 * 24 + 6 + hours % 12
    volume = 60 * 0.14 * rng.lognormal(0, 0.15, len(km))
    sampled_m2 = volume / 60 * rng.gamma(10, 0.1, len(km))
    tows = zip(scenario.p0 * relative, hours % 24, celsius, sampled_m2, strict=True)
    counts = [_catch(scenario, *tow, rng=rng) for tow in tows]

    def in_degrees(at: Array) -> tuple[Array, Array]:
        x, y = 1000 * (at - size / 2).T
        return Proj("+proj=laea +lat_0=-40 +lon_0=-130")(x, y, inverse=True)

    lon, lat = in_degrees(km)
    towed = pd.Timestamp("2020-02-01") + pd.to_timedelta(hours, "h")
    stations = pd.DataFrame(
        {
            "station": [f"SIM{n:03d}" for n in range(len(km))],
            "longitude": lon.round(5),
            "latitude": lat.round(5),
            "date": towed.strftime("%Y-%m-%d"),
            "time": towed.strftime("%H:%M"),
            "temperature": rng.normal(celsius, 0.3).round(1),
            "depth_m": 60,
            "volume_m3": volume.round(2),
        }
    ).join(pd.DataFrame(counts, columns=[f"stage_{n}" for n in range(1, 11)]))
    hot_spots = np.column_stack(in_degrees(centres[np.argsort(-heights)]))
    return Simulated(
        stations,
        trawls(rng),
        scenario.p0 * 1e6 * size.prod(),
        pd.DataFrame(hot_spots, columns=["longitude", "latitude"]),
    )


def _catch(
    scenario: Scenario, p0: float, hour: float, celsius: float, m2: float, rng: np.random.Generator
) -> NDArray[np.integer]:
    """One tow's eggs by stage, from the groups that spawned within 2.5 km over four nights."""
    night = np.repeat(range(-1, 3), rng.poisson(p0 * np.pi * 2500**2 / scenario.group_eggs, 4))
    age = (hour - SPAWNING_HOUR) % 24 + 24 * night - rng.normal(0, 1.2, len(night))
    age = age[age > 0]
    variance = 50**2 + 2 * 0.5 * 3600 * age  # a source of 50 m, spreading at 0.5 m2/s
    squared_m = 2500**2 * rng.random(len(age))
    alive = scenario.group_eggs * rng.gamma(4, 0.25, len(age)) * np.exp(-scenario.z * age / 24)
    caught = rng.poisson(m2 * alive * np.exp(-squared_m / (2 * variance)) / (2 * np.pi * variance))
    developed = np.repeat(age, caught) * np.exp(TEMPERATURE_RATE * (celsius - 20))
    developed *= rng.lognormal(0, PACE_CV, len(developed))
    return np.bincount(np.searchsorted(STAGE_ENDS_HOURS, developed), minlength=11)[:10]


def trawls(rng: np.random.Generator, number: int = 30) -> pd.DataFrame:
    """Fish of one school are alike in size, in sex and in the night that they spawned."""
    trawl = np.repeat(np.arange(number), rng.integers(40, 80, number))
    female = rng.random(len(trawl)) < rng.beta(8, 8, number)[trawl]
    weight = 50 * rng.lognormal(0, 0.15, number)[trawl] * rng.lognormal(0, 0.15, len(trawl))
    shares = 25 * np.array([*[SPAWNING_FRACTION] * 3, 1 - 3 * SPAWNING_FRACTION])
    day = (rng.random((len(trawl), 1)) > rng.dirichlet(shares, number).cumsum(axis=1)[trawl]).sum(1)
    batch = EGGS_A_GRAM * weight * rng.gamma(16, 1 / 16, len(trawl))
    return pd.DataFrame(
        {
            "sample": [f"SIM-T{n}" for n in trawl],
            "sex": np.where(female, "F", "M"),
            "weight_g": weight.round(1),
            "pof": np.where(female, np.array(["0", "1", "2", "none"])[day], ""),
            "batch_fecundity": np.where(female & (day == 0), batch.round(), np.nan),
        }
    )
