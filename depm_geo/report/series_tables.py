"""The report's tables that are of several surveys, or of a season."""

from depm_geo.arrays import Tables
from depm_geo.constants import TOTAL
from depm_geo.pipeline.several.series_rows import HEADLINES, latest_season, side_by_side
from depm_geo.report.html_tables import Shown, leading, shown
from depm_geo.report.survey_tables import OTHER_AREAS

_CHANGES = [
    "previous", "common_water_km2", "compared_area_change_pct", "area_change",
    "common_eggs_change_pct", "eggs_change", "gear_change",
]  # fmt: skip
_PERSISTENCE = [
    "n_surveys", "mean_balanced_eggs_pct", "min_balanced_eggs_pct", "max_balanced_eggs_pct",
    "mean_balanced_protection_ratio", "n_verdict_better", "n_verdict_worse",
]  # fmt: skip
_CLOSED = [
    "start", "end", "n_days", "annual_eggs_pct", "week_before_adds_pct", "week_after_adds_pct",
    "best_start", "moving_adds_pct", "whole_season_adds_pct",
]  # fmt: skip


def totals(tables: Tables) -> list[Shown]:
    columns = [*HEADLINES, "date", "survey_area_km2", "n_stations", "n_positive"]
    remark = "The date is that of the middle tow." if tables["surveys"]["date"].count() else ""
    return [shown("Totals of each survey", side_by_side(tables), columns, remark)]


def changes(tables: Tables) -> list[Shown]:
    if "changes" not in tables:
        return []
    areas = {"standard": "the standard area", "voronoi": "the Voronoi area, for want of counts"}
    by = " or ".join(areas[name] for name in tables["changes"]["compared_by"].unique())
    remark = (
        f"Common water is what both surveys covered, and the area compared is {by}. A figure rose "
        "or fell if its interval leaves out 0."
    )
    if "season_periods" in tables:
        remark += " From period to period, a rise and a fall are the normal course of a season."
    found = [shown("Change from the survey before", tables["changes"][::-1], _CHANGES, remark)]
    rows, last = tables["changes_by_stratum"], tables["changes"].iloc[-1]
    rows = rows[rows["survey"] == last["survey"]].drop(columns=["survey", "previous"])
    if (rows["stratum"] != TOTAL).any() and "season_periods" not in tables:
        title = f"Change from survey {last['previous']} to {last['survey']}, by stratum"
        remark = "changes_by_stratum.csv has every pair of surveys."
        found.append(shown(title, rows, _CHANGES, remark))
    return found


def closures(tables: Tables) -> list[Shown]:
    name = "closure_persistence"
    if name not in tables:
        return []
    rows, remark = leading(tables[name], "mean_balanced_eggs_pct", name)
    return [shown("Each closure over the surveys", rows, _PERSISTENCE, remark)]


def season(tables: Tables) -> list[Shown]:
    if "season" not in tables:
        return []
    found = []
    ours = tables["season"][tables["season"]["method"] != "rectangles"].drop(columns="method")
    if len(ours) > 1:
        found.append(shown("Each season", ours, ["annual_eggs", "filled_in_pct", "biomass_t"]))
    if "season_periods" in tables:
        rows = latest_season(tables["season_periods"])
        title = f"The periods of season {rows['season'].iloc[0]}"
        rows = rows[rows["method"] != "rectangles"].drop(columns=["method", "season"])
        found.append(shown(title, rows, ["start", "end", "n_days", "daily_eggs", "eggs_pct"]))
    if "season_strata" in tables and tables["season_strata"]["stratum"].nunique() > 1:
        columns = ["survey_area_km2", "annual_eggs", "annual_eggs_pct"]
        columns += ["core_50_area_km2", "core_95_area_km2"]
        remark = (
            "The last two are the parts of the map's two outlines that lie in each stratum. They "
            "follow the tows' luck, so uneven catches tend to make them too small."
        )
        rows = latest_season(tables["season_strata"]).drop(columns="season")
        found.append(shown("Where the season's eggs were spawned", rows, columns, remark))
    if "season_closures" in tables:
        rows = latest_season(tables["season_closures"]).drop(columns="season")
        rows, cut = leading(rows, "annual_eggs_pct", "season_closures")
        remark = (
            "Additions are percentage points of the season's eggs. Moving keeps the number of "
            f"days. {TOTAL} counts overlaps once. {cut}"
        )
        found.append(shown("Closures in time", rows, _CLOSED, remark))
    return found


def others(tables: Tables) -> list[Shown]:
    """What is not to be quoted first."""
    rows = side_by_side(tables)
    found = [shown("Other areas, and the kriged eggs", rows, OTHER_AREAS)]
    if "season" in tables and tables["season"]["method"].nunique() > 1:
        columns = ["annual_eggs", "filled_in_pct", "biomass_t"]
        found.append(shown("The season's eggs by each method", tables["season"], columns))
    spread = tables["spread"].set_index("survey").loc[rows["survey"]].reset_index()
    remark = (
        "These need no threshold. Inertia is the mean squared distance from the centre. Both areas "
        "equal the survey's if the eggs are spread evenly, and shrink as they gather."
    )
    return [*found, shown("Centre and spread of the eggs", spread, list(spread), remark)]
