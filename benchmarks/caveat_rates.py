"""How often answers get a caveat: on simulated surveys with nothing wrong, and on real ones.

python benchmarks/caveat_rates.py simulated [SURVEYS [FIRST_SEED]]
python benchmarks/caveat_rates.py real

A simulated survey has staged eggs, dated adults and three closures: one on its highest hot spot,
and two at random stations. Seeds below 30,000 were used to develop the caveats.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from staged_surveys import Scenario, simulated

import depm_geo as dg
from depm_geo.messages import collect

DATA = Path(__file__).parents[2] / "shared" / "data"
INSIDE = 0.35  # a margin that keeps the spawning inside the survey
# In the first four nothing is wrong. In the others, a caveat is often deserved.
DESIGNS = {
    "grid": Scenario(margin=INSIDE),
    "grid, sparse eggs": Scenario(p0=3, z=0.4, group_eggs=3e6, margin=INSIDE),
    "transects": Scenario(lines=8, sites=40, margin=INSIDE),
    "uneven": Scenario(lines=20, sites=24, margin=INSIDE),
    "eggs near the edge": Scenario(),
    "very patchy": Scenario(p0=40, group_eggs=2e8, margin=INSIDE),
}
JUDGED = ["eggs", "closures", "biomass"]


def one_simulated(job: tuple[str, int]) -> pd.DataFrame:
    """The survey's caveats, and a row of no kind that stands for the survey itself."""
    design, seed = job
    rng = np.random.default_rng([seed, list(DESIGNS).index(design)])
    survey = simulated(DESIGNS[design], rng)
    tows = survey.stations
    if design == "uneven":  # the eastern half has only every second line
        line = np.arange(len(tows)) // DESIGNS[design].sites
        tows = tows[(line < DESIGNS[design].lines / 2) | (line % 2 == 1)]
    places = tows[["date", "longitude", "latitude"]].sample(32, random_state=rng)
    trawl = pd.factorize(survey.fish["sample"])[0]
    fish = survey.fish.join(places.iloc[trawl].reset_index(drop=True))
    closures = pd.concat([survey.hot_spots[:1], places[-2:].drop(columns="date")])
    with tempfile.TemporaryDirectory() as folder, collect():
        result = dg.run(
            tows,
            age_key=survey.write(Path(folder))["age_key"],
            adults=fish,
            closures=closures.assign(name=["hot spot", "A", "B"], radius_km=8),
            outputs="tables",
            cell_size=1000,
            replicates=200,
            draws=500,
            workers=1,
        )
    itself = pd.DataFrame([{"answer": "", "kind": ""}])
    return pd.concat([itself, result.caveats[["answer", "kind"]]]).assign(data=design, survey=seed)


def real_surveys() -> dict[str, tuple[Path, dict[str, Any]]]:
    calcofi, ices = DATA / "calcofi", DATA / "ices-mackerel"
    cruises = pd.read_csv(calcofi / "sard_eggs.csv")["cruise"].unique()
    aprils = ",".join(str(name) for name in cruises if name > 198500 and name % 100 == 4)
    return {
        "CalCOFI, Aprils": (
            calcofi / "sard_eggs.csv",
            {"where": f"cruise={aprils}", "by": "cruise", "closures": calcofi / "ca_mpas.shp"}
            | {"count": "egg_count", "fraction": "percent_sorted"},
        ),
        "ERFEN": (
            DATA / "erfen" / "Mapas_Christian.csv",
            {"by": "CRUCERO", "closures": DATA / "erfen" / "MPA2023_CPC.shp"},
        ),
        "ICES 2019": (
            ices / "tows_2019.csv",
            {"where": "Component=W", "by": "Period", "lon": "declon", "lat": "declat"}
            | {"count": "Raised_MacStage1", "depth": "Sdepth", "volume": "VolFilt"},
        ),
        "sole": (DATA / "sole" / "sole.csv", {"by": "t"}),
        "mackerel 1992": (DATA / "mackerel-1992" / "mack.csv", {"density": "egg.dens"}),
    }


def one_real(name: str) -> pd.DataFrame:
    """A series says once what most surveys have, so each survey's own warnings are counted."""
    path, settings = real_surveys()[name]
    with collect() as messages:
        result = dg.run(path, outputs="tables", workers=1, **settings)
    surveys = list(result.strata["survey"].unique()) if "by" in settings else [None]
    rows = [(survey, "") for survey in surveys]
    kinds = set(result.caveats["kind"])
    for message in messages:
        if message.is_warning and message.kind in kinds:
            rows += [(x, message.kind) for x in ([message.survey] if message.survey else surveys)]
    return pd.DataFrame(rows, columns=["survey", "kind"]).fillna("").assign(data=name)


def rates(rows: pd.DataFrame, groups: dict[str, pd.Series]) -> pd.DataFrame:
    """For each group of caveats, the percentage of the surveys that have one."""
    surveys = rows.groupby("data", sort=False)["survey"].nunique()
    table = {"surveys": surveys}
    for name, chosen in groups.items():
        having = rows[chosen].groupby("data")["survey"].nunique()
        table[name] = 100 * having.reindex(surveys.index, fill_value=0) / surveys
    return pd.DataFrame(table).T.round().astype(int)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        if sys.argv[1] == "real":
            found = pd.concat(pool.map(one_real, real_surveys()), ignore_index=True)
            groups = {"any": found["kind"] != ""}
        else:
            number = int(sys.argv[2]) if sys.argv[2:] else 50
            first = int(sys.argv[3]) if sys.argv[3:] else 30_000
            jobs = [(design, first + n) for n in range(number) for design in DESIGNS]
            found = pd.concat(pool.map(one_simulated, jobs), ignore_index=True)
            groups = {"eggs, closures or biomass": found["answer"].isin(JUDGED)}
            groups |= {answer: found["answer"] == answer for answer in [*JUDGED, "area"]}
    groups |= {kind: found["kind"] == kind for kind in sorted(set(found["kind"]) - {""})}
    print(rates(found, groups).to_string())
