"""Simulated yearly surveys of one stock, with a known truth, for the benchmarks of the index.

The index assumes none of this. Eggs lie in hills, counts are negative binomial, and fish that are
caught together are alike.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from depm_geo.arrays import Floats

SIDE_KM, TOW_M2, FIRST_YEAR = 200, 0.5, 2001
CRS = "+proj=laea +lat_0=-40 +lon_0=-130 +datum=WGS84 +units=m"
DESIGNS = ("grid", "transects", "uneven")
# How the hills differ from one year to the next.
STOCKS = ("stays", "wanders", "drifts", "jumps")
_HILLS, _FINE = 10, 100
_WANDERING_KM, _DRIFT_KM_A_YEAR = 30, 9


def lattice(columns: int, rows: int) -> Floats:
    """The centres, in km, of equal cells that fill the sea."""
    x, y = np.meshgrid((np.arange(columns) + 0.5) / columns, (np.arange(rows) + 0.5) / rows)
    return SIDE_KM * np.column_stack([x.ravel(), y.ravel()])


def stations_of(design: str) -> Floats:
    """About 100 stations. The uneven design has them four times as close in the western half."""
    if design == "grid":
        return lattice(10, 10)
    if design == "transects":
        return lattice(20, 5)
    close, wide = lattice(12, 12), lattice(6, 6)
    return np.vstack([close[close[:, 0] < SIDE_KM / 2], wide[wide[:, 0] > SIDE_KM / 2]])


@dataclass(frozen=True)
class Hills:
    """One year's eggs: each hill's centre and standard deviation in km, and its eggs/m2."""

    centres: Floats
    sd_km: Floats
    peaks: Floats

    def density(self, xy: Floats) -> Floats:
        km2 = ((xy[:, None] - self.centres) ** 2).sum(axis=2)
        return np.exp(-km2 / self.sd_km**2 / 2) @ self.peaks

    def eggs(self) -> float:
        return float(self.density(lattice(_FINE, _FINE)).mean()) * SIDE_KM**2 * 1e6

    def standard_area_km2(self) -> float:
        """The water in which a tow would catch an egg, with the clumping of `tows`."""
        expected = TOW_M2 * self.density(lattice(_FINE, _FINE))
        return float((1 - (1 + expected / 2) ** -2).mean()) * SIDE_KM**2

    def scaled(self, factor: float) -> "Hills":
        return Hills(self.centres, self.sd_km, factor * self.peaks)

    def tows(self, xy: Floats, year: int, rng: np.random.Generator) -> pd.DataFrame:
        count = rng.poisson(TOW_M2 * self.density(xy) * rng.gamma(2, 1 / 2, len(xy)))
        x, y = 1000 * (xy - SIDE_KM / 2).T
        columns = {"year": year, "date": f"{year}-04-15", "x": x, "y": y, "count": count}
        return pd.DataFrame(columns | {"depth_m": 50, "volume_m3": 50 * TOW_M2})


def yearly_hills(stock: str, years: int, rng: np.random.Generator) -> list[Hills]:
    """A stock that `stays` has its hills in the same places, of other heights each year.

    If it `wanders`, they all shift at random each year. If it `drifts`, they go steadily east. If
    it `jumps`, it stays until the last year, and then they are all in new places.
    """
    centres = SIDE_KM * rng.beta(2, 2, (_HILLS, 2))
    sd_km, usual_peaks = rng.uniform(8, 22, _HILLS), rng.lognormal(3, 0.5, _HILLS)
    found = []
    for year in range(years):
        places = centres + rng.normal(0, 5, centres.shape)
        if stock == "wanders":
            places += rng.normal(0, _WANDERING_KM, 2)
        elif stock == "drifts":
            places[:, 0] += _DRIFT_KM_A_YEAR * (year - years / 2)
        elif stock == "jumps" and year == years - 1:
            places = SIDE_KM * rng.beta(2, 2, (_HILLS, 2))
        peaks = usual_peaks * rng.lognormal(0, 0.4, _HILLS) * rng.lognormal(0, 0.5)
        found.append(Hills(places, sd_km, peaks))
    return found


def without_one_side(xy: Floats, azimuth: float, share: float = 0.25) -> np.ndarray:
    """Which stations are left when so many are dropped from the side in that compass direction."""
    along = xy @ [np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))]
    return np.argsort(np.argsort(along.round(6), kind="stable")) < round((1 - share) * len(xy))


@dataclass(frozen=True)
class Adults:
    """One year's true W in grams, R, F / W in eggs a gram, and S."""

    weight_g: float = 60
    sex_ratio: float = 0.52
    eggs_a_gram: float = 320
    spawning_fraction: float = 0.12

    def drifted(self, how_far: float) -> "Adults":
        """From -1 to 1, S doubles, F / W rises by a third, W by a half, and R by a fifth."""
        return Adults(
            weight_g=self.weight_g * np.exp(0.2 * how_far),
            sex_ratio=expit(logit(self.sex_ratio) + 0.2 * how_far),
            eggs_a_gram=self.eggs_a_gram * np.exp(0.15 * how_far),
            spawning_fraction=self.spawning_fraction * np.exp(0.35 * how_far),
        )

    def tonnes(self, daily_eggs: float) -> float:
        return daily_eggs / (self.sex_ratio * self.eggs_a_gram * self.spawning_fraction) / 1e6

    def fish(self, samples: int, year: int, rng: np.random.Generator) -> pd.DataFrame:
        """Trawls of 60 fish. The schools differ in size of fish, sex ratio and spawning."""
        trawl = np.repeat(np.arange(samples), 60)

        def share_in_each(mean: float, alike: float) -> Floats:
            return rng.beta(alike * mean, alike * (1 - mean), samples)[trawl]

        is_female = rng.random(len(trawl)) < share_in_each(self.sex_ratio, 12)
        is_spawning = rng.random(len(trawl)) < share_in_each(self.spawning_fraction, 20)
        school_g = self.weight_g * rng.gamma(40, 1 / 40, samples)[trawl]
        weight_g = school_g * rng.gamma(30, 1 / 30, len(trawl))
        batch = self.eggs_a_gram * weight_g * rng.gamma(12, 1 / 12, len(trawl))
        is_counted = is_female & (rng.random(len(trawl)) < 0.2)
        return pd.DataFrame(
            {
                "year": year,
                "sample": trawl + 1,
                "sex": np.where(is_female, "F", "M"),
                "weight_g": weight_g.round(1),
                "spawning": np.where(is_female, np.where(is_spawning, "yes", "no"), ""),
                "batch_fecundity": np.where(is_counted, batch.round(), np.nan),
            }
        )
