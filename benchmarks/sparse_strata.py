"""Coverage of the daily eggs' interval in strata where few tows had eggs.

python benchmarks/sparse_strata.py [SURVEYS]

Simulated surveys like the demo are cut into squares of 30 km, so that many strata have one tow with
eggs, often beside a rich stratum. Biomass is the daily eggs times the adults' factor.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import depm_geo
from depm_geo.constants import M2_PER_KM2
from depm_geo.demo.demo_files import demo_files
from depm_geo.demo.snapper import snapper_survey
from depm_geo.io.export.folder import write_new_files
from depm_geo.messages import collect
from depm_geo.parallel import using_cores

SIDE_M = 30_000


def squares(toml: Path, seed: int) -> gpd.GeoDataFrame:
    tows = depm_geo.read_stations(toml)
    tows = tows.to_crs(depm_geo.equal_area_crs(tows))
    origin = np.random.default_rng(seed).uniform(0, SIDE_M, 2)
    cells = np.unique((tows.get_coordinates().to_numpy() - origin) // SIDE_M, axis=0)
    corners = origin + SIDE_M * cells
    shapes = shapely.box(*corners.T, *(corners + SIDE_M).T)
    names = [f"square {number}" for number in range(len(shapes))]
    return gpd.GeoDataFrame({"name": names}, geometry=shapes, crs=tows.crs)


@using_cores(1)
@collect()
def one_survey(seed: int) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        toml = write_new_files(Path(folder), demo_files(seed))[0]
        squares(toml, seed).to_file(strata := Path(folder, "squares.gpkg"))
        result = depm_geo.run(
            toml, strata=strata, zones=None, adults=None, closures=None, surfaces=(), draws=1000,
            cell_size=800, outputs="tables,layers",
        )  # fmt: skip
    survey, layer = snapper_survey(seed), result.layers["strata"].set_index("stratum")
    grid = result.spawning().surface.grid
    table = result.tables["daily_eggs"].set_index("stratum").join(layer["n_positive"], how="inner")
    for name, water in layer.geometry[layer["survey_area_km2"] > 10].items():
        points = gpd.GeoSeries.from_xy(*grid.xy(*np.nonzero(grid.mask(water))).T, crs=layer.crs)
        density = survey.field.density(shapely.get_coordinates(points.to_crs(survey.crs)))
        table.loc[name, "truth"] = density.mean() * layer["survey_area_km2"][name] * M2_PER_KM2
    return table.dropna(subset=["truth", "daily_eggs_hi"])


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        seeds = range(10_000, 10_000 + (int(sys.argv[1]) if sys.argv[1:] else 40))
        rows = pd.concat(pool.map(one_survey, seeds), ignore_index=True)
    rows["below"] = rows["truth"] < rows["daily_eggs_lo"]
    rows["above"] = rows["truth"] > rows["daily_eggs_hi"]
    classes = pd.cut(rows["n_positive"], [-1, 0, 1, 4, np.inf], labels=["0", "1", "2-4", "5+"])
    for name, part in rows.groupby(classes, observed=True):
        print(
            f"{len(part)} strata with {name} tows with eggs: the truth is below the interval in "
            f"{part['below'].mean():.1%}, and above it in {part['above'].mean():.1%}"
        )
