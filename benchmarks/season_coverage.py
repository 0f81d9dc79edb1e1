"""Annual eggs by the balanced and the rectangle method, on simulated seasons with a known total.

    python -m benchmarks.season_coverage [SEASONS] [FIRST_SEED]

Nothing here is assumed by either estimator. Spawning is a sum of hills, each with its own few
weeks, which come later to the north. A ship works northwards along every other row of half-degree
rectangles, so a period's tows are not of one day. Counts are negative binomial, of eggs whose
stage lasts longer in colder water. In one kind of season the whole stock spawns in bursts.
"""

import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import depm_geo

WEST, SOUTH, COLUMNS, ROWS, STEP = -30.0, 45.0, 12, 17, 0.5
FIRST_DAY, DAYS = pd.Timestamp("2019-02-15"), 150
PERIODS = [(15, 38), (47, 68), (76, 99), (110, 130)]
KM_A_DEGREE = 111.2
# How many hills; the range of their standard deviations in km; and the log SD of weekly bursts.
KINDS = {"broad": (25, 40, 90, 0), "patchy": (60, 15, 40, 0), "in bursts": (60, 15, 40, 0.4)}


class Hills:
    def __init__(self, kind: str, rng: np.random.Generator) -> None:
        count, narrow, wide, bursts = KINDS[kind]
        north = rng.random(count)
        self.lon = WEST + COLUMNS * STEP * rng.beta(3, 3, count)
        self.lat = SOUTH + ROWS * STEP * north
        self.sd_km = rng.uniform(narrow, wide, count)
        self.peak = rng.lognormal(3, 0.8, count)  # eggs/m2/day
        self.day = rng.uniform(40, 65) + 40 * north + rng.normal(0, 12, count)
        self.sd_days = rng.uniform(8, 22, count)
        self.weekly = rng.lognormal(0, bursts, DAYS // 7 + 2)

    def in_space(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        east = (lon[:, None] - self.lon) * np.cos(np.radians(self.lat))
        km2 = KM_A_DEGREE**2 * (east**2 + (lat[:, None] - self.lat) ** 2)
        return self.peak * np.exp(-km2 / self.sd_km**2 / 2)

    def in_time(self, day: np.ndarray) -> np.ndarray:
        burst = np.interp(day / 7, np.arange(len(self.weekly)), self.weekly)
        return burst[:, None] * np.exp(-(((day[:, None] - self.day) / self.sd_days) ** 2) / 2)

    def annual_eggs(self) -> float:
        lon, lat, km2 = grid(10)
        return 1e6 * km2 @ self.in_space(lon, lat) @ self.in_time(np.arange(DAYS)).sum(axis=0)


def grid(parts: int = 1) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Centres and areas, row by row from the south."""
    step = STEP / parts
    x, y = np.meshgrid(np.arange(COLUMNS * parts) + 0.5, np.arange(ROWS * parts) + 0.5)
    lon, lat = WEST + step * x.ravel(), SOUTH + step * y.ravel()
    return lon, lat, (step * KM_A_DEGREE) ** 2 * np.cos(np.radians(lat))


def tows_of(hills: Hills, period: int, rng: np.random.Generator) -> pd.DataFrame:
    lon, lat, _ = grid()
    towed = (np.arange(len(lon)) // COLUMNS) % 2 == 0
    lon, lat = (x[towed] + rng.uniform(-0.05, 0.05, towed.sum()) for x in (lon, lat))
    day = np.linspace(*PERIODS[period], len(lon)).round()
    daily = (hills.in_space(lon, lat) * hills.in_time(day)).sum(axis=1)
    celsius = 12 - 0.3 * (lat - SOUTH) + day / 50
    volume = rng.uniform(100, 220, len(lon))
    expected = daily * np.exp(6.9 - 1.31 * np.log(celsius)) / 24 * volume / 200
    count = rng.poisson(expected * rng.gamma(2, 1 / 2, len(lon)))
    date = FIRST_DAY + pd.to_timedelta(day, "D")
    columns = {"lon": lon, "lat": lat, "date": date, "count": count, "temperature": celsius}
    return pd.DataFrame(columns | {"depth_m": 200, "volume_m3": volume, "period": period + 1})


def one_season(kind: str, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng([seed, len(kind)])
    hills = Hills(kind, rng)
    dates = FIRST_DAY + pd.to_timedelta(np.ravel([(0, DAYS - 1), *PERIODS]), "D")
    names = ["season", *range(1, len(PERIODS) + 1)]
    tables = {
        "tows": pd.concat([tows_of(hills, period, rng) for period in range(len(PERIODS))]),
        "season": pd.DataFrame({"survey": names, "start": dates[::2], "end": dates[1::2]}),
        "rectangles": pd.DataFrame(np.transpose(grid()), columns=["lon", "lat", "sea_area_km2"]),
    }
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        paths = {name: Path(folder, f"{name}.csv") for name in tables}
        for name, table in tables.items():
            table.to_csv(paths[name], index=False)
        result = depm_geo.run(
            paths.pop("tows"), **paths, by="period", stage_duration="mackerel", coastline="none",
            replicates=200, cell_size=12_000, workers=1, seed=seed, outputs="tables",
        )  # fmt: skip
    return result.tables["season"].assign(kind=kind, truth=hills.annual_eggs())


def main(seasons: int = 80, first_seed: int = 1000) -> None:
    jobs = [(kind, seed) for seed in range(first_seed, first_seed + seasons) for kind in KINDS]
    with ProcessPoolExecutor() as pool:
        rows = pd.concat(pool.map(one_season, *zip(*jobs, strict=True)))
    for (kind, method), part in rows.groupby(["kind", "method"]):
        error = part["annual_eggs"] / part["truth"] - 1
        line = f"{kind:10}{method:11} bias {error.mean():+.1%}  RMSE {(error**2).mean() ** 0.5:.1%}"
        low, high = (part[f"annual_eggs_{side}"] / part["truth"] for side in ("lo", "hi"))
        line += f"  covers {((low <= 1) & (high >= 1)).mean():.0%}"
        line += f" (too high {(low > 1).sum()}, too low {(high < 1).sum()})"
        line += f"  width {(high - low).median():.0%}"
        print(line)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
