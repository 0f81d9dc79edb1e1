"""Picking rows out of the joined tables of a series."""

import pandas as pd

from depm_geo.arrays import Tables
from depm_geo.closures.plans import first_plan
from depm_geo.constants import TOTAL
from depm_geo.uncertainty.table_limits import limit_columns

# The figures to quote for each survey, and the table that has each.
HEADLINES = {
    "spawning_area_km2": "strata",
    "balanced_total_eggs": "strata",
    "balanced_eggs_pct": "closures",
    "biomass_t": "biomass",
}


def totals(table: pd.DataFrame) -> pd.DataFrame:
    """Each survey's TOTAL row; of closures, that of the first plan."""
    table = first_plan(table).drop(columns="plan", errors="ignore")
    return table[table.iloc[:, 1] == TOTAL]


def by_date(surveys: pd.DataFrame) -> pd.Series:
    """The names in surveys.csv. One that failed has no date, and stays after its neighbour."""
    if surveys["date"][surveys["analysed"]].isna().any():
        return surveys["survey"]
    return surveys["survey"][surveys["date"].ffill().bfill().sort_values(kind="stable").index]


def side_by_side(tables: Tables) -> pd.DataFrame:
    """A row a survey, the latest first, with its date, its areas and its headlines."""
    rows = totals(tables["strata"]).set_index("survey").drop(columns="stratum")
    for column, name in HEADLINES.items():
        if name != "strata" and name in tables:
            wanted = [column, *limit_columns(column)]
            rows = rows.join(totals(tables[name]).set_index("survey").filter(wanted))
    surveys = tables["surveys"]
    latest_first = [name for name in by_date(surveys)[::-1] if name in rows.index]
    return rows.join(surveys.set_index("survey")["date"]).loc[latest_first].reset_index()


def latest_season(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["season"] == table["season"].iloc[-1]]


def peak_survey(tables: Tables) -> str | None:
    """The period of the latest season with the most eggs a day; None if there are no periods."""
    if "season_periods" not in tables:
        return None
    rows = latest_season(tables["season_periods"])
    rows = rows[(rows["method"] == rows["method"].iloc[0]) & (rows["basis"] == "surveyed")]
    return str(rows["survey"][rows["daily_eggs"].idxmax()])
