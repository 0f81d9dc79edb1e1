"""Every estimator of P0 on whole simulated surveys, and the coverage of the default's biomass.

python benchmarks/production_estimators.py [SURVEYS [FIRST_SEED [CSV]]]

The default is `run` with the three files and nothing else. The others take the same tows and the
same adults. Seeds below 10,000 were used to develop the estimator.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from staged_surveys import SCENARIOS, SPAWNING_HOUR, simulated

import depm_geo
from depm_geo.messages import collect
from depm_geo.parallel import using_cores
from depm_geo.pipeline.ageing_steps import egg_samples
from depm_geo.pipeline.inputs import read_inputs
from depm_geo.setting_fields import options_from, with_values
from depm_geo.settings.loading import load_request
from depm_geo.surfaces.tow_weights import weighted_tows
from depm_geo.uncertainty.p0.estimators import ProductionOptions, fits_of

COHORT_MODELS = "log_linear lognormal nls glm_quasi glm_quasi2 glm_negbin mean_density gam gam_age"
# For each way of preparing the eggs, the estimators that take them.
OTHERS: list[tuple[dict[str, Any], dict[str, dict[str, Any]]]] = [
    (
        {},
        {
            "`exposure`, no prior": {"model": "exposure", "z_prior": "none"},
            "`stage_tow`, z taken as 0.4": {"model": "stage_tow"},
        }
        | {f"`{model}`, daily cohorts": {"model": model} for model in COHORT_MODELS.split()},
    ),
    (
        {"cohorts": "clock", "spawning_hour": SPAWNING_HOUR},
        {f"`{model}`, clock cohorts": {"model": model} for model in COHORT_MODELS.split()},
    ),
]
DEFAULT = "**`exposure`, the default**"


@using_cores(1)
def one_survey(job: tuple[str, int]) -> dict[str, Any]:
    """Each biomass, and the default's limits, as multiples of the truth."""
    name, seed = job
    survey = simulated(SCENARIOS[name], np.random.default_rng([seed, list(SCENARIOS).index(name)]))
    with tempfile.TemporaryDirectory() as folder, collect():
        files = survey.write(Path(folder))
        stations = files.pop("stations")
        result = depm_geo.run(stations, **files)
        settings = load_request(stations, {"age_key": files["age_key"], "model": "gam"}).settings
        inputs, spawning = read_inputs(settings), result.spawning()
        tows = weighted_tows(spawning, None, None, settings.biomass_area, settings.weighting)
        stock = result.tables["biomass"].iloc[-1]
        found = (stock.filter(regex="_t$") / survey.biomass_t).to_dict()
        found[DEFAULT] = found.pop("biomass_t")
        for preparation, estimators in OTHERS:
            prepared = with_values(settings, **preparation)
            eggs = egg_samples(inputs.stations.eggs, inputs, prepared)
            assert eggs and eggs.aged
            for label, chosen in estimators.items():
                options = options_from(with_values(prepared, **chosen), ProductionOptions)
                fits = fits_of(chosen["model"], eggs.aged, tows[tows["weight"] > 0], options)
                found[label] = found[DEFAULT] * fits.estimates()[0, 0] / stock["p0"]
    return found | {"scenario": name, "seed": seed}


def table(runs: pd.DataFrame) -> str:
    def errors(ratios: pd.Series) -> str:
        error, failed = 100 * (ratios.dropna() - 1), ratios.isna().sum()
        rmse = np.sqrt((error**2).mean())
        text = f"{error.mean():+.0f} / {rmse:.0f}" if rmse < 1000 else "over 1,000"
        return text + f" ({failed} failed)" * bool(failed)

    groups = runs.groupby("scenario", sort=False)
    rows = {label: groups[label].agg(errors) for label in runs.filter(like="`")}
    low, high = runs["biomass_lo_t"], runs["biomass_hi_t"]
    covered = ((low < 1) & (high > 1)).groupby(runs["scenario"], sort=False).mean()
    rows["the default's interval covers, %"] = (100 * covered).map("{:.1f}".format)
    width = (high - low).groupby(runs["scenario"], sort=False).median()
    rows["its median width, % of the truth"] = (100 * width).map("{:.0f}".format)
    lines = [["bias / RMSE, %", *covered.index], ["---", *["--:"] * len(covered)]]
    lines += [[label, *cells] for label, cells in rows.items()]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


if __name__ == "__main__":
    surveys, first = map(int, [*sys.argv[1:3], *["200", "10000"][len(sys.argv[1:3]) :]])
    jobs = [(name, first + n) for n in range(surveys) for name in SCENARIOS]
    with ProcessPoolExecutor() as pool:
        runs = pd.DataFrame(pool.map(one_survey, jobs))
    if sys.argv[3:]:
        runs.to_csv(sys.argv[3], index=False)
    print(table(runs))
