"""Picking rows out of the joined tables of a series."""

import pandas as pd

from depm_geo import columns as col
from depm_geo.closures.plans import first_plan
from depm_geo.tables import RunTables, is_total

# The figures to quote for each survey.
HEADLINES = [col.SPAWNING_AREA_KM2, col.BALANCED_TOTAL_EGGS, col.BALANCED_EGGS_PCT, col.BIOMASS_T]


def totals(table: pd.DataFrame) -> pd.DataFrame:
    """Each survey's TOTAL row, by its name; of closures, that of the first plan."""
    table = first_plan(table).drop(columns="plan", errors="ignore")
    return table[is_total(table)].set_index("survey")


def by_date(surveys: pd.DataFrame) -> pd.Series:
    """The names in surveys.csv. One that failed has no date, and stays after its neighbour."""
    if surveys["date"][surveys["analysed"]].isna().any():
        return surveys["survey"]
    return surveys["survey"][surveys["date"].ffill().bfill().sort_values(kind="stable").index]


def side_by_side(tables: RunTables) -> pd.DataFrame:
    """A row a survey, the latest first, with its date, its areas and its headlines."""
    rows = totals(tables.strata).drop(columns="stratum")
    for table, column in (
        (tables.closures, col.BALANCED_EGGS_PCT),
        (tables.biomass, col.BIOMASS_T),
    ):
        if len(table):
            rows = rows.join(totals(table).filter(col.with_limit_names([column])))
    surveys = tables.surveys
    latest_first = [name for name in by_date(surveys)[::-1] if name in rows.index]
    return rows.join(surveys.set_index("survey")["date"]).loc[latest_first].reset_index()


def latest_season(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["season"] == table["season"].iloc[-1]]


def _surveyed_periods(tables: RunTables, season: str | None = None) -> pd.DataFrame:
    """Those of a season, or else the latest, by our own method."""
    rows = tables.season_periods
    rows = latest_season(rows) if season is None else rows[rows["season"] == season]
    rows = rows[(rows["method"] == rows["method"].iloc[0]) & (rows["basis"] == "surveyed")]
    return rows.set_index("survey")


def peak_survey(tables: RunTables) -> str | None:
    """The period of the latest season with the most eggs a day; None if there are no periods."""
    if tables.season_periods.empty:
        return None
    return str(_surveyed_periods(tables)[col.DAILY_EGGS].idxmax())


def shares_of_season(tables: RunTables, season: str | None = None) -> dict[str, float]:
    """Each period's share of the eggs that were surveyed in a season, or else in the latest."""
    if tables.season_periods.empty:
        return {}
    eggs = _surveyed_periods(tables, season)["eggs"]
    return (eggs / (eggs.sum() or 1)).to_dict()
