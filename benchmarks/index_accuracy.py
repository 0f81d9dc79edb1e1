"""The index of a series, against real surveys and against a known truth.

    python benchmarks/index_accuracy.py real|moving|log_se|empty|adults [SERIES] [FIRST_SEED]

Each survey is analysed once, and series are then put together from them in many ways.
"""

import sys
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import simulated_series as sim
from pyproj import CRS

import depm_geo
from depm_geo.pipeline.several.index_steps import Entry, series_index, survey_entries
from depm_geo.resampling import percentile_limits
from depm_geo.settings.run_settings import Settings
from depm_geo.uncertainty.empty_survey import empty_survey, usual_catches

CALCOFI = Path(__file__).parents[2] / "shared" / "data" / "calcofi" / "sard_eggs.csv"
SIMULATED = {"crs": sim.CRS, "coastline": "none", "cell_size": 4000, "standard_tow": sim.TOW_M2}
YEARS = 10


def entry_of(tows: pd.DataFrame, replicates: int, **settings: Any) -> Entry:
    """One year's survey, as a series holds it."""
    result = depm_geo.run(
        tows, by="year", replicates=replicates, outputs="tables", workers=1, **settings
    )
    (survey,) = result._analysis.surveys
    return survey_entries([survey], {survey.name: survey.date}, [], pd.DataFrame())[0]


def index_of(entry: Entry, others: list[Entry], crs: CRS) -> pd.DataFrame:
    """The rows of one survey, in a series with the others."""
    index = series_index([*others, entry], [], crs, Settings(stations=Path())).tables.index
    return index[index["survey"] == entry.name].set_index("quantity")


def in_parallel(job: Callable[..., pd.DataFrame], cases: Iterable[tuple[Any, ...]]) -> pd.DataFrame:
    with ProcessPoolExecutor(initializer=warnings.simplefilter, initargs=("ignore",)) as pool:
        return pd.concat(pool.map(job, *zip(*cases, strict=True)))


def scores(rows: pd.DataFrame) -> pd.Series:
    """In percent, but for the last, which is the mean log_se over the true scatter."""
    as_surveyed = rows["surveyed"] / rows.get("whole", rows["truth"]) - 1
    error = rows["estimate"] / rows["truth"] - 1
    covers = (rows["lo"] <= rows["truth"]) & ~(rows["hi"] < rows["truth"])
    with_se = rows.dropna(subset="log_se")
    scatter = np.log(with_se["estimate"] / with_se["truth"]).std()
    return pd.Series(
        {
            "n": len(rows),
            "unraised bias": 100 * as_surveyed.mean(),
            "unraised RMSE": 100 * (as_surveyed**2).mean() ** 0.5,
            "bias": 100 * error.mean(),
            "RMSE": 100 * (error**2).mean() ** 0.5,
            "covers": 100 * covers.mean(),
            "no upper limit": 100 * rows["hi"].isna().mean(),
            "log_se / scatter": with_se["log_se"].mean() / scatter,
        }
    )


def show(rows: pd.DataFrame, *by: str) -> None:
    print(rows.groupby(list(by), sort=False).apply(scores).round(2).to_string(), end="\n\n")


def spring_cruises(one_a_year: bool = True) -> pd.DataFrame:
    """Those of March to May since 1985; or of each year, the one that has most tows."""
    tows = pd.read_csv(CALCOFI).assign(year=lambda x: x["cruise"] // 100)
    tows = tows[(tows["year"] >= 1985) & (tows["cruise"] % 100).between(3, 5)]
    if one_a_year:
        largest = tows.groupby("year")["cruise"].transform(lambda x: x.mode()[0])
        tows = tows[tows["cruise"] == largest]
    columns = ["year", "cruise", "time", "longitude", "latitude", "egg_count"]
    return tows[[*columns, "standard_haul_factor", "percent_sorted"]]


def _real_entry(tows: pd.DataFrame, replicates: int) -> Entry:
    reading = {"count": "egg_count", "fraction": "percent_sorted", "standard_tow": 1}
    return entry_of(tows, replicates, cell_size=5000, **reading)


def _real_year(tows: pd.DataFrame, whole: Entry, others: list[Entry], crs: CRS) -> pd.DataFrame:
    truth, rows = index_of(whole, others, crs), []
    points = gpd.points_from_xy(tows["longitude"], tows["latitude"], crs=4326).to_crs(crs)
    for azimuth in range(0, 360, 45):
        left = tows[sim.without_one_side(shapely.get_coordinates(points), azimuth)]
        found = index_of(_real_entry(left, 200), others, crs)
        rows.append(found.assign(truth=truth["estimate"], whole=truth["surveyed"]))
    return pd.concat(rows).reset_index()


def real() -> None:
    """A quarter of one year's stations are dropped, from each of eight sides in turn."""
    years = dict(list(spring_cruises().groupby("year")))
    whole = {year: _real_entry(tows, 0) for year, tows in years.items()}
    crs = CRS("+proj=laea +lat_0=33 +lon_0=-121 +datum=WGS84")
    cases = [
        (tows, whole[year], [each for other, each in whole.items() if other != year], crs)
        for year, tows in years.items()
        if (tows["egg_count"] > 0).sum() >= 5
    ]
    rows = in_parallel(_real_year, cases)
    print(f"{len(cases)} of {len(years)} years had eggs in five tows or more.")
    show(rows, "quantity")
    show(rows, "quantity", "use")


def _truth(hills: sim.Hills) -> pd.Series:
    return pd.Series({"eggs": hills.eggs(), "standard_area_km2": hills.standard_area_km2()})


def _moving_series(stock: str, design: str, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng([seed, sim.STOCKS.index(stock), sim.DESIGNS.index(design)])
    xy, hills = sim.stations_of(design), sim.yearly_hills(stock, YEARS, rng)
    *earlier, last = (x.tows(xy, sim.FIRST_YEAR + year, rng) for year, x in enumerate(hills))
    others, rows = [entry_of(tows, 0, **SIMULATED) for tows in earlier], []
    for azimuth in range(0, 360, 90):
        entry = entry_of(last[sim.without_one_side(xy, azimuth)], 200, **SIMULATED)
        for years in (YEARS, 4, 2):
            found = index_of(entry, others[1 - years :], CRS(sim.CRS))
            rows.append(found.assign(truth=_truth(hills[-1]), years=years))
    return pd.concat(rows).reset_index().assign(stock=stock, design=design)


def moving(seeds: range) -> None:
    """The last year of a simulated series misses a quarter of its stations."""
    rows = in_parallel(_moving_series, product(sim.STOCKS, sim.DESIGNS, seeds))
    show(rows[rows["years"] == YEARS], "quantity", "stock")
    show(rows[rows["years"] == YEARS], "quantity", "design")
    show(rows[rows["years"] == YEARS], "quantity", "use")
    show(rows, "quantity", "years")


def _whole_year(design: str, plenty: float, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng([seed, sim.DESIGNS.index(design), int(100 * plenty)])
    hills = sim.yearly_hills("stays", 1, rng)[0].scaled(plenty)
    entry = entry_of(hills.tows(sim.stations_of(design), sim.FIRST_YEAR, rng), 400, **SIMULATED)
    rows = index_of(entry, [], CRS(sim.CRS)).assign(truth=_truth(hills))
    return rows.reset_index().assign(design=design, plenty=plenty)


def log_se(seeds: range) -> None:
    """Years with complete coverage, of a large stock and of one a tenth the size."""
    rows = in_parallel(_whole_year, product(sim.DESIGNS, (1, 0.1), seeds))
    show(rows, "quantity")
    show(rows, "quantity", "design", "plenty")


def _empty_years(design: str, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng([seed, sim.DESIGNS.index(design)])
    xy, hills = sim.stations_of(design), sim.yearly_hills("wanders", YEARS, rng)
    earlier = pd.concat([x.tows(xy, year, rng) for year, x in enumerate(hills[:-1])])
    density = earlier["count"] / sim.TOW_M2
    usual = usual_catches(earlier.assign(survey=earlier["year"], density=density, one_egg=2.0))
    tows = gpd.GeoDataFrame({"one_egg": 2.0}, range(len(xy)), geometry=shapely.points(1000 * xy))
    survey, sea = empty_survey(tows, usual), shapely.box(0, 0, *2 * [1000 * sim.SIDE_KM])
    assert survey is not None
    limit = percentile_limits(survey.eggs(np.array([sea])), interpolated=True)[1, 0]

    rows, whole = [], hills[-1].eggs()
    for eggs in np.geomspace(2e8, 2e10, 21):  # from half an egg in all the tows to fifty
        expected = sim.TOW_M2 * hills[-1].density(xy) * eggs / whole
        counts = rng.poisson(expected * rng.gamma(2, 1 / 2, (50, len(xy))))
        is_empty = ~counts.any(axis=1)
        rows.append((design, eggs, is_empty.mean(), is_empty.mean() * (eggs > limit)))
    return pd.DataFrame(rows, columns=["design", "eggs", "empty", "above the limit"])


def empty(seeds: range) -> None:
    """The stock of the last year is made so small that its survey may catch nothing."""
    rows = in_parallel(_empty_years, product(sim.DESIGNS, seeds))
    for design, own in rows.groupby("design", sort=False):
        of_empty = 1 - own["above the limit"].sum() / own["empty"].sum()
        worst = 1 - own.groupby("eggs")["above the limit"].mean().max()
        print(f"{design}: holds in {of_empty:.1%} of the empty years; {worst:.1%} at worst size")


def _adult_series(drifts: bool, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng([seed, drifts])
    years = range(sim.FIRST_YEAR, sim.FIRST_YEAR + YEARS)
    samples = rng.permutation([0, 0, 2, 2, 3, 3, 5, 8, 12, 20])
    course = drifts * (np.linspace(-1, 1, YEARS) + rng.normal(0, 0.3, YEARS))
    stocks = [sim.Adults().drifted(how_far) for how_far in course]
    fish = pd.concat(x.fish(n, y, rng) for x, n, y in zip(stocks, samples, years, strict=True))
    p0 = 50 * rng.gamma(100, 1 / 100, YEARS)
    given = pd.DataFrame({"year": years, "p0": p0, "p0_se": p0 / 10, "spawning_area_km2": 1e4})
    rows = pd.DataFrame({"samples": samples}, list(map(str, years)))
    rows["truth"] = [each.tonnes(50 * 1e10) for each in stocks]
    found = []
    for pooled in (False, True):
        table = depm_geo.run_biomass(given, adults=fish, by="year", pool_adults=pooled, draws=0)
        found.append(rows.join(table.set_index("survey")).assign(pooled=pooled, drifts=drifts))
    return pd.concat(found)


def adults(seeds: range) -> None:
    """Ten years with up to 20 samples of adults each. P0 has a CV of 10%."""
    rows = in_parallel(_adult_series, product((False, True), seeds)).dropna(subset="biomass_t")
    rows["error"] = rows["biomass_t"] / rows["truth"] - 1
    rows["covers"] = rows["truth"].between(rows["biomass_lo_t"], rows["biomass_hi_t"])
    rows["samples"] = pd.cut(rows["samples"], [-1, 0, 3, 20], labels=["none", "2-3", "5-20"])
    for (drifts, samples, pooled), own in rows.groupby(["drifts", "samples", "pooled"]):
        print(
            f"{'drifting' if drifts else 'constant'}, {samples:4} samples, "
            f"{'pooled' if pooled else 'alone '}: {len(own)} years, bias {own['error'].mean():+.0%}"
            f", RMSE {(own['error'] ** 2).mean() ** 0.5:.0%}, covers {own['covers'].mean():.1%}"
        )


def main(part: str, series: str = "100", first_seed: str = "5000") -> None:
    warnings.simplefilter("ignore")
    if part == "real":
        return real()
    seeds = range(int(first_seed), int(first_seed) + int(series))
    return {"moving": moving, "log_se": log_se, "empty": empty, "adults": adults}[part](seeds)


if __name__ == "__main__":
    main(*sys.argv[1:])
