"""How far the spawning area moves when the stations do, on real surveys.

python benchmarks/area_stability.py [SEED [CSV]]

The surveys are mackerel-1992 and each CalCOFI cruise with five or more positive tows. Every
station moves the same distance, in a direction of its own, and the whole run is repeated: survey
area, variogram, kriging and contour. Tows at one position move together.
"""

import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Geod

import depm_geo

DATA = Path(__file__).parents[2] / "shared" / "data"
MOVES_M = (1, 50)


def real_surveys() -> dict[str, pd.DataFrame]:
    mackerel = pd.read_csv(DATA / "mackerel-1992" / "mack.csv")
    surveys = {"mackerel-1992": mackerel[["lon", "lat"]].assign(density=mackerel["egg.dens"])}
    tows = depm_geo.read_stations(DATA / "calcofi" / "sard_eggs.csv", by="cruise")
    tows = tows.assign(lon=tows.geometry.x, lat=tows.geometry.y)
    for name, cruise in tows.groupby("survey"):
        if (cruise["density"] > 0).sum() >= 5:
            surveys[name] = pd.DataFrame(cruise[["lon", "lat", "density"]])
    return surveys


def moved(tows: pd.DataFrame, metres: float, rng: np.random.Generator) -> pd.DataFrame:
    position = tows.groupby(["lon", "lat"]).ngroup().to_numpy()
    azimuth = rng.uniform(0, 360, len(tows))[position]
    lon, lat, _ = Geod(ellps="WGS84").fwd(
        tows["lon"].to_numpy(), tows["lat"].to_numpy(), azimuth, np.full(len(tows), metres)
    )
    return tows.assign(lon=lon, lat=lat)


def analysed(tows: pd.DataFrame) -> depm_geo.Result:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        tows.to_csv(path := Path(folder, "tows.csv"), index=False)
        return depm_geo.run(
            path, density_units="m2", replicates=0, outputs="tables", workers=1,
            allow_far_stations=True,
        )  # fmt: skip


def one_survey(seed: int, tows: pd.DataFrame) -> dict[str, float]:
    rng, result = np.random.default_rng([seed, len(tows)]), analysed(tows)
    kriging = result.spawning().surface.predict
    errors = kriging.leave_one_out().values - kriging.values
    area_km2 = result.strata["spawning_area_km2"].iloc[-1]
    row = {"spawning_area_km2": area_km2, "left_out_rmse": np.sqrt(np.mean(errors**2))}
    kinds = {message.kind for message in result._messages}
    row["undetermined"] = "nugget_undetermined" in kinds
    row["pure_nugget"] = "pure_nugget" in kinds
    for metres in MOVES_M:
        other_km2 = analysed(moved(tows, metres, rng)).strata["spawning_area_km2"].iloc[-1]
        row[f"change_{metres}m_pct"] = 100 * (other_km2 / area_km2 - 1)
    return row


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    surveys, seed = real_surveys(), int(sys.argv[1]) if sys.argv[1:] else 1
    with ProcessPoolExecutor() as pool:
        rows = pd.DataFrame(pool.map(partial(one_survey, seed), surveys.values()), list(surveys))
    if sys.argv[2:]:
        rows.to_csv(sys.argv[2])
    print(
        f"{len(rows)} surveys; the tows do not determine the nugget in {rows['undetermined'].sum()}"
    )
    for metres in MOVES_M:
        change = rows[f"change_{metres}m_pct"].abs()
        print(
            f"moved {metres} m: the area changes by {change.median():.3f}% at the median, and by "
            f"{change.max():.2f}% at most ({change.idxmax()})"
        )
