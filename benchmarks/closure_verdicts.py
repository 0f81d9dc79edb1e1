"""How often the intervals of pressure and of plans' differences cover, and verdicts are wrong.

python benchmarks/closure_verdicts.py [SURVEYS [FIRST_SEED [DESIGN...]]]

Each simulated survey has a new egg field and a new fleet, and is run from files. The truth is
summed on a fine grid. Seeds below 20,000 were used to develop the methods.
"""

import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from egg_fields import CRS, FINE, SCENARIOS, SEA, SIDE_M, Sea, lattice, layer

import depm_geo as dg
from depm_geo.arrays import Floats, Geometries

CELLS, BLOCKS_ACROSS = lattice(FINE, FINE), 20
# The last has a station on every crossing in the west, and on one in five in the east.
DESIGNS = [*(name for name in SCENARIOS if name != "900 positions"), "uneven"]


def fleet(eggs: Floats, rng: np.random.Generator) -> tuple[gpd.GeoDataFrame, Floats]:
    """Blocks with their hours, and the hours in each fine cell.

    The boats work from a port, and follow the eggs not at all, loosely or closely.
    """
    column, row = (CELLS * BLOCKS_ACROSS // SIDE_M).astype(int).T
    block, middles = row * BLOCKS_ACROSS + column, lattice(BLOCKS_ACROSS, BLOCKS_ACROSS)
    richness = np.bincount(block, eggs) / eggs.sum() * len(middles)
    from_port_m = np.linalg.norm(middles - [0, rng.uniform(0, SIDE_M)], axis=1)
    hours = (0.3 + richness) ** rng.choice([0, 0.5, 1]) * np.exp(-from_port_m / 60_000)
    hours *= rng.lognormal(0, 0.6, len(middles))
    half = SIDE_M / BLOCKS_ACROSS / 2
    squares = shapely.box(*(middles - half).T, *(middles + half).T)
    return gpd.GeoDataFrame({"hours": hours}, geometry=squares, crs=CRS), hours[block]


def plans(sea: Sea, rng: np.random.Generator) -> dict[str, Geometries]:
    hot = sea.on_hot_spots()
    many = shapely.points(rng.uniform(0.1 * SIDE_M, 0.9 * SIDE_M, (12, 2)))
    return {
        "hot spots": hot,
        "one moved": np.append(hot[:2], sea.at_random()[:1]),
        "at random": sea.at_random(),
        "many": shapely.buffer(many, rng.uniform(4000, 15_000, 12)),
    }


def run_from_files(
    stations: gpd.GeoDataFrame, blocks: gpd.GeoDataFrame, closures: dict[str, Geometries], seed: int
) -> dg.Result:
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings(action="ignore"):
        folder = Path(name)
        if "one_egg" in stations:
            counts = (stations["density"] / stations["one_egg"]).round()
            stations = stations.assign(count=counts, depth_m=stations["one_egg"] * 20, volume_m3=20)
            stations = stations.drop(columns=["density", "one_egg"])
        layers = {"stations": stations, "sea": layer(SEA), "blocks": blocks}
        for stem, each in (layers | {k: layer(*x) for k, x in closures.items()}).items():
            each.to_file(folder / f"{stem}.gpkg")
        return dg.run(
            folder / "stations.gpkg", boundary=folder / "sea.gpkg", fishing=folder / "blocks.gpkg",
            closures=[folder / f"{plan}.gpkg" for plan in closures], work_crs=CRS, cell_size=1000,
            coastline="none", outputs="tables", seed=seed, workers=1,
        )  # fmt: skip


def one_survey(job: tuple[str, int]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables of closures and of plans, with the true values beside the estimates."""
    design, seed = job
    rng = np.random.default_rng([seed, DESIGNS.index(design)])
    sea = Sea(SCENARIOS.get(design, SCENARIOS["900 positions"]), rng)
    stations, closures = sea.stations(), plans(sea, rng)
    if design == "uneven":
        stations = stations[(stations.geometry.x < SIDE_M / 3) | (rng.random(len(stations)) < 0.2)]
    blocks, hours = fleet(sea.eggs, rng)
    result = run_from_files(stations, blocks, closures, seed)

    rows = []
    for shapes in closures.values():
        for shape in (*shapes, shapely.union_all(shapes)):
            inside = shapely.contains_xy(shape, CELLS)
            eggs, effort, pressure = (
                x @ inside / x.sum() for x in (sea.eggs, hours, sea.eggs * hours)
            )
            spread = (1 - pressure) / (1 - effort) - 1
            rows.append([100 * eggs, eggs / inside.mean(), -100 * pressure, 100 * spread])
    truth = pd.DataFrame(rows, columns=["true_eggs", "true_ratio", "true_removed", "true_spread"])
    each = result.tables["closures"].join(truth).assign(design=design)
    totals = each[each["closure"] == "TOTAL"].reset_index()
    compared = result.tables["plans"].assign(
        design=design,
        true_eggs=totals["true_eggs"] - totals["true_eggs"][0],
        true_spread=totals["true_spread"] - totals["true_spread"][0],
    )
    return each, compared[1:]


def covers(rows: pd.DataFrame, truth: str, stem: str) -> pd.Series:
    """To within 0.05 points, which is about what the truth's own grid can tell."""
    return rows[truth].between(rows[f"{stem}_lo_pct"] - 0.05, rows[f"{stem}_hi_pct"] + 0.05)


def summary(each: pd.DataFrame, compared: pd.DataFrame) -> pd.DataFrame:
    hot = each[each["plan"] == "hot spots"]
    useless, harmful = each[each["true_ratio"] <= 1], each[each["true_spread"] >= 0]
    good = each[each["true_ratio"] > 1]
    shares = {
        "pressure if boats stop": (each, covers(each, "true_removed", "pressure_removed")),
        "pressure if boats move": (each, covers(each, "true_spread", "pressure_spread")),
        "the same, on hot spots": (hot, covers(hot, "true_spread", "pressure_spread")),
        "plans' eggs": (compared, covers(compared, "true_eggs", "eggs_difference")),
        "plans' pressure": (compared, covers(compared, "true_spread", "pressure_difference")),
        "falsely better, by eggs": (useless, useless["eggs_verdict"] == "surely better"),
        "falsely better, by pressure": (harmful, harmful["verdict"] == "surely better"),
        "falsely worse, by eggs": (good, good["eggs_verdict"] == "surely worse"),
        "hot spots called better": (hot, hot["eggs_verdict"] == "surely better"),
    }
    columns = {}
    for name, (rows, held) in shares.items():
        columns[name] = held.groupby(rows["design"], sort=False).mean()
        columns[name]["all"] = held.mean()
    return 100 * pd.DataFrame(columns)


if __name__ == "__main__":
    surveys = int(sys.argv[1]) if sys.argv[1:] else 40
    first = int(sys.argv[2]) if sys.argv[2:] else 20_000
    jobs = [(design, first + n) for n in range(surveys) for design in sys.argv[3:] or DESIGNS]
    with ProcessPoolExecutor() as pool:
        each, compared = zip(*pool.map(one_survey, jobs), strict=True)
    table = summary(pd.concat(each, ignore_index=True), pd.concat(compared, ignore_index=True))
    print(table.T.round(1).to_string())
