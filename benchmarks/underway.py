"""Eggs, biomass and closures' shares with and without an underway pump, in simulated surveys.

python benchmarks/underway.py [SURVEYS [FIRST_SEED]]

Seeds under 1,000 served to develop the method.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pumped_surveys import DESIGNS, simulated

import depm_geo
from depm_geo.messages import collect
from depm_geo.parallel import using_cores

MUCH_BIASED = 0.3


@using_cores(1)
def one_survey(job: tuple[str, int]) -> dict[str, Any]:
    """Estimates and limits as multiples of the truth, and which warnings were given."""
    design, seed = job
    survey = simulated(DESIGNS[design], np.random.default_rng(seed))
    with tempfile.TemporaryDirectory() as folder, collect():
        files: dict[str, Any] = survey.write(Path(folder))
        stations = files.pop("stations")
        common: dict[str, Any] = {"coastline": "none", "outputs": "tables", "cell_size": 2000}
        result = depm_geo.run(stations, **files, **common, draws=1000, replicates=500)
        nets = depm_geo.run(stations, boundary=files["boundary"], **common, replicates=0)
    eggs, tonnes = (result.tables[name].iloc[-1] for name in ("strata", "biomass"))
    pump, closures = result.tables["underway"].iloc[-1], result.tables["closures"].iloc[:-1]
    low, high = (closures[f"balanced_eggs_{end}_pct"] for end in ("lo", "hi"))
    row = {"design": design, "seed": seed, "tows": eggs["n_stations"], "cv": pump["ratio_cv_pct"]}
    for end in ("", "_lo", "_hi"):
        row[f"eggs{end}"] = eggs[f"balanced_total_eggs{end}"] / survey.total_eggs
        row[f"biomass{end}"] = tonnes[f"biomass{end}_t"] / survey.nets.biomass_t
    return row | {
        "eggs_alone": pump["nets_alone_eggs"] / survey.total_eggs,
        "biomass_alone": pump["nets_alone_biomass_t"] / survey.nets.biomass_t,
        "kriged": eggs["total_eggs"] / survey.total_eggs,
        "shares_covered": ((low <= survey.closed_pct) & (survey.closed_pct <= high)).mean(),
        "poor_guide": "poor_pump" in {each.kind for each in result._messages},
        "crowded": "crowded_tows" in {each.kind for each in nets._messages},
    }


def summary(runs: pd.DataFrame) -> pd.Series:
    found = {"surveys": len(runs), "tows": runs["tows"].mean()}
    for name in ("eggs", "eggs_alone", "kriged", "biomass", "biomass_alone"):
        found[f"{name}: bias %"] = 100 * (runs[name].mean() - 1)
        found[f"{name}: RMSE %"] = 100 * np.sqrt(((runs[name] - 1) ** 2).mean())
    for name in ("eggs", "biomass"):
        low, high = runs[f"{name}_lo"], runs[f"{name}_hi"]
        found[f"{name}: covered %"] = 100 * ((low <= 1) & (high >= 1)).mean()
        found[f"{name}: median high / low"] = (high / low).median()
    for name in ("shares_covered", "poor_guide", "crowded"):
        found[f"{name} %"] = 100 * runs[name].mean()
    biased = runs[runs["eggs_alone"] > 1 + MUCH_BIASED]
    found["nets alone over 30% high"] = len(biased)
    found["of those, warned of crowding"] = biased["crowded"].sum()
    return pd.Series(found)


if __name__ == "__main__":
    count, first = (list(map(int, sys.argv[1:])) + [100, 1000][len(sys.argv) - 1 :])[:2]
    jobs = [(design, seed) for design in DESIGNS for seed in range(first, first + count)]
    with ProcessPoolExecutor() as pool:
        runs = pd.DataFrame(pool.map(one_survey, jobs))
    print(runs.groupby("design", sort=False).apply(summary).T.round(1).to_string())
