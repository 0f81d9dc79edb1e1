"""Reading the tables of `depm-geo status`: aged fish, their biology, and catch records."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from depm_geo.arrays import Flags, Floats
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.stations.coordinates import read_positions
from depm_geo.io.tables.codes import SEX_CODES, YES_CODES, coded
from depm_geo.io.tables.reader import read_table
from depm_geo.io.tables.table import Table
from depm_geo.io.values import units
from depm_geo.io.values.headers import Column
from depm_geo.messages import listing, warn

FISH_AGE = Column("age", "age, age_years, age_yr, age_yrs, age_y, edad, idade")
FISH_LENGTH = Column(
    "length", "length_mm, length, tl, fork length, fl, talla, longueur, comprimento"
)
FISH_TALLY = Column("number of fish", "n_fish, n, count, frequency, freq, number of fish")
CATCH_RECORD = {
    "catch": Column("catch", "catch_kg, catch, landings, captura, capturas, captures"),
    "month": Column("month", "month, mes, mois"),
    "vessel": Column("vessel", f"vessel, boat, buque, navire, {v.numbered('vessel, boat')}"),
    "region": Column("region", "region, subregion, zone, zona"),
    "effort": Column("effort", "effort, hours fished, esfuerzo, esforco"),
}
_TOTAL_CATCH = Column("catch of all species", "total catch")
_LENGTH_MM = {"mm": 1.0, "cm": 10.0}
_MASS_KG = {"kg": 1.0, "t": 1000.0, "tonnes": 1000.0}
_YEARS = dict.fromkeys(["years", "year", "y", "yr", "yrs", "anos", "ans"], 1.0)
_POSITIVE = (
    "linf_mm k sd_mm weight_a weight_b fork_a maturity_l50_mm maturity_l95_mm maturity_max "
    "maturity_q maturity_b maturity_v selectivity_l50_mm selectivity_slope change_a50 change_a95 "
    "change_max"
)
_BIOLOGY = {name: Column(name, name) for name in [*_POSITIVE.split(), "t0", "fork_b"]}


def _whole(table: Table, column: int, low: int, high: int, where: Flags | bool = True) -> Floats:
    values = table.numbers(column)
    bad = ((values % 1 > 0) | (values < low) | (values > high) | table.blanks(column)) & where
    table.reject(
        bad, column, f"is not a whole number from {low} to {high}", "Enter it in every row."
    )
    return values


def _with_unit(
    table: Table, column: int, meaning: Column, sizes: dict[str, float], zero: bool
) -> Floats:
    table.require_unit(column, meaning, sizes)
    return table.amounts(column, sizes, zero)


def load_ages(path: Path, reading: Reading) -> tuple[str, pd.DataFrame]:
    """A row a fish: `sex`; and `age`, `length_mm`, `weight_g`, `mature` and `year`, or NaN."""
    table = read_table(
        path, [FISH_AGE, v.YEAR, FISH_LENGTH, *v.FISH.values()], reading, kind="ages", main=True
    )
    fish = pd.DataFrame(
        np.nan, range(len(table)), ["age", "year", "length_mm", "weight_g", "mature"]
    )
    fish["source_row"], fish["sex"] = table.rows, ""
    if (length := table.find(FISH_LENGTH)) is not None:
        fish["length_mm"] = _with_unit(table, length, FISH_LENGTH, _LENGTH_MM, zero=False)
    if (column := table.require(FISH_AGE) if length is None else table.find(FISH_AGE)) is not None:
        fish["age"] = table.amounts(column, _YEARS)
        table.reject(fish["age"].to_numpy() > 250, column, "is over 250", "Give ages in years.")
    if counts := table.candidates(FISH_TALLY):
        cause = (
            f"'{table.headers[counts[0]]}' looks like a count of fish, but a row must be one fish"
        )
        table.fault(cause, "Repeat each row that many times, or pass over it with --ignore.")
    if (column := table.find(v.YEAR)) is not None:
        fish["year"] = _whole(table, column, 1800, 2200, fish["age"].notna().to_numpy())
    if (column := table.find(v.FISH["weight"])) is not None:
        fish["weight_g"] = table.amounts(column, units.WEIGHT_G, zero=False)
    if (column := table.find(v.FISH["sex"])) is not None:
        fish["sex"] = coded(table, column, SEX_CODES, "Write F or M, or U if it is unknown.")
    if (column := table.find(v.FISH["mature"])) is not None:
        answers = pd.Series(coded(table, column, YES_CODES, "Write yes or no."))
        fish["mature"] = answers.map({"yes": 1.0, "no": 0.0})
    table.finish()
    if fish["age"].notna().any() and (unaged := fish["age"].isna().to_numpy()).any():
        warn(
            "fish_not_aged",
            f"{table.where(unaged)}: no age, so left out wherever one is needed. Catch curves "
            "assume that the aged fish were picked at random, and not by length.",
        )
    return table.name, fish


def load_biology(path: Path, reading: Reading) -> dict[str, dict[str, float]]:
    """Each sex's parameters. A row for "both", or with no sex, fills in what its own row lacks."""
    table = read_table(path, [v.FISH["sex"], *_BIOLOGY.values()], reading, kind="biology")
    rows, sex = pd.DataFrame(index=range(len(table))), np.full(len(table), "")
    if (column := table.find(v.FISH["sex"])) is not None:
        codes = SEX_CODES | dict.fromkeys(["both", "all"], "unsexed")
        sex = coded(table, column, codes, "Write female, male or both.")
    sex = np.where(np.isin(sex, ["female", "male"]), sex, "both")
    table.reject(
        pd.Series(sex).duplicated().to_numpy(), None, "a sex comes twice", "Keep one row for it."
    )
    for name, meaning in _BIOLOGY.items():
        if (column := table.find(meaning)) is not None:
            sizes = _LENGTH_MM if name.endswith("_mm") else None
            signed = name in ("t0", "fork_b")
            rows[name] = (
                table.numbers(column) if signed else table.amounts(column, sizes, zero=False)
            )
            if name.endswith("_max"):
                table.reject(rows[name].to_numpy() > 1, column, "is above 1", "Give a share.")
    if unknown := [table.headers[i] for i in table.unused() if table.headers[i]]:
        warn(
            "unused_biology",
            f"{table.name}: {listing(unknown)} is not used. The columns are {', '.join(_BIOLOGY)}.",
        )
    table.finish()
    given = {
        name: row.dropna().to_dict() for name, (_, row) in zip(sex, rows.iterrows(), strict=True)
    }
    return {name: given.get("both", {}) | given.get(name, {}) for name in ("female", "male")}


def load_catches(path: Path, reading: Reading) -> tuple[str, pd.DataFrame]:
    """A row a record: `year` and `catch_kg`, and whichever other columns the table has."""
    table = read_table(path, [v.YEAR, *CATCH_RECORD.values(), *v.POSITION], reading, kind="catches")
    rows = pd.DataFrame({"year": _whole(table, table.require(v.YEAR), 1800, 2200)})
    # Small words such as "total" do not count in matching headers, so it is looked for here.
    masses = [i for i in table.fitting(CATCH_RECORD["catch"]) if i in table.unused()]
    totals = [i for i in masses if "total" in table.title(i).lower()] if len(masses) > 1 else []
    total = table.use(totals[0], _TOTAL_CATCH.meaning) if totals else None
    column = table.require(CATCH_RECORD["catch"])
    rows["catch_kg"] = _with_unit(table, column, CATCH_RECORD["catch"], _MASS_KG, zero=True)
    table.reject(table.blanks(column), column, "is empty", "Enter 0 if none was caught.")
    caught = rows["catch_kg"].to_numpy() > 0
    if total is not None:
        rows["total_catch_kg"] = _with_unit(table, total, _TOTAL_CATCH, _MASS_KG, zero=True)
        short = (rows["total_catch_kg"] < rows["catch_kg"]).to_numpy() | table.blanks(total)
        table.reject(short & caught, total, "is empty, or below the species' catch", "Correct it.")
    if (found := table.find(CATCH_RECORD["month"])) is not None:
        rows["month"] = _whole(table, found, 1, 12, caught)
    if (found := table.find(CATCH_RECORD["effort"])) is not None:
        rows["effort"] = table.amounts(found)
        idle = (rows["effort"] == 0).to_numpy() | table.blanks(found)
        table.reject(idle & caught, found, "is 0 or empty beside a catch", "Enter the effort.")
    for name in ("vessel", "region"):
        if (found := table.find(CATCH_RECORD[name])) is not None:
            rows[name] = table.labels(found)
            table.reject(table.blanks(found) & caught, found, "is empty", f"Name the {name}.")
    if table.layer is not None or table.candidates(v.LON):
        xy, crs = read_positions(table, caught, reading)
        table.raise_problems()
        places = gpd.GeoSeries.from_xy(*xy[caught].T, crs=crs).to_crs(4326)
        rows.loc[caught, ["longitude", "latitude"]] = places.get_coordinates().to_numpy()
    table.finish()
    return table.name, rows.astype({"year": int})
