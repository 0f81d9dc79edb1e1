"""Errors of the closures' share, and how often the 95% intervals cover, on simulated surveys.

python benchmarks/interval_coverage.py [SURVEYS [FIRST_SEED [CSV]]]

Each survey has a new egg field. Seeds below 10,000 were used to develop the methods. The scenarios
after the fourth and the areas, which take longest, get half as many.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
import shapely
from egg_fields import RADIUS_M, SCENARIOS, SEA, SIDE_M, Sea, lattice, layer

import depm_geo as dg
from depm_geo.arrays import Floats
from depm_geo.closures.costs import Plan
from depm_geo.closures.footprints import Footprint
from depm_geo.closures.overlap import measured_tables
from depm_geo.closures.planner import Planner
from depm_geo.closures.scoring import Scorer
from depm_geo.columns import limit_names
from depm_geo.messages import collect
from depm_geo.parallel import using_cores
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.geometry import union
from depm_geo.spatial.regions import divide
from depm_geo.uncertainty.closure_gain import on_other_draws
from depm_geo.uncertainty.survey_intervals import survey_intervals

REPEATS, GRID = 12, lattice(40, 40)
WEST = shapely.box(0, 0, 0.25 * SIDE_M, SIDE_M)
CIRCLE, NOTHING = Footprint(2 * RADIUS_M, 2 * RADIUS_M, True), shapely.MultiPolygon()
Row = tuple[Any, ...]  # the quantity, its target, the estimate, and any limits


@using_cores(1)
def one_survey(job: tuple[str, int]) -> pd.DataFrame:
    name, seed = job
    sea = Sea(SCENARIOS[name], np.random.default_rng([seed, list(SCENARIOS).index(name)]))
    stations = sea.stations()
    closures = {"on hot spots": union(sea.on_hot_spots()), "at random": union(sea.at_random())}
    with collect():
        model = dg.fit_variogram(sea.xy, stations["density"])
        spawning = dg.map_spawning(stations, layer(SEA), model, cell_size=1000)
        cells = spawning.cells
        regions = divide(stations, cells, SEA, layer(WEST, SEA.difference(WEST)), "stratum")
        measured = measured_tables(spawning, regions, {"": layer(*closures.values())}, seed)
        found = survey_intervals(spawning, measured, Settings.replicates, True, seed)
        cell_km2 = cells["area_km2"].to_numpy()[np.argsort(np.argsort(sea.xy[:, 0]))]
        repeats = [
            mapped_areas(sea.xy, sea.tows(), cell_km2) for _ in range(REPEATS * (1 - seed % 2))
        ]
        areas = np.mean(repeats or [[np.nan] * 4], axis=0)

    def row(quantity: str, target: float, of: pd.Series, column: str) -> Row:
        return quantity, target, *of[[column, *limit_names(column)]]

    def share(shape: shapely.Geometry) -> float:
        return 100 * sea.eggs_in(shape) / sea.eggs_in(SEA)

    west, whole = found.measured.strata.table.iloc[0], found.measured.strata.table.iloc[-1]
    rows = [
        row("total eggs, balanced", sea.eggs_in(SEA), whole, "balanced_total_eggs"),
        row("total eggs, kriged", sea.eggs_in(SEA), whole, "total_eggs"),
        row("eggs in a stratum, balanced", sea.eggs_in(WEST), west, "balanced_total_eggs"),
        row("spawning area", areas[0], whole, "spawning_area_km2"),
        row("spawning area of a stratum", areas[1], west, "spawning_area_km2"),
        row("Voronoi area", areas[2], whole, "voronoi_area_km2"),
        row("indicator area", areas[3], whole, "indicator_area_km2"),
    ]
    for number, (place, shape) in enumerate(closures.items()):
        closed = found.measured.tables().closures.iloc[number]
        by_cells = (
            cells.intersection(shape).area @ cells["density"] / (cells.area @ cells["density"])
        )
        rows += [
            row(f"share {place}, balanced", share(shape), closed, "balanced_eggs_pct"),
            row(f"share {place}, kriged", share(shape), closed, "eggs_pct"),
            (f"share {place}, Voronoi", share(shape), 100 * by_cells, np.nan, np.nan),
        ]
    scorer, today = Scorer.of_one(spawning.balanced), Plan.all_year([])
    planner = Planner(scorer, CIRCLE, today, NOTHING)
    proposed = planner.plan_at(planner.centres([0], 3, 0, seed))
    rng = np.random.default_rng(seed)
    drawn = on_other_draws(scorer, [(spawning, found.fields)], today, proposed, rng)
    mapped, plan = scorer.scores([proposed]).eggs_pct[0, 0], proposed.outline
    limits = (drawn[f"gain{part}_pct"] for part in ("", "_lo", "_hi"))
    rows += [
        ("share in proposals, on other draws", share(plan), *limits),
        ("share in proposals, on the map", share(plan), mapped, np.nan, np.nan),
    ]
    columns = ["quantity", "target", "estimate", "lo", "hi"]
    return (
        pd.DataFrame(rows, columns=columns).dropna(subset="target").assign(scenario=name, seed=seed)
    )


def mapped_areas(xy: Floats, density: Floats, cell_km2: Floats) -> list[float]:
    """The estimators, each with its own fitted variogram, summed on a plain grid."""
    present, km2 = (density > 0.1).astype(float), SEA.area / 1e6 / len(GRID)
    kriged = dg.krige(xy, density, GRID, dg.fit_variogram(xy, density)) > 0.1
    indicator = dg.krige(xy, present, GRID, dg.fit_variogram(xy, present)) > 0.5
    west = kriged[GRID[:, 0] < WEST.bounds[2]]
    return [km2 * kriged.sum(), km2 * west.sum(), float(cell_km2 @ present), km2 * indicator.sum()]


def errors(rows: pd.DataFrame) -> str:
    error = rows["estimate"] - rows["target"]
    return f"{error.mean():+.1f} / {np.sqrt((error**2).mean()):.2f}"


def coverage(rows: pd.DataFrame) -> str:
    """With the median width: in points for a share, and else as a percentage of the target."""
    slack, width = 1e-6 * rows["target"], rows["hi"] - rows["lo"]
    covered = rows["target"].between(rows["lo"] - slack, rows["hi"] + slack)
    size = (
        f"{width.median():.1f}"
        if "share" in rows.name[0]
        else f"{(width / rows['target']).median():.0%}"
    )
    return f"{100 * covered.mean():.1f} ({size})"


def table(title: str, rows: pd.DataFrame, cell: Any) -> str:
    cells = rows.groupby(["quantity", "scenario"]).apply(cell).unstack()
    cells = cells.loc[rows["quantity"].unique(), rows["scenario"].unique()]
    lines = [[title, *cells], ["---", *["--:"] * cells.shape[1]], *cells.reset_index().to_numpy()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) + "\n"


if __name__ == "__main__":
    surveys, first = map(int, [*sys.argv[1:3], *["200", "10000"][len(sys.argv[1:3]) :]])
    jobs = [
        (name, first + n)
        for n in range(surveys)
        for name in list(SCENARIOS)[: 4 if n % 2 else None]
    ]
    with ProcessPoolExecutor() as pool:
        runs = pd.concat(pool.map(one_survey, jobs), ignore_index=True)
    if sys.argv[3:]:
        runs.to_csv(sys.argv[3], index=False)
    print(table("bias / RMSE, points", runs[runs["quantity"].str.startswith("share")], errors))
    print(table("coverage, % (width)", runs.dropna(subset="lo"), coverage))
