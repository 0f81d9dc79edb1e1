"""Rewrite the table in benchmarks/README.md from the reference data in ../shared/data.

python benchmarks/validate.py
"""

import importlib
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import depm_geo as dg
from depm_geo.demo.snapper import standing_stock
from depm_geo.messages import collect
from depm_geo.status.per_recruit import SEXES, per_recruit

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
WARD, ZELDIS, STEER, DEPM = (
    "Ward et al. 2009",
    "Zeldis and Francis 1998",
    "Steer et al. 2017",
    "R package DEPM 0.2.3",
)
# Quantity, reference value, ours, source.
Rows = Iterator[tuple[str, float, float, str]]


def biomass(parameters: pd.DataFrame, **settings: Any) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        parameters.to_csv(path := Path(folder, "parameters.csv"), index=False)
        return dg.run_biomass(path, draws=0, **settings)


def mackerel() -> Rows:
    folder = DATA / "mackerel-1992"
    stations, gstat = (
        pd.read_csv(folder / f"{name}.csv") for name in ("projected_stations", "gstat_reference")
    )
    model = dg.Variogram("spherical", 1500, 3000, 250_000)
    ours = dg.krige_with_variance(stations[["x", "y"]], stations["value"], gstat[["x", "y"]], model)
    for what, values, column in zip(
        ("prediction", "variance"), ours, ("sph_12", "sph_12_var"), strict=True
    ):
        yield (
            f"Mackerel: mean kriging {what} at 400 points",
            gstat[column].mean(),
            values.mean(),
            "gstat 2.1",
        )
    total = dg.run(
        folder / "mack.csv",
        boundary=folder / "boundary.geojson",
        work_crs="+proj=laea +lat_0=51 +lon_0=-8 +ellps=WGS84",
        variogram=model,
        coastline="none",
    ).strata.iloc[-1]
    yield "Mackerel: survey area, km²", 575_487, total["survey_area_km2"], "area on the ellipsoid"
    yield "Mackerel: spawning share, %", 96.90, total["spawning_area_pct"], "gstat 2.1"
    yield (
        "Mackerel: mean density",
        44.854,
        total["total_eggs"] / total["survey_area_km2"] / 1e6,
        "gstat 2.1",
    )


def sole() -> Rows:
    ours = dg.run_production(DATA / "sole" / "cohorts.csv", draws=0).set_index("model")
    for model, row in pd.read_csv(DATA / "sole" / "r_reference.csv", index_col="model").iterrows():
        for name, column in (("P0", "p0"), ("z", "z_per_day")):
            yield f"Sole: {name} by {model}", row[column], ours.loc[model, column], "R 4.2"


def sardine() -> Rows:
    table = pd.read_csv(DATA / "published" / "sardine_2009_biomass.csv")
    for row, tonnes in zip(
        table.itertuples(), dg.estimate_biomass(table)["biomass_t"], strict=False
    ):
        yield f"Sardine: biomass ({row.stratum}), t", row.published_biomass_t, tonnes, WARD
    given = table[["p0", "spawning_area_km2", "batch_fecundity"]][:1]
    adults = biomass(given, adults=DATA / "published" / "sardine_2009_adults.csv").iloc[0]
    for name, value in {
        "female_weight_g": 59.9,
        "sex_ratio": 0.364,
        "spawning_fraction": 0.156,
    }.items():
        yield f"Sardine: {name}", value, adults[name], WARD


def hauraki() -> Rows:
    strata = pd.read_csv(DATA / "published" / "hauraki_1992_strata.csv")
    given = strata.assign(
        p0=strata["p0"] / 0.89,
        spawning_area_km2=strata["area_km2"],
        sex_ratio=0.43,
        spawning_fraction=0.76,
        female_weight_g=725,
    )
    table = biomass(given, fecundity="weighted:-7793,73.9")
    eggs = 0.89 * (table["p0"] * table["spawning_area_km2"]).sum() / 1000
    yield "Hauraki Gulf: 10⁹ eggs a day, before net efficiency", 450, eggs, ZELDIS
    yield "Hauraki Gulf: eggs per kg", 63_152, table["batch_fecundity"][0] / 0.725, ZELDIS
    yield "Hauraki Gulf: biomass, t", 24_499, table["biomass_t"].iloc[-1], ZELDIS


def snapper() -> Rows:
    given = {
        "p0": 3.23,
        "p0_se": 0.6,
        "spawning_area_km2": 1188.28,
        "sex_ratio": 0.63,
        "sex_ratio_se": 0.15,
        "spawning_fraction": 0.72,
        "spawning_fraction_se": 0.29,
    }
    sizes, curve = DATA / "size-structured" / "classes.csv", "allometric:137.3,0.910,11.70,0.741"
    ours = biomass(pd.DataFrame([given]), sizes=sizes, fecundity=curve, preset="snapper").iloc[0]
    reference = {
        "n_females": 24_030.584,
        "n_females_se": 10_896.404,
        "biomass_t": 129.92726,
        "biomass_se_t": 65.418502,
    }
    for name, value in reference.items():
        yield f"Size-structured, made-up sizes: {name}", value, ours[name], DEPM
    ratio, variance = dg.ratio_estimate([1, 16, 9, 5, 3, 2], [7, 18, 10, 9, 5, 3])
    yield "Ratio estimator", 0.6923077, ratio, DEPM
    yield "Ratio estimator: variance", 0.01480515, variance, DEPM
    eggs = dg.age_eggs(range(1, 10), 20).assign(
        tow=0, density=2400 * standing_stock(np.array([20.0]), 0.4)[0]
    )
    yield (
        "Simulated steady spawning, eggs/m²/day",
        2400,
        dg.stage_tow_production(eggs)[0],
        f"the truth; {STEER} got 2,417.3",
    )


def stock_status() -> Rows:
    sys.path.insert(0, str(ROOT))
    published, source = importlib.import_module("tests.status.published"), "Report 276"
    for species, (max_age, *given, likelihoods, score) in published.SPECIES.items():
        for (name, ours), m in zip(dg.natural_mortality(max_age).items(), given, strict=True):
            yield f"M of {species}, by {name.title()}", m, round(ours, 3), source
        yield (
            f"Risk score of {species}",
            score,
            dg.risk_matrix(likelihoods)["risk_score"].max(),
            source,
        )
    yield (
        "PSA score from 1.86 and 2.33",
        2.98,
        round(dg.psa_score(1.86, 2.33)["psa_score"][0], 2),
        source,
    )
    for species, z, m, sex, traditional, extended in published.SPR:
        found = per_recruit(
            published.BIOLOGY[species], np.array([z - m]), np.array([m]), 0.75, "report"
        )
        spr, label = found.spr[SEXES.index(sex), 0], f"SPR of {sex} {species}, M {m}"
        yield label, traditional, round(spr, 3), source
        yield f"{label}, extended", extended, round(spr * found.recruits[0], 3), source


if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit(f"The reference data are not at {DATA}.")
    lines = [
        "| quantity | reference | ours | relative difference | source |",
        "|---|--:|--:|--:|---|",
    ]
    with collect():
        for rows in (mackerel, sole, sardine, hauraki, snapper, stock_status):
            for quantity, reference, ours, source in rows():
                gap = ours / reference - 1
                shown = (
                    f"{gap:+.2%}" if abs(gap) >= 1e-4 else "< 1e-6" if abs(gap) < 1e-6 else "< 1e-4"
                )
                lines.append(
                    f"| {quantity} | {reference:,.7g} | {ours:,.7g} | {shown} | {source} |"
                )
    page = ROOT / "benchmarks" / "README.md"
    text = re.sub(
        r"(?m)^\| quantity .*\n(\|.*\n)*", "\n".join(lines) + "\n", page.read_text(encoding="utf-8")
    )
    page.write_text(text, encoding="utf-8", newline="\n")
    print("\n".join(lines))
