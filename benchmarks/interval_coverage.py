"""How often the 95% intervals cover, over simulated surveys that each have a new egg field.

python benchmarks/interval_coverage.py [SURVEYS]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import depm_geo as dg
from depm_geo.arrays import Floats
from depm_geo.cores import limited
from depm_geo.messages import collect
from depm_geo.pipeline.settings import Settings
from depm_geo.simulation.field import LogGaussianField, PatchField, SlickField, tow_counts
from depm_geo.spatial.closure_search import Footprint
from depm_geo.spatial.closures import measured_tables
from depm_geo.spatial.geometry import union
from depm_geo.spatial.protection import Planner
from depm_geo.spatial.regions import divide
from depm_geo.uncertainty.closure_gain import on_other_draws
from depm_geo.uncertainty.intervals import limit_columns
from depm_geo.uncertainty.survey_intervals import survey_intervals

CRS = "+proj=laea +lat_0=-40 +lon_0=-130 +datum=WGS84 +units=m"
SIDE_M, REPEATS = 100_000, 16
SCENARIOS = ["sparse and patchy", "widespread", "sharp-edged slicks", "patches, densities only"]
SEA, WEST = shapely.box(0, 0, SIDE_M, SIDE_M), shapely.box(0, 0, 0.24 * SIDE_M, SIDE_M)
CLOSURES = shapely.buffer(shapely.points([(35e3, 60e3), (70e3, 30e3), (75e3, 75e3)]), 12e3)
CIRCLE, NOTHING = Footprint(24e3, 24e3, True), shapely.MultiPolygon()


def lattice(nx: int, ny: int) -> Floats:
    x, y = np.meshgrid((np.arange(nx) + 0.5) / nx, (np.arange(ny) + 0.5) / ny)
    return SIDE_M * np.column_stack([x.ravel(), y.ravel()])


def layer(*shapes: shapely.Geometry) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame({"name": list("abc"[: len(shapes)])}, geometry=list(shapes), crs=CRS)


def egg_field(
    scenario: int, rng: np.random.Generator
) -> LogGaussianField | PatchField | SlickField:
    places = rng.uniform(0, SIDE_M, (14, 2))
    if scenario == 0:
        return LogGaussianField(0.08, 2.3, 25_000, rng)
    if scenario == 1:  # about as many tows have eggs as in the 1992 mackerel survey
        return LogGaussianField(3, 1.6, 40_000, rng)
    if scenario == 2:
        return SlickField(places, rng.uniform(4e3, 12e3, 14), rng.lognormal(np.log(12), 0.8, 14))
    return PatchField(places, rng.uniform(3e3, 6e3, 14), rng.uniform(4, 45, 14))


@limited(1)
def one_survey(scenario: int, seed: int) -> list[tuple[str, float, float, float]]:
    """For each quantity: its target, and the limits."""
    rng = np.random.default_rng([seed, scenario])
    field, xy = egg_field(scenario, rng), lattice(20, 12) + rng.normal(0, 300, (240, 2))
    one_egg = rng.uniform(1.5, 3, len(xy))
    expected = field.density(xy) / one_egg

    def tows() -> Floats:
        if scenario == 2:  # lognormal scatter, where the model has gamma
            return one_egg * rng.poisson(expected * rng.lognormal(-0.32, 0.8, len(xy)))
        return one_egg * tow_counts(expected[:, None], 0.4, rng)[:, 0]

    columns = {"density": tows()} | ({} if scenario == 3 else {"one_egg": one_egg})
    stations = gpd.GeoDataFrame(columns, geometry=shapely.points(xy), crs=CRS)
    with collect():
        model = dg.fit_variogram(xy, columns["density"])
        spawning = dg.map_spawning(stations, layer(SEA), model, cell_size=1250)
        regions = divide(
            stations, spawning.cells, SEA, layer(WEST, SEA.difference(WEST)), "stratum"
        )
        measured = measured_tables(spawning, regions, layer(*CLOSURES), seed)
        found = survey_intervals(spawning, measured, Settings.replicates, True, seed)
        cell_km2 = spawning.cells["area_km2"][np.argsort(np.argsort(xy[:, 0]))]
        areas = np.mean([mapped_areas(xy, tows(), cell_km2) for _ in range(REPEATS)], axis=0)

    fine = lattice(150, 150)
    eggs = field.density(fine) * SEA.area / len(fine)
    west, one, three = (
        eggs[shapely.contains_xy(shape, fine)].sum()
        for shape in (WEST, CLOSURES[0], shapely.union_all(CLOSURES))
    )
    strata, closures = found.tables["strata"], found.tables["closures"]
    checks = [
        ("spawning area", areas[0], strata.iloc[-1], "spawning_area_km2"),
        ("total eggs", eggs.sum(), strata.iloc[-1], "total_eggs"),
        (
            "share of eggs in three closures",
            100 * three / eggs.sum(),
            closures.iloc[-1],
            "eggs_pct",
        ),
        ("share of eggs in one closure", 100 * one / eggs.sum(), closures.iloc[0], "eggs_pct"),
        ("spawning area of a stratum", areas[1], strata.iloc[0], "spawning_area_km2"),
        ("eggs in a stratum", west, strata.iloc[0], "total_eggs"),
        (
            "share of spawning area in three closures",
            areas[2],
            closures.iloc[-1],
            "spawning_area_pct",
        ),
        ("Voronoi area", areas[3], strata.iloc[-1], "voronoi_area_km2"),
        ("indicator area", areas[4], strata.iloc[-1], "indicator_area_km2"),
    ]
    rows: list[Any] = [
        (name, target, *row[list(limit_columns(at))]) for name, target, row, at in checks
    ]
    planner = Planner([spawning.surface], stations.crs, CIRCLE, NOTHING, NOTHING)
    plan = union(CIRCLE.at(planner.centres([0], 3, 0, seed)))
    true_pct = 100 * eggs[shapely.contains_xy(plan, fine)].sum() / eggs.sum()
    assert found.fields is not None
    drawn: dict[str, Any] = on_other_draws(planner, found.fields, NOTHING, plan)
    rows.append(
        ("share of eggs in three proposals", true_pct, drawn["gain_lo_pct"], drawn["gain_hi_pct"])
    )
    means = {
        "tows with eggs, %": 100 * np.mean(columns["density"] > 0),
        "proposals: mean true share, %": true_pct,
        "proposals: mean share on the map, %": planner.held([plan], [0]).eggs_pct[0, 0],
        "proposals: mean share on other draws, %": drawn["gain_pct"],
    }
    return [*rows, *((name, value, np.nan, np.nan) for name, value in means.items())]


GRID = lattice(50, 50)
CLOSED = shapely.contains_xy(shapely.union_all(CLOSURES), GRID)
CLOSED = CLOSED * shapely.area(CLOSURES).sum() / SEA.area / CLOSED.mean()


def mapped_areas(xy: Floats, density: Floats, cell_km2: pd.Series) -> list[float]:
    """The estimators, each with its own fitted variogram, summed on a plain grid."""
    present, km2 = (density > 0.1).astype(float), SEA.area / 1e6 / len(GRID)
    kriged = dg.krige(xy, density, GRID, dg.fit_variogram(xy, density)) > 0.1
    indicator = dg.krige(xy, present, GRID, dg.fit_variogram(xy, present)) > 0.5
    return [
        km2 * kriged.sum(),
        km2 * kriged[GRID[:, 0] < WEST.bounds[2]].sum(),
        100 * (CLOSED @ kriged) / max(kriged.sum(), 1),
        cell_km2.to_numpy() @ present,
        km2 * indicator.sum(),
    ]


def summary(rows: pd.DataFrame) -> str:
    """Coverage, and the median width as a share of the target."""
    if rows["lo"].isna().all():
        return f"{rows['target'].mean():.1f}"
    slack = 1e-6 * rows["target"]
    covered = rows["target"].between(rows["lo"] - slack, rows["hi"] + slack)
    return f"{covered.mean():.1%} ({((rows['hi'] - rows['lo']) / rows['target']).median():.0%})"


if __name__ == "__main__":
    seeds, columns = range(int(sys.argv[1]) if sys.argv[1:] else 200), {}
    with ProcessPoolExecutor() as pool:
        for number, name in enumerate(SCENARIOS):
            found = [row for rows in pool.map(partial(one_survey, number), seeds) for row in rows]
            results = pd.DataFrame(found, columns=["quantity", "target", "lo", "hi"])
            columns[name] = results.groupby("quantity", sort=False).apply(summary)
            print(columns[name].rename(name), file=sys.stderr)
    print("| coverage (width) |", " | ".join(SCENARIOS), "|\n|---|" + "--:|" * len(SCENARIOS))
    for quantity, row in pd.DataFrame(columns).iterrows():
        print(f"| {quantity} |", " | ".join(row), "|")
